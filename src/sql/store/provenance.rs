//! The tables that say how each computed record came about.

use chrono::NaiveDateTime;

use super::{Doomed, Keep, commas};
use crate::schema::Table;
use crate::sql::Dialect;
use crate::value::{Type, Value};

impl Dialect {
    pub(crate) fn provenance(self, table: &Table) -> String {
        self.catalog_table(&format!("provenance.{}", table.name))
    }

    pub(crate) fn create_provenance(self, table: &Table) -> Option<String> {
        table.has_provenance().then(|| {
            let columns = commas(self.column_definitions(&table.provenance_heading()));
            format!("CREATE TABLE {} ({columns})", self.provenance(table))
        })
    }

    pub(crate) fn drop_provenance(self, table: &Table) -> Option<String> {
        table.has_provenance().then(|| format!("DROP TABLE {}", self.provenance(table)))
    }

    /// Records how the records just written were computed. The temporary table `staged` has their
    /// keys, fingerprints and input versions.
    ///
    /// A result that equals the latest version adds none, so that version's account is replaced.
    pub(crate) fn add_provenance(
        self,
        table: &Table,
        staged: &str,
        recipe: i32,
        now: NaiveDateTime,
    ) -> Vec<String> {
        let (provenance, staged) = (self.provenance(table), self.identifier(staged));
        let key = self.record_key(table);
        let now = self.literal(&Value::DateTime(now), &Type::DateTime);
        let (fingerprint, versions) = (Table::FINGERPRINT, Table::INPUT_VERSIONS);
        let account = format!("b.{fingerprint}, b.{versions}, {recipe}, {now}");
        if !table.is_variable() {
            let key = key.list("b");
            return vec![format!(
                "INSERT INTO {provenance} SELECT {key}, {account} FROM {staged} AS b"
            )];
        }
        let (listed, version) = (key.list("a"), self.identifier(Table::VERSION));
        let saved = self.sift(&self.history(table), Keep::Matched, &staged, &key.equal());
        let latest = format!(
            "(SELECT {listed}, max(a.{version}) AS {version} FROM {saved} GROUP BY {listed})"
        );
        let versioned = self.version_key(table);
        vec![
            self.delete_matched(&provenance, &latest, &versioned.equal()),
            format!(
                "INSERT INTO {provenance} SELECT {}, {account} \
                 FROM {latest} AS a JOIN {staged} AS b ON {}",
                versioned.list("a"),
                key.equal(),
            ),
        ]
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
