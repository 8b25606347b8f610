//! Failing, panicking and being killed.

use std::process::Command;

use relata::{ErrorKind, Location, StepError};

use super::*;

fn fussy(at: &Location<'_>) -> Result<f64, StepError> {
    match at.value::<f64>("x")? as i32 {
        121 => Err("too noisy".into()),
        211 => panic!("out of range"),
        speed => Ok(speed.into()),
    }
}

#[test]
fn a_failure_stops_the_run_and_finished_work_is_kept() {
    let db = lab();
    let error = copying().run(&db, fussy).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Step);
    let expected = "step 'copy': failed at {subject: 1, session: 'post', trial: 1}: too noisy";
    assert_eq!(error.message(), expected);
    assert_eq!(values::<f64>(&db, Out), [111.0, 112.0]);
    assert_eq!(sum(&copying(), &db).to_string(), "copy: 6 computed, 2 up to date");
}

#[test]
fn or_it_is_recorded() {
    let (one, other) = (lab(), lab());
    let step = copying().keep_going();
    let report = step.run(&one, fussy).unwrap().to_string();
    insta::assert_snapshot!(report, @r"
    copy: 6 computed, 2 failed
      failed at {subject: 1, session: 'post', trial: 1}: too noisy
      failed at {subject: 2, session: 'BL', trial: 1}: panicked: out of range
    ");
    assert_eq!(step.run_parallel(&other, fussy).unwrap().to_string(), report);
    assert_eq!(values::<f64>(&one, Out), values::<f64>(&other, Out));
    assert_eq!(sum(&step, &one).computed(), 2);
}

#[test]
fn the_outputs_of_a_location_are_saved_together() {
    let db = lab();
    let step = copying().output(Other).keep_going();
    let label = |speed: f64| if speed == 112.0 { "x".repeat(41) } else { "ok".to_owned() };
    let report = step.run(&db, |at| Ok(at.value("x").map(|speed| (speed, label(speed)))?)).unwrap();
    let [failure] = report.failures() else { panic!("{report}") };
    assert_eq!(*failure.key(), trial(1, "BL", 2));
    assert_eq!(failure.cause().downcast_ref::<relata::Error>().unwrap().culprit(), Some("value"));
    assert_eq!((Out.count(&db).unwrap(), Other.count(&db).unwrap()), (7, 7));
}

#[test]
fn a_location_that_is_deleted_meanwhile_fails_alone() {
    let db = lab();
    let report = copying().keep_going().run(&db, |at| {
        if at.key()? == trial(2, "BL", 1) {
            db.delete(&(Trial & at.key()?))?;
        }
        Ok(1)
    });
    insta::assert_snapshot!(report.unwrap(), @r"
    copy: 7 computed, 1 failed
      failed at {subject: 2, session: 'BL', trial: 1}: output 'Out': 'Trial' has no row for {subject: 2, session: 'BL', trial: 1}
    ");
}

#[test]
fn an_input_that_changes_meanwhile_leaves_its_result_stale() {
    let db = lab();
    let corrected = [trial(1, "BL", 1).with("value", 0)];
    copying().run(&db, |_| Ok(db.save(Speed, &corrected)?.written())).unwrap();
    assert_eq!(stale(&db, Out), [trial(1, "BL", 1)]);
}

/// The test runs itself as the process that dies.
#[test]
fn a_killed_run_is_taken_up_where_it_stopped() {
    const FILE: &str = "RELATA_TEST_KILLED_RUN";
    if let Some(file) = std::env::var_os(FILE) {
        let mut calls = 0;
        let outcome = copying().run(&Database::open(file).unwrap(), |at| {
            calls += 1;
            if calls == 90 {
                std::process::exit(9);
            }
            Ok(at.value::<f64>("x")?)
        });
        panic!("it lived: {outcome:?}");
    }
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("lab.duckdb");
    let db = fill(Database::open(&file).unwrap());
    db.insert(Trial, (3..95).map(|number| trial(1, "BL", number))).unwrap();
    db.save(Speed, (3..95).map(|number| trial(1, "BL", number).with("value", number))).unwrap();
    drop(db);

    let mut child = Command::new(std::env::current_exe().unwrap());
    let died = child.arg("a_killed_run_is_taken_up").env(FILE, &file).output().unwrap();
    assert_eq!(died.status.code(), Some(9));
    let db = Database::open(&file).unwrap();
    let kept = Out.count(&db).unwrap();
    assert!((1..90).contains(&kept), "{kept}");
    let report = sum(&copying(), &db);
    assert_eq!((report.up_to_date(), report.computed()), (kept, 100 - kept));
    assert_eq!(values::<f64>(&db, Out), values::<f64>(&db, Speed));
}

#[test]
fn a_gap_in_coverage_that_opens_during_a_run_is_refused() {
    let db = lab();
    let step = Subject.for_each("left").input("x", Speed.where_(Side.eq("L"))).output(Mean);
    let (lab, gap) = (db.clone(), Side & trial(2, "BL", 1));
    // The first report comes after the run has checked its inputs, and before it has read them.
    let error = step.on_progress(move |_| drop(lab.delete(&gap).unwrap())).run(&db, |_| Ok(0));
    let error = error.unwrap_err();
    assert_eq!(
        (error.kind(), error.missing_keys()),
        (ErrorKind::Coverage, &[trial(2, "BL", 1)][..])
    );
    assert_eq!(Mean.count(&db).unwrap(), 0);
}

#[test]
fn a_gap_that_opens_between_two_chunks_is_refused() {
    let db = lab();
    let step = Subject.for_each("left").input("x", Speed.where_(Side.eq("L"))).output(Mean);
    // These come before subject 1 and fill the first chunk, which holds 16 locations.
    for subject in -15..=0 {
        let key = trial(subject, "BL", 1);
        db.insert(Subject, [key! {subject: subject}]).unwrap();
        db.insert(Session, [key! {subject: subject, session: "BL"}]).unwrap();
        db.insert(Trial, [&key]).unwrap();
        db.save(Speed, [key.clone().with("value", 1)]).unwrap();
        db.save(Side, [key.with("value", "L")]).unwrap();
    }
    let outcome = step.run(&db, |_| Ok(db.delete(&(Side & trial(2, "BL", 1)))?.rows()));
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Coverage);
    assert_eq!((Mean & "subject > 0").count(&db).unwrap(), 0);
    assert!(Mean.exists(&db).unwrap());
}
