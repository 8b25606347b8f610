//! Running a checked query: its checks first, then its plan, all on one snapshot.

use arrow::array::AsArray;
use rustc_hash::FxHashMap;

use super::Rows;
use super::session::Session;
use super::store::{Origin, lock};
use crate::error::Result;
use crate::plan::{Check, Plan, Query};
use crate::schema::Table;
use crate::sql::Statement;

/// What the checks of one query have counted so far, by the SQL that counts it.
type Totals = FxHashMap<String, u64>;

impl Session {
    /// Runs `work` once the data has met the checks of `query`.
    pub(super) fn checked<T>(
        &mut self,
        query: &Query,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.checked_with_totals(query, |session, _| work(session))
    }

    fn checked_with_totals<T>(
        &mut self,
        query: &Query,
        work: impl FnOnce(&mut Self, &mut Totals) -> Result<T>,
    ) -> Result<T> {
        self.plan_and_run_on_one_snapshot()?;
        let mut totals = Totals::default();
        let checked = query.checks.iter().try_for_each(|check| self.check(check, &mut totals));
        checked.and_then(|()| work(self, &mut totals)).map_err(|error| query.blame(error))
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
        let batches = self.with_sql(&plan.pick(&[]).first(1), Self::batches)?;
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
        let last = query.checks.pop();
        self.checked_with_totals(&query, |session, totals| {
            if let Some(check) = &last
                && !session.is_proven(check, totals)?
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

    fn check(&mut self, check: &Check, totals: &mut Totals) -> Result<()> {
        if self.is_proven(check, totals)? { Ok(()) } else { self.look_for_offenders(check) }
    }

    fn is_proven(&mut self, check: &Check, totals: &mut Totals) -> Result<bool> {
        self.hold_still(check)?;
        let Some(proof) = &check.unless else { return Ok(false) };
        if self.store.origin != Origin::Snapshot {
            let proof = proof.plan_with(|total| self.total(total, totals))?;
            return self.has_rows(&proof);
        }
        // On a cluster, even a count takes some tenths of a second.
        let proof = &proof.plan();
        let sql = self.statement(proof)?.text;
        let known = lock(&self.store.proofs).get(&sql).copied();
        let holds = known.map_or_else(|| self.has_rows(proof), Ok)?;
        lock(&self.store.proofs).insert(sql, holds);
        Ok(holds)
    }

    fn total(&mut self, plan: &Plan, known: &mut Totals) -> Result<u64> {
        let sql = self.statement(plan)?.text;
        let total = known.get(&sql).copied().map_or_else(|| self.count(&sql), Ok)?;
        known.insert(sql, total);
        Ok(total)
    }

    fn look_for_offenders(&mut self, check: &Check) -> Result<()> {
        check.verdict(self.rows(&check.offenders)?.rows()?)
    }
}
