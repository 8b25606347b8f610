//! Recording which recipe made each record of a table, and which recipe its staleness is judged
//! against.

use std::sync::Arc;

use arrow::array::RecordBatch;

use crate::database::connection::session::Session;
use crate::database::write::now;
use crate::database::{Transaction, catalog};
use crate::error::Result;
use crate::plan::migration::Adjustment;
use crate::plan::{Plan, Query, provenance};
use crate::rows::Rows;
use crate::schema::{Heading, Overlap, Recipe, RecipeEntry, RecipeUpdate, Table};
use crate::sql::storage::Access;
use crate::sql::storage::provenance as statements;
use crate::sql::storage::rekey::amend_entries;
use crate::sql::storage::reshape::Part;
use crate::value::{Key, Value};

impl Session {
    fn update_recipes(&mut self, table: &Table, entries: Vec<RecipeEntry>) -> Result<()> {
        if entries == self.schema.recipes(table) {
            return Ok(());
        }
        let old = self.schema.clone();
        self.change(|session| {
            catalog::write_recipes(session, table, entries)?;
            catalog::format::upgrade_if_outgrown(session, &old)
        })
    }

    /// Takes the share of some inputs out of the fingerprints in `entries`, which is the provenance
    /// of `table` or a copy of it. This comes before a change of schema.
    pub(crate) fn take_out_old_inputs(
        &mut self,
        table: &Arc<Table>,
        adjustments: &[Adjustment],
        entries: &str,
    ) -> Result<()> {
        adjustments.iter().try_for_each(|it| self.toggle(table, &it.numbers, &it.before, entries))
    }

    /// Puts the share of those inputs back in, after the change.
    pub(crate) fn put_in_new_inputs(
        &mut self,
        table: &Arc<Table>,
        adjustments: &[Adjustment],
    ) -> Result<()> {
        let stored = Part::Provenance.stored(self.syntax, table);
        adjustments.iter().try_for_each(|it| self.toggle(table, &it.numbers, &it.after, &stored))
    }

    fn toggle(
        &mut self,
        table: &Arc<Table>,
        numbers: &[i32],
        recipe: &Recipe,
        entries: &str,
    ) -> Result<()> {
        self.expect_many_rows()?;
        let shares = provenance::share_of_inputs(table, numbers, recipe, &self.schema)?;
        self.with_sql(&shares, |session, sql| {
            session
                .execute(&statements::toggle_fingerprints(session.syntax, table, entries, sql))
                .map(drop)
        })
    }

    /// Finds which of the recipes that `recipe` supersedes have records inside `locations`, and
    /// which have records outside.
    fn overlap(
        &mut self,
        table: &Arc<Table>,
        recipe: &Recipe,
        locations: &Plan,
    ) -> Result<Overlap> {
        let superseded: Vec<i32> =
            self.schema.superseded_recipes(table, recipe).iter().map(|old| old.number).collect();
        let found = self.rows(&provenance::overlap(table, &superseded, locations)?)?;
        let mut overlap = Overlap::default();
        for (number, is_inside) in found.deserialize::<(i32, bool)>()? {
            if is_inside { overlap.inside.push(number) } else { overlap.outside.push(number) }
        }
        Ok(overlap)
    }
}

impl Transaction {
    /// Keeps others from changing what `queries` read until the transaction ends, and checks that the data
    /// meets their checks.
    pub(crate) fn hold_inputs(&self, queries: &[Query], locations: usize) -> Result<()> {
        self.with_session(|session| {
            session.hold_schema()?;
            session.expect_rows(locations as u64)?;
            let tables = queries.iter().flat_map(|query| query.plan.tables()).collect();
            session.execute_all(
                session.concurrency().and_then(|server| server.lock(tables, Access::Shared)),
            )?;
            queries.iter().try_for_each(|query| session.checked(query, |_| Ok(())))
        })
    }

    pub(crate) fn rows(&self, plan: &Plan) -> Result<Rows> {
        self.with_session(|session| session.rows(plan))
    }

    /// Passes the rows of `plan` to `amend`, while nobody else writes to `table`. What it returns are
    /// whole provenance entries, which replace those of the same keys. Returns their number.
    pub(crate) fn amend_provenance(
        &self,
        table: &Table,
        plan: &Plan,
        amend: impl Fn(Key) -> Result<Vec<Value>>,
    ) -> Result<u64> {
        let work = |session: &mut Session| {
            session.expect_many_rows()?;
            let entries =
                session.rows(plan)?.iter().map(|row| amend(row?)).collect::<Result<Vec<_>>>()?;
            let (heading, staged) = (table.provenance_heading(), session.temporary_name());
            session.create_temporary(&staged, &heading)?;
            session.append(
                &staged,
                &provenance::batch_of(&heading, entries.iter().map(Vec::as_slice))?,
            )?;
            let columns = [Table::FINGERPRINT, Table::INPUT_VERSIONS, Table::RECIPE];
            session.execute_all(
                columns.map(|column| amend_entries(session.syntax, table, column, &staged)),
            )?;
            Ok(entries.len() as u64)
        };
        self.with_session(|session| {
            session.with_locks(|_| Ok(vec![table.name.clone()]), |session| session.scratch(work))
        })
    }

    /// The number that the results of `recipe` get in the provenance of `table`.
    pub(crate) fn recipe_number(&self, table: &Table, recipe: &Recipe) -> Result<i32> {
        // Usually the recipe is registered already, and then no lock is needed.
        let schema = self.schema();
        let RecipeUpdate { entries, number, .. } = schema.register_recipe(table, recipe);
        if entries == schema.recipes(table) {
            return Ok(number);
        }
        self.with_catalog(|session| {
            let RecipeUpdate { entries, number, .. } =
                session.schema.register_recipe(table, recipe);
            session.update_recipes(table, entries).map(|()| number)
        })
    }

    /// Registers `recipe`, and has the records that its step made at `locations` judged against it.
    pub(crate) fn supersede(
        &self,
        table: &Arc<Table>,
        recipe: &Recipe,
        locations: &Plan,
    ) -> Result<()> {
        if self.schema().superseded_recipes(table, recipe).is_empty() {
            return self.recipe_number(table, recipe).map(drop);
        }
        let supersede = |session: &mut Session| {
            session.expect_many_rows()?;
            let overlap = session.overlap(table, recipe, locations)?;
            let RecipeUpdate { entries, renumbered, .. } =
                session.schema.supersede_recipes(table, recipe, &overlap);
            session.update_recipes(table, entries)?;
            if renumbered.is_empty() {
                return Ok(());
            }
            session.with_sql(locations, |session, sql| {
                let update = statements::renumber_recipes(
                    session.syntax,
                    table,
                    &renumbered,
                    locations.heading(),
                    sql,
                );
                session.execute(&update).map(drop)
            })
        };
        // While the table is locked, no other worker adds records that the overlap would miss.
        self.with_session(|session| {
            session.with_catalog_lock(
                |_| Ok(vec![table.name.clone()]),
                |session| session.scratch(supersede),
            )
        })
    }

    /// Stores the provenance of records that `recipe` has just made. Each row of `records` holds a
    /// record's key, its fingerprint and its input versions. Unless `may_replace` is set, each record
    /// must have a new version.
    pub(crate) fn add_provenance(
        &self,
        table: &Table,
        recipe: i32,
        records: &RecordBatch,
        may_replace: bool,
    ) -> Result<()> {
        let stored = table.provenance_heading();
        let names = records.schema_ref().fields().iter().map(|field| field.name());
        let heading = Heading::new(names.filter_map(|name| stored.attribute(name)).cloned());
        self.with_session(|session| {
            session.scratch(|session| {
                let (syntax, staged) = (session.syntax, session.temporary_name());
                session.create_temporary(&staged, &heading)?;
                session.append(&staged, records)?;
                session.expect_rows(records.num_rows() as u64)?;
                // A result that equals the latest version adds no version, but replaces that
                // version's provenance.
                if table.is_variable() && may_replace {
                    session.execute(&statements::clear_provenance(syntax, table, &staged))?;
                }
                session
                    .execute(&statements::add_provenance(syntax, table, &staged, recipe, now()))
                    .map(drop)
            })
        })
    }
}
