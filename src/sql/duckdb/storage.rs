//! Tables on DuckDB.
//!
//! Most get a primary key, but no foreign keys and no indexes. relata enforces those itself, since
//! DuckDB's would forbid deleting a parent with its children, or exchanging two unique values.

use std::num::NonZero;
use std::thread::available_parallelism;

use super::{DuckDb, SYNTAX};
use crate::error::Result;
use crate::schema::{Attribute, Heading, Table, Tier};
use crate::sql::storage::clauses::{columns, commas};
use crate::sql::storage::large::RowGroups;
use crate::sql::storage::reshape::{ConstraintChanges, Part, Reshape};
use crate::sql::storage::{Concurrency, Storage, ddl};
use crate::value::{Type, Value};

/// A checkpoint ends the last row group of each table that has no index.
static ROW_GROUPS: RowGroups = RowGroups {
    row_id: "rowid",
    keep_apart: "SET max_vacuum_tasks = 0",
    // The checkpoint takes the place of the write-ahead log, to which the values would be written whole.
    ending_commit: [
        "SET checkpoint_threshold = '0B'; SET auto_checkpoint_skip_wal_threshold = 0",
        "RESET checkpoint_threshold; RESET auto_checkpoint_skip_wal_threshold",
    ],
    // To choose between these methods for floats, DuckDB copies a share of them outside its memory limit.
    huge_commit: [
        "SET disabled_compression_methods = 'alp,alprd'",
        "RESET disabled_compression_methods",
    ],
    starts: row_group_starts,
    rows_at_once: 2048,
};

fn row_group_starts(table: &Table, part: Part) -> String {
    let [stored, name] = [part.stored(SYNTAX, table), part.own_name(table)]
        .map(|name| SYNTAX.literal(&name.into(), &Type::Text));
    format!(
        "SELECT CAST(sum(sum(count)) OVER (ORDER BY row_group_id) - sum(count) AS BIGINT) AS start, \
         bool_and(persistent) AS has_ended \
         FROM pragma_storage_info({stored}) WHERE column_path = '[0]' \
         AND NOT EXISTS (FROM duckdb_tables() WHERE table_name = {name} AND index_count > 0) \
         GROUP BY row_group_id"
    )
}

impl Storage for DuckDb {
    fn check_table(&self, _: &Table) -> Result<()> {
        Ok(())
    }

    fn create_table(&self, table: &Table) -> Vec<String> {
        let history = ddl::create_history(SYNTAX, table, typed_column);
        [create(table, Part::Rows)].into_iter().chain(history).collect()
    }

    fn create_provenance(&self, table: &Table) -> Vec<String> {
        vec![create(table, Part::Provenance)]
    }

    fn create_temporary(&self, name: &str, heading: &Heading) -> String {
        ddl::create_temporary(SYNTAX, name, heading, typed_column)
    }

    /// The table is made anew. DuckDB cannot add a NOT NULL column that it must fill by an update,
    /// and a history keeps its own columns last.
    fn add_columns(
        &self,
        old: &Table,
        new: &Table,
        added: &[(usize, Value)],
        spare: &str,
    ) -> Vec<String> {
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for (part, number) in Part::all_of(old).filter(|&part| part != Part::Provenance).zip(1..) {
            let (stored, spare) = (part.stored(SYNTAX, old), format!("{spare}_{number}"));
            let column = |Attribute { name, ty, .. }: &Attribute| {
                let Some((_, fill)) = added.iter().find(|(at, _)| new.heading[*at].name == *name)
                else {
                    return SYNTAX.identifier(name);
                };
                let (row, fill) = (SYNTAX.identifier(Table::ROW), SYNTAX.literal(fill, ty));
                if new.tier == Tier::Tabular {
                    format!("CASE WHEN {row} IS NOT NULL THEN {fill} END")
                } else {
                    fill
                }
            };
            let columns = commas(part.heading(new).attributes().iter().map(column));
            before.push(ddl::create_temporary_as(
                SYNTAX,
                &spare,
                &format!("SELECT * FROM {stored}"),
            ));
            after.push(format!(
                "INSERT INTO {stored} SELECT {columns} FROM {}",
                SYNTAX.identifier(&spare)
            ));
            after.push(ddl::drop_temporary(SYNTAX, &spare));
        }
        [before, ddl::drop_table(SYNTAX, old), self.create_table(new), after].concat()
    }

    /// Only a bare string will do. Given a cast, DuckDB fills the column by an update, after which
    /// it cannot be constrained; and it cannot replay a function from its write-ahead log.
    fn default_for_adding(&self, value: &Value, _: &Type) -> Option<String> {
        let text = value.plain().to_string();
        let is_plain = !matches!(value, Value::List(_) | Value::Bytes(_));
        (is_plain && !text.contains(char::is_control)).then(|| SYNTAX.string(&text))
    }

    fn added_column(&self, column: &Attribute) -> String {
        typed_column(column)
    }

    fn reshape(&self, reshape: &Reshape) -> Vec<String> {
        match reshape.is_refilled {
            true => {
                let dropped = format!("DROP TABLE {}", reshape.new_name());
                vec![dropped, create(&reshape.change.new, reshape.part)]
            }
            false => reshape.alter_columns(self, typed_column),
        }
    }

    fn change_constraints(&self, _: &[&Reshape]) -> ConstraintChanges {
        ConstraintChanges::default()
    }

    fn enforces_constraints(&self) -> bool {
        false
    }

    fn update_together(&self, updates: Vec<String>) -> Vec<String> {
        updates
    }

    /// DuckDB keeps its statistics up to date as it writes.
    fn analyze(&self, _: &Table) -> Vec<String> {
        Vec::new()
    }

    fn allow_nested_loops(&self, _: bool) -> Option<String> {
        None
    }

    fn use_threads(&self, count: NonZero<usize>) -> Option<String> {
        // DuckDB starts them all at once, and more than there are cores gain nothing.
        Some(format!("SET threads = {}", count.min(available_parallelism().unwrap_or(count))))
    }

    fn use_memory(&self, bytes: u64) -> Option<String> {
        // Without that thread, the allocator keeps what an idle thread has freed, beyond the limit.
        Some(format!("SET memory_limit = '{bytes}B'; SET allocator_background_threads = true"))
    }

    fn row_groups(&self) -> Option<&'static RowGroups> {
        Some(&ROW_GROUPS)
    }

    fn concurrency(&self) -> Option<&'static dyn Concurrency> {
        None
    }
}

/// A table that may hold large values gets no primary key, since its index would keep all its rows in
/// one row group.
fn create(table: &Table, part: Part) -> String {
    let is_indexed =
        part == Part::Rows && !table.heading.attributes().iter().any(Attribute::is_hidden);
    let key = format!("PRIMARY KEY ({})", commas(columns(SYNTAX, table, table.heading.key()).0));
    let constraints = Vec::from_iter(is_indexed.then_some(key));
    ddl::create(&part.stored(SYNTAX, table), &part.heading(table), typed_column, constraints)
}

fn typed_column(Attribute { name, ty, .. }: &Attribute) -> String {
    format!("{} {}", SYNTAX.identifier(name), SYNTAX.type_name(ty))
}
