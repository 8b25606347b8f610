//! The SQL tables that hold one of relata's tables, for copying them just as they are.

use super::clauses::commas;
use crate::schema::{Heading, Table};
use crate::sql::Syntax;

/// One SQL table, and its file in a snapshot.
#[derive(Clone)]
pub(crate) struct Stored {
    pub(crate) name: String,
    /// The path of the table's file within a snapshot.
    pub(crate) file: String,
    /// The path that the first release gave the file, if that was another.
    pub(crate) former_file: Option<String>,
    pub(crate) heading: Heading,
}

/// The most bytes of a table's name that a file may be called by. File systems allow 255.
const MAX_STEM_BYTES: usize = 240;

impl Stored {
    pub(super) fn new(name: String, folder: &str, stem: &str, heading: Heading) -> Self {
        let plain = format!("{folder}/{stem}.parquet");
        if is_safe_as_file_name(stem) {
            return Self { name, file: plain, former_file: None, heading };
        }
        // In a folder of its own, the file cannot be taken for that of another table.
        let letters: String = stem.chars().filter(char::is_ascii_alphanumeric).take(40).collect();
        let file = format!("{folder}.renamed/{:016x}-{letters}.parquet", digest(stem));
        Self { name, file, former_file: Some(plain), heading }
    }
}

/// Whether every file system, and Spark, would take `stem` for the name of one ordinary file.
fn is_safe_as_file_name(stem: &str) -> bool {
    let is_special = |letter: char| letter.is_control() || r#"/\:*?"<>|%"#.contains(letter);
    stem.len() <= MAX_STEM_BYTES && !stem.contains(is_special)
}

/// The SQL tables of `table`: first its rows, and then its history and its provenance, if it has
/// those.
pub(crate) fn stored(syntax: Syntax, table: &Table) -> Vec<Stored> {
    let new = |name, folder, heading| Stored::new(name, folder, &table.name, heading);
    let mut stored = vec![new(syntax.table(table), "tables", table.heading.clone())];
    if table.is_variable() {
        stored.push(new(syntax.history(table), "history", table.history_heading()));
    }
    if table.has_provenance() {
        stored.push(new(syntax.provenance(table), "provenance", table.provenance_heading()));
    }
    stored
}

pub(crate) fn select_stored(syntax: Syntax, stored: &Stored) -> String {
    format!("SELECT {} FROM {} AS a", column_list(syntax, stored), stored.name)
}

pub(crate) fn fill_stored(syntax: Syntax, stored: &Stored, temporary: &str) -> String {
    let (names, temporary) = (column_list(syntax, stored), syntax.identifier(temporary));
    format!("INSERT INTO {} ({names}) SELECT {names} FROM {temporary}", stored.name)
}

fn column_list(syntax: Syntax, stored: &Stored) -> String {
    commas(stored.heading.names().map(|name| syntax.identifier(name)))
}

/// A SQL view that makes a file of a snapshot stand for its table.
#[derive(Clone)]
pub(crate) struct View {
    /// The table's name, as a query spells it.
    #[cfg_attr(not(feature = "spark"), expect(dead_code))]
    pub(crate) name: String,
    pub(crate) statement: String,
}

/// The view of the Parquet file `file` in `folder`, if the engine can read snapshots.
pub(crate) fn snapshot_view(
    syntax: Syntax,
    stored: &Stored,
    folder: &str,
    file: &str,
) -> Option<View> {
    let path = format!("{}/{file}", folder.trim_end_matches('/'));
    let statement = syntax.parquet_view(&stored.name, &stored.heading, &path)?;
    Some(View { name: stored.name.clone(), statement })
}

/// The FNV-1a hash of `text`, which unlike the standard library's hash is the same in every release.
pub(crate) fn digest(text: &str) -> u64 {
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    text.bytes().fold(0xcbf2_9ce4_8422_2325, mix)
}
