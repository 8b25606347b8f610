//! The statements on the provenance tables, which record how each computed record was made.

use chrono::NaiveDateTime;

use super::cascade::Deletion;
use super::clauses::{Columns, Keep, commas, delete_matched, record_key, semi_join, version_key};
use crate::schema::{Heading, Table};
use crate::sql::Syntax;
use crate::value::{Type, Value};

/// Records how the records just written were computed. The temporary table `staged` has their
/// keys, fingerprints and input versions.
pub(crate) fn add_provenance(
    syntax: Syntax,
    table: &Table,
    staged: &str,
    recipe: i32,
    now: NaiveDateTime,
) -> String {
    let now = syntax.literal(&Value::DateTime(now), &Type::DateTime);
    let (provenance, rows) = (syntax.provenance(table), with_version(syntax, table, staged));
    let columns = commas(table.provenance_heading().names().map(|name| syntax.identifier(name)));
    format!("INSERT INTO {provenance} ({columns}) SELECT a.*, {recipe}, {now} FROM {rows} AS a")
}

/// Changes the recipe number of records from the first of each pair to the second. It does so at
/// the locations that `query` gives with the attributes `key`.
pub(crate) fn renumber_recipes(
    syntax: Syntax,
    table: &Table,
    pairs: &[(i32, i32)],
    key: &Heading,
    query: &str,
) -> String {
    let key = Columns(key.names().map(|name| syntax.identifier(name)).collect());
    let (provenance, recipe) = (syntax.provenance(table), Table::RECIPE);
    let cases: Vec<_> = pairs.iter().map(|(old, new)| format!("WHEN {old} THEN {new}")).collect();
    let old = commas(pairs.iter().map(|(old, _)| old.to_string()));
    format!(
        "UPDATE {provenance} AS a SET {recipe} = CASE a.{recipe} {} END \
         FROM ({query}) AS b ({}) WHERE {} AND a.{recipe} IN ({old})",
        cases.join(" "),
        key.0.join(", "),
        key.equal(),
    )
}

/// Combines fingerprints with the numbers that `query` gives after the keys of some entries.
/// `entries` is the provenance of `table`, or a copy of it.
pub(crate) fn toggle_fingerprints(
    syntax: Syntax,
    table: &Table,
    entries: &str,
    query: &str,
) -> String {
    let key = if table.is_variable() { version_key } else { record_key }(syntax, table);
    let (own, other) = (format!("a.{}", Table::FINGERPRINT), "b._toggle");
    // Engines spell an exclusive or differently, but all have these operators.
    format!(
        "UPDATE {entries} AS a SET {} = ({own} | {other}) - ({own} & {other}) \
         FROM ({query}) AS b ({}, _toggle) WHERE {}",
        Table::FINGERPRINT,
        key.0.join(", "),
        key.equal(),
    )
}

/// Deletes the provenance of the latest versions of the records in `staged`.
pub(crate) fn clear_provenance(syntax: Syntax, variable: &Table, staged: &str) -> String {
    let (latest, key) = (with_version(syntax, variable, staged), version_key(syntax, variable));
    delete_matched(&syntax.provenance(variable), &latest, &key.equal())
}

/// The rows of `staged`, with a variable's latest version after the key.
fn with_version(syntax: Syntax, table: &Table, staged: &str) -> String {
    let staged = syntax.identifier(staged);
    if !table.is_variable() {
        return staged;
    }
    let (key, version) = (record_key(syntax, table), syntax.identifier(Table::VERSION));
    let (listed, same_record) = (key.list("a"), key.equal());
    // Most records have one version, and need not be grouped to find it.
    let later = format!("(SELECT * FROM {} WHERE {version} > 1)", syntax.history(table));
    let later = semi_join(syntax, &later, Keep::Matched, &staged, &same_record);
    format!(
        "(SELECT {listed}, coalesce(b.{version}, 1) AS {version}, a.{}, a.{} \
         FROM {staged} AS a LEFT JOIN \
         (SELECT {listed}, max(a.{version}) AS {version} FROM {later} GROUP BY {listed}) AS b \
         ON {same_record})",
        Table::FINGERPRINT,
        Table::INPUT_VERSIONS,
    )
}

impl Deletion<'_> {
    /// Deletes the provenance of the marked rows of a table that is not a variable.
    pub(crate) fn delete_provenance(self) -> Option<String> {
        let Self { syntax, table, temporary } = self;
        (table.has_provenance() && !table.is_variable()).then(|| {
            let (marked, key) = (syntax.identifier(temporary), record_key(syntax, table));
            delete_matched(&syntax.provenance(table), &marked, &key.equal())
        })
    }

    /// Deletes the provenance of the versions in the temporary table `versions`.
    pub(crate) fn delete_provenance_of(self, versions: &str) -> String {
        let Self { syntax, table, .. } = self;
        let (versions, key) = (syntax.identifier(versions), version_key(syntax, table));
        delete_matched(&syntax.provenance(table), &versions, &key.equal())
    }
}
