//! What a schema knows of stores, the folders that hold large values as files.

use super::{Attribute, Heading, Schema};
use crate::error::{Error, ErrorKind, Result, printable};
use crate::value::{Name, Type};

const MAX_NAME_BYTES: usize = 64;

/// What the catalog records of a store.
#[derive(Clone, PartialEq)]
pub(crate) struct StoreEntry {
    /// The store's folder, or `None` for the one beside the database's file.
    pub(crate) folder: Option<String>,
    /// The name of the folder within it that only this database writes to.
    pub(crate) id: String,
}

/// The name becomes that of a folder, so it is held to what every file system takes as it is.
pub(crate) fn check_store_name(name: &str) -> Result<()> {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_-".contains(&byte);
    if name.is_empty() || name.len() > MAX_NAME_BYTES || !name.bytes().all(is_plain) {
        let message = format!("'{}' cannot be the name of a store", printable(name));
        let hint = format!("use up to {MAX_NAME_BYTES} of a to z, A to Z, digits, '_' and '-'");
        return Err(Error::new(ErrorKind::Definition, message).about(name).with_hint(hint));
    }
    Ok(())
}

impl Schema {
    /// The names of the stores that attributes use, with repeats.
    pub(crate) fn used_stores(&self) -> impl Iterator<Item = &Name> {
        self.tables().flat_map(|table| table.heading.attributes()).filter_map(|it| it.ty.store())
    }
}

impl Heading {
    pub(crate) fn uses_stores(&self) -> bool {
        self.attributes().iter().any(|attribute| attribute.ty.store().is_some())
    }

    /// This heading as an engine gives its rows, with a reference for each value in a store.
    pub(crate) fn with_references(&self) -> Self {
        Self::new(self.attributes().iter().map(|own| match own.ty.store() {
            Some(_) => Attribute { ty: Type::Text, ..own.clone() },
            None => own.clone(),
        }))
    }
}
