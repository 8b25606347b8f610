//! Queries that DuckDB's optimizers answer wrongly when relata does not guard against them.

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
