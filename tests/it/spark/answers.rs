//! Where Spark by itself would give another answer than DuckDB.

use relata::prelude::*;
use relata::{ErrorKind, Value};
use serde_json::json;

use super::cluster::{new_folder, server, url, with_snapshot_of};
use super::failures::SNAPSHOT;
use crate::storage::everything;
use crate::support::{answer, refusal};

const SCHEMA: &str = "
@manual Odd
id : int32
---
x = null : float64
f = null : float32
s = null : text
at = null : datetime
clock = null : time
xs = null : int32[]

@variable Twice
-> Odd
---
value : int32
";

fn odd_values() -> Database {
    let db = Database::open(":memory:").unwrap();
    db.declare(SCHEMA).unwrap();
    let floats = [-0.0, f64::NAN, 5e-324, -1.5, f64::INFINITY, 0.49999999999999994, 1e300, 8.0];
    let texts = ["a\\b", "${spark.app.name}", "a\n", "straße İΣ", "50%_", "🐦x", "", "it's"];
    for ((id, x), s) in (1..).zip(floats).zip(texts) {
        db.insert("Odd", [key! {id: id, x: x, f: x as f32, s: s}]).unwrap();
    }
    db.insert("Odd", [
        json!({"id": 9, "at": "0001-01-31T00:00:00", "clock": "08:30:00.25", "xs": [1, null]}),
        json!({"id": 10, "at": "1582-10-10T23:59:59.999999", "clock": "08:30:00", "xs": [1, 2]}),
    ])
    .unwrap();
    db
}

const QUERIES: &str = r#"
Odd
Odd & 'x = 0'
Odd & 'NOT x IN (0, 8) OR f >= 0'
Odd & 'x > 1e301'
Odd & {'s': 'a\\b'}
Odd & {'s': '${spark.app.name}'}
Odd & [{'id': 9, 'clock': '08:30:00.250'}, {'id': 10, 'clock': '08:30:00'}]
Odd.proj(a='round(x)', b='ceil(x)', c='trunc(x, 1)', d='log2(x)', e='sign(x)', g='isnan(x)', h='pow(1, x)')
Odd.proj(a='upper(s)', b='lower(s)', c='length(s)', d='substr(s, -1)', e='right(s, 9999999999)')
Odd.proj(a="s LIKE 'a\\\\_'", b="s LIKE '50!%!_' ESCAPE '!'", c="s LIKE '_x'", d='s LIKE s', e="s ILIKE '\\S%'")
Odd.proj(a="s REGEXP 'a$'", b="regexp_full_match(s, '.x')", c="regexp_extract(s, '(z){0}(\\w+?)r', 2)")
Odd.proj(a='at + INTERVAL 1 MONTH', b='timestampdiff(month, at, last_day(at + INTERVAL 1 MONTH))', c='weekofyear(at)')
Odd.proj(a='time(at)', b="clock > '08:30:00'", c="concat(clock, ' ', at)", d='second(clock)')
Odd.proj(a='xs < [1, 3]', b='list_contains(xs, 2)', c='list_sum(xs)', d='list_max(xs)')
Odd & Top(1, 'xs')
U().aggr(Odd, a='max(xs)', b='list(s ORDER BY x DESC)', c='count(DISTINCT x)', d='min(clock)')
U().aggr(Odd & 'id > 99').proj(one='1')
"#;

#[test]
#[ignore = "needs Spark"]
fn any_name_of_a_table_is_read_from_a_snapshot() {
    use crate::storage::snapshots::{AWKWARD_NAMES, numbered_tables};

    let cluster = super::cluster::with_snapshot_of(&numbered_tables(&AWKWARD_NAMES));
    for (name, id) in AWKWARD_NAMES.iter().zip(0..) {
        assert_eq!(Expr::table(name).column::<i32>(&cluster, "id").unwrap(), [id], "{name}");
    }
}

#[test]
#[ignore = "needs Spark"]
fn odd_values_give_the_answers_of_duckdb() {
    let db = odd_values();
    let cluster = with_snapshot_of(&db);
    let faults = QUERIES.trim().lines().filter_map(|query| {
        // The two zeros are one value.
        let rows = |db: &Database| answer(db, query).join("\n").replace("-0.0 ", "0.0 ");
        let found = Expr::parse(query).unwrap().fetch(&cluster).map(|_| rows(&cluster));
        let wanted = rows(&db);
        (found.as_ref().ok() != Some(&wanted)).then(|| format!("{query}\n{found:?}\n{wanted:?}\n"))
    });
    let faults: String = faults.collect();
    assert!(faults.is_empty(), "{faults}");
}

/// The first row would overflow.
#[test]
#[ignore = "needs Spark"]
fn a_row_that_an_offset_skips_is_not_computed() {
    let cluster = with_snapshot_of(&odd_values());
    let rows = "(Odd & Top(2, 'id DESC', offset=1)).proj(n='id * 1000000000000000000')";
    assert_eq!(answer(&cluster, rows), ["8 8000000000000000000", "9 9000000000000000000"]);
}

/// For so long a `Top`, Spark limits each partition and then the whole. The optimizer's rule that
/// would compute attributes in between has another name in 4.0. From 923 on, `n` would overflow.
#[test]
#[ignore = "needs Spark"]
fn a_row_beyond_a_long_top_is_not_computed() {
    let cluster = Database::open(url(&server(), &SNAPSHOT)).unwrap();
    let first = "(Number * Number.proj(m='n')) & Top(1000000, ['n', 'm'])";
    let query = Expr::parse(&format!("({first}).proj(x='n * 10000000000000000')")).unwrap();
    let products = query.column::<i64>(&cluster, "x").unwrap();
    assert_eq!((products.len(), products.iter().max()), (1_000_000, Some(&(499 * 10_i64.pow(16)))));
}

#[test]
#[ignore = "needs Spark"]
fn many_given_keys_find_their_rows() {
    let db = odd_values();
    let rows = Expr::table("Odd").proj(attrs!["x", "f", "s", "at", "clock"]).fetch(&db).unwrap();
    let others = (100..300)
        .map(|id| key! {id: id, x: 1.0, f: 1.0, s: "", at: Value::Null, clock: Value::Null});
    let keys: Vec<Key> = rows.rows().unwrap().into_iter().chain(others).collect();
    assert_eq!((Expr::table("Odd") & keys).count(&with_snapshot_of(&db)).unwrap(), 10);
}

/// The fingerprint of each row, with its floats, must come out as DuckDB stored it.
#[test]
#[ignore = "needs Spark"]
fn only_what_changed_is_stale() {
    tables!(Odd, Twice);
    let db = odd_values();
    Odd.for_each("twice").input("odd", Odd).output(Twice).run(&db, |_| Ok(2)).unwrap();
    db.update(&(Odd & key! {id: 1}), key! {x: 0.0}).unwrap();
    db.update(&(Odd & key! {id: 3}), key! {x: 1e-323}).unwrap();
    db.update(&(Odd & key! {id: 4}), key! {f: 1.5}).unwrap();
    assert_eq!(answer(&with_snapshot_of(&db), "Twice.stale().proj()"), ["3", "4"]);
}

#[test]
#[ignore = "needs Spark"]
fn every_type_and_tier_is_read_and_copied_back() {
    let db = Database::open(":memory:").unwrap();
    everything::fill(&db);
    let (cluster, copy) = (with_snapshot_of(&db), Database::open(":memory:").unwrap());
    assert_eq!(everything::dump(&cluster), everything::dump(&db));
    cluster.copy_to(&copy).unwrap();
    assert_eq!(everything::dump(&copy), everything::dump(&db));
}

#[test]
#[ignore = "needs Spark"]
fn what_cannot_be_the_same_is_refused() {
    let cluster = with_snapshot_of(&odd_values());
    for query in ["Odd.proj(a='concat(x)')", "Odd & Top(3000000000)"] {
        assert_eq!(refusal(&cluster, query).kind(), ErrorKind::Unsupported, "{query}");
    }
    let error = cluster.insert("Odd", [key! {id: 11}]).unwrap_err();
    assert_eq!(
        (error.kind(), error.message()),
        (ErrorKind::ReadOnly, "relata only reads from Spark")
    );
}

#[test]
#[ignore = "needs Spark"]
fn a_snapshot_is_found_by_any_name_and_must_be_whole() {
    let folder = new_folder().with_file_name("it's [a] {b,c} * ${d} é");
    odd_values().write_snapshot(&folder).unwrap();
    let open = || Database::open(url(&server(), &folder));
    assert_eq!(Expr::table("Odd").count(&open().unwrap()).unwrap(), 10);
    std::fs::remove_file(folder.join("tables/Odd.parquet")).unwrap();
    assert_eq!(refusal(&open().unwrap(), "Odd").kind(), ErrorKind::Io);
    std::fs::remove_dir_all(&folder).unwrap();
    assert!(open().unwrap_err().message().starts_with("cannot open the snapshot"));
}
