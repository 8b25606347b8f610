//! What the PostgreSQL engine says to its server.

use crate::sql::Dialect;

/// Gives the server's major version and the database's encoding, and sets what relata's SQL relies
/// on, whatever the server or the user prefers.
///
/// Compiling a query takes longer than it saves wherever the cost is overestimated. The keepalives
/// let the server release the locks of a client that has vanished.
pub(crate) const SET_UP: &str = "\
    SELECT CAST(current_setting('server_version_num') AS INTEGER) / 10000, \
    current_setting('server_encoding'), count(set_config(name, setting, FALSE)) \
    FROM (VALUES ('search_path', 'public'), ('TimeZone', 'UTC'), ('DateStyle', 'ISO, YMD'), \
    ('default_transaction_isolation', 'read committed'), \
    ('standard_conforming_strings', 'on'), ('transform_null_equals', 'off'), \
    ('extra_float_digits', '1'), ('jit', 'off'), ('cursor_tuple_fraction', '1'), \
    ('tcp_keepalives_idle', '30'), ('tcp_keepalives_interval', '10'), ('tcp_keepalives_count', '3') \
    ) AS settings (name, setting)";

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

pub(crate) fn columns_of(table: &str) -> String {
    format!("SELECT * FROM {}", Dialect::Postgres.identifier(table))
}

pub(crate) fn copy_into(table: &str) -> String {
    format!("COPY {} FROM STDIN (FORMAT binary)", Dialect::Postgres.identifier(table))
}
