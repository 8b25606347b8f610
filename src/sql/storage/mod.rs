//! The statements that make tables, check writes and carry them out.
//!
//! More than a few rows reach a table by way of a temporary one, so that every check is one set operation. In a
//! statement that relates two tables, `a` is the one that rows are picked from and `b` the other.

pub(crate) mod cascade;
pub(crate) mod catalog;
pub(super) mod clauses;
mod concurrency;
pub(crate) mod ddl;
pub(crate) mod direct;
pub(crate) mod integrity;
mod inventory;
pub(crate) mod large;
pub(crate) mod provenance;
pub(crate) mod rekey;
mod repeats;
pub(crate) mod reshape;
pub(crate) mod staged;
pub(crate) mod stored;
pub(crate) mod subset;
mod versions;

use std::num::NonZero;

pub(crate) use self::concurrency::{Access, Concurrency};
pub(crate) use self::inventory::{Equality, ExternalTables, Inventory, TypeMapping};
use self::large::RowGroups;
use self::reshape::{ConstraintChanges, Reshape};
use crate::error::Result;
use crate::schema::{Attribute, Heading, Table};
use crate::value::{Type, Value};

pub(crate) const BEGIN: &str = "BEGIN";
pub(crate) const COMMIT: &str = "COMMIT";
pub(crate) const ROLLBACK: &str = "ROLLBACK";

/// The statements that set the savepoint of this number, go back to it, and forget it. They are
/// sent only to an engine that enforces constraints or has concurrent writers.
pub(crate) fn savepoint(number: u64) -> [String; 3] {
    ["SAVEPOINT", "ROLLBACK TO", "RELEASE"].map(|verb| format!("{verb} _attempt{number}"))
}

/// What an engine must supply before relata can keep a database on it.
///
/// No method has a default, so the compiler lists all that a new engine still needs.
pub(crate) trait Storage: Inventory + Sync {
    /// Refuses a table that the engine cannot hold.
    fn check_table(&self, table: &Table) -> Result<()>;

    /// The statements that make a table, and a variable's history.
    fn create_table(&self, table: &Table) -> Vec<String>;

    /// The statements that make the provenance of a table that a step can fill.
    fn create_provenance(&self, table: &Table) -> Vec<String>;

    /// The statement that makes an empty temporary table.
    fn create_temporary(&self, name: &str, heading: &Heading) -> String;

    /// The statements that turn `old` into `new`, which has more columns: those at the positions
    /// `added`, each with the value for the stored rows. They may use temporary tables whose names
    /// start with `spare`.
    fn add_columns(
        &self,
        old: &Table,
        new: &Table,
        added: &[(usize, Value)],
        spare: &str,
    ) -> Vec<String>;

    /// The literal by which `ADD COLUMN` can give `value` to the stored rows, if there is one.
    fn default_for_adding(&self, value: &Value, ty: &Type) -> Option<String>;

    /// The definition of a column in `ADD COLUMN`, with `NOT NULL` if the engine takes that there.
    fn added_column(&self, column: &Attribute) -> String;

    /// The statements that give a renamed SQL table its new columns. If it is to be refilled, they
    /// also leave it empty.
    fn reshape(&self, reshape: &Reshape) -> Vec<String>;

    /// What must be done to constraints and indexes around these changes, which cover every SQL
    /// table that stays.
    fn change_constraints(&self, reshapes: &[&Reshape]) -> ConstraintChanges;

    /// Whether the engine itself refuses a row that breaks a foreign key or a unique index.
    fn enforces_constraints(&self) -> bool;

    /// The statements that carry out `updates`, each of another table, whose foreign keys hold only
    /// once all are done.
    fn update_together(&self, updates: Vec<String>) -> Vec<String>;

    /// The statements that bring the engine's statistics of a table up to date, if it needs any.
    fn analyze(&self, table: &Table) -> Vec<String>;

    /// The statement that allows or forbids joins which compare every pair of rows, until the
    /// transaction ends. It is `None` if the engine never chooses such a join by mistake.
    fn allow_nested_loops(&self, allowed: bool) -> Option<String>;

    /// The statement that limits the engine's threads, if a client may do that.
    fn use_threads(&self, count: NonZero<usize>) -> Option<String>;

    /// The statement that limits the engine's memory, if a client may do that.
    fn use_memory(&self, bytes: u64) -> Option<String>;

    /// The controls of the engine's row groups, if it would otherwise hold thousands of large values
    /// in memory at once.
    fn row_groups(&self) -> Option<&'static RowGroups>;

    /// The engine's locks and claims, or `None` if only one process can write to a database at a
    /// time.
    fn concurrency(&self) -> Option<&'static dyn Concurrency>;
}

impl dyn Storage {
    /// The statements that make all the SQL tables of `table`.
    pub(crate) fn create_whole(&self, table: &Table) -> Vec<String> {
        let provenance = table.has_provenance().then(|| self.create_provenance(table));
        [self.create_table(table), provenance.unwrap_or_default()].concat()
    }
}
