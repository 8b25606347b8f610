//! Locations that are yet to be computed, and the survey that finds them.

use std::time::Instant;

use arrow::array::{AsArray, RecordBatch, UInt32Array};
use arrow::compute::{concat_batches, take_record_batch};
use arrow::datatypes::Int64Type;

use super::StepReport;
use super::job::Job;
use crate::database::ReadTransaction;
use crate::error::Result;
use crate::plan::Plan;
use crate::plan::provenance::{InputPlan, OutputTable, StatusColumn, survey};
use crate::schema::Heading;
use crate::value::arrays::{arrow_error, value_at};
use crate::value::{Key, Value};

/// How many locations are surveyed at a time. No chunk is larger than this.
pub(super) const PAGE_SIZE: usize = 1 << 16;

/// Locations that are yet to be computed. They are in the order of their keys, unless they were
/// reordered to avoid other workers.
#[derive(Clone)]
pub(super) struct Pending {
    pub(super) keys: RecordBatch,
    pub(super) entries: Vec<Entry>,
    pub(super) surveyed: Instant,
}

/// What is known of one such location.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// Whether a failure is stored for it.
    pub(super) has_failed: bool,
    /// How many rows it receives from all inputs together.
    pub(super) rows: u64,
    /// The bytes of the large values in those rows, as far as they are known.
    pub(super) large_bytes: u64,
}

/// The result of one query that finds, for each of some locations, whether it has its inputs and
/// whether its results are up to date. No input is loaded for it.
pub(super) struct Survey {
    findings: RecordBatch,
    key: Heading,
    taken: Instant,
}

impl Survey {
    pub(super) fn take(
        feeds: &[InputPlan],
        goals: &[OutputTable],
        locations: &Plan,
        mut reading: ReadTransaction,
    ) -> Result<Self> {
        let batches = reading.rows(&survey(locations, feeds, goals)?)?.into_batches();
        let findings = concat_batches(batches[0].schema_ref(), &batches).map_err(arrow_error)?;
        Ok(Self { findings, key: locations.heading().clone(), taken: Instant::now() })
    }

    pub(super) fn len(&self) -> usize {
        self.findings.num_rows()
    }

    /// The greatest key, if there is any.
    pub(super) fn last(&self) -> Result<Option<Vec<Value>>> {
        let last = self.len().checked_sub(1).map(|last| key_at(&self.findings, &self.key, last));
        Ok(last.transpose()?.map(|key| key.values))
    }

    pub(super) fn key(&self, index: usize) -> Result<Key> {
        key_at(&self.findings, &self.key, index)
    }

    pub(super) fn holds(&self, finding: StatusColumn, index: usize) -> bool {
        self.findings.column(finding.position(&self.key)).as_boolean().value(index)
    }

    /// Returns the locations that are to be computed. Those that are done or lack an input are
    /// counted in `report`.
    pub(super) fn filter_pending(&self, job: &Job<'_>, report: &mut StepReport) -> Result<Pending> {
        let column = |finding: StatusColumn| self.findings.column(finding.position(&self.key));
        let feeds = 0..job.feeds.len();
        let met: Vec<_> =
            feeds.clone().map(|at| column(StatusColumn::Met(at)).as_boolean()).collect();
        let counts: Vec<_> = feeds
            .clone()
            .map(|at| column(StatusColumn::Rows(at)).as_primitive::<Int64Type>())
            .collect();
        let [fresh, held, traced] = [StatusColumn::Fresh, StatusColumn::Held, StatusColumn::Traced]
            .map(|it| column(it).as_boolean());

        let bytes = column(StatusColumn::Bytes).as_primitive::<Int64Type>();
        let is_coming =
            |feed: &InputPlan| feed.rows.tables().iter().any(|table| job.changing.contains(table));
        let is_coming: Vec<bool> = job.feeds.iter().map(is_coming).collect();
        let (mut to_do, mut entries) = (Vec::new(), Vec::new());
        for index in 0..self.len() {
            let mut lacking = feeds.clone().filter(|&feed| !met[feed].value(index)).peekable();
            let is_fresh = fresh.value(index) && lacking.peek().is_none();
            if held.value(index) && traced.value(index) && !is_fresh {
                report.held_stale += 1;
            } else if is_fresh && !held.value(index) && self.holds(StatusColumn::Stale, index) {
                report.waiting += 1;
            } else if held.value(index) || (is_fresh && !job.step.recompute) {
                report.up_to_date += 1;
            } else if lacking.peek().is_some() && lacking.clone().all(|feed| is_coming[feed]) {
                report.waiting += 1;
            } else if lacking.peek().is_some() {
                report.note_lacking(lacking);
            } else {
                to_do.push(index as u32);
                let rows = counts.iter().map(|counts| counts.value(index) as u64).sum();
                entries.push(Entry {
                    has_failed: false,
                    rows,
                    large_bytes: bytes.value(index) as u64,
                });
            }
        }
        let keys = self.findings.project(&self.key.key().collect::<Vec<_>>());
        let keys = keys.and_then(|keys| take_record_batch(&keys, &UInt32Array::from(to_do)));
        Ok(Pending { keys: keys.map_err(arrow_error)?, entries, surveyed: self.taken })
    }
}

impl Pending {
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub(super) fn key(&self, heading: &Heading, index: usize) -> Result<Key> {
        key_at(&self.keys, heading, index)
    }

    /// Removes the first `count` locations and returns them.
    pub(super) fn take_first(&mut self, count: usize) -> Self {
        let keys = self.keys.slice(0, count);
        self.keys = self.keys.slice(count, self.len() - count);
        Self { keys, entries: self.entries.drain(..count).collect(), surveyed: self.surveyed }
    }

    pub(super) fn followed_by(mut self, later: Self) -> Result<Self> {
        if !later.is_empty() {
            let keys = concat_batches(self.keys.schema_ref(), [&self.keys, &later.keys]);
            self.keys = keys.map_err(arrow_error)?;
            self.entries.extend(later.entries);
        }
        Ok(self)
    }

    /// The locations whose indexes pass `test`, and the others.
    pub(super) fn partition(&self, test: impl Fn(usize) -> bool) -> Result<(Self, Self)> {
        let (passed, others) = (0..self.len() as u32).partition(|&index| test(index as usize));
        Ok((self.select(passed)?, self.select(others)?))
    }

    pub(super) fn select(&self, indexes: Vec<u32>) -> Result<Self> {
        let entries = indexes.iter().map(|&index| self.entries[index as usize]).collect();
        let keys = take_record_batch(&self.keys, &UInt32Array::from(indexes));
        Ok(Self { keys: keys.map_err(arrow_error)?, entries, surveyed: self.surveyed })
    }
}

fn key_at(batch: &RecordBatch, heading: &Heading, row: usize) -> Result<Key> {
    let typed = heading.attributes().iter().zip(batch.columns());
    let values = typed.map(|(attribute, column)| value_at(column, row, &attribute.ty));
    let names = heading.attributes().iter().map(|attribute| attribute.name.clone()).collect();
    Ok(Key { names, values: values.collect::<Result<_>>()?, fetched: true })
}
