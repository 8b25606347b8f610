//! A read transaction, in which several queries of a step all see the same data.

use crate::database::Database;
use crate::database::connection::session::Session;
use crate::error::Result;
use crate::plan::{Plan, Query};
use crate::rows::Rows;
use crate::schema::Schema;

/// Runs plans that all see the database as it was when the first of them ran.
pub(crate) struct ReadTransaction(Session);

impl Database {
    /// Begins a read transaction for plans over about this many locations. A server must be told,
    /// since its statistics lag behind a table that is being filled, and it would plan for a
    /// handful.
    pub(crate) fn begin_reading(&self, locations: usize) -> Result<ReadTransaction> {
        let mut session = self.session()?;
        session.begin()?;
        session.expect_rows(locations as u64)?;
        Ok(ReadTransaction(session))
    }
}

impl ReadTransaction {
    pub(crate) fn schema(&self) -> &Schema {
        &self.0.schema
    }

    /// Fails unless the data meets the checks of `query`.
    pub(crate) fn check(&mut self, query: &Query) -> Result<()> {
        if query.reads_provenance {
            self.0.expect_many_rows()?;
        }
        self.0.checked(query, |_| Ok(()))
    }

    pub(crate) fn rows(&mut self, plan: &Plan) -> Result<Rows> {
        self.0.few_rows(plan)
    }

    pub(crate) fn count(&mut self, plan: &Plan) -> Result<u64> {
        self.0.with_sql(&plan.counted(), Session::count)
    }
}
