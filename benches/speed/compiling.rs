//! Building a query and making its SQL, against DataJoint doing the same in Python.

use std::hint::black_box;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::time::Duration;

use relata::prelude::*;

use crate::common::race::{Clock, Times, race, side};
use crate::common::report::Report;
use crate::common::{Result, cache, source};

tables!(Bird, Session, Trial);

/// The tables of `datajoint_query.py`.
const SCHEMA: &str = "
@manual Bird
bird : int32
---
sex : enum('M', 'F', 'U')
mass : float64

@manual Session
-> Bird
session : int32
---
session_date : date

@manual Trial
-> Session
trial : int32
---
duration : float64
";

/// Queries in one turn.
const REPEATS: u32 = 200;

pub fn run(report: &mut Report) -> Result {
    report.section("Compiling", ["relata", "DataJoint 2.3.5"]);
    report.times("build five operators and make their SQL", 0.11, against_datajoint)
}

fn build() -> Expr {
    (((Bird & key! {sex: "M"}) * Session) & "session_date > '2024-01-01'")
        .aggr(Trial, attrs!["sex", n = "count(trial)"])
        .proj(attrs!["sex", trials = "n"])
}

fn against_datajoint() -> Result<Times> {
    let schema = Schema::parse(SCHEMA)?;
    let ours = side(|turn| {
        let once = |_| build().to_sql(&schema, Dialect::DuckDb).map(|sql| drop(black_box(sql)));
        Ok(turn.time(|| (0..REPEATS).try_for_each(once))?)
    });
    let mut python = Command::new(source("speed/run-datajoint"))
        .arg(cache()?.join("datajoint"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let (mut requests, replies) = python.stdin.take().zip(python.stdout.take()).ok_or("no pipe")?;
    let mut replies = BufReader::new(replies).lines();
    let theirs = side(move |turn| {
        writeln!(requests, "{REPEATS}")?;
        turn.add(Duration::from_nanos(replies.next().ok_or("DataJoint stopped")??.parse()?));
        Ok(())
    });
    let times = race(Clock::Cpu, ours, [theirs]);
    python.wait()?;
    times.map(|Times { ours, theirs }| Times { ours: ours / REPEATS, theirs: theirs / REPEATS })
}
