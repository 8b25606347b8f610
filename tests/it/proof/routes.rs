//! The library finds a route for a `where` exactly when the reference does.
//!
//! Nothing is run, so this tries many more derived targets than the random queries can.

use relata::Schema;

use super::agreement::is_refused_for;
use super::library::load::definitions;
use super::reference::verdict::{Reason, Refusal};
use super::trial::{self, require};

const QUERIES_PER_SCHEMA: usize = 125;

#[test]
fn a_filter_is_refused_exactly_where_the_reference_finds_no_single_route() {
    let tally = trial::run(12, |trial, tally| {
        let schema = Schema::parse(&definitions(&trial.world)).unwrap();
        for _ in 0..QUERIES_PER_SCHEMA {
            let query = trial.author().query();
            let (expr, verdict) = (trial.builder().expr(&query), trial.reference().answer(&query));
            tally.add_verdict(&verdict);
            let finding = match (expr.heading(&schema), &verdict) {
                (Ok(_), Ok(_)) => Ok(()),
                (Ok(_), Err(why)) => require(!why.0.iter().any(concerns_route), || {
                    format!("it is accepted, but should be {why:?}")
                }),
                (Err(error), Ok(_)) => Err(format!("it should be accepted, but: {error}")),
                (Err(error), Err(why)) => is_refused_for(&error, why),
            };
            match (finding, verdict) {
                (Err(fault), _) => trial.report(tally, &expr, &fault),
                (Ok(()), Ok(answer)) => trial.remember_if_fit(expr, answer),
                _ => {}
            }
        }
    });
    assert!(tally.count("refused: several routes") > 0);
}

fn concerns_route(reason: &Reason) -> bool {
    matches!(reason, Reason::Refused(Refusal::Ambiguous | Refusal::Level, _))
}
