//! What a migration does to views, recipes and staleness.

use relata::{Database, Step, StepInput, key};

use super::migrate::{migrate, plan};
use super::{database, expr, refusal, rows};

const STUDY: &str = "
@manual Subject\nsubject : int32\n---\nage : int32\ngroup : varchar(8)
@manual Session\n-> Subject\nsession : int32\n---\n-> [nullable] Subject.proj(partner_id='subject')
@variable Mass\n-> Subject\n---\nvalue : float32
@variable Speed\n-> Session\n---\nvalue : float64
@variable Out\n-> Subject\ngain = 1 : int32\n---\nvalue : int32
@computed Summary\n-> Subject\n---\nvalue : int32
";

fn study() -> Database {
    let db = database(STUDY);
    let subjects =
        [key! {subject: 1, age: 30, group: "age"}, key! {subject: 2, age: 60, group: "Subject"}];
    db.insert("Subject", subjects).unwrap();
    db.insert(
        "Session",
        [key! {subject: 1, session: 1, partner_id: 2}, key! {subject: 2, session: 1}],
    )
    .unwrap();
    db.save("Mass", [key! {subject: 1, value: 60.1}, key! {subject: 2, value: 80.0}]).unwrap();
    db.save("Speed", [1, 2].map(|it| key! {subject: it, session: 1, value: it})).unwrap();
    db
}

fn renamed() -> (String, [(&'static str, &'static str); 6]) {
    let text = STUDY
        .replace("Subject", "Person")
        .replace("subject", "person")
        .replace("age", "years")
        .replace("partner_id", "mate_id")
        .replace("Speed", "Pace")
        .replace("value : float32", "kilos : float32");
    let renames = [
        ("Subject", "Person"),
        ("Subject.subject", "person"),
        ("Person.age", "years"),
        ("Session.partner_id", "mate_id"),
        ("Speed", "Pace"),
        ("Mass.value", "kilos"),
    ];
    (text, renames)
}

#[test]
fn views_follow_renames_in_every_syntax_and_their_data_stays() {
    let db = study();
    let queries = [
        r#"Subject & "age > 40 OR `group` = 'age'""#,
        r#"Subject & {"group": "Subject"}"#,
        r#"Subject & [{"subject": 1}, {"subject": 5}]"#,
        r#"Session.where({"partner": {"age_gt": 40, "group_ne": "x"}})"#,
        r#"Subject.where({"sessions_some": {"session": 1}})"#,
        r#"Subject.where({"age_gt": 40})"#,
        r#"Mass.where("subject.age > 40")"#,
        r#"Speed.where((Mass > 70).via("partner_id").allow_missing())"#,
        r#"Subject.proj(age="age + 1")"#,
        r#"Subject.aggr(Speed, subject_count="count(*)")"#,
        r#"Subject.proj("age") & Top(1, order_by="age DESC")"#,
        r#"V10 & "age > 0""#,
        r#"U("age") & Subject"#,
    ];
    let names = || (0..queries.len()).map(|number| format!("V{number}"));
    names()
        .zip(queries)
        .for_each(|(name, query)| db.declare(&format!("@view {name} = {query}")).unwrap());
    let answers = || names().map(|name| rows(&db, &name)).collect::<Vec<_>>();
    let (before, (text, renames)) = (answers(), renamed());
    migrate(&db, &text, &renames);
    assert_eq!(answers(), before);
    insta::assert_snapshot!(db.schema().views().map(ToString::to_string).collect::<String>(), @r#"
    @view V0 = Person & "years > 40 OR `group` = 'age'"
    @view V1 = Person & {"group": "Subject"}
    @view V2 = Person & [{"person": 1}, {"person": 5}]
    @view V3 = Session.where({"mate": {"years_gt": 40, "group_ne": "x"}})
    @view V4 = Person.where({"sessions_some": {"session": 1}})
    @view V5 = Person.where({"years_gt": 40})
    @view V6 = Mass.where("person.years > 40")
    @view V7 = Pace.where((Mass["kilos"] > 70).via("mate_id").allow_missing())
    @view V8 = Person.proj(age="years + 1")
    @view V9 = Person.aggr(Pace, subject_count="count(*)")
    @view V10 = Person.proj("years") & Top(1, order_by="years DESC")
    @view V11 = V10 & "years > 0"
    @view V12 = U("years") & Person
    "#);
}

#[test]
fn a_view_that_cannot_follow_refuses_until_it_is_rewritten() {
    let db = study();
    db.declare(r#"@view Old = Subject & raw_sql("age > 40")"#).unwrap();
    let (text, renames) = renamed();
    assert_eq!(
        refusal(plan(&db, &text, &renames)),
        "the view 'Old' cannot follow the rename by itself\n  hint: define it in the schema, with the new names"
    );
    let error =
        plan(&db, &(STUDY.replace("age : int32", "") + "@view New = Subject & 'age > 1'"), &[]);
    assert!(refusal(error).contains("in view 'New'"));
    migrate(&db, &(text + r#"@view Old = Person & raw_sql("years > 40")"#), &renames);
    assert_eq!(rows(&db, "Old.proj()"), ["2"]);
}

fn steps(subject: &str, speed: &str, key: &str) -> [Step; 2] {
    let merged = StepInput::merge([expr(speed), expr("Mass")]);
    let out = expr(subject).for_each("out").input("who", expr(subject)).input("all", merged);
    let out = out.path("file", format!("data/{{{key}:03}}.csv")).constant("gain", 2).output("Out");
    [out, expr("Summary").populate().input("out", expr("Out"))]
}

/// Runs the steps, and returns how many results the first computed.
fn run(db: &Database, steps: &[Step]) -> u64 {
    let computed: Vec<u64> =
        steps.iter().map(|step| step.run(db, |_| Ok(0)).unwrap().computed()).collect();
    computed[0]
}

/// A study in which the results of subject 1 are fresh, and those of subject 2 stale.
fn half_stale() -> Database {
    let db = study();
    run(&db, &steps("Subject", "Speed", "subject"));
    db.save("Speed", [key! {subject: 2, session: 1, value: 9}]).unwrap();
    db
}

#[test]
fn results_stay_as_fresh_as_they_were_and_go_on_noticing_changes() {
    let db = half_stale();
    let text = STUDY
        .replace("Subject", "Person")
        .replace("subject", "person")
        .replace("Speed", "Pace")
        .replace("session :", "visit :");
    let mut text = text.replace(
        "age : int32\ngroup : varchar(8)",
        "group : text\nnote = 'none' : text\nage : int64",
    );
    migrate(
        &db,
        &text,
        &[
            ("Subject", "Person"),
            ("Subject.subject", "person"),
            ("Speed", "Pace"),
            ("Session.session", "visit"),
        ],
    );
    assert_eq!(
        (rows(&db, "Out.stale()"), rows(&db, "Summary.stale()")),
        (vec!["2 2".into()], vec!["2".into()])
    );
    assert_eq!(
        rows(&db, "Out.provenance().proj('input_versions') & {'person': 1}"),
        [r#"1 2 1 {"all":{"Mass":1,"Pace":[{"version":1,"visit":1}]}}"#]
    );
    let steps = steps("Person", "Pace", "person");
    assert_eq!(run(&db, &steps), 1);

    db.update(&expr("Person & {'person': 1}"), key! {note: "limps"}).unwrap();
    for (from, to) in [
        ("group : text", "group : text\nhand = null : char(1)"),
        ("float32", "float64"),
        ("visit : int32", "visit : text"),
    ] {
        text = text.replace(from, to);
        migrate(&db, &text, &[]);
        assert_eq!(rows(&db, "Out.stale()"), ["1 2"], "after {to}");
    }
    db.add_attribute("Person", "tags = '[1]' : int32[]").unwrap();
    assert_eq!((run(&db, &steps), run(&db, &steps)), (1, 0));
    db.update(&expr("Person & {'person': 2}"), key! {tags: [2]}).unwrap();
    assert_eq!(rows(&db, "Out.stale()"), ["2 2"]);
}

#[test]
fn a_wider_key_keeps_results_fresh() {
    let db = half_stale();
    let text = STUDY
        .replace("subject : int32", "lab = 'a' : text\nsubject : int32")
        .replace("gain = 1 : int32", "gain = 1 : int32\norder = 4 : int8");
    migrate(&db, &text.replace("(partner_id=", "(partner_lab='lab', partner_id="), &[]);
    assert_eq!(rows(&db, "Session"), ["'a' 1 1 'a' 2", "'a' 2 1 NULL NULL"]);
    assert_eq!(rows(&db, "Out.stale()"), ["'a' 2 2 4"]);
    assert_eq!(run(&db, &steps("Subject", "Speed", "subject")), 1);
}

#[test]
fn dropping_what_a_step_read_makes_its_results_stale_and_says_so() {
    let db = half_stale();
    let said = migrate(&db, &STUDY.replace("age : int32", ""), &[]);
    assert!(said.contains("Out: make the results of the step 'out' stale"), "{said}");
    assert_eq!(rows(&db, "Out.stale()"), ["1 2", "2 2"]);
}
