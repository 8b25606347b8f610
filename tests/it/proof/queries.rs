//! The library answers random queries as the reference does, and refuses the same ones.

use relata::{Database, Error, ErrorKind, Expr, Rows};

use super::agreement::agree;
use super::laws::Laws;
use super::library::load;
use super::reference::query::Query;
use super::reference::relation::Relation;
use super::reference::verdict::Verdict;
use super::trial::{self, Finding, Tally, Trial};
use crate::support;

const QUERIES_PER_DATABASE: usize = 125;

#[test]
fn random_queries_get_the_answers_of_the_reference() {
    let tally = trial::run(7, ask);
    let (asked, answered) = (tally.count("queries"), tally.count("answers with rows"));
    assert!(answered * 100 > asked * 70, "only {answered} of {asked} have rows");
    let open = tally.total("left open");
    assert!(open <= 2 + asked / 100, "{open} of {asked} were left open");
}

/// Only a query that passed becomes an operand, so a fault lies in the outermost operator.
fn ask(trial: &mut Trial, tally: &mut Tally) {
    let db = support::queryable(load::database(&trial.world).unwrap());
    for _ in 0..QUERIES_PER_DATABASE / support::sampling_step() {
        let query = trial.author().query();
        let (expr, verdict) = (trial.builder().expr(&query), trial.reference().answer(&query));
        let outcome = expr.fetch(&db);
        record(tally, &query, &verdict);
        match (check(trial, &db, &query, &expr, outcome, &verdict), verdict) {
            (Err(fault), _) => trial.report(tally, &expr, &fault),
            (Ok(()), Ok(answer)) => trial.remember_if_small(expr, answer),
            _ => {}
        }
    }
}

fn record(tally: &mut Tally, query: &Query, verdict: &Verdict<Relation>) {
    tally.add_verdict(verdict);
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
