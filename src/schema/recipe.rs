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

/// A recipe that a table has seen.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Filed {
    /// What the table's provenance knows it by.
    pub(crate) number: i32,
    /// No later run of its step has used another.
    pub(crate) current: bool,
    pub(crate) recipe: Recipe,
}

impl Recipe {
    /// Whether they are definitions of one step, so that the later replaces the earlier.
    fn rivals(&self, other: &Self) -> bool {
        self.step == other.step && self.parameters == other.parameters
    }

    /// Whether they make the same of the same rows, however their inputs are written.
    fn is_equivalent(&self, other: &Self) -> bool {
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

    /// The recipes of `table` once `recipe` is the current one of its step, and its number.
    pub(crate) fn filing(&self, table: &Table, recipe: &Recipe) -> (Vec<Filed>, i32) {
        let mut filed = self.recipes(table).to_vec();
        for old in filed.iter_mut().filter(|old| old.recipe.rivals(recipe)) {
            old.current = old.recipe == *recipe;
        }
        let known = filed.iter().find(|old| old.recipe == *recipe).map(|old| old.number);
        let number = known.unwrap_or_else(|| {
            let number = filed.last().map_or(1, |last| last.number + 1);
            filed.push(Filed { number, current: true, recipe: recipe.clone() });
            number
        });
        (filed, number)
    }

    /// This schema with other recipes, in the order of their numbers, for the table of this name.
    pub(crate) fn with_recipes(&self, full_name: &str, filed: Vec<Filed>) -> Self {
        let mut schema = self.clone();
        Arc::make_mut(&mut schema.recipes).insert(full_name.into(), filed);
        schema
    }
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
