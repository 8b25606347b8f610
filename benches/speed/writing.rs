//! Bulk writes, each into a fresh copy of a file. The other side checks only the primary key.

use std::fs;
use std::path::{Path, PathBuf};

use duckdb::{AccessMode, Connection};
use relata::arrow::array::RecordBatch;
use relata::{Database, Expr};

use crate::common::answer::Answer;
use crate::common::gait::Gait;
use crate::common::race::{Clock, Side, race, side};
use crate::common::report::Report;
use crate::common::{Result, cache, cached_database, one_thread};
use crate::study::{Study, TRIALS, open_plain};

const GAIT: Gait = Gait::with_trials(TRIALS);

pub fn run(report: &mut Report) -> Result {
    report.section("Writing 1,000,000 rows", ["relata", "DuckDB alone"]);
    report.times("insert, against the appender", 1.5, || {
        let (start, rows) = (with_sessions(TRIALS)?, GAIT.trials()?);
        let ours = through_relata(&start, "Trial", |database| database.insert("Trial", &rows));
        race(Clock::Cpu, ours, [appending(&start, "Trial", &rows)])
    })?;
    report.times("save with history, against the appender", 2.0, || {
        let (start, rows) = (with_trials()?, GAIT.speeds(1)?);
        let ours = through_relata(&start, "Speed", |database| database.save("Speed", &rows));
        race(Clock::Cpu, ours, [appending(&start, "Speed", &rows)])
    })?;
    report.times("import of a CSV file, against `COPY`", 2.0, || {
        let (start, folder) = (with_sessions(TRIALS)?, tempfile::tempdir_in(cache()?)?);
        let file = folder.path().join("trials.csv");
        Expr::table("Trial").export(&Study::gait(TRIALS)?.database, &file)?;
        let ours = through_relata(&start, "Trial", |database| database.import("Trial", &file));
        let copy = format!(
            "COPY Trial FROM '{}' (HEADER)",
            file.display().to_string().replace('\'', "''")
        );
        race(Clock::Cpu, ours, [directly(&start, "Trial", |plain| plain.execute_batch(&copy))])
    })
}

/// A study whose `Trial` is empty.
pub fn with_sessions(trials: i32) -> Result<PathBuf> {
    let fill = |database: &Database| Gait::with_trials(trials).fill_sessions(database);
    cached_database(&format!("sessions-{trials}"), fill)
}

/// A study whose variables are empty.
fn with_trials() -> Result<PathBuf> {
    cached_database("trials", |database| {
        GAIT.fill_sessions(database)?;
        Ok(database.insert("Trial", GAIT.trials()?).map(drop)?)
    })
}

/// Closing the file is timed too, since DuckDB may put off writing it until then.
pub fn through_relata<'a, T>(
    start: &'a Path,
    table: &'a str,
    write: impl Fn(&Database) -> relata::Result<T> + 'a,
) -> Side<'a> {
    let open = |path: &Path| Ok(Database::open_with(path, &one_thread())?);
    on_a_copy(start, table, open, move |database| Ok(write(&database).map(drop)?))
}

fn appending<'a>(start: &'a Path, table: &'a str, rows: &'a [RecordBatch]) -> Side<'a> {
    directly(start, table, move |plain| {
        plain.execute_batch("BEGIN")?;
        let mut appender = plain.appender(table)?;
        rows.iter().try_for_each(|batch| appender.append_record_batch(batch.clone()))?;
        appender.flush()?;
        plain.execute_batch("COMMIT")
    })
}

fn directly<'a>(
    start: &'a Path,
    table: &'a str,
    write: impl Fn(&Connection) -> duckdb::Result<()> + 'a,
) -> Side<'a> {
    let open = |path: &Path| open_plain(path, AccessMode::ReadWrite);
    on_a_copy(start, table, open, move |plain| Ok(write(&plain)?))
}

/// The answer is what `table` holds afterwards.
fn on_a_copy<'a, Handle>(
    start: &'a Path,
    table: &'a str,
    open: impl Fn(&Path) -> Result<Handle> + 'a,
    write_and_close: impl Fn(Handle) -> Result + 'a,
) -> Side<'a> {
    side(move |turn| {
        let folder = tempfile::tempdir_in(cache()?)?;
        let path = folder.path().join("copy.duckdb");
        fs::copy(start, &path)?;
        let handle = open(&path)?;
        turn.time(|| write_and_close(handle))?;
        turn.answer(|| {
            Answer::of(Expr::table(table).fetch(&Database::open_read_only(&path)?)?.batches())
        })
    })
}
