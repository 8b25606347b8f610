//! Recipes, which are the stored definitions of the pipeline steps that filled a table.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::Heading;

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
    /// The names of the paths whose files make a result stale when they change.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub(crate) watched: BTreeSet<String>,
    pub(crate) inputs: BTreeMap<String, RecipeInput>,
    /// The query that computes the results, if no closure does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) query: Option<String>,
    /// The text of each view that the query reads.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) views: BTreeMap<String, String>,
    /// Whether a migration has taken something from the inputs, or left them without a meaning. All
    /// the results that the recipe made, or that are judged against it, are then stale.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) obsolete: bool,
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
    /// How its rows are fingerprinted, if a migration has changed their heading.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) layout: Option<Layout>,
    /// Whether its lists of numbers enter a fingerprint by their digests. Format 1 spells them out.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) digests: bool,
}

/// The form in which the rows of an input enter their fingerprint. It stays as it was when
/// attributes are renamed, reordered or added, so that no stored fingerprint needs to change.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Layout {
    /// The names that the input and its attributes had at first.
    pub(crate) title: String,
    /// The present names of those attributes, in their first order.
    pub(crate) columns: Vec<String>,
    pub(crate) added: Vec<AddedColumn>,
}

/// An attribute that an input gained. It counts only in the rows where it has been changed since.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct AddedColumn {
    pub(crate) name: String,
    /// The spelling of the value that the rows were given, unless that was NULL.
    pub(crate) fill: Option<String>,
    /// Whether some rows may have got NULL, as from an outer join.
    pub(crate) or_null: bool,
}

impl Heading {
    /// Whether [`RecipeInput::digests`] makes a difference to an input with this heading.
    pub(crate) fn has_lists_of_numbers(&self) -> bool {
        self.attributes().iter().any(|attribute| attribute.ty.is_list_of_numbers())
    }
}

impl Layout {
    /// The layout of an input that no migration has touched. The title keeps two inputs with the
    /// same rows from cancelling out.
    pub(crate) fn plain(input: &str, heading: &Heading) -> Self {
        let columns: Vec<String> = heading.names().map(Into::into).collect();
        Self { title: format!("{input}({})", columns.join(",")), columns, added: Vec::new() }
    }

    /// Whether it has a place for each attribute of `heading`, and for nothing else.
    pub(crate) fn suits(&self, heading: &Heading) -> bool {
        let mut names = self.columns.iter().chain(self.added.iter().map(|added| &added.name));
        self.columns.len() + self.added.len() == heading.len()
            && names.all(|name| heading.position(name).is_some())
    }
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
    /// The name of the input that has the keys of a step's query.
    pub(crate) const QUERY: &str = "query";

    /// Whether one run of a step could have filed both recipes. Each output has its own parameters.
    pub(crate) fn is_same_run(&self, other: &Self) -> bool {
        self.step == other.step
            && *self == Self { parameters: self.parameters.clone(), ..other.clone() }
    }

    /// Whether both recipes define the same step with the same parameters, so that the later one
    /// replaces the earlier.
    pub(crate) fn is_same_step(&self, other: &Self) -> bool {
        self.step == other.step && self.parameters == other.parameters
    }

    /// Whether both recipes compute the same results from the same input rows, however the
    /// expressions of their inputs are written.
    pub(crate) fn is_equivalent(&self, other: &Self) -> bool {
        self.is_same_step(other)
            && !(self.obsolete || other.obsolete)
            && (&self.version, &self.run) == (&other.version, &other.run)
            && BTreeSet::from_iter(&self.location) == BTreeSet::from_iter(&other.location)
            && (&self.constants, &self.paths) == (&other.constants, &other.paths)
            && (&self.watched, &self.query, &self.views)
                == (&other.watched, &other.query, &other.views)
            && self.inputs.keys().eq(other.inputs.keys())
    }
}
