//! The claims of the workers that share a step, on PostgreSQL.
//!
//! A worker holds an advisory lock on its own number for as long as its connection lasts. So the
//! claims of one that has died are those whose lock is free.

use std::fmt::Write;

use crate::sql::{Dialect, postgres};

const CLAIMS: &str = "\"_relata\".\"claims\"";

/// The statements of one worker.
#[derive(Clone, Copy)]
pub(crate) struct Worker(pub(crate) i64);

impl Dialect {
    /// It is not logged, since no claim outlives a crash of the server.
    pub(super) fn create_claims(self) -> Option<String> {
        self.is_shared().then(|| {
            format!(
                "CREATE UNLOGGED TABLE {CLAIMS} (location BIGINT PRIMARY KEY, worker BIGINT NOT NULL)"
            )
        })
    }
}

impl Worker {
    pub(crate) fn arrive(self) -> String {
        format!("SELECT pg_advisory_lock({})", self.0)
    }

    pub(crate) fn leave(self) -> String {
        format!("SELECT pg_advisory_unlock({})", self.0)
    }

    /// The number by which a location is claimed. Two that share one merely wait for each other.
    pub(crate) fn number_of(location: &str) -> i64 {
        postgres::digest(location) as i64
    }

    /// Drops this worker's claims, and those of the dead.
    pub(crate) fn release(self) -> String {
        format!(
            "WITH workers AS MATERIALIZED (SELECT DISTINCT worker FROM {CLAIMS}) \
             DELETE FROM {CLAIMS} WHERE worker = ANY (ARRAY(SELECT worker FROM workers \
             WHERE worker = {} OR pg_try_advisory_xact_lock_shared(worker)))",
            self.0
        )
    }

    /// Claims those of `locations` that are free, and gives them. The order prevents a deadlock.
    pub(crate) fn claim(self, locations: &[i64]) -> String {
        let mut listed = String::new();
        for location in locations {
            let _ = write!(listed, "{}{location}", if listed.is_empty() { "" } else { "," });
        }
        format!(
            "INSERT INTO {CLAIMS} SELECT location, {} FROM unnest(CAST('{{{listed}}}' AS BIGINT[])) \
             AS location ORDER BY location ON CONFLICT DO NOTHING RETURNING location",
            self.0
        )
    }

    /// Gives a row if the worker still has claims. They then stay until the transaction ends.
    pub(crate) fn secure(self) -> String {
        format!("SELECT 1 FROM {CLAIMS} WHERE worker = {} LIMIT 1 FOR SHARE", self.0)
    }
}
