//! Databases that other tools made.

use std::process::Command;

use relata::{Database, ErrorKind, Expr, OpenOptions, key};

use super::server::{SERVER, has_icu};
use crate::support::{answer, answer_in_order, refusal};

const SHOP: &str = "
CREATE TYPE mood AS ENUM ('sad', 'Glad');
CREATE DOMAIN code AS varchar(4);
CREATE SCHEMA sales;
CREATE TABLE region (id code PRIMARY KEY, name text COLLATE \"de-x-icu\", boss int);
CREATE TABLE clerk (
  id int PRIMARY KEY, region code NOT NULL REFERENCES region, mood mood, initials char(3),
  hired timestamptz, wage numeric, shift interval, tags varchar(5)[], extra jsonb);
CREATE TABLE sales.sale (id int PRIMARY KEY, clerk bigint REFERENCES clerk, helper int);
CREATE TABLE visits (region code, day date);
INSERT INTO region VALUES ('n', 'north', 1), ('S', 'South', NULL);
INSERT INTO clerk VALUES
  (1, 'n', 'sad', 'ab', '2024-01-01 12:00+02', 1.5, '8 hours', '{a}', '{\"a\": 1}'),
  (2, 'S', 'Glad', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO sales.sale VALUES (1, 1, 9), (2, 2, NULL);
INSERT INTO visits VALUES ('n', '2024-01-01');
ALTER TABLE region ADD FOREIGN KEY (boss) REFERENCES clerk;
ALTER TABLE sales.sale ADD FOREIGN KEY (helper) REFERENCES clerk NOT VALID;
";

#[test]
#[ignore = "starts PostgreSQL"]
fn any_database_opens_through_its_constraints() {
    let collation = if has_icu() { "de-x-icu" } else { "POSIX" };
    let url = SERVER.url_of_foreign(&SHOP.replace("de-x-icu", collation));
    let db = Database::open(&url).unwrap();
    assert_eq!(db.insert("region", [key! {id: "e"}]).unwrap_err().kind(), ErrorKind::ReadOnly);
    insta::assert_snapshot!(answer(&db, "clerk & {'id': 1}")[0], @r#"1 'n' 'sad' 'ab' '2024-01-01T10:00:00' 1.5 '08:00:00' ['a'] {"a":1}"#);
    assert_eq!(answer_in_order(&db, "(region & Top(2, 'name')).proj()"), ["'S'", "'n'"]);
    assert_eq!(answer(&db, "(clerk & \"mood < 'a'\").proj()"), ["2"]);
    assert_eq!(answer(&db, "sales.sale.where(\"region.name = 'north'\").proj()"), ["1"]);
    assert_eq!(refusal(&db, "sales.sale * clerk.proj(helper='id')").kind(), ErrorKind::Namesake);

    let keys = OpenOptions::new().schema("@manual visits\n-> region.proj(region='id')\nday : date");
    assert_eq!(answer(&Database::open_with(&url, &keys).unwrap(), "visits").len(), 1);
}

#[test]
#[ignore = "starts PostgreSQL, and needs RELATA_TEST_PYTHON to name a Python that has DataJoint"]
fn datajoints_schemas_open_under_the_names_that_its_users_know() {
    let url = SERVER.url_of_foreign("");
    let python = std::env::var("RELATA_TEST_PYTHON").unwrap_or_else(|_| "python3".to_owned());
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/postgres/datajoint_schema.py");
    let port = SERVER.port.to_string();
    let made = Command::new(python).args([script, &port, url.rsplit('/').next().unwrap()]).output();
    let made = made.unwrap();
    assert!(made.status.success(), "{}", String::from_utf8_lossy(&made.stderr));

    let db = Database::open(&url).unwrap();
    assert!(db.is_read_only());
    insta::assert_snapshot!(db.schema(), @"
    @lookup colony.CageType
    cage_type : varchar(8)

    @manual colony.Mouse
    mouse_id : int16
    ---
    -> colony.CageType
    sex : enum('M', 'F')  # as recorded: at birth
    weight = null : decimal(4,1)
    notes = null : json

    @imported ephys.Recording
    -> colony.Mouse
    take : int8
    ---
    -> [nullable] colony.Mouse.proj(companion='mouse_id')
    started : datetime
    trace : bytes

    @computed ephys.SpikeSorting
    -> ephys.Recording
    ---
    quality : float32

    @part ephys.SpikeSorting.GoodUnit
    -> ephys.SpikeSorting
    unit : int32
    ---
    rate : float64
    ");
    let units = "(Mouse & 'sex = \"M\"').aggr(SpikeSorting.GoodUnit, rate='sum(rate)')";
    assert_eq!(answer(&db, units), ["1 4.5"]);
    assert_eq!(
        answer(
            &db,
            "(Mouse & Recording.proj(..., host='mouse_id').proj(mouse_id='companion')).proj()"
        ),
        ["2"]
    );
    assert_eq!(answer(&db, "Mouse.where({'notes': {'ear': 'left'}}).proj('weight')"), ["1 20.5"]);
    let heading = Expr::table("Recording").heading(&db.schema()).unwrap();
    let lineage = heading.attribute("companion").unwrap().lineage().unwrap();
    assert_eq!(lineage.to_string(), "colony.Mouse.mouse_id");

    let file = Database::open(":memory:").unwrap();
    assert_eq!(db.copy_to(&file).unwrap(), 8);
    assert_eq!(answer(&file, units), ["1 4.5"]);
}
