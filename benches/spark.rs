//! relata against hand-written Spark SQL on one cluster, with a study of 10,000,000 trials.
//!
//! `tests/it/spark/run cargo bench --features spark --bench spark` runs it all; words after `--`
//! choose rows. A time is the time that passes until the last Arrow batch has arrived.

#[path = "../tests/it/spark/cluster.rs"]
pub mod cluster;
#[path = "common/mod.rs"]
pub mod common;

use std::fs;
use std::path::{Path, PathBuf};

use relata::{Database, OpenOptions};

use self::cluster::{Client, server, url};
use self::common::answer::Answer;
use self::common::gait::Gait;
use self::common::race::{Clock, Side, race, side};
use self::common::report::Report;
use self::common::workloads::{self, Workload, fetching};
use self::common::{Result, cache};

/// The study is that of the other benchmarks, this many times over.
const COPIES: i32 = 10;
const ORIGINAL: Gait = Gait::with_trials(1_000_000);

fn main() -> Result {
    let snapshot = cached_snapshot()?;
    let (database, client) = (Database::open(url(&server(), &snapshot))?, Client::connect());
    for table in database.schema().tables() {
        let (name, file) = (table.name(), file_of(table.name(), &snapshot));
        client.run(&format!("CREATE TEMPORARY VIEW {name} USING parquet OPTIONS (path {file})"));
    }
    let mut report = Report::from_arguments();
    report.section("Spark", ["relata", "by hand"]);
    for Workload { work, target, query, formulations, .. } in workloads::read("spark")? {
        let rivals = formulations.iter().map(|sql| by_hand(&client, sql));
        report.times(&work, target, || race(Clock::Wall, fetching(&query, &database), rivals))?;
    }
    Ok(())
}

fn by_hand<'a>(client: &'a Client, sql: &'a str) -> Side<'a> {
    side(move |turn| {
        let batches = turn.time(|| client.run(sql));
        turn.answer(|| Answer::of(&batches))
    })
}

/// It has no history, which none of the queries reads.
fn cached_snapshot() -> Result<PathBuf> {
    let snapshot = cache()?.join("gait-snapshot");
    if snapshot.exists() {
        return Ok(snapshot);
    }
    let scratch = tempfile::tempdir_in(cache()?)?;
    let [small, large] = ["small", "large"].map(|name| scratch.path().join(name));
    let original = Database::open_with(ORIGINAL.cached()?, &OpenOptions::new().read_only())?;
    original.write_snapshot(&small)?;
    fs::create_dir_all(large.join("tables"))?;
    fs::rename(small.join("catalog"), large.join("catalog"))?;

    let duckdb = duckdb::Connection::open_in_memory()?;
    for table in original.schema().tables() {
        let [from, to] = [&small, &large].map(|folder| file_of(table.name(), folder));
        let copy = |number: i32| {
            let first = number * ORIGINAL.subjects();
            format!("SELECT * REPLACE (subject + {first} AS subject) FROM {from}")
        };
        let rows = match table.heading().attribute("subject") {
            Some(_) => (0..COPIES).map(copy).collect::<Vec<_>>().join(" UNION ALL "),
            None => format!("FROM {from}"),
        };
        duckdb.execute_batch(&format!("COPY ({rows}) TO {to}"))?;
    }
    fs::rename(large, &snapshot)?;
    Ok(snapshot)
}

/// As a string in SQL.
fn file_of(table: &str, snapshot: &Path) -> String {
    format!("'{}/tables/{table}.parquet'", snapshot.display())
}
