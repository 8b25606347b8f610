//! The messages for mistakes in the text language.

use insta::assert_snapshot;
use relata::Expr;

fn refusals(texts: &[&str]) -> String {
    let messages = texts.iter().map(|text| Expr::parse(text).unwrap_err().to_string());
    messages.collect::<Vec<_>>().join("\n")
}

#[test]
fn habits_from_python_get_the_right_spelling() {
    let texts = [
        "A.where(B > 1 and C < 2)",
        "A.where(not B > 1)",
        "A.where(1 < B < 2)",
        "A.where(B == 'L' & C > 2)",
        "A & B > 1",
        "A.where(B in [1, 2])",
        "A.where(B = 1)",
        "A & 'x' - B",
        "A & 'x' | 'y'",
        "A @ B",
        "A & f'x > {low}'",
        "A.fetch()",
    ];
    assert_snapshot!(refusals(&texts), @r#"
    expected ',' or ')', found 'and'
      at line 1, column 15
      | A.where(B > 1 and C < 2)
      |               ^^^
      hint: write '&', and bracket each comparison: (a > 1) & (b < 2)
    expected a table, a condition or a value, found 'not'
      at line 1, column 9
      | A.where(not B > 1)
      |         ^^^
      hint: write '~' before a filter in brackets: ~(a > 1)
    comparisons cannot be chained
      at line 1, column 15
      | A.where(1 < B < 2)
      |               ^
      hint: bracket each one: (a > 1) & (a < 5)
    comparisons cannot be chained
      at line 1, column 22
      | A.where(B == 'L' & C > 2)
      |                      ^
      hint: bracket each one: (a > 1) & (a < 5)
    '&' and '|' bind more tightly than a comparison
      at line 1, column 1
      | A & B > 1
      | ^^^^^
      hint: add brackets: a & (b > 1), or (a & b) > 1
    expected ',' or ')', found 'in'
      at line 1, column 11
      | A.where(B in [1, 2])
      |           ^^
      hint: write a.isin([1, 2])
    unknown argument 'B'
      at line 1, column 9
      | A.where(B = 1)
      |         ^
      hint: write '==' to compare
    expected a query, found a string
      at line 1, column 5
      | A & 'x' - B
      |     ^^^
      hint: '-' binds more tightly than '&': write (A & a) - b
    expected a query, found a condition
      at line 1, column 1
      | A & 'x' | 'y'
      | ^^^^^^^^^^^^^
      hint: a condition follows '&' or stands in .where(...), and takes brackets if it holds operators: A & (a | b)
    expected an operator or the end, found '@'
      at line 1, column 3
      | A @ B
      |   ^
      hint: write A.join(B, semantic_check=False)
    f-strings are not supported
      at line 1, column 5
      | A & f'x > {low}'
      |     ^^
      hint: write a parameter: (A & "x > :low").bind(low=5)
    unknown method 'fetch'
      at line 1, column 3
      | A.fetch()
      |   ^^^^^
      hint: leave it out: the text is the query alone
    "#);
}

#[test]
fn broken_text_is_underlined() {
    let texts = [
        "A &",
        "A.proj('x'",
        "q = A\nq & 'x\n",
        "A & “x”",
        "A & {'x': 007}",
        r"A & 'C:\Users'",
        "A & {'x': 1, 'x': 2}",
        "A B",
        "q = A;",
        "A & \u{1b}[2J",
    ];
    assert_snapshot!(refusals(&texts), @r#"
    expected a table, a condition or a value, found the end
      at line 1, column 4
      | A &
      |    ^
    this bracket is never closed
      at line 1, column 7
      | A.proj('x'
      |       ^
    this string is never closed
      at line 2, column 5
      | q & 'x
      |     ^^
    unexpected character '“'
      at line 1, column 5
      | A & “x”
      |     ^
      hint: strings take straight quotes: " or '
    this number is malformed or too large
      at line 1, column 11
      | A & {'x': 007}
      |           ^^^
    this escape names no character
      at line 1, column 8
      | A & 'C:\Users'
      |        ^^
      hint: for a backslash, double it or use a raw string: r"..."
    the key 'x' is repeated
      at line 1, column 14
      | A & {'x': 1, 'x': 2}
      |              ^^^
      hint: for either value, write a list of two dicts
    expected an operator or the end, found 'B'
      at line 1, column 3
      | A B
      |   ^
    the text ends with a definition
      at line 1, column 1
      | q = A;
      | ^
      hint: end it with the result: `...; q`
    unexpected character '\u{1b}'
      at line 1, column 5
      | A & \u{1b}[2J
      |     ^^^^^^
    "#);
}

#[test]
fn wrong_calls_and_operands_are_named() {
    let texts = [
        "A.porj()",
        "A & Topp(1)",
        "A & Top(limt=1)",
        "A & Top(-1)",
        "A & Top(1, limit=2)",
        "A.join()",
        "A.where(B, C)",
        "A.proj(x=1)",
        "A & 3",
        "A * {'x': 1}",
        "A.where(col('x'))",
        "A & {'x': date(2023, 2, 29)}",
        "A.where({'b': {'x': float('nan')}})",
    ];
    assert_snapshot!(refusals(&texts), @r#"
    unknown method 'porj'
      at line 1, column 3
      | A.porj()
      |   ^^^^
      hint: did you mean 'proj'?
    unknown function 'Topp'
      at line 1, column 5
      | A & Topp(1)
      |     ^^^^
      hint: did you mean 'Top'?
    unknown argument 'limt'
      at line 1, column 9
      | A & Top(limt=1)
      |         ^^^^
      hint: did you mean 'limit'?
    this cannot be negative
      at line 1, column 9
      | A & Top(-1)
      |         ^^
    'limit' is given twice
      at line 1, column 18
      | A & Top(1, limit=2)
      |                  ^
    join() lacks its argument 'other'
      at line 1, column 3
      | A.join()
      |   ^^^^^^
    where() takes at most 1 argument
      at line 1, column 12
      | A.where(B, C)
      |            ^
    expected a string, found a number
      at line 1, column 10
      | A.proj(x=1)
      |          ^
    expected a condition, found a number
      at line 1, column 5
      | A & 3
      |     ^
    expected a query, found a dict
      at line 1, column 5
      | A * {'x': 1}
      |     ^^^^^^^^
    expected a condition, found a column
      at line 1, column 9
      | A.where(col('x'))
      |         ^^^^^^^^
      hint: compare it with a value, as in `== True`
    this is not a valid date
      at line 1, column 11
      | A & {'x': date(2023, 2, 29)}
      |           ^^^^^^^^^^^^^^^^^
    a nested dict or list is JSON, which cannot hold this value
      at line 1, column 21
      | A.where({'b': {'x': float('nan')}})
      |                     ^^^^^^^^^^^^
    "#);
}
