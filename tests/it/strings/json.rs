//! Object filters inside JSON columns.

use relata::Database;
use relata::prelude::*;
use serde_json::json;

use super::{declared, ids, load};

tables!(Doc);

fn documents() -> Database {
    let db = declared("@manual Doc\nid : int32\n---\nelement = null : json");
    let lines = r#"
        {"id": 1, "element": {"v": 7, "a/b": 1, "~": {"": 2}, "it's \"$[*]\"": 3, "*": 4}}
        {"id": 2, "element": {"v": "7", "list": [1, "a", null, true, [2], 9007199254740993]}}
        {"id": 3, "element": {"v": 7.0, "list": {"0": 1}, "v_gt": 1}}
        {"id": 4, "element": {"v": 9007199254740993, "list": "a"}}
        {"id": 5, "element": {"v": 9007199254740992}}
        {"id": 6, "element": {"v": null}}
        {"id": 7, "element": null}
        {"id": 8, "element": {"v": true}}
        {"id": 9, "element": 5}"#;
    load(&db, "Doc", lines.trim());
    crate::support::queryable(db)
}

#[test]
fn each_filter_and_its_complement_share_out_the_rows() {
    let db = documents();
    let cases: [(serde_json::Value, &[i32]); 23] = [
        (json!({"v": 7}), &[1, 3]),
        (json!({"v": "7"}), &[2]),
        (json!({"v": true}), &[8]),
        (json!({"v": null}), &[6, 7, 9]),
        (json!({"v_ne": 7}), &[2, 4, 5, 8]),
        (json!({"v_lt": "8"}), &[2]),
        (json!({"v": 9007199254740993_u64}), &[4]),
        (json!({"v_lt": 9007199254740993_u64}), &[1, 3, 5]),
        (json!({"v": ["7", true, null, 9007199254740992_u64]}), &[2, 5, 6, 7, 8, 9]),
        (json!({"v_notIn": [7, "7", null]}), &[4, 5, 8]),
        (json!({"v_in": []}), &[]),
        (json!({"v_like": "7"}), &[2]),
        (json!({"v_gt": {"$eq": 1}}), &[3]),
        (json!({"a/b": 1, "~.": 2, "it's \"$[*]\"": 3, "*": 4}), &[1]),
        (json!({"list.0": 1}), &[2, 3]),
        (json!({"list_contains": "a"}), &[2, 4]),
        (json!({"list_contains": 1}), &[2]),
        (json!({"list_contains": 2}), &[]),
        (json!({"list_contains": null}), &[2]),
        (json!({"list_contains": false}), &[]),
        (json!({"list_contains": 9007199254740992_u64}), &[]),
        (json!({"list_contains": 9007199254740993_u64}), &[2]),
        (json!({"$gt": 4}), &[9]),
    ];
    for (filter, expected) in cases {
        let cond = Cond::from(json!({"element": filter}));
        assert_eq!(ids(&db, &Doc.where_(cond.clone())), expected, "{filter}");
        let others: Vec<i32> = (1..=9).filter(|id| !expected.contains(id)).collect();
        assert_eq!(ids(&db, &Doc.where_(!cond)), others, "not {filter}");
    }
}

#[test]
fn options_decide_what_is_an_operator() {
    let db = documents();
    let filter = |inner| ObjectFilter::new(json!({"element": inner}));
    assert_eq!(ids(&db, &Doc.where_(filter(json!({"v_gt": 1})).explicit_only())), [3]);
    let doubled = filter(json!({"v_gt": 1, "v__le": 7})).double_underscore();
    assert_eq!(ids(&db, &Doc.where_(doubled)), [3]);
    let error =
        Doc.where_(filter(json!({"v": {"$gt": 1}})).suffixes_only()).count(&db).unwrap_err();
    assert!(
        error.message().ends_with("at 'v': '$gt' is reserved, and $ operators are switched off")
    );
}
