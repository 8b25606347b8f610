//! Databases that other tools made.

use std::process::Command;
use std::sync::LazyLock;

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

/// A database that DataJoint has filled by running one of the scripts beside this file.
fn made_by_datajoint(script: &str) -> Database {
    let url = SERVER.url_of_foreign("");
    let python = std::env::var("RELATA_TEST_PYTHON").unwrap_or_else(|_| "python3".to_owned());
    let script = format!("{}/tests/it/postgres/{script}", env!("CARGO_MANIFEST_DIR"));
    let (port, name) = (SERVER.port.to_string(), url.rsplit('/').next().unwrap());
    let made = Command::new(python).args(["-B", &script, &port, name]).output().unwrap();
    assert!(made.status.success(), "{}", String::from_utf8_lossy(&made.stderr));
    Database::open(&url).unwrap()
}

/// Its tables have defaults, empty keys, and a value outside its type.
static RIG: LazyLock<Database> = LazyLock::new(|| made_by_datajoint("datajoint_rig.py"));

#[test]
#[ignore = "starts PostgreSQL, and needs RELATA_TEST_PYTHON to name a Python that has DataJoint"]
fn a_datajoint_int8_that_holds_130_is_found() {
    assert_eq!(answer(&RIG, "(Amplifier & 'gain = 130').proj('gain')"), ["1 130"]);
    assert_eq!(answer(&RIG, "(Amplifier & 'gain > 127').proj()"), ["1"]);
}

#[test]
#[ignore = "starts PostgreSQL, and needs RELATA_TEST_PYTHON to name a Python that has DataJoint"]
fn datajoints_defaults_and_table_comments_survive_a_copy() {
    let copy = Database::open(":memory:").unwrap();
    RIG.copy_to(&copy).unwrap();
    insta::assert_snapshot!(copy.schema().describe("Amplifier").unwrap(), @r"
    @manual rig.Amplifier  # one for each headstage
    amplifier : int8
    ---
    gain = -1 : int16
    label = 'none' : varchar(8)  # as printed
    side = 'L' : enum('L', 'R')
    rate = 1.5 : float64
    is_on = true : bool
    bought = '2024-02-03' : date
    entered = CURRENT_TIMESTAMP : datetime
    ");
    copy.insert("Amplifier", [key! {amplifier: 2}]).unwrap();
    assert_eq!(answer(&copy, "Amplifier.proj('gain', 'label')"), ["1 130 'none'", "2 -1 'none'"]);
}

#[test]
#[ignore = "starts PostgreSQL, and needs RELATA_TEST_PYTHON to name a Python that has DataJoint"]
fn datajoint_tables_with_an_empty_key_join_before_and_after_a_copy() {
    let copy = Database::open(":memory:").unwrap();
    RIG.copy_to(&copy).unwrap();
    for db in [&*RIG, &copy] {
        assert_eq!(answer(db, "U('room', 'volts') & (Site * Supply)"), ["'B12' 230"]);
        assert_eq!(answer(db, "U('room', 'gain') & (Site * Amplifier)"), ["'B12' 130"]);
    }
}

#[test]
#[ignore = "starts PostgreSQL, and needs RELATA_TEST_PYTHON to name a Python that has DataJoint"]
fn datajoints_schemas_open_under_the_names_that_its_users_know() {
    let db = made_by_datajoint("datajoint_schema.py");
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
