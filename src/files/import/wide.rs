//! One wide sheet that fills several levels, and a variable from each column of measurements.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use arrow::array::RecordBatch;
use rustc_hash::FxHashMap;

use super::faults::Faults;
use super::plan::Target;
use crate::database::Transaction;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Cond, Expr, Test};
use crate::schema::{Schema, Table, Tier};
use crate::value::arrays::{arrow_error, value_at};
use crate::value::{Key, Value};

/// The tables that a sheet with a row for each row of `level` can fill: the levels that make up its
/// key, parents first, and then their variables. A lookup table is left alone, so that a typo in the
/// sheet does not become a new choice.
pub(super) fn tables(level: &Arc<Table>, schema: &Schema) -> Result<Vec<Arc<Table>>> {
    if level.is_variable() {
        let message =
            format!("a wide sheet is imported into a level, and '{}' is a variable", level.name);
        return Err(Error::new(ErrorKind::Operand, message)
            .about(&*level.name)
            .with_hint("name the table that each row of the sheet stands for"));
    }
    let is_within = |table: &Table, width: usize| {
        let mut key = table.heading.attributes()[..width].iter();
        key.all(|own| {
            level
                .heading
                .attribute(own.name())
                .is_some_and(|other| other.in_key && other.is_homologous(own))
        })
    };
    let above = schema
        .ancestors(level)
        .into_iter()
        .filter(|table| !table.is_variable() && is_within(table, table.key_len()));
    let levels: Vec<&Arc<Table>> = above.chain([level]).collect();
    let is_level = |name: &str| levels.iter().any(|level| *level.name == *name);
    let variables = schema.tables().filter(|table| {
        let mut parents = table.foreign_keys.iter().filter(|reference| reference.in_key).peekable();
        table.tier == Tier::Variable
            && parents.peek().is_some()
            && parents.all(|parent| !parent.renamed && is_level(&parent.parent))
    });
    let variables = variables.map(|variable| schema.shared(&variable.name));
    let filled = levels
        .iter()
        .copied()
        .filter(|table| table.tier != Tier::Lookup || Arc::ptr_eq(table, level));
    Ok(filled.chain(variables).cloned().collect())
}

/// Picks the rows of a wide sheet that are new to one table, and checks that the others agree.
pub(super) struct Sieve<'a> {
    transaction: &'a Transaction,
    target: &'a Target,
    /// How many of the target's sources are in its key. They come first.
    key_len: usize,
    /// For each key so far, its first line and its other values.
    seen: FxHashMap<String, (u64, Vec<Value>)>,
}

impl<'a> Sieve<'a> {
    pub(super) fn new(transaction: &'a Transaction, target: &'a Target) -> Self {
        let key_len = target
            .sources
            .iter()
            .filter(|&&(attribute, _)| target.table.heading[attribute].in_key)
            .count();
        Self { transaction, target, key_len, seen: FxHashMap::default() }
    }

    /// For each row of `batch`, which holds the target's sources, whether to write it.
    pub(super) fn sift(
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
        let columns = batch.columns().iter().zip(&self.target.sources);
        columns
            .map(|(column, &(attribute, _))| {
                value_at(column, row, &self.target.table.heading[attribute].ty)
            })
            .collect()
    }

    /// A row of a level that exists is left as it is, so the sheet must not say otherwise.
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
        self.target.sources.iter().map(|&(attribute, _)| row.values[attribute].clone()).collect()
    }

    /// A blank repeats what was said before.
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
            values.iter().zip(earlier).zip(&self.target.sources[self.key_len..])
        {
            // As text, NaN equals itself.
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
