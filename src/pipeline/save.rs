//! Writing the results of some locations, and their provenance, in one transaction.

use std::iter::repeat_n;
use std::sync::Arc;

use arrow::array::{ArrayRef, Int64Array, RecordBatch, StringBuilder, UInt32Array};
use arrow::compute::take;
use serde_json::json;

use super::job::Job;
use super::loaded::Chunk;
use super::output::{Output, Produce, Source};
use crate::database::Transaction;
use crate::error::Result;
use crate::schema::{Table, Tier};
use crate::value::arrays::{arrow_error, build};
use crate::value::{Key, Value};

/// The results of a location, and its index in the chunk.
pub(super) type Made = (u32, Produce);

pub(super) fn save(job: &Job<'_>, chunk: &Chunk, made: &[Made], tx: &Transaction) -> Result<()> {
    for (index, output) in job.outputs.iter().enumerate() {
        let results = Results { job, chunk, made, output, index };
        results
            .save(tx)
            .map_err(|error| error.context(format!("output '{}'", output.table.name)))?;
    }
    Ok(())
}

/// What goes to one output.
struct Results<'a> {
    job: &'a Job<'a>,
    chunk: &'a Chunk,
    made: &'a [Made],
    output: &'a Output,
    index: usize,
}

impl Results<'_> {
    fn save(&self, tx: &Transaction) -> Result<()> {
        let table = &self.output.table;
        let owners =
            self.made.iter().flat_map(|(at, produce)| repeat_n(*at, self.rows(produce).len()));
        let owners = UInt32Array::from_iter_values(owners);
        let columns = self.columns(table.heading.len(), &owners)?;

        let mut loader = tx.loader(&table.name, &self.job.write)?;
        loader.push(batch(table.heading.names().zip(columns.clone()))?)?;
        if table.tier == Tier::Tabular {
            loader.push_empty(self.empty_records()?)?;
        }
        let written = loader.finish()?;

        let accounts = match table.tier {
            Tier::Part => return Ok(()),
            Tier::Tabular => {
                let owners = UInt32Array::from_iter_values(self.made.iter().map(|(at, _)| *at));
                self.accounts(&self.columns(table.record_key_len(), &owners)?, &owners)?
            }
            _ => self.accounts(&columns[..table.key_len()], &owners)?,
        };
        let recipe = tx.file_recipe(table, &self.job.recipe_for(self.output))?;
        tx.add_provenance(table, recipe, &accounts, &written)
    }

    fn rows<'p>(
        &self,
        produce: &'p Produce,
    ) -> impl ExactSizeIterator<Item = &'p [Value]> + use<'p> {
        produce.rows(self.index, self.output.open.len())
    }

    /// The first `width` attributes, of rows that belong to the locations `owners`.
    fn columns(&self, width: usize, owners: &UInt32Array) -> Result<Vec<ArrayRef>> {
        let Output { table, sources, parameters, .. } = self.output;
        let produce = || self.made.iter().map(|(_, produce)| self.rows(produce));
        let typed = sources.iter().zip(table.heading.attributes()).take(width);
        let columns = typed.map(|(source, attribute)| match *source {
            Source::Location(at) => {
                take(self.chunk.pending.keys.column(at), owners, None).map_err(arrow_error)
            }
            Source::Parameter(at) => {
                build(repeat_n(&parameters[at].1, owners.len()), &attribute.ty)
            }
            Source::Returned(at) => build(produce().flatten().map(|row| &row[at]), &attribute.ty),
            Source::RowNumber => {
                let numbers = produce().flat_map(|rows| 0..rows.len() as i64);
                Ok(Arc::new(Int64Array::from_iter_values(numbers)) as ArrayRef)
            }
        });
        columns.collect()
    }

    fn empty_records(&self) -> Result<Vec<Key>> {
        let Output { table, parameters, .. } = self.output;
        let empty = self.made.iter().filter(|(_, produce)| self.rows(produce).len() == 0);
        let keys = empty.map(|(at, _)| {
            let location = self.chunk.pending.key(self.job.key(), *at as usize)?;
            Ok(parameters.iter().fold(location, |key, (position, value)| {
                key.with(table.heading[*position].name(), value.clone())
            }))
        });
        keys.collect()
    }

    /// What the records with these keys were computed from.
    fn accounts(&self, key: &[ArrayRef], owners: &UInt32Array) -> Result<RecordBatch> {
        let table = &self.output.table;
        let owners = || owners.values().iter().map(|&at| at as usize);
        let fingerprints =
            Int64Array::from_iter_values(owners().map(|at| self.chunk.fingerprint(at)));
        let names: Vec<_> =
            self.job.feeds.iter().map(|feed| json!(feed.name).to_string()).collect();
        let (mut versions, mut text) = (StringBuilder::new(), String::new());
        for at in owners() {
            text.clear();
            self.chunk.write_versions(at, &names, &mut text);
            versions.append_value(&text);
        }
        let account: [(&str, ArrayRef); 2] = [
            (Table::FINGERPRINT, Arc::new(fingerprints)),
            (Table::INPUT_VERSIONS, Arc::new(versions.finish())),
        ];
        batch(table.heading.names().zip(key.iter().cloned()).chain(account))
    }
}

fn batch<'a>(columns: impl Iterator<Item = (&'a str, ArrayRef)>) -> Result<RecordBatch> {
    RecordBatch::try_from_iter(columns).map_err(arrow_error)
}
