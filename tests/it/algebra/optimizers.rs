//! Queries that DuckDB's optimizers answer wrongly when relata does not guard against them.

use std::sync::{Arc, LazyLock};

use relata::arrow::array::{ArrayRef, Float64Array, Int32Array, RecordBatch};
use relata::prelude::*;

use crate::support::{answer, empty_database, queryable};

/// Two litters of the same two mice, which swap the roles of sire and dam.
fn pedigree() -> Database {
    let database = empty_database();
    let schema = "@manual Mouse\nmouse : int32\n---\nw : int32\nh : int32\n\
                  @manual Litter\nlitter : int32\n---\n\
                  -> Mouse.proj(sire='mouse')\n-> Mouse.proj(dam='mouse')";
    database.declare(schema).unwrap();
    let mice = [key! {mouse: 1, w: 1, h: 10}, key! {mouse: 2, w: 100, h: 1000}];
    database.insert("Mouse", mice).unwrap();
    let litters = [key! {litter: 1, sire: 1, dam: 2}, key! {litter: 2, sire: 2, dam: 1}];
    database.insert("Litter", litters).unwrap();
    database
}

/// The same joins twice. They differ only in which parent gives which attribute.
const TWINS: &str = "
    A = Litter * Mouse.proj(sire='mouse', a='h') * Mouse.proj(dam='mouse', b='w');
    B = Litter * Mouse.proj(sire='mouse', c='w') * Mouse.proj(dam='mouse', d='h');";

fn of_twins(database: &Database, query: &str) -> Vec<String> {
    answer(database, &format!("{TWINS} {query}"))
}

#[test]
fn a_join_tells_apart_operands_that_read_one_table_in_two_roles() {
    let joined = of_twins(&queryable(pedigree()), "A.proj(x='a + b') * B.proj(y='c + d')");
    assert_eq!(joined, ["1 110 1001", "2 1001 110"]);
}

#[test]
fn aggregates_tell_apart_operands_that_read_one_table_in_two_roles() {
    let query = "U().aggr(A, x='sum(litter * (a + b))') * U().aggr(B, y='sum(litter * (c + d))')";
    assert_eq!(of_twins(&queryable(pedigree()), query), ["2112 1221"]);
}

#[test]
fn a_union_tells_apart_operands_that_read_one_table_in_two_roles() {
    let database = queryable(pedigree());
    let paired = of_twins(&database, "A.proj(x='a + b') + B.proj(y='c + d')");
    assert_eq!(paired, ["1 110 1001", "2 1001 110"]);
    let query = "(U('x') & A.proj(x='litter * (a + b)')) + (U('x') & B.proj(x='litter * (c + d)'))";
    assert_eq!(of_twins(&database, query), ["1001", "110", "2002", "220"]);
}

#[test]
fn files_and_snapshots_tell_apart_operands_that_read_one_table_in_two_roles() {
    let folder = tempfile::tempdir().unwrap();
    let (file, snapshot) = (folder.path().join("mice.duckdb"), folder.path().join("snapshot"));
    pedigree().write_snapshot(&snapshot).unwrap();
    Database::open(&snapshot).unwrap().copy_to(&Database::open(&file).unwrap()).unwrap();
    for path in [file, snapshot] {
        let joined =
            of_twins(&Database::open(&path).unwrap(), "A.proj(x='a + b') * B.proj(y='c + d')");
        assert_eq!(joined, ["1 110 1001", "2 1001 110"], "{path:?}");
    }
}

/// How many rows DuckDB stores together, under one least and one greatest value.
const ROW_GROUP: i32 = 122_880;

/// Samples that fill two of DuckDB's row groups and begin a third.
fn samples(level: impl Fn(i32) -> Option<i32>) -> Database {
    let database = empty_database();
    database.declare("@manual Sample\nsample : int32\n---\nlevel = null : int32").unwrap();
    let all = 0..2 * ROW_GROUP + 10;
    let keys: ArrayRef = Arc::new(Int32Array::from_iter_values(all.clone()));
    let levels: ArrayRef = Arc::new(all.map(level).collect::<Int32Array>());
    let rows = RecordBatch::try_from_iter([("sample", keys), ("level", levels)]).unwrap();
    database.insert("Sample", rows).unwrap();
    database
}

#[test]
fn top_finds_the_least_rows_after_lesser_ones_were_deleted() {
    // Each row group begins with its least level: 0, 1 and 2.
    let database = samples(|sample| Some(sample % ROW_GROUP * 3 + sample / ROW_GROUP));
    database.delete(&(Expr::table("Sample") & "level < 2")).unwrap();
    let database = queryable(database);
    for query in [
        "Sample & Top(1, order_by='level')",
        "Sample & '1 = 1' & Top(1, order_by='level')",
        "Sample.proj(next='level + 0') & Top(1, order_by='next')",
    ] {
        assert_eq!(answer(&database, query), [format!("{} 2", 2 * ROW_GROUP)], "{query}");
    }
}

#[test]
fn top_finds_rows_after_a_whole_row_group_was_deleted() {
    let database = samples(|sample| (sample % 1000 != 7).then_some(sample));
    database.delete(&(Expr::table("Sample") & format!("sample < {ROW_GROUP}"))).unwrap();
    let least = answer(&queryable(database), "Sample & Top(1, order_by='level')");
    assert_eq!(least, [format!("{ROW_GROUP} {ROW_GROUP}")]);
}

/// The visits that a SQL string selects. None of them has a `score` or is known to be `paid`.
fn visits_where(condition: &str) -> Vec<i32> {
    static VISITS: LazyLock<Database> = LazyLock::new(|| {
        let database = empty_database();
        let schema = "@manual Visit\nvisit : int32\n---\nplanned = null : int64\n\
                      done = null : int64\nroom = '' : text\nbegan = null : datetime\n\
                      score = null : int64\npaid = null : bool";
        database.declare(schema).unwrap();
        let visits = [
            key! {visit: 1, planned: 4, done: 4, room: "lab", began: "2024-03-05 09:30:00"},
            key! {visit: 2, planned: 4, done: 3, room: "lab 2", began: "2024-03-06 00:00:00"},
            key! {visit: 3, planned: 4, room: "old lab"},
            key! {visit: 4},
        ];
        for visit in visits {
            database.insert("Visit", [visit]).unwrap();
        }
        queryable(database)
    });
    let mut visits = (Expr::table("Visit") & condition).column(&*VISITS, "visit").unwrap();
    visits.sort_unstable();
    visits
}

#[test]
fn equal_or_both_null_is_unknown_where_only_one_is_null() {
    let same = "planned = done OR (planned IS NULL AND done IS NULL)";
    assert_eq!(visits_where(same), [1, 4]);
    assert_eq!(visits_where(&format!("NOT ({same})")), [2]);
    assert_eq!(visits_where(&format!("({same}) IS NULL")), [3]);
    let with_a_common_factor = "NOT (visit > 0 AND planned = done \
                                OR visit > 0 AND planned IS NULL AND done IS NULL)";
    assert_eq!(visits_where(with_a_common_factor), [2]);
}

#[test]
fn a_truncated_null_time_is_neither_equal_nor_unequal_to_any_time() {
    assert_eq!(visits_where("date_trunc('day', began) <> '2024-03-05 09:30:00'"), [1, 2]);
    assert_eq!(visits_where("NOT ('2024-03-05 09:30:00' = date_trunc('day', began))"), [1, 2]);
    assert_eq!(visits_where("date_trunc('day', began) = '2024-03-05 00:00:00'"), [1]);
    assert_eq!(visits_where("date_trunc('day', began) <> '2024-03-05 00:00:00'"), [2]);
}

#[test]
fn a_pattern_keeps_its_inner_anchors_and_its_empty_groups() {
    let finding = |pattern: &str| visits_where(&format!("regexp_like(room, '{pattern}')"));
    for impossible in ["la$b", "l^ab", "(?s).+^lab"] {
        assert_eq!(finding(impossible), [0; 0], "{impossible}");
    }
    for anywhere in ["lab(?:)", "(?:)lab", "labs{0}"] {
        assert_eq!(finding(anywhere), [1, 2, 3], "{anywhere}");
    }
    assert_eq!(finding("^lab"), [1, 2]);
    assert_eq!(finding("lab$"), [1, 3]);
}

#[test]
fn a_product_with_minus_one_is_above_the_least_integer() {
    assert_eq!(visits_where("done * -1 > -9223372036854775808"), [1, 2]);
    assert_eq!(visits_where("-1 * done <> -9223372036854775808"), [1, 2]);
}

#[test]
fn an_attribute_that_is_null_throughout_is_distinct_from_a_value_under_an_or() {
    for condition in [
        "score IS DISTINCT FROM 2 OR score = 0",
        "score IS DISTINCT FROM 2 AND visit > 0 OR score = 0 AND visit > 1",
        "paid IS NOT TRUE OR paid IS TRUE",
    ] {
        assert_eq!(visits_where(condition), [1, 2, 3, 4], "{condition}");
    }
}

/// DuckDB compresses floats 1,024 at a time. If all but the last of a batch are NULL, it fills them
/// with zero, and records that among the column's least and greatest values.
#[test]
fn the_least_and_greatest_of_stored_floats_are_among_them() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("probes.duckdb");
    let database = Database::open(&path).unwrap();
    let schema =
        "@manual Probe\nprobe : int32\n---\nheight = null : float64\ndepth = null : float64";
    database.declare(schema).unwrap();
    let probes = 0..1026;
    let measured = |sign: f64| -> ArrayRef {
        let value = |probe: i32| (probe != 1024).then(|| sign * (7.5 + f64::from(probe) / 4.0));
        Arc::new(probes.clone().map(value).collect::<Float64Array>())
    };
    let keys: ArrayRef = Arc::new(Int32Array::from_iter_values(probes.clone()));
    let columns = [("probe", keys), ("height", measured(1.0)), ("depth", measured(-1.0))];
    database.insert("Probe", RecordBatch::try_from_iter(columns).unwrap()).unwrap();
    drop(database);

    let query = "U().aggr(Probe, lowest='min(height)', shallowest='max(depth)')";
    assert_eq!(answer(&Database::open(&path).unwrap(), query), ["7.5 -7.5"]);
}
