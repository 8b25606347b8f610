//! Many large values pass a few at a time, and still all arrive.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, thread};

use relata::ErrorKind;
use relata::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{column, database};
use crate::children::{as_child, start, this_binary};

tables!(Frame, Size, Trial, Signal, Movie);

const MIB: usize = 1 << 20;
/// Together more than a table may have and still be read in the engine's usual way.
const FRAMES: u8 = 70;

const SCHEMA: &str = "
@manual Frame
frame : uint8
---
pixels = null : bytes

@variable Size
-> Frame
---
value : int64
";

fn pixels(frame: u8) -> Option<Vec<u8>> {
    (frame != 3).then(|| vec![frame; MIB + usize::from(frame)])
}

/// The frames that a query streams, each of which is checked.
fn streamed(db: &Database, query: Expr) -> Vec<u8> {
    let mut frames = Vec::new();
    for rows in query.stream(db).unwrap().map(Result::unwrap) {
        assert!(rows.len() <= 17, "{} rows came at once", rows.len());
        for row in rows.iter().map(Result::unwrap) {
            let frame = row.get_as("frame").unwrap();
            assert!(row["pixels"] == pixels(frame).as_deref().into(), "frame {frame}");
            frames.push(frame);
        }
    }
    frames
}

#[test]
fn streams_steps_copies_and_exports_take_a_heavy_table_in_pieces() {
    let (db, folder) = (database(SCHEMA), tempfile::tempdir().unwrap());
    db.insert(Frame, (0..FRAMES).map(|it| key! {frame: it, pixels: pixels(it).as_deref()}))
        .unwrap();
    db.delete(&(Frame & key! {frame: 5})).unwrap();
    let all: Vec<u8> = (0..FRAMES).filter(|&frame| frame != 5).collect();

    let backwards = Expr::parse("Frame & Top(None, order_by='frame DESC')").unwrap();
    assert!(streamed(&db, backwards).iter().eq(all.iter().rev()));
    assert_eq!(streamed(&db, Frame & "frame % 30 = 1" & Top::all()), [1, 31, 61]);

    let step = Frame.for_each("size").input("x", Frame).output(Size);
    let size = |row: Key| if let Value::Bytes(bytes) = &row["pixels"] { bytes.len() } else { 0 };
    step.run(&db, |at| Ok(size(at.row("x")?))).unwrap();
    let sizes: Vec<usize> = all.iter().map(|&it| pixels(it).map_or(0, |it| it.len())).collect();
    assert_eq!(column::<usize>(&db, "Size", "value"), sizes);

    let (copy, file) = (Database::open(":memory:").unwrap(), folder.path().join("frames.parquet"));
    db.copy_to(&copy).unwrap();
    assert_eq!(Size.stale().count(&copy).unwrap(), 0);
    Frame.export(&copy, &file).unwrap();
    copy.delete(&Frame).unwrap();
    copy.import(Frame, &file).unwrap();
    assert_eq!(streamed(&copy, Frame & Top::all()), all);
}

const SIGNALS: &str = "
@manual Trial
trial : int32

@variable Signal
-> Trial
---
value : float64[]

@manual Movie
movie : int32
---
frames : bytes
";

/// A table of 150 of these values does not fit under [`LIMIT`].
const VALUE_BYTES: usize = MIB;
const VALUES: i32 = 150;
const LIMIT: u64 = 128 << 20;

#[derive(Serialize, Deserialize, PartialEq)]
struct Record {
    trial: i32,
    value: Vec<f64>,
}

/// Numbers that do not compress.
fn noise(seed: i32) -> impl Iterator<Item = u64> {
    let next = |it: &u64| Some(it.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    std::iter::successors(Some(seed as u64), next).skip(2).take(VALUE_BYTES / 8)
}

fn signal(trial: i32) -> Record {
    Record { trial, value: noise(trial).map(|it| it as f64).collect() }
}

fn frames(movie: i32) -> Vec<u8> {
    noise(movie).flat_map(u64::to_le_bytes).collect()
}

/// Each thread holds a row group of its own.
fn limited(path: &Path, threads: usize) -> Database {
    let options = OpenOptions::new().memory_limit(LIMIT).threads(threads.try_into().unwrap());
    Database::open_with(path, &options).unwrap()
}

fn with_trials(db: Database, trials: i32) -> Database {
    db.declare(SIGNALS).unwrap();
    db.insert(Trial, (0..trials).map(|trial| key! {trial: trial})).unwrap();
    db
}

fn signals_in(path: &Path) -> Database {
    with_trials(limited(path, 2), VALUES)
}

fn insert_movies(db: &Database, movies: Range<i32>) {
    db.insert(Movie, movies.map(|it| key! {movie: it, frames: &frames(it)[..]})).unwrap();
}

#[track_caller]
fn assert_has_signals(db: &Database) {
    let mut trials = Vec::new();
    for rows in Signal.stream(db).unwrap() {
        for record in rows.unwrap().deserialize::<Record>().unwrap() {
            assert!(record == signal(record.trial));
            trials.push(record.trial);
        }
    }
    trials.sort_unstable();
    assert!(trials.into_iter().eq(0..VALUES));
}

#[test]
fn tables_that_are_larger_than_the_engines_memory_are_written_read_and_copied() {
    let folder = tempfile::tempdir().unwrap();
    let (path, copy) = (folder.path().join("lab.duckdb"), folder.path().join("copy.duckdb"));
    let db = signals_in(&path);
    for first in (0..VALUES).step_by(5) {
        db.save(Signal, (first..first + 5).map(signal)).unwrap();
        insert_movies(&db, first..first + 5);
    }
    drop(db);
    // The next process must not merge the row groups either.
    insert_movies(&limited(&path, 2), VALUES..VALUES + 20);

    limited(&path, 1).copy_to(&limited(&copy, 2)).unwrap();
    let copy = limited(&copy, 1);
    assert_has_signals(&copy);
    let last: Key = (Movie & key! {movie: VALUES + 19}).fetch_one(&copy).unwrap();
    assert!(last["frames"] == frames(VALUES + 19)[..].into());
    assert_eq!(Signal.history().count(&copy).unwrap(), VALUES as u64);
    assert!(copy.verify().unwrap().is_empty());
    let repeated = copy.insert(Movie, [key! {movie: 1, frames: &b"x"[..]}]).unwrap_err();
    assert_eq!(repeated.kind(), ErrorKind::Duplicate);
}

#[test]
fn one_save_can_be_larger_than_the_engines_memory() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.duckdb");
    let db = signals_in(&path);
    let faulty = db.save(Signal, (0..40).chain([VALUES]).map(signal)).unwrap_err();
    assert_eq!((faulty.kind(), faulty.row()), (ErrorKind::Integrity, Some(40)));
    assert_eq!(db.save(Signal, (0..VALUES).map(signal)).unwrap().written(), VALUES as u64);
    drop(db);
    assert_has_signals(&limited(&path, 1));
    limited(&path, 1).copy_to(&limited(&folder.path().join("copy.duckdb"), 1)).unwrap();

    let db = Database::open(&path).unwrap();
    let changed = |trial| Record { trial, ..signal(trial + trial % 2) };
    let report = db.save(Signal, (0..40).map(changed)).unwrap();
    assert_eq!((report.written(), report.skipped()), (20, 20));
    let stored = (Signal & "trial < 40" & Top::all()).fetch_as::<Record>(&db).unwrap();
    assert!(stored.into_iter().eq((0..40).map(changed)));
}

#[test]
fn a_commit_that_does_not_fit_the_engines_memory_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.duckdb");
    signals_in(&path).save(Signal, [signal(0)]).unwrap();
    let save = |db: &Database| db.save(Signal, (1..VALUES).map(signal));
    let insert = |db: &Database| {
        db.insert(Movie, (0..VALUES).map(|it| key! {movie: it, frames: &frames(it)[..]}))
    };
    for error in [save(&limited(&path, 2)).unwrap_err(), insert(&limited(&path, 2)).unwrap_err()] {
        assert!(error.message().starts_with("DuckDB is out of memory"), "{error}");
        assert!(!error.to_string().contains("SET "), "{error}");
        assert!(error.hint().unwrap().contains("a higher memory limit"));
    }

    let db = Database::open(&path).unwrap();
    assert_eq!((Signal.count(&db).unwrap(), Movie.count(&db).unwrap()), (1, 0));
    save(&db).and_then(|_| insert(&db)).unwrap();
    drop(db);
    assert_has_signals(&limited(&path, 1));
    assert_eq!(
        Movie.stream(&limited(&path, 1)).unwrap().map(|it| it.unwrap().len()).sum::<usize>(),
        150
    );
}

/// The most rows that a row group of this SQL table has.
fn fullest_row_group(path: &Path, table: &str) -> i64 {
    let query = format!(
        "SELECT max(n)::BIGINT FROM (SELECT sum(count) AS n FROM pragma_storage_info('{table}') \
         WHERE column_path = '[0]' GROUP BY row_group_id)"
    );
    duckdb::Connection::open(path).unwrap().query_row(&query, [], |row| row.get(0)).unwrap()
}

#[test]
fn a_crowded_row_group_is_divided_with_every_value_kept() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.duckdb");
    let (db, samples) = (Database::open(&path).unwrap(), crate::storage::insert::samples());
    let lines = samples.iter().enumerate().map(|(at, (ty, _))| format!("x{at} = null : {ty}\n"));
    let attributes = format!("---\nvalue : float64[]\n{}", lines.collect::<String>());
    db.declare(&format!("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n{attributes}"))
        .unwrap();
    db.insert(Trial, (0..50).map(|trial| key! {trial: trial})).unwrap();
    let others = |trial: i32| -> serde_json::Map<_, _> {
        let given = samples.iter().map(|it| if trial % 3 == 0 { json!(null) } else { json!(it.1) });
        given.enumerate().map(|(at, value)| (format!("x{at}"), value)).collect()
    };
    let whole = |trial| Whole { record: signal(trial), others: others(trial) };
    // These two share their row group with the next save.
    db.save(Signal, (0..2).map(whole)).unwrap();
    db.save(Signal, (2..50).map(whole)).unwrap();

    let assert_is_whole = |db: &Database| {
        let signals = (Signal & Top::all()).fetch_as::<Record>(db).unwrap();
        assert!(signals.into_iter().eq((0..50).map(signal)));
        let names = (0..samples.len()).map(|at| format!("x{at}"));
        for source in [Signal, Signal.versions()] {
            let rows = (source & Top::all()).fetch(db).unwrap().rows().unwrap();
            assert_eq!(rows.len(), 50);
            for (row, trial) in rows.iter().zip(0..) {
                assert!(names.clone().all(|name| json!(row[&*name]) == others(trial)[&name]));
            }
        }
        assert!(db.verify().unwrap().is_empty());
    };
    assert_is_whole(&db);
    drop(db);
    assert!(fullest_row_group(&path, "Signal") <= 9);

    Database::open(&path).unwrap().add_attribute(Signal, "gain = 1 : int32").unwrap();
    assert!(fullest_row_group(&path, "Signal") <= 9);
    assert_is_whole(&Database::open(&path).unwrap());
}

#[test]
fn lists_that_a_query_or_an_update_writes_do_not_crowd_a_row_group() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.duckdb");
    let open = || Database::open(&path).unwrap();
    let attributes = "---\nvalue = null : float64[]\nmarks = null : int32[]";
    open()
        .declare(&format!(
            "@manual Trial\ntrial : int32\n{attributes}\n@variable Signal\n-> Trial\n{attributes}"
        ))
        .unwrap();
    open().insert(Trial, (0..50).map(|trial| key! {trial: trial})).unwrap();
    for change in [key! {value: signal(0).value}, key! {marks: vec![1]}] {
        assert_eq!(open().update(&Trial, &change).unwrap(), 50);
        assert!(fullest_row_group(&path, "Trial") <= 9);
    }
    let marked = (0..50).map(|trial| key! {trial: trial, marks: vec![2]});
    open().insert_with(Trial, marked, &WriteOptions::new().replace()).unwrap();
    assert!(fullest_row_group(&path, "Trial") <= 9);
    open().save(Signal, &Trial).unwrap();
    assert!(fullest_row_group(&path, "Signal") <= 9);

    let values = (Signal & "marks[1] = 2").column::<Vec<f64>>(&open(), "value").unwrap();
    assert!(values == vec![signal(0).value; 50]);
}

#[test]
fn rows_in_memory_are_not_moved_since_their_row_group_never_ends() {
    let db = with_trials(Database::open(":memory:").unwrap(), 40);
    db.save(Signal, (0..40).map(signal)).unwrap();
    let written =
        "(SELECT sum(count) FROM pragma_storage_info('Signal') WHERE column_path = '[0]')";
    assert!((Trial & raw_sql(format!("{written} = 40"))).exists(&db).unwrap());
}

#[derive(Serialize)]
struct Whole {
    #[serde(flatten)]
    record: Record,
    #[serde(flatten)]
    others: serde_json::Map<String, serde_json::Value>,
}

#[test]
fn readers_see_each_row_once_while_a_row_group_is_divided() {
    let folder = tempfile::tempdir().unwrap();
    let db = with_trials(Database::open(folder.path().join("lab.duckdb")).unwrap(), 80);
    let unfinished = Trial.stream(&db).unwrap();
    thread::scope(|scope| {
        let writer = scope.spawn(|| db.save(Signal, (0..80).map(signal)).unwrap());
        while !writer.is_finished() {
            let last = (Signal & "trial % 40 = 39" & Top::all()).fetch_as::<Record>(&db).unwrap();
            assert!(last.is_empty() || last == [signal(39), signal(79)]);
            assert!([0, 80].contains(&Signal.count(&db).unwrap()));
        }
    });
    assert_eq!(unfinished.map(|rows| rows.unwrap().len()).sum::<usize>(), 80);
    assert_eq!(Signal.count(&db).unwrap(), 80);
}

/// Runs this test as a child that writes `path`, and kills it once that file has this many bytes.
fn kill_child_at_size(path: &Path, bytes: u64) {
    let (mut child, _said) = start(this_binary(), path);
    while fs::metadata(path).map_or(0, |file| file.len()) < bytes {
        assert!(child.try_wait().unwrap().is_none());
        thread::sleep(Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn a_kill_while_a_row_group_is_divided_loses_no_row() {
    if let Some(path) = as_child() {
        signals_in(&path).save(Signal, (0..VALUES).map(signal)).unwrap();
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.duckdb");
    // The save's own commit writes each value twice, to the table and to its history.
    let committed = (2 * VALUES as usize + 30) * VALUE_BYTES;
    kill_child_at_size(&path, committed as u64);

    assert_eq!(fullest_row_group(&path, "Signal"), i64::from(VALUES));
    let db = Database::open(&path).unwrap();
    assert_has_signals(&db);
    assert_eq!(Signal.history().count(&db).unwrap(), VALUES as u64);
}

/// A database whose copy takes several commits.
fn movies(folder: &Path) -> PathBuf {
    let path = folder.join("movies.duckdb");
    let db = Database::open(&path).unwrap();
    db.declare(SIGNALS).unwrap();
    insert_movies(&db, 0..100);
    path
}

fn sql_tables(path: &Path) -> i64 {
    let query = "SELECT count(*) FROM duckdb_tables() WHERE table_name IN ('Movie', 'unfinished')";
    duckdb::Connection::open(path).unwrap().query_row(query, [], |row| row.get(0)).unwrap()
}

#[test]
fn a_copy_that_fails_after_some_commits_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (source, path) = (Database::open(movies(folder.path())).unwrap(), folder.path().join("to"));
    source.declare("@manual Note\n-> Movie\n---\nwords : text@notes").unwrap();
    source.insert("Note", [key! {movie: 1, words: "dark"}]).unwrap();
    let files = super::files_below(&folder.path().join("movies.duckdb.stores"));
    fs::remove_file(&files[0]).unwrap();

    let target = Database::open(&path).unwrap();
    super::assert_says(source.copy_to(&target), "cannot copy Note");
    assert_eq!(target.schema().tables().len(), 0);
    source.drop_table("Note").unwrap();
    assert_eq!(source.copy_to(&target).unwrap(), 100);
}

#[test]
fn a_copy_that_is_killed_between_its_commits_leaves_nothing() {
    if let Some(path) = as_child() {
        let source = Database::open(path.with_file_name("movies.duckdb")).unwrap();
        source.copy_to(&Database::open(&path).unwrap()).unwrap();
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let (source, path) = (movies(folder.path()), folder.path().join("copy.duckdb"));
    // No first part is this large.
    kill_child_at_size(&path, 40 << 20);

    assert_eq!(Database::open_read_only(&path).unwrap().schema().tables().len(), 0);
    assert_eq!(sql_tables(&path), 2);
    drop(Database::open(&path).unwrap());
    assert_eq!(sql_tables(&path), 0);
    let target = Database::open(&path).unwrap();
    assert_eq!(Database::open(source).unwrap().copy_to(&target).unwrap(), 100);
}

#[test]
fn only_a_huge_commit_leaves_its_floats_uncompressed() {
    let folder = tempfile::tempdir().unwrap();
    let db = with_trials(Database::open(folder.path().join("lab.duckdb")).unwrap(), 2);
    let ramp = |trial| Record { trial, value: (0..50_000).map(f64::from).collect() };
    let is_compressed_beside = |trial, movies: Range<i32>| {
        let blank = vec![0_u8; MIB];
        db.transaction(|tx| {
            tx.save(Signal, [ramp(trial)])?;
            tx.insert(Movie, movies.map(|it| key! {movie: it, frames: &blank[..]}))
        })
        .unwrap();
        let probe = "EXISTS (FROM pragma_storage_info('Signal') WHERE compression LIKE 'ALP%')";
        (Trial & raw_sql(probe)).exists(&db).unwrap()
    };
    assert!(!is_compressed_beside(0, 0..260));
    assert!(is_compressed_beside(1, 260..270));
    assert!((Signal & Top::all()).fetch_as::<Record>(&db).unwrap() == [ramp(0), ramp(1)]);
}
