//! Earlier items, regressions and slices.

use relata::ErrorKind;
use relata::prelude::*;

use super::table_of;
use crate::support::{ANALYSIS, answer, refusal};

#[test]
fn an_earlier_item_stands_for_its_formula_unless_the_name_is_an_attribute() {
    for (query, meant) in [
        (
            "Age.proj(a='value', b='a + 1', c='b * 2')",
            "Age.proj(a='value', b='value + 1', c='(value + 1) * 2')",
        ),
        (
            "Age.proj(value='value + 1', b='value * 2')",
            "Age.proj(value='value + 1', b='2 * value')",
        ),
        (
            "Subject.aggr(Speed, next='subject + 1', s='sum(next)')",
            "Subject.aggr(Speed, next='subject + 1', s='sum(subject + 1)')",
        ),
        (
            "Speed.window(cm='value * 100', prev='lag(cm)')",
            "Speed.window(cm='value * 100', prev='lag(value * 100)')",
        ),
        // A word in double quotes was text before items could be named.
        (r#"Age.proj(a='value', b='"a"')"#, r#"Age.proj(a='value', b="'a'")"#),
    ] {
        assert_eq!(answer(&ANALYSIS, query), answer(&ANALYSIS, meant), "{query}");
    }
}

#[test]
fn formulas_that_double_one_another_reach_a_limit() {
    let doubling = (1..40).fold(attrs![x0 = "value + 1"], |attrs, n| {
        attrs.define(format!("x{n}"), format!("x{0} + x{0}", n - 1))
    });
    assert_eq!(
        Expr::table("Age").proj(doubling).fetch(&*ANALYSIS).unwrap_err().kind(),
        ErrorKind::Limit
    );
}

#[test]
fn a_line_needs_an_x_that_varies() {
    let rows = (0..7).map(|n| key! {x: f64::from(n), y: f64::from(2 * n + 1), flat: 0.1});
    let db = table_of("x : float64\ny : float64\nflat : float64", rows);
    let line = |y: &str, x: &str| {
        let measures = ["regr_slope", "regr_intercept", "regr_r2", "corr"]
            .map(|name| format!("{name}='round({name}({y}, {x}), 6) + 0'"));
        answer(&db, &format!("U().aggr(T, {})", measures.join(", "))).remove(0)
    };
    assert_eq!(line("y", "x"), "2.0 1.0 1.0 1.0");
    assert_eq!(line("y", "flat"), "NULL NULL NULL NULL");
    assert_eq!(line("flat", "x"), "0.0 0.1 1.0 NULL");
}

#[test]
fn a_slice_is_cut_to_its_list() {
    let db =
        table_of("xs = null : int32[]\nn : int32", [key! {xs: vec![1, 2, 3], n: 2}, key! {n: 2}]);
    for (slice, part) in [
        ("2:3", "[2, 3]"),
        ("0:1", "[1]"),
        ("2:9223372036854775807", "[2, 3]"),
        ("9223372036854775807:9223372036854775807", "[]"),
        ("3:2", "[]"),
        ("1:0", "[]"),
        ("n:", "[2, 3]"),
        (":n", "[1, 2]"),
        ("n - 1:n", "[1, 2]"),
        ("n:len(xs)", "[2, 3]"),
        ("1:n - 3", "NULL"),
    ] {
        assert_eq!(
            answer(&db, &format!("T.proj(part='xs[{slice}]')")),
            [format!("1 {part}"), "2 NULL".to_owned()],
            "{slice}"
        );
    }
    assert_eq!(
        refusal(&db, "T.proj(part='xs[-2:-1]')").message(),
        "the bounds of a slice cannot be negative"
    );
}
