//! Faults that migrations once had, each in its smallest form.

use relata::{Database, ErrorKind, Expr, MigrateOptions, key};

use crate::support::{answer, empty_database};

fn database(text: &str) -> Database {
    let db = empty_database();
    db.declare(text).unwrap();
    db
}

fn migrate(db: &Database, text: &str, renames: &[(&str, &str)]) -> relata::Result<()> {
    let renames = renames.iter();
    let options = renames.fold(MigrateOptions::new(), |all, &(old, new)| all.rename(old, new));
    db.migrate(&db.plan_migration(text, &options)?)
}

#[test]
fn an_attribute_can_take_the_name_that_an_inherited_one_gives_up() {
    let db = database("@manual P\na : int32\n@manual C\n-> P\nb : int32");
    db.insert("P", [key! {a: 1}]).unwrap();
    db.insert("C", [key! {a: 1, b: 2}]).unwrap();
    let edited = "@manual P\nb : int32\n@manual C\n-> P\na : int32";
    migrate(&db, edited, &[("P.a", "b"), ("C.b", "a")]).unwrap();
    assert_eq!(Expr::table("C").fetch_one(&db).unwrap(), key! {b: 1, a: 2});
}

#[test]
fn dropping_an_attribute_that_was_added_makes_results_stale() {
    let (bird, size) =
        ("@manual Bird\nbird : int32\n", "@variable Size\n-> Bird\n---\nvalue : int32");
    let db = database(&format!("{bird}{size}"));
    db.insert("Bird", [key! {bird: 1}]).unwrap();
    let step = Expr::table("Bird").for_each("size").input("bird", Expr::table("Bird"));
    let step = step.output("Size");
    let run = || step.run(&db, |_| Ok(1)).unwrap().computed();
    assert_eq!(run(), 1);
    migrate(&db, &format!("{bird}---\nmass = 20 : int32"), &[]).unwrap();
    assert_eq!(run(), 0);
    migrate(&db, bird, &[]).unwrap();
    assert_eq!(answer(&db, "Size.stale()"), ["1"]);
    assert_eq!((run(), run()), (1, 0));
    assert_eq!(answer(&db, "Size.stale()"), [""; 0]);
}

#[test]
fn each_nullable_reference_follows_a_key_that_grows() {
    let db = database(
        "@lookup Rig\nrig : int32\nold = 0 : int32
         @manual Day\nday : int32\n---
         -> [nullable] Rig.proj(am='rig')\n-> [nullable] Rig.proj(pm='rig')",
    );
    db.insert("Rig", [key! {rig: 7}]).unwrap();
    for day in [key! {day: 1, am: 7, old: 0}, key! {day: 2, pm: 7, old: 0}, key! {day: 3}] {
        db.insert("Day", [day]).unwrap();
    }
    migrate(&db, "@lookup Rig\nrig : int32\nsite = 5 : int32", &[]).unwrap();
    assert_eq!(answer(&db, "Day.proj('site')"), ["1 5", "2 5", "3 NULL"]);
}

#[test]
fn a_reference_is_checked_when_its_parent_gets_another_key() {
    let text = |key: &str| {
        format!("@lookup Rig\n{key} = 5 : int32\n@manual Day\n-> Rig.proj(used='{key}')")
    };
    let db = database(&text("rig"));
    db.insert("Rig", [key! {rig: 7}]).unwrap();
    db.insert("Day", [key! {used: 7}]).unwrap();
    let error = migrate(&db, &text("code"), &[]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Integrity);
    assert!(error.to_string().contains("there is no row for {used: 7}"), "{error}");
}

#[test]
fn a_new_reference_can_take_the_name_that_an_inherited_attribute_gives_up() {
    let db = database("@manual P\na : int32\n@manual Q\nq : int32\n@manual C\n-> P");
    db.insert("P", [key! {a: 1}]).unwrap();
    db.insert("C", [key! {a: 1}]).unwrap();
    let edited = "@manual P\nb : int32\n@manual C\n-> P\n---\n-> [nullable] Q.proj(a='q')";
    migrate(&db, edited, &[("P.a", "b")]).unwrap();
    assert_eq!(Expr::table("C").fetch_one(&db).unwrap(), key! {b: 1, a: None::<i32>});
}
