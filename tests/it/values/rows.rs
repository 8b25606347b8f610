//! Fetched rows as Rust types, and as a table.

use std::collections::BTreeMap;

use chrono::{DateTime, NaiveDate, NaiveDateTime, Utc};
use insta::assert_snapshot;
use relata::{Decimal, Expr, Key, Rows, key};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::table;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Side {
    L,
    R,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Settings {
    gain: u8,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Step {
    id: i32,
    side: Side,
    note: Option<String>,
    day: NaiveDate,
    zoned: DateTime<Utc>,
    naive: NaiveDateTime,
    price: Decimal,
    force: Vec<f32>,
    raw: Vec<u8>,
    settings: Settings,
    extra: serde_json::Value,
}

fn step() -> Step {
    let zoned: DateTime<Utc> = "2024-01-31T12:00:00.25Z".parse().unwrap();
    Step {
        id: 1,
        side: Side::R,
        note: None,
        day: zoned.date_naive(),
        zoned,
        naive: zoned.naive_utc(),
        price: "12345678901234567890.10".parse().unwrap(),
        force: vec![0.1, f32::INFINITY],
        raw: vec![0, 255],
        settings: Settings { gain: 3 },
        extra: json!(["a", {"b": null}]),
    }
}

fn steps() -> Rows {
    let db = table(
        "side : enum('L', 'R')\nnote = null : text\nday : date\nzoned : datetime\nnaive : datetime\n\
         price : decimal(22,2)\nforce : float32[]\nraw : bytes\nsettings : json\nextra : json",
    );
    db.insert("T", [step()]).unwrap();
    Expr::table("T").fetch(&db).unwrap()
}

#[test]
fn a_struct_comes_back_as_it_went_in() {
    let rows = steps();
    assert_eq!(rows.deserialize::<Step>().unwrap(), [step()]);
    assert_eq!(rows.deserialize::<Key>().unwrap(), rows.rows().unwrap());
    assert_eq!(rows.keys().unwrap(), [key! {id: 1}]);
    assert_eq!(rows.column::<String>("price").unwrap(), ["12345678901234567890.10"]);
}

#[test]
fn tuples_maps_and_scalars() {
    let db = table("x : float64");
    db.insert("T", [BTreeMap::from([("id", 1), ("x", 2)])]).unwrap();
    let rows = Expr::table("T").fetch(&db).unwrap();
    assert_eq!(rows.deserialize::<(u8, f32)>().unwrap(), [(1, 2.0)]);
    assert_eq!(rows.deserialize::<serde_json::Value>().unwrap(), [json!({"id": 1, "x": 2.0})]);
    assert_eq!(rows.deserialize::<BTreeMap<String, f64>>().unwrap()[0]["id"], 1.0);
    assert_eq!(Expr::parse("T.proj()").unwrap().fetch_as::<i64>(&db).unwrap(), [1]);
    assert_eq!((Expr::table("T") & &rows).count(&db).unwrap(), 1);
}

#[test]
fn errors_name_the_attribute() {
    let rows = steps();
    assert_snapshot!(rows.column::<String>("note").unwrap_err(), @r"
    attribute 'note': found NULL, expected a string
      hint: use an Option for an attribute that may be NULL
    ");
    assert_snapshot!(rows.column::<i32>("side").unwrap_err(), @r#"attribute 'side': invalid type: string "R", expected i32"#);
    assert_snapshot!(rows.deserialize::<Settings>().unwrap_err(), @"the result has no attribute 'gain'");
    assert_snapshot!(rows.deserialize::<(i32, Side)>().unwrap_err(), @r"
    the result has 11 attributes, but the type takes 2
      hint: a struct takes attributes by name, and column() takes one
    ");
}

#[test]
fn the_table_is_aligned_and_safe_to_print() {
    let db = table("name = null : text\nx = null : float32");
    let names = [Some("東京"), Some("\u{1b}[2J\n"), Some("NULL"), None];
    db.insert("T", names.iter().zip(8..).map(|(name, id)| key! {id: id, name: *name, x: 0.1}))
        .unwrap();
    assert_snapshot!(Expr::parse("T & Top(9)").unwrap().fetch(&db).unwrap(), @r"
    *id  name           x
    ---  -----------  ---
      8  東京         0.1
      9  \u{1b}[2J\n  0.1
     10  'NULL'       0.1
     11  NULL         0.1
    (4 rows)
    ");
    assert_snapshot!(Expr::parse("T & False").unwrap().fetch(&db).unwrap(), @r"
    *id  name  x
    ---  ----  -
    (0 rows)
    ");
}
