//! Huge conditions on the engine: answered, or refused before the engine can stall on them.

use relata::ErrorKind;
use relata::prelude::*;

use crate::support::ALGEBRA;

tables!(Bird);

#[track_caller]
fn assert_same_count(query: Expr, expected: Expr) {
    assert_eq!(query.count(&*ALGEBRA).unwrap(), expected.count(&*ALGEBRA).unwrap());
}

#[test]
fn fifteen_thousand_nots_are_answered() {
    let nots = (0..15_001).fold(sql("mass > 15"), |cond, _| !cond);
    assert_same_count(Bird & nots, Bird - "mass > 15");
}

#[test]
fn a_wide_or_keeps_its_three_values() {
    let terms: Vec<String> = (15..1_000).map(|n| format!("mass > {n}")).collect();
    let wide = terms.join(" OR ");
    assert_same_count(Bird.where_(&wide), Bird & "mass > 15");
    assert_same_count(Bird.where_(format!("NOT ({wide})")), Bird & "mass <= 15");
    assert_same_count(Bird - wide, Bird - "mass > 15");
}

#[test]
fn an_or_built_in_a_loop_is_not_deep() {
    let ors = (100..5_000).fold(col("mass").gt(15), |cond, n| cond | col("mass").eq(n));
    assert_same_count(Bird & ors, Bird & "mass > 15");
}

#[test]
fn deeply_alternating_conditions_are_refused() {
    let step = |cond: Cond, n| (cond | col("mass").eq(n)) & col("bird").ne(n);
    assert_same_count(Bird & (100..150).fold(col("mass").gt(15), step), Bird & "mass > 15");
    let error = (Bird & (100..700).fold(col("mass").gt(15), step)).count(&*ALGEBRA).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert_eq!(error.message(), "more than 1000 ANDs and ORs inside one another");
}
