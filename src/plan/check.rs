//! What a query requires of the data, and the error for each way of falling short.

use super::Plan;
use super::gaps::Lookup;
use crate::error::{Error, ErrorKind, Place, Result, count_of};
use crate::value::{Key, Name, Value};

/// Missing locations that a message spells out.
const SHOWN: usize = 3;

/// A requirement that only the data can settle.
///
/// It runs before any row is released, on the same snapshot. Raising the error from inside the
/// query would be unsound, since an engine may push a later filter beneath it.
pub(crate) struct Check {
    pub(crate) unless: Option<Proof>,
    /// The rows that break the requirement.
    pub(crate) offenders: Plan,
    pub(super) requirement: Requirement,
    pub(super) place: Place,
}

/// A cheap way to show that a requirement is met: two plans give the same number. It is about one
/// variable, whatever the query.
pub(crate) struct Proof {
    pub(crate) found: Plan,
    /// `None` stands for 1.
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
    pub(crate) fn verdict(&self, offenders: Vec<Key>) -> Result<()> {
        let error = match &self.requirement {
            _ if offenders.is_empty() => return Ok(()),
            Requirement::Registered(variable) => unregistered(variable),
            Requirement::Covers { filter, target, .. } => uncovered(filter, target, offenders),
            Requirement::RunsExist => unknown_run(&offenders),
        };
        Err(error.at(&self.place))
    }

    /// The names of the tables that it may read.
    pub(crate) fn tables(&self) -> Vec<Name> {
        let proof = self.unless.iter().flat_map(|proof| proof.needed.iter().chain([&proof.found]));
        proof.chain([&self.offenders]).flat_map(Plan::tables).collect()
    }

    /// A plan that does the work of both `plan` and this check, if there is one. It has one more
    /// column, which is true in some row just if there are offenders.
    pub(crate) fn combined_with(&self, plan: &Plan) -> Option<Plan> {
        match &self.requirement {
            Requirement::Covers { lookup: Some(lookup), .. } => lookup.with_gaps(plan),
            _ => None,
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
    for key in missing.iter().take(SHOWN) {
        message += &format!("\n{key}");
    }
    if missing.len() > SHOWN {
        message += &format!("\nand {} more", missing.len() - SHOWN);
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
