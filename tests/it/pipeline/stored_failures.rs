//! Failures that the database remembers, locations that are set aside, limits, and progress.

use relata::{ErrorKind, MigrateOptions, StepError};

use super::*;
use crate::storage::compatibility::in_format_1;
use crate::support::{answer, empty_database, queryable};

/// Fails where the speed is one of `bad`.
fn copy_but(step: &Step, db: &Database, bad: &[f64]) -> StepReport {
    let copy = |at: &relata::Location<'_>| match at.value::<f64>("x")? {
        speed if bad.contains(&speed) => {
            Err(anyhow::anyhow!("no\0signal").context("cannot read").into())
        }
        speed => Ok::<_, StepError>(speed),
    };
    step.clone().keep_going().run(db, copy).unwrap()
}

fn progress(db: &Database) -> Vec<String> {
    db.progress().unwrap().iter().map(ToString::to_string).collect()
}

#[test]
fn a_failure_is_stored_with_its_causes_until_a_success() {
    let db = lab();
    assert_eq!(copy_but(&copying(), &db, &[111.0, 222.0]).failed(), 2);
    let failure = (Out.failures() & "subject = 1").fetch_one(&db).unwrap();
    assert_eq!(failure.get_as::<Vec<String>>("causes").unwrap(), ["no\\0signal"]);
    assert_eq!(
        (&failure["step_name"], &failure["message"]),
        (&"copy".into(), &"cannot read".into())
    );
    assert!(failure["set_aside"].is_null() && failure.get_as::<String>("host").unwrap() != "");
    assert_eq!(answer(&db, "(Speed & Out.failures()).proj('value')").len(), 2);
    assert_eq!(answer(&db, "Out.failures().where(Mass > 70).proj()"), ["2 'post' 2"]);

    assert_eq!(
        copy_but(&copying(), &db, &[222.0]).to_string().lines().next().unwrap(),
        "copy: 1 computed, 6 up to date, 1 failed"
    );
    assert_eq!(answer(&queryable(db), "Out.failures().proj()"), ["2 'post' 2"]);
}

#[test]
fn the_failure_that_stops_a_step_is_stored_too() {
    let db = lab();
    let error = copying().run(&db, |_| Err::<f64, _>("broken".into())).unwrap_err();
    assert_eq!(
        (error.kind(), answer(&db, "Out.failures().proj('message')")),
        (ErrorKind::Step, vec!["1 'BL' 1 'broken'".into()])
    );
    assert_eq!(progress(&db), ["copy: 0 done, 7 waiting, 1 failed"]);
}

#[test]
fn what_failed_is_skipped_only_on_the_same_inputs_and_version() {
    let (db, bad) = (lab(), [111.0, 112.0, 5.0]);
    copy_but(&copying(), &db, &bad);
    let skipping = copying().skip_failed();
    assert_eq!(
        copy_but(&skipping, &db, &bad).to_string(),
        "copy: 0 computed, 6 up to date, 2 failed before"
    );
    db.save(Speed, [trial(1, "BL", 1).with("value", 5)]).unwrap();
    assert_eq!(skipping.dry_run(&db).unwrap().computed(), 1);
    let report = copy_but(&skipping, &db, &bad);
    assert_eq!((report.failed(), report.failed_before()), (1, 1));
    assert_eq!(copy_but(&skipping.version(2), &db, &[]).computed(), 8);
}

#[test]
fn a_mended_file_is_no_longer_the_same_input() {
    let (db, folder) = (lab(), tempfile::tempdir().unwrap());
    let step = Subject
        .for_each("read")
        .watched_path("file", format!("{}/{{subject}}", folder.path().display()));
    let read = |at: &relata::Location<'_>| Ok(std::fs::read(at.value::<String>("file")?)?.len());
    let step = step.output(Mean).skip_failed().keep_going();
    assert_eq!(step.run(&db, read).unwrap().failed(), 2);
    std::fs::write(folder.path().join("2"), "ok").unwrap();
    assert_eq!(step.run(&db, read).unwrap().to_string(), "read: 1 computed, 1 failed before");
}

#[test]
fn a_failure_goes_when_its_result_is_up_to_date_again() {
    let db = lab();
    copy_but(&copying(), &db, &[]);
    db.save(Speed, [trial(1, "BL", 1).with("value", 5)]).unwrap();
    copy_but(&copying(), &db, &[5.0]);
    db.save(Speed, [trial(1, "BL", 1).with("value", 111)]).unwrap();
    assert_eq!(copy_but(&copying(), &db, &[]).computed(), 0);
    assert_eq!(Out.failures().count(&db).unwrap(), 0);
}

#[test]
fn a_location_is_set_aside_and_taken_up_again() {
    let db = lab();
    copy_but(&copying().restrict("trial = 1"), &db, &[111.0]);
    let first = copying().restrict(key! {subject: 1, session: "BL"});
    assert_eq!(first.set_aside(&db, "the belt slipped").unwrap(), 2);
    assert_eq!(first.set_aside(&db, "").unwrap_err().kind(), ErrorKind::Value);
    assert_eq!(
        copy_but(&copying(), &db, &[]).to_string(),
        "copy: 3 computed, 3 up to date, 2 set aside"
    );
    assert_eq!(
        answer(&db, "Out.failures().proj('message', 'set_aside')"),
        ["1 'BL' 1 'cannot read' 'the belt slipped'", "1 'BL' 2 NULL 'the belt slipped'"]
    );
    assert_eq!(copying().take_up(&db).unwrap(), 2);
    assert_eq!(progress(&db), ["copy: 6 done, 1 waiting, 1 failed"]);
    assert_eq!(copy_but(&copying(), &db, &[]).computed(), 2);
}

#[test]
fn a_limit_counts_the_locations_that_are_tried() {
    let db = lab();
    assert_eq!(
        copying().limit(3).dry_run(&db).unwrap().to_string(),
        "copy: 3 would be computed, 5 waiting"
    );
    let report = copy_but(&copying().limit(3), &db, &[112.0]);
    assert_eq!(
        (report.computed(), report.failed(), report.waiting(), report.total()),
        (2, 1, 5, 8)
    );
    assert_eq!(copy_but(&copying().limit(0), &db, &[]).computed(), 0);
}

#[test]
fn progress_puts_each_location_in_one_state() {
    let db = lab();
    assert_eq!(progress(&db), [""; 0]);
    db.delete(&(Speed & trial(2, "post", 2))).unwrap();
    copy_but(&copying().limit(5), &db, &[112.0]);
    let both = (Trial & "trial = 1")
        .for_each("both")
        .input("x", Out)
        .constant("gain", 2)
        .output(Other)
        .output(Events);
    both.run(&db, |_| Ok(("a", [0.5]))).unwrap();
    db.save(Speed, [trial(1, "BL", 1).with("value", 5)]).unwrap();
    assert_eq!(
        progress(&queryable(db)),
        [
            "copy: 3 done, 1 stale, 2 waiting, 1 lacking an input, 1 failed",
            "both {gain: 2}: 2 done, 1 stale, 1 lacking an input"
        ]
    );
}

#[test]
fn failures_follow_a_rekey_a_migration_a_copy_and_a_delete() {
    let db = lab();
    copy_but(&copying(), &db, &[111.0, 222.0]);
    db.rekey(&(Subject & "subject = 1"), key! {subject: 7}).unwrap();
    let edited = SCHEMA
        .replace("Out", "Copied")
        .replace("trial : int32", "walk : text\nside = 'L' : char(1)");
    let renames = MigrateOptions::new().rename("Out", "Copied").rename("Trial.trial", "walk");
    db.migrate(&db.plan_migration(&edited, &renames).unwrap()).unwrap();
    let copy = empty_database();
    db.copy_to(&copy).unwrap();
    assert_eq!(answer(&copy, "Copied.failures().proj()"), ["2 'post' '2' 'L'", "7 'BL' '1' 'L'"]);
    assert_eq!(progress(&copy), ["copy: 6 done, 2 failed"]);
    copy.delete(&(Session & "session = 'BL'")).unwrap();
    assert_eq!(answer(&copy, "Copied.failures().proj()"), ["2 'post' '2' 'L'"]);
    copy.drop_table("Copied").unwrap();
    copy.declare(&edited).unwrap();
    assert_eq!(answer(&copy, "Copied.failures()"), [""; 0]);
}

#[test]
fn a_key_of_any_type_or_name_comes_back() {
    let db = empty_database();
    let key = "host : bytes\nb : float32\nc : datetime\nd : decimal(5,2)\ne : uuid\nf : bool\ng : time\nh : text";
    db.declare(&format!("@manual Trial\n{key}\n@computed Out\n-> Trial\nunit : int32")).unwrap();
    let row = key! {host: &b"\0'"[..], b: 0.1, c: "2024-01-31T08:00:00.25", d: 1.5, f: true, g: "08:00:01", h: "'\\\"é"};
    db.insert(Trial, [row.with("e", "00000000-0000-0000-0000-000000000001")]).unwrap();
    Out.populate().keep_going().run(&db, |_| Err::<Vec<i32>, _>("no".into())).unwrap();
    assert_eq!((Trial & Out.failures()).count(&db).unwrap(), 1);
    assert_eq!(
        answer(&db, "U('unit', 'message') & (Out.failures() & \"host_ <> ''\")"),
        ["NULL 'no'"]
    );
    assert_eq!(progress(&db), ["Out: 0 done, 1 failed"]);
    db.delete(&Trial).unwrap();
    assert_eq!(Out.failures().count(&db).unwrap(), 0);
}

#[test]
fn format_1_stores_no_failure_until_something_new_upgrades_it() {
    let folder = tempfile::tempdir().unwrap();
    let db = Database::open(in_format_1(folder.path())).unwrap();
    db.declare("@manual Take\ntake : int32\n@variable Score\n-> Take\n---\nvalue : int32").unwrap();
    db.insert("Take", [key! {take: 1}, key! {take: 2}]).unwrap();
    let step = Expr::table("Take").for_each("score").output("Score").keep_going();
    step.run(&db, |at| if at.key()?["take"] == 1.into() { Ok(1) } else { Err("no".into()) })
        .unwrap();
    assert_eq!((db.format(), answer(&db, "Score.failures()").len()), (Some(1), 0));
    assert!(progress(&db).contains(&"score: 1 done, 1 waiting".into()));
    step.restrict("take = 2").set_aside(&db, "later").unwrap();
    assert_eq!((db.format(), answer(&db, "Score.failures()").len()), (Some(2), 1));
}
