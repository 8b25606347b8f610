//! Saving staged records as new versions.

use chrono::NaiveDateTime;

use super::clauses::{Keep, commas, delete_matched, semi_join};
use super::staged::{EMPTY, PLACE, Staged};
use crate::schema::{Table, Tier};
use crate::value::{Type, Value};

/// Two columns of the table of earlier records: the latest version, and whether that version is in
/// the run being saved.
const LATEST: &str = "_latest";
const SAME_RUN: &str = "_same_run";

impl Staged<'_> {
    /// Gives each row that lacks `row` its position among the rows of its record.
    pub(crate) fn number_rows(&self) -> String {
        let (name, row) = (&self.name, self.row());
        let partition = self.record_key().list("a");
        format!(
            "UPDATE {name} AS a SET {row} = b.n FROM (SELECT {PLACE}, \
             row_number() OVER (PARTITION BY {partition} ORDER BY {PLACE}) - 1 AS n \
             FROM {name} AS a) AS b \
             WHERE a.{PLACE} = b.{PLACE} AND a.{row} IS NULL"
        )
    }

    /// Checks that the rows of each record, which are distinct, run from 0 without a gap, and that
    /// a record which is said to be empty has none.
    pub(crate) fn incomplete_records(&self) -> String {
        let (name, key, row) = (&self.name, self.record_key().list("a"), self.row());
        format!(
            "SELECT min({PLACE}), {key} FROM {name} AS a GROUP BY {key} HAVING min({row}) <> 0 \
             OR max({row}) <> count(*) - 1 OR (bool_or({EMPTY}) AND count(*) > 1) \
             ORDER BY 1 LIMIT 1"
        )
    }

    pub(crate) fn count_records(&self) -> String {
        match self.table.tier {
            Tier::Tabular => format!("SELECT count(*) FROM {} WHERE {} = 0", self.name, self.row()),
            _ => format!("SELECT count(*) FROM {}", self.name),
        }
    }

    /// A query for the staged records that were saved before. The methods below take the name of a
    /// temporary table of its result as `earlier`.
    pub(crate) fn earlier_records(&self, run: &str) -> String {
        let (syntax, key) = (self.syntax, self.record_key());
        let version = syntax.identifier(Table::VERSION);
        let in_run = format!("{} = {}", syntax.identifier(Table::SAVED_IN), syntax.string(run));
        let latest = format!("max(a.{version}) AS {LATEST}");
        let same_run = format!(
            "max(a.{version}) = max(CASE WHEN a.{in_run} THEN a.{version} ELSE 0 END) AS {SAME_RUN}"
        );
        let history = syntax.history(self.table);
        let versions = semi_join(syntax, &history, Keep::Matched, &self.name, &key.equal());
        let key = key.list("a");
        format!("SELECT {key}, {latest}, {same_run} FROM {versions} GROUP BY {key}")
    }

    /// Unstages the records whose latest version has the same value and run.
    pub(crate) fn skip_unchanged(&self, earlier: &str) -> String {
        let Self { syntax, name, stored, .. } = self;
        let key = self.record_key();
        let same_record = key.equal();
        let in_run = format!("(SELECT * FROM {} WHERE {SAME_RUN})", syntax.identifier(earlier));
        // A large value is compared by its digest, where the table keeps one.
        let secondary = self.table.key_len()..self.table.heading.len();
        let values = self.columns(secondary.filter(|&at| self.table.and_hidden(&[at]).len() == 1));
        let same_value = values.paired("IS NOT DISTINCT FROM", &values);
        let same_row = format!("{} AND {same_value}", self.key().equal());
        let listed = key.list("a");
        let mut changed = format!(
            "SELECT {listed} FROM {}",
            semi_join(*syntax, &self.rows(), Keep::Unmatched, stored, &same_row)
        );
        if self.table.tier == Tier::Tabular {
            changed += &format!(" UNION ALL SELECT {listed} FROM {}", self.surplus_rows());
        }
        let unchanged =
            semi_join(*syntax, &in_run, Keep::Unmatched, &format!("({changed})"), &same_record);
        delete_matched(name, &format!("(SELECT a.* FROM {unchanged})"), &same_record)
    }

    /// Adds the staged records to the history. Without `earlier`, all of them are new.
    pub(crate) fn add_versions(
        &self,
        earlier: Option<&str>,
        run: &str,
        now: NaiveDateTime,
    ) -> Vec<String> {
        let Self { syntax, table, .. } = self;
        let key = self.record_key();
        let rest = (table.record_key_len()..table.heading.len()).map(|position| {
            let column = format!("a.{}", self.column(position));
            if position < table.key_len() {
                format!("CASE WHEN NOT a.{EMPTY} THEN {column} END")
            } else {
                column
            }
        });
        let (version, join) = match earlier.map(|earlier| syntax.identifier(earlier)) {
            Some(earlier) => (
                format!("coalesce(b.{LATEST}, 0) + 1"),
                format!(" LEFT JOIN {earlier} AS b ON {}", key.equal()),
            ),
            None => ("1".to_owned(), String::new()),
        };
        let stamps = [syntax.string(run), syntax.literal(&Value::DateTime(now), &Type::DateTime)];
        let values = commas(key.of("a").chain([version]).chain(rest).chain(stamps));
        let columns = commas(table.history_heading().names().map(|name| syntax.identifier(name)));
        let history = syntax.history(table);
        self.for_each_part(|Self { name, .. }| {
            format!("INSERT INTO {history} ({columns}) SELECT {values} FROM {name} AS a{join}")
        })
    }

    /// Makes the stored rows of the staged records those of their new versions. It updates in
    /// place, since deleting and inserting a key costs DuckDB many times more.
    pub(crate) fn replace_latest(&self) -> Vec<String> {
        let Self { stored, table, .. } = self;
        let same_key = self.key().equal();
        let values = self.columns(table.key_len()..table.heading.len());
        let mut statements = Vec::new();
        if table.tier == Tier::Tabular {
            let key = self.key().list("a");
            let surplus = format!("(SELECT {key} FROM {})", self.surplus_rows());
            statements.push(delete_matched(stored, &surplus, &same_key));
        }
        statements.extend(self.for_each_part(|part| part.update_from(&part.rows(), &values)));
        statements.extend(self.for_each_part(|part| part.insert_unless_stored(&part.rows())));
        statements
    }

    /// Does the work of [`replace_latest`](Self::replace_latest) when no record was saved before.
    pub(crate) fn add_latest(&self) -> Vec<String> {
        self.for_each_part(|part| part.insert_from(&format!("{} AS a", part.rows())))
    }

    /// A `FROM` clause for the stored rows of staged records that their new versions lack.
    fn surplus_rows(&self) -> String {
        let Self { syntax, name, stored, .. } = self;
        let replaced = semi_join(*syntax, stored, Keep::Matched, name, &self.record_key().equal());
        let replaced = format!("(SELECT a.* FROM {replaced})");
        semi_join(*syntax, &replaced, Keep::Unmatched, &self.rows(), &self.key().equal())
    }

    /// The staged rows, less those that stand for empty records.
    fn rows(&self) -> String {
        match self.table.tier {
            Tier::Tabular => format!("(SELECT * FROM {} WHERE NOT {EMPTY})", self.name),
            _ => self.name.clone(),
        }
    }

    fn row(&self) -> String {
        self.syntax.identifier(Table::ROW)
    }
}
