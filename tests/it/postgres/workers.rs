//! Worker processes that share their work, are killed, and see the server crash.
//!
//! Each test starts this binary again to run itself, and in those children it plays a worker.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{env, process, thread};

use relata::{Database, ErrorKind, Expr, Result, key};

use super::server::Server;
use super::{SERVER, wait_until};
use crate::support::answer;

const DATABASE: &str = "RELATA_TEST_WORKER_DATABASE";
const SAYS: &str = "worker: ";

const SCHEMA: &str = "
@manual Trial
trial : int32

@variable Stamp
-> Trial
---
value : int64

@computed Summary
-> Trial
---
worker : int64

@manual Entry
worker : int64
entry : int64

@variable Latest
slot = 0 : int32
---
worker : int64
entry : int64
";

fn trials(url: &str, count: i32) -> Database {
    let db = Database::open(url).unwrap();
    db.declare(SCHEMA).unwrap();
    db.insert("Trial", (0..count).map(|trial| key! {trial: trial}).collect::<Vec<_>>()).unwrap();
    db
}

fn start_worker(url: &str) -> Child {
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--exact", thread::current().name().unwrap(), "--nocapture", "--ignored"]);
    command.env(DATABASE, url).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap()
}

fn lines(worker: &mut Child) -> impl Iterator<Item = String> + use<> {
    let lines = BufReader::new(worker.stdout.take().unwrap()).lines();
    lines.filter_map(|line| Some(line.unwrap().split_once(SAYS)?.1.to_owned()))
}

/// What a worker said, once it has ended well.
fn finish(mut worker: Child) -> Vec<String> {
    let said = lines(&mut worker).collect();
    assert!(worker.wait().unwrap().success());
    said
}

fn kill(mut worker: Child) -> Vec<String> {
    worker.kill().unwrap();
    worker.wait().unwrap();
    lines(&mut worker).collect()
}

fn count(db: &Database, query: &str) -> u64 {
    Expr::parse(query).unwrap().count(db).unwrap()
}

/// Each worker saves another value, so a location that was saved twice would have two versions.
fn stamp(db: &Database, mut at_each: impl FnMut(&relata::Key)) -> Result<relata::StepReport> {
    Expr::table("Trial").for_each("stamp").output(Expr::table("Stamp")).run(db, |at| {
        at_each(&at.key()?);
        Ok(process::id())
    })
}

#[test]
#[ignore = "starts PostgreSQL"]
fn workers_compute_each_location_once() {
    if let Ok(url) = env::var(DATABASE) {
        let db = Database::open(url).unwrap();
        let tell = |step: &str, key: &relata::Key| {
            thread::sleep(Duration::from_millis(5));
            println!("{SAYS}{step} {key}");
        };
        assert_eq!(stamp(&db, |key| tell("stamp", key)).unwrap().done(), 300);
        let populated = Expr::table("Summary").populate().run(&db, |at| {
            tell("summary", &at.key()?);
            Ok(key! {worker: process::id()})
        });
        assert_eq!(populated.unwrap().done(), 300);
        return;
    }
    let url = SERVER.new_url();
    let db = trials(&url, 300);
    let workers: Vec<Child> = (0..4).map(|_| start_worker(&url)).collect();
    let mut computed: Vec<String> = workers.into_iter().flat_map(finish).collect();
    assert_eq!(computed.len(), 600);
    computed.sort();
    computed.dedup();
    assert_eq!(computed.len(), 600);
    assert_eq!((count(&db, "Stamp.versions()"), count(&db, "Summary")), (300, 300));
}

#[test]
#[ignore = "starts PostgreSQL"]
fn the_locations_of_a_worker_that_dies_are_taken_up() {
    if let Ok(url) = env::var(DATABASE) {
        let hang = |_: &relata::Key| {
            println!("{SAYS}at work");
            std::io::stdin().read_to_end(&mut Vec::new()).unwrap();
        };
        stamp(&Database::open(url).unwrap(), hang).unwrap();
        return;
    }
    let url = SERVER.new_url();
    let db = trials(&url, 40);
    let mut stuck = start_worker(&url);
    assert_eq!(lines(&mut stuck).next().unwrap(), "at work");
    thread::scope(|scope| {
        let other = scope.spawn(|| stamp(&db, |_| {}).unwrap());
        wait_until(|| count(&db, "Stamp") == 39);
        assert!(!other.is_finished());
        stuck.kill().unwrap();
        stuck.wait().unwrap();
        assert_eq!(other.join().unwrap().computed(), 40);
    });
    assert_eq!(count(&db, "Stamp.versions()"), 40);
}

const TRIALS: u64 = 1500;

/// Writes an entry and saves it as the latest, together. Says so once the commit has returned.
fn write_entry(db: &Database, entry: u64) -> Result<()> {
    let row = [key! {worker: process::id(), entry: entry}];
    db.transaction(|tx| tx.insert("Entry", &row).and_then(|_| tx.save("Latest", &row)))?;
    println!("{SAYS}{} {entry}", process::id());
    Ok(())
}

/// Stamps trials, and writes entries meanwhile. It goes on through any loss of the server.
fn work_on(url: &str) {
    let mut entries = 0..;
    wait_until(|| {
        let outcome = Database::open(url).and_then(|db| {
            stamp(&db, |_| {
                thread::sleep(Duration::from_millis(20));
                let entry = entries.next().unwrap();
                if entry % 5 == 0
                    && let Err(error) = write_entry(&db, entry)
                {
                    assert_eq!(error.kind(), ErrorKind::Io, "{error}");
                }
            })
        });
        outcome.inspect_err(|error| assert_eq!(error.kind(), ErrorKind::Io, "{error}")).is_ok()
    });
}

#[test]
#[ignore = "starts PostgreSQL"]
fn eight_writers_lose_and_double_nothing_through_kills_and_a_crash() {
    if let Ok(url) = env::var(DATABASE) {
        return work_on(&url);
    }
    let mut server = Server::start(|_| {});
    let url = server.new_url();
    let db = trials(&url, TRIALS as i32);
    let mut workers: Vec<Child> = (0..8).map(|_| start_worker(&url)).collect();
    let mut confirmed = Vec::new();
    for round in 1..=6 {
        wait_until(|| count(&db, "Entry") >= round * 25);
        confirmed.extend(kill(workers.remove(0)));
        if round == 3 {
            assert!(count(&db, "Stamp") < TRIALS);
            server.crash_and_restart();
        }
        workers.push(start_worker(&url));
    }
    confirmed.extend(workers.into_iter().flat_map(finish));

    assert_eq!((count(&db, "Stamp"), count(&db, "Stamp.versions()")), (TRIALS, TRIALS));
    let entries = answer(&db, "Entry");
    assert!(confirmed.iter().all(|entry| entries.contains(entry)));
    assert_eq!(answer(&db, "U('worker', 'entry') & Latest.versions()"), entries);
    let versions = answer(&db, "U().aggr(Latest.versions(), n='count(*)', last='max(version)')");
    assert_eq!(versions, [format!("{0} {0}", entries.len())]);
}
