//! Keeps the row groups of large values small, on an engine that holds a row group's values at once.
//!
//! Each commit of many large values ends its row groups, and they are never merged. What one
//! transaction adds to a table still shares a row group, since nothing but a commit can end one.

use std::sync::atomic::Ordering;

use arrow::array::RecordBatch;

use super::Session;
use crate::error::Result;
use crate::schema::Attribute;
use crate::sql::storage::large::RowGroups;
use crate::sql::storage::reshape::Part;
use crate::value::arrays::sizes::{BATCH_BYTES, PART_BYTES, heavy_bytes};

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
            let columns: Vec<Attribute> =
                table.digested().map(|at| table.heading[at].clone()).collect();
            let part = if table.is_variable() { Part::History } else { Part::Rows };
            let stored = part.stored(self.syntax, table);
            let large = self.large_columns(table, &stored, &columns);
            if large.map_or(Ok(false), |large| self.finds(&large.is_heavier_than(BATCH_BYTES)))? {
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
        let Some(groups) = self.row_groups() else { return Ok(()) };
        let bytes = heavy_bytes(batch);
        let before = self.instance.heavy_bytes.fetch_add(bytes, Ordering::Relaxed);
        if before <= BATCH_BYTES && before + bytes > BATCH_BYTES {
            self.execute(groups.keep_apart)?;
        }
        self.heavy_bytes += bytes;
        Ok(())
    }

    /// Commits the engine's transaction, and ends its row groups if it has filled one.
    pub(super) fn commit_rows(&mut self) -> Result<()> {
        let is_ending = self.fills_row_group() && self.write_guard.is_some();
        let mut around = Vec::new();
        if let Some(groups) = self.row_groups().filter(|_| is_ending) {
            around.push(groups.ending_commit);
            around.extend((self.heavy_bytes > HUGE_BYTES).then_some(groups.huge_commit));
        }
        self.heavy_bytes = 0;
        let commit = || {
            self.lease.run(|connection| {
                let set = around.iter().try_for_each(|[it, _]| connection.execute(it).map(drop));
                let outcome = set.and_then(|()| connection.commit());
                // If this fails, later commits are slower or less compact, but as safe.
                around.iter().for_each(|[_, after]| drop(connection.execute(after)));
                outcome
            })
        };
        self.instance.announcing(self.schema.migrations, commit)
    }
}
