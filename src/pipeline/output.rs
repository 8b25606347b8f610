//! The outputs of a step, and where each of their attributes gets its value.

use std::sync::Arc;

use crate::database::{BatchConverter, Site};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::{Heading, Role, Table, Tier};
use crate::value::{Key, Value};

/// A table that a step fills, and where each of its attributes comes from.
pub(super) struct Output {
    pub(super) table: Arc<Table>,
    pub(super) origins: Vec<Origin>,
    /// Key attributes that come from constants or defaults, by position.
    pub(super) parameters: Vec<(usize, Value)>,
    /// The positions of the attributes whose values the closure returns.
    pub(super) open: Vec<usize>,
    /// Whether the closure returns a list of rows for each location, rather than one row.
    pub(super) many: bool,
}

/// Where an attribute of an output gets its value.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// The attribute at this position of the location's key.
    Location(usize),
    /// The entry of `Output::parameters` at this index.
    Parameter(usize),
    /// The value that the closure returned for the entry of `Output::open` at this index.
    Returned(usize),
    /// The number of the row within its tabular record.
    RowNumber,
}

impl Output {
    pub(super) fn new<'a>(
        table: &Arc<Table>,
        location: &Heading,
        constant: impl Fn(&str) -> Option<&'a Value>,
    ) -> Result<Self> {
        check_holds_location(table, location)?;
        let converter = BatchConverter::of(table);
        let (mut origins, mut parameters, mut open) = (Vec::new(), Vec::new(), Vec::new());
        for (position, attribute) in table.heading.attributes().iter().enumerate() {
            let name = attribute.name();
            origins.push(if let Some(own) = location.position(name) {
                Origin::Location(own)
            } else if table.is_row_number(position) {
                Origin::RowNumber
            } else if attribute.in_key && (table.is_variable() || constant(name).is_some()) {
                let value = match constant(name) {
                    Some(value) => converter.fit(position, value.clone())?,
                    None => default_parameter(table, position, &converter)?,
                };
                parameters.push((position, value));
                Origin::Parameter(parameters.len() - 1)
            } else {
                open.push(position);
                Origin::Returned(open.len() - 1)
            });
        }
        let many = matches!(table.tier, Tier::Tabular | Tier::Part)
            || open.iter().any(|&position| table.heading[position].in_key);
        Ok(Self { table: Arc::clone(table), origins, parameters, open, many })
    }

    /// Whether a location may give it no row and no record.
    pub(super) fn may_lack_rows(&self) -> bool {
        self.many && !self.table.is_variable()
    }

    pub(super) fn parameter_values(&self) -> Key {
        self.record_at(Key::new())
    }

    /// The key of a location, with the parameters.
    pub(super) fn record_at(&self, location: Key) -> Key {
        self.parameters.iter().fold(location, |key, (at, value)| {
            key.with(self.table.heading[*at].name(), value.clone())
        })
    }

    pub(super) fn site(&self, location: &Key) -> Site {
        site(&self.table, &self.parameters, location)
    }

    pub(super) fn sites(&self, locations: &[Key]) -> Vec<Site> {
        locations.iter().map(|location| self.site(location)).collect()
    }
}

/// What the failures of `table` at a location are filed under.
pub(super) fn site(table: &Table, parameters: &[(usize, Value)], location: &Key) -> Site {
    Site::new(
        location
            .iter()
            .chain(parameters.iter().map(|(at, value)| (table.heading[*at].name(), value))),
    )
}

fn check_holds_location(table: &Table, location: &Heading) -> Result<()> {
    let key = &table.heading.attributes()[..table.record_key_len()];
    for ours in location.attributes() {
        let name = ours.name();
        let (kind, fault) = match key.iter().find(|theirs| theirs.name == ours.name) {
            Some(theirs) if ours.is_homologous(theirs) => continue,
            Some(_) => (ErrorKind::Namesake, format!("has an unrelated '{name}'")),
            None => (ErrorKind::Level, format!("lacks '{name}', which tells locations apart")),
        };
        let message = format!("the key of the output '{}' {fault}", table.name);
        return Err(Error::new(kind, message).about(name).with_hint("run the step at its level"));
    }
    Ok(())
}

fn default_parameter(table: &Table, position: usize, converter: &BatchConverter) -> Result<Value> {
    let (attribute, output) = (&table.heading[position], &table.name);
    let name = attribute.name();
    if attribute.role() != Role::Parameter {
        let message =
            format!("the output '{output}' is finer than the locations, which lack '{name}'");
        return Err(Error::new(ErrorKind::Level, message)
            .about(name)
            .with_hint("run the step at its level"));
    }
    converter.default(position).cloned().map_err(|_| {
        let message = format!("the parameter '{name}' of the output '{output}' has no value");
        Error::new(ErrorKind::Parameter, message)
            .about(name)
            .with_hint("give a constant of that name")
    })
}
