//! Warnings, for queries that are legal but seldom meant.

use std::sync::{Arc, Mutex};

use insta::assert_snapshot;
use relata::ErrorKind;
use relata::WarningKind::{self, IdleKey, NoSuchMember, OnlyMidnight, PooledParameters};
use relata::prelude::*;

use crate::support::{answer, empty_database};

tables!(Subject, Visit, Cadence, Score);

const SCHEMA: &str = "
@manual Subject
subject : int32
---
cohort : enum('control', 'patient')

@manual Visit
-> Subject
side : enum('L', 'R')
---
began : datetime
booked : date

@variable Cadence
-> Visit
smoothing : int32
---
value : float64

@variable Score
-> Subject
---
value : enum('low', 'high')

@view Doubtful = Subject & {'cohort': 'pateint'}
";

fn study() -> Database {
    let db = empty_database();
    db.declare(SCHEMA).unwrap();
    db.insert(
        Subject,
        [key! {subject: 1, cohort: "control"}, key! {subject: 2, cohort: "patient"}],
    )
    .unwrap();
    let visit = key! {subject: 2, side: "L"};
    db.insert(
        Visit,
        [visit.clone().with("began", "2024-01-31 09:00:00").with("booked", "2024-01-31")],
    )
    .unwrap();
    let cadence =
        |(smoothing, value)| visit.clone().with("smoothing", smoothing).with("value", value);
    db.save(Cadence, [(0, 90), (5, 110)].map(cadence)).unwrap();
    db
}

fn warnings(query: &str) -> Vec<relata::Warning> {
    let warnings = Expr::parse(query).and_then(|query| query.warnings(&Schema::parse(SCHEMA)?));
    warnings.unwrap_or_else(|error| panic!("{query}: {error}"))
}

#[track_caller]
fn assert_each_gets(expected: &[WarningKind], queries: &str) {
    for query in queries.lines().map(str::trim) {
        let kinds: Vec<WarningKind> =
            warnings(query).iter().map(|warning| warning.kind()).collect();
        assert_eq!(kinds, expected, "{query}");
    }
}

#[test]
fn a_literal_that_is_no_member_is_noticed_in_every_syntax() {
    assert_each_gets(
        &[NoSuchMember],
        r#"Subject - {'cohort': 'pateint'}
        Subject & [{'cohort': 'pateint'}, {'cohort': 'control'}]
        Subject & "cohort = 'pateint'"
        Subject & "'pateint' <> cohort"
        Subject & "cohort NOT IN ('control', 'pateint')"
        Subject & "cohort IS DISTINCT FROM 'pateint'"
        (Subject & "cohort = :who").bind(who='pateint')
        Subject & (col('cohort') == 'pateint')
        Subject.proj(x="CASE cohort WHEN 'pateint' THEN 1 END")
        U().aggr(Subject, n="count(*) FILTER (WHERE cohort = 'pateint')")
        Subject.window(n="sum(cohort = 'pateint')")
        Visit.where("cohort = 'pateint'")
        Visit.where({'subject': {'cohort_in': ['pateint']}})
        Visit.where(Score != 'hihg')
        Visit.where(Subject['cohort'].isin(['Patient']))
        Visit.at(side='l')
        Visit.pivot('side', left='l')
        Visit & Doubtful"#,
    );
}

#[test]
fn a_key_of_which_nothing_applies_is_noticed() {
    assert_each_gets(
        &[IdleKey],
        "Subject & {'side': 'L'}\nSubject - [{'side': 'L'}, {'side': 'R'}]",
    );
    let db = study().strict();
    let fetched = (U(["side"]) & Visit).keys(&db).unwrap();
    assert_eq!((Subject & fetched).count(&db).unwrap(), 2);
}

#[test]
fn pooled_parameter_sets_are_noticed() {
    assert_each_gets(
        &[PooledParameters],
        "Visit.where(Cadence > 100)
        Visit & (Cadence & 'value > 100')
        Subject.aggr(Cadence, m='avg(value)')
        Subject.aggr(Visit * Cadence & 'value > 0', n='count(*)')
        U('side').aggr(Cadence.proj(v='value'), m='max(v)')
        Cadence.window(per=Subject, m='avg(value)')",
    );
}

#[test]
fn a_datetime_that_is_to_equal_a_date_is_noticed() {
    assert_each_gets(
        &[OnlyMidnight],
        r#"Visit & {'began': '2024-01-31'}
        Visit & "began = '2024-01-31'"
        Visit & "began IN (DATE '2024-01-31')"
        Visit & "booked <> began"
        Visit & (col('began') == col('booked'))
        Visit.where({'began': '2024-01-31'})
        Visit.where(Visit['began'] == Visit['booked'])"#,
    );
}

#[test]
fn what_is_plainly_meant_gets_no_warning() {
    assert_each_gets(
        &[],
        r#"Subject & "cohort = 'patient' OR cohort > 'd' OR cohort LIKE 'p%'"
        Subject & {'subject': 1, 'side': 'L'}
        Subject & {}
        Visit & "began >= '2024-01-31' AND began <> '2024-01-31 00:00:00' AND booked = '2024-01-31'"
        Visit & Cadence
        Visit & Top(1, per=Doubtful)
        Visit.where(Cadence['smoothing'] == 5)
        Cadence.where(Cadence > 100)
        Subject.aggr(Cadence & 'smoothing IN (0, 5)', m='avg(value)')
        Subject.aggr(Cadence & Top(1, 'value DESC', per=Visit), m='avg(value)')
        Visit.aggr(Cadence, best='arg_max(smoothing, value)')
        U('smoothing').aggr(Cadence, m='avg(value)')
        Cadence.window(per=[Subject, 'smoothing'], m='avg(value)')
        Cadence.window(per=Visit, order_by='smoothing', before='lag(value)')"#,
    );
}

#[test]
fn a_warning_says_what_and_where_and_its_hint_leads_to_the_answer() {
    let (db, mut told) = (study(), String::new());
    for (doubtful, unchanged, advised, meant) in [
        (r#"Subject - "cohort = 'pateint'""#, 2, r#"Subject - "cohort = 'patient'""#, 1),
        ("Subject & {'side': 'L'}", 2, "Subject & (Visit & {'side': 'L'})", 1),
        ("Visit.where(Cadence > 100)", 1, "Visit.where(Cadence.at(smoothing=0) > 100)", 0),
        (
            "Visit & {'began': '2024-01-31'}",
            0,
            r#"Visit & "CAST(began AS date) = '2024-01-31'""#,
            1,
        ),
    ] {
        told += &format!("{}\n", warnings(doubtful)[0]);
        assert_eq!(answer(&db, doubtful).len(), unchanged);
        assert_eq!(answer(&db.strict(), advised).len(), meant);
    }
    assert_snapshot!(told, @r"
    'pateint' is no member of the enum, so nothing equals it
      at line 1, column 9
      | cohort = 'pateint'
      |          ^^^^^^^^^
      hint: did you mean 'patient'?
    the operand has none of 'side', so every row matches this key
      at line 1, column 9
      | Subject & {'side': 'L'}
      |         ^
      hint: restrict the table that has them, and restrict by that: A & (B & key)
    the filter pools every 'smoothing' of 'Cadence'
      at line 1, column 7
      | Visit.where(Cadence > 100)
      |       ^^^^^
      hint: choose one with .at(smoothing=...), or restrict 'smoothing' to the values that are meant
    a datetime equals a date only at midnight
      at line 1, column 7
      | Visit & {'began': '2024-01-31'}
      |       ^
      hint: for the whole day, compare CAST(... AS date); for midnight, write 00:00:00
    ");
}

type Way<'a> = &'a dyn Fn(&Database) -> relata::Result<()>;

#[test]
fn a_listener_hears_and_a_strict_handle_refuses_each_way_of_running_a_query() {
    let (db, heard) = (study(), Arc::new(Mutex::new(Vec::new())));
    let notes = Arc::clone(&heard);
    let listening = db.on_warning(move |warning| notes.lock().unwrap().push(warning.kind()));
    let nobody = Subject & key! {cohort: "pateint"};
    let prepared = nobody.prepare(&db).unwrap();
    let step = Subject.for_each("score").input("x", &nobody).output(Score);
    let ways: [Way<'_>; 10] = [
        &|db| nobody.fetch(db).map(drop),
        &|db| nobody.count(db).map(drop),
        &|db| nobody.stream(db).map(drop),
        &|db| {
            nobody
                .export_to(db, Vec::new(), &ExportOptions::new().format(relata::Format::Csv))
                .map(drop)
        },
        &|db| prepared.count(db, &Key::new()).map(drop),
        &|db| db.transaction(|transaction| nobody.exists(transaction)).map(drop),
        &|db| db.update(&nobody, key! {cohort: "control"}).map(drop),
        &|db| db.delete(&nobody).map(drop),
        &|db| db.define_view("Nobody", &nobody),
        &|db| step.run(db, |_| Ok("low")).map(drop),
    ];
    for (number, way) in ways.iter().enumerate() {
        assert_eq!(way(&db.strict()).unwrap_err().kind(), ErrorKind::Warning, "way {number}");
        way(&listening).unwrap();
        assert_eq!(std::mem::take(&mut *heard.lock().unwrap()), [NoSuchMember], "way {number}");
    }
}

#[test]
fn very_many_doubtful_keys_give_a_bounded_list() {
    let keys: Vec<Key> = (0..5000).map(|number| key! {cohort: number.to_string()}).collect();
    assert_eq!((Subject & keys).warnings(&Schema::parse(SCHEMA).unwrap()).unwrap().len(), 100);
}
