//! Checks the keys, references and types of another tool's tables against the data, where queries
//! would rely on them and the engine does not enforce them.
//!
//! An engine's constraints hold under its own equality, which for some types differs from relata's.
//! A declared type may also be narrower than its column. Only tables with such columns are read
//! here, and a failure on one table affects no other.

use std::iter;

use super::assemble::{foreign_key, unrelated_table};
use super::found::{Found, Reference};
use crate::database::connection::session::Session;
use crate::schema::Defect;
use crate::sql::storage::{Equality, integrity};

/// Widens the types, refuses the tables and drops the references that the data contradicts.
/// `session` must be outside a transaction, since a failed query would end the transaction.
pub(super) fn check(session: &mut Session, tables: &mut [Found]) {
    for table in tables.iter_mut().filter(|table| table.is_usable()) {
        check_types(session, table);
        check_key(session, table);
    }
    for child in 0..tables.len() {
        let mut valid = Vec::new();
        for reference in std::mem::take(&mut tables[child].references) {
            if reference.is_described || holds(session, &tables[child], &reference, tables) {
                valid.push(reference);
            }
        }
        tables[child].references = valid;
    }
}

/// The outcome of a search for counterexamples.
#[derive(PartialEq, Eq)]
enum Search {
    NoRows,
    SomeRows,
    /// The query failed with this message, for example because the user may not read the table.
    Failed(String),
}

fn search(session: &mut Session, query: &str) -> Search {
    match session.values(&integrity::any_row(query)) {
        Ok(rows) if rows.is_empty() => Search::NoRows,
        Ok(_) => Search::SomeRows,
        Err(error) => Search::Failed(error.message().to_owned()),
    }
}

/// Gives an attribute the wider type of its column if it holds a value outside its declared type.
/// This matters because the planner settles a comparison with such a value without reading the
/// rows.
fn check_types(session: &mut Session, found: &mut Found) {
    for position in 0..found.attributes.len() {
        let declared = found.attributes[position].clone();
        let column = &found.columns[&declared.name];
        if column.is_limited_to(&declared.ty) {
            continue;
        }
        found.attributes[position].ty = column.mapping.ty.clone();
        let misfits =
            integrity::values_outside_type(session.syntax, &unrelated_table(found), &declared);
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
    let (syntax, table) = (session.syntax, unrelated_table(found));
    let repeated = integrity::repeated_keys(syntax, &syntax.table(&table), &table.heading);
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
