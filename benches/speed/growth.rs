//! Ten times the size should take about ten times as long.

use std::fmt::Write;

use relata::prelude::*;

use crate::common::gait::{self, Gait};
use crate::common::race::{Clock, Side, race, side};
use crate::common::report::Report;
use crate::common::{Result, one_thread};
use crate::study::{Study, TRIALS};
use crate::writing::{through_relata, with_sessions};

tables!(Subject, Trial, StepLength, Speed);

const TARGET: f64 = 12.0;

pub fn run(report: &mut Report) -> Result {
    report.section("Growth", ["ten times", "once"]);
    let left = Expr::table("Side").eq("L");
    for (work, query) in [
        ("rows, to 1,000,000: `where_`", StepLength.where_(left & Speed.gt(1.2))),
        ("rows, to 1,000,000: `aggr`", Subject.aggr(StepLength, attrs![mean = "avg(value)"])),
    ] {
        compare(report, work, TRIALS, |trials| fetching(&query, trials))?;
    }
    report.times("rows, to 1,000,000: insert", TARGET, || {
        let input =
            |trials| Result::Ok((with_sessions(trials)?, Gait::with_trials(trials).trials()?));
        let inputs = [input(TRIALS)?, input(TRIALS / 10)?];
        let [large, small] = inputs.each_ref().map(|(start, rows)| {
            through_relata(start, "Trial", move |database| database.insert("Trial", rows))
        });
        race(Clock::Cpu, large, [unchecked(small)])
    })?;
    compare(report, "operators, to 1,000: build and compile", 1_000, compiling)?;
    compare(report, "tables, to 1,000: read the schema and compile a query", 1_000, parsing)?;
    compare(report, "tables, to 1,000: declare", 1_000, declaring)
}

fn compare<'a>(
    report: &mut Report,
    work: &str,
    size: i32,
    of_size: impl Fn(i32) -> Result<Side<'a>>,
) -> Result {
    report.times(work, TARGET, || race(Clock::Cpu, of_size(size)?, [of_size(size / 10)?]))
}

/// Sides of different sizes have different answers.
fn unchecked(mut inner: Side<'_>) -> Side<'_> {
    side(move |turn| {
        turn.forgo_answer();
        inner(turn)
    })
}

fn fetching(query: &Expr, trials: i32) -> Result<Side<'_>> {
    let study = Study::gait(trials)?;
    Ok(side(move |turn| Ok(turn.time(|| query.fetch(&study.database)).map(drop)?)))
}

fn compiling(operators: i32) -> Result<Side<'static>> {
    let schema = Schema::parse(gait::SCHEMA)?;
    let apply = |query: Expr, at: i32| match at % 5 {
        0 => query & format!("duration > {at}"),
        1 => query.proj(attrs![duration = "duration + 1"]),
        2 => query - key! {subject: at},
        3 => query & Speed,
        _ => query * Subject.proj(attrs![]),
    };
    Ok(side(move |turn| {
        turn.time(|| (0..operators).fold(Trial, apply).to_sql(&schema, Dialect::DuckDb))?;
        Ok(())
    }))
}

fn parsing(tables: i32) -> Result<Side<'static>> {
    let text = tree(tables)?;
    let query = Expr::table(format!("T{}", tables - 1)).where_("x0 > 1");
    Ok(side(move |turn| {
        turn.time(|| query.to_sql(&Schema::parse(&text)?, Dialect::DuckDb))?;
        Ok(())
    }))
}

fn declaring(tables: i32) -> Result<Side<'static>> {
    let text = tree(tables)?;
    Ok(side(move |turn| {
        let database = Database::open_with(":memory:", &one_thread())?;
        Ok(turn.time(|| database.declare(&text)).map(drop)?)
    }))
}

/// A schema in which each table is referred to by three others.
fn tree(tables: i32) -> Result<String> {
    let mut text = String::from("@manual T0\nk0 : int32\n---\nx0 : float64\n");
    for at in 1..tables {
        writeln!(text, "@manual T{at}\nk{at} : int32\n---\n-> T{}\nx{at} : float64", (at - 1) / 3)?;
    }
    Ok(text)
}
