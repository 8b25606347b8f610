//! What is exported imports to the same rows.

use std::fs;
use std::io::{self, Write};

use relata::{Database, ErrorKind, ExportOptions, Expr, Format, ImportOptions, Key, Value, key};
use serde_json::json;

use super::{database, import, rows, table};

const FORMATS: [&str; 6] = ["csv", "tsv", "json", "jsonl", "parquet", "xlsx"];

fn written(db: &Database, query: &str, options: &ExportOptions) -> String {
    let mut out = Vec::new();
    Expr::parse(query).unwrap().export_to(db, &mut out, options).unwrap();
    String::from_utf8(out).unwrap()
}

/// Stores `values` in an attribute of type `ty`, and takes them through every format.
#[track_caller]
fn round_trip<V: Into<Value>>(ty: &str, values: impl IntoIterator<Item = V>) {
    let definition = |name: &str| format!("@manual {name}\nid : int32\n---\nx = null : {ty}\n");
    let db = database(
        &FORMATS
            .iter()
            .chain(&["original"])
            .map(|name| definition(&name.to_uppercase()))
            .collect::<String>(),
    );
    let values = values.into_iter().map(Into::into).chain([Value::Null]);
    let records: Vec<Key> = values.enumerate().map(|(id, x)| key! {id: id, x: x}).collect();
    db.insert("ORIGINAL", &records).unwrap();
    let folder = tempfile::tempdir().unwrap();
    for format in FORMATS {
        let path = folder.path().join(format!("it's [a]*.{format}"));
        assert_eq!(Expr::table("ORIGINAL").export(&db, &path).unwrap(), records.len() as u64);
        db.import(format.to_uppercase(), &path).unwrap();
        assert_eq!(rows(&db, &format.to_uppercase()), rows(&db, "ORIGINAL"), "{ty} in {format}");
    }
}

#[test]
fn a_first_column_that_starts_like_a_byte_order_mark_comes_back() {
    let keys = ["\u{feff}", "\u{feff}a", "a"].map(|word| key! {word: word});
    let folder = tempfile::tempdir().unwrap();
    for format in FORMATS {
        let [original, copy] = [(); 2].map(|()| database("@manual Word\nword : varchar(8)"));
        let path = folder.path().join(format!("words.{format}"));
        original.insert("Word", &keys).unwrap();
        Expr::table("Word").export(&original, &path).unwrap();
        copy.import("Word", &path).unwrap();
        assert_eq!(rows(&copy, "Word"), rows(&original, "Word"), "{format}");
    }
}

#[test]
fn text_comes_back() {
    round_trip(
        "text",
        [
            "",
            " ",
            "NA",
            "\u{feff}marked",
            "NULL",
            "007",
            " padded ",
            "a,b;c\td",
            "\"quoted\"",
            "two\r\nlines\n",
            "=1+1",
            "'=1+1",
            "''-",
            "'plain",
            "@x",
            "\tx",
            "-5",
            "東京 🎉",
            "\u{1b}[31m",
            "_x0041_",
            "\u{feff}x",
            "<r>&amp;</r>",
            "#N/A",
        ],
    );
    round_trip("enum('NA', '+', '')", ["NA", "+", ""]);
}

#[test]
fn numbers_come_back() {
    round_trip("int64", [i64::MIN, -1, 1234, i64::MAX]);
    round_trip("uint64", [u64::MAX]);
    round_trip(
        "float64",
        [1.234, 0.1 + 0.2, 1e300, 5e-324, f64::NAN, f64::INFINITY, f64::NEG_INFINITY],
    );
    round_trip("float32", [0.1, f32::MAX, f32::MIN_POSITIVE]);
    round_trip("decimal(38,3)", ["1.234", "-0.001", "99999999999999999999999999999999999.999"]);
    round_trip("bool", [true, false]);
}

#[test]
fn dates_and_times_come_back() {
    round_trip("date", ["0001-01-01", "1900-02-28", "1970-01-01", "2024-02-29", "9999-12-31"]);
    round_trip("time", ["00:00:00", "12:30:00.25", "23:59:59.999999"]);
    round_trip(
        "datetime",
        [
            "1899-12-31T23:00:00",
            "2024-01-31T00:00:00",
            "2024-01-31T12:00:00.123",
            "9999-12-31T23:59:59.999999",
        ],
    );
}

#[test]
fn compound_values_come_back() {
    round_trip("uuid", ["67e55044-10b1-426f-9247-bb680e5fe0c8"]);
    round_trip("bytes", [&b""[..], b"\x00\xff", b"\xf8\x00\x00", b"\x34\x00"]);
    round_trip(
        "json",
        [
            json!({"a": [1, null, {"b": "\n"}]}),
            json!("NA"),
            json!("12"),
            json!(-1),
            json!(true),
            json!([]),
        ],
    );
    round_trip("float32[]", [vec![], vec![Some(0.1_f32), None, Some(f32::NAN)]]);
    round_trip("text[]", [vec!["a,b", "\"", "NA"]]);
    round_trip("date[]", [vec!["2024-01-31"]]);
}

#[test]
fn spellings() {
    let db = table("s = null : text\nf : float32\nd : decimal(4,2)\nt : datetime");
    let file = "id,s,f,d,t\n1,=1+1,0.1,1.5,2024-01-31 12:00:00.5\n2,,-inf,-2,2024-01-31\n";
    import(&db, file, &ImportOptions::new()).unwrap();
    let formats = [Format::Table, Format::Csv, Format::Tsv, Format::Json, Format::JsonLines];
    let all =
        formats.map(|format| written(&db, "T & Top(9)", &ExportOptions::new().format(format)));
    insta::assert_snapshot!(all.join("\n").replace('\t', "→"), @r#"
    *id  s             f      d  t
    ---  ----  ---------  -----  --------------------------
      1  =1+1        0.1   1.50  2024-01-31 12:00:00.500000
      2  NULL  -Infinity  -2.00  2024-01-31 00:00:00
    (2 rows)

    id,s,f,d,t
    1,"'=1+1",0.1,1.50,2024-01-31T12:00:00.500000
    2,,-Infinity,-2.00,2024-01-31T00:00:00

    id→s→f→d→t
    1→"'=1+1"→0.1→1.50→2024-01-31T12:00:00.500000
    2→→-Infinity→-2.00→2024-01-31T00:00:00

    [
    {"id":1,"s":"=1+1","f":0.1,"d":1.50,"t":"2024-01-31T12:00:00.500000"},
    {"id":2,"s":null,"f":"-Infinity","d":-2.00,"t":"2024-01-31T00:00:00"}
    ]

    {"id":1,"s":"=1+1","f":0.1,"d":1.50,"t":"2024-01-31T12:00:00.500000"}
    {"id":2,"s":null,"f":"-Infinity","d":-2.00,"t":"2024-01-31T00:00:00"}
    "#);
    let options = ExportOptions::new().no_formula_guard().byte_order_mark();
    assert_eq!(written(&db, "T.proj('s') & 'id = 1'", &options), "\u{feff}id,s\n1,=1+1\n");
}

#[test]
fn no_rows_come_back() {
    let (db, folder) = (table("x : int8"), tempfile::tempdir().unwrap());
    assert_eq!(written(&db, "T", &ExportOptions::new().format(Format::Json)), "[]\n");
    for format in FORMATS {
        let path = folder.path().join(format!("t.{format}"));
        assert_eq!(Expr::table("T").export(&db, &path).unwrap(), 0);
        assert_eq!(db.import("T", &path).unwrap().rows(), 0, "{format}");
    }
}

#[test]
fn a_failed_export_leaves_the_old_file() {
    let (db, folder) = (table("x : text"), tempfile::tempdir().unwrap());
    db.insert("T", [key! {id: 2, x: "x".repeat(40_000)}]).unwrap();
    let path = folder.path().join("t.xlsx");
    fs::write(&path, "old").unwrap();
    insta::assert_snapshot!(Expr::table("T").export(&db, &path).unwrap_err(), @r"
    attribute 'x': a sheet holds at most 32767 characters in a cell
      hint: export to CSV or Parquet
    ");
    assert!(
        Expr::parse("T.proj(y='id * 9223372036854775807')").unwrap().export(&db, &path).is_err()
    );
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    assert_eq!(
        Expr::table("T").export(&db, folder.path().join("t.doc")).unwrap_err().kind(),
        ErrorKind::Format
    );
}

#[test]
fn the_database_is_not_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.duckdb");
    let db = Database::open(path.to_str().unwrap()).unwrap();
    db.declare("@manual T\nid : int8").unwrap();
    let error = Expr::table("T")
        .export_with(&db, &path, &ExportOptions::new().format(Format::Csv))
        .unwrap_err();
    assert!(error.message().ends_with("it is an open database"));
}

#[cfg(unix)]
#[test]
fn a_link_and_the_permissions_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let (db, folder) = (table("x : int8"), tempfile::tempdir().unwrap());
    let (file, link) = (folder.path().join("file.csv"), folder.path().join("link.csv"));
    fs::write(&file, "old").unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&file, &link).unwrap();
    Expr::table("T").export(&db, &link).unwrap();
    assert_eq!(fs::read_to_string(&file).unwrap(), "id,x\n");
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
}

struct Failing(io::ErrorKind);

impl Write for Failing {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(self.0.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_closed_pipe_is_no_error_but_a_full_disk_is() {
    let db = table("x : int8");
    let write = |kind| Expr::table("T").export_to(&db, Failing(kind), &ExportOptions::new());
    assert_eq!(write(io::ErrorKind::BrokenPipe).unwrap(), 0);
    assert_eq!(write(io::ErrorKind::StorageFull).unwrap_err().kind(), ErrorKind::Io);
}

#[test]
fn a_parquet_file_written_in_parts_keeps_its_order_and_types() {
    let db = crate::support::empty_database();
    let columns = "id : int32\n---\ntag : uuid\nprice : decimal(5,2)\nnote : json\ntext : text";
    db.declare(&format!("@manual Long\n{columns}\n@manual Back\n{columns}")).unwrap();
    let tag = "01234567-89ab-cdef-0123-456789abcdef";
    let row = |id: i32| serde_json::json!({"id": id, "tag": tag, "price": "1.10", "note": [id], "text": "x".repeat(5000)});
    db.insert("Long", (0..9000).map(row)).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("long.parquet");
    let descending = Expr::parse("Long & Top(None, 'id DESC')").unwrap();
    assert_eq!(descending.export(&db, &file).unwrap(), 9000);

    let in_place = format!(
        "SELECT count(*) FROM read_parquet('{}', file_row_number = true) \
         WHERE id + file_row_number = 8999 AND typeof(tag) = 'UUID' AND typeof(note) = 'JSON'",
        file.display()
    );
    let plain = duckdb::Connection::open_in_memory().unwrap();
    assert_eq!(plain.query_row(&in_place, [], |row| row.get::<_, i64>(0)).unwrap(), 9000);
    db.import("Back", &file).unwrap();
    assert_eq!(crate::support::answer(&db, "Back"), crate::support::answer(&db, "Long"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_names_the_file() {
    let db = table("x : int32");
    db.insert("T", [key! {id: 1, x: 2}]).unwrap();
    for format in [Format::Csv, Format::Json, Format::Parquet, Format::Xlsx, Format::Table] {
        let options = ExportOptions::new().format(format);
        let error = Expr::table("T").export_with(&db, "/dev/full", &options).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Io);
        assert!(error.message().starts_with("cannot write '/dev/full': No space"), "{error}");
    }
}
