//! Recipes, which are the stored definitions of the pipeline steps that filled a table.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

/// The definition that a pipeline step ran with: everything except the choice of locations to
/// visit. It is stored as JSON.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Recipe {
    pub(crate) step: String,
    pub(crate) version: String,
    pub(crate) run: Option<String>,
    /// The attributes that identify a location.
    pub(crate) location: Vec<String>,
    /// The values of the table's other key attributes, which are the same for all results of the
    /// step.
    pub(crate) parameters: BTreeMap<String, Json>,
    pub(crate) constants: BTreeMap<String, Json>,
    pub(crate) paths: BTreeMap<String, String>,
    pub(crate) inputs: BTreeMap<String, RecipeInput>,
}

/// The stored definition of a step's input that is read from the database.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct RecipeInput {
    /// The expression that gives the input's rows, in the text language.
    pub(crate) rows: String,
    /// The attributes on which its rows are matched to a location.
    pub(crate) on: Vec<String>,
    /// For a tabular variable, an expression that lists its records. `rows` cannot show them all,
    /// since a record may have no rows.
    pub(crate) records: Option<String>,
    pub(crate) optional: bool,
}

/// A numbered recipe that computed some records of a table, with a reference to the recipe that
/// decides whether those records are stale.
///
/// A recipe has several entries when later runs have covered only some of its records.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RecipeEntry {
    /// The number by which the table's provenance refers to this entry.
    pub(crate) number: i32,
    /// The number of the recipe that the step last ran with at the locations of these records.
    /// Their staleness is judged against that recipe.
    pub(crate) judge: i32,
    pub(crate) recipe: Recipe,
}

impl Recipe {
    /// Whether both recipes define the same step with the same parameters, so that the later one
    /// replaces the earlier.
    pub(crate) fn is_same_step(&self, other: &Self) -> bool {
        self.step == other.step && self.parameters == other.parameters
    }

    /// Whether both recipes compute the same results from the same input rows, however the
    /// expressions of their inputs are written.
    pub(crate) fn is_equivalent(&self, other: &Self) -> bool {
        self.is_same_step(other)
            && (&self.version, &self.run, &self.location)
                == (&other.version, &other.run, &other.location)
            && (&self.constants, &self.paths) == (&other.constants, &other.paths)
            && self.inputs.keys().eq(other.inputs.keys())
    }
}
