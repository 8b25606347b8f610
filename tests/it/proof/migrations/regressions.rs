//! Faults that migrations once had, each in its smallest form.

use relata::{Database, Expr, MigrateOptions, key};

use crate::support::empty_database;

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
