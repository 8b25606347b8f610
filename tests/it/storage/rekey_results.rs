//! What `rekey` does to provenance and staleness.

use relata::{Database, Expr, Key, Step, StepInput, Value, key};

use super::rekey::rekey;
use super::{database, expr, rows};

const STUDY: &str = "
    @lookup Rig\nmaker : text\nrig : int32
    @manual Subject\nsubject : int32
    @manual Session\n-> Subject\nsession : varchar(8)\n---\n-> [nullable] Rig
    @variable Mass\n-> Subject\n---\nvalue : int32
    @variable Speed\n-> Session\n---\nvalue : int32
    @tabular Gait\n-> Session\ngain = 1 : int32\n---\nforce : int32
    @variable Out\n-> Session\n---\nvalue : int32
    @variable Load\n-> Session\n---\nvalue : int32
    @variable Mean\n-> Subject\n---\nvalue : int32
    @computed Summary\n-> Subject\n---\nvalue : int32
    @lookup Report\nreport : int32
    @variable Total\n-> Report\n---\nvalue : int32";

/// Subject 1 has the sessions `a` and `b`, and subject 2 the session `c`.
fn study() -> Database {
    let db = database(STUDY);
    let sessions =
        [(1, "a"), (1, "b"), (2, "c")].map(|(id, name)| key! {subject: id, session: name});
    let with = |name, value: i32| sessions.clone().map(|session| session.with(name, value));
    db.insert("Rig", [key! {maker: "x", rig: 1}]).unwrap();
    db.insert("Report", [key! {report: 1}]).unwrap();
    db.insert("Subject", [key! {subject: 1}, key! {subject: 2}]).unwrap();
    db.insert("Session", with("rig", 1).map(|session| session.with("maker", "x"))).unwrap();
    db.save("Mass", [key! {subject: 1, value: 60}, key! {subject: 2, value: 80}]).unwrap();
    db.save("Speed", with("value", 1)).unwrap();
    db.save("Speed", [key! {subject: 1, session: "b", value: 2}]).unwrap();
    db.save("Gait", [with("force", 5), with("force", 6)].concat()).unwrap();
    db
}

fn step(level: &str, input: impl Into<StepInput>, output: &str) -> Step {
    expr(level).for_each(output).input("x", input).output(output)
}

/// Runs a step, and returns how many results it computed.
fn run(db: &Database, step: &Step) -> u64 {
    step.run(db, |_| Ok(0)).unwrap().computed()
}

fn chain() -> [Step; 5] {
    let merged = StepInput::merge([expr("Speed"), expr("Mass")]);
    [
        step("Session", expr("Speed"), "Out"),
        step("Session", expr("Mass"), "Load"),
        step("Subject", expr("Out"), "Mean"),
        expr("Summary").populate().input("x", merged).input("a", expr("Session")),
        step("Report", StepInput::new(expr("Mean")).whole(), "Total"),
    ]
}

fn run_chain(db: &Database) -> [u64; 5] {
    chain().map(|step| run(db, &step))
}

fn stale(db: &Database) -> Vec<String> {
    let of = |table: &str| {
        let keys = rows(db, &format!("{table}.stale()"));
        keys.iter().map(|key| format!("{table} {key}")).collect::<Vec<_>>()
    };
    ["Out", "Load", "Mean", "Summary", "Total"].into_iter().flat_map(of).collect()
}

/// The input versions of the one result of `table` that has `key`.
fn versions(db: &Database, table: &str, key: Key) -> serde_json::Value {
    let entry = (Expr::table(table).provenance() & key).fetch_one(db).unwrap();
    entry.get_as("input_versions").unwrap()
}

fn json(text: &str) -> serde_json::Value {
    text.parse().unwrap()
}

#[test]
fn new_names_make_nothing_stale() {
    let db = study();
    assert_eq!(run_chain(&db), [3, 3, 2, 2, 1]);
    let times = "U('step_name', 'computed_at') & Out.provenance()";
    let before = rows(&db, times);
    for (rows, values) in [
        ("Subject & {'subject': 1}", key! {subject: 9}),
        ("Session & {'session': 'b'}", key! {session: "\"[b"}),
        ("Rig", key! {maker: "y", rig: 2}),
        ("Report", key! {report: 2}),
    ] {
        rekey(&db, rows, values);
        assert_eq!(stale(&db), [""; 0], "{rows}");
    }
    assert_eq!(run_chain(&db), [0; 5]);
    assert_eq!(rows(&db, times), before);
    assert_eq!(rows(&db, "Out.provenance().proj()"), ["2 'c' 1", "9 '\"[b' 1", "9 'a' 1"]);
    assert_eq!(versions(&db, "Out", key! {session: "\"[b"}), json(r#"{"x": 2}"#));
    assert_eq!(
        versions(&db, "Summary", key! {subject: 9}),
        json(
            r#"{"x": {"Speed": [{"session": "a", "version": 1}, {"session": "\"[b", "version": 2}], "Mass": 1}}"#
        )
    );
    assert_eq!(
        versions(&db, "Total", key! {report: 2}),
        json(r#"{"x": [{"subject": 9, "version": 1}, {"subject": 2, "version": 1}]}"#)
    );
}

#[test]
fn stale_results_stay_stale() {
    let db = study();
    run_chain(&db);
    db.save("Speed", [key! {subject: 1, session: "a", value: 7}]).unwrap();
    assert_eq!(stale(&db), ["Out 1 'a'", "Mean 1", "Summary 1", "Total 1"]);
    rekey(&db, "Subject & {'subject': 1}", key! {subject: 9});
    assert_eq!(stale(&db), ["Out 9 'a'", "Mean 9", "Summary 9", "Total 1"]);
    // `populate` never replaces a row, and the new `Out` has the value of the old one.
    assert_eq!(run_chain(&db), [1, 0, 0, 0, 0]);
    assert_eq!(stale(&db), ["Summary 9"]);
}

#[test]
fn a_move_makes_stale_what_now_reads_other_rows() {
    let db = study();
    run_chain(&db);
    rekey(&db, "Session & {'session': 'b'}", key! {subject: 2});
    assert_eq!(stale(&db), ["Load 2 'b'", "Mean 1", "Mean 2", "Summary 1", "Summary 2", "Total 1"]);

    // The results go on naming the records that they were computed from.
    let moved = || key! {session: "b"};
    assert_eq!(versions(&db, "Out", moved()), json(r#"{"x": 2}"#));
    assert_eq!(versions(&db, "Load", moved()), json(r#"{"x": [{"subject": 1, "version": 1}]}"#));
    rekey(&db, "Subject & {'subject': 2}", key! {subject: 3});
    assert_eq!(
        versions(&db, "Mean", key! {subject: 1}),
        json(
            r#"{"x": [{"session": "a", "version": 1}, {"subject": 3, "session": "b", "version": 1}]}"#
        )
    );
    rekey(&db, "Session & {'session': 'b'}", key! {subject: 1});
    assert_eq!(versions(&db, "Load", moved()), json(r#"{"x": 1}"#));
}

#[test]
fn any_input_that_holds_the_key_stays_fresh() {
    for (input, changed, values) in [
        ("Speed.versions()", "Session & {'session': 'a'}", key! {session: "z"}),
        ("Gait", "Gait", key! {gain: 2}),
        ("Gait.versions()", "Gait", key! {gain: 2}),
        ("U('subject', 'session', 'gain').aggr(Gait, n='count(*)')", "Gait", key! {gain: 2}),
        ("Session.aggr(Gait, n='count(*)')", "Session & {'session': 'a'}", key! {session: "z"}),
        ("Session.proj('rig')", "Rig", key! {rig: 2}),
        ("Session * Rig", "Rig", key! {rig: 2}),
        (
            "Speed * Speed.proj(s='session', v='value')",
            "Session & {'session': 'a'}",
            key! {session: "z"},
        ),
        (
            "Session.join(Speed & 'value > 1', left=True)",
            "Subject & {'subject': 1}",
            key! {subject: 9},
        ),
        (
            "(Speed & 'value > 1').proj() + Session.proj()",
            "Subject & {'subject': 1}",
            key! {subject: 9},
        ),
    ] {
        let (db, step) = (study(), step("Subject", expr(input), "Mean"));
        assert_eq!(run(&db, &step), 2, "{input}");
        rekey(&db, changed, values);
        assert_eq!((stale(&db), run(&db, &step)), (vec![], 0), "{input}");
    }
}

#[test]
fn an_input_that_spells_the_old_key_is_not_rewritten() {
    let db = study();
    run(&db, &step("Subject", expr("Speed & \"session <> 'a'\""), "Mean"));
    rekey(&db, "Session & {'session': 'a'}", key! {session: "z"});
    assert_eq!(stale(&db), ["Mean 1"]);
}

#[test]
fn a_deleted_record_follows_its_level_and_a_dropped_input_is_no_obstacle() {
    let db = study();
    run(&db, &step("Subject", expr("Speed"), "Mean").input("y", expr("Mass")));
    db.delete(&expr("Speed & {'session': 'b'}")).unwrap();
    db.drop_table("Mass").unwrap();
    rekey(&db, "Subject & {'subject': 1}", key! {subject: 9});
    rekey(&db, "Session & {'session': 'b'}", key! {session: "z"});
    assert_eq!(
        versions(&db, "Mean", key! {subject: 9}),
        json(r#"{"x": [{"session": "a", "version": 1}, {"session": "z", "version": 2}], "y": 1}"#)
    );
    assert_eq!(stale(&db), ["Mean 2", "Mean 9"]);
}

#[test]
fn a_key_of_any_type_is_followed_into_provenance() {
    for (ty, old, new) in [
        ("uint64", "1", "18446744073709551615"),
        ("int8", "1", "-128"),
        ("float32", "0.1", "0.3"),
        ("float64", "NaN", "1e300"),
        ("decimal(6,2)", "1.50", "2.10"),
        ("bool", "false", "true"),
        ("char(4)", "a", "é "),
        ("enum('L', 'R')", "L", "R"),
        ("date", "2024-01-31", "1999-12-31"),
        ("time", "08:00:00", "09:30:00.25"),
        ("datetime", "2024-01-31T08:00:00", "2024-01-31T08:00:00.25"),
        ("uuid", "00000000-0000-0000-0000-000000000001", "f0000000-0000-0000-0000-000000000002"),
        ("bytes", "AAE=", "/w=="),
    ] {
        let steps = [
            step("Item", expr("Size"), "Out"),
            step("Report", StepInput::new(expr("Out")).whole(), "Total"),
        ];
        let read = |db: &Database, text| {
            let schema = db.schema();
            let id = schema.table("Item").unwrap().heading().attribute("id").unwrap();
            key! {id: Value::parse(text, id.data_type()).unwrap()}
        };
        let [db, twin] = [old, new].map(|id| {
            let db = database(&format!(
                "@manual Item\nid : {ty}\n@lookup Report\nreport : int32
                 @variable Size\n-> Item\n---\nvalue : int32
                 @variable Out\n-> Item\n---\nvalue : int32
                 @variable Total\n-> Report\n---\nvalue : int32"
            ));
            db.insert("Report", [key! {report: 1}]).unwrap();
            db.insert("Item", [read(&db, id)]).unwrap();
            db.save("Size", [read(&db, id).with("value", 1)]).unwrap();
            assert_eq!(steps.each_ref().map(|step| run(&db, step)), [1, 1]);
            db
        });
        rekey(&db, "Item", read(&db, new));
        assert_eq!(steps.each_ref().map(|step| run(&db, step)), [0, 0], "{ty}");
        for query in ["Out.versions()", "Total.provenance().proj('input_versions')"] {
            assert_eq!(rows(&db, query), rows(&twin, query), "{ty}");
        }
    }
}
