use relata::{Key, Value, key};

use super::{database, expr, lab, refusal, rows};

#[test]
fn changes_the_rows_of_any_restriction() {
    let db = lab();
    assert_eq!(db.update(&expr("Subject & 'subject = 2'"), key! {cohort: "b", tag: 1}).unwrap(), 1);
    let in_b = expr("Session.where(\"cohort = 'b'\") & 'note IS NULL'");
    assert_eq!(db.update(&in_b, key! {note: "it's"}).unwrap(), 2);
    assert_eq!(db.update(&in_b, key! {note: "again"}).unwrap(), 0);
    assert_eq!(rows(&db, "Session"), ["1 1 NULL", "1 2 NULL", "2 1 'it''s'", "2 2 'it''s'"]);
    assert_eq!(db.update(&expr("Subject & {'tag': 1}"), key! {tag: 1}).unwrap(), 1);
    assert_eq!(db.update(&expr("Subject"), key! {tag: Value::Null}).unwrap(), 2);
}

#[test]
fn a_refused_update_changes_nothing() {
    let db = lab();
    db.update(&expr("Subject & {'subject': 1}"), key! {tag: 1}).unwrap();
    let refused = |rows: &str, values: Key| refusal(db.update(&expr(rows), values));
    insta::assert_snapshot!([
        refused("Subject", key! {subject: 5}),
        refused("Subject", key! {cohort: "toolong"}),
        refused("Subject", key! {cohort: Value::Null}),
        refused("Subject", key! {tag: 2}),
        refused("Subject & {'subject': 2}", key! {tag: 1}),
        refused("Subject", Key::new()),
        refused("Speed", key! {value: 1}),
        refused("Subject & {'session': 1}", key! {cohort: "b"}),
        refused("Subject * Session", key! {cohort: "b"}),
    ].join("\n"), @r"
    cannot update 'Subject': attribute 'subject' is in the primary key
      hint: change it with `rekey`
    cannot update 'Subject': attribute 'cohort': 'toolong' has 7 characters, too many for varchar(4)
    cannot update 'Subject': attribute 'cohort' cannot be NULL
      hint: leave it out to get its default
    cannot update 'Subject': {tag: 2} must be unique, and several rows would have it
    cannot update 'Subject': {tag: 1} must be unique, and the row {subject: 1} has it
    cannot update 'Subject': no attribute is given a value
    cannot update 'Speed': a variable is never overwritten
      hint: save a new version
    the table has none of 'session', so every row would be changed
      at line 1, column 9
      | Subject & {'session': 1}
      |         ^
      hint: to change every row, name the table alone
    only a table, or a restriction of one, can be changed
      at line 1, column 9
      | Subject * Session
      |         ^
      hint: restrict the table by this expression: Table & (...)
    ");
    assert_eq!(rows(&db, "Subject"), ["1 'a' 1", "2 'a' NULL"]);
}

#[test]
fn a_changed_reference_needs_its_parent() {
    let db = database("@lookup Rig\nrig : text\n@manual Day\nday : int32\n---\n-> [nullable] Rig");
    db.insert("Rig", [key! {rig: "north"}]).unwrap();
    db.insert("Day", [key! {day: 1}]).unwrap();
    assert_eq!(
        refusal(db.update(&expr("Day"), key! {rig: "south"})),
        "cannot update 'Day': 'Rig' has no row for {rig: 'south'}"
    );
    db.update(&expr("Day"), key! {rig: "north"}).unwrap();
    assert_eq!(rows(&db, "Day"), ["1 'north'"]);
}
