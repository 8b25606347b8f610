//! Values under attribute names.

use std::sync::Arc;

use super::{Name, Value};

/// Values under attribute names: a key or a row. As a condition, all of them must be equal.
#[derive(Clone, Debug, Default)]
pub struct Key {
    /// Shared by all the keys of one result.
    pub(crate) names: Arc<[Name]>,
    pub(crate) values: Vec<Value>,
    /// It came from a database, so a name that an operand lacks is no typo.
    pub(crate) fetched: bool,
}

impl Key {
    /// The names and their values, in order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.names.iter().map(AsRef::as_ref).zip(&self.values)
    }
}
