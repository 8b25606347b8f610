//! Long and deep strings are answered or refused, on a small stack and without growing the SQL.

use relata::prelude::*;
use relata::{Dialect, ErrorKind};

use super::{Many, One, database, ids, only_value};

fn nested(before: &str, core: &str, after: &str, depth: usize) -> String {
    format!("{}{core}{}", before.repeat(depth), after.repeat(depth))
}

#[test]
fn deep_strings_are_refused() {
    let schema = database().schema();
    let deep = [
        nested("(", "n", ")", 50_000),
        nested("", "n", " + 1", 50_000),
        nested("NOT ", "yes", "", 5000),
        nested("- ", "n", "", 5000),
        nested("", "n", "::int", 5000),
        nested("", "n", " IS NULL", 5000),
        nested("", "xs", "[1]", 5000),
        nested("CASE WHEN yes THEN ", "n", " END", 1000),
        "+".repeat(200_001),
        nested("(", "yes", " BETWEEN false AND true)", 60),
    ];
    for text in deep {
        let error = One.proj(attrs![v = text.as_str()]).heading(&schema).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{}", error.message());
    }
}

#[test]
fn a_fault_in_a_long_or_deep_string_is_found() {
    let schema = database().schema();
    let faulty = [
        nested("", "n", " + 1", 50_000) + " +",
        nested("CAST(", "n +", " AS int)", 90),
        nested("CAST(", "n", ", 1)", 90),
        nested("trim(", "s s", ")", 90),
        format!("CAST(n AS int{})", "[]".repeat(50_000)),
    ];
    for text in faulty {
        let error = One.proj(attrs![v = text.as_str()]).heading(&schema).unwrap_err();
        assert!(
            matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Limit),
            "{}",
            error.message()
        );
    }
}

#[test]
fn long_chains_and_lists_are_answered() {
    let db = database();
    let terms = |sign: &str| (3..3000).map(|n| format!("id {sign} {n}")).collect::<Vec<_>>();
    assert_eq!(ids(&db, &(Many & terms("=").join(" OR "))), [3, 4]);
    assert_eq!(ids(&db, &(Many & terms("<>").join(" AND "))), [1, 2]);
    let members: Vec<String> = (4..50_000).map(|n| n.to_string()).collect();
    assert_eq!(ids(&db, &(Many & format!("id IN ({})", members.join(", ")))), [4]);
    let sum = One.proj(attrs![v = nested("", "n", " + 1", 190)]);
    assert_eq!(only_value(&db, &sum).unwrap(), "197");
    let joined = One.proj(attrs![v = format!("length({})", nested("", "sex", " || sex", 2999))]);
    assert_eq!(only_value(&db, &joined).unwrap(), "3000");
}

#[test]
fn nested_guards_do_not_multiply_the_sql() {
    let db = database();
    for (before, after) in
        [("sqrt(", ")"), ("id / (", ")"), ("power(", ", id)"), ("nullif(", ", 0)")]
    {
        let query = One.proj(attrs![v = nested(before, "id / id", after, 60)]);
        assert!(query.to_sql(&db.schema(), Dialect::DuckDb).unwrap().len() < 20_000);
        assert_eq!(only_value(&db, &query).unwrap(), "1.0");
    }
}
