//! Running a checked query: its checks first, then its plan, all on one snapshot.

use super::Rows;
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
        self.plan_and_run_on_one_snapshot()?;
        let checked = query.checks.iter().try_for_each(|check| self.check(check));
        checked.and_then(|()| work(self)).map_err(|error| query.blame(error))
    }

    pub(super) fn statement(&self, plan: &Plan) -> Result<Statement> {
        let plan = if self.rewrites { plan.rewritten(&self.schema) } else { plan.clone() };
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
                let name = &attachment.name;
                session.execute(&session.dialect.create_temporary(name, &attachment.heading))?;
                session.drop_after_scratch(name);
                session.append(name, &attachment.rows)?;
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

    fn check(&mut self, check: &Check) -> Result<()> {
        self.hold_still(check)?;
        if let Some(proof) = &check.unless
            && self.has_rows(proof)?
        {
            return Ok(());
        }
        check.verdict(self.rows(&check.offenders)?.rows()?)
    }
}
