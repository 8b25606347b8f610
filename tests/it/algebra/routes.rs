//! How `where` gets from a target to a level: by foreign keys alone, and by one route.

use std::sync::LazyLock;

use relata::ErrorKind;
use relata::prelude::*;

use crate::support::{answer, empty_database, queryable, refusal};

const SCHEMA: &str = "
@manual Rig
rig : int32

@manual Person
person : int32
---
-> [nullable] Person.proj(mentor='person')
name : text

@manual Probe
probe : int32
---
-> Rig

@manual Session
session : int32
---
-> Rig
-> [nullable] Person.proj(operator='person')

@manual Recording
-> Session
recording : int32
---
-> Probe

@manual Pairing
-> Person.proj(first='person')
-> Person.proj(second='person')

@manual Duet
-> Pairing
duet : int32

@variable Noise
-> Rig
---
value : int32

@variable Skill
-> Person
---
value : int32

@variable Rapport
-> Person.proj(first='person')
-> Person.proj(second='person')
---
value : int32
";

static LAB: LazyLock<Database> = LazyLock::new(|| {
    let db = empty_database();
    db.declare(SCHEMA).unwrap();
    db.insert("Rig", [key! {rig: 1}, key! {rig: 2}]).unwrap();
    db.insert("Person", [key! {person: 1, name: "a"}]).unwrap();
    db.insert("Person", [key! {person: 2, mentor: 1, name: "b"}]).unwrap();
    db.insert("Probe", [key! {probe: 1, rig: 1}, key! {probe: 2, rig: 2}]).unwrap();
    let sessions = [(1, 1, Some(1)), (2, 2, Some(2)), (3, 1, None)];
    db.insert("Session", sessions.map(|(s, r, o)| key! {session: s, rig: r, operator: o})).unwrap();
    let recordings = [(1, 1, 1), (1, 2, 2), (2, 1, 1), (3, 1, 2)];
    db.insert("Recording", recordings.map(|(s, r, p)| key! {session: s, recording: r, probe: p}))
        .unwrap();
    db.insert("Pairing", [key! {first: 1, second: 2}, key! {first: 2, second: 1}]).unwrap();
    db.insert("Duet", [key! {first: 1, second: 2, duet: 1}]).unwrap();
    db.save("Noise", [key! {rig: 1, value: 10}, key! {rig: 2, value: 20}]).unwrap();
    db.save("Skill", [key! {person: 1, value: 9}, key! {person: 2, value: 3}]).unwrap();
    db.save(
        "Rapport",
        [key! {first: 1, second: 2, value: 5}, key! {first: 2, second: 1, value: 0}],
    )
    .unwrap();
    queryable(db)
});

fn keys(query: &str) -> Vec<String> {
    answer(&LAB, &format!("({query}).proj()"))
}

#[test]
fn a_diamond_is_refused_until_via_picks_a_side() {
    insta::assert_snapshot!(refusal(&LAB, "Recording.where(Noise > 15)"), @r#"
    there are 2 routes to 'Noise', and they can disagree:
        Recording > Session > Rig
        Recording > Probe > Rig
      at line 1, column 11
      | Recording.where(Noise > 15)
      |           ^^^^^
      hint: pick one with .via("session") or .via("probe")
    "#);
    for step in ["Session", "session"] {
        assert_eq!(keys(&format!("Recording.where((Noise > 15).via('{step}'))")), ["2 1"]);
    }
    for step in ["Probe", "probe"] {
        assert_eq!(keys(&format!("Recording.where((Noise > 15).via('{step}'))")), ["1 2", "3 1"]);
    }
    assert_eq!(
        keys("Recording.where((Noise > 15).via('Probe') & (Noise < 15).via('Session'))"),
        ["1 2", "3 1"]
    );
    assert_eq!(
        refusal(&LAB, "Recording.where((Noise > 15).via('Rig'))").kind(),
        ErrorKind::Ambiguous
    );
    assert_eq!(refusal(&LAB, "Session.where((Noise > 15).via('Probe'))").kind(), ErrorKind::Level);
}

#[test]
fn every_syntax_refuses_the_diamond() {
    for filter in ["'rig = 1'", "'rig.rig = 1'", "{'rig': 1}"] {
        assert_eq!(
            refusal(&LAB, &format!("Recording.where({filter})")).kind(),
            ErrorKind::Ambiguous
        );
    }
    assert_eq!(keys("Recording.where('session.rig != probe.rig')"), ["1 2", "2 1", "3 1"]);
}

#[test]
fn a_null_route_matches_nothing_and_needs_no_coverage() {
    assert_eq!(keys("Recording.where(Skill > 0)"), ["1 1", "1 2", "2 1"]);
    assert_eq!(keys("Recording.where(~(Skill > 5))"), ["2 1", "3 1"]);
}

#[test]
fn renamed_keys_are_told_apart_by_name() {
    assert_eq!(refusal(&LAB, "Pairing.where(Skill > 5)").kind(), ErrorKind::Ambiguous);
    assert_eq!(keys("Pairing.where((Skill > 5).via('first'))"), ["1 2"]);
    assert_eq!(keys("Pairing.where((Skill > 5).via('second'))"), ["2 1"]);
    assert_eq!(keys("Duet.where((Skill > 5).via('first') & (Skill < 5).via('second'))"), ["1 2 1"]);
    assert_eq!(keys("Pairing.where(Rapport > 1)"), ["1 2"]);
    assert_eq!(keys("Pairing.where(Skill.proj('value', second='person') > 5)"), ["2 1"]);
    assert_eq!(refusal(&LAB, "Person.where(Rapport > 1)").kind(), ErrorKind::Level);
}

#[test]
fn a_self_reference_is_followed_only_on_request() {
    assert_eq!(keys("Person.where(Skill > 5)"), ["1"]);
    assert_eq!(keys("Person.where((Skill > 5).via('mentor'))"), ["2"]);
    assert_eq!(keys("Session.where((Skill > 5).via('mentor'))"), ["2"]);
    assert_eq!(keys("Session.where((Skill > 5).via('operator'))"), ["1"]);
    assert_eq!(keys("Person.where({'mentor': {'name': 'a'}})"), ["2"]);
    assert_eq!(keys("Person.where({'mentor_persons_some': {'name': 'b'}})"), ["1"]);
}

#[test]
fn the_target_may_be_any_expression() {
    let targets = [
        "Session.proj()",
        "Session.proj(visit='session')",
        "Session * Rig",
        "Session.aggr(Recording, n='count(*)')",
        "Session.proj().extend(Session.proj('rig'))",
        "U('session') & Recording.proj()",
        "(Session & 'session = 1').proj() + (Session & 'session > 1').proj()",
        "Session & Top(3)",
        "Session.proj(twin='(session)') * Session",
    ];
    for target in targets {
        assert_eq!(keys(&format!("({target}).where(Noise > 15)")), ["2"], "{target}");
    }
    assert_eq!(keys("(U('rig') & Session).where(Noise > 15)"), ["2"]);
    assert_eq!(
        refusal(&LAB, "(Session.proj() * Rig).where(Noise > 15)").kind(),
        ErrorKind::Ambiguous
    );
}

#[test]
fn a_level_is_read_from_its_table_where_an_outer_join_left_null() {
    let padded = "Recording.extend(Session & 'session = 1')";
    assert_eq!(keys(&format!("{padded}.where('session.rig = 2')")), ["2 1"]);
    assert_eq!(keys(&format!("{padded}.where('rig = 2')")), [""; 0]);
}

#[test]
fn any_expression_can_be_compared() {
    assert_eq!(
        keys("Recording.where(Session.aggr(Recording, n='count(*)')['n'] > 1)"),
        ["1 1", "1 2"]
    );
    assert_eq!(keys("Person.where(U('name').aggr(Person, n='max(person)')['n'] == 2)"), ["2"]);
    assert_eq!(keys("Rig.where(U().aggr(Session, n='count(*)')['n'] == 3)"), ["1", "2"]);
}

#[test]
fn explain_shows_the_route_and_the_key_at_each_step() {
    let query = Expr::parse("Recording.where(Skill > 5)").unwrap();
    insta::assert_snapshot!(query.explain(&*LAB).unwrap(), @r"
    steps:
      #1 Recording  [key: session, recording]
      #2 Session  [key: session]
      #3 #2 as session.session = session, session.rig = rig, session.operator = operator  [key: session.session]
      #4 #1 join #3 on (session = session.session)  [key: session, recording]
      #5 Skill  [key: person]
      #6 #5 where value > 5  [key: person]
      #7 #4 where it matches #6 on (session.operator = person)  [key: session, recording]
      #8 #7 as session, recording, probe  [key: session, recording]
    routes:
      Skill by Recording > Session > Person (as operator)
    checks:
      Skill was saved
      Skill covers Recording: by counting, if it fills its level
    ");
}
