//! Filling computed and imported tables.

use relata::{Location, StepError};

use super::*;

tables!(Fit, Pairing, Unit);

fn with_tables() -> (Database, Expr) {
    let db = lab();
    let tables = "
        @lookup Method
        method : varchar(8)

        @computed Fit
        -> Session
        -> Method
        ---
        value : float64

        @part Fit.Point
        -> master
        -> Trial
        ---
        value : float64

        @computed Pairing
        -> Subject.proj(tutor='subject')
        -> Subject.proj(pupil='subject')

        @imported Unit
        -> Subject
        unit : int32
        ---
        good = true : bool
    ";
    db.declare(tables).unwrap();
    db.insert("Method", [key! {method: "a"}, key! {method: "b"}]).unwrap();
    (db, Expr::table("Fit.Point"))
}

fn fit(at: &Location<'_>) -> Result<(f64, Vec<Key>), StepError> {
    Ok((at.values::<f64>("speed")?.iter().sum(), at.rows("speed")?))
}

#[test]
fn the_keys_to_do_are_the_join_of_the_parents_less_what_is_held() {
    let (db, points) = with_tables();
    db.insert(Fit, [key! {subject: 1, session: "BL", method: "a", value: 0}]).unwrap();
    let step = Fit.populate().input("speed", Speed).output(&points);
    let report = step.clone().restrict(key! {method: "a"}).where_(Mass.lt(70)).run(&db, fit);
    assert_eq!(report.unwrap().to_string(), "Fit: 1 computed, 1 up to date, 6 filtered out");
    assert_eq!(values::<f64>(&db, Fit), [0.0, 243.0]);
    assert_eq!(values::<f64>(&db, points.clone()), [121.0, 122.0]);
    assert_eq!(step.run(&db, fit).unwrap().to_string(), "Fit: 6 computed, 2 up to date");
}

#[test]
fn stale_rows_stay_until_they_are_deleted() {
    let (db, points) = with_tables();
    let step = Fit.populate().input("speed", Speed).output(&points);
    step.run(&db, fit).unwrap();
    sum(&Subject.for_each("total").input("x", &points).output(Mean), &db);
    db.save(Speed, [trial(2, "BL", 1).with("value", 0)]).unwrap();
    let report = step.run(&db, fit).unwrap();
    assert_eq!(report.to_string(), "Fit: 0 computed, 6 up to date, 2 held but stale");
    assert_eq!(stale(&db, Mean), [key! {subject: 2}]);

    db.delete(&(Fit & Fit.stale())).unwrap();
    assert_eq!(step.run(&db, fit).unwrap().computed(), 2);
    assert_eq!((Fit.provenance().count(&db).unwrap(), stale(&db, Fit)), (8, vec![]));
}

#[test]
fn a_master_is_not_kept_without_its_parts() {
    let (db, points) = with_tables();
    let step = Fit.populate().output(&points).keep_going();
    let report = step.run(&db, |at| {
        let numbers = match at.key()?.get("method") == Some(&"a".into()) {
            true => [1, 2],
            false if at.key()?.get("subject") == Some(&1.into()) => [1, 1],
            false => [1, 9],
        };
        Ok((0, numbers.map(|number| key! {trial: number, value: 0})))
    });
    assert_eq!(report.map(|report| (report.computed(), report.failed())).unwrap(), (4, 4));
    let counts = [Fit, Fit & key! {method: "a"}, points].map(|rows| rows.count(&db).unwrap());
    assert_eq!(counts, [4, 4, 8]);
}

#[test]
fn renamed_parents_and_longer_keys() {
    let (db, _) = with_tables();
    assert_eq!(
        Pairing.populate().restrict("tutor <> pupil").run(&db, |_| Ok(())).unwrap().computed(),
        2
    );
    let units = || Unit.populate().run(&db, |_| Ok([key! {unit: 1}, key! {unit: 2, good: false}]));
    assert_eq!((units().unwrap().computed(), units().unwrap().up_to_date()), (2, 2));
    assert_eq!(
        ((Unit & "good").count(&db).unwrap(), Unit.provenance().count(&db).unwrap()),
        (2, 4)
    );
}

#[test]
fn rows_that_another_run_inserts_meanwhile_are_no_failure() {
    // On a server, the inner run would wait for the locations that the outer one has claimed.
    let db = relata::Database::open(":memory:").unwrap();
    with_tables().0.copy_to(&db).unwrap();
    let rival = Pairing.populate().restrict("tutor = 1");
    let report = Pairing.populate().run(&db, |_| Ok(rival.run(&db, |_| Ok(())).map(drop)?));
    assert_eq!(report.unwrap().to_string(), "Pairing: 2 computed, 2 up to date");
}
