//! Inserts that update the rows whose key is stored.

use relata::prelude::*;
use relata::{ErrorKind, WriteReport};

use crate::support::{answer, empty_database};

fn people() -> Database {
    let db = empty_database();
    db.declare(
        "@manual Person
         person : int32
         ---
         name : text
         badge = null : int32
         site = 'main' : text
         unique index (badge)

         @variable Age
         -> Person
         ---
         value : int32",
    )
    .unwrap();
    let rows = [
        key! {person: 1, name: "Ada", badge: 10, site: "east"},
        key! {person: 2, name: "Bo", badge: 20},
    ];
    db.insert("Person", rows).unwrap();
    db.save("Age", [key! {person: 1, value: 36}]).unwrap();
    db
}

fn replace<const N: usize>(
    db: &Database,
    table: &str,
    rows: [Key; N],
) -> relata::Result<WriteReport> {
    db.insert_with(table, rows, &WriteOptions::new().replace())
}

#[test]
fn stored_rows_keep_what_is_left_out_and_their_children_and_new_rows_get_defaults() {
    let db = people();
    let report =
        replace(&db, "Person", [key! {person: 3, name: "Cy"}, key! {person: 1, name: "Ida"}])
            .unwrap();
    assert_eq!((report.written(), report.replaced(), report.skipped()), (1, 1, 0));
    assert_eq!(
        answer(&db, "Person"),
        ["1 'Ida' 10 'east'", "2 'Bo' 20 'main'", "3 'Cy' NULL 'main'"]
    );
    assert_eq!(answer(&db, "Age.versions().proj('value')"), ["1 1 36"]);

    replace(&db, "Person", [key! {person: 1, badge: Value::Null}]).unwrap();
    replace(&db, "Person", [key! {person: 1}]).unwrap();
    assert_eq!(answer(&db, "Person & 'person = 1'"), ["1 'Ida' NULL 'east'"]);
}

#[test]
fn a_new_row_can_take_the_unique_value_that_a_replaced_one_gives_up() {
    let db = people();
    replace(
        &db,
        "Person",
        [key! {person: 3, name: "Cy", badge: 10}, key! {person: 1, name: "Ada", badge: 11}],
    )
    .unwrap();
    assert_eq!(answer(&db, "Person.proj('badge')"), ["1 11", "2 20", "3 10"]);
}

#[test]
fn a_refusal_names_its_cause_and_changes_nothing() {
    let db = people();
    let before = answer(&db, "Person");
    let first = key! {person: 1, badge: 11};
    for (second, cause) in [
        (
            key! {person: 3, badge: 30},
            "row 2: the row {person: 3} is new, so it needs the attribute 'name'",
        ),
        (
            key! {person: 2, name: "Bob"},
            "row 2: to replace rows, all or none of them must give 'name'",
        ),
        (key! {person: 1, badge: 12}, "row 2: the key {person: 1} is given more than once"),
        (
            key! {person: 2, badge: 11},
            "row 2: {badge: 11} must be unique, and several rows would have it",
        ),
    ] {
        let refusal = replace(&db, "Person", [first.clone(), second]).unwrap_err();
        assert_eq!(refusal.message(), format!("cannot insert into 'Person', {cause}"));
    }
    let kind = |row| replace(&db, "Person", [row]).unwrap_err().kind();
    assert_eq!(kind(key! {person: 1, badge: 20}), ErrorKind::Duplicate);
    assert_eq!(kind(key! {person: 1, name: Value::Null}), ErrorKind::Value);
    assert_eq!(answer(&db, "Person"), before);

    let options = WriteOptions::new().replace();
    let saved = db.save_with("Age", [key! {person: 1, value: 37}], &options);
    assert!(saved.unwrap_err().message().contains("never overwritten"));
    let both = db.insert_with("Person", [first], &options.skip_duplicates());
    assert!(both.unwrap_err().message().contains("both replaced and skipped"));
}

#[test]
fn a_replaced_row_keeps_its_number_and_can_refer_to_a_new_row() {
    let db = empty_database();
    db.declare("@manual Staff\nname : text\n---\nnumber : int32 auto_increment\n-> [nullable] Staff.proj(boss='name')").unwrap();
    db.insert("Staff", [key! {name: "Ada"}]).unwrap();
    let report = replace(
        &db,
        "Staff",
        [key! {name: "Ada", boss: "Bo"}, key! {name: "Bo", boss: Value::Null}],
    )
    .unwrap();
    assert_eq!(report.generated(), 2..3);
    assert_eq!(answer(&db, "Staff"), ["'Ada' 1 'Bo'", "'Bo' 2 NULL"]);
    assert_eq!(
        replace(&db, "Staff", [key! {name: "Ada", boss: "Cy"}]).unwrap_err().kind(),
        ErrorKind::Integrity
    );
}

#[test]
fn a_large_file_replaces_the_columns_that_it_has() {
    let db = people();
    db.insert("Person", (3..30_000).map(|person| key! {person: person, name: "old", site: "west"}))
        .unwrap();
    let rows: String = (20_000..40_000).map(|person| format!("{person},new\n")).collect();
    let (file, options) = (format!("person,name\n{rows}"), ImportOptions::new().replace());
    let report = db.import_from("Person", file.as_bytes(), &options).unwrap();
    assert_eq!(report.to_string(), "Person: inserted 10000 rows, 10000 replaced");
    let groups = answer(&db, "U('name', 'site').aggr(Person & 'person > 2', n='count(*)')");
    assert_eq!(groups, ["'new' 'main' 10000", "'new' 'west' 10000", "'old' 'west' 19997"]);

    db.import_from("Person", "person,badge\n1,11\n".as_bytes(), &options).unwrap();
    assert_eq!(answer(&db, "Person & 'person = 1'"), ["1 'Ada' 11 'east'"]);
    let wide = db.import_from("Person", file.as_bytes(), &options.wide());
    assert_eq!(wide.unwrap_err().kind(), ErrorKind::Unsupported);
}
