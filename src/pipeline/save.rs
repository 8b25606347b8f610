//! Writing the results of some locations, and their provenance, in one transaction.

use std::iter::repeat_n;
use std::sync::Arc;

use arrow::array::{ArrayRef, Int64Array, RecordBatch, StringBuilder, UInt32Array};
use arrow::compute::take;
use serde_json::json;

use super::job::Job;
use super::loaded::Chunk;
use super::output::{Origin, Output};
use super::returned::Returned;
use crate::database::Transaction;
use crate::error::Result;
use crate::schema::{Table, Tier};
use crate::value::arrays::{arrow_error, build};
use crate::value::{Key, Value};

/// The index of a location in its chunk, and its results.
pub(super) type Computed = (u32, Returned);

pub(super) fn save(
    job: &Job<'_>,
    chunk: &Chunk,
    computed: &[Computed],
    tx: &Transaction,
) -> Result<()> {
    for (index, output) in job.outputs.iter().enumerate() {
        let results = Results { job, chunk, computed, output, index };
        results
            .save(tx)
            .map_err(|error| error.context(format!("output '{}'", output.table.name)))?;
    }
    Ok(())
}

/// The results of a chunk that go to one output.
struct Results<'a> {
    job: &'a Job<'a>,
    chunk: &'a Chunk,
    computed: &'a [Computed],
    output: &'a Output,
    index: usize,
}

impl Results<'_> {
    fn save(&self, tx: &Transaction) -> Result<()> {
        let table = &self.output.table;
        let owners =
            self.computed.iter().flat_map(|(at, results)| repeat_n(*at, self.rows(results).len()));
        let owners = UInt32Array::from_iter_values(owners);
        let columns = self.columns(table.heading.len(), &owners)?;

        let mut loader = tx.loader(&table.name, &self.job.write)?;
        loader.push(batch(table.heading.names().zip(columns.clone()))?)?;
        if table.tier == Tier::Tabular {
            loader.push_empty(self.empty_records()?)?;
        }
        let written = loader.finish()?;

        let provenance = match table.tier {
            Tier::Part => return Ok(()),
            Tier::Tabular => {
                let owners = UInt32Array::from_iter_values(self.computed.iter().map(|(at, _)| *at));
                self.provenance(&self.columns(table.record_key_len(), &owners)?, &owners)?
            }
            _ => self.provenance(&columns[..table.key_len()], &owners)?,
        };
        let recipe = tx.recipe_number(table, &self.job.recipe_for(self.output))?;
        tx.add_provenance(table, recipe, &provenance, &written)
    }

    fn rows<'p>(
        &self,
        results: &'p Returned,
    ) -> impl ExactSizeIterator<Item = &'p [Value]> + use<'p> {
        results.rows(self.index, self.output.open.len())
    }

    /// Builds the first `width` columns of the output. `owners` holds the index of each row's
    /// location.
    fn columns(&self, width: usize, owners: &UInt32Array) -> Result<Vec<ArrayRef>> {
        let Output { table, origins, parameters, .. } = self.output;
        let results = || self.computed.iter().map(|(_, results)| self.rows(results));
        let typed = origins.iter().zip(table.heading.attributes()).take(width);
        let columns = typed.map(|(origin, attribute)| match *origin {
            Origin::Location(at) => {
                take(self.chunk.pending.keys.column(at), owners, None).map_err(arrow_error)
            }
            Origin::Parameter(at) => {
                build(repeat_n(&parameters[at].1, owners.len()), &attribute.ty)
            }
            Origin::Returned(at) => build(results().flatten().map(|row| &row[at]), &attribute.ty),
            Origin::RowNumber => {
                let numbers = results().flat_map(|rows| 0..rows.len() as i64);
                Ok(Arc::new(Int64Array::from_iter_values(numbers)) as ArrayRef)
            }
        });
        columns.collect()
    }

    fn empty_records(&self) -> Result<Vec<Key>> {
        let Output { table, parameters, .. } = self.output;
        let empty = self.computed.iter().filter(|(_, results)| self.rows(results).len() == 0);
        let keys = empty.map(|(at, _)| {
            let location = self.chunk.pending.key(self.job.key(), *at as usize)?;
            Ok(parameters.iter().fold(location, |key, (position, value)| {
                key.with(table.heading[*position].name(), value.clone())
            }))
        });
        keys.collect()
    }

    /// Builds the provenance rows for the records with these keys: the fingerprint and the versions
    /// of their inputs.
    fn provenance(&self, key: &[ArrayRef], owners: &UInt32Array) -> Result<RecordBatch> {
        let table = &self.output.table;
        let owners = || owners.values().iter().map(|&at| at as usize);
        let fingerprints =
            Int64Array::from_iter_values(owners().map(|at| self.chunk.fingerprint(at)));
        let names: Vec<_> =
            self.job.feeds.iter().map(|feed| json!(feed.name).to_string()).collect();
        let (mut versions, mut text) = (StringBuilder::new(), String::new());
        for at in owners() {
            text.clear();
            let results = self.computed.binary_search_by_key(&(at as u32), |(index, _)| *index);
            let files = results.map_or(&[][..], |found| &self.computed[found].1.files);
            self.chunk.write_versions(at, &names, files, &mut text);
            versions.append_value(&text);
        }
        let inputs: [(&str, ArrayRef); 2] = [
            (Table::FINGERPRINT, Arc::new(fingerprints)),
            (Table::INPUT_VERSIONS, Arc::new(versions.finish())),
        ];
        batch(table.heading.names().zip(key.iter().cloned()).chain(inputs))
    }
}

fn batch<'a>(columns: impl Iterator<Item = (&'a str, ArrayRef)>) -> Result<RecordBatch> {
    RecordBatch::try_from_iter(columns).map_err(arrow_error)
}
