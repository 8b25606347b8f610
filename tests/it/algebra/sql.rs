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
    assert_snapshot!(sql("algebra", r#"((Bird & (Session & "session > 1")) - Band).proj()"#), @r"
    SELECT b1.bird
    FROM Bird AS b1
    SEMI JOIN Session AS s2 ON b1.bird = s2.bird AND s2.session > 1
    ANTI JOIN Band AS b3 ON b1.bird = b3.bird
    ");
}

#[test]
fn an_or_of_variables_is_left_joins() {
    assert_snapshot!(sql("variables", r#"Surface.where((Age > 50) | (Fatigue < 2))"#), @r"
    SELECT s1.subject, s1.session, s1.value
    FROM Surface AS s1
    LEFT JOIN Age AS a2 ON s1.subject = a2.subject AND a2.value > 50
    LEFT JOIN Fatigue AS f3 ON s1.subject = f3.subject AND s1.session = f3.session AND f3.value < 2
    WHERE a2.subject IS NOT NULL OR f3.subject IS NOT NULL
    ");
}

#[test]
fn a_level_two_hops_away_is_joined_in() {
    assert_snapshot!(sql("variables", r#"Trial.where(Certified == True)"#), @r"
    SELECT t1.subject, t1.session, t1.trial
    FROM Trial AS t1
    JOIN Session AS s2 ON t1.subject = s2.subject AND t1.session = s2.session
    SEMI JOIN Certified AS c3 ON s2.experimenter = c3.experimenter AND c3.value = TRUE
    ");
}

#[test]
fn joins_filters_and_projections_share_one_select() {
    assert_snapshot!(sql("algebra", r#"((Bird & {"sex": "M"}) * Session & "session > 1").proj(twice='mass * 2') & "twice > 30""#), @r"
    SELECT s1.bird, s1.session, b2.mass * 2 AS twice
    FROM Session AS s1
    JOIN Bird AS b2 ON s1.bird = b2.bird
    WHERE b2.sex = 'M'
      AND s1.session > 1
      AND b2.mass * 2 > 30
    ");
}

#[test]
fn rows_are_grouped_before_they_are_joined() {
    assert_snapshot!(sql("algebra", r#"Bird.aggr(Trial, 'sex', n='count(*)')"#), @r"
    SELECT b1.bird, b1.sex, coalesce(q3.count, 0) AS n
    FROM Bird AS b1
    LEFT JOIN (
      SELECT t2.bird, count(*) AS count
      FROM Trial AS t2
      GROUP BY t2.bird
    ) AS q3 ON b1.bird = q3.bird
    ");
}

#[test]
fn a_restricted_aggregate_uses_having() {
    assert_snapshot!(sql("algebra", r#"U('sex').aggr(Bird, n='count(*)') & "n > 1""#), @r"
    SELECT b1.sex, count(*) AS n
    FROM Bird AS b1
    GROUP BY b1.sex
    HAVING count(*) > 1
    ");
}

#[test]
fn a_subquery_gives_only_the_columns_that_are_read() {
    assert_snapshot!(sql("algebra", r#"Session.proj() & (Bird & Top(2, 'mass DESC'))"#), @r"
    WITH _step3 AS MATERIALIZED (
      SELECT b2.bird
      FROM Bird AS b2
      WHERE b2.bird IS NULL OR b2.bird IS NOT NULL
      ORDER BY b2.mass DESC NULLS LAST, b2.bird NULLS LAST
      LIMIT 2
    )
    SELECT s1.bird, s1.session
    FROM Session AS s1
    JOIN _step3 AS q3 ON s1.bird = q3.bird
    ");
}

#[test]
fn a_shared_subexpression_is_written_once() {
    assert_snapshot!(sql("algebra", r#"q = Bird & Session; (q & "mass > 15").proj() + (q - Band).proj()"#), @r"
    WITH _step3 AS MATERIALIZED (
      SELECT b1.bird, b1.mass
      FROM Bird AS b1
      SEMI JOIN Session AS s2 ON b1.bird = s2.bird
    )
    SELECT q6.bird
    FROM (
      SELECT q3.bird
      FROM _step3 AS q3
      WHERE q3.mass > 15
      UNION
      SELECT q4.bird
      FROM _step3 AS q4
      ANTI JOIN Band AS b5 ON q4.bird = b5.bird
    ) AS q6
    ");
}

#[test]
fn many_keys_are_a_table() {
    assert_snapshot!(sql("algebra", r#"Session.proj() & [{"bird": 0, "session": 1}, {"bird": 1, "session": 1}, {"bird": 2, "session": 1}, {"bird": 3, "session": 1}, {"bird": 4, "session": 1}, {"bird": 5, "session": 1}, {"bird": 6, "session": 1}, {"bird": 7, "session": 1}]"#), @r"
    SELECT s1.bird, s1.session
    FROM Session AS s1
    SEMI JOIN (
      VALUES (0, 1), (1, 1), (2, 1), (3, 1), (4, 1), (5, 1), (6, 1), (7, 1)
    ) AS q2(bird_0, session_1) ON s1.bird = q2.bird_0 AND s1.session = q2.session_1
    ");
}

#[test]
fn a_range_is_never_expanded() {
    assert_snapshot!(sql("dimensions", r#"Visit.proj().where("visit IN (1..1000000000:7)")"#), @r"
    SELECT v1.instrument, v1.visit
    FROM Visit AS v1
    WHERE v1.visit >= 1 AND v1.visit <= 1000000000 AND v1.visit % 7 = 1
    ");
}
