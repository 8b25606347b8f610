//! Locks and claims on PostgreSQL. Both are advisory locks, which need no privilege and hold up
//! neither readers nor maintenance.
//!
//! A worker holds a lock on its own number for as long as its connection lasts. So the claims of a
//! worker that has died are those whose lock is free.

use std::time::Duration;

use super::Postgres;
use crate::sql::storage::clauses::commas;
use crate::sql::storage::stored::digest;
use crate::sql::storage::{Access, Concurrency};
use crate::value::Name;

const CLAIMS: &str = "\"_relata\".\"claims\"";
const REVISION: &str = "\"_relata\".\"revision\"";

impl Concurrency for Postgres {
    fn ping(&self) -> &'static str {
        "SELECT 1"
    }

    fn lock(&self, mut tables: Vec<Name>, access: Access) -> Option<String> {
        tables.sort();
        tables.dedup();
        let function = match access {
            Access::Shared => "pg_advisory_xact_lock_shared",
            Access::Exclusive => "pg_advisory_xact_lock",
        };
        let key = |table: &Name| (digest(&format!("relata {table}")) as i64).to_string();
        let keys = commas(tables.iter().map(key));
        (!tables.is_empty())
            .then(|| format!("SELECT {function}(key) FROM unnest(ARRAY[{keys}]) AS key"))
    }

    fn require_revision(&self, revision: i128) -> String {
        format!("SELECT 1 / count(*) FROM {REVISION} WHERE number = {revision}")
    }

    fn keep_schema(&self) -> String {
        format!("LOCK TABLE {REVISION} IN ACCESS SHARE MODE")
    }

    fn lock_out_others(&self, wait: Duration) -> Vec<String> {
        vec![
            format!("SET LOCAL lock_timeout TO {}", wait.as_millis()),
            format!("LOCK TABLE {REVISION} IN ACCESS EXCLUSIVE MODE"),
            "SET LOCAL lock_timeout TO DEFAULT".to_owned(),
        ]
    }

    /// The owner of `model` counts too, since another role may have made `table`.
    fn same_grants(&self, model: &str, table: &str) -> String {
        format!(
            "SELECT concat('GRANT ', privilege_type, ' ON ', {table}, ' TO ', \
             CASE grantee WHEN 0 THEN 'PUBLIC' ELSE CAST(CAST(grantee AS regrole) AS text) END, \
             CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END) \
             FROM pg_catalog.pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner))) \
             WHERE oid = CAST({model} AS regclass)"
        )
    }

    /// The table is not logged, since no claim outlives a crash of the server.
    fn create_claims(&self) -> String {
        format!(
            "CREATE UNLOGGED TABLE {CLAIMS} (location BIGINT PRIMARY KEY, worker BIGINT NOT NULL)"
        )
    }

    fn register(&self, worker: i64, label: &str) -> String {
        format!("SELECT pg_advisory_lock({worker}), set_config('application_name', {label}, false)")
    }

    fn workers(&self) -> &'static str {
        "SELECT CAST(classid AS bigint) << 32 | CAST(objid AS bigint), CAST(usename AS text), \
         application_name FROM pg_catalog.pg_locks JOIN pg_catalog.pg_stat_activity USING (pid) \
         WHERE locktype = 'advisory' AND objsubid = 1 AND mode = 'ExclusiveLock' AND granted"
    }

    fn claims(&self) -> String {
        format!("SELECT location, worker FROM {CLAIMS}")
    }

    fn unregister(&self, worker: i64) -> [String; 2] {
        [format!("SELECT pg_advisory_unlock({worker})"), "RESET application_name".to_owned()]
    }

    /// The locations are claimed in order, which prevents a deadlock between two workers.
    fn claim(&self, worker: i64, locations: &[i64]) -> String {
        let listed = locations.iter().map(i64::to_string).collect::<Vec<_>>().join(",");
        format!(
            "INSERT INTO {CLAIMS} SELECT location, {worker} \
             FROM unnest(CAST('{{{listed}}}' AS BIGINT[])) AS location \
             ORDER BY location ON CONFLICT DO NOTHING RETURNING location"
        )
    }

    fn release_claims(&self, worker: i64) -> String {
        format!(
            "WITH workers AS MATERIALIZED (SELECT DISTINCT worker FROM {CLAIMS}) \
             DELETE FROM {CLAIMS} WHERE worker = ANY (ARRAY(SELECT worker FROM workers \
             WHERE worker = {worker} OR pg_try_advisory_xact_lock_shared(worker)))"
        )
    }

    fn hold_claims(&self, worker: i64) -> String {
        format!("SELECT 1 FROM {CLAIMS} WHERE worker = {worker} LIMIT 1 FOR SHARE")
    }
}
