//! Closures that write their own results.

use std::sync::{Arc, Mutex};

use relata::{ErrorKind, StepError, Transaction, WarningKind};

use super::*;
use crate::support::answer;

tables!(Sorting, Unit = "Sorting.Unit", Log);

fn sorting_lab() -> Database {
    let db = lab();
    let part = "@part Sorting.Unit\n-> master\nunit : int32";
    db.declare(&format!("@computed Sorting\n-> Subject\n{part}\n@manual Log\nline : int32"))
        .unwrap();
    db
}

fn make(at: &relata::Location<'_>, tx: &Transaction) -> Result<(), StepError> {
    let key = at.key()?;
    tx.insert(Log, [key! {line: key["subject"].clone()}])?;
    tx.insert(Sorting, [&key])?;
    tx.insert(Unit, (1..=(Trial & &key).count(tx)?).map(|unit| key.clone().with("unit", unit)))?;
    if at.value::<f64>("mass")? > 70.0 { Err("too heavy".into()) } else { Ok(()) }
}

#[test]
fn its_writes_commit_with_the_provenance_or_not_at_all() {
    let db = sorting_lab().strict();
    let step = Sorting.populate().input("mass", Mass).keep_going();
    let report = step.run_writing(&db, make).unwrap();
    assert_eq!((report.computed(), report.failed()), (1, 1));
    assert_eq!(
        [Log, Sorting, Unit, Sorting.provenance()].map(|it| it.count(&db).unwrap()),
        [1, 1, 4, 1]
    );

    db.save(Mass, [key! {subject: 1, value: 61}, key! {subject: 2, value: 62}]).unwrap();
    assert_eq!(
        step.run_writing(&db, make).unwrap().to_string(),
        "Sorting: 1 computed, 1 held but stale"
    );
    assert_eq!(Sorting.failures().count(&db).unwrap(), 0);
}

#[test]
fn the_transaction_begins_at_the_first_write() {
    let db = lab();
    let write = |at: &relata::Location<'_>, tx: &Transaction| {
        let speed = (Speed & at.key()?).fetch_one(tx)?;
        // With a transaction open on this thread, this write would be refused.
        db.save(Other, [at.key()?.with("value", "beside")])?;
        tx.save(Out, [speed])?;
        assert_eq!(
            db.save(Other, [at.key()?.with("value", "late")]).unwrap_err().kind(),
            ErrorKind::Busy
        );
        Ok(())
    };
    assert_eq!(copying().in_run("night").run_writing(&db, write).unwrap().computed(), 8);
    assert_eq!(answer(&db, "U('saved_in') & Out.history()"), ["'night'"]);
    assert_eq!(copying().in_run("night").run_writing(&db, write).unwrap().up_to_date(), 8);
}

#[test]
fn a_closure_that_writes_no_result_cannot_pass_an_old_one_as_fresh() {
    let db = lab();
    sum(&copying(), &db);
    let error = copying().version(2).run_writing(&db, |_, _| Ok(())).unwrap_err();
    assert!(error.message().contains("wrote nothing to 'Out'"), "{error}");
    assert_eq!(stale(&db, Out).len(), 8);
    let step = Trial.for_each("other").constant("gain", 2).output(Other);
    let at_default = |at: &relata::Location<'_>, tx: &Transaction| {
        Ok(tx.save(Other, [at.key()?.with("value", "")]).map(drop)?)
    };
    assert!(
        step.run_writing(&db, at_default)
            .unwrap_err()
            .message()
            .contains("wrote nothing to 'Other'")
    );
    assert_eq!(Other.count(&db).unwrap(), 0);
}

#[test]
fn leaving_out_a_part_is_warned_of() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let listener = Arc::clone(&heard);
    let db = sorting_lab().on_warning(move |warning| listener.lock().unwrap().push(warning.kind()));
    Sorting.populate().restrict("subject = 1").run(&db, |_| Ok(())).unwrap();
    Sorting.populate().output(Unit).run(&db, |_| Ok(((), [1]))).unwrap();
    assert_eq!(*heard.lock().unwrap(), [WarningKind::PartLeftOut]);
}

#[test]
fn later_inserts_of_quick_locations_commit_together_until_one_looks() {
    let db = crate::support::empty_database();
    db.declare("@manual Log\nline : int32\n@computed Sorting\n-> Log\n---\nbefore : int64")
        .unwrap();
    db.insert(Log, (0..200).map(|line| key! {line: line})).unwrap();
    let mut was_held = false;
    let report = Sorting.populate().run_writing(&db, |at, tx| {
        let line: u64 = at.key()?.get_as("line")?;
        let before = if line < 100 { line } else { Sorting.count(tx)? };
        was_held |= Sorting.count(&db)? < line;
        Ok(tx.insert_later(Sorting, vec![key! {line: line, before: before}])?)
    });
    assert_eq!(report.unwrap().computed(), 200);
    assert_eq!((Sorting & "before = line").count(&db).unwrap(), 200);
    assert!(was_held);
}

#[test]
fn a_closure_that_ignores_being_put_off_loses_no_write() {
    let db = crate::support::empty_database();
    db.declare("@manual Log\nline : int32\n@computed Sorting\n-> Log\n@manual Note\nnote : int32")
        .unwrap();
    db.insert(Log, (0..60).map(|line| key! {line: line})).unwrap();
    let report = Sorting.populate().run_writing(&db, |at, tx| {
        tx.insert_later(Sorting, vec![at.key()?])?;
        if at.key()? == (key! {line: 10}) {
            _ = tx.insert("Note", [key! {note: 1}]);
        }
        Ok(())
    });
    assert_eq!(report.unwrap().computed(), 60);
    assert_eq!(relata::Expr::table("Note").count(&db).unwrap(), 1);
}

#[test]
fn a_location_does_not_commit_without_a_held_row_that_was_refused() {
    let db = sorting_lab();
    let report = Sorting.populate().keep_going().run_writing(&db, |at, tx| {
        let unit = at.key()?.with("unit", 1);
        tx.insert_later(Sorting, vec![at.key()?])?;
        tx.insert_later(Unit, vec![unit.clone(), unit])?;
        // Looking at an output writes the held rows, and so meets their fault.
        _ = Sorting.count(tx);
        Ok(())
    });
    assert!(report.unwrap().failed() > 0);
    assert_eq!(Sorting.count(&db).unwrap(), 0);
}
