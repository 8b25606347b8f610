//! Checking that the filter variables of a query cover its target, before any row is released.
//!
//! Most checks are proven by comparing two counts. Otherwise the gaps are searched for, either by a
//! separate query or within the join of the query itself.

use std::sync::Arc;

use arrow::array::AsArray;

use crate::database::connection::instance::{Counts, Origin};
use crate::database::connection::lock;
use crate::database::connection::session::Session;
use crate::error::Result;
use crate::plan::{Check, Plan, Query};
use crate::rows::Rows;
use crate::sql::Statement;

impl Session {
    /// Runs `work` once the data has met the checks of `query`.
    pub(crate) fn checked<T>(
        &mut self,
        query: &Query,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.checked_by(query, &self.counts(), work)
    }

    fn checked_by<T>(
        &mut self,
        query: &Query,
        counts: &Counts,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.begin_if_planning_reads_data()?;
        let run = |session: &mut Self| {
            query.checks.iter().try_for_each(|check| session.check(check, counts))?;
            work(session)
        };
        // PostgreSQL expects one row to pass a comparison of fingerprints, where nearly all do. It
        // would then join the results in nested loops, one inside another for each step of a chain.
        let outcome = match query.reads_provenance && self.nested_loops(false).is_some() {
            true => self.scratch(|session| session.expect_many_rows().and_then(|()| run(session))),
            false => run(self),
        };
        outcome.map_err(|error| query.blame(error))
    }

    /// The rows of `query`. Where it can, the query's own join does the work of its last check.
    pub(crate) fn checked_rows(&mut self, mut query: Query) -> Result<Rows> {
        let (last, counts) = (query.checks.pop(), self.counts());
        if let Some(rows) = self.one_record(&query, last.as_ref())? {
            return Ok(rows);
        }
        self.checked_by(&query, &counts, |session| {
            if let Some(check) = &last
                && !session.is_proven(check, &counts)?
            {
                if let Some(rows) = session.rows_if_met(check, &query.plan)? {
                    return Ok(rows);
                }
                session.look_for_offenders(check)?;
            }
            session.rows(&query.plan)
        })
    }

    /// Answers a query for one record with a single statement and no transaction, which would cost
    /// as much again. Returns `None` if the query needs more than that, or a commit came between.
    fn one_record(&mut self, query: &Query, last: Option<&Check>) -> Result<Option<Rows>> {
        let instance = Arc::clone(&self.instance);
        let rows = match last {
            None if query.plan.is_one_row() => {
                instance.between_commits(|| self.rows(&query.plan).map(Some))
            }
            Some(check)
                if self.rewrites && query.checks.iter().all(|it| it.follows_from(check)) =>
            {
                // A row that is not kept must not have its files opened.
                let is_plain = !query.plan.heading().uses_stores();
                let marked = check.on_one_row_of(&query.plan).filter(|_| is_plain);
                marked.and_then(|it| instance.between_commits(|| self.kept_row(&it, &query.plan)))
            }
            _ => None,
        };
        rows.unwrap_or(Ok(None)).map_err(|error| query.blame(error))
    }

    /// The rows of `plan`, given a plan for its one candidate whose last column tells whether to
    /// keep it. Returns `None` if there is no candidate.
    fn kept_row(&mut self, marked: &Plan, plan: &Plan) -> Result<Option<Rows>> {
        let found = self.rows(marked)?.into_batches().into_iter().find(|it| it.num_rows() > 0);
        let Some(mut row) = found else { return Ok(None) };
        let is_kept = row.remove_column(plan.width()).as_boolean().true_count() > 0;
        Rows::new(plan.heading().clone(), Vec::from_iter(is_kept.then_some(row))).map(Some)
    }

    /// Runs `plan` and `check` as one query. Returns `None` if the check needs a query of its own,
    /// or if it fails and its offending rows must be named.
    fn rows_if_met(&mut self, check: &Check, plan: &Plan) -> Result<Option<Rows>> {
        let Some(combined) = check.combined_with(plan).filter(|_| self.rewrites) else {
            return Ok(None);
        };
        let mut batches = self.rows(&combined)?.into_batches();
        let is_met = batches.iter_mut().all(|batch| {
            let offends = batch.remove_column(plan.width());
            offends.as_boolean().true_count() == 0
        });
        is_met.then(|| Rows::new(plan.heading().clone(), batches)).transpose()
    }

    fn check(&mut self, check: &Check, counts: &Counts) -> Result<()> {
        if self.is_proven(check, counts)? { Ok(()) } else { self.look_for_offenders(check) }
    }

    fn look_for_offenders(&mut self, check: &Check) -> Result<()> {
        check.verdict(self.rows(&check.offenders)?.rows()?)
    }

    /// The cache of counts for the checks of one query. A snapshot keeps its cache for as long as
    /// it is open, since on a cluster even a count takes some tenths of a second.
    pub(crate) fn counts(&self) -> Counts {
        match self.instance.origin {
            Origin::Snapshot => self.instance.counts.clone(),
            Origin::Own | Origin::Foreign => Counts::default(),
        }
    }

    /// Whether `check` is met without a search for its offenders.
    pub(crate) fn is_proven(&mut self, check: &Check, counts: &Counts) -> Result<bool> {
        self.lock_for_check(check)?;
        let Some(proof) = &check.unless else { return Ok(false) };
        let needed = proof.needed.as_ref().map_or(Ok(1), |plan| self.count_once(plan, counts))?;
        Ok(self.count_once(&proof.found, counts)? == needed)
    }

    fn count_once(&mut self, plan: &Plan, Counts(known): &Counts) -> Result<u64> {
        let Ok(Statement { text: sql, .. }) = self.statement(plan) else {
            return self.with_sql(plan, Self::count);
        };
        if let Some(&count) = lock(known).get(&sql) {
            return Ok(count);
        }
        let count = self.count(&sql);
        let count = self.unless_migrated(count)?;
        lock(known).insert(sql, count);
        Ok(count)
    }
}
