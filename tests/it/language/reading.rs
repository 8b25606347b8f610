//! What Python would make of a text.

use std::path::Path;

use relata::prelude::*;
use relata::{ErrorKind, ParseOptions};

use super::{A, parse, round_trip};

#[track_caller]
fn assert_read_as(cases: &[(&str, &str)]) {
    for (text, printed) in cases {
        assert_eq!(round_trip(&parse(text)), *printed, "{text}");
    }
}

#[test]
fn every_conformance_case_reads_and_prints() {
    let suites = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/conformance");
    let mut refused = Vec::new();
    for suite in ["algebra", "dimensions", "logic", "objects", "variables"] {
        let cases = std::fs::read_to_string(suites.join(suite).join("cases.jsonl")).unwrap();
        for line in cases.lines() {
            let case: serde_json::Value = serde_json::from_str(line).unwrap();
            let text = case["expr"].as_str().unwrap();
            match Expr::parse(text) {
                Ok(expr) => drop(round_trip(&expr)),
                Err(_) => refused.push(text.to_owned()),
            }
        }
    }
    assert_eq!(refused, ["Bird & 3", r#"Bird * {"bird": 1}"#, r#"Band + "bird = 1""#]);
}

#[test]
fn precedence_is_pythons() {
    assert_read_as(&[
        ("A & B - C * D + E", "A & ((B - (C * D)) + E)"),
        ("A - B - C & D", "(A - B - C) & D"),
        ("A.where((B > 1) | (C > 2) & ~(D > 3))", "A.where((B > 1) | ((C > 2) & ~(D > 3)))"),
        ("A.where(~B['x'].isin((1,)))", r#"A.where(~B["x"].isin([1]))"#),
        ("A.where(1 >= B * C)", "A.where((B * C) <= 1)"),
    ]);
}

#[test]
fn datajoint_spellings() {
    assert_read_as(&[
        ("lab.Session().proj() & Session.Mic()", "lab.Session.proj() & Session.Mic"),
        ("dj.U('x') & A & dj.Top(limit=2)", r#"U("x") & A & Top(2)"#),
        ("A & ('x', {'y', 'z',}, (), {})", r#"A & ["x", ["y", "z"], [], {}]"#),
        ("A & dict(x=true, y=null)", r#"A & {"x": True, "y": None}"#),
        ("A & dj.Not(dj.AndList())", "A - AndList([])"),
        ("A.join(B, left=True)", "A.extend(B)"),
        ("A.aggr(B, keep_all_rows=True)", "A.aggr(B, exclude_nonmatching=False)"),
        ("A.aggr(B, keep_all_rows=False)", "A.aggr(B, exclude_nonmatching=True)"),
    ]);
}

#[test]
fn rust_spellings() {
    assert_read_as(&[
        ("A.where_(B.field('x').ge(1).via(C))", r#"A.where((B["x"] >= 1).via("C"))"#),
        ("A.bind('x', 1).bind(y=2, z=3)", "A.bind(x=1).bind(y=2).bind(z=3)"),
    ]);
}

#[test]
fn a_cell_of_a_notebook() {
    let cell = "\u{feff}# the fast ones\r\n\
        ids = [1, 2]\r\n\
        key = {'x': ids}\n\
        q = A & key  # so far\n\
        q = q \\\n  - B\n\
        (q.where(col('y').isin(ids))\n   .proj(\n  'z',\n));\n";
    let printed = r#"((A & {"x": [1, 2]}) - B).where(col("y").isin([1, 2])).proj("z")"#;
    assert_read_as(&[(cell, printed)]);
}

#[test]
fn literals_are_pythons() {
    let cases: [(&str, Value); 13] = [
        (r#"'a' "b" u'c'"#, "abc".into()),
        (r"'\d\x41\101\u00e9\U0001F426\t\''", "\\dAAé🐦\t'".into()),
        (r"'\ud83d\udc26'", "🐦".into()),
        (r"r'\n\''", r"\n\'".into()),
        ("'''a'\r\nb\\\nc'''", "a'\nbc".into()),
        (r"b'\xff\u0041' Rb'\0'", Value::Bytes(b"\xff\\u0041\\0".to_vec())),
        ("1_000", 1000.into()),
        ("-0xFe", (-254).into()),
        ("[0b11, 0o17, +00, --1]", vec![3, 15, 0, 1].into()),
        (".5", 0.5.into()),
        ("1.E-3", 0.001.into()),
        ("-float('Infinity')", f64::NEG_INFINITY.into()),
        ("{'on': date(2024, 1, 31)}", serde_json::json!({"on": "2024-01-31"}).into()),
    ];
    for (text, value) in cases {
        assert_eq!(parse(&format!("A.bind(x={text})")), A.bind("x", value));
    }
    assert_read_as(&[
        ("A.bind(x=-decimal.Decimal('1.50'))", r#"A.bind(x=Decimal("-1.50"))"#),
        (
            "A.bind(x=datetime.datetime(2024, 1, 31, 12, 5, microsecond=7))",
            r#"A.bind(x=datetime("2024-01-31T12:05:00.000007"))"#,
        ),
    ]);
}

#[test]
fn raw_sql_can_be_forbidden_wherever_it_stands() {
    let options = ParseOptions::new().forbid_raw_sql();
    for text in [
        "A & raw_sql('x')",
        "A.proj(x=raw_sql('x'))",
        "A.aggr(B, **{'x': raw_sql('x')})",
        "c = [Not(raw_sql('x'))]; A.where(c)",
    ] {
        assert!(Expr::parse(text).is_ok());
        assert_eq!(Expr::parse_with(text, &options).unwrap_err().kind(), ErrorKind::RawSql);
    }
    assert_eq!(Expr::parse_with("A & 'raw_sql'", &options).unwrap(), A & "raw_sql");
}
