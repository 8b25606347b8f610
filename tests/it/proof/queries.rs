//! The library answers random queries as the reference does, and refuses the same ones.

use std::fs;

use relata::{Database, ErrorKind, Expr};

use super::agreement::agree;
use super::laws::Laws;
use super::library::build::view_name;
use super::library::load;
use super::library::other_plans::OtherPlans;
use super::reach;
use super::reference::functions;
use super::reference::query::{Operand, Query, Reduction};
use super::reference::relation::Relation;
use super::reference::verdict::Verdict;
use super::trial::{self, Finding, Tally, Trial};
use crate::support;

const QUERIES_PER_DATABASE: usize = 125;
const VIEWS_PER_DATABASE: usize = 3;
const TWINS_PER_DATABASE: usize = 6;

/// Each database is asked for every function and aggregate, so many to a query.
const FUNCTIONS_PER_QUERY: usize = 12;
const AGGREGATES_PER_QUERY: usize = 6;

/// Of the queries of an analysis, this many have one of its operators outermost. The others build
/// on those.
const ANALYSES_PER_DATABASE: usize = 85;

#[test]
fn random_queries_get_the_answers_of_the_reference() {
    let tally = trial::run(7, |trial, tally| {
        let functions = trial.dice.shuffled(functions::all());
        let reductions = trial.dice.shuffled(Reduction::ALL);
        let mut topics = vec![Topic::Stale, Topic::Stale, Topic::Versions, Topic::Versions];
        topics.extend(functions.chunks(FUNCTIONS_PER_QUERY).map(Topic::Functions));
        topics.extend(reductions.chunks(AGGREGATES_PER_QUERY).map(Topic::Aggregates));
        topics.extend((0..TWINS_PER_DATABASE).map(|_| Topic::Twins));
        examine(topics, trial, tally);
    });
    assert_telling(&tally, reach::of_the_algebra());
}

#[test]
fn random_analyses_get_the_answers_of_the_reference() {
    let tally = trial::run(5, |trial, tally| {
        examine((0..ANALYSES_PER_DATABASE).map(|_| Topic::Analysis).collect(), trial, tally);
    });
    assert_telling(&tally, reach::of_an_analysis());
}

/// Requires that most queries had rows to compare, and that each of `wanted` occurred.
fn assert_telling(tally: &Tally, mut wanted: Vec<String>) {
    let (asked, answered) = (tally.count("queries"), tally.count("answers with rows"));
    assert!(answered * 100 > asked * 70, "only {answered} of {asked} have rows");
    let open = tally.total("left open");
    assert!(open <= 2 + asked / 100, "{open} of {asked} were left open");
    // A sample has too few queries to reach everything.
    if support::sampling_step() == 1 {
        wanted.retain(|what| tally.count(what) == 0);
        assert!(wanted.is_empty(), "the run had no {wanted:#?}");
    }
}

/// What a query is to be about.
enum Topic<'a> {
    Anything,
    Analysis,
    Twins,
    Stale,
    Versions,
    Functions(&'a [&'static functions::Function]),
    Aggregates(&'a [Reduction]),
}

/// Asks about `topics`, and about anything else. Halfway through, some of the queries that have passed become views.
fn examine(mut topics: Vec<Topic<'_>>, trial: &mut Trial, tally: &mut Tally) {
    topics.resize_with(QUERIES_PER_DATABASE - VIEWS_PER_DATABASE, || Topic::Anything);
    let mut topics = trial.dice.shuffled(topics);
    topics.truncate(topics.len() / support::sampling_step());
    let (early, late) = topics.split_at(topics.len() / 2);

    let folder = tempfile::tempdir().unwrap();
    let (source, other_plans) = if support::is_on_duckdb() {
        let [file, copy] = ["file", "copy"].map(|name| folder.path().join(name));
        load::fill(&Database::open(&file).unwrap(), &trial.world).unwrap();
        fs::copy(&file, &copy).unwrap();
        (Database::open(&file).unwrap(), Some(OtherPlans::open(&copy)))
    } else {
        (load::database(&trial.world).unwrap(), None)
    };
    let mut exam = Exam { db: support::queryable(source.clone()), other_plans, trial, tally };
    early.iter().for_each(|topic| exam.ask_about(topic));
    let mut views = exam.trial.dice.shuffled(exam.trial.world.tables.len()..exam.trial.exprs.len());
    views.truncate(VIEWS_PER_DATABASE.div_ceil(support::sampling_step()));
    for &operand in &views {
        source.define_view(&view_name(Operand(operand)), &exam.trial.exprs[operand]).unwrap();
    }
    exam.db = support::queryable(source);
    views.into_iter().for_each(|operand| exam.ask(Vec::new(), &Query::View(Operand(operand))));
    late.iter().for_each(|topic| exam.ask_about(topic));
}

/// One database, as it is being asked.
struct Exam<'a> {
    db: Database,
    /// On DuckDB only.
    other_plans: Option<OtherPlans>,
    trial: &'a mut Trial,
    tally: &'a mut Tally,
}

impl Exam<'_> {
    fn ask_about(&mut self, topic: &Topic<'_>) {
        let author = self.trial.author();
        let mut parts = match topic {
            Topic::Anything => vec![author.query()],
            Topic::Analysis => author.analysis(),
            Topic::Twins => author.twins().unwrap_or_else(|| vec![author.query()]),
            Topic::Versions => vec![author.versions().unwrap_or_else(|| author.query())],
            Topic::Stale => vec![author.stale()],
            Topic::Functions(functions) => vec![author.calls(functions)],
            Topic::Aggregates(reductions) => vec![author.reductions(reductions)],
        };
        let query = parts.pop().unwrap();
        self.ask(parts, &query);
    }

    /// Only a query that passed becomes an operand, so a fault lies in the outermost operator, or
    /// else in the `parts` that are operands for this query alone.
    fn ask(&mut self, parts: Vec<Query>, query: &Query) {
        let known = self.trial.exprs.len();
        for part in &parts {
            let Ok(answer) = self.trial.reference().answer(part) else {
                self.trial.forget_from(known);
                return self.ask(Vec::new(), &self.trial.author().query());
            };
            self.trial.remember(self.trial.builder().expr(part), answer);
        }
        let (expr, verdict) =
            (self.trial.builder().expr(query), self.trial.reference().answer(query));
        let finding = self.check(query, &expr, &verdict, !parts.is_empty());
        self.trial.forget_from(known);
        self.tally.add_verdict(&verdict);
        match (finding, verdict) {
            (Err(fault), _) => self.trial.report(self.tally, &expr, &fault),
            (Ok(()), Ok(answer)) => {
                reach::record(self.tally, &self.trial.world, query, &answer, !parts.is_empty());
                self.trial.remember_if_fit(expr, answer);
            }
            _ => {}
        }
    }

    fn check(
        &self,
        query: &Query,
        expr: &Expr,
        verdict: &Verdict<Relation>,
        has_twins: bool,
    ) -> Finding {
        let (trial, db) = (&*self.trial, &self.db);
        let laws = Laws { trial, db, expr };
        laws.prints_and_parses()?;
        let outcome = expr.fetch(db);
        // Without optimizers DuckDB computes values that nothing reads, so an overflow would show.
        let may_overflow = verdict.as_ref().is_err_and(|why| why.may_overflow());
        let is_due = trial.dice.percent(10) || has_twins || verdict.is_err();
        if let (Some(other_plans), Ok(rows), false) = (&self.other_plans, &outcome, may_overflow) {
            other_plans.agree_as_if_large(db, expr, rows)?;
            if is_due {
                other_plans.agree_unoptimized(db, expr, rows)?;
            }
        }
        agree(trial, &outcome, verdict)?;
        if trial.dice.percent(25) {
            let plain = agree(trial, &expr.fetch(&db.without_rewrites()), verdict);
            plain.map_err(|fault| format!("without rewrites, {fault}"))?;
        }
        match outcome {
            Ok(rows) => laws.hold_for(query, &rows, verdict.as_ref().is_ok_and(Relation::is_exact)),
            Err(error) if error.kind() == ErrorKind::Coverage => laws.coverage_cannot_be_evaded(),
            Err(_) => Ok(()),
        }
    }
}
