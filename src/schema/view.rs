//! Views, which are queries that a schema keeps under a name.

use std::fmt;

use super::language;
use crate::value::Name;

/// A named query, kept as text. `Display` gives its definition in the schema language.
///
/// ```
/// # use relata::prelude::*;
/// let schema = Schema::parse("@manual Bird \n bird : int32 \n @view First = Bird & Top(1)")?;
/// let view = schema.views().next().unwrap();
/// assert_eq!((view.name(), view.text()), ("First", "Bird & Top(1)"));
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct View {
    pub(crate) name: Name,
    pub(crate) text: String,
}

impl View {
    /// The full name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The query, in the text language.
    pub fn text(&self) -> &str {
        &self.text
    }
}

impl fmt::Display for View {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&language::view_definition(self))
    }
}
