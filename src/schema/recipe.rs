//! How the steps of pipelines computed the records of a table.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::{Attribute, Heading, Schema, Table, Tier};
use crate::value::Type;

/// All that a run of a step was told, but for which locations to visit. It is stored as JSON.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Recipe {
    pub(crate) step: String,
    pub(crate) version: String,
    pub(crate) run: Option<String>,
    /// The attributes that identify a location.
    pub(crate) location: Vec<String>,
    /// The other key attributes of the table that all its results share.
    pub(crate) parameters: BTreeMap<String, Json>,
    pub(crate) constants: BTreeMap<String, Json>,
    pub(crate) paths: BTreeMap<String, String>,
    pub(crate) inputs: BTreeMap<String, Ingredient>,
}

/// An input that comes from the database.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Ingredient {
    /// An expression, in the text language.
    pub(crate) rows: String,
    /// The attributes on which its rows are matched to a location.
    pub(crate) on: Vec<String>,
    /// For a tabular variable, an expression for its records, since one may have no rows.
    pub(crate) records: Option<String>,
    pub(crate) optional: bool,
}

/// A recipe that made records of a table, and the definition that those records are held to.
///
/// A recipe is filed more than once when later runs have covered only some of its records.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Filed {
    /// What the table's provenance knows it by.
    pub(crate) number: i32,
    /// The number of the recipe that its step last ran with at the locations of these records.
    pub(crate) judge: i32,
    pub(crate) recipe: Recipe,
}

/// The numbers of the filed recipes that have records at the locations of a run, and elsewhere.
#[derive(Default)]
pub(crate) struct Overlap {
    pub(crate) inside: Vec<i32>,
    pub(crate) outside: Vec<i32>,
}

/// The recipes of a table once a run has made its own the judge of the locations that it covers.
pub(crate) struct Filing {
    pub(crate) filed: Vec<Filed>,
    /// The number for the run's own results.
    pub(crate) number: i32,
    /// The records at the run's locations that have the first number of a pair get the second.
    pub(crate) renumbered: Vec<(i32, i32)>,
}

impl Recipe {
    /// Whether they are definitions of one step, so that the later replaces the earlier.
    pub(crate) fn rivals(&self, other: &Self) -> bool {
        self.step == other.step && self.parameters == other.parameters
    }

    /// Whether they make the same of the same rows, however their inputs are written.
    pub(crate) fn is_equivalent(&self, other: &Self) -> bool {
        self.rivals(other)
            && (&self.version, &self.run, &self.location)
                == (&other.version, &other.run, &other.location)
            && (&self.constants, &self.paths) == (&other.constants, &other.paths)
            && self.inputs.keys().eq(other.inputs.keys())
    }
}

impl Schema {
    pub(crate) fn recipes(&self, table: &Table) -> &[Filed] {
        self.recipes.get(&table.name).map_or(&[], Vec::as_slice)
    }

    /// The numbers of the recipes whose results are as good as those of `recipe`.
    pub(crate) fn equivalents(&self, table: &Table, recipe: &Recipe) -> Vec<i32> {
        let equivalent = self.recipes(table).iter().filter(|old| old.recipe.is_equivalent(recipe));
        equivalent.map(|old| old.number).collect()
    }

    /// The definition that the records of `filed` are held to.
    pub(crate) fn judge<'a>(&'a self, table: &Table, filed: &'a Filed) -> &'a Recipe {
        let all = self.recipes(table);
        let position = all.binary_search_by_key(&filed.judge, |other| other.number);
        position.map_or(&filed.recipe, |position| &all[position].recipe)
    }

    /// The filed recipes of the same step as `recipe` whose records are held to another definition.
    pub(crate) fn contested<'a>(&'a self, table: &Table, recipe: &Recipe) -> Vec<&'a Filed> {
        let rivals = self.recipes(table).iter().filter(|old| old.recipe.rivals(recipe));
        rivals.filter(|old| self.judge(table, old) != recipe).collect()
    }

    /// The recipes of `table` with a number for the results of `recipe`. No other record changes.
    pub(crate) fn filing(&self, table: &Table, recipe: &Recipe) -> Filing {
        let mut filed = self.recipes(table).to_vec();
        let is_own = |old: &&Filed| old.recipe == *recipe && self.judge(table, old) == recipe;
        let number = match self.recipes(table).iter().find(is_own) {
            Some(own) => own.number,
            None => file(&mut filed, recipe, None),
        };
        Filing { filed, number, renumbered: Vec::new() }
    }

    /// Like [`filing`](Self::filing), and `recipe` becomes the judge of its step's earlier records
    /// at the locations of its run.
    pub(crate) fn taking_over(&self, table: &Table, recipe: &Recipe, overlap: &Overlap) -> Filing {
        let Filing { mut filed, number, mut renumbered } = self.filing(table, recipe);
        for old in self.contested(table, recipe) {
            if !overlap.outside.contains(&old.number) {
                let same = filed.iter_mut().filter(|entry| entry.number == old.number);
                same.for_each(|entry| entry.judge = number);
            } else if overlap.inside.contains(&old.number) {
                let twin = filed.iter().find(|it| it.recipe == old.recipe && it.judge == number);
                let twin = twin.map(|twin| twin.number);
                let twin = twin.unwrap_or_else(|| file(&mut filed, &old.recipe, Some(number)));
                renumbered.push((old.number, twin));
            }
        }
        Filing { filed, number, renumbered }
    }

    /// This schema with other recipes, in the order of their numbers, for the table of this name.
    pub(crate) fn with_recipes(&self, full_name: &str, filed: Vec<Filed>) -> Self {
        let mut schema = self.clone();
        Arc::make_mut(&mut schema.recipes).insert(full_name.into(), filed);
        schema
    }
}

/// Adds `recipe` under the next number, and gives that. Without a `judge` it is its own.
fn file(filed: &mut Vec<Filed>, recipe: &Recipe, judge: Option<i32>) -> i32 {
    let number = filed.last().map_or(1, |last| last.number + 1);
    filed.push(Filed { number, judge: judge.unwrap_or(number), recipe: recipe.clone() });
    number
}

impl Table {
    /// The columns of a provenance table that follow the key.
    pub(crate) const RECIPE: &str = "_recipe";
    pub(crate) const FINGERPRINT: &str = "_fingerprint";
    pub(crate) const INPUT_VERSIONS: &str = "_input_versions";
    pub(crate) const COMPUTED_AT: &str = "_computed_at";

    /// Whether a step can fill it.
    pub(crate) fn has_provenance(&self) -> bool {
        let is_filled = self.is_variable() || matches!(self.tier, Tier::Computed | Tier::Imported);
        is_filled && self.stored_as.is_none()
    }

    /// The columns of its provenance, which has a row for each computed row or version.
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
        let own = own.map(|(name, ty)| Attribute {
            name: name.into(),
            ty,
            nullable: false,
            in_key: false,
            lineage: None,
        });
        Heading::new(keyed.attributes()[..width].iter().cloned().chain(own))
    }
}
