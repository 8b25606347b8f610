//! Checking the views of a schema, which takes the planner and so cannot be done in `schema/`.

use std::str::FromStr;

use super::algebra::Planner;
use crate::error::{Error, ErrorKind, Mistakes, Result};
use crate::schema::{Relation, Schema, View};
use crate::value::Name;

impl Schema {
    /// Reads definitions in the schema language. They may come in any order.
    ///
    /// # Errors
    ///
    /// If a definition is faulty, or the query of a view is. The error has the line of the first
    /// mistake, and prints the first ten.
    pub fn parse(text: &str) -> Result<Self> {
        let schema = Self::parse_with_unchecked_views(text)?;
        check_views(&Self::default(), &schema)?;
        Ok(schema)
    }
}

impl FromStr for Schema {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}

/// What the text of a view names.
#[derive(Default, PartialEq)]
pub(crate) struct Uses {
    /// The full names of tables and views.
    pub(crate) relations: Vec<Name>,
    pub(crate) chains: Vec<Name>,
}

/// Checks a view, and gives what its text names.
pub(crate) fn check_view(view: &View, schema: &Schema) -> Result<Uses> {
    Planner::new(schema).names_in(view)
}

/// Checks the views of `new`. One that `old` has too must still use the same tables and views,
/// since a new table can take over a bare name.
pub(crate) fn check_views(old: &Schema, new: &Schema) -> Result<()> {
    let (mut own, mut inherited) = (Mistakes::default(), None);
    for view in new.views() {
        match check_against_old(view, old, new) {
            Ok(()) => {}
            // The fault is in a view that this one uses, and is listed under that one's name.
            Err(error) if error.place().is_some_and(|place| !place.is_in(view.text())) => {
                inherited.get_or_insert(error);
            }
            Err(error) => own.add(error),
        }
        if own.is_full() {
            break;
        }
    }
    own.into_result().and(inherited.map_or(Ok(()), Err))
}

fn check_against_old(view: &View, old: &Schema, new: &Schema) -> Result<()> {
    let (name, uses) = (view.name(), check_view(view, new));
    if !matches!(old.resolve(name), Ok(Relation::View(same)) if same == view) {
        return uses.map(drop);
    }
    let uses = uses.map_err(|error| error.context("this would break a view"))?;
    if uses != check_view(view, old)? {
        let message = format!("this would change what a name in the view '{name}' stands for");
        return Err(Error::new(ErrorKind::Definition, message).about(name));
    }
    Ok(())
}
