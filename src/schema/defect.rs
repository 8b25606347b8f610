//! Why a table that another tool made cannot be queried.

use crate::error::{Error, ErrorKind};

/// What is wrong with a table that another tool made. The rest of its database can still be
/// queried.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Defect {
    NoKey,
    /// Keys that differ in the engine are the same once relata has read them.
    RepeatedKey,
    /// The key may have duplicates, and the query that checks for them failed with this message.
    UncheckedKey(String),
    /// A dot in a stored name makes two tables go by one name.
    SharedName,
}

impl Defect {
    pub(crate) fn error(&self, table: &str) -> Error {
        let error = |kind, fault: &str| Error::new(kind, format!("'{table}' {fault}")).about(table);
        match self {
            Self::NoKey => error(ErrorKind::Definition, "has no primary key")
                .with_hint("open the database with a schema file that gives it one"),
            Self::RepeatedKey => {
                error(ErrorKind::Integrity, "has keys that differ by less than relata's types hold")
                    .with_hint(
                        "make a SQL view with the key as text, and give a schema file for it",
                    )
            }
            Self::UncheckedKey(cause) => {
                error(ErrorKind::Engine, &format!("has a key that could not be checked: {cause}"))
            }
            Self::SharedName => error(ErrorKind::Ambiguous, "is the name of several tables")
                .with_hint("rename the one that has a dot in its own name, or in its schema's"),
        }
    }
}
