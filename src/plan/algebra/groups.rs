//! `per`: the attributes by which a `Top` or a window groups its rows.

use super::Planner;
use super::matching::{lacks_key, undetermined};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Per, PerMember};
use crate::schema::{Heading, Positions};

impl Planner<'_> {
    pub(super) fn groups(&mut self, operand: &Heading, per: &Per) -> Result<Positions> {
        let mut positions = Positions::new();
        for member in &per.members {
            let named = match member {
                PerMember::Attribute(name) => vec![self.group_attribute(operand, name)?],
                PerMember::Table(name) => self.group_key(operand, name)?,
            };
            for position in named {
                if !positions.contains(&position) {
                    positions.push(position);
                }
            }
        }
        Ok(positions)
    }

    fn group_attribute(&self, operand: &Heading, name: &str) -> Result<usize> {
        operand.require(name).map_err(|error| match self.schema.resolve(name) {
            Ok(_) => error.with_hint(format!("a table takes no quotes: per={name}")),
            _ if name.contains('(') => {
                error.with_hint("per takes attributes, so compute one with proj first; a new attribute cannot be called 'per'")
            }
            _ => error,
        })
    }

    /// Where the operand has the primary key of a table or a view.
    fn group_key(&mut self, operand: &Heading, table: &str) -> Result<Vec<usize>> {
        let groups = self.heading_of(table).map_err(|error| match operand.position(table) {
            Some(_) => error.with_hint(format!("an attribute takes quotes: per='{table}'")),
            None => error,
        })?;
        let requirement = format!("to be grouped per {table}, the operand must have its whole key");
        let missing: Vec<&str> = undetermined(operand, &groups);
        if !missing.is_empty() {
            return Err(
                lacks_key(&requirement, &missing).with_hint("join or gather what it lacks first")
            );
        }
        let position = |key: usize| {
            let (theirs, position) = (&groups[key], operand.require(groups[key].name())?);
            if self.definitions.are_related(&operand[position], theirs) {
                return Ok(position);
            }
            let name = theirs.name();
            Err(Error::new(
                ErrorKind::Namesake,
                format!("{requirement}, but its '{name}' is another attribute"),
            )
            .about(name)
            .with_hint(format!("to group by that one, write per='{name}'")))
        };
        groups.key().map(position).collect()
    }
}
