//! The list of engines, and the one place that chooses between them.

use super::Syntax;
use super::duckdb::DuckDb;
use super::postgres::Postgres;
use super::spark::Spark;
use super::storage::{Concurrency, ExternalTables, Storage};

/// The SQL of one engine.
///
/// ```
/// use relata::{Dialect, Expr, Schema};
///
/// let schema = Schema::parse("@manual Bird\nbird : int32")?;
/// assert!(Expr::table("Bird").to_sql(&schema, Dialect::Postgres)?.contains("FROM \"Bird\""));
/// assert!(Expr::table("Bird").to_sql(&schema, Dialect::Spark)?.contains("FROM `Bird`"));
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// DuckDB.
    DuckDb,
    /// PostgreSQL 14 or later.
    Postgres,
    /// Spark 4, in ANSI mode and with the time zone UTC.
    Spark,
}

/// Everything that relata knows about the SQL of one engine.
#[derive(Clone, Copy)]
pub(crate) struct Backend {
    pub(crate) syntax: Syntax,
    pub(crate) tables: Tables,
}

/// What relata can do with the tables of an engine.
#[derive(Clone, Copy)]
pub(crate) enum Tables {
    /// relata can make and change them, and learn their keys from the engine's catalog.
    Stored(&'static dyn Storage),
    /// relata can only read them, as a snapshot or a schema file describes them.
    External(&'static dyn ExternalTables),
}

impl Dialect {
    pub(crate) fn backend(self) -> Backend {
        match self {
            Self::DuckDb => Backend { syntax: &DuckDb, tables: Tables::Stored(&DuckDb) },
            Self::Postgres => Backend { syntax: &Postgres, tables: Tables::Stored(&Postgres) },
            Self::Spark => Backend { syntax: &Spark, tables: Tables::External(&Spark) },
        }
    }
}

impl Backend {
    /// The engine's statements for keeping tables, or `None` if relata only reads from it.
    pub(crate) fn storage(self) -> Option<&'static dyn Storage> {
        match self.tables {
            Tables::Stored(storage) => Some(storage),
            Tables::External(_) => None,
        }
    }

    /// The engine's locks and claims, or `None` unless several processes can write to one database
    /// at once.
    pub(crate) fn concurrency(self) -> Option<&'static dyn Concurrency> {
        self.storage()?.concurrency()
    }
}
