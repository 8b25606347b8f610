//! A file, a server or a snapshot in a released format must open, whole, in every later release.
//!
//! The files in `tests/formats` are never written again. If this fails, the code has to change.

use std::fs::File;
use std::path::{Path, PathBuf};

use flate2::read::GzDecoder;
use relata::Database;

use super::everything::{continue_work, dump};

pub(super) fn kept(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats").join(name)
}

/// Unpacks the file in format 1 into `folder`.
pub fn file_in(folder: &Path) -> PathBuf {
    unpacked("1.duckdb.gz", folder)
}

pub(super) fn unpacked(name: &str, folder: &Path) -> PathBuf {
    let path = folder.join("copy.duckdb");
    let mut packed = GzDecoder::new(File::open(kept(name)).unwrap());
    std::io::copy(&mut packed, &mut File::create(&path).unwrap()).unwrap();
    path
}

/// The URL of a new database that holds the server's dump in format 1.
#[cfg(all(unix, feature = "postgres", feature = "cli"))]
pub fn on_server() -> String {
    restored("1.postgresql.sql")
}

#[cfg(all(unix, feature = "postgres", feature = "cli"))]
pub(super) fn restored(dump: &str) -> String {
    use crate::postgres::server::{SERVER, client};

    let script = std::fs::read_to_string(kept(dump)).unwrap();
    // These two lines of a dump are commands for `psql`, and not SQL.
    let is_sql = |line: &&str| !line.starts_with("\\restrict") && !line.starts_with("\\unrestrict");
    let statements = script.lines().filter(is_sql).collect::<Vec<_>>().join("\n");
    let url = SERVER.url_of_foreign("");
    // The server reads a whole batch before the dump's own setting of this takes effect.
    let mut client = client(&url);
    let escapes = script.lines().find(|line| line.starts_with("SET standard_conforming_strings"));
    client.batch_execute(escapes.unwrap()).unwrap();
    client.batch_execute(&statements).unwrap();
    url
}

/// The location of a new database in format 1, on the engine under test. A file is in `folder`.
pub fn in_format_1(folder: &Path) -> PathBuf {
    #[cfg(all(unix, feature = "postgres", feature = "cli"))]
    if crate::support::is_on_postgresql() {
        return on_server().into();
    }
    file_in(folder)
}

#[test]
fn format_1_is_read_whole_and_can_be_written_to() {
    let folder = tempfile::tempdir().unwrap();
    let database = Database::open(file_in(folder.path())).unwrap();
    assert_eq!(dump(&database), std::fs::read_to_string(kept("1.txt")).unwrap());
    continue_work(&database);
}

#[test]
fn a_snapshot_in_format_1_is_read_whole_and_can_be_restored() {
    let snapshot = Database::open(kept("1.snapshot")).unwrap();
    assert_eq!(dump(&snapshot), std::fs::read_to_string(kept("1.txt")).unwrap());
    let restored = Database::open(":memory:").unwrap();
    snapshot.copy_to(&restored).unwrap();
    continue_work(&restored);
}

#[cfg(all(unix, feature = "postgres", feature = "cli"))]
#[test]
#[ignore = "starts PostgreSQL"]
fn a_server_in_format_1_is_read_whole_and_can_be_written_to() {
    let database = Database::open(on_server()).unwrap();
    assert_eq!(dump(&database), std::fs::read_to_string(kept("1.txt")).unwrap());
    continue_work(&database);
}
