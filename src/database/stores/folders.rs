//! Finds the folder of each store on this machine.

use std::collections::BTreeMap;
use std::env;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use tempfile::TempDir;

use super::files::StoreFolder;
use crate::error::{Advice, Caller, Error, ErrorKind, Result};
use crate::schema::stores::StoreEntry;

/// Where a database is, which decides where its stores are unless they are given a folder.
#[derive(Default)]
pub(crate) enum Home {
    #[default]
    Server,
    File(PathBuf),
    Snapshot(PathBuf),
    /// The folder is made when a store is first used, and goes with the database.
    Memory(OnceLock<TempDir>),
}

/// What a handle knows of the folders of stores, beyond what the catalog records.
#[derive(Default)]
pub(crate) struct Folders {
    pub(crate) home: Home,
    pub(crate) overrides: BTreeMap<String, PathBuf>,
}

impl Folders {
    pub(super) fn find(&self, name: &str, entry: &StoreEntry) -> Result<StoreFolder> {
        let given = self.overrides.get(name).cloned().or_else(|| match &self.home {
            // A snapshot has files of its own, whatever this machine says of the database that it is of.
            Home::Snapshot(_) => None,
            _ => from_environment(name).or_else(|| Some(self.base().join(entry.folder.as_ref()?))),
        });
        let is_given = given.is_some();
        let root = match (given, &self.home) {
            (Some(folder), _) => std::path::absolute(folder)?,
            (_, Home::File(file)) => file.with_added_extension("stores").join(name),
            (_, Home::Snapshot(folder)) => folder.join("stores").join(name),
            (_, Home::Memory(made)) => match made.get() {
                Some(folder) => folder.path().join(name),
                None => TempDir::new().map(|new| made.get_or_init(|| new).path().join(name))?,
            },
            (_, Home::Server) => return Err(no_folder(name)),
        };
        Ok(StoreFolder { name: name.to_owned(), own: root.join(&entry.id), root, is_given })
    }

    /// The folder that this handle or this machine has been given for a store.
    pub(crate) fn given(&self, name: &str) -> Option<PathBuf> {
        self.overrides.get(name).cloned().or_else(|| from_environment(name))
    }

    /// The folder that a recorded path starts from.
    fn base(&self) -> &Path {
        match &self.home {
            Home::File(file) => file.parent().unwrap_or(file),
            _ => Path::new(""),
        }
    }

    /// How to record `folder`. One below the database's file is relative, so that both can be moved.
    pub(super) fn recorded_form(&self, folder: &Path) -> PathBuf {
        let real = folder.canonicalize().unwrap_or_else(|_| folder.to_owned());
        match real.strip_prefix(self.base()) {
            Ok(below) if below.is_relative() => Path::new(".").join(below),
            _ => folder.to_owned(),
        }
    }
}

fn from_environment(name: &str) -> Option<PathBuf> {
    let variable = format!("RELATA_STORE_{}", name.to_uppercase().replace('-', "_"));
    env::var_os(variable).filter(|folder| !folder.is_empty()).map(PathBuf::from)
}

fn no_folder(name: &str) -> Error {
    let hint = Advice::new(|caller| match caller {
        Caller::Rust | Caller::Python => {
            format!("give it one with `define_store({name:?}, FOLDER)`")
        }
        Caller::CommandLine | Caller::Matlab => {
            format!("give it one with `relata store DB {name} FOLDER`")
        }
    });
    Error::new(ErrorKind::Io, format!("the store '{name}' has no folder"))
        .about(name)
        .with_hint(hint)
}
