//! What pipelines need of a database beyond loading rows: snapshots, recipes and provenance.

use arrow::array::RecordBatch;

use super::session::Session;
use super::write::now;
use super::{Database, Rows, Transaction, WriteReport, catalog};
use crate::error::Result;
use crate::plan::{Plan, Query};
use crate::schema::{Heading, Recipe, Table};

/// Runs plans, which all see the database as it was at the first.
pub(crate) struct Snapshot(Session);

impl Database {
    /// For plans about so many locations. A server's statistics lag behind a table that is being
    /// filled, so it would plan for a handful.
    pub(crate) fn snapshot(&self, locations: usize) -> Result<Snapshot> {
        let mut session = self.session()?;
        session.begin()?;
        session.expect_rows(locations as u64)?;
        Ok(Snapshot(session))
    }
}

impl Snapshot {
    /// Fails unless the data meets the checks of `query`.
    pub(crate) fn check(&mut self, query: &Query) -> Result<()> {
        self.0.checked(query, |_| Ok(()))
    }

    pub(crate) fn rows(&mut self, plan: &Plan) -> Result<Rows> {
        self.0.rows(plan)
    }

    pub(crate) fn count(&mut self, plan: &Plan) -> Result<u64> {
        self.0.with_sql(&plan.counted(), Session::count)
    }
}

impl Transaction {
    /// Makes `recipe` the current one of its step for `table`, and returns its number.
    pub(crate) fn file_recipe(&self, table: &Table, recipe: &Recipe) -> Result<i32> {
        // As a rule it is filed already, and then nobody need be waited for.
        let schema = self.schema();
        let (filed, number) = schema.filing(table, recipe);
        if filed == schema.recipes(table) {
            return Ok(number);
        }
        self.with_catalog(|session| {
            let (filed, number) = session.schema.filing(table, recipe);
            if filed != session.schema.recipes(table) {
                session.change(|session| catalog::write_recipes(session, table, filed))?;
            }
            Ok(number)
        })
    }

    /// Notes that a recipe made records that were just written. `accounts` has the key of each, its
    /// fingerprint and its input versions.
    pub(crate) fn add_provenance(
        &self,
        table: &Table,
        recipe: i32,
        accounts: &RecordBatch,
        written: &WriteReport,
    ) -> Result<()> {
        let stored = table.provenance_heading();
        let names = accounts.schema_ref().fields().iter().map(|field| field.name());
        let heading = Heading::new(names.filter_map(|name| stored.attribute(name)).cloned());
        self.with_session(|session| {
            session.scratch(|session| {
                let (dialect, staged) = (session.dialect, session.temporary_name());
                session.create_temporary(&staged, &heading)?;
                session.append(&staged, accounts)?;
                session.expect_rows(accounts.num_rows() as u64)?;
                // A result that equals the latest version adds none, and takes over its provenance.
                if table.is_variable() && written.skipped() > 0 {
                    session.execute(&dialect.clear_provenance(table, &staged))?;
                }
                session.execute(&dialect.add_provenance(table, &staged, recipe, now())).map(drop)
            })
        })
    }
}
