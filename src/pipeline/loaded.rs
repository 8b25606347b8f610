//! Loads the inputs for a chunk of locations, with one query for each input.

use std::ops::Range;
use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray, Int32Array, RecordBatch, UInt32Array};
use arrow::compute::{concat_batches, take};
use arrow::datatypes::{Int32Type, Int64Type};
use arrow::row::{RowConverter, SortField};
use rustc_hash::FxHashMap;
use serde::de::DeserializeOwned;
use smallvec::SmallVec;

use super::job::Job;
use super::pending::Pending;
use super::versions::{VersionLister, list_versions};
use crate::error::{Error, ErrorKind, Result, quoted_list};
use crate::plan::Plan;
use crate::plan::provenance::InputPlan;
use crate::rows::Rows;
use crate::schema::{Attribute, Heading};
use crate::value::Type;
use crate::value::arrays::arrow_error;
use crate::value::records::{from_cell, from_row};

/// Runs a plan in the transaction that a chunk is read in.
type Read<'a> = &'a mut dyn FnMut(&Plan) -> Result<Rows>;

/// Some locations and their inputs, which were all read in one transaction.
pub(super) struct Chunk {
    pub(super) pending: Pending,
    pub(super) inputs: Vec<Loaded>,
}

/// The rows of one input for a whole chunk. Locations that receive the same rows share one group.
pub(super) struct Loaded {
    pub(super) heading: Heading,
    rows: RecordBatch,
    /// The position of the attribute `value`, or else of the only secondary attribute, if there is
    /// one.
    pub(super) value: Option<usize>,
    groups: Vec<RowGroup>,
    /// For each location, the index of its group.
    group_of: Vec<u32>,
}

/// The rows of an input that one or more locations receive.
#[derive(Clone, Default)]
pub(super) struct RowGroup {
    pub(super) rows: Range<usize>,
    fingerprint: i64,
    /// The versions that were read, as JSON. It is empty if the input reads no variable.
    versions: String,
}

impl Chunk {
    pub(super) fn load(job: &Job<'_>, pending: Pending, read: Read<'_>) -> Result<Self> {
        let inputs = job.feeds.iter().map(|feed| Loaded::new(job, feed, &pending.keys, read));
        Ok(Self { inputs: inputs.collect::<Result<_>>()?, pending })
    }

    pub(super) fn bytes(&self) -> usize {
        self.inputs.iter().map(|input| input.rows.get_array_memory_size()).sum()
    }

    /// The positions of the required inputs that had rows for a location at the survey, and have
    /// none now.
    pub(super) fn lost<'a>(
        &'a self,
        feeds: &'a [InputPlan],
        index: usize,
    ) -> impl Iterator<Item = usize> + 'a {
        (0..feeds.len()).filter(move |&feed| {
            let needs_rows = !feeds[feed].optional && feeds[feed].records.is_none();
            needs_rows && self.inputs[feed].group(index).rows.is_empty()
        })
    }

    /// The fingerprint of all the rows that a location received.
    pub(super) fn fingerprint(&self, index: usize) -> i64 {
        self.inputs.iter().fold(0, |all, input| all ^ input.group(index).fingerprint)
    }

    /// Appends to `out` the versions that a location received, as JSON. `names` holds the name of
    /// each input, already quoted as JSON, and `files` has further members.
    pub(super) fn write_versions(
        &self,
        index: usize,
        names: &[String],
        files: &[String],
        out: &mut String,
    ) {
        out.push('{');
        files.iter().for_each(|member| out.extend([member, ","]));
        let versions = self.inputs.iter().map(|input| &input.group(index).versions);
        let read = names.iter().zip(versions).filter(|(_, versions)| !versions.is_empty());
        read.for_each(|(name, versions)| out.extend([name, ":", versions, ","]));
        out.truncate(out.trim_end_matches(',').len());
        out.push('}');
    }
}

impl Loaded {
    fn new(job: &Job<'_>, feed: &InputPlan, keys: &RecordBatch, read: Read<'_>) -> Result<Self> {
        let (heading, match_keys, group_of) = match_keys(job.key(), keys, &feed.on)?;
        let mut groups = vec![RowGroup::default(); match_keys.num_rows()];
        let (plan, versions) = feed.load(heading, match_keys, job.query.is_none(), &job.schema)?;
        let batches = read(&plan)?.into_batches();
        let all = concat_batches(batches[0].schema_ref(), &batches).map_err(arrow_error)?;
        drop(batches);

        let (heading, mut start) = (feed.rows.heading().clone(), 0);
        let fingerprints = all.column(heading.len()).as_primitive::<Int64Type>().values();
        let numbers = all.column(heading.len() + 1).as_primitive::<Int32Type>().values();
        let listers: Vec<_> =
            versions.iter().map(|read| VersionLister::new(read, feed, &all)).collect();
        for run in numbers.chunk_by(|one, next| one == next) {
            let (group, rows) = (&mut groups[run[0] as usize], start..start + run.len());
            group.fingerprint = fingerprints[rows.clone()].iter().fold(0, |all, one| all ^ one);
            list_versions(&listers, &rows, &mut group.versions)?;
            (start, group.rows) = (rows.end, rows);
        }
        let rows = all.project(&(0..heading.len()).collect::<Vec<_>>()).map_err(arrow_error)?;
        Ok(Self { value: value_column(&heading), heading, rows, groups, group_of })
    }

    pub(super) fn group(&self, location: usize) -> &RowGroup {
        &self.groups[self.group_of[location] as usize]
    }

    pub(super) fn slice(&self, rows: Range<usize>) -> RecordBatch {
        self.rows.slice(rows.start, rows.len())
    }

    pub(super) fn row<T: DeserializeOwned>(&self, row: usize) -> Result<T> {
        from_row(&self.rows, row, &self.types())
    }

    pub(super) fn value<T: DeserializeOwned>(&self, row: usize) -> Result<T> {
        let column = self.value.ok_or_else(|| {
            let names = quoted_list(self.heading.names());
            Error::new(ErrorKind::Ambiguous, format!("it has no single value among {names}"))
                .with_hint("read it with `row` or `rows`, or pick one with `columns`")
        })?;
        from_cell(&self.rows, row, &self.types(), column)
    }

    fn types(&self) -> SmallVec<[&Type; 16]> {
        self.heading.attributes().iter().map(Attribute::data_type).collect()
    }
}

fn value_column(heading: &Heading) -> Option<usize> {
    let mut secondary = (0..heading.len()).filter(|&position| !heading[position].in_key);
    heading.position("value").or(secondary.next().filter(|_| secondary.next().is_none()))
}

/// Returns the heading and rows of a table that numbers the distinct values of the attributes `on`
/// among `keys`, and then the number that belongs to each key.
fn match_keys(
    key: &Heading,
    keys: &RecordBatch,
    on: &[String],
) -> Result<(Heading, RecordBatch, Vec<u32>)> {
    let positions = on.iter().map(|name| key.require(name)).collect::<Result<Vec<_>>>()?;
    let mut columns: Vec<ArrayRef> = positions.iter().map(|&at| keys.column(at).clone()).collect();
    let count = keys.num_rows() as u32;
    let (distinct, numbers) = match columns.len() {
        0 => (1, vec![0; count as usize]),
        all if all == key.len() => (count, (0..count).collect()),
        _ => {
            let (firsts, numbers) = number_distinct(&columns)?;
            let taken = columns.iter().map(|column| take(column, &firsts, None));
            columns = taken.collect::<Result<_, _>>().map_err(arrow_error)?;
            (firsts.len() as u32, numbers)
        }
    };
    columns.push(Arc::new(Int32Array::from_iter_values(0..distinct as i32)));
    let number = Attribute::new("_place", Type::Int32);
    let heading = Heading::new(positions.iter().map(|&at| key[at].clone()).chain([number]));
    let match_keys =
        RecordBatch::try_from_iter(heading.names().zip(columns)).map_err(arrow_error)?;
    Ok((heading, match_keys, numbers))
}

/// Returns the position at which each distinct row first occurs, and for every row its index in
/// that list.
fn number_distinct(columns: &[ArrayRef]) -> Result<(UInt32Array, Vec<u32>)> {
    let fields = columns.iter().map(|column| SortField::new(column.data_type().clone()));
    let rows = RowConverter::new(fields.collect()).and_then(|rows| rows.convert_columns(columns));
    let rows = rows.map_err(arrow_error)?;
    let (mut known, mut firsts) = (FxHashMap::default(), Vec::new());
    let numbers = rows.iter().zip(0..).map(|(row, position)| {
        *known.entry(row).or_insert_with(|| {
            firsts.push(position);
            firsts.len() as u32 - 1
        })
    });
    let numbers = numbers.collect();
    Ok((firsts.into(), numbers))
}
