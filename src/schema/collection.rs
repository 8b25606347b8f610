//! [`Collection`], one entry in an ordered search of runs.

use crate::value::Name;

/// One entry in an ordered search: a run or a chain of runs, perhaps for some variables only.
///
/// A string converts into one that serves every variable.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird, Age);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
/// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
/// db.save_with(Age, [key! {bird: 1, value: 3}], &WriteOptions::new().run("spring"))?;
/// db.save_with(Age, [key! {bird: 1, value: 4}], &WriteOptions::new().run("fall"))?;
/// let search = [Collection::new("spring").only(["Age"]), Collection::new("fall")];
/// assert_eq!(Age.collections(search).column::<i32>(&db, "value")?, [3]);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Collection {
    pub(crate) name: Name,
    /// The variables to search it for. `None` means all of them.
    pub(crate) variables: Option<Vec<Name>>,
}

impl Collection {
    /// The run or chain of this name.
    pub fn new(name: impl AsRef<str>) -> Self {
        Self { name: name.as_ref().into(), variables: None }
    }

    /// The name of the run or chain.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The variables that it is limited to; `None` if it serves all.
    pub fn variables(&self) -> Option<impl Iterator<Item = &str>> {
        Some(self.variables.as_ref()?.iter().map(|name| &**name))
    }

    /// Searches it for these variables only.
    pub fn only(self, variables: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let variables = variables.into_iter().map(|name| name.as_ref().into());
        Self { variables: Some(variables.collect()), ..self }
    }
}

impl<S: AsRef<str>> From<S> for Collection {
    fn from(name: S) -> Self {
        Self::new(name)
    }
}
