//! `raw_sql` is one expression of its engine, with one value for each row.

use relata::prelude::*;
use relata::{Dialect, ErrorKind};

use super::{One, database, only_value};

fn computed(sql: &str) -> Expr {
    One.proj(Attrs::new().define("v", raw_sql(sql)))
}

#[test]
fn a_function_that_multiplies_rows_is_refused() {
    let db = database();
    for sql in ["unnest(xs)", "1 + (UNNEST (xs))", "generate_subscripts(xs, 1)", "explode(xs)"] {
        let summary = U([]).aggr(One, Attrs::new().define("v", raw_sql(sql)));
        for query in [computed(sql), One & raw_sql(format!("{sql} > 0")), summary] {
            let error = query.count(&db).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::RawSql);
            assert!(error.message().contains("makes several rows of one"), "{error}");
        }
    }
    if db.dialect() == Dialect::Postgres {
        let error = computed("generate_series(1, 3)").fetch(&db).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::RawSql, "{error}");
    }
}

#[test]
fn the_hinted_subquery_gives_one_value() {
    let db = database();
    let error = computed("unnest(xs)").fetch(&db).unwrap_err();
    let (_, hinted) = error.hint().unwrap().split_once(": ").unwrap();
    let hinted = match db.dialect() {
        Dialect::Spark => hinted.replace("unnest", "explode"),
        _ => hinted.to_owned(),
    };
    let greatest = only_value(&db, &One.proj(attrs![v = "list_max(xs)"])).unwrap();
    assert_eq!(only_value(&db, &computed(&hinted)).unwrap(), greatest);
}

#[test]
fn it_is_lexed_by_the_rules_of_its_engine() {
    let db = database();
    let (sql, value) = match db.dialect() {
        Dialect::Spark => (r"concat('a\')', r'\', '--)') /* ( /* ) */ */", r"a')\--)"),
        Dialect::Postgres => (r"E'a\')' || $$--)$$ /* ( /* ) */ */", "a')--)"),
        _ => (r"'a\' || ')' -- )", r"a\)"),
    };
    assert_eq!(computed(sql).column::<String>(&db, "v").unwrap(), [value]);

    // Each is one string to some engines, and leaves its brackets on the others.
    let schema = db.schema();
    let compiles = |sql: &str| {
        let query = One & raw_sql(sql);
        [Dialect::DuckDb, Dialect::Postgres, Dialect::Spark]
            .map(|it| query.to_sql(&schema, it).is_ok())
    };
    assert_eq!(compiles(r"s = 'a\') OR (s = \'b'"), [false, false, true]);
    assert_eq!(compiles(r"s = '\' || ') OR (' || '\'"), [true, true, false]);
}

#[test]
fn it_is_blamed_for_its_own_failures_only() {
    let db = database();
    let kind = |query: Expr| query.fetch(&db).unwrap_err().kind();
    let overflowing = |rows: Expr| rows.proj(attrs![v = "big + 1"]);
    assert_eq!(kind(overflowing(One & raw_sql("n > 0"))), ErrorKind::Engine);
    assert_eq!(kind(overflowing(One & raw_sql("no_such_column > 0"))), ErrorKind::RawSql);
    assert_eq!(kind(One & raw_sql("CAST(s AS INTEGER) > 0")), ErrorKind::RawSql);
}
