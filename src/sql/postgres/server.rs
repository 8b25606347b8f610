//! The statements that the PostgreSQL engine itself sends: for sessions, transactions, cursors and
//! `COPY`.

use super::SYNTAX;
use crate::sql::storage::clauses::commas;

/// Gives the server's major version, the database's encoding, whether the session is read-only and
/// whether the server is a standby. It also sets what relata relies on, whatever the server or the
/// user prefers:
///
/// - how SQL is read, and how values and names become text;
/// - that a scan of an index gives all its rows, and that an error does not end the session;
/// - that a commit is on disk when it returns (any level but `off` promises that, and is kept);
/// - that foreign keys are enforced, which only a superuser can switch off or on;
/// - that a session may be idle while its program computes, since claims and streams end with it;
/// - no compiling of queries, which takes longer than it saves wherever the cost is overestimated;
/// - keepalives, which let the server release the locks of a client that has vanished.
///
/// A setting that the server's version lacks is skipped.
pub(crate) const SET_UP: &str = "\
    SELECT CAST(current_setting('server_version_num') AS INTEGER) / 10000, \
    current_setting('server_encoding'), current_setting('transaction_read_only') = 'on', \
    pg_is_in_recovery(), count(set_config(name, setting, FALSE)) \
    FROM (VALUES ('search_path', 'public'), ('default_transaction_isolation', 'read committed'), \
    ('standard_conforming_strings', 'on'), ('transform_null_equals', 'off'), ('array_nulls', 'on'), \
    ('TimeZone', 'UTC'), ('DateStyle', 'ISO, YMD'), ('IntervalStyle', 'postgres'), \
    ('extra_float_digits', '1'), ('bytea_output', 'hex'), ('quote_all_identifiers', 'off'), \
    ('gin_fuzzy_search_limit', '0'), ('exit_on_error', 'off'), \
    ('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on')), \
    ('session_replication_role', CASE current_setting('is_superuser') WHEN 'on' THEN 'origin' END), \
    ('idle_session_timeout', '0'), ('idle_in_transaction_session_timeout', '0'), \
    ('jit', 'off'), ('cursor_tuple_fraction', '1'), \
    ('tcp_keepalives_idle', '30'), ('tcp_keepalives_interval', '10'), ('tcp_keepalives_count', '3') \
    ) AS settings (name, setting) \
    WHERE setting IS NOT NULL AND current_setting(name, TRUE) IS NOT NULL";

pub(crate) const BEGIN_READING: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ";
/// A writer waits for a lock, and must then see what the lock's last holder wrote.
pub(crate) const BEGIN_WRITING: &str = "BEGIN ISOLATION LEVEL READ COMMITTED";

pub(crate) const CLOSE_CURSOR: &str = "CLOSE _stream";

pub(crate) fn open_cursor(query: &str) -> String {
    format!("DECLARE _stream NO SCROLL CURSOR FOR {query}")
}

pub(crate) fn fetch_from_cursor(rows: usize) -> String {
    format!("FETCH {rows} FROM _stream")
}

/// The name is the user's own, and is not to be shortened in relata's way.
pub(crate) fn create_database(name: &str) -> String {
    format!("CREATE DATABASE \"{}\" TEMPLATE template0 ENCODING 'UTF8'", name.replace('"', "\"\""))
}

/// The query that tells the types of some columns of `table`, and the `COPY` that fills them.
pub(crate) fn copy_into<'a>(table: &str, columns: impl Iterator<Item = &'a str>) -> [String; 2] {
    let (table, columns) =
        (SYNTAX.identifier(table), commas(columns.map(|name| SYNTAX.identifier(name))));
    [
        format!("SELECT {columns} FROM {table}"),
        format!("COPY {table} ({columns}) FROM STDIN (FORMAT binary)"),
    ]
}
