//! Migrations and upgrades on a server that several roles and transactions share.

use std::thread;

use relata::{Database, Expr, MigrateOptions, key};

use super::server::{SERVER, client};
use crate::storage::compatibility::on_server;
use crate::storage::everything::{continue_work, dump};
use crate::support::answer;

/// Gives two new roles the grants that the manual advises, but none on later tables. Returns the
/// URLs of the reader and the writer.
fn colleagues(url: &str) -> [String; 2] {
    let name = url.rsplit_once('/').unwrap().1;
    let (reader, writer) = (format!("reader_{name}"), format!("Writer_{name}"));
    let grants = format!(
        "CREATE ROLE {reader} LOGIN; CREATE ROLE \"{writer}\" LOGIN;
         GRANT USAGE ON SCHEMA _relata TO {reader}, \"{writer}\";
         GRANT SELECT ON ALL TABLES IN SCHEMA public, _relata TO {reader}, \"{writer}\";
         GRANT INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public, _relata TO \"{writer}\""
    );
    client(url).batch_execute(&grants).unwrap();
    [reader, writer].map(|role| url.replace("admin", &role))
}

#[test]
#[ignore = "starts PostgreSQL"]
fn an_upgrade_locks_no_role_out() {
    let url = on_server();
    let [reader, writer] = colleagues(&url);
    client(&url).batch_execute("GRANT SELECT ON _relata.definitions TO PUBLIC").unwrap();
    let (owner, early) = (Database::open(&url).unwrap(), Database::open(&writer).unwrap());
    let novel = Expr::parse("Subject.gather(Peak)").unwrap();

    let refusal = early.define_view("Wide", &novel).unwrap_err();
    assert!(refusal.message().starts_with("this needs an upgrade"), "{refusal}");
    assert!(refusal.hint().unwrap().contains("owner"));
    assert_eq!(owner.format(), Some(1));

    owner.define_view("Wide", &novel).unwrap();
    assert_eq!(dump(&Database::open_read_only(reader).unwrap()), dump(&owner));
    assert_eq!(early.format(), Some(2));
    continue_work(&early);
    let grants = |table: &str| -> String {
        let query = format!(
            "SELECT string_agg(item::text, ' ' ORDER BY item::text)
             FROM pg_class, unnest(relacl) AS item WHERE oid = '_relata.{table}'::regclass"
        );
        client(&url).query_one(&query, &[]).unwrap().get(0)
    };
    assert_eq!(grants("migrations"), grants("definitions"));
}

#[test]
#[ignore = "starts PostgreSQL"]
fn grants_survive_a_migration_that_renames_and_refills() {
    let url = on_server();
    let [reader, writer] = colleagues(&url);
    let owner = Database::open(&url).unwrap();
    let text = owner.schema().to_string().replace("subject : int32", "subject : int64");
    let text = text.replace("Sample", "Specimen").replace("i8 =", "first = 0 : int8\ni8 =");
    let renames = MigrateOptions::new().rename("Sample", "Specimen");
    owner.migrate(&owner.plan_migration(&text, &renames).unwrap()).unwrap();

    let reader = Database::open_read_only(reader).unwrap();
    assert_eq!(dump(&reader), dump(&owner));
    assert_eq!(reader.migrations().unwrap().len(), 1);
    let writer = Database::open(writer).unwrap();
    continue_work(&writer);
    writer.insert("Specimen", [key! {subject: 4}]).unwrap();
}

const BEFORE: &str = "@manual Bird\nbird : int32\n---\nmass : int32";

fn rename_mass(db: &Database) {
    let renames = MigrateOptions::new().rename("Bird.mass", "grams");
    db.migrate(&db.plan_migration(&BEFORE.replace("mass", "grams"), &renames).unwrap()).unwrap();
}

fn two_handles(url: &str) -> [Database; 2] {
    let db = Database::open(url).unwrap();
    db.declare(BEFORE).unwrap();
    [db, Database::open(url).unwrap()]
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_transaction_that_has_done_nothing_follows_a_migration() {
    let [db, other] = two_handles(&SERVER.new_url());
    let tx = db.begin().unwrap();
    rename_mass(&other);
    assert_eq!(Expr::parse("Bird & 'grams > 1'").unwrap().count(&tx).unwrap(), 0);
    tx.insert("Bird", [key! {bird: 1, grams: 20}]).unwrap();
    tx.commit().unwrap();
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_migration_waits_for_a_transaction_that_has_read() {
    let url = SERVER.new_url();
    let [db, other] = two_handles(&url);
    let mut observer = client(&url);
    let waiting = "SELECT 1 FROM pg_locks JOIN pg_database ON database = oid
                   WHERE NOT granted AND datname = current_database()";
    thread::scope(|scope| {
        let tx = db.begin().unwrap();
        assert_eq!(Expr::table("Bird").count(&tx).unwrap(), 0);
        let migration = scope.spawn(|| rename_mass(&other));
        while observer.query(waiting, &[]).unwrap().is_empty() {
            assert!(!migration.is_finished());
        }
        tx.insert("Bird", [key! {bird: 1, mass: 20}]).unwrap();
        tx.commit().unwrap();
    });
    assert_eq!(answer(&db, "Bird & 'grams = 20'"), ["1 20"]);
}
