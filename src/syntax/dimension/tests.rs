use insta::assert_snapshot;

use super::parse;
use crate::error::ErrorKind;
use crate::syntax::term::{Term, TermKind};

/// The tree in prefix notation.
fn shape(term: &Term) -> String {
    let node = |head: &dyn std::fmt::Display, terms: &[&Term]| {
        let operands: Vec<String> = terms.iter().map(|term| shape(term)).collect();
        format!("{head}({})", operands.join(" "))
    };
    match &term.kind {
        TermKind::Name(name) => name.clone(),
        TermKind::Qualified(level, name) => format!("{level}.{name}"),
        TermKind::Parameter(name) => format!(":{name}"),
        TermKind::Literal(value) => format!("{value}"),
        TermKind::Not(inner) => node(&"Not", &[inner]),
        TermKind::Negate(inner) => node(&"Negate", &[inner]),
        TermKind::Positive(inner) => node(&"Positive", &[inner]),
        TermKind::And(terms) => node(&"And", &Vec::from_iter(terms)),
        TermKind::Or(terms) => node(&"Or", &Vec::from_iter(terms)),
        TermKind::Same(left, right) => node(&"Same", &[left, right]),
        TermKind::Compare(how, left, right) => node(&format!("{how:?}"), &[left, right]),
        TermKind::Arithmetic(how, left, right) => node(&format!("{how:?}"), &[left, right]),
        TermKind::In { subject, members, ranges } => {
            let ranges: Vec<_> = ranges.iter().map(|r| (r.first, r.last, r.step)).collect();
            node(&format!("In{ranges:?}"), &Vec::from_iter([&**subject].into_iter().chain(members)))
        }
        other => panic!("{other:?}"),
    }
}

fn refusal(text: &str) -> String {
    parse(text).unwrap_err().to_string()
}

#[test]
fn operators_bind_as_in_sql() {
    for (text, expected) in [
        ("a or b aNd not c = 1 OR d", "Or(a And(b Not(Eq(c 1))) d)"),
        (
            "1 - 2 - a * -b % +c > .5",
            "Gt(Subtract(Subtract(1 2) Remainder(Multiply(a Negate(b)) Positive(c))) 0.5)",
        ),
        ("(a > 1) = (b.in != :c)", "Eq(Gt(a 1) Ne(b.in :c))"),
        ("a = null AND NULL != b", "And(Same(a NULL) Not(Same(NULL b)))"),
        (
            "a-1 NOT IN (-10..-1:2, +5, 1 .. 3, :more)",
            "Not(In[(-10, -1, 2), (1, 3, 1)](Subtract(a 1) 5 :more))",
        ),
        ("a IN (-9223372036854775808..0)", "In[(-9223372036854775808, 0, 1)](a)"),
    ] {
        assert_eq!(shape(&parse(text).unwrap()), expected);
    }
}

#[test]
fn literals_keep_their_type() {
    for (text, expected) in [
        (" ", "Bool(true)"),
        ("007", "Int(7)"),
        ("-1.50", "Decimal(Decimal { digits: -150, scale: 2 })"),
        ("2.5E-1", "Float(0.25)"),
        (r"'''a'' AND \'", r#"Text("'a' AND \\")"#),
        ("T'2024:031'", "DateTime(2024-01-31T00:00:00)"),
    ] {
        assert_eq!(format!("{:?}", parse(text).unwrap().kind), format!("Literal({expected})"));
    }
}

#[test]
fn faults_are_underlined() {
    let texts = [
        "visit == 100",
        "visit = 100 AND",
        "(visit = 100",
        "1 < visit < 5",
        "visit = 1..5",
        "visit IS NULL",
        "visit = 0x64",
        "band = 'r",
        "band = \"r\"",
        "abs(visit) = 1",
        "visit IN ()",
        "visit IN (100 + 1)",
        "band IN (r, g)",
        "band IN ('r', NULL)",
        "visit IN (1..9:0)",
        "visit IN (9..1)",
        "visit IN (1.5..3)",
        "start > T'2022-08-15T01:00+02:00'",
        "start > T'59800.5/mars'",
    ];
    assert_snapshot!(texts.map(refusal).join("\n"), @r#"
    expected an operator or the end, found '=='
      | visit == 100
      |       ^^
      hint: write '='
    expected a name or a value, found the end
      | visit = 100 AND
      |                ^
    this bracket is never closed
      | (visit = 100
      | ^
    comparisons cannot be chained
      | 1 < visit < 5
      |           ^
      hint: write a < x AND x < b
    expected an operator or the end, found '..'
      | visit = 1..5
      |          ^^
      hint: a range stands in a list: x IN (1..5)
    expected an operator or the end, found 'IS'
      | visit IS NULL
      |       ^^
      hint: write x = NULL, or x != NULL
    this number is malformed or too large
      | visit = 0x64
      |         ^^^^
    this string is never closed
      | band = 'r
      |        ^^
    unexpected character '"'
      | band = "r"
      |        ^
      hint: strings take straight single quotes: 'R22'
    a dimension expression has no functions
      | abs(visit) = 1
      | ^^^
      hint: restrict with '&' or sql(...), which take SQL
    expected a value, found ')'
      | visit IN ()
      |           ^
    expected ',' or ')', found '+'
      | visit IN (100 + 1)
      |               ^
    IN takes numbers, ranges, strings, times and parameters
      | band IN (r, g)
      |          ^
      hint: a string takes single quotes, and a parameter a colon
    IN takes numbers, ranges, strings, times and parameters
      | band IN ('r', NULL)
      |               ^^^^
      hint: write x IN (...) OR x = NULL
    the stride of a range must be at least 1
      | visit IN (1..9:0)
      |           ^^^^^^
    this range ends before it starts
      | visit IN (9..1)
      |           ^^^^
    a range takes 64-bit whole numbers
      | visit IN (1.5..3)
      |           ^^^
      hint: for other bounds, write a <= x AND x <= b
    invalid time '2022-08-15T01:00+02:00': it is no date and time in the format 'isot'
      | start > T'2022-08-15T01:00+02:00'
      |         ^^^^^^^^^^^^^^^^^^^^^^^^^
      hint: write 2024-01-31T12:00:00, without a time zone; the seconds or the whole time may be left out
    unknown time scale 'mars'
      | start > T'59800.5/mars'
      |         ^^^^^^^^^^^^^^^
      hint: choose from 'utc', 'tai', 'tt', 'tdb', 'tcg', 'tcb'
    "#);
}

#[test]
fn depth_is_refused_and_breadth_is_not() {
    let brackets = format!("{}a{}", "(".repeat(50_000), ")".repeat(50_000));
    let prefixed = ["NOT ", "-", "1 + "].map(|prefix| prefix.repeat(50_000) + "a");
    for text in prefixed.iter().chain([&brackets]) {
        assert_eq!(parse(text).unwrap_err().kind(), ErrorKind::Limit);
    }
    let wide = parse(&("a = 1 OR ".repeat(50_000) + "b")).unwrap();
    assert!(matches!(wide.kind, TermKind::Or(terms) if terms.len() == 50_001));
}
