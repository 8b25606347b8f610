//! Every builder has a spelling, and reads back from it.

use std::collections::HashSet;
use std::sync::Arc;

use chrono::NaiveDate;
use proptest::prelude::{ProptestConfig, Strategy, prop_oneof, proptest};
use relata::arrow::array::{ArrayRef, Int32Array, RecordBatch, StringArray};
use relata::prelude::*;
use serde_json::json;

use super::{A, B, C, Side, Speed, hash, parse, round_trip};

/// Also checks that no two of the expressions are equal.
#[track_caller]
fn assert_spellings<const N: usize>(cases: [(Expr, &str); N]) {
    for (index, (expr, text)) in cases.iter().enumerate() {
        assert_eq!(round_trip(expr), *text);
        assert!(cases[..index].iter().all(|(earlier, _)| earlier != expr), "{text}");
    }
}

#[test]
fn operators() {
    let by_name = RestrictOptions::new().without_semantic_check();
    let join_by_name = JoinOptions::new().without_semantic_check();
    assert_spellings([
        (A & B & C, "A & B & C"),
        (A & (B & C), "A & (B & C)"),
        ((A & B) - C, "(A & B) - C"),
        (A & (B - C), "A & (B - C)"),
        (A * B + C, "(A * B) + C"),
        (A * (B + C), "A * (B + C)"),
        (A.restrict_with(B, &by_name), "A.restrict(B, semantic_check=False)"),
        (A.join_with(B, &join_by_name), "A.join(B, semantic_check=False)"),
        (A.join_with(B, &join_by_name.left()), "A.extend(B, semantic_check=False)"),
        ((A * B).extend(C), "(A * B).extend(C)"),
        (U(["x", "y"]) & A, r#"U("x", "y") & A"#),
        (A.pipe(|a| a & B).pipe(|a| a.bind("low", 5)), "(A & B).bind(low=5)"),
        (A.versions(), "A.versions()"),
        (A.version(2), "A.version(2)"),
        (A.history(), "A.history()"),
        (
            A.collections([Collection::new("b"), Collection::new("a").only(["A"])]),
            r#"A.collections("b", Collection("a", only=["A"]))"#,
        ),
    ]);
}

#[test]
fn attributes() {
    let matching = AggrOptions::new().exclude_nonmatching();
    assert_spellings([
        (A.proj([]), "A.proj()"),
        (A.proj(["x", "-y"]), r#"A.proj("x", "-y")"#),
        (A.proj(attrs![.., -"y", z = "x + 1", "w"]), r#"A.proj(..., "-y", z="x + 1", "w")"#),
        (A.proj(attrs![r#type = "(x)", "a b" = "x"]), r#"A.proj(type="(x)", **{"a b": "x"})"#),
        (A.proj(attrs![h = raw_sql("hash(x)")]), r#"A.proj(h=raw_sql("hash(x)"))"#),
        (U([]).aggr(A, attrs![n = "count(*)"]), r#"U().aggr(A, n="count(*)")"#),
        (A.aggr_with(B, attrs![], &matching), "A.aggr(B, exclude_nonmatching=True)"),
        (A.aggr(B, attrs![keep_all_rows = "x"]), r#"A.aggr(B, keep_all_rows="x")"#),
    ]);
}

#[test]
fn conditions() {
    assert_spellings([
        (A & true, "A & True"),
        (A - "x > 1", r#"A - "x > 1""#),
        (A & key! {x: 1, y: "L"}, r#"A & {"x": 1, "y": "L"}"#),
        (A & ["x", "y"], r#"A & ["x", "y"]"#),
        (A & Vec::<Key>::new(), "A & []"),
        (A & all([B, C]), "A & AndList([B, C])"),
        (A & [!Cond::from(B)], "A & [Not(B)]"),
        (A & sql("x > :low").bind("low", 5), r#"A & sql("x > :low").bind(low=5)"#),
        (A & Cond::from(B).bind("low", 5), "A & cond(B).bind(low=5)"),
        (A & B.bind("low", 5), "A & B.bind(low=5)"),
        (A & Top::new(1), "A & Top(1)"),
        (A & Top::all().order_by(["x DESC"]), r#"A & Top(None, order_by="x DESC")"#),
        (A & Top::new(2).order_by(["x", "KEY"]), r#"A & Top(2, order_by=["x", "KEY"])"#),
        (A & Top::new(2).keep_order().offset(3), "A & Top(2, order_by=None, offset=3)"),
    ]);
}

#[test]
fn filters() {
    let pattern = TextPattern::new("a.").case_insensitive().invert();
    let options = ObjectFilter::new(json!({"a": 1})).explicit_only().double_underscore();
    let cases = [
        (Side.eq("L") & Speed.gt(1.2), r#"(Side == "L") & (Speed > 1.2)"#),
        (!Side.ne("L") | Speed.le(1) | "x = 1", r#"~(Side != "L") | (Speed <= 1) | "x = 1""#),
        ((A & B).ge(-1), "(A & B) >= -1"),
        (!A.field("x").isin([1, 2]), r#"~A["x"].isin([1, 2])"#),
        (Side.lt(1).via("B").allow_missing(), r#"(Side < 1).via("B").allow_missing()"#),
        (col("x").total_order().lt(col("y")), r#"col("x").total_order() < col("y")"#),
        (col("x").is_null(), r#"col("x").is_null()"#),
        (col("x").ne(None::<i32>), r#"col("x") != None"#),
        (col("x").matches("a."), r#"col("x").matches("a.")"#),
        (col("x").finds(pattern), r#"col("x").finds("a.", case_insensitive=True, invert=True)"#),
        (raw_sql("x").via("y"), r#"raw_sql("x").via("y")"#),
        (json!({"or": [{"a_in": [1, null]}]}).into(), r#"{"or": [{"a_in": [1, None]}]}"#),
        (options.into(), r#"ObjectFilter({"a": 1}, syntax="explicit", delimiter="__")"#),
        (
            json!("1 = 1").into(),
            r#"invalid('a JSON filter is an object or an array of objects, not "1 = 1"')"#,
        ),
    ];
    for (filter, text) in cases {
        assert_eq!(round_trip(&A.where_(&filter)), format!("A.where({text})"));
        assert_eq!(Cond::parse(text).unwrap(), filter);
    }
}

#[test]
fn values() {
    let day = NaiveDate::from_ymd_opt(2024, 1, 31).unwrap();
    let instant = day.and_hms_nano_opt(12, 0, 0, 5).unwrap();
    let cases: [(Value, &str); 17] = [
        (i128::MIN.into(), "-170141183460469231731687303715884105728"),
        (1.0.into(), "1.0"),
        ((-0.0).into(), "-0.0"),
        (1e300.into(), "1e300"),
        (f64::NAN.into(), r#"float("nan")"#),
        (f64::NEG_INFINITY.into(), r#"float("-inf")"#),
        ("'\"\\\n\0\u{1b}\u{202e}é".into(), r#""'\"\\\n\u0000\u001b\u202eé""#),
        (Value::Bytes(b"a\"\xff".to_vec()), r#"b"a\"\xff""#),
        (day.into(), r#"date("2024-01-31")"#),
        (NaiveDate::MAX.into(), r#"date("+262142-12-31")"#),
        (instant.time().into(), r#"time("12:00:00.000000005")"#),
        (instant.into(), r#"datetime("2024-01-31T12:00:00.000000005")"#),
        (uuid::Uuid::nil().into(), r#"UUID("00000000-0000-0000-0000-000000000000")"#),
        (vec![vec![1]].into(), "list([[1]])"),
        (json!([[1]]).into(), "[[1]]"),
        (Value::Json(json!([1])), "json([1])"),
        (Value::Json(json!(null)), "json(None)"),
    ];
    for (value, text) in cases {
        assert_eq!(round_trip(&A.bind("x", value)), format!("A.bind(x={text})"));
    }
}

#[test]
fn table_names_that_are_not_plain_words() {
    assert_spellings([
        (Expr::table("ephys.Probe").proj([]), "ephys.Probe.proj()"),
        (Expr::table("Top"), "Top"),
        (Expr::table("None"), r#"table("None")"#),
        (Expr::table("q1"), r#"table("q1")"#),
        (Expr::table("A & B"), r#"table("A & B")"#),
        (Expr::table(""), r#"table("")"#),
    ]);
}

#[test]
fn a_batch_is_the_list_of_its_rows() {
    let x: ArrayRef = Arc::new(Int32Array::from(vec![Some(1), None]));
    let y: ArrayRef = Arc::new(StringArray::from(vec!["a", "b"]));
    let batch = RecordBatch::try_from_iter([("x", x), ("y", y)]).unwrap();
    assert_spellings([(A & batch, r#"A & [{"x": 1, "y": "a"}, {"x": None, "y": "b"}]"#)]);
}

#[test]
fn a_shared_part_prints_once() {
    let (some, fast) = (A & B, Speed.gt(1));
    let query = some.where_(&fast) * some.where_(!&fast);
    assert_eq!(round_trip(&query), "q1 = A & B; c2 = Speed > 1; q1.where(c2) * q1.where(~c2)");
}

#[test]
fn equality_ignores_places_and_sharing() {
    let part = A & B;
    let shared = &part * &part;
    let repeated = (Expr::table("A") & B) * (A & B);
    assert_eq!(shared, repeated);
    assert_eq!(hash(&shared), hash(&repeated));
    assert_eq!(HashSet::from([hash(&shared), hash(&part), hash(&(B & A))]).len(), 3);
    assert_ne!(A & key! {x: 1}, A & key! {x: 1.0});
    assert_ne!(A & key! {x: 1}, parse("A & fetched({'x': 1})"));
}

#[test]
fn an_expression_serialises_as_its_text() {
    let query = A & "x > 1";
    assert_eq!(serde_json::to_value(&query).unwrap(), json!(r#"A & "x > 1""#));
    assert_eq!(serde_json::from_value::<Expr>(json!("A & 'x > 1'")).unwrap(), query);
    let error = serde_json::from_value::<Expr>(json!("A &")).unwrap_err();
    assert!(error.to_string().starts_with("expected a table, a condition or a value"));
}

#[test]
fn expressions_cross_threads() {
    let (query, filter) = (A & B, Side.eq("L"));
    let made = std::thread::scope(|scope| scope.spawn(|| query.where_(&filter)).join().unwrap());
    assert_eq!(made, (A & B).where_(Side.eq("L")));
}

fn awkward_text() -> impl Strategy<Value = String> {
    prop_oneof!["(?s).{0,8}", r#"[-.'"\\ aq1_]{0,5}"#, "(?i)true|none|not|dj|col|u|in"]
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_text_and_any_number_read_back(text in awkward_text(), bits: u64, bytes: Vec<u8>) {
        let attrs = Attrs::new().keep(&text).exclude(&text).define(&text, &text);
        let key = Key::new().with(&text, f64::from_bits(bits)).with("b", Value::Bytes(bytes));
        let filter = col(&text).eq(&text).via(&text) | json!({&text: {&text: f64::from_bits(bits)}});
        round_trip(&(Expr::table(&text).proj(attrs) & key).where_(filter).bind(&text, bits));
    }
}
