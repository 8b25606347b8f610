//! The operators in views, prepared queries, steps and deletes, and as `explain` shows them.

use insta::assert_snapshot;
use relata::prelude::*;

use super::*;
use crate::support::{ANALYSIS, answer, load_suite};

#[test]
fn a_view_can_hold_them_and_stand_for_groups() {
    let db = load_suite("analysis");
    let text = "Speed.window(per=Subject, m='avg(value)') & Top(1, 'value DESC', per=Session)";
    db.define_view("Best", &Expr::parse(text).unwrap()).unwrap();
    assert_eq!(answer(&db, &format!("(Best * ({text})).proj()")), answer(&db, "Best.proj()"));

    // This view lacks coverage, which matters only to a query that reads its rows.
    db.define_view("Easy", &Expr::parse("Trial.where(Comfort > 2)").unwrap()).unwrap();
    assert_eq!(answer(&db, "Stance & Top(1, per=Easy)"), answer(&db, "Stance & Top(1, per=Trial)"));
    let reads_it = Expr::parse("Stance & Top(1, per=Easy) & Easy").unwrap();
    assert_eq!(reads_it.count(&db).unwrap_err().kind(), relata::ErrorKind::Coverage);

    db.define_view("First", &Expr::parse("Stance & Top(1, per=Easy)").unwrap()).unwrap();
    assert!(db.drop_view("Easy").unwrap_err().to_string().contains("First"));
}

#[test]
fn a_prepared_query_takes_values_in_a_window_and_after_it() {
    let counted = Speed.window(Subject, attrs![n = "count(*) FILTER (WHERE value > :low)"]);
    let query = counted & "subject = :who";
    let prepared = query.prepare(&*ANALYSIS).unwrap();
    for (who, low) in [(1, 1.0), (2, 0.5)] {
        let mut found = prepared
            .fetch(&*ANALYSIS, &key! {who: who, low: low})
            .unwrap()
            .column::<i64>("n")
            .unwrap();
        found.dedup();
        let fast = (Speed & key! {subject: who} & col("value").gt(low)).count(&*ANALYSIS).unwrap();
        assert_eq!(found, [fast as i64]);
    }
}

#[test]
fn a_step_that_reads_a_window_is_stale_wherever_the_window_changed() {
    let db = load_suite("analysis");
    db.declare("@variable Rise\n-> Trial\n---\nvalue = null : float64").unwrap();
    let rise = Expr::table("Rise");
    let rises = StepLength
        .window(Session, attrs![rise = "value - lag(value)"])
        .proj(attrs![value = "rise"]);
    let step = Trial.for_each("rise").input("rise", &rises).output(&rise);
    step.run(&db, |at| at.value::<Option<f64>>("rise").map_err(Into::into)).unwrap();
    assert_eq!(answer(&db, "Rise"), answer(&db, &rises.to_string()));
    assert!(answer(&db, "Rise.stale()").is_empty());

    db.save(StepLength, [key! {subject: 1, session: 3, trial: 1, value: 9.0}]).unwrap();
    assert_eq!(answer(&db, "Rise.stale()"), ["1 3 2"]);
}

#[test]
fn all_but_the_first_of_each_group_can_be_deleted() {
    let db = load_suite("analysis");
    let kept = answer(&db, "Stance & Top(1, 'force DESC', per=Session)");
    db.delete(&(Stance & Top::all().order_by(["force DESC"]).offset(1).per(Session))).unwrap();
    assert_eq!(answer(&db, "Stance"), kept);
}

#[test]
fn given_keys_narrow_a_window_to_their_groups() {
    let keys: Vec<Key> = (0..10).map(|trial| key! {subject: 1, session: 1, trial: trial}).collect();
    let windowed = Speed.window(Subject, attrs![n = "count(*)"]);
    let chosen = &windowed & keys;
    assert!(chosen.explain(&*ANALYSIS).unwrap().contains("#1 where it matches #2 on (subject)"));
    let of_session = windowed & key! {subject: 1, session: 1};
    assert_eq!(answer(&ANALYSIS, &chosen.to_string()), answer(&ANALYSIS, &of_session.to_string()));
}

#[test]
fn explain_shows_the_new_steps_and_where_a_test_is_made() {
    let query = "(Signal.unnest('value', index='i') * Session).extend(Calibration, asof='day >= calibrated') \
                 .window(per=Subject, rows=(-1, 1), m='avg(value)') & 'subject = 1 AND i = 2'";
    assert_snapshot!(Expr::parse(query).unwrap().explain(&*ANALYSIS).unwrap(), @r"
    steps:
      #1 Signal  [key: subject, session, trial]
      #2 #1 for each element of value  [key: subject, session, trial, _index]
      #3 #2 as subject, session, trial, i = _index, value = _element  [key: subject, session, trial, i]
      #4 Session  [key: subject, session]
      #5 #4 where subject = 1  [key: subject, session]
      #6 #3 join #5 on (subject, session)  [key: subject, session, trial, i]
      #7 #6 as subject, session, trial, i, value, day, rig  [key: subject, session, trial, i]
      #8 Calibration  [key: rig, calibrated]
      #9 #7 left join #8 on (rig) as of day >= calibrated  [key: subject, session, trial, i]
      #10 #9 as subject, session, trial, i, value, day, rig, calibrated, gain  [key: subject, session, trial, i]
      #11 #10 where subject = 1  [key: subject, session, trial, i]
      #12 #11 with a window per (subject): avg(value) by (session, trial, i) in rows -1 to 1  [key: subject, session, trial, i]
      #13 #12 as subject, session, trial, i, value, day, rig, calibrated, gain, m = _window1  [key: subject, session, trial, i]
      #14 #13 where i = 2  [key: subject, session, trial, i]
    rewrites:
      test groups before their window
      carry tests of keys
    ");
}
