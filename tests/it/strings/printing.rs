//! Common conditions become the plain SQL that an engine can push into a scan.

use relata::{Dialect, Schema};

use super::One;

#[test]
fn common_conditions_are_printed_plainly() {
    let schema = Schema::parse(include_str!("schema.rel")).unwrap();
    let cases = [
        ("x > 15", r#""x" > 15"#),
        ("0.6 <= x", r#""x" >= 0.6"#),
        ("n < 4.5", r#""n" <= 4"#),
        ("sex = \"M\"", r#""sex" = 'M'"#),
        ("n NOT IN (1, 2.0, 2.5)", r#""n" NOT IN (1, 2)"#),
        ("day >= '2024-01-01'", r#""day" >= DATE '2024-01-01'"#),
        ("s LIKE 'a%'", r#""s" LIKE 'a%'"#),
        ("((nothing IS NOT NULL))", r#""nothing" IS NOT NULL"#),
        ("yes AND (n = 1 OR big < odd)", r#""yes" AND ("n" = 1 OR "big" < "odd")"#),
        ("x / near > 2", r#""x" / nullif("near", 0) > 2"#),
    ];
    for (condition, expected) in cases {
        let sql = (One & condition).to_sql(&schema, Dialect::DuckDb).unwrap();
        let printed = sql.split_once("WHERE").unwrap().1.split_whitespace().collect::<Vec<_>>();
        assert_eq!(printed.join(" ").replace("o1.", ""), expected);
    }
}
