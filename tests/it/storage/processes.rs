//! Other processes: one that holds the lock, one that is killed, one that runs out of room.
//!
//! Each test starts this binary again to run itself, and in that child it plays the other part.

use std::env;
use std::hash::{BuildHasher, RandomState};
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::Duration;

use relata::{Database, ErrorKind, Result, key};

use super::{LAB, at, count, expr, refusal};

const DATABASE: &str = "RELATA_TEST_CHILD_DATABASE";
const SAYS: &str = "child: ";

/// The database to work on, if this process is the child.
fn as_child() -> Option<PathBuf> {
    env::var_os(DATABASE).map(PathBuf::from)
}

/// Runs the current test in a child, and gives the lines that it says.
fn start(mut command: Command, database: &Path) -> (Child, impl Iterator<Item = String> + use<>) {
    command.args(["--exact", thread::current().name().unwrap(), "--nocapture"]);
    command.env(DATABASE, database).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines();
    (child, lines.filter_map(|line| Some(line.unwrap().split_once(SAYS)?.1.to_owned())))
}

fn this_binary() -> Command {
    Command::new(env::current_exe().unwrap())
}

#[test]
fn a_file_that_another_process_holds_is_busy() {
    if let Some(path) = as_child() {
        let _db = Database::open(path).unwrap();
        println!("{SAYS}open");
        std::io::stdin().read_to_end(&mut Vec::new()).unwrap();
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().canonicalize().unwrap().join("lab.duckdb");
    let (mut child, mut said) = start(this_binary(), &path);
    assert_eq!(said.next().unwrap(), "open");
    assert_eq!(Database::open_read_only(&path).unwrap_err().kind(), ErrorKind::Busy);
    let message = refusal(Database::open(&path));
    assert!(message.starts_with(&format!("'{}' is locked by another process", path.display())));
    assert!(child.wait().unwrap().success());
    assert!(Database::open(&path).is_ok());
}

const SESSIONS: i32 = 400;
/// Each step deletes the subject that was added this many steps before.
const KEPT: i32 = 5;

/// One transaction that inserts, saves, saves over, updates and deletes.
fn step(db: &Database, subject: i32) -> Result<()> {
    db.transaction(|tx| {
        let sessions = || (0..SESSIONS).map(|session| at(subject, session));
        tx.insert("Subject", [key! {subject: subject}])?;
        tx.insert("Session", sessions())?;
        tx.save("Steps", sessions().chain(sessions()))?;
        tx.delete(&(expr("Subject") & key! {subject: subject - KEPT}))?;
        tx.save("Speed", expr(&format!("Session.proj(value='{subject}')")))?;
        tx.update(&expr("Session"), key! {note: subject.to_string()}).map(drop)
    })
}

fn last_step(db: &Database) -> i32 {
    expr("Subject").column(db, "subject").unwrap().into_iter().max().unwrap_or(0)
}

/// Checks that the database is exactly as some whole number of steps leave it, and returns that.
fn whole_steps(db: &Database) -> i32 {
    let last = last_step(db);
    let subjects = last.min(KEPT) as u64;
    let sessions = subjects * SESSIONS as u64;
    assert_eq!(count(db, &format!("Subject & 'subject > {}'", last - KEPT)), subjects);
    assert_eq!(count(db, "Subject"), subjects);
    for query in [
        "Session",
        &format!("Session & {{'note': '{last}'}}"),
        &format!("Speed & 'value = {last}'"),
    ] {
        assert_eq!(count(db, query), sessions, "{query}");
    }
    assert_eq!(count(db, "Speed.versions()"), sessions * (subjects + 1) / 2);
    assert_eq!([count(db, "Steps"), count(db, "Steps.versions()")], [2 * sessions; 2]);
    last
}

/// `RELATA_KILL_ROUNDS` sets how often.
#[test]
fn a_killed_writer_loses_no_acknowledged_write_and_leaves_none_half_done() {
    if let Some(path) = as_child() {
        let mut db = Database::open(&path).unwrap();
        println!("{SAYS}{}", last_step(&db));
        for subject in last_step(&db) + 1.. {
            step(&db, subject).unwrap();
            println!("{SAYS}{subject}");
            // Closing writes a checkpoint, which must bear being killed too.
            if subject % 2 == 0 {
                drop(db);
                db = Database::open(&path).unwrap();
            }
        }
        return;
    }
    let rounds = env::var("RELATA_KILL_ROUNDS").map_or(4, |rounds| rounds.parse().unwrap());
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.duckdb");
    Database::open(&path).unwrap().declare(LAB).unwrap();
    for round in 0..rounds {
        let (mut child, mut said) = start(this_binary(), &path);
        let mut acknowledged = said.nth(round % 2).unwrap();
        thread::sleep(Duration::from_micros(RandomState::new().hash_one(round) % 800_000));
        child.kill().unwrap();
        child.wait().unwrap();
        acknowledged = said.last().unwrap_or(acknowledged);
        let acknowledged: i32 = acknowledged.parse().unwrap();
        // Read-only, so that it is the next child that has to recover the file.
        let found = whole_steps(&Database::open_read_only(&path).unwrap());
        assert!((acknowledged..=acknowledged + 1).contains(&found), "{acknowledged} {found}");
    }
}

/// A limit on the size of files stands in for a full disk.
#[cfg(unix)]
#[test]
fn a_full_disk_is_named_and_loses_nothing() {
    if let Some(path) = as_child() {
        let db = Database::open(path).unwrap();
        for id in 0.. {
            let noise = (0..40_000).map(|n| RandomState::new().hash_one(n)).collect::<Vec<_>>();
            if let Err(error) = db.insert("T", [key! {id: id, noise: noise}]) {
                return println!("{SAYS}{id} {}", error.message());
            }
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.duckdb");
    Database::open(&path).unwrap().declare("@manual T\nid : int32\n---\nnoise : uint64[]").unwrap();
    let mut limited = Command::new("sh");
    limited.args(["-c", "trap '' XFSZ; ulimit -f 4096; exec \"$0\" \"$@\""]);
    limited.arg(env::current_exe().unwrap());
    let (mut child, said) = start(limited, &path);
    let said = said.last().unwrap();
    assert!(child.wait().unwrap().success());
    let (written, message) = said.split_once(' ').unwrap();
    assert!(message.contains("the disk is full"), "{message}");
    assert_eq!(count(&Database::open(&path).unwrap(), "T").to_string(), written);
}
