use std::path::PathBuf;

use relata::{Database, ErrorKind, Names, OpenOptions, Result, key};
use tempfile::TempDir;

use super::{expr, refusal, rows};

const SHOP: &str = r#"
CREATE TABLE region (name VARCHAR, id INTEGER PRIMARY KEY, code VARCHAR UNIQUE);
CREATE TABLE "order" (
    id BIGINT, line INTEGER, region_id INTEGER REFERENCES Region (ID),
    code VARCHAR REFERENCES region (code), PRIMARY KEY (line, id)
);
CREATE TABLE staff (id INTEGER PRIMARY KEY, boss INTEGER REFERENCES staff (id));
CREATE SCHEMA lab;
CREATE TABLE lab.odd (
    id HUGEINT PRIMARY KEY, size ENUM ('small', 'large'), "at" TIMESTAMPTZ, span INTERVAL,
    point STRUCT(x INTEGER), pair DOUBLE[2]
);
CREATE TABLE visits (region INTEGER, day DATE, guests INTEGER, rating DOUBLE);
INSERT INTO region VALUES ('north', 1, 'N'), ('south', 2, 'S');
INSERT INTO "order" VALUES (10, 1, 1, 'N'), (11, 1, 2, NULL), (12, 1, NULL, NULL);
INSERT INTO lab.odd VALUES
    (1, 'small', '2024-01-01 12:00:00+02', INTERVAL 2 DAY, {x: 1}, [1, 2]),
    (2, 'large', NULL, NULL, NULL, NULL);
INSERT INTO visits VALUES (1, '2024-01-01', 3, 0.5), (2, '2024-01-01', 9, NULL);
"#;

/// A file that another tool has filled by running `sql`.
fn made_by(sql: &str) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("other.duckdb");
    duckdb::Connection::open(&path).unwrap().execute_batch(sql).unwrap();
    (folder, path)
}

#[test]
fn keys_and_lineage_come_from_the_constraints() {
    let (_folder, path) = made_by(SHOP);
    let before = std::fs::read(&path).unwrap();
    let db = Database::open(&path).unwrap();
    let schema = db.schema();
    let order = schema.table("order").unwrap().heading();
    assert_eq!(Vec::from_iter(order.primary_key()), ["line", "id"]);
    assert_eq!(order.attribute("region_id").unwrap().lineage().unwrap().to_string(), "region.id");
    assert_eq!(rows(&db, "order.where(\"region.name = 'south'\")"), ["1 11 2 NULL"]);
    assert_eq!(rows(&db, "region.proj(region_id='id') - order"), [""; 0]);
    assert_eq!(db.runs(Names::all()).unwrap(), []);

    insta::assert_snapshot!([
        refusal(db.insert("region", [key! {id: 3}])),
        refusal(expr("visits").fetch(&db)),
    ].join("\n"), @r"
    this database was made by another tool, so relata only reads it
    'visits' has no primary key
      at line 1, column 1
      | visits
      | ^^^^^^
      hint: open the database with a schema file that gives it one
    ");
    drop(db);
    assert!(std::fs::read(&path).unwrap() == before);
}

#[test]
fn other_types_are_read_as_the_nearest_of_ours() {
    let (_folder, path) = made_by(SHOP);
    let db = Database::open_read_only(&path).unwrap();
    let first = expr("lab.odd & {'id': 1}").fetch_one(&db).unwrap();
    insta::assert_snapshot!(first, @r#"{id: 1, size: 'small', at: '2024-01-01T10:00:00', span: '2 days', point: {"x":1}, pair: [1.0, 2.0]}"#);
    assert_eq!(rows(&db, "(odd & Top(1, order_by='size')).proj('size')"), ["2 'large'"]);
}

#[test]
fn a_schema_file_supplies_keys_and_is_checked_against_the_data() {
    let (_folder, path) = made_by(SHOP);
    let open = |text: &str| -> Result<Database> {
        Database::open_with(&path, &OpenOptions::new().schema(text))
    };
    let db = open("@manual visits\n-> region.proj(region='id')\nday : date\n@view Full = visits & 'guests > 5'").unwrap();
    assert_eq!(rows(&db, "Full.proj('guests')"), ["2 '2024-01-01' 9"]);
    assert_eq!(rows(&db, "visits.where(\"region.name = 'north'\").proj('rating')").len(), 1);

    insta::assert_snapshot!([
        "@manual visits\nday : date",
        "@manual visits\nrating : float64",
        "@manual visits\n-> region.proj(guests='id')",
        "@manual visits\nrating : int32",
        "@manual visits\nguest : int32",
        "@manual visit\nday : date",
    ].map(|text| refusal(open(text))).join("\n"), @r"
    'visits' is not as the schema describes it: its primary key repeats, for 1 key, such as {day: '2024-01-01'}
    'visits' is not as the schema describes it: 'rating' holds NULL in 1 row, such as {rating: NULL}
    'visits' is not as the schema describes it: there is no parent in 'region' for 2 rows, such as {guests: 3}
    in 'visits': the column 'rating' is float64, not int32
    in 'visits': unknown column 'guest'
      hint: did you mean 'guests'?
    unknown table 'visit'
      hint: did you mean 'visits'?
    ");
    let own = Database::open_with(":memory:", &OpenOptions::new().schema(""));
    assert_eq!(own.unwrap_err().kind(), ErrorKind::Operand);
}

#[test]
fn text_with_a_collation_compares_by_code_point() {
    let (_folder, path) = made_by(
        "CREATE TABLE person (name VARCHAR COLLATE NOCASE PRIMARY KEY);
        INSERT INTO person VALUES ('Ada'), ('ada'), ('Bob'), ('Cy');
        CREATE VIEW names AS SELECT name, [name] AS list FROM person",
    );
    let keys = OpenOptions::new().schema("@manual names\nname : text");
    let db = Database::open_with(&path, &keys).unwrap();
    assert_eq!(rows(&db, "person * person.proj(n='length(name)')").len(), 4);
    assert_eq!(rows(&db, "person & {'name': 'ada'}"), ["'ada'"]);
    assert_eq!(rows(&db, "U().aggr(person, last='max(name)')"), ["'ada'"]);
    assert_eq!(rows(&db, "(names & \"name LIKE 'A%'\").proj()"), ["'Ada'"]);
    assert_eq!(rows(&db, "names & \"list[1] = 'ada'\""), ["'ada' ['ada']"]);
}

#[test]
fn a_table_whose_keys_are_a_nanosecond_apart_is_refused_by_name() {
    let (_folder, path) = made_by(
        "CREATE SCHEMA rig;
        CREATE TABLE rig.spike (t TIMESTAMP_NS PRIMARY KEY);
        CREATE TABLE frame (t TIMESTAMP_NS PRIMARY KEY);
        INSERT INTO rig.spike VALUES
            ('2024-01-01 00:00:00.000000001'), ('2024-01-01 00:00:00.000000002');
        INSERT INTO frame VALUES ('2024-01-01 00:00:01'), ('2024-01-01 00:00:02')",
    );
    let db = Database::open(&path).unwrap();
    for name in ["rig.spike", "spike"] {
        let error = expr(name).count(&db).unwrap_err();
        assert_eq!((error.kind(), error.culprit()), (ErrorKind::Integrity, Some("rig.spike")));
    }
    assert_eq!(rows(&db, "frame").len(), 2);
}

#[test]
fn tables_that_a_dot_gives_one_name_are_refused_alone() {
    let (_folder, path) = made_by(
        r#"CREATE SCHEMA a;
        CREATE TABLE a.b (id INT PRIMARY KEY); CREATE TABLE "a.b" (id INT PRIMARY KEY);
        CREATE TABLE "É" (id INT PRIMARY KEY); CREATE TABLE "é" (id INT PRIMARY KEY);
        INSERT INTO "é" VALUES (1)"#,
    );
    let db = Database::open(&path).unwrap();
    assert_eq!(expr("a.b").count(&db).unwrap_err().kind(), ErrorKind::Ambiguous);
    assert_eq!(["É", "é"].map(|name| relata::Expr::table(name).count(&db).unwrap()), [0, 1]);
}

#[test]
fn a_value_outside_a_described_type_is_still_found() {
    let (_folder, path) = made_by(
        "CREATE TABLE t (id INT, gain INT, side VARCHAR, code VARCHAR);
        INSERT INTO t VALUES (1, 130, 'both', 'long')",
    );
    let text = "@manual t\nid : int8\n---\ngain : int8\nside : enum('L', 'R')\ncode : varchar(2)";
    let db = Database::open_with(&path, &OpenOptions::new().schema(text)).unwrap();
    let found = rows(&db, "t & {'gain': 130, 'side': 'both', 'code': 'long'}");
    assert_eq!(found, ["1 130 'both' 'long'"]);
    let schema = db.schema();
    let id = schema.table("t").unwrap().heading().attribute("id").unwrap();
    assert_eq!(id.data_type().to_string(), "int8");
}

#[test]
fn defaults_and_comments_survive_a_copy() {
    let (_folder, path) = made_by(
        "CREATE SEQUENCE ids;
        CREATE TABLE t (id INT PRIMARY KEY DEFAULT nextval('ids'), n INT NOT NULL DEFAULT -3,
            ok BOOLEAN NOT NULL DEFAULT true, day DATE NOT NULL DEFAULT DATE '2024-02-03',
            made TIMESTAMP NOT NULL DEFAULT current_timestamp, sum INT NOT NULL DEFAULT 1 + 1,
            lines VARCHAR NOT NULL DEFAULT 'one\ntwo');
        COMMENT ON TABLE t IS 'with defaults'",
    );
    let copy = Database::open(":memory:").unwrap();
    Database::open(&path).unwrap().copy_to(&copy).unwrap();
    insta::assert_snapshot!(copy.schema(), @r"
    @manual t  # with defaults
    id : int32 auto_increment
    ---
    n = -3 : int32
    ok = true : bool
    day = '2024-02-03' : date
    made = CURRENT_TIMESTAMP : datetime
    sum : int32
    lines : text
    ");
}

#[test]
fn the_columns_of_a_reference_are_copied_wherever_they_stand() {
    let (folder, path) = made_by(
        "CREATE TABLE pair (a INT, b INT, PRIMARY KEY (a, b));
         CREATE TABLE apart (
             id INT PRIMARY KEY, b INT NOT NULL, x INT, a INT NOT NULL, FOREIGN KEY (a, b) REFERENCES pair
         );
         CREATE TABLE turned (b INT, x INT, a INT, PRIMARY KEY (b, x, a), FOREIGN KEY (a, b) REFERENCES pair);
         INSERT INTO pair VALUES (1, 2), (2, 1);
         INSERT INTO apart VALUES (0, 2, 9, 1);
         INSERT INTO turned VALUES (2, 9, 1);",
    );
    let (db, copy) = (Database::open(&path).unwrap(), Database::open(":memory:").unwrap());
    db.copy_to(&copy).unwrap();
    db.write_snapshot(folder.path().join("snapshot")).unwrap();
    for db in [copy, Database::open(folder.path().join("snapshot")).unwrap()] {
        assert_eq!(rows(&db, "apart"), ["0 1 2 9"]);
        assert_eq!(rows(&db, "turned"), ["1 2 9"]);
    }
}
