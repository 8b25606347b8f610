//! Queries.

use relata::arrow::array::RecordBatch;
use relata::prelude::*;

use crate::common::Result;
use crate::common::answer::Answer;
use crate::common::gait::Gait;
use crate::common::race::{Clock, Times, race, side};
use crate::common::report::Report;
use crate::common::workloads::{self, Workload, fetching};
use crate::study::{Study, TRIALS};

tables!(StepLength, Trial);

const COLUMNS: [&str; 2] = ["relata", "by hand"];
const LOOKUPS: i32 = 100;

pub fn run(report: &mut Report) -> Result {
    let (gait, flights) = (Study::gait(TRIALS)?, Study::flights()?);
    let analysis = Study::analysis()?;
    for (title, file, study) in [
        ("Operators", "operators", &gait),
        ("Analysis", "analysis", &analysis),
        ("Flights", "flights", &flights),
        ("`where_`, with its checks", "where", &gait),
        ("Object filters and dimension expressions", "filters", &gait),
    ] {
        report.section(title, COLUMNS);
        for Workload { work, target, query, formulations, .. } in workloads::read(file)? {
            let by_hand = formulations.iter().map(|sql| study.by_hand(sql));
            let ours = fetching(&query, &study.database);
            report.times(&work, target, || race(Clock::Cpu, ours, by_hand))?;
        }
    }

    let writable = Study::as_people_run(&Gait::with_trials(TRIALS).cached()?)?;
    for (title, file) in
        [("On all cores: operators", "operators"), ("On all cores: `where_`", "where")]
    {
        report.section(title, COLUMNS);
        for Workload { work, target, query, formulations, .. } in workloads::read(file)? {
            let by_hand = formulations.iter().map(|sql| writable.by_hand(sql));
            report.times(&work, target, || {
                race(Clock::Wall, fetching(&query, &writable.database), by_hand)
            })?;
        }
    }

    report.section("Keys", COLUMNS);
    report.times("restriction by 1,000 keys", 1.2, || by_keys(&gait, 1_000))?;
    report.times("restriction by 100,000 keys", 1.15, || by_keys(&gait, 100_000))?;
    report.times("100 records by key, prepared", 1.2, || prepared(&gait))?;

    report.section("Rewrites", ["with", "without"]);
    for Workload { work, target, query, .. } in workloads::read("rewrites")? {
        let is_on_gait = query.heading(&gait.database.schema()).is_ok();
        let database = if is_on_gait { &gait.database } else { &flights.database };
        let as_written = database.without_rewrites();
        let [with, without] = [database, &as_written].map(|database| fetching(&query, database));
        report.times(&work, target, || race(Clock::Cpu, with, [without]))?;
    }
    Ok(())
}

/// relata is handed the keys each time. The other side has them in a table already.
fn by_keys(study: &Study, count: u64) -> Result<Times> {
    let chosen = (Trial & Top::new(count).order_by(["duration"])).proj(attrs![]);
    let keys = chosen.fetch(&study.database)?;
    study.plain.execute_batch(&format!(
        "CREATE OR REPLACE TEMPORARY TABLE chosen AS \
         SELECT subject, session, trial FROM Trial ORDER BY duration LIMIT {count}"
    ))?;
    let ours = side(|turn| {
        let rows = turn.time(|| (StepLength & &keys).fetch(&study.database))?;
        turn.answer(|| Answer::of(rows.batches()))
    });
    let formulations = [
        "FROM StepLength JOIN chosen USING (subject, session, trial)",
        "FROM StepLength SEMI JOIN chosen USING (subject, session, trial)",
    ];
    race(Clock::Cpu, ours, formulations.map(|sql| study.by_hand(sql)))
}

fn prepared(study: &Study) -> Result<Times> {
    let keys = || (0..LOOKUPS).map(|at| (at * 97, "s3", at % 10));
    let record = StepLength & "subject = :subject AND session = :session AND trial = :trial";
    let record = record.prepare(&study.database)?;
    let ours = side(|turn| {
        let mut batches: Vec<RecordBatch> = Vec::new();
        for (subject, session, trial) in keys() {
            let key = || key! {subject: subject, session: session, trial: trial};
            batches.extend(turn.time(|| record.fetch(&study.database, &key()))?.into_batches());
        }
        turn.answer(|| Answer::of(&batches))
    });
    let sql = "FROM StepLength WHERE subject = ? AND session = ? AND trial = ?";
    let mut statement = study.plain.prepare(sql)?;
    let by_hand = side(|turn| {
        let mut batches: Vec<RecordBatch> = Vec::new();
        for key in keys() {
            turn.time(|| statement.query_arrow(key).map(|rows| batches.extend(rows)))?;
        }
        turn.answer(|| Answer::of(&batches))
    });
    race(Clock::Cpu, ours, [by_hand])
}
