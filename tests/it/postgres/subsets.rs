//! Copying a subset from a server that lets its reader make no temporary table.

use relata::{CopyOptions, Expr};

use super::*;
use crate::support::answer;

#[test]
#[ignore = "starts PostgreSQL"]
fn a_reader_needs_no_temporary_tables() {
    let (db, url) = lab();
    db.insert("Subject", [key! {subject: 2}]).unwrap();
    db.save("Score", [key! {subject: 1, value: 5}, key! {subject: 2, value: 6}]).unwrap();
    let name = url.rsplit_once('/').unwrap().1;
    let grants = format!(
        "CREATE ROLE barred_{name} LOGIN IN ROLE pg_read_all_data;
         CREATE ROLE frozen_{name} LOGIN IN ROLE pg_read_all_data;
         REVOKE TEMPORARY ON DATABASE {name} FROM PUBLIC;
         ALTER ROLE frozen_{name} SET default_transaction_read_only = on"
    );
    client(&url).batch_execute(&grants).unwrap();
    for role in ["barred", "frozen"] {
        let reader = Database::open_read_only(url.replace("admin", &format!("{role}_{name}")));
        let (reader, copy) = (reader.unwrap(), Database::open(":memory:").unwrap());
        let only = |text| CopyOptions::new().only(&Expr::parse(text).unwrap());
        let raw = reader.copy_to_with(&copy, &only("Subject & raw_sql('subject = 2')"));
        assert!(raw.unwrap_err().message().contains("raw_sql needs temporary tables"));
        assert_eq!(reader.copy_to_with(&copy, &only("Subject & 'subject = 2'")).unwrap(), 2);
        assert_eq!(answer(&copy, "Score"), ["2 6"]);
    }
}
