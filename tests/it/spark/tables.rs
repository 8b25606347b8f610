//! Tables that are in Spark's catalog already.

use relata::{Database, ErrorKind, OpenOptions, key};

use super::cluster::{Client, server};
use crate::support::{answer, refusal};

const SURVEY: &str = "
@schema sky

@manual Field
field : int32
---
band : enum('g', 'r')

@manual Source
-> Field
source : uint16
---
flux : float64

@part Source.Flag
-> master
flag : varchar(8)
";

fn open(schema: &str) -> relata::Result<Database> {
    Database::open_with(format!("sc://{}", server()), &OpenOptions::new().schema(schema))
}

#[test]
#[ignore = "needs Spark"]
fn a_schema_file_describes_them_and_verify_checks_it() {
    let client = Client::connect();
    for statement in [
        "CREATE DATABASE sky",
        "CREATE TABLE sky.field (FIELD INT, band STRING COLLATE UTF8_LCASE, seen TIMESTAMP) USING parquet",
        "CREATE TABLE sky.source (field INT, source INT, flux DOUBLE) USING parquet",
        "CREATE TABLE sky.source__flag (field INT, source INT, flag STRING) USING parquet",
        "INSERT INTO sky.field VALUES (1, 'g', TIMESTAMP '2024-01-01 23:00:00'), (2, 'r', NULL)",
        "INSERT INTO sky.source VALUES (1, 1, 0.5), (1, 2, 1.5), (2, 1, 2.5)",
        "INSERT INTO sky.source__flag VALUES (1, 2, 'blend')",
    ] {
        client.run(statement);
    }
    let db = open(SURVEY).unwrap();
    assert_eq!(answer(&db, "Source.where('band = \\'g\\'') - Source.Flag"), ["1 1 0.5"]);
    assert_eq!(answer(&db, "Field & 'hour(seen) = 23'"), ["1 'g' '2024-01-01T23:00:00'"]);
    assert_eq!(answer(&db, "Field & {'band': 'G'}"), [""; 0]);
    assert!(db.verify().unwrap().is_empty());
    let copy = Database::open(":memory:").unwrap();
    assert_eq!(db.copy_to(&copy).unwrap(), 6);

    client.run("INSERT INTO sky.source VALUES (1, 1, 9), (7, 1, NULL), (8, 1, 1)");
    let db = open(SURVEY).unwrap();
    let found = db.verify().unwrap();
    let lines: Vec<String> = found.iter().map(ToString::to_string).collect();
    insta::assert_snapshot!(lines.join("\n"), @"
    'sky.Source' is not as the schema describes it: 'flux' holds NULL in 1 row, such as {field: 7, source: 1}
    'sky.Source' is not as the schema describes it: its primary key repeats, for 1 key, such as {field: 1, source: 1}
    'sky.Source' is not as the schema describes it: there is no parent in 'sky.Field' for 2 rows, such as {field: 7, source: 1}
    ");
    assert_eq!(found[2].examples(), [key! {field: 7, source: 1}, key! {field: 8, source: 1}]);
    let refused = db.copy_to(&Database::open(":memory:").unwrap()).unwrap_err();
    assert_eq!(refused.kind(), ErrorKind::Integrity);
    assert_eq!(refusal(&db, "Galaxy").kind(), ErrorKind::UnknownName);

    let why = |schema: &str| open(schema).unwrap_err().to_string();
    assert!(why("@manual Galaxy\ngalaxy : int32").contains("`Galaxy` cannot be found"));
    assert!(why("@schema sky\n@manual Field\nfield : date").contains("'field' is int32, not date"));
    assert!(why("@schema sky\n@manual Field\nfeld : int32").contains("'feld'"));
}

#[test]
#[ignore = "needs Spark"]
fn an_open_database_sees_what_other_sessions_write() {
    let client = Client::connect();
    client.run("CREATE TABLE night USING parquet AS SELECT 1 AS id");
    client.run("CREATE VIEW late AS SELECT id FROM night");
    let db = open("@manual Night\nid : int32\n@manual Late\nid : int32").unwrap();
    for (change, ids) in [
        ("SELECT 'no change'", &["1"][..]),
        ("INSERT INTO night VALUES (2)", &["1", "2"]),
        ("INSERT OVERWRITE night VALUES (3)", &["3"]),
    ] {
        client.run(change);
        assert_eq!(answer(&db, "Late"), ids, "{change}");
        assert_eq!(answer(&db, "Night"), ids, "{change}");
    }
}

#[test]
#[ignore = "needs Spark"]
fn a_variant_is_read_as_the_json_that_it_holds() {
    Client::connect().run(
        r#"CREATE TABLE note USING parquet AS
           SELECT id, parse_json(plain) AS body, array(parse_json(plain)) AS bodies, plain
           FROM VALUES (1, '"12"'), (2, '12'), (3, '{"a":"b"}'), (4, 'null'), (5, NULL), (6, '"a\\nb"')
           AS given (id, plain)"#,
    );
    let db = open("@manual Note\nid : int32\n---\nplain = null : json").unwrap();
    let documents = [r#""12""#, "12", r#"{"a":"b"}"#, "null", "NULL", r#""a\nb""#];
    let rows = (1..).zip(documents).map(|(id, json)| format!("{id} {json} [{json}] {json}"));
    assert_eq!(answer(&db, "Note"), Vec::from_iter(rows));
}

#[test]
fn a_url_must_say_what_to_query() {
    let error = Database::open("sc://127.0.0.1:1").unwrap_err();
    assert_eq!(error.message(), "the URL does not say what to query on Spark");
}

#[test]
#[ignore = "needs Spark"]
fn a_snapshot_keeps_arrays_objects_and_stores() {
    let db = Database::open(":memory:").unwrap();
    db.declare("@manual Scan\nscan : int32\n---\npixels = null : ndarray\nfar : ndarray@raw\nnotes : object").unwrap();
    let pixels = relata::NdArray::new([2, 3], [1_i16, 2, 3, 4, 5, 6]).unwrap();
    let row = |scan: i32| key! {scan: scan, far: pixels.clone(), notes: "calm"};
    db.insert("Scan", [row(1).with("pixels", pixels.clone()), row(2)]).unwrap();
    let spark = super::cluster::with_snapshot_of(&db);
    for query in [
        "Scan",
        "Scan & 'shape(pixels)[2] = 3'",
        "Scan.proj(size='shape(far)')",
        "Scan & 'pixels IS NULL'",
    ] {
        let query = relata::Expr::parse(query).unwrap() & relata::Top::all();
        let expected = query.fetch(&db).unwrap().rows().unwrap();
        assert!(!expected.is_empty());
        assert_eq!(query.fetch(&spark).unwrap().rows().unwrap(), expected, "{query}");
    }
}
