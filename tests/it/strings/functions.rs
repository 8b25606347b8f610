//! Runs the files in `cases/`. Each case is a line `expression => outcome`, with one of:
//!
//! - a value, perhaps followed by `:: type`;
//! - `error: message`, for a refusal before anything runs;
//! - `fails: words`, for an error whose message holds the words. Where the engines have their
//!   own, `fails: DuckDB's | PostgreSQL's | Spark's`.

use relata::prelude::*;
use relata::{Database, Dialect};

use super::{Many, One, database, only_value};

fn run(cases: &str, query: fn(&str) -> Expr) {
    let db = database();
    let cases = cases.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let faults = cases.step_by(crate::support::sampling_step()).filter_map(|case| {
        let (expression, expected) = case.rsplit_once(" => ").unwrap();
        let found = outcome(&db, &query(expression), expected.contains(" :: "));
        let agrees = match expected.strip_prefix("fails: ") {
            Some(words) => {
                let is_error = found.starts_with("error: ") || found.starts_with("fails: ");
                is_error && found.contains(words_of(db.dialect(), words))
            }
            None if expression.starts_with("[[") && db.dialect() == Dialect::Postgres => {
                found.contains("PostgreSQL has no lists of lists")
            }
            None => found == expected,
        };
        (!agrees).then(|| format!("{case}\n    but found {found}"))
    });
    let faults: Vec<String> = faults.collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// The words that this engine must use, if a case gives some for each.
fn words_of(dialect: Dialect, words: &str) -> &str {
    match (&words.split(" | ").collect::<Vec<_>>()[..], dialect) {
        (&[all], _) | (&[all, _, _], Dialect::DuckDb) => all,
        (&[_, own, _], Dialect::Postgres) | (&[_, _, own], Dialect::Spark) => own,
        _ => panic!("give one wording, or one for each engine: {words}"),
    }
}

fn outcome(db: &Database, query: &Expr, with_type: bool) -> String {
    let heading = match query.heading(&db.schema()) {
        Ok(heading) => heading,
        Err(error) => return format!("error: {}", error.message()),
    };
    let attribute = heading.attribute("v").unwrap();
    match only_value(db, query) {
        Ok(value) if value == "NULL" && !attribute.is_nullable() => "an unforeseen NULL".into(),
        Ok(value) if with_type => format!("{value} :: {}", attribute.data_type()),
        Ok(value) => value,
        Err(error) => format!("fails: {}", error.message()),
    }
}

fn of_one_row(expression: &str) -> Expr {
    One.proj(attrs![v = expression])
}

#[test]
fn arithmetic() {
    run(include_str!("cases/arithmetic.txt"), of_one_row);
}

#[test]
fn comparisons() {
    run(include_str!("cases/comparisons.txt"), of_one_row);
}

#[test]
fn zero_and_one_beside_a_bool_are_false_and_true() {
    run(include_str!("cases/bits.txt"), of_one_row);
}

#[test]
fn a_double_quoted_word_that_names_no_attribute_is_text() {
    run(include_str!("cases/double_quotes.txt"), of_one_row);
}

#[test]
fn text_and_lists() {
    run(include_str!("cases/text.txt"), of_one_row);
}

#[test]
fn dates() {
    run(include_str!("cases/dates.txt"), of_one_row);
}

#[test]
fn aggregates() {
    run(include_str!("cases/aggregates.txt"), |expression| {
        U([]).aggr(Many, attrs![v = expression])
    });
}
