//! The shape of the SQL, on which both its speed and its legibility depend.

use insta::assert_snapshot;
use relata::{Dialect, Expr};

use crate::support::suite_schema;

/// Without the quotes around names, which every name has.
fn sql(suite: &str, query: &str) -> String {
    let sql = Expr::parse(query).unwrap().to_sql(&suite_schema(suite), Dialect::DuckDb).unwrap();
    sql.replace('"', "")
}

#[test]
fn restrictions_are_semi_and_anti_joins() {
    assert_snapshot!(sql("algebra", r#"((Bird & (Session & "session > 1")) - Band).proj()"#), @"");
}

#[test]
fn an_or_of_variables_is_left_joins() {
    assert_snapshot!(sql("variables", r#"Surface.where((Age > 50) | (Fatigue < 2))"#), @"");
}

#[test]
fn a_level_two_hops_away_is_joined_in() {
    assert_snapshot!(sql("variables", r#"Trial.where(Certified == True)"#), @"");
}

#[test]
fn joins_filters_and_projections_share_one_select() {
    assert_snapshot!(sql("algebra", r#"((Bird & {"sex": "M"}) * Session & "session > 1").proj(twice='mass * 2') & "twice > 30""#), @"");
}

#[test]
fn rows_are_grouped_before_they_are_joined() {
    assert_snapshot!(sql("algebra", r#"Bird.aggr(Trial, 'sex', n='count(*)')"#), @"");
}

#[test]
fn a_restricted_aggregate_uses_having() {
    assert_snapshot!(sql("algebra", r#"U('sex').aggr(Bird, n='count(*)') & "n > 1""#), @"");
}

#[test]
fn a_subquery_gives_only_the_columns_that_are_read() {
    assert_snapshot!(sql("algebra", r#"Session.proj() & (Bird & Top(2, 'mass DESC'))"#), @"");
}

#[test]
fn a_shared_subexpression_is_written_once() {
    assert_snapshot!(sql("algebra", r#"q = Bird & Session; (q & "mass > 15").proj() + (q - Band).proj()"#), @"");
}

#[test]
fn many_keys_are_a_table() {
    assert_snapshot!(sql("algebra", r#"Session.proj() & [{"bird": 0, "session": 1}, {"bird": 1, "session": 1}, {"bird": 2, "session": 1}, {"bird": 3, "session": 1}, {"bird": 4, "session": 1}, {"bird": 5, "session": 1}, {"bird": 6, "session": 1}, {"bird": 7, "session": 1}]"#), @"");
}

#[test]
fn a_range_is_never_expanded() {
    assert_snapshot!(sql("dimensions", r#"Visit.proj().where("visit IN (1..1000000000:7)")"#), @"");
}
