//! Stages the rows of a query, inside the engine where their values need no check.

use std::ops::ControlFlow;

use super::Loader;
use crate::database::spool::Spool;
use crate::database::write::ascending::KeyOrder;
use crate::database::write::batch::null_refused;
use crate::database::write::checks;
use crate::engine::Delivery;
use crate::error::Result;
use crate::expr::Expr;
use crate::plan::Plan;
use crate::rows::Rows;
use crate::sql::storage::staged::Staged;

impl Loader<'_> {
    /// Adds the rows of a query, which runs in the loader's transaction.
    pub(crate) fn push_query(&mut self, query: &Expr) -> Result<()> {
        let query = self.transaction.with_session(|session| {
            let query = session.hold_schema().and_then(|()| session.plan(query))?;
            session.checked(&query, |_| Ok(())).map(|()| query)
        })?;
        let plan = &query.plan;
        // The order in which rows come decides the numbers that they get, and which duplicate is kept.
        let is_numbered = self
            .numbered
            .is_some_and(|at| plan.heading().position(self.table.heading[at].name()).is_none());
        let pushed = match is_numbered || self.options.skip_duplicates {
            true => self.push_fetched(plan),
            false => self.push_plan(plan),
        };
        pushed.map_err(|error| query.blame(error))
    }

    /// Adds the rows of a plan whose checks have been met.
    pub(crate) fn push_plan(&mut self, plan: &Plan) -> Result<()> {
        let is_plain = self.stored.heading.len() == self.table.heading.len()
            && !self.table.heading.uses_stores()
            && !self.options.replace;
        let default = |position| self.converter.default(position).ok();
        let Some(rows) = plan.assignable_to(&self.table, default).filter(|_| is_plain) else {
            return self.push_fetched(plan);
        };
        self.stage_held()?;
        let is_distinct = self.pushed == 0 && plan.is_distinct_in(&self.table);
        self.key_order = if is_distinct { KeyOrder::Distinct } else { KeyOrder::Unordered };
        self.transaction.with_session(|session| {
            let (table, staged) =
                (&*self.table, Staged::new(session.syntax, &self.table, &self.staging));
            let count = session
                .with_sql(&rows, |session, sql| session.execute(&staged.fill(sql, self.pushed)))?;
            self.pushed += count;
            // On a server, another writer could delete a parent meanwhile.
            let is_alone = session.concurrency().is_none();
            if is_alone && session.rewrites && rows.has_parents_for(table, &self.schema) {
                self.with_parents += count;
            }
            for at in (0..rows.width())
                .filter(|&at| rows.heading()[at].nullable && !table.heading[at].nullable)
            {
                match table.is_numbered(at) {
                    true => self.unnumbered = session.count(&staged.count_lacking(at))?,
                    false => {
                        checks::refuse_first(session, &staged.lacking(at), table, &[], |_| {
                            null_refused(table, at)
                        })?
                    }
                }
            }
            Ok(())
        })
    }

    fn push_fetched(&mut self, plan: &Plan) -> Result<()> {
        let (heading, mut spool) = (plan.heading(), Spool::default());
        if !heading.attributes().iter().any(|attribute| attribute.ty.is_large()) {
            return self.push_rows(&self.transaction.rows(plan)?);
        }
        self.transaction.with_session(|session| {
            session.deliver(plan, Delivery::Streamed, &mut |batch| {
                let rows = Rows::new(heading.clone(), vec![batch])?;
                rows.batches()
                    .iter()
                    .try_for_each(|batch| spool.push(batch))
                    .map(ControlFlow::Continue)
            })
        })?;
        // Even a query with no rows must have the table's attributes.
        self.push_rows(&Rows::new(heading.clone(), Vec::new())?)?;
        spool.into_batches()?.try_for_each(|batch| self.push(batch?))
    }
}
