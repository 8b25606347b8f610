//! Makes a small gait study in memory, and asks it questions at several levels.
//!
//! `cargo run --example gait`
//!
//! `relata generate gait.rel -o gait.rs` wrote the module `gait`.

mod gait;

use gait::*;
use relata::prelude::*;

fn main() -> relata::Result<()> {
    let db = Database::open(":memory:")?;
    db.declare(gait::SCHEMA)?;
    record_study(&db)?;

    let left = StepLength & (Side & "value='L'");
    show(&left, &db)?;

    // Age is known for each subject, and `where_` finds the way there from a trial.
    let brisk = StepLength.where_(Side.eq(Side::L) & Speed.gt(1.2) & Age.gt(50));
    show(&brisk, &db)?;

    let of_patients = brisk.where_(Subject.cohort.eq(Cohort::Patient)) & Top::all();
    for step in of_patients.fetch_as::<step_length::Row>(&db)? {
        println!("Patient {} stepped {} m in session {}.", step.subject, step.value, step.session);
    }

    let means = Subject.aggr(&left, attrs![Subject.cohort, mean = StepLength.value.avg()]);
    show(&(means & "mean > 0.6"), &db)
}

fn show(query: &Expr, db: &Database) -> relata::Result<()> {
    println!("{query}\n{}\n", (query & Top::all()).fetch(db)?);
    Ok(())
}

fn record_study(db: &Database) -> relata::Result<()> {
    db.transaction(|tx| {
        for (subject, cohort, age) in [(1, "control", 34), (2, "patient", 61), (3, "control", 55)] {
            tx.insert(Subject, [key! {subject: subject, cohort: cohort}])?;
            tx.save(Age, [key! {subject: subject, value: age}])?;
            for (session, surface) in [("pre", "track"), ("post", "treadmill")] {
                let visit = key! {subject: subject, session: session};
                tx.insert(Session, [&visit])?;
                tx.save(Surface, [visit.clone().with("value", surface)])?;
                for (trial, side) in [(1, "L"), (2, "R")] {
                    let walk = visit.clone().with("trial", trial);
                    let effort = 4 * subject + trial + if session == "post" { 3 } else { 0 };
                    tx.insert(Trial, [&walk])?;
                    tx.save(Side, [walk.clone().with("value", side)])?;
                    tx.save(
                        Speed,
                        [walk.clone().with("value", f64::from(100 + 2 * effort) / 100.0)],
                    )?;
                    tx.save(StepLength, [walk.with("value", f64::from(52 + effort) / 100.0)])?;
                }
            }
        }
        Ok(())
    })
}
