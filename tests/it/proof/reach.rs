//! What the random queries must reach, so that a change to the generator cannot lose it unnoticed.

use std::fmt::Debug;

use super::reference::functions;
use super::reference::query::{Condition, Item, Query, Reduction, Term, WindowFunction};
use super::reference::relation::Relation;
use super::reference::world::World;
use super::trial::Tally;

const OPERATORS: [&str; 14] = [
    "Restrict",
    "Where",
    "Project",
    "Join",
    "Aggregate",
    "Union",
    "Distinct",
    "Group",
    "Top",
    "Versions",
    "Version",
    "Collections",
    "View",
    "Stale",
];
const ANALYSES: [&str; 7] = ["Window", "At", "Gather", "AsOf", "Pivot", "Unpivot", "Unnest"];
const FIRST_OF_EACH: &str = "rows from Top with per";
const TWO_VARIABLES: &str = "rows from comparing two variables";
const TWINS: &str = "rows from near twins";
const CHAIN: &str = "rows from a chain of runs";

/// An operator counts if it gave rows, and a function if it gave a value that is not NULL.
pub fn record(tally: &mut Tally, world: &World, query: &Query, answer: &Relation, has_twins: bool) {
    if answer.rows.is_empty() {
        return;
    }
    tally.add(rows_from(&variant(query)));
    let mut record_values = |name: &str, term: &Term| {
        let at = answer.find(name).unwrap();
        match term {
            _ if answer.rows.iter().all(|row| row[at].is_null()) => {}
            Term::Call(function, _) => tally.add(values_of(&function.signature())),
            Term::Aggregate(own) => tally.add(values_of(&variant(&own.reduction))),
            Term::Window(function) => tally.add(values_of(&variant(function))),
            _ => {}
        }
    };
    match query {
        _ if has_twins => tally.add(TWINS),
        Query::Collections(_, search)
            if search.iter().any(|own| world.chain(own.name).is_some()) =>
        {
            tally.add(CHAIN);
        }
        Query::Project(_, items) | Query::Group(_, _, items) => {
            for item in items {
                if let Item::Compute(name, term) = item {
                    record_values(name, term);
                }
            }
        }
        Query::Window(.., formulas) => {
            formulas.iter().for_each(|(name, term)| record_values(name, term))
        }
        Query::Top { per, .. } if !per.is_empty() => tally.add(FIRST_OF_EACH),
        Query::Where(_, Condition::Variables { .. }) => tally.add(TWO_VARIABLES),
        _ => {}
    }
}

pub fn of_the_algebra() -> Vec<String> {
    let mut wanted = vec![TWINS.to_owned(), CHAIN.to_owned()];
    wanted.extend(OPERATORS.map(rows_from));
    wanted.extend(functions::all().map(|function| values_of(&function.signature())));
    wanted.extend(Reduction::ALL.map(|reduction| values_of(&variant(&reduction))));
    wanted
}

pub fn of_an_analysis() -> Vec<String> {
    let mut wanted = vec![FIRST_OF_EACH.to_owned(), TWO_VARIABLES.to_owned()];
    wanted.extend(ANALYSES.map(rows_from));
    wanted.extend(WindowFunction::NAMES.map(values_of));
    wanted
}

/// The name of an enum's variant.
fn variant(value: &impl Debug) -> String {
    format!("{value:?}").chars().take_while(char::is_ascii_alphanumeric).collect()
}

fn rows_from(operator: &str) -> String {
    format!("rows from {operator}")
}

fn values_of(function: &str) -> String {
    format!("values of {function}")
}
