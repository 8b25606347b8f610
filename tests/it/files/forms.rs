//! Files as people really save them give the same rows as clean ones.

use std::fmt::Write;
use std::sync::{Arc, Mutex};

use relata::{DateOrder, DecimalMark, Expr, ImportOptions};

use super::{database, import, read, read_with, refusal, rows, table};

const PERSON: &str = "full_name : varchar(16)\nmass = null : float64";
const CLEAN: &str = "id,full_name,mass\n1,Müller,71.5\n2,Lee,\n";
const PEOPLE: [&str; 2] = ["1, 'Müller', 71.5", "2, 'Lee', NULL"];

/// The values that `cells` have in a column of type `ty`, in a file with tabs.
#[track_caller]
fn column(ty: &str, cells: &[&str]) -> Vec<String> {
    let lines = cells.iter().enumerate().map(|(id, cell)| format!("{id}\t{cell}\n"));
    let rows = read(&format!("x = null : {ty}"), format!("id\tx\n{}", lines.collect::<String>()));
    rows.iter().map(|row| row.split_once(", ").unwrap().1.to_owned()).collect()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn encodings() {
    let marked = format!("\u{feff}{CLEAN}");
    for file in [
        CLEAN.as_bytes().to_vec(),
        marked.as_bytes().to_vec(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        b"id,full_name,mass\n1,M\xfcller,71.5\n2,Lee,\n".to_vec(),
    ] {
        assert_eq!(read(PERSON, file), PEOPLE);
    }
}

#[test]
fn a_named_code_page() {
    for (label, name, expected) in [
        ("windows-1250", &b"Dvo\xf8\xe1k"[..], "Dvořák"),
        ("latin-1", b"Cr\xe8me", "Crème"),
        ("cp1251", b"\xc8\xe2\xe0\xed", "Иван"),
        ("cp932", b"\x93\x8c\x8b\x9e", "東京"),
    ] {
        let file = [b"id,full_name\n1,", name].concat();
        let rows = read_with(PERSON, file, &ImportOptions::new().encoding(label));
        assert_eq!(rows, [format!("1, '{expected}', NULL")]);
    }
}

#[test]
fn layouts() {
    for file in [
        &*CLEAN.replace('\n', "\r\n"),
        &CLEAN.replace('\n', "\r"),
        CLEAN.trim_end(),
        &CLEAN.replace(',', ";"),
        &CLEAN.replace(',', "\t"),
        &CLEAN.replace(',', "|"),
        &CLEAN.replace(',', " , "),
        &CLEAN.replace('\n', ",\n"),
        &format!("sep=;\n{}", CLEAN.replace(',', ";")),
        &format!("Weights, 2024\nExported by,id\n\n{CLEAN}"),
        "id,full_name,mass\n\n1,Müller,71.5\n,,\n   \n2,Lee,\n,,\n\n",
        " MASS ,Full Name,Id\n71.5,Müller,1\n,Lee,2\n",
        "id, full_name, mass\n1, \"Müller\" , 71.5\n2, \"Lee\", \n",
        "\"id\",\"full_name\",\"mass\"\n\"1\",\"Müller\",\"71.5\"\n\"2\",\"Lee\",\"\"\n",
        "\"\",\"id\",\"full_name\",\"mass\"\n\"1\",1,\"Müller\",71.5\n\"2\",2,\"Lee\",NA\n",
        "\"id\"\t\"full_name\"\t\"mass\"\n\"1\"\t1\t\"Müller\"\t71.5\n\"2\"\t2\t\"Lee\"\tNA\n",
        "Unnamed: 0,id,full_name,mass\n0,1.0,Müller,71.5\n1,2.0,Lee,\n",
        "id;full_name;mass\n1;Müller;71,5\n2;Lee;\n",
        r#"[{"id": 1, "full_name": "Müller", "mass": 71.5}, {"full_name": "Lee", "id": 2}]"#,
        "{\"id\": 1.0, \"Full Name\": \"M\\u00fcller\", \"mass\": \"71.5\"}\r\n\r\n{\"id\": 2, \"Full Name\": \"Lee\", \"mass\": null}",
    ] {
        assert_eq!(read(PERSON, file), PEOPLE, "{file}");
    }
}

#[test]
fn quoted_text_is_kept_exactly() {
    let file = "id,x\n1,\"a, \"\"b\"\"\r\nc\"\n2,\" 007 \"\n3,007\n4,5\" tall\n";
    assert_eq!(
        read("x : text", file),
        ["1, 'a, \"b\"\r\nc'", "2, ' 007 '", "3, '007'", "4, '5\" tall'"]
    );
}

#[test]
fn numbers() {
    let point =
        ["1,234.5", "1,234", "1e3", "-.5", "−2", "(3.5)", "4-", "1 000", "12,34,567", "inf", "NaN"];
    let expected = [
        "1234.5",
        "1234.0",
        "1000.0",
        "-0.5",
        "-2.0",
        "-3.5",
        "-4.0",
        "1000.0",
        "1234567.0",
        "Infinity",
        "NaN",
    ];
    assert_eq!(column("float64", &point), expected);
    assert_eq!(
        column("float64", &["1.234", "1,234", "1.234,5", "1,5E+2"]),
        ["1234.0", "1.234", "1234.5", "150.0"]
    );
    assert_eq!(column("float64", &["1.234", "0.500"]), ["1.234", "0.5"]);
    assert_eq!(
        column("int64", &["1.0", "+7", "007", "1.5e3", "1,000,000"]),
        ["1", "7", "7", "1500", "1000000"]
    );
    assert_eq!(
        column("decimal(30,2)", &["1234567890123456789012345,6"]),
        ["1234567890123456789012345.60"]
    );
}

#[test]
fn one_column_shows_the_decimal_mark_of_another() {
    assert_eq!(read("a : int32\nb : float64", "id;a;b\n1;1.234;0,5\n"), ["1, 1234, 0.5"]);
    assert_eq!(read("a : int32\nb : float64", "id\ta\tb\n1\t1.234\t0,5\n"), ["1, 1234, 0.5"]);
    assert!(
        refusal("a : float64\nb : float64", "id\ta\tb\n1\t1.234\t0,5\n").contains(".decimal_mark(")
    );
}

#[test]
fn booleans() {
    assert_eq!(column("bool", &["TRUE", "t", "Yes", "y", "1"]), ["true"; 5]);
    assert_eq!(column("bool", &["False", "F", "NO", "n", "0"]), ["false"; 5]);
}

#[test]
fn missing_values() {
    assert_eq!(
        column("int32", &["", "NA", "n/a", "#N/A", "NULL", "None", "NaN", "-", "\"NA\""]),
        ["NULL"; 9]
    );
    assert_eq!(
        column("text", &["", "NA", "\"NA\"", "\"\"", "None"]),
        ["NULL", "NULL", "'NA'", "''", "'None'"]
    );
    assert_eq!(column("enum('NA', 'EU')", &["NA", ""]), ["'NA'", "NULL"]);
    assert_eq!(read("x : char(2)\ny = 5 : int8", "id,x,y\n1,NA,\n"), ["1, 'NA', 5"]);
    assert_eq!(read("x = null : text", "\"id\",\"x\"\n\"1\",\"\"\n"), ["1, NULL"]);
    let options = ImportOptions::new().missing("-999");
    assert_eq!(read_with("x = null : int32", "id,x\n1,-999\n", &options), ["1, NULL"]);
}

#[test]
fn dates() {
    for spelling in [
        "2024-03-25",
        "2024/3/25",
        "20240325",
        "25.03.2024",
        "25/03/2024",
        "3/25/2024",
        "25 Mar 2024",
        "25-MAR-2024",
        "March 25th, 2024",
        "Monday, March 25, 2024",
        "2024年3月25日",
        "45376",
        "2024-03-25 00:00:00",
    ] {
        assert_eq!(column("date", &[spelling]), ["'2024-03-25'"], "{spelling}");
    }
    assert_eq!(column("date", &["03.04.2024"]), ["'2024-04-03'"]);
}

#[test]
fn a_late_row_decides_for_the_whole_column() {
    let mut file = String::from("id,x\n");
    (0..20_000).for_each(|id| writeln!(file, "{id},3/4/2024").unwrap());
    for (last, expected) in [("25/4/2024", "0, '2024-04-03'"), ("4/25/2024", "0, '2024-03-04'")] {
        let db = table("x : date");
        assert_eq!(
            import(&db, format!("{file}20000,{last}\n"), &ImportOptions::new()).unwrap().written(),
            20_001
        );
        assert_eq!(rows(&db, "T & 'id = 0'"), [expected]);
    }
}

#[test]
fn times_become_utc() {
    let spellings = [
        "2024-03-25T14:30:00Z",
        "2024-03-25 14:30",
        "2024-03-25T20:00:00+05:30",
        "2024-03-25 10:30:00 -0400",
        "3/25/2024 2:30 PM",
        "25 Mar 2024 14:30:00 GMT",
        "45376.6041666667",
    ];
    assert_eq!(column("datetime", &spellings), ["'2024-03-25T14:30:00'"; 7]);
    assert_eq!(column("time", &["0:05", "12:05:00 am", "01:05+01:00"]), ["'00:05:00'"; 3]);
}

#[test]
fn options_settle_what_a_file_leaves_open() {
    let (attributes, file) = ("day : date\nx : float64", "id;when;x;note\n1;3/4/24;1,234;hello\n");
    let options = ImportOptions::new().rename("when", "day").ignore_unknown().first_year(1950);
    let german = options.clone().date_order(DateOrder::DayFirst).decimal_mark(DecimalMark::Comma);
    assert_eq!(read_with(attributes, file, &german), ["1, '2024-04-03', 1.234"]);
    let american = options.date_order(DateOrder::MonthFirst).decimal_mark(DecimalMark::Point);
    assert_eq!(read_with(attributes, file, &american), ["1, '2024-03-04', 1234.0"]);
    let spaced = ImportOptions::new().separator(':').header_line(2);
    assert_eq!(read_with("x : int8", "\"open\nid:x\n1:2\n", &spaced), ["1, 2"]);
}

#[test]
fn rows_longer_than_a_piece_of_the_file() {
    let long = "é\n".repeat(100_000);
    let json = serde_json::json!({"id": 1, "x": long}).to_string();
    for file in [format!("id,x\n1,\"{long}\"\n"), json] {
        assert_eq!(read("x : text", file), [format!("1, '{long}'")]);
    }
}

#[test]
fn a_file_with_no_rows_imports_none() {
    for file in ["id,x\n", "[]"] {
        assert_eq!(read("x : int8", file), [""; 0]);
    }
}

#[test]
fn the_report_says_what_was_passed_over() {
    let (db, options) =
        (table("x : date"), ImportOptions::new().ignore_unknown().skip_duplicates());
    let report = import(&db, "Visits\nid,x,y\n1,45376,a\n1,45377,b\n", &options).unwrap();
    insta::assert_snapshot!(report, @r"
    T: inserted 1 row, 1 skipped as known
    note: left out 'y'
    note: skipped 1 row above the header on line 2
    note: read the numbers in 'x' as a spreadsheet's days since 1900
    ");
}

#[test]
fn a_variable_is_saved_to_a_run() {
    let db = database("@manual S\ns : int8\n@variable Speed\n-> S\n---\nvalue : float64");
    db.import_from("S", &b"s\n1\n"[..], &ImportOptions::new()).unwrap();
    db.import_from("Speed", &b"s,value\n1,1.5\n"[..], &ImportOptions::new()).unwrap();
    db.import_from("Speed", &b"s,speed\n1,2.5\n"[..], &ImportOptions::new().run("again")).unwrap();
    assert_eq!(rows(&db, "Speed.collections('default')"), ["1, 1.5"]);
    assert_eq!(rows(&db, "Speed.collections('again')"), ["1, 2.5"]);
}

#[test]
fn progress_rises_to_the_whole_file() {
    let (db, seen) = (table("x = 0 : int8"), Arc::new(Mutex::new(Vec::new())));
    let file: String = (0..40_000).fold("id\n".to_owned(), |file, id| file + &format!("{id}\n"));
    let log = Arc::clone(&seen);
    let options = ImportOptions::new()
        .on_progress(move |now| log.lock().unwrap().push((now.rows(), now.fraction())));
    import(&db, file, &options).unwrap();
    let seen = seen.lock().unwrap();
    assert!(seen.len() > 2 && seen.is_sorted() && seen[0].1 < 1.0);
    assert_eq!(seen.last(), Some(&(40_000, 1.0)));
    assert_eq!(Expr::table("T").count(&db).unwrap(), 40_000);
}

#[test]
fn what_may_not_be_data_gets_a_note() {
    let db = database("@manual T\nname : varchar(8)\n---\nx = null : float64");
    let report = import(&db, "name,x\na,NaN\nTotal,1\n", &ImportOptions::new()).unwrap();
    let expected = [
        "kept NaN in 'x' as a float; .missing(\"NaN\") reads it as missing",
        "line 3 looks like totals, but was imported as a row; .skip_lines(3..=3) leaves it out",
    ];
    assert_eq!(report.notes().collect::<Vec<_>>(), expected);
}
