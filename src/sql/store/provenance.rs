//! The tables that say how each computed record came about.

use chrono::NaiveDateTime;

use super::{Columns, Doomed, Keep, commas};
use crate::schema::{Heading, Table};
use crate::sql::Dialect;
use crate::value::{Type, Value};

impl Dialect {
    pub(crate) fn provenance(self, table: &Table) -> String {
        self.catalog_table(&format!("provenance.{}", table.name))
    }

    pub(crate) fn create_provenance(self, table: &Table) -> Vec<String> {
        if !table.has_provenance() {
            return Vec::new();
        }
        let columns = commas(self.column_definitions(&table.provenance_heading()));
        let create = format!("CREATE TABLE {} ({columns})", self.provenance(table));
        let key =
            if table.is_variable() { self.version_key(table) } else { self.record_key(table) };
        [create].into_iter().chain(self.index_beside(table, "provenance", key)).collect()
    }

    pub(crate) fn drop_provenance(self, table: &Table) -> Option<String> {
        table.has_provenance().then(|| format!("DROP TABLE {}", self.provenance(table)))
    }

    /// Records how the records just written were computed. The temporary table `staged` has their
    /// keys, fingerprints and input versions.
    pub(crate) fn add_provenance(
        self,
        table: &Table,
        staged: &str,
        recipe: i32,
        now: NaiveDateTime,
    ) -> String {
        let now = self.literal(&Value::DateTime(now), &Type::DateTime);
        let (provenance, rows) = (self.provenance(table), self.with_version(table, staged));
        format!("INSERT INTO {provenance} SELECT a.*, {recipe}, {now} FROM {rows} AS a")
    }

    /// Gives the second number of each pair to the records that have the first, at the locations
    /// that `query` gives with the attributes `key`.
    pub(crate) fn renumber_recipes(
        self,
        table: &Table,
        pairs: &[(i32, i32)],
        key: &Heading,
        query: &str,
    ) -> String {
        let key = Columns(key.names().map(|name| self.identifier(name)).collect());
        let (provenance, recipe) = (self.provenance(table), Table::RECIPE);
        let cases: Vec<_> =
            pairs.iter().map(|(old, new)| format!("WHEN {old} THEN {new}")).collect();
        let old = commas(pairs.iter().map(|(old, _)| old.to_string()));
        format!(
            "UPDATE {provenance} AS a SET {recipe} = CASE a.{recipe} {} END \
             FROM ({query}) AS b ({}) WHERE {} AND a.{recipe} IN ({old})",
            cases.join(" "),
            key.0.join(", "),
            key.equal(),
        )
    }

    /// Deletes the provenance of the latest versions of the records in `staged`.
    pub(crate) fn clear_provenance(self, variable: &Table, staged: &str) -> String {
        let (latest, key) = (self.with_version(variable, staged), self.version_key(variable));
        self.delete_matched(&self.provenance(variable), &latest, &key.equal())
    }

    /// The rows of `staged`, with a variable's latest version after the key.
    fn with_version(self, table: &Table, staged: &str) -> String {
        let staged = self.identifier(staged);
        if !table.is_variable() {
            return staged;
        }
        let (key, version) = (self.record_key(table), self.identifier(Table::VERSION));
        let (listed, same_record) = (key.list("a"), key.equal());
        // Most records have one version, and need not be grouped to find it.
        let later = format!("(SELECT * FROM {} WHERE {version} > 1)", self.history(table));
        let later = self.sift(&later, Keep::Matched, &staged, &same_record);
        format!(
            "(SELECT {listed}, coalesce(b.{version}, 1) AS {version}, a.{}, a.{} \
             FROM {staged} AS a LEFT JOIN \
             (SELECT {listed}, max(a.{version}) AS {version} FROM {later} GROUP BY {listed}) AS b \
             ON {same_record})",
            Table::FINGERPRINT,
            Table::INPUT_VERSIONS,
        )
    }
}

impl Doomed<'_> {
    /// Deletes the provenance of the doomed rows of a table that is no variable.
    pub(crate) fn delete_provenance(self) -> Option<String> {
        let Self { dialect, table, temporary } = self;
        (table.has_provenance() && !table.is_variable()).then(|| {
            let (doomed, key) = (dialect.identifier(temporary), dialect.record_key(table));
            dialect.delete_matched(&dialect.provenance(table), &doomed, &key.equal())
        })
    }

    /// Deletes the provenance of the versions in the temporary table `versions`.
    pub(crate) fn delete_provenance_of(self, versions: &str) -> String {
        let Self { dialect, table, .. } = self;
        let (versions, key) = (dialect.identifier(versions), dialect.version_key(table));
        dialect.delete_matched(&dialect.provenance(table), &versions, &key.equal())
    }
}
