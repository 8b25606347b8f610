//! `for_each` and `populate`.

mod failures;
mod inputs;
mod looking_back;
mod mistakes;
mod populate;
mod queries;
mod scale;
mod staleness;
mod stored_failures;
mod sweeps;
mod writing;

use relata::prelude::*;
use relata::{Step, StepReport};

tables!(Subject, Session, Trial, Mass, Speed, Side, Gait, Out, Other, Events, Mean);

const SCHEMA: &str = "
    @manual Subject
    subject : int32

    @manual Session
    -> Subject
    session : varchar(8)

    @manual Trial
    -> Session
    trial : int32

    @variable Mass
    -> Subject
    ---
    value : float64

    @variable Speed
    -> Trial
    ---
    value : float64

    @variable Side
    -> Trial
    ---
    value : enum('L', 'R')

    @tabular Gait
    -> Trial
    ---
    force : float64
    note = null : text

    @variable Out
    -> Trial
    ---
    value : float64

    @variable Other
    -> Trial
    gain = 1 : int32
    ---
    value : varchar(40)

    @tabular Events
    -> Trial
    ---
    time : float64

    @variable Mean
    -> Subject
    ---
    value : float64
";

/// Subjects 1 and 2, sessions `BL` and `post`, trials 1 and 2. Speed spells the key: 111 to 222.
/// The left trials are those numbered 1.
fn lab() -> Database {
    fill(crate::support::empty_database())
}

fn fill(db: Database) -> Database {
    db.declare(SCHEMA).unwrap();
    let (mut trials, mut speeds, mut sides, mut gait) = (vec![], vec![], vec![], vec![]);
    for subject in 1..=2 {
        for (session, tens) in [("BL", 10), ("post", 20)] {
            for (number, side) in [(1, "L"), (2, "R")] {
                let (key, speed) = (trial(subject, session, number), subject * 100 + tens + number);
                speeds.push(key.clone().with("value", speed));
                sides.push(key.clone().with("value", side));
                gait.extend([speed, 1].map(|force| key.clone().with("force", force)));
                trials.push(key);
            }
        }
    }
    let sessions = [(1, "BL"), (1, "post"), (2, "BL"), (2, "post")];
    db.transaction(|tx| {
        tx.insert(Subject, [key! {subject: 1}, key! {subject: 2}])?;
        tx.insert(Session, sessions.map(|(subject, name)| key! {subject: subject, session: name}))?;
        tx.insert(Trial, &trials)?;
        tx.save(Mass, [key! {subject: 1, value: 60}, key! {subject: 2, value: 80}])?;
        tx.save(Speed, &speeds)?;
        tx.save(Side, &sides)?;
        tx.save(Gait, &gait)
    })
    .unwrap();
    db
}

fn trial(subject: i32, session: &str, trial: i32) -> Key {
    key! {subject: subject, session: session, trial: trial}
}

/// The `value`s of `rows`, in the order of their keys.
fn values<T: serde::de::DeserializeOwned>(db: &Database, rows: Expr) -> Vec<T> {
    (rows & Top::all()).column(db, "value").unwrap()
}

fn copying() -> Step {
    Trial.for_each("copy").input("x", Speed).output(Out)
}

/// Runs a step whose result is the sum of its input `x`.
fn sum(step: &Step, db: &Database) -> StepReport {
    step.run(db, |at| Ok(at.values::<f64>("x")?.iter().sum::<f64>())).unwrap()
}

/// The stale keys of `table`, sorted.
fn stale(db: &Database, table: Expr) -> Vec<Key> {
    (table.stale() & Top::all()).keys(db).unwrap()
}
