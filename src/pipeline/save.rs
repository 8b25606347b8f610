//! Writing the results of some locations, and their provenance, in one transaction.

use std::iter::repeat_n;
use std::sync::Arc;

use arrow::array::{ArrayRef, Int64Array, RecordBatch, StringBuilder, UInt32Array};
use arrow::compute::{concat_batches, take};
use rustc_hash::FxHashMap;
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
pub(super) type Computed<'a> = (u32, &'a Returned);

pub(super) fn save(
    job: &Job<'_>,
    chunk: &Chunk,
    computed: &[Computed<'_>],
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
    computed: &'a [Computed<'a>],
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

        let (key, owners) = match table.tier {
            Tier::Part => return Ok(()),
            Tier::Tabular => {
                let owners = UInt32Array::from_iter_values(self.computed.iter().map(|(at, _)| *at));
                (self.columns(table.record_key_len(), &owners)?, owners)
            }
            _ => (columns[..table.key_len()].to_vec(), owners),
        };
        let files = |at: u32| {
            let results = self.computed.binary_search_by_key(&at, |(index, _)| *index);
            results.map_or(&[][..], |found| &self.computed[found].1.files)
        };
        self.add_provenance(tx, key, &owners, files, written.skipped() > 0)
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
        let empty = self.computed.iter().filter(|(_, results)| self.rows(results).len() == 0);
        empty
            .map(|(at, _)| {
                Ok(self.output.record_at(self.chunk.pending.key(self.job.key(), *at as usize)?))
            })
            .collect()
    }

    /// Stores the fingerprint and the input versions of the records with these keys. `files` gives
    /// the states of the files that a location watches.
    fn add_provenance<'f>(
        &self,
        tx: &Transaction,
        key: Vec<ArrayRef>,
        owners: &UInt32Array,
        files: impl Fn(u32) -> &'f [String],
        may_replace: bool,
    ) -> Result<()> {
        let (table, owners) = (&self.output.table, owners.values());
        let fingerprints = Int64Array::from_iter_values(
            owners.iter().map(|&at| self.chunk.fingerprint(at as usize)),
        );
        let names: Vec<_> =
            self.job.feeds.iter().map(|feed| json!(feed.name).to_string()).collect();
        let (mut versions, mut text) = (StringBuilder::new(), String::new());
        for &at in owners {
            text.clear();
            self.chunk.write_versions(at as usize, &names, files(at), &mut text);
            versions.append_value(&text);
        }
        let inputs: [(&str, ArrayRef); 2] = [
            (Table::FINGERPRINT, Arc::new(fingerprints)),
            (Table::INPUT_VERSIONS, Arc::new(versions.finish())),
        ];
        let recipe = tx.recipe_number(table, &self.job.recipe_for(self.output))?;
        tx.add_provenance(
            table,
            recipe,
            &batch(table.heading.names().zip(key).chain(inputs))?,
            may_replace,
        )
    }
}

/// Stores the provenance of the results that `tx` has been given for these locations of `chunk`.
pub(super) fn adopt(
    job: &Job<'_>,
    chunk: &Chunk,
    indexes: &[u32],
    files: &[String],
    tx: &Transaction,
) -> Result<()> {
    for (output, goal) in job.traced_outputs().zip(job.goals(&job.schema)) {
        let (results, width) = (
            Results { job, chunk, computed: &[], output, index: 0 },
            output.table.record_key_len(),
        );
        let mut owners = UInt32Array::from(indexes.to_vec());
        let key = match output.may_lack_rows() {
            false => results.columns(width, &owners)?,
            true => {
                let locations = job.level.given(chunk.pending.select(indexes.to_vec())?.keys);
                let rows = tx.rows(&goal.keys_at(&locations)?)?;
                let numbered =
                    indexes.iter().map(|&at| Ok((chunk.pending.key(job.key(), at as usize)?, at)));
                let numbered: FxHashMap<Key, u32> = numbered.collect::<Result<_>>()?;
                let owner = |row: Result<Key>| {
                    Ok(numbered
                        .get(&job.key().names().zip(&row?.values[width..]).collect())
                        .copied())
                };
                owners = rows.iter().map(owner).collect::<Result<_>>()?;
                let all = concat_batches(rows.batches()[0].schema_ref(), rows.batches())
                    .map_err(arrow_error)?;
                all.columns()[..width].to_vec()
            }
        };
        results.add_provenance(tx, key, &owners, |_| files, true)?;
    }
    Ok(())
}

fn batch<'a>(columns: impl Iterator<Item = (&'a str, ArrayRef)>) -> Result<RecordBatch> {
    RecordBatch::try_from_iter(columns).map_err(arrow_error)
}
