//! Coverage, and the other checks that a query makes on the data before it returns rows.
//!
//! A filter variable must have a record at each location of its target, or else missing data would
//! pass for a failed comparison. This file defines a check and its errors. `require` builds the
//! checks, and `single_join` folds one into the query itself.

mod require;
mod single_join;

pub(super) use self::require::Coverage;
use self::single_join::Lookup;
use super::Plan;
use crate::error::{Error, ErrorKind, Place, Result, count_of};
use crate::value::{Key, Name, Value};

/// How many missing locations a message lists.
const MAX_SHOWN: usize = 3;

/// A requirement that only the data can settle.
///
/// It runs before any row is released, in the same read transaction as the query. Raising the error
/// from inside the query would be unsound, since an engine may push a later filter beneath it.
pub(crate) struct Check {
    /// A cheaper test. If it succeeds, `offenders` need not be run.
    pub(crate) unless: Option<Proof>,
    /// The rows that break the requirement.
    pub(crate) offenders: Plan,
    pub(super) requirement: Requirement,
    pub(super) place: Place,
}

/// A cheap way to show that a requirement is met: two plans give the same number. A proof depends
/// only on one variable, and not on the rest of the query.
pub(crate) struct Proof {
    pub(crate) found: Plan,
    /// The plan for the number that `found` must give. `None` stands for the number 1.
    pub(crate) needed: Option<Plan>,
}

pub(super) enum Requirement {
    /// The filter variable was saved at least once.
    Registered(Name),
    /// The filter has a record at each location of the target.
    Covers { filter: String, target: String, lookup: Option<Lookup> },
    /// Something was saved in each run of a search.
    RunsExist,
}

impl Check {
    /// Turns the rows that `offenders` gave into an error, if there are any.
    pub(crate) fn verdict(&self, offenders: Vec<Key>) -> Result<()> {
        let error = match &self.requirement {
            _ if offenders.is_empty() => return Ok(()),
            Requirement::Registered(variable) => unregistered(variable),
            Requirement::Covers { filter, target, .. } => uncovered(filter, target, offenders),
            Requirement::RunsExist => unknown_run(&offenders),
        };
        Err(error.at(&self.place))
    }

    /// The names of the tables that the check may read.
    pub(crate) fn tables(&self) -> Vec<Name> {
        let proof = self.unless.iter().flat_map(|proof| proof.needed.iter().chain([&proof.found]));
        proof.chain([&self.offenders]).flat_map(Plan::tables).collect()
    }

    /// Builds a plan that does the work of both `plan` and this check, if that is possible. It has
    /// one more column, which is true in some row exactly when there are offenders.
    pub(crate) fn combined_with(&self, plan: &Plan) -> Option<Plan> {
        match &self.requirement {
            Requirement::Covers { lookup: Some(lookup), .. } => lookup.with_gaps(plan),
            _ => None,
        }
    }

    /// If the check is of one row only, builds a plan that gives that row exactly when the check is
    /// met, which is cheaper than the proof. It has one more column, which tells whether `plan` keeps it.
    pub(crate) fn on_one_row_of(&self, plan: &Plan) -> Option<Plan> {
        match &self.requirement {
            Requirement::Covers { lookup: Some(lookup), .. } if lookup.target.is_one_row() => {
                lookup.with_outcome(plan)
            }
            _ => None,
        }
    }

    /// Whether this check is met as soon as `other` has found a record.
    pub(crate) fn follows_from(&self, other: &Self) -> bool {
        match (&self.requirement, &other.requirement) {
            (
                Requirement::Registered(variable),
                Requirement::Covers { lookup: Some(lookup), .. },
            ) => lookup.records.tables().into_iter().eq([variable.clone()]),
            _ => false,
        }
    }

    pub(super) fn describe(&self) -> String {
        match &self.requirement {
            Requirement::Registered(variable) => format!("{variable} was saved"),
            Requirement::Covers { filter, target, .. } if self.unless.is_some() => {
                format!("{filter} covers {target}: by counting, if it fills its level")
            }
            Requirement::Covers { filter, target, .. } => format!("{filter} covers {target}"),
            Requirement::RunsExist => "the runs to search exist".to_owned(),
        }
    }
}

fn unregistered(variable: &str) -> Error {
    let message = format!("Filter variable '{variable}' is not registered. Save data to it first.");
    Error::new(ErrorKind::NotRegistered, message).about(variable)
}

fn uncovered(filter: &str, target: &str, missing: Vec<Key>) -> Error {
    let mut message = format!(
        "Filter variable '{filter}' is missing data at {} that '{target}' has data for. \
         Ensure the filter variable covers all target locations.",
        count_of(missing.len() as u64, "schema location"),
    );
    for key in missing.iter().take(MAX_SHOWN) {
        message += &format!("\n{key}");
    }
    if missing.len() > MAX_SHOWN {
        message += &format!("\nand {} more", missing.len() - MAX_SHOWN);
    }
    Error::new(ErrorKind::Coverage, message)
        .about(filter)
        .with_hint("restrict the target first, or add .allow_missing() to let them match nothing")
        .with_missing_keys(missing)
}

fn unknown_run(offenders: &[Key]) -> Error {
    let run = match offenders.first().and_then(|key| key.values.first()) {
        Some(Value::Text(run)) => run.as_str(),
        _ => "",
    };
    Error::new(ErrorKind::UnknownName, format!("no variable was saved in a run named '{run}'"))
        .about(run)
}
