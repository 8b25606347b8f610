//! Whoever works beside a migration follows it or is told of it, and never gets a wrong answer.
//!
//! Each migration swaps the names of two attributes and leaves their values in place. So SQL that
//! was written for the other schema still runs, and gives the values in the wrong order.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::thread;

use relata::prelude::*;
use relata::{ErrorKind, MigrateOptions, Result, Rows, StepReport};
use tempfile::TempDir;

use super::{count, expr};

const ROWS: i32 = 5000;

/// The rows of `Pair` are `(n, n, -n, 0)` up to [`ROWS`], and `(n, 0, 0, 0)` beyond.
struct Shared {
    location: PathBuf,
    _folder: TempDir,
}

impl Shared {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let shared = Self { location: Self::location_in(&folder), _folder: folder };
        let db = shared.open();
        db.declare(&definition(["a", "b"], "int32")).unwrap();
        db.declare("@variable Gap\n-> Pair\n---\nvalue : int32").unwrap();
        db.insert("Pair", (1..=ROWS).map(|n| key! {id: n, a: n, b: -n})).unwrap();
        shared
    }

    fn location_in(folder: &TempDir) -> PathBuf {
        #[cfg(all(unix, feature = "postgres", feature = "cli"))]
        if crate::support::is_on_postgresql() {
            return crate::postgres::server::SERVER.new_url().into();
        }
        folder.path().join("shared.duckdb")
    }

    /// On a server, the handle shares nothing with the others, as if it were another process's.
    fn open(&self) -> Database {
        Database::open(&self.location).unwrap()
    }
}

fn definition([first, second]: [&str; 2], ty: &str) -> String {
    format!("@manual Pair\nid : int32\n---\n{first} : int32\n{second} : int32\nzero = 0 : {ty}")
}

/// Swaps the names. Every other migration also retypes an attribute, which fills the table anew.
fn swap(db: &Database) {
    let done = db.migrations().unwrap().len();
    let names = if done.is_multiple_of(2) { ["b", "a"] } else { ["a", "b"] };
    let text = definition(names, ["int32", "int64"][done.div_ceil(2) % 2]);
    let renames = MigrateOptions::new().rename("Pair.a", "b").rename("Pair.b", "a");
    db.migrate(&db.plan_migration(&text, &renames).unwrap()).unwrap();
}

/// Checks the values, and counts the rows that were there from the start.
fn checked(rows: &Rows) -> usize {
    let rows: Vec<(i32, i32, i32, i64)> = rows.deserialize().unwrap();
    for &row @ (id, ..) in &rows {
        assert_eq!(row, if id <= ROWS { (id, id, -id, 0) } else { (id, 0, 0, 0) });
    }
    rows.iter().filter(|(id, ..)| *id <= ROWS).count()
}

fn assert_whole(rows: Rows) {
    assert_eq!(checked(&rows), ROWS as usize);
}

fn read_through(stream: relata::Stream) -> Result<()> {
    let counts = stream.map(|rows| Ok(checked(&rows?)));
    counts.sum::<Result<usize>>().map(|count| assert_eq!(count, ROWS as usize))
}

#[track_caller]
fn assert_is_told(error: &relata::Error) {
    assert!(error.message().ends_with("the schema was migrated meanwhile"), "{error}");
    assert_eq!(error.kind(), ErrorKind::Busy);
}

/// Runs a step over the first rows, and calls `meanwhile` at each location.
fn run_step(db: &Database, version: i32, mut meanwhile: impl FnMut()) -> Result<StepReport> {
    let step = expr("Pair & 'id <= 20'").for_each("gap").version(version.to_string());
    step.input("pair", expr("Pair")).output("Gap").run(db, |at| {
        meanwhile();
        let (_, first, second, _): (i32, i32, i32, i64) = at.rows("pair")?[0];
        Ok(first - second)
    })
}

#[test]
fn a_query_that_is_overtaken_by_a_migration_gives_no_row() {
    let shared = Shared::new();
    let (db, other) = (shared.open(), shared.open());
    // The warning of the idle key comes after the query is planned, and before it runs.
    let overtaken = db.on_warning(move |_| swap(&other));
    let query = expr("Pair & {'value': 1}");
    let prepared = query.prepare(&db).unwrap();
    for _ in 0..2 {
        assert_is_told(&query.fetch(&overtaken).unwrap_err());
        assert_is_told(&query.stream(&overtaken).unwrap_err());
        assert_is_told(&prepared.fetch(&overtaken, &key! {}).unwrap_err());
        assert_is_told(&(&query & "a > 0").count(&overtaken).unwrap_err());
        assert_whole(query.fetch(&db).unwrap());
        assert_whole(prepared.fetch(&db, &key! {}).unwrap());
    }
}

#[test]
fn an_open_stream_ends_whole_or_with_the_error() {
    let shared = Shared::new();
    let (db, other) = (shared.open(), shared.open());
    swap(&other);
    let stream = expr("Pair").stream(&db).unwrap();
    thread::scope(|scope| {
        let migration = scope.spawn(|| swap(&other));
        if crate::support::is_on_postgresql() {
            read_through(stream).unwrap();
        } else {
            migration.join().unwrap();
            read_through(stream).unwrap_or_else(|error| assert_is_told(&error));
        }
    });
    read_through(expr("Pair").stream(&db).unwrap()).unwrap();
}

#[test]
fn a_running_step_is_told_and_saves_nothing_more() {
    let shared = Shared::new();
    let (db, other) = (shared.open(), shared.open());
    for version in 0..2 {
        let (saved, mut migrator) =
            (count(&db, "Gap.provenance() & {'step_version': '1'}"), Some(&other));
        assert_is_told(
            &run_step(&db, version, || migrator.take().into_iter().for_each(swap)).unwrap_err(),
        );
        assert_eq!(count(&db, "Gap.provenance() & {'step_version': '1'}"), saved);
        assert_eq!(run_step(&db, version, || ()).unwrap().computed(), 20);
    }
    assert_eq!(count(&db, "Gap.versions() & 'value = 2 * id'"), 20);
}

#[test]
fn readers_writers_and_workers_go_on_through_many_migrations() {
    let shared = Shared::new();
    let (db, is_over) = (shared.open(), AtomicBool::new(false));
    let prepared = expr("Pair & 'id > :least'").prepare(&db).unwrap();
    let (next_id, inserted, version) =
        (AtomicI32::new(ROWS + 1), AtomicI32::new(0), AtomicI32::new(0));
    let next = |counter: &AtomicI32| counter.fetch_add(1, Ordering::SeqCst);
    let insert = |tx: &relata::Transaction| {
        tx.insert("Pair", [key! {id: next(&next_id), a: 0, b: 0}]).map(drop)
    };
    type Job<'a> = &'a (dyn Fn(&Database) -> Result<()> + Sync);
    let jobs: [Job<'_>; 9] = [
        &|db| expr("Pair").fetch(db).map(assert_whole),
        &|_| expr("Pair").fetch(&Database::open(&shared.location)?).map(assert_whole),
        &|db| prepared.fetch(db, &key! {least: 0}).map(assert_whole),
        &|db| read_through(expr("Pair").stream(db)?),
        &|db| db.verify().map(|violations| assert_eq!(violations.len(), 0, "{violations:?}")),
        &|db| {
            let copy = Database::open(":memory:")?;
            db.copy_to(&copy)?;
            expr("Pair").fetch(&copy).map(assert_whole)
        },
        &|db| db.transaction(insert).map(|()| _ = next(&inserted)),
        &|db| {
            let work = |tx: &_| expr("Pair").fetch(tx).map(assert_whole).and_then(|()| insert(tx));
            db.transaction(work).map(|()| _ = next(&inserted))
        },
        &|db| run_step(db, next(&version), || ()).map(|report| assert_eq!(report.computed(), 20)),
    ];
    thread::scope(|scope| {
        for job in jobs {
            let (db, is_over) = (shared.open(), &is_over);
            scope.spawn(move || {
                while !is_over.load(Ordering::SeqCst) {
                    job(&db).unwrap_or_else(|error| assert_is_told(&error));
                }
                job(&db).unwrap();
            });
        }
        // The others must stop even if a migration panics.
        let migrated = scope.spawn(|| (0..12).for_each(|_| swap(&db))).join();
        is_over.store(true, Ordering::SeqCst);
        migrated.unwrap();
    });
    assert_eq!(count(&db, "Pair"), (ROWS + inserted.into_inner()) as u64);
    assert_eq!([count(&db, "Gap.versions()"), count(&db, "Gap & 'value = 2 * id'")], [20, 20]);
}
