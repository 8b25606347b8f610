//! Each rewrite fires where keys prove it right, and nowhere else.

use relata::Expr;

use crate::support::{ALGEBRA, answer, answer_in_order};

/// The tables that the query reads once rewritten. Its rows must be as they are without rewrites.
#[track_caller]
fn tables_read(query: &str) -> Vec<String> {
    assert_eq!(answer(&ALGEBRA, query), answer(&ALGEBRA.without_rewrites(), query));
    let sql =
        Expr::parse(query).unwrap().to_sql(&ALGEBRA.schema(), relata::Dialect::DuckDb).unwrap();
    let after_keyword = sql.split("FROM \"").skip(1).chain(sql.split("JOIN \"").skip(1));
    let mut tables: Vec<String> =
        after_keyword.map(|rest| rest.split('"').next().unwrap().to_owned()).collect();
    tables.sort();
    tables
}

#[test]
fn a_foreign_key_answers_a_match() {
    assert_eq!(tables_read("Trial & Session"), ["Trial"]);
    assert_eq!(tables_read("Trial - Bird.proj()"), ["Trial"]);
    assert_eq!(tables_read("Session - Keeper"), ["Session"]);
    assert_eq!(tables_read("Trial & (Bird & 'bird < 3')"), ["Trial"]);
    assert_eq!(tables_read("Bird & (Bird & 'mass > 15')"), ["Bird"]);
}

#[test]
fn a_match_that_keys_do_not_settle_stays() {
    assert_eq!(tables_read("Session & Trial"), ["Session", "Trial"]);
    assert_eq!(tables_read("Trial & (Bird & 'mass > 15')"), ["Bird", "Trial"]);
    assert_eq!(tables_read("Bird.extend(Band).proj() & Band"), ["Band", "Bird"]);
    let padded = "Session.extend(Bird & \"sex = 'F'\") & (Bird & 'mass > 15').proj()";
    assert_eq!(tables_read(padded), ["Bird", "Bird", "Session"]);
}

#[test]
fn like_matches_are_merged_only_if_one_row_must_meet_both() {
    assert_eq!(
        tables_read("Trial & (Bird & 'mass > 12') & (Bird & 'mass < 20')"),
        ["Bird", "Trial"]
    );
    assert_eq!(
        tables_read("Bird & [Trial & 'score > 1', Trial & 'correct = 0']"),
        ["Bird", "Trial"]
    );
    assert_eq!(
        tables_read("Bird & (Trial & 'correct = 1') & (Trial & 'correct = 0')"),
        ["Bird", "Trial", "Trial"]
    );
}

#[test]
fn a_join_that_nothing_reads_is_dropped() {
    assert_eq!(tables_read("(Trial * Session * Bird).proj('score')"), ["Trial"]);
    assert_eq!(tables_read("Bird.extend(Band).proj('sex')"), ["Bird"]);
    assert_eq!(
        tables_read("Session.aggr(Trial, n='count(*)', exclude_nonmatching=True)"),
        ["Trial"]
    );
    assert_eq!(tables_read("(Session * Keeper).proj()"), ["Keeper", "Session"]);
    assert_eq!(tables_read("(Bird * Band).proj()"), ["Band"]);
}

#[test]
fn rows_that_take_a_join_are_matched_with_the_wanted_groups() {
    let tables = |birds: &str, rows: &str| {
        tables_read(&format!("(Bird & {birds:?}).aggr({rows}, n='count(*)')"))
    };
    let late = "Trial & (Session & \"session_date > '2024-01-01'\")";
    assert_eq!(tables("mass > 15", late), ["Bird", "Bird", "Session", "Trial"]);
    assert_eq!(tables("bird > 2", late), ["Bird", "Session", "Trial"]);
    assert_eq!(tables("mass > 15", "Trial"), ["Bird", "Trial"]);
}

/// Whether PostgreSQL is to join first. The rows must be as they are without rewrites.
#[track_caller]
fn joins_first(query: &str) -> bool {
    let groups_first = |sql: &str| sql.contains("JOIN (\n");
    assert!(groups_first(&rewritten(query)), "on DuckDB: {query}");
    let sql = Expr::parse(query).unwrap().to_sql(&ALGEBRA.schema(), relata::Dialect::Postgres);
    !groups_first(&sql.unwrap())
}

#[test]
fn postgres_joins_few_groups_with_their_rows_before_it_aggregates() {
    for query in [
        "(Bird & 'mass > 0 AND mass < 99').aggr(Trial, 'sex', 'mass', n='count(*)', best='max(score)')",
        "(Bird & 'mass > 0 AND mass < 99').aggr(Trial, n='count(*)', exclude_nonmatching=True)",
        "(Bird & 'mass > 0 AND mass < 99').aggr(Trial & 'score > 1000', n='count(score)', all='list(trial)')",
        "((Bird & 'mass > 0 AND mass < 99') * Session).aggr(Trial, 'sex', n='count(distinct correct)')",
        "(Session & (Bird & {'species': 'zebra'})).aggr(Trial, n='count(*)')",
        // A group with no rows has nothing to aggregate, not even a row of NULLs.
        "(Bird & 'mass > 0 AND mass < 99').aggr(Trial, ones='sum(1)', n='sum(coalesce(correct, 7))')",
        "(Bird & 'mass > 0 AND mass < 99').aggr(Trial, n='count(*) FILTER (WHERE score IS NULL)')",
    ] {
        assert!(joins_first(query), "{query}");
    }
}

#[test]
fn postgres_aggregates_first_if_the_groups_are_many_ordered_or_computed() {
    for groups in [
        "Bird",
        "Bird & 'bird = 3'",
        "Bird & 'mass > 15'",
        "Bird & {'sex': 'F'}",
        "(Bird & 'mass > 0 AND mass < 99').proj(heavy='mass * 2')",
    ] {
        assert!(!joins_first(&format!("({groups}).aggr(Trial, ..., n='count(*)')")), "{groups}");
    }
    let ordered =
        "(Bird & 'mass > 0 AND mass < 99' & Top(3, 'mass DESC')).aggr(Trial, n='count(*)')";
    assert!(!joins_first(ordered));
    assert_eq!(
        answer_in_order(&ALGEBRA, ordered),
        answer_in_order(&ALGEBRA.without_rewrites(), ordered)
    );
}

#[test]
fn a_union_of_keys_and_an_or_of_like_matches_take_one_join() {
    let sql = |query: &str| {
        tables_read(query);
        Expr::parse(query).unwrap().to_sql(&ALGEBRA.schema(), relata::Dialect::DuckDb).unwrap()
    };
    let union = sql("(Bird & 'mass > 15').proj() + Band.proj()");
    assert!(union.contains("UNION ALL") && union.contains("ANTI JOIN"), "{union}");
    let either = sql("Bird & [Band, Session]");
    assert!(either.contains("UNION ALL") && !either.contains("LEFT JOIN"), "{either}");
    assert_eq!(sql("Session.aggr(Trial, n='count(*)') & 'bird % 2 = 0'").matches("% 2").count(), 2);
}

#[test]
fn explain_names_the_rewrites_that_applied() {
    let plan =
        Expr::parse("U('bird', 'sex') & (Bird & Species)").unwrap().explain(&*ALGEBRA).unwrap();
    assert!(
        plan.ends_with("rewrites:\n  answer matches from keys\n  drop needless distincts\n"),
        "{plan}"
    );
    assert!(!plan.contains("grouped"), "{plan}");
}

/// The SQL once rewritten. The rows must be as they are without rewrites.
#[track_caller]
fn rewritten(query: &str) -> String {
    assert_eq!(answer(&ALGEBRA, query), answer(&ALGEBRA.without_rewrites(), query), "{query}");
    Expr::parse(query).unwrap().to_sql(&ALGEBRA.schema(), relata::Dialect::DuckDb).unwrap()
}

#[test]
fn a_test_of_a_key_goes_to_each_operand_that_shares_it() {
    for (query, times) in [
        ("(Bird & 'bird < 3') - Session", 2),
        ("(Bird - Session) & 'bird < 3 AND mass > 1'", 2),
        ("Bird.aggr(Trial, n='count(*)') & 'bird < 3'", 2),
        ("Bird * (Session & 'bird < 3') * Trial", 3),
        ("(Bird & 'bird < 3').extend(Band) & [Trial, 'mass > 15']", 3),
    ] {
        assert_eq!(rewritten(query).matches(" < 3").count(), times, "{query}");
    }
}

#[test]
fn a_test_stays_where_carrying_it_could_change_the_answer() {
    for query in [
        "Bird - (Session & 'bird < 3')",
        "Bird.extend(Band & 'bird < 3')",
        "(Bird & 'bird < 3') - (Session & Top(2, 'bird DESC'))",
        "((Bird - Session) & Top(2, 'bird DESC')) & 'bird < 3'",
        "(Bird & 'bird * 2 < 3') - Session",
        "(Bird & 'bird < 3 OR mass > 15') - Session",
        "q = Session & Trial; (Bird & 'bird < 3' & q).proj() + (Bird - q).proj()",
    ] {
        assert_eq!(rewritten(query).matches(" < 3").count(), 1, "{query}");
    }
}

#[test]
fn a_column_that_the_others_determine_is_not_grouped_by() {
    let takes_any = |query: &str| rewritten(query).contains("any_value");
    assert!(takes_any("U('sex', 'bird').aggr(Bird * Trial, n='count(*)')"));
    assert!(!takes_any("U('sex', 'session').aggr(Bird * Trial, n='count(*)')"));
    assert!(!takes_any("U('sex', 'bird').aggr(Bird * Trial, n='count(*)') & {'sex': 'M'}"));
    assert!(!takes_any("U('sex', 'bird').aggr(Session.extend(Bird & 'mass > 15'), n='count(*)')"));
}

#[test]
fn a_match_on_a_reference_to_a_lookup_table_takes_each_value_once() {
    assert!(rewritten("Species - Bird").contains("GROUP BY"));
    assert!(!rewritten("Bird - Trial").contains("GROUP BY"));
}

#[test]
fn a_blob_that_the_result_lacks_is_not_read() {
    let schema = "@manual Take\ntake : int32\n---\nlevel : float64\nsignal : bytes";
    let schema = relata::Schema::parse(schema).unwrap();
    for query in [
        "Take.proj('level')",
        "(Take & Top(3, 'level')).proj() & Take",
        "U('level').aggr(Take & Top(3), n='count(*)')",
        "q = Take & Top(3); (q & 'level > 1').proj() + (Take - q.proj()).proj()",
    ] {
        let sql = Expr::parse(query).unwrap().to_sql(&schema, relata::Dialect::DuckDb).unwrap();
        assert!(!sql.contains("signal") && !sql.contains(".*"), "{sql}");
    }
}
