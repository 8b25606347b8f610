//! What a schema knows of provenance: the recipes that have filled each table, which of them each
//! record is judged against, and the columns of a table's provenance.

use std::sync::Arc;

use super::{Attribute, Heading, Recipe, RecipeEntry, Schema, Table, Tier};
use crate::value::Type;

/// The numbers of the recipes that have records inside the locations that a run covers, and of
/// those that have records outside them.
#[derive(Default)]
pub(crate) struct Overlap {
    pub(crate) inside: Vec<i32>,
    pub(crate) outside: Vec<i32>,
}

/// The recipes of a table after a run has registered its own, against which the locations that it
/// covers are then judged.
pub(crate) struct RecipeUpdate {
    pub(crate) entries: Vec<RecipeEntry>,
    /// The recipe number that the run's own results get.
    pub(crate) number: i32,
    /// Pairs of an old and a new recipe number. Records at the run's locations that have the old
    /// number get the new one.
    pub(crate) renumbered: Vec<(i32, i32)>,
}

impl Schema {
    pub(crate) fn recipes(&self, table: &Table) -> &[RecipeEntry] {
        self.recipes.get(&table.name).map_or(&[], Vec::as_slice)
    }

    /// The recipes of `table` that watch files.
    pub(crate) fn watching_recipes(
        &self,
        table: &Table,
    ) -> impl Iterator<Item = &RecipeEntry> + use<'_> {
        self.recipes(table).iter().filter(|entry| !entry.recipe.watched.is_empty())
    }

    pub(crate) fn has_recipes(&self) -> bool {
        self.recipes.values().any(|entries| !entries.is_empty())
    }

    pub(crate) fn watches_files(&self) -> bool {
        self.recipes.values().flatten().any(|entry| !entry.recipe.watched.is_empty())
    }

    /// The numbers of the table's recipes that are equivalent to `recipe`.
    pub(crate) fn equivalents(&self, table: &Table, recipe: &Recipe) -> Vec<i32> {
        let equivalent = self.recipes(table).iter().filter(|old| old.recipe.is_equivalent(recipe));
        equivalent.map(|old| old.number).collect()
    }

    /// The recipe against which the records of `entry` are judged for staleness.
    pub(crate) fn judge<'a>(&'a self, table: &Table, entry: &'a RecipeEntry) -> &'a Recipe {
        let all = self.recipes(table);
        let position = all.binary_search_by_key(&entry.judge, |other| other.number);
        position.map_or(&entry.recipe, |position| &all[position].recipe)
    }

    /// The table's recipes for the same step as `recipe` whose records are judged against some
    /// other recipe.
    pub(crate) fn superseded_recipes<'a>(
        &'a self,
        table: &Table,
        recipe: &Recipe,
    ) -> Vec<&'a RecipeEntry> {
        let rivals = self.recipes(table).iter().filter(|old| old.recipe.is_same_step(recipe));
        rivals.filter(|old| self.judge(table, old) != recipe).collect()
    }

    /// Finds or adds a number for the results of `recipe` among the recipes of `table`. Existing
    /// records are not affected.
    pub(crate) fn register_recipe(&self, table: &Table, recipe: &Recipe) -> RecipeUpdate {
        let mut entries = self.recipes(table).to_vec();
        let is_own = |old: &&RecipeEntry| old.recipe == *recipe && self.judge(table, old) == recipe;
        let number = match self.recipes(table).iter().find(is_own) {
            Some(own) => own.number,
            None => append_entry(&mut entries, recipe, None),
        };
        RecipeUpdate { entries, number, renumbered: Vec::new() }
    }

    /// Like [`register_recipe`](Self::register_recipe), but the step's earlier records at the locations of this run
    /// are also judged against `recipe` from here on.
    pub(crate) fn supersede_recipes(
        &self,
        table: &Table,
        recipe: &Recipe,
        overlap: &Overlap,
    ) -> RecipeUpdate {
        let RecipeUpdate { mut entries, number, mut renumbered } =
            self.register_recipe(table, recipe);
        for old in self.superseded_recipes(table, recipe) {
            if !overlap.outside.contains(&old.number) {
                let same = entries.iter_mut().filter(|entry| entry.number == old.number);
                same.for_each(|entry| entry.judge = number);
            } else if overlap.inside.contains(&old.number) {
                let twin = entries.iter().find(|it| it.recipe == old.recipe && it.judge == number);
                let twin = twin.map(|twin| twin.number);
                let twin =
                    twin.unwrap_or_else(|| append_entry(&mut entries, &old.recipe, Some(number)));
                renumbered.push((old.number, twin));
            }
        }
        RecipeUpdate { entries, number, renumbered }
    }

    pub(crate) fn without_recipes(&self) -> Self {
        let mut schema = self.clone();
        schema.recipes = Arc::default();
        schema
    }

    /// This schema with the recipes of one table replaced. `entries` must be sorted by number.
    pub(crate) fn with_recipes(&self, full_name: &str, entries: Vec<RecipeEntry>) -> Self {
        let mut schema = self.clone();
        Arc::make_mut(&mut schema.recipes).insert(full_name.into(), entries);
        schema
    }
}

/// Adds `recipe` under the next number, and returns that number. If no `judge` is given, the
/// recipe's records are judged against itself.
fn append_entry(entries: &mut Vec<RecipeEntry>, recipe: &Recipe, judge: Option<i32>) -> i32 {
    let number = entries.last().map_or(1, |last| last.number + 1);
    entries.push(RecipeEntry { number, judge: judge.unwrap_or(number), recipe: recipe.clone() });
    number
}

impl Table {
    /// The columns of a provenance table that follow the key.
    pub(crate) const RECIPE: &str = "_recipe";
    pub(crate) const FINGERPRINT: &str = "_fingerprint";
    pub(crate) const INPUT_VERSIONS: &str = "_input_versions";
    pub(crate) const COMPUTED_AT: &str = "_computed_at";

    /// Whether a pipeline step can fill this table.
    pub(crate) fn has_provenance(&self) -> bool {
        let is_filled = self.is_variable() || matches!(self.tier, Tier::Computed | Tier::Imported);
        is_filled && self.stored_as.is_none()
    }

    /// The columns of this table's provenance, which has a row for each computed row or version.
    pub(crate) fn provenance_heading(&self) -> Heading {
        let (keyed, width) = match self.is_variable() {
            true => (self.history_heading(), self.record_key_len() + 1),
            false => (self.heading.clone(), self.key_len()),
        };
        let own = [
            (Self::FINGERPRINT, Type::Int64),
            (Self::INPUT_VERSIONS, Type::Text),
            (Self::RECIPE, Type::Int32),
            (Self::COMPUTED_AT, Type::DateTime),
        ];
        let own = own.map(|(name, ty)| Attribute::new(name, ty));
        Heading::new(keyed.attributes()[..width].iter().cloned().chain(own))
    }
}
