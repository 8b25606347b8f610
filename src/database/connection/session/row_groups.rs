//! Keeps the row groups of large values small, on an engine that holds a row group's values at once.
//!
//! Each commit of many large values ends its row groups, and they are never merged. What one
//! transaction adds to a table still shares a row group, since nothing but a commit can end one.
//! Bytes can be read from such a group a few at a time. Lists cannot, so their group is divided
//! after the commit.

use std::sync::atomic::Ordering;

use arrow::array::RecordBatch;

use super::{Session, State};
use crate::error::Result;
use crate::schema::{Attribute, Table};
use crate::sql::storage::large::{LargeColumns, RowGroups};
use crate::sql::storage::reshape::Part;
use crate::value::Value;
use crate::value::arrays::sizes::{
    BATCH_BYTES, CROWDED_BYTES, HEAVY_VALUE, PART_BYTES, heavy_bytes,
};

/// A commit with more bytes of large values gives up some compression, to bound its memory.
const HUGE_BYTES: usize = 256 << 20;

impl Session {
    pub(crate) fn row_groups(&self) -> Option<&'static RowGroups> {
        self.instance.backend().storage()?.row_groups()
    }

    /// Keeps row groups apart if a table has more than a batch of large values. This must come before the first write.
    pub(crate) fn weigh_tables(&mut self) -> Result<()> {
        let (Some(groups), schema) = (self.row_groups(), self.schema.clone()) else {
            return Ok(());
        };
        for table in schema.tables().filter(|table| schema.keeps_digests(&table.name)) {
            let columns = digested(table);
            let part = if table.is_variable() { Part::History } else { Part::Rows };
            let stored = part.stored(self.syntax, table);
            let large = self.large_columns(table, &stored, &columns);
            if large.map_or(Ok(false), |large| self.finds(&large.is_heavier_than(BATCH_BYTES)))? {
                self.instance.heavy_bytes.fetch_max(BATCH_BYTES + 1, Ordering::Relaxed);
                return self.execute(groups.keep_apart).map(drop);
            }
        }
        Ok(())
    }

    /// Whether the open transaction has staged enough large values for a row group.
    pub(crate) fn fills_row_group(&self) -> bool {
        self.heavy_bytes >= PART_BYTES
    }

    /// Takes note of a batch that was staged.
    pub(super) fn weigh(&mut self, batch: &RecordBatch) -> Result<()> {
        self.add_weight(heavy_bytes(batch))
    }

    /// Takes note that a statement gave `values` to this many rows of `table`. The engine writes a
    /// row anew to change its list.
    pub(crate) fn weigh_update<'v>(
        &mut self,
        table: &Table,
        values: impl IntoIterator<Item = &'v Value>,
        rows: u64,
    ) -> Result<()> {
        let each: usize =
            values.into_iter().map(Value::bytes).filter(|&bytes| bytes > HEAVY_VALUE).sum();
        self.add_weight(each.saturating_mul(rows as usize))?;
        if rows > 1 {
            self.note_rewrite(table);
        }
        Ok(())
    }

    fn add_weight(&mut self, bytes: usize) -> Result<()> {
        let Some(groups) = self.row_groups() else { return Ok(()) };
        let before = self.instance.heavy_bytes.fetch_add(bytes, Ordering::Relaxed);
        if before <= BATCH_BYTES && before + bytes > BATCH_BYTES {
            self.execute(groups.keep_apart)?;
        }
        self.heavy_bytes += bytes;
        Ok(())
    }

    /// Takes note that the engine may have written all the rows of `table` anew.
    pub(crate) fn note_rewrite(&mut self, table: &Table) {
        let is_heavy = self.instance.heavy_bytes.load(Ordering::Relaxed) > BATCH_BYTES;
        self.has_rewritten_lists |= is_heavy && has_lists(table);
    }

    /// Whether the open transaction may have crowded a row group.
    pub(super) fn may_crowd(&self) -> bool {
        self.write_guard.is_some() && (self.has_rewritten_lists || self.heavy_bytes > CROWDED_BYTES)
    }

    /// Moves the rows of each crowded row group that has lists to small new ones. Each move is a
    /// transaction that leaves the same rows, so it is safe to stop at any point.
    pub(super) fn divide_row_groups(&mut self) -> Result<()> {
        let (Some(groups), schema) = (self.row_groups(), self.schema.clone()) else {
            return Ok(());
        };
        for table in schema.tables().filter(|it| schema.keeps_digests(&it.name) && has_lists(it)) {
            let columns = digested(table);
            for part in Part::all_of(table).filter(|&part| part != Part::Provenance) {
                let stored = part.stored(self.syntax, table);
                let Some(large) = self.large_columns(table, &stored, &columns) else { continue };
                if !self.finds(&large.is_heavier_than(CROWDED_BYTES))? {
                    continue;
                }
                let starts = (groups.starts)(table, part);
                for (first, last) in self.runs(&large.crowded_runs(&starts, groups.rows_at_once))? {
                    self.move_rows(&large, first, last)?;
                }
            }
        }
        Ok(())
    }

    /// Moves the rows with these numbers to a row group of their own.
    fn move_rows(&mut self, large: &LargeColumns<'_>, first: i64, last: i64) -> Result<()> {
        self.scratch(|session| {
            let temporary = session.temporary(&large.no_rows())?;
            for batch in session.batches(&large.take_out(first, last))? {
                session.append(&temporary, &batch)?;
            }
            session.execute(&large.put_back(&temporary))
        })?;
        // Even a light part must end its row group, or several could crowd one again.
        self.heavy_bytes = self.heavy_bytes.max(PART_BYTES);
        self.commit_rows()
    }

    /// Commits the engine's transaction, and ends its row groups if it has filled one.
    pub(super) fn commit_rows(&mut self) -> Result<()> {
        let is_ending = self.may_crowd() || (self.fills_row_group() && self.write_guard.is_some());
        let mut around = Vec::new();
        if let Some(groups) = self.row_groups().filter(|_| is_ending) {
            around.push(groups.ending_commit);
            around.extend((self.heavy_bytes > HUGE_BYTES).then_some(groups.huge_commit));
        }
        (self.heavy_bytes, self.has_rewritten_lists) = (0, false);
        let commit = || {
            self.lease.run(|connection| {
                let set = around.iter().try_for_each(|[it, _]| connection.execute(it).map(drop));
                let outcome = set.and_then(|()| connection.commit());
                // If this fails, later commits are slower or less compact, but as safe.
                around.iter().for_each(|[_, after]| drop(connection.execute(after)));
                outcome
            })
        };
        self.instance.announcing(self.schema.migrations, commit)?;
        self.state = State::Autocommit;
        Ok(())
    }
}

fn has_lists(table: &Table) -> bool {
    table.digested().any(|at| table.heading[at].ty.is_list_of_numbers())
}

fn digested(table: &Table) -> Vec<Attribute> {
    table.digested().map(|at| table.heading[at].clone()).collect()
}
