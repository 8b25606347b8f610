//! [`Mysql`]: where a lab's data is, and what is to become of all that relata is too strict for.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

type Listener = Arc<dyn Fn(&str, f64) + Send + Sync>;

/// The schemas of a DataJoint lab on a MySQL server, to copy with
/// [`Database::copy_from_mysql`](crate::Database::copy_from_mysql).
///
/// A table is named in full, as in `lab.Session`, and an attribute as in `lab.Session.day`.
///
/// ```no_run
/// use relata::{Database, Mysql};
///
/// let lab = Mysql::new("mysql://ada@db.example.org/lab_*").store("raw", "/data/raw");
/// let db = Database::open("lab.duckdb")?;
/// println!("{}", db.copy_from_mysql(&lab.clone().dry_run())?);
/// db.copy_from_mysql(&lab.null("lab_subject.Subject.born"))?;
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Mysql {
    pub(super) url: String,
    pub(super) stores: BTreeMap<String, PathBuf>,
    pub(super) nulls: BTreeSet<String>,
    pub(super) types: BTreeMap<String, String>,
    pub(super) encodings: BTreeMap<String, String>,
    pub(super) skipped: BTreeSet<String>,
    pub(super) drops_orphans: bool,
    pub(super) is_dry: bool,
    pub(super) listener: Option<Listener>,
}

impl Mysql {
    /// The schemas at `mysql://user@host:port/one,other`. In a name, `*` stands for any text.
    pub fn new(url: impl Into<String>) -> Self {
        Self { url: url.into(), ..Self::default() }
    }

    /// Gives the folder of one of DataJoint's stores.
    pub fn store(mut self, name: impl Into<String>, folder: impl Into<PathBuf>) -> Self {
        self.stores.insert(name.into(), folder.into());
        self
    }

    /// Makes an attribute nullable, and NULL wherever its value would be refused.
    pub fn null(mut self, attribute: impl Into<String>) -> Self {
        self.nulls.insert(attribute.into());
        self
    }

    /// Gives an attribute, and each that inherits it, another type of the schema language.
    pub fn retype(mut self, attribute: impl Into<String>, data_type: impl Into<String>) -> Self {
        self.types.insert(attribute.into(), data_type.into());
        self
    }

    /// Says whether the bytes in a latin1 column really are `latin1`, or `utf8`.
    pub fn encoding(mut self, attribute: impl Into<String>, encoding: impl Into<String>) -> Self {
        self.encodings.insert(attribute.into(), encoding.into());
        self
    }

    /// Leaves behind a table with all that refers to it, or a reference, written `Child->Parent`.
    pub fn skip(mut self, table_or_reference: impl Into<String>) -> Self {
        self.skipped.insert(table_or_reference.into());
        self
    }

    /// Leaves behind each row whose parent is gone, and the rows below it.
    pub fn drop_orphans(self) -> Self {
        Self { drops_orphans: true, ..self }
    }

    /// Writes nothing. The copy reads all that it would, and reports what it would change, leave
    /// behind and refuse.
    pub fn dry_run(self) -> Self {
        Self { is_dry: true, ..self }
    }

    /// Calls `listener` now and then, with the table at hand and about what share of all is done.
    pub fn on_progress(self, listener: impl Fn(&str, f64) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..self }
    }
}

/// It leaves out the URL, which may hold a password.
impl fmt::Debug for Mysql {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mysql").field("stores", &self.stores).finish_non_exhaustive()
    }
}
