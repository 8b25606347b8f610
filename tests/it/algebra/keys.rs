//! Restriction by keys, rows and batches, few and many.

use std::sync::Arc;

use relata::ErrorKind;
use relata::arrow::array::{ArrayRef, Float64Array, Int32Array, RecordBatch};
use relata::prelude::*;

use crate::support::{ALGEBRA, empty_database, load_suite, queryable, refusal};

tables!(Bird, Session, Trial, Point);

fn grid(side: i32) -> Database {
    let database = empty_database();
    database.declare("@manual Point\nx : int32\ny : int32\n---\nlabel = null : text").unwrap();
    let label = |x: i32| (x % 2 == 0).then(|| format!("it's {x}"));
    let points = (0..side * side).map(|n| key! {x: n / side, y: n % side, label: label(n / side)});
    database.insert(Point, points.collect::<Vec<_>>()).unwrap();
    queryable(database)
}

#[test]
fn rows_find_themselves_however_many_there_are() {
    let database = grid(20);
    for count in [1, 2, 7, 8, 100, 101, 199, 200, 390] {
        let rows = (Point & Top::new(count).offset(10)).fetch(&database).unwrap();
        for cond in [Cond::from(&rows), rows.keys().unwrap().into(), rows.rows().unwrap().into()] {
            assert_eq!((Point & &cond).count(&database).unwrap(), count);
            assert_eq!((Point - &cond).count(&database).unwrap(), 400 - count);
        }
    }
}

#[test]
fn a_hundred_thousand_keys_from_one_database_restrict_another() {
    let (large, small) = (grid(320), grid(50));
    let keys = (Point & "x >= 7").keys(&large).unwrap();
    assert_eq!(keys.len(), 100_160);
    assert_eq!((Point & keys).count(&small).unwrap(), 43 * 50);
}

#[test]
fn a_value_that_no_row_could_hold_matches_nothing() {
    let database = grid(20);
    let halves: ArrayRef =
        Arc::new(Float64Array::from_iter_values((0..600).map(|n| f64::from(n) / 2.0)));
    let zeros: ArrayRef = Arc::new(Int32Array::from(vec![0; 600]));
    let batch = RecordBatch::try_from_iter([("x", halves), ("y", zeros)]).unwrap();
    assert_eq!((Point & batch).count(&database).unwrap(), 20);
}

#[test]
fn a_finer_key_restricts_a_coarser_table_but_a_slip_is_refused() {
    assert_eq!((Bird & key! {bird: 1, session: 2, trial: 3}).count(&*ALGEBRA).unwrap(), 1);
    for query in ["Trial & {'sex': 'M'}", "Bird.proj() & {'sex': 'M'}", "Tutoring & {'bird': 1}"] {
        assert!(refusal(&ALGEBRA, query).hint().unwrap().contains("where("), "{query}");
    }
    let bird = (Bird & key! {bird: 1}).fetch_one(&*ALGEBRA).unwrap();
    assert_eq!(
        (Trial & bird).count(&*ALGEBRA).unwrap(),
        (Trial & "bird = 1").count(&*ALGEBRA).unwrap()
    );
}

#[test]
fn a_delete_refuses_a_key_of_which_nothing_applies() {
    let database = load_suite("algebra");
    let before = Session.count(&database).unwrap();
    for target in [Session & key! {trial: 1}, Session & key! {}, Session.where_(key! {})] {
        assert_eq!(database.delete(&target).unwrap_err().kind(), ErrorKind::Operand, "{target}");
    }
    assert_eq!(Session.count(&database).unwrap(), before);
}
