//! Huge expressions work or are refused, and never overflow the stack.

use relata::prelude::*;
use relata::{Error, ErrorKind};

use super::{A, B, parse, round_trip};

#[track_caller]
fn assert_past_limit<T>(result: Result<T, Error>, message: &str) {
    let error = result.err().expect("a refusal");
    assert_eq!((error.kind(), error.message()), (ErrorKind::Limit, message));
    assert!(error.to_string().len() < 1_000);
}

fn repeatedly<T>(times: usize, start: T, step: impl Fn(T) -> T) -> T {
    (0..times).fold(start, |value, _| step(value))
}

#[test]
fn deep_text_is_refused() {
    for (open, close) in [("(", ")"), ("[", "]"), ("Not(", ")"), ("~", ""), ("{'not': ", "}")] {
        let nested = |depth| format!("A.where({}True{})", open.repeat(depth), close.repeat(depth));
        round_trip(&parse(&nested(190)));
        for depth in [15_000, 50_000] {
            assert_past_limit(Expr::parse(&nested(depth)), "more than 200 levels of nesting");
        }
    }
}

#[test]
fn a_chain_of_ten_thousand_restrictions_works() {
    let chain = |last: i32| (1..10_000).chain([last]).fold(A, |query, n| query & key! {x: n});
    let text = round_trip(&chain(0));
    assert!(text.starts_with(r#"A & {"x": 1} & {"x": 2} & "#));
    assert_ne!(chain(0), chain(1));
}

#[test]
fn a_sum_of_fifty_thousand_tables_works() {
    let sum = repeatedly(50_000, A, |sum| sum + B);
    assert_eq!(round_trip(&sum), "A".to_owned() + &" + B".repeat(50_000));
}

#[test]
fn deep_expressions_from_rust_print_in_parts_that_read_back() {
    let nots = repeatedly(15_000, col("x").gt(1), |filter| !filter);
    let lists = repeatedly(15_000, Cond::from("x"), |cond| cond | "y");
    let operands = repeatedly(10_000, A, |query| B & query);
    let alternating = repeatedly(5_000, A, |query| ((query & B) - B).proj([]));
    for query in [A & nots, A & lists, operands, alternating] {
        assert!(round_trip(&query).len() < 150_000);
    }
}

#[test]
fn doubling_thirty_times_stays_small() {
    let queries = repeatedly(30, A & B, |query| &query & &query);
    let filters = repeatedly(30, col("x").gt(1), |filter| &filter | &filter);
    let matches = repeatedly(30, A & B, |query| {
        let cond = Cond::from(query);
        A & [&cond, &cond]
    });
    let lists = parse(&format!("c = 'x'; {} A & c", "c = [c, c]; ".repeat(30)));
    for query in [queries, A & filters, matches, lists] {
        assert!(round_trip(&query).len() < 1_000);
    }
}

#[test]
fn names_cannot_inflate_a_value() {
    let text = format!("v = '{}'; {} A.bind(x=v)", "a".repeat(1_000), "v = [v, v]; ".repeat(60));
    assert_past_limit(Expr::parse(&text), "more than 16777216 bytes copied from named values");
    let text = format!("v = 1; {} A.bind(x=v)", "v = [v]; ".repeat(15_000));
    assert_past_limit(Expr::parse(&text), "more than 200 levels of nesting");
}

#[test]
fn a_deep_value_from_rust_is_kept_out() {
    let wrap = |filter| serde_json::Value::from_iter([("not", filter)]);
    let filter = repeatedly(15_000, serde_json::json!({}), wrap);
    let list = repeatedly(15_000, Value::Null, |value| Value::List(vec![value]));
    for cond in [Cond::from(filter), col("x").eq(list)] {
        assert_eq!(cond.to_string(), r#"invalid("more than 200 levels of nesting")"#);
    }
}

#[test]
fn long_text_is_refused() {
    assert_past_limit(Expr::parse(&" ".repeat((64 << 20) + 1)), "more than 67108864 bytes of text");
}
