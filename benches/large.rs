//! Large values: steps over signals, saving them one by one, and peak memory. It needs Linux.
//!
//! `cargo bench --bench large -- WORD...`; `RELATA_BENCH_SCALE=10` takes ten times the data.

pub mod common;

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, iter};

use relata::prelude::*;
use relata::{OpenOptions, Step};
use serde::{Deserialize, Serialize};

use self::common::race::{Clock, Times, race, side};
use self::common::report::Report;
use self::common::{Result, cache, peak_kib};

tables!(Trial, Signal, Mean, Frame);

const CHILD: &str = "--peak-memory-of";
const MB: usize = 1_000_000;
/// 800 KB.
const SAMPLES: usize = 100_000;
/// What a process may take beyond DuckDB's cache and four times its largest value.
const SPARE_BYTES: usize = 256 * MB;

#[derive(Serialize, Deserialize)]
struct Record<T> {
    trial: usize,
    value: Vec<T>,
}

fn scale() -> Result<usize> {
    Ok(env::var("RELATA_BENCH_SCALE").map_or(Ok(1), |scale| scale.parse())?)
}

/// The limit of DuckDB's cache where the whole process is measured. It must hold the largest row
/// several times over, and does not grow with the number of rows.
fn engine_bytes(largest: usize) -> usize {
    (7 * largest).max(256 << 20)
}

/// Numbers that do not compress.
fn noise(seed: usize) -> impl Iterator<Item = u64> {
    let next = |it: &u64| Some(it.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    iter::successors(Some(seed as u64), next).skip(2).map(|it| it ^ it >> 29)
}

fn signal(trial: usize, samples: usize) -> Record<f64> {
    Record { trial, value: noise(trial).map(|it| it as f64 / 1e19).take(samples).collect() }
}

fn frame(trial: usize, bytes: usize) -> Record<u8> {
    let mut value = Vec::with_capacity(bytes);
    noise(trial).take(bytes / 8).for_each(|it| value.extend(it.to_le_bytes()));
    Record { trial, value }
}

fn open(path: &Path, largest: usize) -> Result<Database> {
    open_with_cache(path, engine_bytes(largest))
}

fn open_with_cache(path: &Path, bytes: usize) -> Result<Database> {
    Ok(Database::open_with(path, &OpenOptions::new().memory_limit(bytes as u64))?)
}

/// Declares a study of so many trials, whose large values have `store` after their type.
fn declare(db: Database, trials: usize, store: &str) -> Result<Database> {
    let tables = [
        ("@variable Signal", format!("float64[]{store}")),
        ("@manual Frame", format!("bytes{store}")),
        ("@variable Mean", "float64".into()),
    ];
    let tables = tables.map(|(title, ty)| format!("{title}\n-> Trial\n---\nvalue : {ty}\n"));
    db.declare(&format!("@manual Trial\ntrial : int32\n{}", tables.concat()))?;
    db.insert(Trial, (0..trials as i32).map(|trial| key! {trial: trial}))?;
    Ok(db)
}

fn mean(samples: &[f64]) -> f64 {
    samples.iter().sum::<f64>() / samples.len() as f64
}

fn averaging() -> Step {
    Trial.for_each("mean").input("x", Signal).output(Mean)
}

fn average(step: &Step, db: &Database) -> Result<u64> {
    Ok(step.run(db, |at| Ok(mean(&at.value::<Vec<f64>>("x")?)))?.computed())
}

fn averaged(path: &Path, trials: usize, samples: usize) -> Result<Database> {
    let db = declare(Database::open(path)?, trials, "")?;
    db.save(Signal, (0..trials).map(|trial| signal(trial, samples)))?;
    average(&averaging(), &db)?;
    drop(db);
    Ok(Database::open(path)?)
}

fn steps(report: &mut Report, scale: usize) -> Result {
    let (folder, trials) = (tempfile::tempdir_in(cache()?)?, 40 * scale);
    let db = &averaged(&folder.path().join("long.duckdb"), trials, SAMPLES)?;
    let short = &averaged(&folder.path().join("short.duckdb"), trials, SAMPLES / 100)?;
    let reading = || {
        side(|turn| {
            let read = || {
                Signal
                    .fetch_as::<Record<f64>>(db)
                    .map(|all| all.iter().map(|it| mean(&it.value)).sum::<f64>())
            };
            assert!(turn.time(read)? > 0.0);
            Ok(())
        })
    };
    let idle = |db| {
        side(move |turn| {
            assert_eq!(turn.time(|| average(&averaging(), db))?, 0);
            Ok(())
        })
    };
    let stale = |db| {
        side(move |turn| {
            assert!(turn.time(|| Mean.stale().keys(db))?.is_empty());
            Ok(())
        })
    };

    report.section(&format!("Steps over {} MB of signals", 32 * scale), ["relata", "reading them"]);
    report.times("a step", 2.0, || {
        let step = averaging().recompute();
        let all = side(|turn| {
            assert_eq!(turn.time(|| average(&step, db))?, trials as u64);
            Ok(())
        });
        race(Clock::Wall, all, [reading()])
    })?;
    report.times("a step with nothing to do", 0.25, || race(Clock::Wall, idle(db), [reading()]))?;
    report.times("`stale()`", 0.25, || race(Clock::Wall, stale(db), [reading()]))?;
    report.section("The size of the values", ["800 KB each", "8 KB each"]);
    report
        .times("a step with nothing to do", 1.25, || race(Clock::Wall, idle(db), [idle(short)]))?;
    report.times("`stale()`", 1.25, || race(Clock::Wall, stale(db), [stale(short)]))
}

/// The median times of the last tenth of the saves and of the first. The first go to a second
/// database, so that the two can take turns and meet the same pace of the disk.
fn one_by_one(saves: usize) -> Result<Times> {
    let (folder, tenth) = (tempfile::tempdir_in(cache()?)?, saves / 10);
    let study = |name| declare(Database::open(folder.path().join(name))?, saves, "@raw");
    let (full, empty) = (study("full.duckdb")?, study("empty.duckdb")?);
    let save = |db: &Database, trial| {
        let (record, start) = (signal(trial, SAMPLES), Instant::now());
        db.save(Signal, [record]).map(|_| start.elapsed())
    };
    (tenth..saves).try_for_each(|trial| save(&full, trial).map(drop))?;
    let turns = (0..tenth).map(|trial| Ok((save(&full, trial)?, save(&empty, trial)?)));
    let (last, first) = turns.collect::<Result<(Vec<_>, Vec<_>)>>()?;
    let median = |mut times: Vec<Duration>| *times.select_nth_unstable(tenth / 2).1;
    Ok(Times { ours: median(last), theirs: median(first) })
}

/// Work whose memory is measured, on what the last one that began with "saving" has left in a folder. It returns its largest value's size.
type Work = fn(&Path, usize) -> Result<usize>;

fn save_signals(path: &Path, scale: usize, store: &str) -> Result<usize> {
    let (trials, db) = (400 * scale, open(path, 8 * SAMPLES)?);
    declare(db, trials, store)?.save(Signal, (0..trials).map(|trial| signal(trial, SAMPLES)))?;
    Ok(8 * SAMPLES)
}

fn save_each_signal(path: &Path, scale: usize) -> Result<usize> {
    let db = declare(open(path, 8 * SAMPLES)?, 400 * scale, "")?;
    (0..400 * scale).try_for_each(|trial| db.save(Signal, [signal(trial, SAMPLES)]).map(drop))?;
    Ok(8 * SAMPLES)
}

/// Each save has a transaction of its own, as in a lab.
fn save_frames(path: &Path, scale: usize, store: &str) -> Result<usize> {
    let db = declare(open(path, 20 * MB)?, 100 * scale, store)?;
    (0..100 * scale).try_for_each(|trial| db.insert(Frame, [frame(trial, 20 * MB)]).map(drop))?;
    Ok(20 * MB)
}

/// Each of the two files has a cache of its own, so each gets half of the limit.
fn copy(from: &Path, largest: usize) -> Result<usize> {
    let (folder, half) = (tempfile::tempdir_in(cache()?)?, engine_bytes(largest) / 2);
    let to = folder.path().join(from.file_name().ok_or("no file")?);
    open_with_cache(from, half)?.copy_to(&open_with_cache(&to, half)?)?;
    Ok(largest)
}

fn export(rows: Expr, from: &Path, largest: usize) -> Result<usize> {
    let folder = tempfile::tempdir_in(cache()?)?;
    rows.export(&open(from, largest)?, folder.path().join("rows.parquet"))?;
    Ok(largest)
}

const WORKS: [(&str, Work); 16] = [
    ("20 MB in a row, as `&[u8]` in `key!`", |folder, scale| {
        let record = frame(0, 20 * MB * scale);
        let db = declare(open(&folder.join("key"), record.value.len())?, 1, "")?;
        db.insert(Frame, [key! {trial: 0, value: &record.value[..]}])?;
        Ok(record.value.len())
    }),
    ("20 MB in a row, as a struct's `Vec<u8>`", |folder, scale| {
        declare(open(&folder.join("struct"), 20 * MB * scale)?, 1, "")?
            .insert(Frame, [frame(0, 20 * MB * scale)])?;
        Ok(20 * MB * scale)
    }),
    ("saving 320 MB of signals to a store", |at, scale| save_signals(&at.join("a"), scale, "@raw")),
    ("their export as Parquet", |at, _| export(Signal, &at.join("a"), 8 * SAMPLES)),
    ("saving 2 GB of blobs to a store", |at, scale| save_frames(&at.join("b"), scale, "@raw")),
    ("their `copy`", |at, _| copy(&at.join("b"), 20 * MB)),
    ("their export", |at, _| export(Frame, &at.join("b"), 20 * MB)),
    ("saving 320 MB of signals to their table", |at, scale| save_signals(&at.join("c"), scale, "")),
    ("their export as Parquet", |at, _| export(Signal, &at.join("c"), 8 * SAMPLES)),
    ("their `copy`", |at, _| copy(&at.join("c"), 8 * SAMPLES)),
    ("saving them one by one", |at, scale| save_each_signal(&at.join("d"), scale)),
    ("their export as Parquet", |at, _| export(Signal, &at.join("d"), 8 * SAMPLES)),
    ("their `copy`", |at, _| copy(&at.join("d"), 8 * SAMPLES)),
    ("saving 2 GB of blobs to their table", |at, scale| save_frames(&at.join("e"), scale, "")),
    ("their `copy`", |at, _| copy(&at.join("e"), 20 * MB)),
    ("their export", |at, _| export(Frame, &at.join("e"), 20 * MB)),
];

/// Does one work in a child. Gives the peak bytes of its process, and its largest value.
fn peaks(number: usize, folder: &Path) -> Result<[usize; 2]> {
    let mut child = Command::new(env::current_exe()?);
    let child = child.args([CHILD, &number.to_string()]).arg(folder).output()?;
    serde_json::from_slice(&child.stdout).map_err(|_| String::from_utf8_lossy(&child.stderr).into())
}

fn memory(report: &mut Report) -> Result {
    let (mut folder, spelt) =
        (tempfile::tempdir_in(cache()?)?, |bytes| format!("{} MB", bytes / MB));
    report.section("Peak memory of the process", ["relata", "the bound"]);
    for (number, (work, _)) in WORKS.iter().enumerate() {
        report.row(work, 1.0, || {
            if work.starts_with("saving") {
                folder = tempfile::tempdir_in(cache()?)?;
            }
            let [peak, largest] = peaks(number, folder.path())?;
            let bound = 4 * largest + SPARE_BYTES + engine_bytes(largest);
            Ok(([spelt(peak), spelt(bound)], peak as f64 / bound as f64))
        })?;
    }
    Ok(())
}

fn main() -> Result {
    let scale = scale()?;
    if let [_, flag, number, folder] = &env::args().collect::<Vec<_>>()[..]
        && flag == CHILD
    {
        let largest = WORKS[number.parse::<usize>()?].1(Path::new(folder), scale)?;
        println!("{:?}", [peak_kib()? as usize * 1024, largest]);
        return Ok(());
    }
    let mut report = Report::from_arguments();
    steps(&mut report, scale)?;
    report.section("Saving 800 KB signals one by one", ["the last tenth", "the first tenth"]);
    report.times(&format!("{} in a store", 300 * scale), 1.25, || one_by_one(300 * scale))?;
    memory(&mut report)
}
