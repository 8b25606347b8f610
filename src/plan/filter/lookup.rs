//! `gather`, and the comparison of two variables. Both read one value of a variable for each row of
//! the target, along the routes that `where` takes.

use super::variable::{Rows, Subject};
use super::{Lowering, leading_name};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Compared, Comparison, Field};
use crate::plan::algebra::{Rule, new_column, project_distinct, valid};
use crate::plan::node::origin::{Origin, keep_origins, origins};
use crate::plan::scalar::{Scalar, doubts};
use crate::plan::{Operator, Pair, Pairs, Plan, Predicate};
use crate::schema::{Relation, Role};
use crate::value::Name;

/// What becomes of a row of the target for which a variable has no record.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Gaps {
    AreNull,
    AreChecked,
}

/// A value that was found for each row of the target, and where.
struct Found {
    value: Scalar,
    records: Plan,
    column: usize,
}

impl Lowering<'_, '_> {
    pub(in crate::plan) fn gather(mut self, fields: &[(Option<Name>, Field)]) -> Result<Plan> {
        let operand = self.target.operand().clone();
        let mut columns: Vec<_> = (0..operand.width()).map(|at| operand.kept(at)).collect();
        for (name, field) in fields {
            self.planner.count_node()?;
            let Found { value, records, column } = self.look_up(field, Gaps::AreNull)?;
            let name = name.clone().map_or_else(|| self.default_name(field), Ok)?;
            let rule = Rule::Gathered { column, via: field.via.clone() };
            let derivation = self.planner.definitions.define(&[&operand, &records], rule);
            columns.push(new_column(valid(&name)?, value, derivation));
        }
        let gathered = project_distinct(self.target.widened(), columns)?;
        keep_origins(&gathered, &operand, self.planner.schema);
        Ok(gathered)
    }

    fn default_name(&mut self, field: &Field) -> Result<Name> {
        if let Some(column) = &field.name {
            return Ok(column.clone());
        }
        if let Some(name) = field.subject.as_name()
            && matches!(self.planner.resolve(name)?, Relation::Table(table) if table.is_variable())
        {
            return Ok(name.rsplit('.').next().unwrap_or(name).into());
        }
        let name = leading_name(&field.subject);
        let message = format!(
            "what is gathered from '{name}' needs a name, since it is no variable or column"
        );
        Err(Error::new(ErrorKind::Operand, message)
            .about(name)
            .with_hint("write gather(name=...), which is gather_as in Rust"))
    }

    pub(super) fn comparison(
        &mut self,
        how: Comparison,
        sides: &[Compared; 2],
    ) -> Result<Predicate> {
        self.refuse_unquoted_text(&sides[1])?;
        let (left, right) = (self.side(&sides[0])?, self.side(&sides[1])?);
        if how.is_equality() {
            self.planner.warnings.extend(doubts::about_sides(&left, &right));
        }
        let is_total =
            sides.iter().any(|side| matches!(side, Compared::Column { total_order: true, .. }));
        let compare = if is_total { Scalar::compare_in_total_order } else { Scalar::compare };
        let test = compare(how, left, right).map_err(|error| {
            let [left, right] = sides.each_ref().map(|side| match side {
                Compared::Column { name, .. } => name.to_string(),
                Compared::Field(field) => leading_name(&field.subject),
            });
            error.context(format!("'{left}' and '{right}'")).about(left)
        })?;
        Ok(self.target.test(test))
    }

    /// In `Side == L`, a word that names no table was probably meant as text.
    fn refuse_unquoted_text(&mut self, side: &Compared) -> Result<()> {
        let Compared::Field(Field { subject, name: None, .. }) = side else { return Ok(()) };
        let Some(word) = subject.as_name() else { return Ok(()) };
        match self.planner.resolve(word) {
            Err(error) if error.kind() == ErrorKind::UnknownName && !error.suggests_a_name() => {
                Err(error
                    .with_hint(format!("text takes quotes: \"{word}\""))
                    .at(&subject.node().place))
            }
            _ => Ok(()),
        }
    }

    fn side(&mut self, side: &Compared) -> Result<Scalar> {
        let name = match side {
            Compared::Column { name, .. } => name,
            Compared::Field(field)
                if field.via.is_empty()
                    && let Some(own) = self.own_column(&field.subject, field.name.as_deref()) =>
            {
                own
            }
            Compared::Field(field) => {
                self.require_where("a comparison of a variable")?;
                return Ok(self.look_up(field, Gaps::AreChecked)?.value);
            }
        };
        let operand = self.target.operand();
        Ok(operand.column(operand.heading().require(name)?))
    }

    fn look_up(&mut self, field: &Field, gaps: Gaps) -> Result<Found> {
        let subject = self.subject(&field.subject)?;
        let column = subject.position(field.name.as_deref())?;
        let levels = self.target.levels(self.planner.schema)?;
        let route = self.via(&field.via, |this| this.locate(&subject, &levels, Rows::One))?;
        let mut on = self.follow(&subject, &levels, &route);
        on.extend(self.rest_of_key(&subject)?);
        if gaps == Gaps::AreChecked {
            // A tabular record is data even if it has fewer rows, or none.
            let is_of_record = |pair: &Pair| {
                subject.level.contains(&pair.right)
                    || subject.plan.heading()[pair.right].role() != Role::Row
            };
            let on = on.iter().copied().filter(is_of_record).collect();
            self.require_data(&subject, &levels, &route, &on)?;
        }
        let value = match self.own_copy(&subject.plan, &on, column) {
            Some(position) => self.target.operand().column(position),
            None => self.target.look_up(&subject.plan, &subject.name, on, column),
        };
        Ok(Found { value, records: subject.plan, column })
    }

    /// Pairs the subject's parameters, `version` and `row` with the target's. If the target lacks
    /// one, a row of it would find several values.
    fn rest_of_key(&self, subject: &Subject<'_>) -> Result<Pairs> {
        let (target, heading) = (self.target.operand().heading(), subject.plan.heading());
        let pair = |right: usize| {
            let wanted = &heading[right];
            let mut own = (0..target.len()).filter(|&at| target[at].is_homologous(wanted));
            let namesake = own.clone().find(|&at| target[at].name == wanted.name);
            let left = namesake.or_else(|| own.next().filter(|_| own.next().is_none()));
            left.map(|left| Pair::new(left, right)).ok_or_else(|| {
                let (variable, open) = (&subject.name, wanted.name());
                let message = format!(
                    "'{variable}' has a value for each '{open}', and only one can be read for a row"
                );
                Error::new(ErrorKind::Level, message)
                    .about(open)
                    .with_hint(format!("choose one by adding .at({open}=...) to it"))
            })
        };
        heading.key().filter(|at| !subject.level.contains(at)).map(pair).collect()
    }

    /// The target's own column that already holds this one, so that no join is needed.
    fn own_copy(&self, records: &Plan, on: &[Pair], column: usize) -> Option<usize> {
        let Operator::Scan(table) = records.operator() else { return None };
        let is_that_row = |origin: &&Origin| {
            origin.table.name == table.name
                && origin.certain
                && !origin.padded
                && on.iter().all(|pair| origin.columns[pair.right] == Some(pair.left))
        };
        let operand = self.target.operand();
        let own = origins(operand, self.planner.schema).iter().find(is_that_row)?.columns[column];
        own.filter(|&own| operand.heading()[own].ty == table.heading[column].ty)
    }
}
