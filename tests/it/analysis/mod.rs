//! The operators of an analysis, beyond their conformance suite and the random queries.

mod builders;
mod formulas;
mod hints;
mod identity;
mod meaning;
mod refusals;
mod reuse;

use relata::prelude::*;

use crate::support::{empty_database, queryable};

tables!(
    Subject,
    Session,
    Trial,
    Calibration,
    Stance,
    Survey,
    Age,
    Usual,
    Speed,
    StepLength,
    Cadence,
    Signal
);

/// A database of one table `T`, whose key is `k` and whose other attributes are `secondary`.
fn table_of(secondary: &str, rows: impl IntoIterator<Item = Key>) -> Database {
    let db = empty_database();
    db.declare(&format!("@manual T\nk : int32\n---\n{secondary}")).unwrap();
    let rows: Vec<Key> = rows.into_iter().zip(1..).map(|(row, k)| row.with("k", k)).collect();
    db.insert("T", rows).unwrap();
    queryable(db)
}
