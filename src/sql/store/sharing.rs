//! What keeps apart the writers to one server.

use crate::sql::{Dialect, postgres};
use crate::value::Name;

/// The statements that set the savepoint of this number, go back to it, and forget it.
pub(crate) fn savepoint(number: u64) -> [String; 3] {
    ["SAVEPOINT", "ROLLBACK TO", "RELEASE"].map(|verb| format!("{verb} _attempt{number}"))
}

/// Shows that a connection works.
pub(crate) const PING: &str = "SELECT 1";

/// Whom a lock lets in besides its holder.
#[derive(Clone, Copy)]
pub(crate) enum Access {
    /// Others who only want it to stay as it is.
    Shared,
    Exclusive,
}

impl Dialect {
    /// Whether several processes may write to one database at once.
    pub(crate) fn is_shared(self) -> bool {
        self == Self::Postgres
    }

    /// Whether the engine itself refuses a row that breaks a foreign key or a unique index.
    pub(crate) fn enforces_constraints(self) -> bool {
        self == Self::Postgres
    }

    /// Waits for the tables of these names, in an order that is the same for everybody. The locks
    /// are advisory: they need no privilege, and hold up neither readers nor maintenance.
    pub(crate) fn lock(self, mut tables: Vec<Name>, access: Access) -> Option<String> {
        tables.sort();
        tables.dedup();
        let function = match access {
            Access::Shared => "pg_advisory_xact_lock_shared",
            Access::Exclusive => "pg_advisory_xact_lock",
        };
        let key = |table: &Name| (postgres::digest(&format!("relata {table}")) as i64).to_string();
        let keys = super::commas(tables.iter().map(key));
        (!tables.is_empty())
            .then(|| format!("SELECT {function}(key) FROM unnest(ARRAY[{keys}]) AS key"))
    }

    /// Allows or forbids joins that compare every pair of rows. Without statistics, PostgreSQL
    /// takes large temporary tables for small ones, and would choose them.
    pub(crate) fn allow_nested_loops(self, allowed: bool) -> Option<String> {
        let setting = if allowed { "DEFAULT" } else { "off" };
        (self == Self::Postgres).then(|| format!("SET LOCAL enable_nestloop TO {setting}"))
    }
}
