//! What is computed again, what `stale` says, and what `provenance` tells.

use std::time::Duration;

use serde_json::{Value as Json, json};

use super::*;

#[path = "../../../examples/pipeline.rs"]
mod example;

fn averaging() -> Step {
    Subject.for_each("total").input("x", Out).output(Mean)
}

#[test]
fn the_example_recomputes_only_what_depends_on_a_correction() {
    let db = example::record().unwrap();
    let counts = || example::analyse(&db).unwrap().map(|run| (run.computed(), run.up_to_date()));
    assert_eq!(counts(), [(12, 0), (12, 0), (3, 0)]);
    assert_eq!(counts(), [(0, 12), (0, 12), (0, 3)]);
    example::correct(&db).unwrap();
    assert_eq!(stale(&db, Expr::table("Summary")), [key! {subject: 2}]);
    assert_eq!(counts(), [(1, 11), (1, 11), (1, 2)]);
    assert_eq!(stale(&db, Expr::table("Summary")), []);
}

#[test]
fn the_example_runs() {
    assert_eq!(example::main().map_err(|error| error.to_string()), Ok(()));
}

#[test]
fn staleness_runs_down_a_chain() {
    let db = lab();
    sum(&copying(), &db);
    sum(&averaging(), &db);
    db.save(Speed, [trial(2, "BL", 1).with("value", 0)]).unwrap();
    assert_eq!(stale(&db, Out), [trial(2, "BL", 1)]);
    assert_eq!(stale(&db, Mean), [key! {subject: 2}]);
    assert_eq!(values::<f64>(&db, Out & Out.stale()), [211.0]);

    assert_eq!(sum(&copying(), &db).to_string(), "copy: 1 computed, 7 up to date");
    assert_eq!((stale(&db, Out), stale(&db, Mean)), (vec![], vec![key! {subject: 2}]));
    assert_eq!(sum(&averaging(), &db).to_string(), "total: 1 computed, 1 up to date");
    assert_eq!((values::<f64>(&db, Mean), stale(&db, Mean)), (vec![466.0, 655.0], vec![]));
}

#[test]
fn the_same_result_adds_no_version_and_is_fresh_again() {
    let db = lab();
    let flat = || copying().run(&db, |_| Ok(1)).unwrap().computed();
    flat();
    sum(&averaging(), &db);
    db.save(Speed, [trial(1, "BL", 1).with("value", 0)]).unwrap();
    assert_eq!((flat(), flat()), (1, 0));
    assert_eq!((Out.versions().count(&db).unwrap(), Out.provenance().count(&db).unwrap()), (8, 8));
    assert_eq!((stale(&db, Out), stale(&db, Mean)), (vec![], vec![]));
}

#[test]
fn finer_rows_that_come_and_go() {
    let db = lab();
    let step = Subject.for_each("total").input("x", Speed).output(Mean);
    sum(&step, &db);
    db.insert(Trial, [trial(1, "BL", 3)]).unwrap();
    assert_eq!(stale(&db, Mean), []);
    db.save(Speed, [trial(1, "BL", 3).with("value", 0)]).unwrap();
    assert_eq!(stale(&db, Mean), [key! {subject: 1}]);
    assert_eq!(sum(&step, &db).computed(), 1);
    db.delete(&(Trial & trial(2, "post", 2))).unwrap();
    assert_eq!(stale(&db, Mean), [key! {subject: 2}]);
    assert_eq!(sum(&step, &db).computed(), 1);
}

#[test]
fn a_baseline_a_filter_and_an_aggregate() {
    let db = lab();
    let baseline = StepInput::new(Speed).at(key! {session: "BL"});
    sum(&Trial.for_each("base").input("x", baseline).output(Out), &db);
    let fastest = Subject.aggr(Speed.where_(Side.eq("L")), attrs![most = "max(value)"]);
    sum(&Subject.for_each("most").input("x", fastest).output(Mean), &db);

    db.save(Speed, [trial(1, "BL", 1).with("value", 0)]).unwrap();
    assert_eq!(stale(&db, Out), [trial(1, "BL", 1), trial(1, "post", 1)]);
    assert_eq!(stale(&db, Mean), []);
    db.save(Side, [trial(2, "post", 2).with("value", "L")]).unwrap();
    assert_eq!(stale(&db, Mean), [key! {subject: 2}]);
}

#[test]
fn a_new_version_or_constant() {
    let db = lab();
    let step = |version, k| copying().version(version).constant("k", k);
    sum(&step(1, 0.5), &db);
    for changed in [step(2, 0.5), step(2, 0.25), step(1, 0.5), step(1, 0.5).in_run("again")] {
        assert_eq!(changed.dry_run(&db).unwrap().computed(), 8);
        assert_eq!(stale(&db, Out), []);
        assert_eq!(sum(&changed.clone().where_(Side.eq("L")), &db).computed(), 4);
        assert_eq!(stale(&db, Out), []);
        assert_eq!(
            changed.clone().keep_going().run(&db, |_| Err::<f64, _>("no".into())).unwrap().failed(),
            4
        );
        assert_eq!(stale(&db, Out).len(), 4);
        assert_eq!(sum(&changed.clone().where_(Out.stale()), &db).computed(), 4);
        assert_eq!(sum(&changed, &db).up_to_date(), 8);
    }
    assert_eq!(Out.collections(["again"]).count(&db).unwrap(), 8);
    assert_eq!(sum(&step(1, 0.5).in_run("again").recompute(), &db).computed(), 8);
}

#[test]
fn a_later_definition_judges_only_the_locations_that_it_covers() {
    let db = lab();
    db.declare("@computed Calc\n-> Trial\n---\nvalue : int32").unwrap();
    let calc = || Expr::table("Calc");
    let run = |locations: Key, gain: i32| {
        let step = calc().populate().restrict(locations).input("x", Speed).constant("gain", gain);
        step.run(&db, |at| Ok(at.value::<i32>("gain")?)).unwrap()
    };
    run(key! {trial: 1}, 2);
    run(key! {trial: 2}, 3);
    assert_eq!(stale(&db, calc()), []);

    let (first, other) = (trial(1, "BL", 1), trial(2, "post", 1));
    assert_eq!(run(first.clone(), 3).held_stale(), 1);
    assert_eq!(stale(&db, calc()), [trial(1, "BL", 1)]);
    db.save(Speed, [other.clone().with("value", 0)]).unwrap();
    assert_eq!(stale(&db, calc()), [first.clone(), other.clone()]);

    let copy = Database::open(":memory:").unwrap();
    db.copy_to(&copy).unwrap();
    assert_eq!(stale(&copy, calc()), [first.clone(), other.clone()]);
    let constants = (calc().provenance() & &first).column::<Json>(&copy, "constants").unwrap();
    assert_eq!(constants, [json!({"gain": 2})]);

    assert_eq!(run(first, 2).up_to_date(), 1);
    assert_eq!(stale(&db, calc()), [other]);
    assert_eq!(run(key! {}, 4).held_stale(), 8);
    assert_eq!(stale(&db, calc()).len(), 8);
}

#[test]
fn an_input_that_is_reworded_at_some_locations_holds_only_there() {
    let db = lab();
    sum(&copying(), &db);
    let reworded = Trial.for_each("copy").input("x", Speed & "value < 200").output(Out);
    assert_eq!(sum(&reworded.restrict(key! {subject: 1}), &db).up_to_date(), 4);
    assert_eq!(stale(&db, Out), []);
}

/// The first release marked only the last definition of a step as current, and named no judges.
#[test]
fn a_recipe_that_names_no_judge_is_held_to_the_current_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.duckdb");
    let db = fill(Database::open(&path).unwrap());
    sum(&copying(), &db);
    sum(&copying().version(2).restrict(key! {subject: 1}), &db);
    drop(db);
    let as_released = "DELETE FROM _relata.recipes WHERE number = 3;
        UPDATE _relata.\"provenance.Out\" SET _recipe = 1 WHERE _recipe = 3;
        UPDATE _relata.recipes SET current = (number = 2)";
    duckdb::Connection::open(&path).unwrap().execute_batch(as_released).unwrap();
    let db = Database::open(&path).unwrap();
    assert_eq!(Out.stale().column::<i32>(&db, "subject").unwrap(), [2; 4]);
}

/// In nested loops this would take a server days, so the time limit only turns a hang into a failure.
#[test]
fn staleness_down_a_chain_of_many_records_does_not_hang() {
    let db = crate::support::empty_database().with_time_limit(Duration::from_secs(300));
    let variable = |n: i32| format!("@variable V{n}\n-> Id\n---\nvalue : float64\n");
    db.declare(&format!("@manual Id\nid : int32\n{}", [0, 1, 2].map(variable).concat())).unwrap();
    db.insert("Id", (0..4000).map(|id| key! {id: id})).unwrap();
    db.save("V0", (0..4000).map(|id| key! {id: id, value: id})).unwrap();
    let step = |from, to| Expr::table("Id").for_each(to).input("x", Expr::table(from)).output(to);
    sum(&step("V0", "V1"), &db);
    sum(&step("V1", "V2"), &db);
    db.save("V0", [key! {id: 7, value: -1}]).unwrap();

    let stale = Expr::table("V2").stale();
    assert_eq!(stale.keys(&db).unwrap(), [key! {id: 7}]);
    assert_eq!(stale.prepare(&db).unwrap().count(&db, &key! {}).unwrap(), 1);
    assert_eq!(sum(&step("V1", "V2").where_(&stale), &db).up_to_date(), 1);
    assert_eq!(db.delete(&(Expr::table("V2") & stale)).unwrap().rows(), 1);
}

#[test]
fn each_value_of_a_parameter_stays_fresh() {
    let db = lab();
    let step = |gain| Trial.for_each("label").constant("gain", gain).output(Other);
    let run = |gain| step(gain).run(&db, |_| Ok("x")).unwrap().computed();
    assert_eq!([run(1), run(2), run(1), run(2)], [8, 8, 0, 0]);
    assert_eq!((Other.count(&db).unwrap(), stale(&db, Other)), (16, vec![]));
}

#[test]
fn rewording_an_input_recomputes_only_where_its_rows_differ() {
    let db = lab();
    let step = |limit: i32| {
        let slow = (Speed & "value < :limit").bind("limit", limit);
        Subject.for_each("total").input("x", slow).output(Mean)
    };
    sum(&step(215), &db);
    assert_eq!(sum(&step(500), &db).to_string(), "total: 1 computed, 1 up to date");
    assert_eq!(stale(&db, Mean), []);
}

#[test]
fn a_record_saved_by_hand_is_no_result_of_the_step() {
    let db = lab();
    sum(&copying(), &db);
    db.save(Out, [trial(1, "BL", 1).with("value", 0)]).unwrap();
    let versions = (Out.provenance() & trial(1, "BL", 1)).column::<i32>(&db, "version").unwrap();
    assert_eq!((versions, stale(&db, Out)), (vec![1], vec![]));
    assert_eq!(sum(&copying(), &db).computed(), 1);
}

#[test]
fn provenance_names_the_step_and_the_versions_it_read() {
    let db = lab();
    db.save(Speed, [trial(1, "BL", 2).with("value", 5)]).unwrap();
    let step = Subject.for_each("total").version("2b").constant("k", [1, 2]).output(Mean);
    sum(&step.input("x", Speed & "session = 'BL'").input("mass", Mass), &db);

    let asked = Expr::parse("Mean.provenance() & {'subject': 1}").unwrap();
    let mut found: Json = asked.fetch_one_as(&db).unwrap();
    assert!(found["computed_at"].take().is_string());
    let read = [(1, 1), (2, 2)].map(|(n, v)| json!({"session": "BL", "trial": n, "version": v}));
    let expected = json!({
        "subject": 1, "version": 1, "step_name": "total", "step_version": "2b",
        "constants": {"k": [1, 2]},
        "inputs": {"x": "Speed & \"session = 'BL'\"", "mass": "Mass"},
        "input_versions": {"x": read, "mass": 1},
        "computed_at": null,
    });
    assert_eq!(found, expected);
    assert_eq!(Expr::parse("Mean.stale()").unwrap().to_string(), Mean.stale().to_string());
    assert_eq!((Out.provenance().count(&db).unwrap(), stale(&db, Out)), (0, vec![]));
}

#[test]
fn provenance_is_deleted_and_dropped_with_its_records() {
    let db = lab();
    sum(&copying(), &db);
    sum(&averaging(), &db);
    db.delete(&(Session & key! {session: "BL"})).unwrap();
    db.delete(&(Out & key! {subject: 1})).unwrap();
    assert_eq!(Out.provenance().count(&db).unwrap(), 2);
    assert_eq!(sum(&copying(), &db).computed(), 2);
    sum(&averaging(), &db);

    db.add_attribute(Mean, "note = null : text").unwrap();
    assert_eq!(sum(&averaging(), &db).up_to_date(), 2);
    db.drop_table(Out).unwrap();
    assert_eq!(stale(&db, Mean).len(), 2);
    db.declare(SCHEMA.split("@variable Other").next().unwrap()).unwrap();
    assert_eq!(Out.provenance().count(&db).unwrap(), 0);
    assert_eq!(sum(&copying(), &db).computed(), 4);
}

#[test]
fn provenance_moves_with_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let (first, second) = (folder.path().join("a.duckdb"), folder.path().join("b.duckdb"));
    let db = fill(Database::open(&first).unwrap());
    sum(&copying().constant("k", 0.1), &db);
    db.save(Speed, [trial(1, "BL", 1).with("value", 0)]).unwrap();
    db.declare("@view Redo = Out.stale()").unwrap();
    drop(db);
    std::fs::rename(first, &second).unwrap();

    let db = Database::open_read_only(second).unwrap();
    assert_eq!(Expr::table("Redo").keys(&db).unwrap(), [trial(1, "BL", 1)]);
    let report = copying().constant("k", 0.1).dry_run(&db).unwrap();
    assert_eq!(report.to_string(), "copy: 1 would be computed, 7 up to date");
}

#[test]
fn a_change_in_a_value_of_any_type_is_seen() {
    let lists = |lists: &[&[&str]]| lists.iter().map(|list| list.to_vec().into()).collect();
    let cases: [(&str, Vec<Value>); 9] = [
        (
            "float64",
            vec![0.1.into(), 0.1_f64.next_up().into(), f64::NAN.into(), f64::INFINITY.into()],
        ),
        ("float32", vec![0.1.into(), (-0.1).into()]),
        ("text", vec!["".into(), "~".into(), "é".into()]),
        ("text[]", lists(&[&[], &[""], &["a,b"], &["a", "b"]])),
        (
            "float64[]",
            vec![vec![1.0].into(), vec![Some(1.0), None].into(), vec![None, Some(1.0)].into()],
        ),
        ("bytes", vec![Value::Bytes(vec![]), Value::Bytes(vec![0])]),
        ("json", vec![json!({"a": 1}).into(), json!({"a": 2}).into()]),
        ("datetime", vec!["2026-01-01T00:00:00".into(), "2026-01-01T00:00:00.000001".into()]),
        ("decimal(4,2)", vec![1.into(), "1.01".into()]),
    ];
    let db = lab();
    for (number, (ty, values)) in cases.into_iter().enumerate() {
        let name = format!("Typed{number}");
        db.declare(&format!("@variable {name}\n-> Subject\n---\nvalue = null : {ty}")).unwrap();
        let step = Subject.for_each("any").input("x", Expr::table(&*name)).output(Mean);
        for value in [Value::Null].into_iter().chain(values) {
            db.save(&name, [key! {subject: 1, value: value.clone()}]).unwrap();
            let computed = step.run(&db, |_| Ok(0)).unwrap().computed();
            assert!(computed == 1 || (value == Value::Null && number > 0), "{ty}: {value}");
            assert_eq!(stale(&db, Mean), [], "{ty}: {value}");
        }
    }
}

/// The number is that of `20:x(subject,a,b,c,d,e),1,-4613937818241073152,2:é!,[1,~],~,2026-01-31 08:00:00.25`,
/// by another MD5.
#[test]
fn the_stored_fingerprint_is_the_documented_one() {
    assert_eq!(stored_fingerprint(&crate::support::empty_database()), 129_846_342_204_632_576);
    // Format 1 spells the list out, where format 2 has its digest.
    let folder = tempfile::tempdir().unwrap();
    let old = Database::open(crate::storage::compatibility::in_format_1(folder.path())).unwrap();
    assert_eq!(stored_fingerprint(&old), 286_733_438_997_941_704);
}

fn stored_fingerprint(db: &Database) -> i64 {
    tables!(One, Mixed, Any);
    db.declare("@manual One\nsubject : int32\n@variable Any\n-> One\n---\nvalue : float64")
        .unwrap();
    db.insert(One, [key! {subject: 1}]).unwrap();
    let attributes = "a : float64\nb : text\nc : int8[]\nd = null : date\ne : datetime";
    db.declare(&format!("@manual Mixed\n-> One\n---\n{attributes}")).unwrap();
    let row = key! {subject: 1, a: -1.5, b: "é!", c: vec![Some(1), None]};
    db.insert("Mixed", [row.with("e", "2026-01-31T08:00:00.25")]).unwrap();
    One.for_each("any").input("x", Mixed).output(Any).run(db, |_| Ok(0)).unwrap();
    let stored = raw_sql(r#"(SELECT _fingerprint FROM _relata."provenance.Any")"#);
    Any.proj(Attrs::new().define("stored", stored)).column(db, "stored").unwrap()[0]
}
