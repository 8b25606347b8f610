//! Steps that several workers share: fair claims, failures, progress, and a student's own tables.

use std::io::Read;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::thread;

use relata::prelude::*;
use relata::{ErrorKind, Step, StepError, StepReport};

use super::server::{SERVER, client};
use super::{lab_at, wait_until};
use crate::children::{SAYS, as_child, start, this_binary};
use crate::support::answer;

tables!(Subject, Score);

fn subjects(count: i32) -> (Database, String) {
    let url = SERVER.new_url();
    let db = lab_at(&url);
    db.insert(Subject, (2..=count).map(|subject| key! {subject: subject})).unwrap();
    (db, url)
}

fn scoring() -> Step {
    Subject.for_each("score").output(Score).keep_going()
}

fn on_workers(
    count: usize,
    url: &str,
    work: impl Fn(&Database) -> StepReport + Sync,
) -> Vec<StepReport> {
    thread::scope(|scope| {
        let workers =
            Vec::from_iter((0..count).map(|_| scope.spawn(|| work(&Database::open(url).unwrap()))));
        workers.into_iter().map(|worker| worker.join().unwrap()).collect()
    })
}

/// Returns once `count` callers have come.
fn meet(arrived: &AtomicU64, count: u64) {
    arrived.fetch_add(1, SeqCst);
    wait_until(|| arrived.load(SeqCst) >= count);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn eight_slow_closures_that_write_last_run_side_by_side() {
    let ((db, url), arrived) = (subjects(8), AtomicU64::new(0));
    let reports = on_workers(8, &url, |db| {
        let write = |at: &relata::Location<'_>, tx: &relata::Transaction| {
            let known = (Subject & at.key()?).count(tx)?;
            meet(&arrived, 8);
            Ok(tx.save(Score, [at.key()?.with("value", known)]).map(drop)?)
        };
        scoring().run_writing(db, write).unwrap()
    });
    assert!(
        reports.iter().all(|report| (report.computed(), report.up_to_date()) == (1, 7)),
        "{reports:?}"
    );
    assert_eq!(Score.provenance().count(&db).unwrap(), 8);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn the_variants_of_a_sweep_at_one_location_run_side_by_side() {
    let ((db, url), arrived) = (subjects(1), AtomicU64::new(0));
    db.declare("@variable Fit\n-> Subject\nseed : int32\n---\nvalue : int32").unwrap();
    let step = Subject.for_each("fit").sweep("seed", 0..4).output("Fit");
    let fit = |_: &relata::Location<'_>| {
        meet(&arrived, 4);
        Ok(0)
    };
    assert!(
        on_workers(4, &url, |db| step.run(db, fit).unwrap())
            .iter()
            .all(|report| report.computed() == 1)
    );
}

#[test]
#[ignore = "starts PostgreSQL"]
fn workers_that_run_together_try_a_bad_key_once() {
    let ((db, url), arrived, tries) = (subjects(103), AtomicU64::new(0), AtomicU64::new(0));
    let score = |at: &relata::Location<'_>| -> Result<i64, StepError> {
        // No worker ends before all three have begun.
        if at.key()?.get_as::<i32>("subject")? <= 3 {
            meet(&arrived, 3);
            return Ok(0);
        }
        tries.fetch_add(1, SeqCst);
        Err("bad".into())
    };
    let first = scoring().restrict("subject = 1 OR subject > 3");
    let turns = AtomicU64::new(1);
    let reports = on_workers(3, &url, |db| {
        let own = format!("subject = {} OR subject > 3", turns.fetch_add(1, SeqCst));
        scoring().restrict(own).run(db, score).unwrap()
    });
    assert!(reports.iter().all(|report| report.failed() == 100), "{reports:?}");
    assert_eq!((tries.load(SeqCst), Score.failures().count(&db).unwrap()), (100, 100));
    assert_eq!(first.run(&db, score).unwrap().failed(), 100);
    assert_eq!(tries.load(SeqCst), 200, "a later run tries again");
}

#[test]
#[ignore = "starts PostgreSQL"]
fn progress_is_exact_through_killed_workers_and_failing_keys() {
    if let Some(url) = as_child() {
        let hang = |_: &relata::Location<'_>| {
            println!("{SAYS}at work");
            Ok(std::io::stdin().read_to_end(&mut Vec::new())?)
        };
        scoring().run(&Database::open(url).unwrap(), hang).unwrap();
        return;
    }
    let (db, url) = subjects(60);
    let progress = || db.progress().unwrap().remove(0);
    let mut stuck = [(); 2].map(|()| {
        let (child, mut said) = start(this_binary(), url.as_ref());
        assert_eq!(said.next().unwrap(), "at work");
        child
    });
    assert_eq!(progress().to_string(), "score: 0 done, 58 waiting, 2 running");
    for child in &stuck {
        let is_its = |(worker, count): (&str, u64)| {
            worker.starts_with("admin@")
                && worker.ends_with(&format!(":{}", child.id()))
                && count == 1
        };
        assert!(progress().workers().any(is_its), "{:?}", progress());
    }
    let score = |at: &relata::Location<'_>| match at.key()?.get_as::<i32>("subject")? % 10 {
        0 => Err("bad".into()),
        rest => Ok(rest),
    };
    thread::scope(|scope| {
        scope.spawn(|| on_workers(3, &url, |db| scoring().run(db, score).unwrap()));
        wait_until(|| (progress().waiting(), progress().running()) == (0, 2));
        for child in &mut stuck {
            child.kill().unwrap();
            child.wait().unwrap();
        }
    });
    assert_eq!(progress().to_string(), "score: 54 done, 6 failed");
    assert_eq!(Score.versions().count(&db).unwrap(), 54);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_student_declares_and_fills_tables_below_those_of_the_lab() {
    let url = SERVER.url_of_foreign("");
    let name = url.rsplit_once('/').unwrap().1;
    let [owner, student] = ["owner", "student"].map(|role| format!("{role}_{name}"));
    let roles = format!(
        "CREATE ROLE {owner} LOGIN; CREATE ROLE {student} LOGIN; ALTER DATABASE {name} OWNER TO {owner}; ALTER SCHEMA public OWNER TO {owner}"
    );
    client(&url).batch_execute(&roles).unwrap();
    let [as_owner, as_student] = [&owner, &student].map(|role| url.replace("admin", role));
    let lab = lab_at(&as_owner);

    let manual = include_str!("../../../docs/postgresql.md")
        .split("## A student's own tables")
        .nth(1)
        .unwrap();
    for (role, grants) in [&as_owner, &as_student].into_iter().zip(manual.split("```sql").skip(1)) {
        let grants =
            grants.split("```").next().unwrap().replace("sam", &student).replace("ada", &owner);
        client(role).batch_execute(&grants).unwrap();
    }
    let db = Database::open(&as_student).unwrap();
    db.declare("@variable sam.Twice\n-> Subject\n---\nvalue : int64").unwrap();
    lab.insert(Subject, [key! {subject: 2}]).unwrap();
    lab.save(Score, [key! {subject: 1, value: 3}, key! {subject: 2, value: 0}]).unwrap();
    let step = Subject.for_each("twice").input("x", Score).output("sam.Twice").keep_going();
    step.run(&db, |at| Ok(6_i64.checked_div(at.value("x")?).ok_or("zero")?)).unwrap();
    assert_eq!(lab.progress().unwrap()[0].to_string(), "twice: 1 done, 1 failed");

    assert_eq!(db.insert(Subject, [key! {subject: 3}]).unwrap_err().kind(), ErrorKind::Io);
    assert!(db.delete(&Subject).is_err() && db.drop_table(Score).is_err());
    lab.delete(&(Subject & "subject = 1")).unwrap();
    assert_eq!(answer(&db, "sam.Twice"), [""; 0]);
    db.drop_table("sam.Twice").unwrap();
}
