//! The library answers random queries as the reference does, and refuses the same ones.

use relata::{Database, Error, ErrorKind, Expr, Rows};

use super::laws::Laws;
use super::library::load;
use super::reference::query::Query;
use super::reference::relation::Relation;
use super::reference::{NoAnswer, Verdict};
use super::trial::{self, Finding, Tally, Trial, require};
use crate::support;

const QUERIES_PER_DATABASE: usize = 125;

/// An operand has at most this many rows, and this much text.
const MOST_ROWS: usize = 80;
const LONGEST_TEXT: usize = 1500;

const DISPUTED: &str = "a route that only the library refuses";

#[test]
fn random_queries_get_the_answers_of_the_reference() {
    let tally = trial::run(7, ask);
    let (asked, answered) = (tally.count("queries"), tally.count("answers with rows"));
    assert!(asked < 1000 || answered * 100 > asked * 60, "only {answered} of {asked} have rows");
    let disputed = tally.count(&format!("left open: {DISPUTED}"));
    assert!(disputed <= 1 + asked / 2000, "the routes of {disputed} in {asked} were refused");
}

/// Only a query that passed becomes an operand, so a fault lies in the outermost operator.
fn ask(trial: &mut Trial, tally: &mut Tally) {
    let db = support::queryable(load::database(&trial.world).unwrap());
    for _ in 0..QUERIES_PER_DATABASE / support::sampling_step() {
        let query = trial.author().query();
        let (expr, verdict) = (trial.builder().expr(&query), trial.reference().answer(&query));
        let outcome = expr.fetch(&db);
        let verdict = match verdict {
            Ok(_) | Err(NoAnswer::Uncovered(_)) if disputes_route(trial, &query, &outcome) => {
                Err(NoAnswer::Open(DISPUTED))
            }
            verdict => verdict,
        };
        record(tally, &query, &verdict);
        match (check(trial, &db, &query, &expr, outcome, &verdict), verdict) {
            (Err(fault), _) => trial.report(tally, &expr, &fault),
            (Ok(()), Ok(answer))
                if answer.rows.len() <= MOST_ROWS && expr.to_string().len() <= LONGEST_TEXT =>
            {
                trial.remember(expr, answer);
            }
            _ => {}
        }
    }
}

/// For a target that is no stored table, the rules leave open which tables count as its levels. The
/// library may count one more than the reference, and then want another `via`. It may also refuse a
/// needless `via` that the reference lets pass.
fn disputes_route(trial: &Trial, query: &Query, outcome: &Result<Rows, Error>) -> bool {
    let (Query::Where(target, _), Err(error)) = (query, outcome) else { return false };
    let says = |words| error.message().contains(words);
    (trial.answers[target.0].table.is_none() && says("routes to"))
        || says("no route of this filter")
}

fn record(tally: &mut Tally, query: &Query, verdict: &Verdict<Relation>) {
    tally.add("queries");
    tally.add(match verdict {
        Ok(answer) if answer.rows.is_empty() => "answers without rows".to_owned(),
        Ok(_) => "answers with rows".to_owned(),
        Err(NoAnswer::Refused(why)) => format!("refused: {why}"),
        Err(NoAnswer::Uncovered(_)) => "refused: missing data".to_owned(),
        Err(NoAnswer::Open(why)) => format!("left open: {why}"),
    });
    if verdict.is_ok() {
        let operator: String =
            format!("{query:?}").chars().take_while(char::is_ascii_alphabetic).collect();
        tally.add(format!("answers to {operator}"));
    }
}

fn check(
    trial: &Trial,
    db: &Database,
    query: &Query,
    expr: &Expr,
    outcome: Result<Rows, Error>,
    verdict: &Verdict<Relation>,
) -> Finding {
    let laws = Laws { trial, db, expr };
    laws.prints_and_parses()?;
    agree(trial, &outcome, verdict)?;
    if trial.dice.percent(25) {
        let plain = agree(trial, &expr.fetch(&db.without_rewrites()), verdict);
        plain.map_err(|fault| format!("without rewrites, {fault}"))?;
    }
    match outcome {
        Ok(rows) => laws.hold_for(query, &rows),
        Err(error) if error.kind() == ErrorKind::Coverage => laws.coverage_cannot_be_evaded(),
        Err(_) => Ok(()),
    }
}

fn agree(trial: &Trial, outcome: &Result<Rows, Error>, verdict: &Verdict<Relation>) -> Finding {
    match (outcome, verdict) {
        (Ok(rows), Ok(expected)) => trial.compare(rows, expected),
        (Ok(_), Err(NoAnswer::Open(_))) => Ok(()),
        (Ok(_), Err(refusal)) => Err(format!("it has an answer, but should be {refusal:?}")),
        (Err(error), Ok(_)) => Err(format!("it should have an answer, but: {error}")),
        (Err(error), Err(NoAnswer::Uncovered(count))) => {
            let says_so =
                error.message().contains(&format!("missing data at {count} schema location"));
            require(says_so, || format!("it lacks {count} locations, but: {error}"))
        }
        (Err(error), Err(why)) => {
            let message = error.message().to_lowercase();
            let is_overflow = message.contains("overflow") || message.contains("out of range");
            let is_explained = error.kind() != ErrorKind::Engine || is_overflow;
            require(is_explained, || format!("it is {why:?}, but left to the engine: {error}"))
        }
    }
}
