//! Turning a plan into SQL, and running that on a session.

use crate::database::connection::session::Session;
use crate::error::{ErrorKind, Result};
use crate::plan::{Plan, Query, Question};
use crate::rows::Rows;
use crate::schema::Table;
use crate::sql::storage::cascade;
use crate::sql::{Attachment, Statement};

impl Session {
    pub(crate) fn statement(&self, plan: &Plan) -> Result<Statement> {
        let grouping = self.syntax.quirks().grouping;
        let plan =
            if self.rewrites { plan.rewritten(&self.schema, grouping) } else { plan.clone() };
        Statement::new(&plan, self.syntax)
    }

    /// `plan` with the rows of each `failures` and `trace` in it.
    fn answered(&mut self, plan: &Plan) -> Result<Plan> {
        plan.answered(|question, table, input, heading| {
            self.begin()?;
            match question {
                Question::Failures => self.failure_rows(table),
                Question::Trace => self.trace_rows(table, input, heading),
            }
        })
    }

    /// Calls `run` with the SQL of `plan`, after creating the temporary tables that the SQL reads.
    pub(crate) fn with_sql<T>(
        &mut self,
        plan: &Plan,
        run: impl FnOnce(&mut Self, &str) -> Result<T>,
    ) -> Result<T> {
        let Statement { text, attachments } = match self.statement(plan) {
            // Few plans have a question, so it is looked for only in one that has no SQL.
            Err(error) if error.kind() == ErrorKind::Unsupported => {
                self.answered(plan).and_then(|plan| self.statement(&plan))
            }
            written => written,
        }?;
        let run = |session: &mut Self, sql: &str| {
            let outcome = run(session, sql);
            session.unless_migrated(outcome)
        };
        if attachments.is_empty() {
            return run(self, &text);
        }
        self.scratch(|session| {
            for Attachment { name, heading, rows } in &attachments {
                session.provide(name, heading, rows)?;
            }
            run(session, &text)
        })
    }

    pub(crate) fn rows(&mut self, plan: &Plan) -> Result<Rows> {
        let batches = self.with_sql(plan, Self::batches)?;
        self.resolved(plan.heading(), batches)
    }

    pub(crate) fn has_rows(&mut self, plan: &Plan) -> Result<bool> {
        self.with_sql(&plan.any_row(), Self::finds)
    }

    /// Stores the keys of `query`, a restriction of `table`, until the scratch scope ends.
    pub(crate) fn temporary_keys(&mut self, query: &Query, table: &Table) -> Result<String> {
        let (name, rows) = self.checked(query, |session| {
            session.with_sql(&query.plan.keys(), |session, sql| {
                session.fill_spare(
                    "keys",
                    table,
                    &cascade::named_as_key(session.syntax, table, sql),
                )
            })
        })?;
        self.drop_after_scratch(&name);
        self.expect_rows(rows)?;
        Ok(name)
    }
}
