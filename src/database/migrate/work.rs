//! The work of one migration: checking and describing it, and then carrying it out.

use chrono::NaiveDateTime;

use super::checks::NewRows;
use super::describe::{self, Held};
use super::report::{MigrateOptions, Migration, SchemaChange};
use super::stage::NewTable;
use super::versions::VersionLists;
use crate::database::catalog::{self, format, lookups};
use crate::database::connection::session::Session;
use crate::database::write::now;
use crate::error::{Advice, Argument, Error, Result, count_of};
use crate::plan::migration::{CarriedRecipes, carry_recipes, carry_views};
use crate::schema::{LookupRows, Revision, TableChange};
use crate::sql::storage::ddl;
use crate::sql::storage::reshape::{self, Part, Reshape};

/// A migration that has been checked. It rests on temporary tables, so it lasts only as long as the
/// scratch scope that it was made in.
pub(super) struct Work {
    pub(super) plan: Migration,
    revision: Revision,
    recipes: Vec<CarriedRecipes>,
    /// One entry for each SQL table that stays. The rows of a table come before its other parts.
    staged: Vec<NewTable>,
    /// The rows that lookups lack.
    lookups: Vec<LookupRows>,
    now: NaiveDateTime,
}

/// What is left to do once the tables and the catalog have changed.
#[derive(Default)]
pub(super) struct Rest {
    pub(super) lookups: Vec<LookupRows>,
    pub(super) references: Vec<String>,
}

impl Work {
    /// Makes every check, and changes nothing. Only if the work `is_for_real` does it go to the
    /// trouble of fingerprints.
    pub(super) fn new(
        session: &mut Session,
        text: &str,
        options: &MigrateOptions,
        is_for_real: bool,
    ) -> Result<Self> {
        let now = now();
        let revision = Revision::new(&session.schema, text, &options.renames, now)?;
        let plan = Migration {
            text: text.to_owned(),
            options: options.clone(),
            changes: Vec::new(),
            left_alone: revision.left_alone.clone(),
            likely_renames: describe::likely_renames(&revision),
        };
        let (recipes, staged, lookups) = Default::default();
        let mut work = Self { plan, revision, recipes, staged, lookups, now };
        match work.check(session, is_for_real) {
            Ok(()) => work.describe(session).map(|()| work),
            Err(error) => Err(with_likely_renames(error, &work.plan)),
        }
    }

    fn check(&mut self, session: &mut Session, is_for_real: bool) -> Result<()> {
        let (syntax, storage) = (session.syntax, session.storage()?);
        self.revision.new.tables().try_for_each(|table| storage.check_table(table))?;
        carry_views(&mut self.revision)?;
        catalog::stores::complete(&mut self.revision.new);
        let revision = &self.revision;
        let stores = session.stores().of(&revision.new, is_for_real);
        self.recipes = carry_recipes(revision, true);
        session.expect_many_rows()?;
        for change in &revision.tables {
            let stored = change.as_stored(&revision.old)?;
            for part in Part::all_of(&change.new)
                .filter(|&part| Part::all_of(&change.old).any(|it| it == part))
            {
                let mut reshape = Reshape::new(syntax, storage, &stored, part);
                let (mut from, mut versions) = (reshape.old_name(), None);
                if part == Part::Provenance && is_for_real {
                    versions = VersionLists::new(&change.old, revision);
                    // DuckDB cannot alter a table that it has updated, so a copy is adjusted.
                    let carried = self.recipes.iter().find(|it| it.table.name == change.new.name);
                    if let Some(carried) = carried.filter(|it| !it.adjustments.is_empty()) {
                        from = syntax.identifier(&session.temporary(&reshape::select_all(&from))?);
                        session.take_out_old_inputs(&change.old, &carried.adjustments, &from)?;
                        reshape.is_refilled = true;
                    }
                }
                self.staged.push(NewTable::new(session, reshape, &from, versions, &stores)?);
            }
        }
        self.lookups = revision.new.lookup_rows(&self.plan.text)?;
        for lookup in &mut self.lookups {
            if let Some(stored) =
                self.staged.iter().find(|it| it.reshape.change.new.name == lookup.table.name)
            {
                lookups::missing(session, lookup, &stored.rows)?;
            }
        }
        self.lookups.retain(|lookup| !lookup.rows.is_empty());
        NewRows { schema: &revision.new, staged: &self.staged, lookups: &self.lookups }
            .check(session)
    }

    fn describe(&mut self, session: &mut Session) -> Result<()> {
        let (revision, mut changes) = (&self.revision, Vec::new());
        for table in revision.new.tables() {
            let said = |text: String| SchemaChange::new(&table.name, text);
            match revision.change_of(&table.name) {
                Some(change) => {
                    let held =
                        change.dropped().map(|position| self.held(session, change, position));
                    changes.extend(describe::table_changes(
                        change,
                        &held.collect::<Result<Vec<_>>>()?,
                        self.now,
                    ));
                    if !revision.old.keeps_digests(&change.old.name)
                        && change.old.digested().next().is_some()
                        && revision.old.format == format::NEWEST
                    {
                        changes.push(said("keep digests of the large values".into()));
                    }
                    if !revision.old.recipes(&change.old).is_empty() && !table.has_provenance() {
                        changes.push(
                            said("drop the provenance".into())
                                .losing("how its rows were computed".into()),
                        );
                    }
                }
                None => changes.push(said(format!("declare the @{}", table.tier))),
            }
            let lookup = self.lookups.iter().find(|lookup| lookup.table.name == table.name);
            changes.extend(
                lookup.map(|it| said(format!("add {}", count_of(it.rows.len() as u64, "row")))),
            );
            let outdated = self
                .recipes
                .iter()
                .filter(|it| it.table.name == table.name)
                .flat_map(|it| &it.outdated);
            changes.extend(
                outdated.map(|step| said(format!("make the results of the step '{step}' stale"))),
            );
        }
        changes.extend(describe::view_changes(revision));
        if revision.old.format < format::NEWEST {
            let text = format!(
                "upgrade the database to format {}, which older releases of relata cannot open",
                format::NEWEST
            );
            changes.push(SchemaChange::of_database(text));
        }
        self.plan.changes = changes;
        Ok(())
    }

    fn held(&self, session: &mut Session, change: &TableChange, position: usize) -> Result<Held> {
        let mut held = Held::default();
        let own = self
            .staged
            .iter()
            .map(|it| &it.reshape)
            .filter(|it| it.change.new.name == change.new.name);
        for (count, reshape) in held.iter_mut().zip(own.filter(|it| it.part != Part::Provenance)) {
            let column = reshape.old.require(change.old.heading[position].name())?;
            *count = session.count(&reshape.count_values(column))?;
        }
        Ok(held)
    }

    /// Changes the tables and the catalog.
    pub(super) fn carry_out(mut self, session: &mut Session) -> Result<Rest> {
        self.staged.iter_mut().try_for_each(|staged| staged.set_aside(session))?;
        let references = self.change_tables(session)?;
        let Self { plan, revision, recipes, lookups, now, .. } = self;
        catalog::migrations::write(
            session,
            &revision,
            &recipes,
            &plan.changes.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"),
            now,
        )?;
        recipes.iter().try_for_each(|it| session.put_in_new_inputs(&it.table, &it.adjustments))?;
        Ok(Rest { lookups, references })
    }

    /// Returns the statements that make the new foreign keys.
    fn change_tables(&self, session: &mut Session) -> Result<Vec<String>> {
        let (syntax, storage, tables) = (session.syntax, session.storage()?, &self.revision.tables);
        let reshapes: Vec<&Reshape> = self.staged.iter().map(|staged| &staged.reshape).collect();
        let constraints = storage.change_constraints(&reshapes);
        session.execute_all(constraints.release)?;
        let losing = tables.iter().filter(|change| !change.new.has_provenance());
        session
            .execute_all(losing.filter_map(|change| ddl::drop_provenance(syntax, &change.old)))?;
        session.execute_all(reshape::rename(&reshapes))?;
        for NewTable { reshape, rows, .. } in &self.staged {
            session.execute_all(storage.reshape(reshape))?;
            session.execute_all(reshape.is_refilled.then(|| reshape.refill(rows)))?;
            session.note_rewrite(&reshape.change.new);
        }
        session.execute_all(constraints.keys)?;
        let gaining =
            tables.iter().filter(|it| it.new.has_provenance() && !it.old.has_provenance());
        session.execute_all(gaining.flat_map(|change| storage.create_provenance(&change.new)))?;
        session.execute_all(self.revision.added_tables().flat_map(|table| {
            storage.create_whole(&self.revision.new.shared(&table.name).with_digests())
        }))?;
        let refilled = reshapes.iter().filter(|it| it.is_refilled && it.part == Part::Rows);
        session.execute_all(refilled.flat_map(|reshape| storage.analyze(&reshape.change.new)))?;
        Ok(constraints.references)
    }
}

/// A rename that was not declared is the usual cause of a refusal.
fn with_likely_renames(error: Error, plan: &Migration) -> Error {
    if plan.likely_renames.is_empty() {
        return error;
    }
    let own = error.advice().cloned();
    error.with_hint(Advice::new(|caller| {
        let options = plan
            .likely_renames()
            .map(|(old, new)| caller.option("rename", &[old, new].map(Argument::Text)));
        let hint =
            format!("if this is meant as a rename, add {}", options.collect::<Vec<_>>().join(" "));
        own.iter().fold(hint, |hint, own| format!("{hint}; if not, {}", own.for_caller(caller)))
    }))
}
