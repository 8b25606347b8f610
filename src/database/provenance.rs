//! What pipelines need of a database beyond loading rows: snapshots, recipes and provenance.

use std::sync::Arc;

use arrow::array::RecordBatch;

use super::session::Session;
use super::write::now;
use super::{Database, Rows, Transaction, WriteReport, catalog};
use crate::error::Result;
use crate::plan::{Plan, Query, provenance};
use crate::schema::{Filed, Filing, Heading, Overlap, Recipe, Table};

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
        if query.reads_provenance {
            self.0.expect_many_rows()?;
        }
        self.0.checked(query, |_| Ok(()))
    }

    pub(crate) fn rows(&mut self, plan: &Plan) -> Result<Rows> {
        self.0.rows(plan)
    }

    pub(crate) fn count(&mut self, plan: &Plan) -> Result<u64> {
        self.0.with_sql(&plan.counted(), Session::count)
    }
}

impl Session {
    fn keep_recipes(&mut self, table: &Table, filed: Vec<Filed>) -> Result<()> {
        if filed == self.schema.recipes(table) {
            return Ok(());
        }
        self.change(|session| catalog::write_recipes(session, table, filed))
    }

    /// Where the records lie that are held to other definitions of the step than `recipe`.
    fn overlap(
        &mut self,
        table: &Arc<Table>,
        recipe: &Recipe,
        locations: &Plan,
    ) -> Result<Overlap> {
        let contested: Vec<i32> =
            self.schema.contested(table, recipe).iter().map(|old| old.number).collect();
        let found = self.rows(&provenance::overlap(table, &contested, locations)?)?;
        let mut overlap = Overlap::default();
        for (number, is_inside) in found.deserialize::<(i32, bool)>()? {
            if is_inside { overlap.inside.push(number) } else { overlap.outside.push(number) }
        }
        Ok(overlap)
    }
}

impl Transaction {
    /// The number that the results of `recipe` get in the provenance of `table`.
    pub(crate) fn file_recipe(&self, table: &Table, recipe: &Recipe) -> Result<i32> {
        // As a rule it is filed already, and then nobody need be waited for.
        let schema = self.schema();
        let Filing { filed, number, .. } = schema.filing(table, recipe);
        if filed == schema.recipes(table) {
            return Ok(number);
        }
        self.with_catalog(|session| {
            let Filing { filed, number, .. } = session.schema.filing(table, recipe);
            session.keep_recipes(table, filed).map(|()| number)
        })
    }

    /// Files `recipe`, and holds to it the records that its step has made at `locations`.
    pub(crate) fn take_over(
        &self,
        table: &Arc<Table>,
        recipe: &Recipe,
        locations: &Plan,
    ) -> Result<()> {
        if self.schema().contested(table, recipe).is_empty() {
            return self.file_recipe(table, recipe).map(drop);
        }
        let take_over = |session: &mut Session| {
            session.expect_many_rows()?;
            let overlap = session.overlap(table, recipe, locations)?;
            let Filing { filed, renumbered, .. } =
                session.schema.taking_over(table, recipe, &overlap);
            session.keep_recipes(table, filed)?;
            if renumbered.is_empty() {
                return Ok(());
            }
            session.with_sql(locations, |session, sql| {
                let update =
                    session.dialect.renumber_recipes(table, &renumbered, locations.heading(), sql);
                session.execute(&update).map(drop)
            })
        };
        // While the table is held, no other worker adds records that the overlap would miss.
        self.with_session(|session| {
            session.holding_catalog(
                |_| Ok(vec![table.name.clone()]),
                |session| session.scratch(take_over),
            )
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
