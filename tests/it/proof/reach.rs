//! What the random queries must reach, so that a change to the generator cannot lose it unnoticed.

use super::reference::functions;
use super::reference::query::{Item, Query, Reduction, Term};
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
const TWINS: &str = "rows from near twins";
const CHAIN: &str = "rows from a chain of runs";

/// An operator counts if it gave rows, and a function if it gave a value that is not NULL.
pub fn record(tally: &mut Tally, world: &World, query: &Query, answer: &Relation, has_twins: bool) {
    if answer.rows.is_empty() {
        return;
    }
    let operator: String =
        format!("{query:?}").chars().take_while(char::is_ascii_alphabetic).collect();
    tally.add(rows_from(&operator));
    match query {
        _ if has_twins => tally.add(TWINS),
        Query::Collections(_, search)
            if search.iter().any(|own| world.chain(own.name).is_some()) =>
        {
            tally.add(CHAIN);
        }
        Query::Project(_, items) | Query::Group(_, _, items) => {
            for item in items {
                let Item::Compute(name, term) = item else { continue };
                let at = answer.find(name).unwrap();
                match term {
                    _ if answer.rows.iter().all(|row| row[at].is_null()) => {}
                    Term::Call(function, _) => tally.add(values_of(&function.signature())),
                    Term::Aggregate(own) => tally.add(values_of(&format!("{:?}", own.reduction))),
                    _ => {}
                }
            }
        }
        _ => {}
    }
}

pub fn assert_complete(tally: &Tally) {
    let mut wanted = vec![TWINS.to_owned(), CHAIN.to_owned()];
    wanted.extend(OPERATORS.map(rows_from));
    wanted.extend(functions::all().map(|function| values_of(&function.signature())));
    wanted.extend(Reduction::ALL.map(|reduction| values_of(&format!("{reduction:?}"))));
    wanted.retain(|what| tally.count(what) == 0);
    assert!(wanted.is_empty(), "the run had no {wanted:#?}");
}

fn rows_from(operator: &str) -> String {
    format!("rows from {operator}")
}

fn values_of(function: &str) -> String {
    format!("values of {function}")
}
