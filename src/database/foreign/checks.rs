//! Checks against the data what queries would rely on and the engine does not enforce.
//!
//! An engine's constraints hold under its own equality, which for some types is not relata's. And a
//! declared type may be narrower than its column. Only such tables are read here, and whatever goes
//! wrong with one affects no other.

use std::iter;

use super::assemble::{foreign_key, unrelated_table};
use super::found::{Found, Reference};
use crate::database::connection::session::Session;
use crate::schema::Defect;
use crate::sql::storage::{Equality, integrity};

/// Widens the types, refuses the tables and drops the references that the data contradicts.
/// `session` must be outside a transaction, since a failed query would end that.
pub(super) fn check(session: &mut Session, tables: &mut [Found]) {
    for table in tables.iter_mut().filter(|table| table.is_usable()) {
        check_types(session, table);
        check_key(session, table);
    }
    for child in 0..tables.len() {
        let mut holding = Vec::new();
        for reference in std::mem::take(&mut tables[child].references) {
            if reference.is_described || holds(session, &tables[child], &reference, tables) {
                holding.push(reference);
            }
        }
        tables[child].references = holding;
    }
}

/// What a search for counterexamples came to.
#[derive(PartialEq, Eq)]
enum Search {
    NoRows,
    SomeRows,
    /// The engine's message, say that the user may not read the table.
    Failed(String),
}

fn search(session: &mut Session, query: &str) -> Search {
    match session.values(&integrity::any_row(query)) {
        Ok(rows) if rows.is_empty() => Search::NoRows,
        Ok(_) => Search::SomeRows,
        Err(error) => Search::Failed(error.message().to_owned()),
    }
}

/// A comparison with a value outside an attribute's type is settled without looking at the rows. So
/// an attribute that holds such a value gets the type of its column.
fn check_types(session: &mut Session, found: &mut Found) {
    for position in 0..found.attributes.len() {
        let declared = found.attributes[position].clone();
        let column = &found.columns[&declared.name];
        if column.is_limited_to(&declared.ty) {
            continue;
        }
        found.attributes[position].ty = column.mapping.ty.clone();
        let misfits = integrity::misfits(session.syntax, &unrelated_table(found), &declared);
        if search(session, &misfits) == Search::NoRows {
            found.attributes[position] = declared;
        }
    }
}

fn check_key(session: &mut Session, found: &mut Found) {
    let is_lossy = |name| found.columns[name].mapping.equality == Equality::Lossy;
    if found.is_described || !found.key.iter().any(is_lossy) {
        return;
    }
    let repeated = integrity::repeated_keys(session.syntax, &unrelated_table(found));
    found.defect = match search(session, &repeated) {
        Search::NoRows => None,
        Search::SomeRows => Some(Defect::RepeatedKey),
        Search::Failed(cause) => Some(Defect::UncheckedKey(cause)),
    };
}

/// Whether each row of `child` finds its parent when relata joins them.
fn holds(session: &mut Session, child: &Found, reference: &Reference, tables: &[Found]) -> bool {
    let parent = tables.iter().find(|table| table.name == reference.parent && table.is_usable());
    let Some(parent) = parent.filter(|_| child.is_usable()) else { return false };
    let mut pairs = iter::zip(&reference.own, &reference.theirs);
    if pairs.all(|(own, theirs)| child.columns[own].compares_plainly_with(&parent.columns[theirs]))
    {
        return true;
    }
    let table = unrelated_table(child);
    let Some(key) = foreign_key(&table.heading, reference, parent) else { return false };
    let unmatched = integrity::unmatched(session.syntax, &table, &key, &unrelated_table(parent));
    search(session, &unmatched) == Search::NoRows
}
