//! The suites in `tests/conformance`: queries with the answers of the established tools.

use relata::{Database, ExportOptions, Expr, Format};
use serde::Deserialize;
use serde_json::Value as Json;

use crate::support::{
    ALGEBRA, ANALYSIS, DIMENSIONS, LOGIC, OBJECTS, VARIABLES, sampling_step, suite_folder,
};

#[derive(Deserialize)]
struct Case {
    id: String,
    expr: String,
    #[serde(flatten)]
    outcome: Outcome,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Outcome {
    Refusal {
        error: Vec<String>,
    },
    Answer {
        attributes: Vec<String>,
        primary_key: Option<Vec<String>>,
        rows: Vec<Json>,
        #[serde(default)]
        ordered: bool,
    },
}

#[test]
fn algebra() {
    run_suite("algebra", &ALGEBRA);
}

#[test]
fn analysis() {
    run_suite("analysis", &ANALYSIS);
}

#[test]
fn variables() {
    run_suite("variables", &VARIABLES);
}

#[test]
fn logic() {
    run_suite("logic", &LOGIC);
}

#[test]
fn objects() {
    run_suite("objects", &OBJECTS);
}

#[test]
fn dimensions() {
    run_suite("dimensions", &DIMENSIONS);
}

fn run_suite(name: &str, database: &Database) {
    let cases = std::fs::read_to_string(suite_folder(name).join("cases.jsonl")).unwrap();
    let cases: Vec<Case> = cases.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(!cases.is_empty());
    let failure = |case: &Case| {
        let why = check(case, database).err()?;
        Some(format!("{}: {}\n    {why}", case.id, case.expr))
    };
    let failures: Vec<String> = cases.iter().step_by(sampling_step()).filter_map(failure).collect();
    assert!(
        failures.is_empty(),
        "{} of {} failed:\n{}",
        failures.len(),
        cases.len(),
        failures.join("\n")
    );
}

fn check(case: &Case, database: &Database) -> Result<(), String> {
    match (&case.outcome, Expr::parse(&case.expr).and_then(|expr| expr.fetch(database))) {
        (Outcome::Refusal { .. }, Ok(rows)) => Err(format!("answered with {} rows", rows.len())),
        (Outcome::Refusal { error: words }, Err(error)) => {
            // A message may quote the query, which alone does not name the cause.
            let message = error.to_string().replace(&case.expr, "");
            require(words.iter().all(|words| message.contains(words)), || {
                format!("no {words:?} in: {error}")
            })
        }
        (Outcome::Answer { .. }, Err(error)) => Err(error.to_string()),
        (Outcome::Answer { attributes, primary_key, rows: expected, ordered }, Ok(rows)) => {
            let names: Vec<&str> = rows.heading().names().collect();
            require(names == *attributes, || format!("attributes {names:?}"))?;
            let key: Vec<&str> = rows.heading().primary_key().collect();
            require(primary_key.as_ref().is_none_or(|wanted| key == *wanted), || {
                format!("key {key:?}")
            })?;
            let found = as_json(&Expr::parse(&case.expr).unwrap(), database, attributes);
            require(same_rows(found, expected, *ordered), || {
                format!("expected {expected:?}, found\n{rows}")
            })
        }
    }
}

/// Each row as a list of values, spelt as in the cases.
fn as_json(expr: &Expr, database: &Database, attributes: &[String]) -> Vec<Json> {
    let mut text = Vec::new();
    expr.export_to(database, &mut text, &ExportOptions::new().format(Format::Json)).unwrap();
    let rows: Vec<Json> = serde_json::from_slice(&text).unwrap();
    rows.iter().map(|row| attributes.iter().map(|name| row[name].clone()).collect()).collect()
}

fn require(holds: bool, why_not: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(why_not()) }
}

fn same_rows(mut found: Vec<Json>, expected: &[Json], ordered: bool) -> bool {
    let take = |row: &Json| match found.iter().position(|other| same(other, row)) {
        Some(position) if position == 0 || !ordered => {
            found.remove(position);
            true
        }
        _ => false,
    };
    expected.iter().all(take) && found.is_empty()
}

/// Numbers that are not both integers agree within a relative 1e-6.
fn same(found: &Json, expected: &Json) -> bool {
    match (found, expected) {
        (Json::Number(found), Json::Number(expected)) if found.is_f64() || expected.is_f64() => {
            let (found, expected) = (found.as_f64().unwrap(), expected.as_f64().unwrap());
            (found - expected).abs() <= (1e-6 * found.abs().max(expected.abs())).max(1e-12)
        }
        (Json::Array(found), Json::Array(expected)) => {
            found.len() == expected.len()
                && found.iter().zip(expected).all(|(one, other)| same(one, other))
        }
        (Json::Object(found), Json::Object(expected)) => {
            found.keys().eq(expected.keys())
                && found.iter().all(|(key, value)| same(value, &expected[key]))
        }
        _ => found == expected,
    }
}
