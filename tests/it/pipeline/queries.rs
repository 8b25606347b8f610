//! Steps whose computation is a query.

use relata::{ErrorKind, MigrateOptions};

use super::*;
use crate::support::answer;

fn querying(level: Expr, query: &str, output: Expr) -> Step {
    level.for_each("query").query(Expr::parse(query).unwrap()).output(output)
}

fn run(step: &Step, db: &Database) -> u64 {
    step.run_query(db).unwrap().computed()
}

const MEAN: &str = "Subject.aggr(Speed.where(Side == 'L'), value='avg(value)')";

#[test]
fn only_what_is_stale_is_computed_and_provenance_says_from_what() {
    let db = lab();
    let step = querying(Subject, MEAN, Mean);
    assert_eq!((run(&step, &db), run(&step, &db)), (2, 0));
    assert_eq!(values::<f64>(&db, Mean), [116.0, 216.0]);
    db.save(Side, [trial(2, "BL", 2).with("value", "L")]).unwrap();
    assert_eq!(stale(&db, Mean), [key! {subject: 2}]);
    assert_eq!(run(&step, &db), 1);
    assert_eq!(answer(&db, "Mean & 'value > 214 AND value < 215'").len(), 1);
    assert_eq!(
        answer(&db, "U('source_key') & (Mean.trace() & 'source_version = 2')"),
        [r#"'{"subject":2,"session":"BL","trial":2}'"#]
    );
    assert_eq!(run(&querying(Subject, &MEAN.replace("avg", "max"), Mean), &db), 2);
}

/// After a change of one speed, each query must give what it gives when it is fetched.
#[test]
fn a_result_that_rests_on_other_locations_follows_them() {
    for (query, stale) in [
        ("Speed.proj(value='2 * value')", 1),
        ("Speed.window(per=['subject'], z='value - avg(value)').proj(value='z')", 4),
        ("(Speed * U().aggr(Speed, top='max(value)')).proj(value='value / top')", 8),
        ("(Trial * Session.aggr(Speed, n='sum(value)')).proj(value='n')", 2),
        ("Trial.aggr(Speed.versions(), value='sum(value)')", 1),
        ("(Trial * Speed.at(session='BL').proj(base='value')).proj(value='base')", 2),
    ] {
        let (db, step) = (lab(), querying(Trial, query, Out));
        run(&step, &db);
        db.save(Speed, [trial(1, "BL", 1).with("value", 999)]).unwrap();
        assert_eq!(run(&step, &db), stale, "{query}");
        assert_eq!(values::<f64>(&db, Out), values::<f64>(&db, query.parse().unwrap()), "{query}");
    }
}

#[test]
fn a_location_with_no_row_lacks_its_input_and_a_tabular_one_is_empty() {
    let db = lab();
    let report = querying(Trial, "Speed & 'value > 220'", Out).run_query(&db).unwrap();
    assert_eq!((report.computed(), report.lacking()), (2, 6));
    let events = querying(
        Trial,
        "(Gait & 'force > 220 OR (subject = 2 AND trial = 2)').proj(time='force')",
        Events,
    );
    assert_eq!(run(&events, &db), 8);
    assert_eq!(
        answer(&db, "Events"),
        [
            "2 'BL' 2 0 212.0",
            "2 'BL' 2 1 1.0",
            "2 'post' 1 0 221.0",
            "2 'post' 2 0 222.0",
            "2 'post' 2 1 1.0"
        ]
    );
    assert_eq!((Events.history().count(&db).unwrap(), run(&events, &db)), (8, 0));
}

#[test]
fn a_computed_table_takes_several_rows_and_narrower_types() {
    let db = lab();
    db.declare("@computed Tally\n-> Session\n---\ntrials : int8\nnote = 'none' : text").unwrap();
    let tally = Subject
        .for_each("tally")
        .query(Session.aggr(Trial, attrs![trials = "count(*)"]))
        .output("Tally");
    assert_eq!((run(&tally, &db), run(&tally, &db)), (2, 0));
    assert_eq!(answer(&db, "U('trials', 'note') & Tally"), ["2 'none'"]);
    db.insert(Trial, [trial(2, "BL", 3)]).unwrap();
    assert_eq!(answer(&db, "Tally.stale()"), ["2 'BL'", "2 'post'"]);
}

#[test]
fn a_value_that_is_refused_fails_its_location_alone() {
    for query in [
        "Speed.proj(value='nullif(value, 112)')",
        "Speed.proj(value=\"cast(case when value = 112 then 'x' else '1' end as double)\")",
    ] {
        let db = lab();
        let report = querying(Trial, query, Out).keep_going().run_query(&db).unwrap();
        assert_eq!(
            (report.computed(), answer(&db, "Out.failures().proj()")),
            (7, vec!["1 'BL' 2".into()]),
            "{report}"
        );
    }
}

#[test]
fn a_query_that_cannot_fill_its_output_is_refused() {
    let db = lab();
    for (step, words) in [
        (querying(Subject, "Speed", Mean), "aggregate it"),
        (
            querying(Trial, "Speed.proj('value', other='1')", Out),
            "'other' is no attribute of 'Out'",
        ),
        (querying(Trial, "Trial", Out), "'value' is missing"),
        (querying(Trial, "Speed & Events.stale()", Out), "no fingerprint covers"),
        (querying(Trial, "Speed.proj(value='value * :gain')", Out), "':gain' has no value"),
        (querying(Trial, "Speed", Out).output(Other), "only one output"),
        (copying(), "it has no query"),
    ] {
        let error = step.run_query(&db).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    assert_eq!(
        querying(Trial, "Speed", Out).run(&db, |_| Ok(0)).unwrap_err().kind(),
        ErrorKind::Operand
    );
}

#[test]
fn a_query_follows_a_rename_and_notices_a_changed_view() {
    let db = lab();
    db.declare("@view Left = Speed.where(Side == 'L')").unwrap();
    let step = querying(Subject, "Subject.aggr(Left, value='avg(value)')", Mean);
    run(&step, &db);
    let renames = MigrateOptions::new().rename("Speed", "Pace");
    db.migrate(&db.plan_migration(&SCHEMA.replace("Speed", "Pace"), &renames).unwrap()).unwrap();
    assert_eq!((stale(&db, Mean).len(), run(&step, &db)), (0, 0));
    db.drop_view("Left").unwrap();
    db.declare("@view Left = Pace.where(Side == 'R')").unwrap();
    assert_eq!((run(&step, &db), values::<f64>(&db, Mean)), (2, vec![117.0, 217.0]));
}

#[test]
fn a_pipeline_refuses_a_misfit_query_step_before_it_computes() {
    let db = crate::support::empty_database();
    db.declare("@manual S\ns : int32\n@variable A\n-> S\n---\nvalue : int32\n@variable B\n-> S\n---\nvalue : int32")
        .unwrap();
    db.insert("S", [key! {s: 1}]).unwrap();
    let [level, first] = ["S", "A"].map(Expr::table);
    let pipeline = relata::Pipeline::new().step(level.for_each("a").output("A"), |_| Ok(1));
    let lacking = level.for_each("b").input("a", &first).output("B");
    let watching = level.for_each("b").query(&first).watched_path("file", "{s}").output("B");
    for (step, fault) in [(lacking, "it has no query"), (watching, "it cannot watch a file")] {
        let refusal = pipeline.clone().query_step(step).run(&db).unwrap_err();
        assert!(refusal.to_string().contains(fault), "{refusal}");
    }
    assert_eq!(first.count(&db).unwrap(), 0);
}

#[test]
fn a_view_that_only_gives_the_groups_of_a_query_is_part_of_its_version() {
    let db = crate::support::empty_database();
    db.declare("@manual S\ns : int32\n@manual T\n-> S\nt : int32\n@variable N\n-> T\n---\nvalue : int64\n@view Level = S")
        .unwrap();
    db.insert("S", [key! {s: 1}]).unwrap();
    db.insert("T", [key! {s: 1, t: 1}, key! {s: 1, t: 2}]).unwrap();
    let query = Expr::parse("T.window(per=Level, value='count(*)')").unwrap();
    let step = Expr::table("T").for_each("n").query(query).output("N");
    assert_eq!(step.run_query(&db).unwrap().computed(), 2);
    db.drop_view("Level").unwrap();
    db.define_view("Level", &Expr::table("T")).unwrap();
    assert_eq!(step.run_query(&db).unwrap().computed(), 2);
    assert_eq!(Expr::table("N").column::<i64>(&db, "value").unwrap(), [1, 1]);
}
