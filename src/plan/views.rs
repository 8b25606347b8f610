//! Checking the views of a schema, which takes the planner and so cannot be done in `schema/`.

use std::str::FromStr;

use super::algebra::{Planner, Uses};
use crate::error::{Error, ErrorKind, Mistakes, Result};
use crate::schema::{Relation, Schema, View};

impl Schema {
    /// Reads definitions in the schema language. They may come in any order.
    ///
    /// # Errors
    ///
    /// If a definition is faulty, or the query of a view is. The error has the line of the first
    /// mistake, and prints the first ten.
    ///
    /// # Examples
    ///
    /// ```
    /// use relata::{ErrorKind, Schema};
    ///
    /// let tables = "@manual Subject\nsubject : int32\n---\nage : int32\n";
    /// let schema = Schema::parse(&format!("{tables}@view Adult = Subject & 'age >= 18'"))?;
    /// assert_eq!(schema.views().count(), 1);
    ///
    /// // The query of a view is checked too, with no database.
    /// let error = Schema::parse(&format!("{tables}@view Tall = Subject & 'height > 2'"));
    /// assert_eq!(error.unwrap_err().kind(), ErrorKind::UnknownName);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn parse(text: &str) -> Result<Self> {
        let schema = Self::parse_with_unchecked_views(text)?;
        check_views(&Self::default(), &schema)?;
        Ok(schema)
    }
}

/// Reads the schema language, as [`Schema::parse`] does.
///
/// ```
/// let schema: relata::Schema = "@manual Subject\nsubject : int32".parse()?;
/// assert!(schema.table("Subject")?.heading().primary_key().eq(["subject"]));
/// # Ok::<(), relata::Error>(())
/// ```
impl FromStr for Schema {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}

/// Checks a view, and returns the names that its text mentions.
pub(super) fn check_view(view: &View, schema: &Schema) -> Result<Uses> {
    Planner::new(schema).names_in(view)
}

/// Checks the views of `new`. A view that is also in `old` must still use the same tables and
/// views, since a new table can take over a bare name.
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
