//! Removes the repeated rows of a wide sheet, which fills several levels and their variables at
//! once.

use std::collections::hash_map::Entry;

use arrow::array::RecordBatch;
use rustc_hash::FxHashMap;

use super::faults::Faults;
use super::plan::Target;
use crate::database::Transaction;
use crate::error::Result;
use crate::expr::{Cond, Expr, Test};
use crate::value::arrays::{arrow_error, value_at};
use crate::value::{Key, Value};

/// Picks the rows of a wide sheet that are new to one table, and checks that the others agree.
pub(super) struct Deduplicator<'a> {
    transaction: &'a Transaction,
    target: &'a Target,
    /// How many of the target's columns are in its key. Those columns come first.
    key_len: usize,
    /// For each key so far, its first line and its other values.
    seen: FxHashMap<String, (u64, Vec<Value>)>,
}

impl<'a> Deduplicator<'a> {
    pub(super) fn new(transaction: &'a Transaction, target: &'a Target) -> Self {
        let key_len = target
            .mapping
            .iter()
            .filter(|&&(attribute, _)| target.table.heading[attribute].in_key)
            .count();
        Self { transaction, target, key_len, seen: FxHashMap::default() }
    }

    /// Returns whether to write each row of `batch`, which holds the target's columns.
    pub(super) fn new_rows(
        &mut self,
        batch: &RecordBatch,
        lines: &[u64],
        faults: &mut Faults,
    ) -> Result<Vec<bool>> {
        let table = &self.target.table;
        let mut kept = Vec::with_capacity(lines.len());
        for (row, &line) in lines.iter().enumerate() {
            let mut key = self.values(batch, row)?;
            let values = key.split_off(self.key_len);
            let is_unmeasured = table.is_variable() && values.iter().all(Value::is_null);
            kept.push(match self.seen.entry(Value::List(key).to_string()) {
                _ if is_unmeasured => false,
                Entry::Vacant(vacant) => {
                    vacant.insert((line, values));
                    true
                }
                Entry::Occupied(first) => {
                    let (first_line, first) = first.get().clone();
                    let other = format!("{} {first_line} has", faults.unit);
                    self.compare(&values, &first, line, &other, faults);
                    false
                }
            });
        }
        if !table.is_variable() && self.key_len < batch.num_columns() {
            self.compare_with_stored(batch, faults)?;
        }
        Ok(kept)
    }

    fn values(&self, batch: &RecordBatch, row: usize) -> Result<Vec<Value>> {
        let columns = batch.columns().iter().zip(&self.target.mapping);
        columns
            .map(|(column, &(attribute, _))| {
                value_at(column, row, &self.target.table.heading[attribute].ty)
            })
            .collect()
    }

    /// Checks the sheet against the rows that the level already has. Those rows are not updated, so
    /// the sheet must agree with them.
    fn compare_with_stored(&self, batch: &RecordBatch, faults: &mut Faults) -> Result<()> {
        let table = &self.target.table;
        let keys = batch.project(&Vec::from_iter(0..self.key_len)).map_err(arrow_error)?;
        let stored =
            Expr::table(&*table.name) & Cond::new(Test::Batch { rows: keys, fetched: true });
        for row in stored.fetch(self.transaction)?.rows()? {
            let mut key = self.given(&row);
            let stored = key.split_off(self.key_len);
            if let Some((line, values)) = self.seen.get(&Value::List(key).to_string()) {
                self.compare(values, &stored, *line, "the database has", faults);
            }
        }
        Ok(())
    }

    fn given(&self, row: &Key) -> Vec<Value> {
        self.target.mapping.iter().map(|&(attribute, _)| row.values[attribute].clone()).collect()
    }

    /// Adds a fault for each value that differs from the earlier one for its key. A blank field
    /// agrees with any value.
    fn compare(
        &self,
        values: &[Value],
        earlier: &[Value],
        line: u64,
        other: &str,
        faults: &mut Faults,
    ) {
        let table = &self.target.table;
        for ((value, earlier), &(attribute, _)) in
            values.iter().zip(earlier).zip(&self.target.mapping[self.key_len..])
        {
            // The values are also compared as text, so that NaN equals NaN.
            if !value.is_null() && value != earlier && value.to_string() != earlier.to_string() {
                let reason = format!(
                    "differs from the {} that {other} for the same '{}'",
                    earlier.brief(),
                    table.name
                );
                faults.add_in(line, table.heading[attribute].name(), value.refused(reason));
            }
        }
    }
}
