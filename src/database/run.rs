//! Running a checked query: its checks first, then its plan, all on one snapshot.

use arrow::array::AsArray;

use super::Rows;
use super::counts::Counts;
use super::session::Session;
use crate::error::Result;
use crate::plan::{Check, Plan, Query};
use crate::schema::Table;
use crate::sql::Statement;

impl Session {
    /// Runs `work` once the data has met the checks of `query`.
    pub(super) fn checked<T>(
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
        self.plan_and_run_on_one_snapshot()?;
        let run = |session: &mut Self| {
            query.checks.iter().try_for_each(|check| session.check(check, counts))?;
            work(session)
        };
        // PostgreSQL expects one row to pass a comparison of fingerprints, where nearly all do. It
        // would then join the results in nested loops, one inside another for each step of a chain.
        let outcome = match query.reads_provenance
            && self.dialect.allow_nested_loops(false).is_some()
        {
            true => self.scratch(|session| session.expect_many_rows().and_then(|()| run(session))),
            false => run(self),
        };
        outcome.map_err(|error| query.blame(error))
    }

    pub(super) fn statement(&self, plan: &Plan) -> Result<Statement> {
        let grouping = self.dialect.grouping();
        let plan =
            if self.rewrites { plan.rewritten(&self.schema, grouping) } else { plan.clone() };
        Statement::new(&plan, self.dialect)
    }

    /// Hands `run` the SQL of `plan`, with the temporary tables that it reads in place.
    pub(super) fn with_sql<T>(
        &mut self,
        plan: &Plan,
        run: impl FnOnce(&mut Self, &str) -> Result<T>,
    ) -> Result<T> {
        let Statement { text, attachments } = self.statement(plan)?;
        if attachments.is_empty() {
            return run(self, &text);
        }
        self.scratch(|session| {
            for attachment in &attachments {
                session.create_temporary(&attachment.name, &attachment.heading)?;
                session.append(&attachment.name, &attachment.rows)?;
            }
            run(session, &text)
        })
    }

    pub(super) fn rows(&mut self, plan: &Plan) -> Result<Rows> {
        let batches = self.with_sql(plan, Self::batches)?;
        Rows::new(plan.heading().clone(), batches)
    }

    pub(super) fn has_rows(&mut self, plan: &Plan) -> Result<bool> {
        let batches = self.with_sql(&plan.any_row(), Self::batches)?;
        Ok(batches.iter().any(|batch| batch.num_rows() > 0))
    }

    /// Stores the keys of `query`, a restriction of `table`, until the scratch scope ends.
    pub(super) fn temporary_keys(&mut self, query: &Query, table: &Table) -> Result<String> {
        let name = self.temporary_name();
        let rows = self.checked(query, |session| {
            session.with_sql(&query.plan.keys(), |session, sql| {
                let keys = session.dialect.named_as_key(table, sql);
                session.execute(&session.dialect.create_temporary_as(&name, &keys))
            })
        })?;
        self.drop_after_scratch(&name);
        self.expect_rows(rows)?;
        Ok(name)
    }

    /// The rows of `query`. Where it can, the query's own join does the work of its last check.
    pub(super) fn checked_rows(&mut self, mut query: Query) -> Result<Rows> {
        let (last, counts) = (query.checks.pop(), self.counts());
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

    /// `None` if the check needs a query of its own, or has offenders to name.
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
}
