//! What is refused, and in which words. Nothing is imported then.

use insta::assert_snapshot;
use proptest::prelude::*;
use relata::{DateOrder, DecimalMark, ErrorKind, Expr, ImportOptions};

use super::{import, refusal, table};

#[test]
fn ambiguity_names_the_option() {
    assert_snapshot!(refusal("x : date", "id,x\n1,3/4/2024\n2,5/6/2024\n"), @r"
    line 2, attribute 'x': '3/4/2024' could have the day or the month first, and no other value tells
      hint: say which with .date_order(DateOrder::DayFirst) or .date_order(DateOrder::MonthFirst)
    ");
    assert_snapshot!(refusal("x : float64", "id,x\n1,\"1,234\"\n"), @r"
    line 2, attribute 'x': '1,234' could have a decimal mark or a thousands separator, and no other value tells
      hint: say which with .decimal_mark(DecimalMark::Point) or .decimal_mark(DecimalMark::Comma)
    ");
    assert_snapshot!(refusal("x : float64", "id;x\n1;1.234\n"), @r"
    line 2, attribute 'x': '1.234' could have a decimal mark or a thousands separator, and no other value tells
      hint: say which with .decimal_mark(DecimalMark::Point) or .decimal_mark(DecimalMark::Comma)
    ");
    assert_snapshot!(refusal("x : date", "id,x\n1,25-Mar-24\n"), @r"
    line 2, attribute 'x': '25-Mar-24' has a year of two digits
      hint: give the earliest year that can be meant, such as .first_year(1950)
    ");
    assert_snapshot!(refusal("x : text", b"id,x\r\n1,a\r\n2,Cr\xe8me\r\n"), @r"
    line 3 is not UTF-8, and its code page is unclear. It could be
        'Crème' in windows-1252
        'Crčme' in windows-1250
        'Crиme' in windows-1251
        'Cr鑝e' in gbk
        'Cr鑪e' in shift_jis
      hint: name the right one with .encoding(LABEL)
    ");
}

#[test]
fn other_scripts_and_old_systems_are_not_read_as_western() {
    for word in
        [&b"\xe2 \xed\xe5\xe9"[..], b"M\x81ller", b"B\x84r", b"Ren\x8e", b"\x93\x8c\x8b\x9e"]
    {
        assert!(refusal("x : text", [b"id,x\n1,", word].concat()).contains(".encoding("));
    }
    assert_snapshot!(refusal("x : text", b"id,x\n1,\xc3\xa9\n2,\xe9\n"), @r"
    line 3 is not valid UTF-8
      hint: mend that line, or name the file's code page with .encoding(LABEL)
    ");
}

#[test]
fn a_column_keeps_to_one_convention() {
    assert_snapshot!(refusal("x : date", "id,x\n1,25/3/2024\n2,3/25/2024\n"), @"line 3, attribute 'x': '3/25/2024' has the month first, but line 2 has the day first");
    assert_snapshot!(refusal("x : float64", "id;x\n1;1,5\n2;2.5\n"), @"line 3, attribute 'x': '2.5' has a decimal point, but line 2 has a decimal comma");
}

#[test]
fn bad_rows_come_together() {
    let attributes =
        "n : int8\nside : enum('left', 'right')\nday = null : date\ncode = '' : char(2)";
    let file = "id,n,side,day,code\n1,1.5,left,,\n2,300,lfet,,\n\n3,NA,left,31/2/2024,\"a\nbc\"\n4,,left,2024,\n5,1\n6,1,left,,,x\n";
    assert_snapshot!(refusal(attributes, file), @r"
    it has several faults
        line 2, attribute 'n': 1.5 is not a whole number
        line 3, attribute 'n': 300 is out of range for int8
        line 3, attribute 'side': 'lfet' is not a member of the enum
        line 5, attribute 'n': 'NA' stands for a missing value, but one is required
        line 5, attribute 'day': '31/2/2024' is no day of the calendar
        line 5, attribute 'code': 'a\nbc' has 4 characters, too many for char(2)
        line 7, attribute 'n': a value is required
        line 7, attribute 'day': '2024' is not a date
        line 8: it has 2 fields, but the header has 5
        line 9: it has 6 fields, but the header has 5
      hint: did you mean 'left'?
    ");
}

#[test]
fn only_the_first_faults_are_listed() {
    let message = refusal("x : int8", format!("id,x\n{}", "1,a\n".repeat(50)));
    assert_eq!(message.lines().count(), 12);
    assert!(message.ends_with("line 11, attribute 'x': 'a' is not an integer\n    and more"));
}

#[test]
fn a_broken_constraint_names_its_line() {
    assert_snapshot!(refusal("x : text", "id,x\n1,\"a\nb\"\n\n2,c\n1,d\n"), @"line 6: the key {id: 1} is given more than once");
}

#[test]
fn columns() {
    assert_snapshot!(refusal("mass : int8", "id,mas\n1,2\n"), @r"
    the column 'mas' matches no attribute
      hint: did you mean 'mass'? Else leave it out with .ignore_unknown()
    ");
    assert_snapshot!(refusal("mass : int8", "1,2\n3,4\n"), @r"
    the column '1' matches no attribute
      hint: if the file has no header, say so with .no_header()
    ");
    assert_snapshot!(refusal("mass : int8", "a,b\n3,4\n"), @r"
    the column 'a' matches no attribute
      hint: the file needs a header with names like 'id', 'mass'
    ");
    assert_snapshot!(refusal("mass : int8", "id\n1\n"), @"there is no column for 'mass', which 'T' needs");
    assert_snapshot!(refusal("mass : int8", "id,mass,Mass\n1,2,3\n"), @"the columns 'mass' and 'Mass' are both the attribute 'mass'");
    assert_snapshot!(refusal("mass : int8", "id,,mass\n1,x,3\n"), @r#"
    line 2: 'x' is in column 2, which has no name
      hint: name the column with .rename("column_2", ATTRIBUTE), or leave it out with .ignore_unknown()
    "#);
    assert_snapshot!(refusal("mass : int8", "1,2\nid,mass\n3,4\n"), @r"
    the header is on line 2, but line 1 above it looks like data
      hint: move the header up, or skip all above it with .header_line(2)
    ");
}

#[test]
fn broken_files() {
    assert_snapshot!(refusal("x : text", "id,x\n1,\"a\n2,b\n"), @r"
    line 2: a quote is never closed
      hint: put the whole field in quotes, and double each quote inside it
    ");
    assert_snapshot!(refusal("x : text", "id,x\n1,\"a\n2,\"b\"\n"), @r"
    line 2: a quoted field goes on after its closing quote
      hint: put the whole field in quotes, and double each quote inside it
    ");
    assert_snapshot!(refusal("x : int8", "[{\"id\": 1, \"x\": 1},\n"), @"line 1: the JSON breaks off before its end");
    assert_snapshot!(refusal("x : int8", "{\"id\": 1, \"x\": 1}\n{\"id\": 2,\n \"x\": nan}"), @"line 3: invalid JSON: expected ident");
    assert_snapshot!(refusal("x : int8", "{\"id\": 1, \"x\": 1, \"x\": 2}"), @"line 1: 'x' is given twice");
    assert_snapshot!(refusal("x : int8", "{\"id\": 1, \"x\": null}"), @"line 1, attribute 'x': a value is required");
    assert_snapshot!(refusal("x : int8", ""), @"it is empty");
    assert_snapshot!(refusal("x : int8", b"\x28\xb5\x2f\xfd"), @r"
    it is compressed
      hint: unpack it first
    ");
    assert!(
        refusal("x : int8", b"PK\x03\x04junk").starts_with("it cannot be read as an xlsx workbook")
    );
    assert!(refusal("x : int8", b"PAR1\x15junk").starts_with("it cannot be read as Parquet"));
}

#[test]
fn a_file_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let (db, path) = (table("x : int8"), folder.path().join("t.csv"));
    assert_eq!(db.import("T", &path).unwrap_err().kind(), ErrorKind::Io);
    std::fs::write(&path, "id,x\n1,a\n").unwrap();
    let error = db.import("T", &path).unwrap_err();
    let expected = format!(
        "cannot import '{}' into 'T': line 2, attribute 'x': 'a' is not an integer",
        path.display()
    );
    assert_eq!((error.message(), error.culprit()), (&*expected, Some("x")));
}

#[test]
fn no_text_panics_or_is_half_imported() {
    let db = table("n = null : decimal(5,2)\nt = null : datetime\ns = null : text");
    proptest!(ProptestConfig::with_cases(200), |(file in r#"(id,n,t,s\n|id;t\n1;|\{"id":1,"t":)([-+0-9:./,;"\r\n eTZ}é−]|Mar|PM|2024){0,30}"#)| {
        let before = Expr::table("T").count(&db).unwrap();
        let written = import(&db, &file, &ImportOptions::new()).map_or(0, |report| report.written());
        prop_assert_eq!(Expr::table("T").count(&db).unwrap(), before + written);
    });
}

#[test]
fn a_hint_names_the_method_that_settles_the_file() {
    macro_rules! follow {
        ($attributes:literal, $file:literal, $($call:tt)*) => {
            let hint = refusal($attributes, $file).replace(' ', "");
            assert!(hint.contains(&stringify!($($call)*).replace(' ', "")), "{hint}");
            let report = import(&table($attributes), $file, &ImportOptions::new()$($call)*);
            assert_eq!(report.unwrap().written(), 1);
        };
    }
    follow!("x : date", "id,x\n1,3/4/2024\n", .date_order(DateOrder::MonthFirst));
    follow!("x : float64", "id;x\n1;1.234\n", .decimal_mark(DecimalMark::Comma));
    follow!("x : date", "id,x\n1,25-Mar-24\n", .first_year(1950));
    follow!("x : text", "id,x,colour\n1,a,b\n", .ignore_unknown());
    follow!("x : int32", "2,5\nid,x\n1,4\n", .header_line(2));
}
