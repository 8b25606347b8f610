//! Other processes: one that holds the lock, one that is killed, one that runs out of room.

use std::env;
use std::hash::{BuildHasher, RandomState};
use std::io::{Read, Write};
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use relata::{Database, ErrorKind, Result, key};

use super::compatibility::in_format_1;
use super::everything::dump;
use super::formats::revision;
use super::{LAB, at, count, expr, refusal};
use crate::children::{SAYS, as_child, start, this_binary};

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

/// Migrates, and says "now" after as many statements as standard input asks for. If it is told to,
/// it stops there. At the end it says how many there were, and waits with the database open.
fn migrate_as_told(location: &Path) {
    static STATEMENTS: AtomicUsize = AtomicUsize::new(0);
    let wait = || std::io::stdin().read_to_end(&mut Vec::new()).unwrap();
    let order = std::io::stdin().lines().next().unwrap().unwrap();
    let (moment, stops) = order.split_once(' ').unwrap();
    let (moment, stops): (usize, bool) = (moment.parse().unwrap(), stops.parse().unwrap());
    let db = Database::open(location).unwrap();
    let migration = revision(&db);
    let after_statement = move || {
        if STATEMENTS.fetch_add(1, Ordering::SeqCst) + 1 == moment {
            println!("{SAYS}now");
            stops.then(wait);
        }
        std::io::sink()
    };
    let log = tracing_subscriber::fmt().with_max_level(tracing::Level::DEBUG);
    let log = log.with_writer(after_statement).finish();
    tracing::subscriber::with_default(log, || db.migrate(&migration)).unwrap();
    println!("{SAYS}{}", STATEMENTS.load(Ordering::SeqCst));
    wait();
}

fn whole_state(location: &Path) -> String {
    let db = Database::open(location).unwrap();
    assert_eq!(db.verify().unwrap().len(), 0);
    let stale = [count(&db, "Peak.stale()"), count(&db, "Summary.stale()")];
    format!("{:?} {} {stale:?}\n{}", db.format(), db.migrations().unwrap().len(), dump(&db))
}

#[test]
fn a_killed_migration_leaves_the_old_database_or_the_new_one() {
    if let Some(location) = as_child() {
        return migrate_as_told(&location);
    }
    // Gives what the child said before it was killed, and the state that it left.
    let kill = |moment: usize, stops: bool, delay: Duration| {
        let folder = tempfile::tempdir().unwrap();
        let location = in_format_1(folder.path());
        let (mut child, mut said) = start(this_binary(), &location);
        writeln!(child.stdin.as_mut().unwrap(), "{moment} {stops}").unwrap();
        let said = said.next().unwrap();
        thread::sleep(delay);
        child.kill().unwrap();
        child.wait().unwrap();
        if moment == 0 && location.is_file() {
            let log = location.with_extension("duckdb.wal");
            assert!(log.metadata().unwrap().len() > 0, "there is no log to replay");
        }
        (said, whole_state(&location))
    };
    let folder = tempfile::tempdir().unwrap();
    let location = in_format_1(folder.path());
    let old = whole_state(&location);
    let db = Database::open(&location).unwrap();
    db.migrate(&revision(&db)).unwrap();
    drop(db);
    let new = whole_state(&location);
    assert_ne!(old, new);

    let (statements, after_commit) = kill(0, false, Duration::ZERO);
    assert_eq!(after_commit, new);
    // A slow child on a server reads the catalog's revision more often, so the count varies.
    let statements: usize = statements.parse().unwrap();
    let (mut olds, mut news) = (0, 1);
    for round in 1..50 {
        // The first rounds fall between statements or into them, and the last into the commit.
        let (moment, stops) = (statements * round.min(40) / 40, round < 36 && round % 2 == 1);
        let delay = Duration::from_micros(if round > 40 { 250 << (round - 41) } else { 0 });
        let (said, state) = kill(moment, stops, delay);
        match (&*said, stops) {
            ("now", true) => assert_eq!(state, old, "round {round}"),
            ("now", false) => assert!(state == old || state == new, "round {round}: {state}"),
            _ => assert_eq!(state, new, "round {round}"),
        }
        *(if state == old { &mut olds } else { &mut news }) += 1;
    }
    println!("{statements} statements: {olds} kills left the old database, and {news} the new one");
    assert!(olds > 0);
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
