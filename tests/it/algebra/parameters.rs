//! `:name` parameters.

use relata::ErrorKind;
use relata::prelude::*;

use crate::support::ALGEBRA;

tables!(Bird, Session);

fn count(expr: Expr) -> u64 {
    expr.count(&*ALGEBRA).unwrap()
}

#[test]
fn one_expression_is_bound_many_times_even_within_a_query() {
    let heavier = Bird & "mass > :least";
    assert_eq!(count(heavier.bind("least", 15)), count(Bird & "mass > 15"));
    let between = heavier.bind("least", 10) - heavier.bind("least", 15).proj(attrs![]);
    assert_eq!(count(between), count(Bird & "mass > 10 AND mass <= 15"));
}

#[test]
fn a_binding_reaches_every_kind_of_string() {
    let query = Bird
        .aggr(Session.where_("sex = :sex"), attrs![n = "count(*) * :k"])
        .proj(attrs![m = "n + :k"]);
    let written = Bird.aggr(Session.where_("sex = 'M'"), attrs![m = "count(*) * 2 + 2"]);
    let column = |expr: Expr| (expr & Top::all()).column::<i64>(&*ALGEBRA, "m").unwrap();
    assert_eq!(column(query.bind("sex", "M").bind("k", 2)), column(written));
    assert_eq!(count(Bird & sql("bird IN (:some)").bind("some", vec![1, 2])), 2);
}

#[test]
fn a_missing_unknown_or_mistyped_parameter_is_refused() {
    let heavier = Bird & "mass > :least";
    let kind = |expr: Expr| expr.count(&*ALGEBRA).unwrap_err().kind();
    assert_eq!(kind(heavier.clone()), ErrorKind::Parameter);
    assert_eq!(kind(heavier.bind("least", 1).bind("most", 2)), ErrorKind::Parameter);
    assert_eq!(kind(heavier.bind("least", "heavy")), ErrorKind::Type);
}
