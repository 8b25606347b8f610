//! Text in a cast is read by one grammar, whatever the engine and whether or not it is a literal.

use relata::ErrorKind;
use relata::prelude::*;

use super::declared;
use crate::support::{queryable, sampling_step};

tables!(Text);

/// Checks what each text of `read` becomes as a `ty`, and that each of `refused` is an error.
#[track_caller]
fn check(ty: &str, read: &[(&str, &str)], refused: &[&str]) {
    let db = declared("@manual Text\nid : int32\n---\ns = null : text");
    let texts = read.iter().map(|(text, _)| text).chain(refused);
    db.insert(Text, texts.zip(0..).map(|(&text, id)| key! {id: id, s: text})).unwrap();
    db.insert(Text, [key! {id: -1}]).unwrap();
    let db = queryable(db);
    let cast = |rows: Expr, text: &str| {
        let values = (rows & Top::all()).proj(attrs![v = format!("CAST({text} AS {ty})")]);
        let values = values.column::<Value>(&db, "v")?;
        Ok::<_, relata::Error>(
            values.iter().map(|it| it.to_string().replace('\'', "")).collect::<Vec<_>>(),
        )
    };

    let expected: Vec<&str> = ["NULL"].into_iter().chain(read.iter().map(|case| case.1)).collect();
    assert_eq!(cast(Text & col("id").lt(read.len()), "s").unwrap(), expected);
    for (text, value) in read.iter().step_by(sampling_step()) {
        assert_eq!(cast(Text & key! {id: 0}, &format!("'{text}'")).unwrap(), [*value], "{text:?}");
    }
    for (text, id) in refused.iter().zip(read.len()..).step_by(sampling_step()) {
        let error = cast(Text & key! {id: id}, "s").expect_err(text);
        assert_eq!(error.kind(), ErrorKind::Engine, "{text:?}: {error}");
        assert!(error.message().contains(text.trim()), "{text:?}: {error}");
        cast(Text & key! {id: 0}, &format!("'{text}'")).expect_err(text);
    }
}

#[test]
fn integers() {
    let read = [("-12", "-12"), ("+007", "7"), ("1_000", "1000"), ("\t5\n", "5")];
    check("int32", &read, &["0x1F", "0b1", "1.6", "1__0", "_1", "1_", "", "٣", "1 000"]);
}

#[test]
fn decimals() {
    let read = [
        ("1.005", "1.01"),
        ("1_000.2_5", "1000.25"),
        ("-.5", "-0.50"),
        ("5.", "5.00"),
        (" 1e3 ", "1000.00"),
    ];
    check("decimal(12,2)", &read, &["0x1F", "0o7", "NaN", "inf", "1,5", "1e", ".", "+-5"]);
}

#[test]
fn floats() {
    let read = [
        ("0.1", "0.1"),
        ("1_000", "1000.0"),
        ("1.E-2", "0.01"),
        ("-Infinity", "-Infinity"),
        ("+inf ", "Infinity"),
        ("-nan", "NaN"),
    ];
    check("float64", &read, &["0x1F", "0x1p3", "1d", "1f", "+-5", "nan(1)", "infinit", "1e400"]);
}

#[test]
fn truth_values() {
    let read = [("true", "true"), ("T", "true"), (" Yes ", "true"), ("n", "false"), ("0", "false")];
    check("bool", &read, &["on", "tru", "2"]);
}

#[test]
fn uuids() {
    const ID: &str = "67e55044-10b1-426f-9247-bb680e5fe0c8";
    let read = [(ID, ID), ("67E5504410B1426F9247BB680E5FE0C8", ID), (&format!("{{{ID}}}"), ID)];
    check("uuid", &read, &[&ID[1..], &format!("{{{ID}"), &ID.replace('e', "g")]);
}

#[test]
fn datetimes() {
    const TEN: &str = "2024-07-01T10:00:00";
    let read = [
        ("2024-07-01 10:00:00", TEN),
        ("2024-07-01T10:00:00Z", TEN),
        ("2024-07-01T12:00:00+02:00", TEN),
        ("2024-07-01 12:00:00 UTC+2", TEN),
        ("2024-07-01 07:30 GMT-0230", TEN),
        ("2024-07-01 12:30:15+02:30:15", TEN),
        ("2024-07-02 06:00:00+20", TEN),
        (" 2024/7/1  10:0 utc\n", TEN),
        ("2024-07-01 10:00:00 GMT", TEN),
        ("2024-07-01 10:00:00,25", "2024-07-01T10:00:00.250000"),
        ("2024-07-01 23:59:59.9999999", "2024-07-01T23:59:59.999999"),
        ("2024-06-30 24:00:00", "2024-07-01T00:00:00"),
        ("0900-6-15", "0900-06-15T00:00:00"),
    ];
    let refused = [
        "2016-12-31 23:59:60",
        "2024-02-30",
        "24-07-01",
        "2024-07/01",
        "20240701",
        "2024-07-01 10:00:00 PM",
        "2024-07-01 10:00:00 IST",
        "2024-07-01 10:00:00+99",
        "2024-07-01 24:00:01",
        "tomorrow",
        "infinity",
    ];
    check("datetime", &read, &refused);
}

#[test]
fn datetimes_in_named_zones() {
    const TEN: &str = "2024-07-01T10:00:00";
    let read = [
        ("2024-07-01 12:00:00 Europe/Berlin", TEN),
        ("2024-07-01 08:00:00 Etc/GMT+2", TEN),
        ("2024-07-01 05:00:00 EST", TEN),
        ("2024-10-27 02:30:00 Europe/Berlin", "2024-10-27T01:30:00"),
        ("2024-03-31 02:30:00 Europe/Berlin", "2024-03-31T01:30:00"),
    ];
    // A bundled DuckDB has no table of zones, and must say so rather than guess.
    if cfg!(feature = "bundled") && crate::support::is_on_duckdb() {
        let query = super::One.proj(attrs![v = format!("CAST('{}' AS datetime)", read[0].0)]);
        let error = query.fetch(&super::database()).unwrap_err();
        assert!(error.message().contains("Europe/Berlin"), "{error}");
    } else {
        check("datetime", &read, &[]);
    }
}

#[test]
fn dates() {
    let read = [
        ("2024-02-29", "2024-02-29"),
        ("2024/2/9", "2024-02-09"),
        ("2024-03-01 00:30 UTC+2", "2024-02-29"),
    ];
    check("date", &read, &["2024", "2023-02-29", "01/02/2024", "today"]);
}

#[test]
fn times() {
    let read = [
        ("08:30:00", "08:30:00"),
        ("8:30", "08:30:00"),
        ("12:30:00+02", "10:30:00"),
        ("12:30:05.1234567", "12:30:05.123456"),
        ("2024-07-01T12:30:00", "12:30:00"),
    ];
    check("time", &read, &["23:59:60", "03:30:00 PM", "12", "25:00", "allballs"]);
}

/// Spark has no barrier against reordering, as the manual says.
#[test]
fn a_cast_in_a_restriction_sees_only_the_rows_that_earlier_operators_kept() {
    if crate::support::is_on_spark() {
        return;
    }
    let db = declared("@manual Text\nid : int32\n---\ns : text\n@manual Checked\n-> Text");
    let rows = ["12", "n/a", "3"].into_iter().zip(1..).map(|(s, id)| key! {id: id, s: s});
    db.insert(Text, rows).unwrap();
    db.insert("Checked", [key! {id: 1}, key! {id: 3}]).unwrap();
    let checked = Expr::table("Checked");
    for numbers in [Text & &checked, Text * &checked, Text & "s REGEXP '^[0-9]+$'"] {
        assert_eq!(super::ids(&db, &(&numbers & "CAST(s AS int32) > 5")), [1]);
        let computed = numbers.proj(attrs![n = "CAST(s AS int32)"]);
        assert_eq!(super::ids(&db, &(computed - "n > 5")), [3]);
    }
}
