//! Building, printing and reading expressions, none of which needs a database.

mod builders;
mod faults;
mod limits;
mod reading;
mod running;

use std::hash::{DefaultHasher, Hash, Hasher};

use relata::Expr;

relata::tables!(A, B, C, Side, Speed);

fn hash(expr: &Expr) -> u64 {
    let mut hasher = DefaultHasher::new();
    expr.hash(&mut hasher);
    hasher.finish()
}

#[track_caller]
fn parse(text: &str) -> Expr {
    Expr::parse(text).unwrap()
}

/// Prints `expr`, and checks that the text reads back equal.
#[track_caller]
fn round_trip(expr: &Expr) -> String {
    let text = expr.to_string();
    let read = parse(&text);
    assert!(read == *expr, "{text:.500} reads back as {read:.500}");
    assert_eq!(hash(&read), hash(expr));
    text
}
