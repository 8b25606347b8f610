//! The places that an ordered search looks in.

use crate::value::Name;

/// One step of an ordered search: a run or a chain of runs, perhaps for some variables only.
///
/// A string converts into one that serves every variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Collection {
    pub(crate) name: Name,
    /// `None` serves every variable.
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
