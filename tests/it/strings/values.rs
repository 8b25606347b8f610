//! Values from Rust, ranges, and columns of no known type.

use chrono::NaiveDate;
use relata::ErrorKind;
use relata::prelude::*;

use super::{Many, One, database, declared, ids, load, only_value};
use crate::support::queryable;

#[test]
fn any_text_comes_back_as_it_was_bound() {
    let db = database();
    for text in ["", "'", "\\", "a\\'; --", "\n", "a\r\n\tb\u{85}", "{0}", "$1 ?", "ぴよ🐦"] {
        let query = One.proj(attrs![v = "concat(:text)"]).bind("text", text);
        assert_eq!(query.column::<String>(&db, "v").unwrap(), [text]);
    }
    let error = (One & sql("s = :text").bind("text", "a\0")).count(&db).unwrap_err();
    assert_eq!(error.message(), "parameter ':text': text cannot hold the NUL character");
}

#[test]
fn a_float_finds_itself_and_not_its_neighbour() {
    let db = declared("@manual Reading\nid : int32\n---\nx : float64");
    let floats = [0.1, 0.3, 1e-4, 123456.789012345, 1.0 / 3.0, 5e-324, f64::MAX.next_down(), -2.5];
    let floats: Vec<f64> = floats.into_iter().flat_map(|x: f64| [x, x.next_up()]).collect();
    let rows: Vec<Key> = (0..).zip(&floats).map(|(id, x): (i32, _)| key! {id: id, x: *x}).collect();
    db.insert("Reading", &rows).unwrap();
    let db = queryable(db);
    for (id, x) in (0..).zip(floats) {
        assert_eq!(ids(&db, &Expr::table("Reading").where_(col("x").eq(x))), [id], "{x:e}");
    }
}

#[test]
fn an_instant_between_two_microseconds_is_placed_exactly() {
    let db = database();
    let day = NaiveDate::from_ymd_opt(2024, 3, 10).unwrap();
    let just_after = day.and_hms_nano_opt(14, 5, 9, 250_000_001).unwrap();
    let holds = |cond: Cond| One.where_(cond).exists(&db).unwrap();
    assert!(holds(col("at").lt(just_after)));
    assert!(!holds(col("at").eq(just_after)) && !holds(col("at").ge(just_after)));
}

#[test]
fn a_bound_list_stands_for_its_elements() {
    let query = Many & sql("id IN (:ids, 1)").bind("ids", vec![3, 4, 9]);
    assert_eq!(ids(&database(), &query), [1, 3, 4]);
}

#[test]
fn a_stride_counts_from_its_start_in_any_type_of_number() {
    let db =
        declared("@manual Point\nid : int32\n---\nx : float32\ncost : decimal(4,1)\nfar : int64");
    let line = |id: i32| {
        let (half, far) = (f64::from(id) / 2.0, i64::MAX - 10 + i64::from(id));
        format!("{{\"id\": {id}, \"x\": {half}, \"cost\": {half}, \"far\": {far}}}\n")
    };
    load(&db, "Point", &(-10..=10).map(line).collect::<String>());
    let db = queryable(db);
    let matching = |filter: &str| ids(&db, &Expr::table("Point").where_(filter));
    assert_eq!(matching("id IN (-7..6:4)"), [-7, -3, 1, 5]);
    assert_eq!(matching("id IN (-6..1000000000000:6)"), [-6, 0, 6]);
    assert_eq!(matching("x IN (-1..1)"), [-2, 0, 2]);
    assert_eq!(matching("x IN (-4..9:3)"), [-8, -2, 4, 10]);
    assert_eq!(matching("cost IN (-4..9:3)"), [-8, -2, 4, 10]);
    assert_eq!(matching("far IN (-9223372036854775807..9223372036854775807:14)"), [-4, 10]);
}

#[test]
fn raw_sql_can_be_computed_with() {
    let db = database();
    let raw = One.proj(attrs![r = raw_sql("nullif(n - 4, 0) -- of seven")]);
    assert_eq!(only_value(&db, &raw.proj(attrs![v = "r * 2 + 1"])).unwrap(), "7");
    assert_eq!(ids(&db, &(&raw & "r IN (3, 4) AND sqrt(r) < 2")), [1]);
}

#[test]
fn raw_sql_stays_inside_its_brackets() {
    let db = database();
    for text in ["n > 9) OR (true", "true; SELECT 1", "true /* open", "n, x", "n >", " -- nothing"]
    {
        let error = (One & raw_sql(text)).count(&db).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::RawSql, "{text}");
    }
    assert!(ids(&db, &(One & raw_sql("s = ';)' OR true --") & "n > 9")).is_empty());
}

#[test]
fn zero_and_one_find_a_bool_in_every_kind_of_filter() {
    let db = super::database();
    for (bit, rows) in [(0, 0), (1, 1)] {
        for filter in [
            format!("One & {{'yes': {bit}}}"),
            format!("One & [{{'yes': {bit}}}, {{'yes': None}}]"),
            format!("One.where(col('yes') == {bit})"),
            format!("One.where({{'yes_in': [{bit}]}})"),
            format!("One.where('yes = {bit}')"),
        ] {
            assert_eq!(filter.parse::<Expr>().unwrap().count(&db).unwrap(), rows, "{filter}");
        }
        let keys: Vec<_> = (1..300).map(|id| key! {id: id, yes: bit}).collect();
        assert_eq!((super::One & keys).count(&db).unwrap(), rows);
    }
    let range = super::One & sql("0 < x < :high").bind("high", 1);
    assert_eq!(range.count(&db).unwrap_err().hint(), Some("comparisons do not chain: use AND"));
}
