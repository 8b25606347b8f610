//! Workbooks as people lay them out.

use calamine::{Data, Reader, Xlsx};
use relata::{ExportOptions, Expr, Format, ImportOptions, key};
use rust_xlsxwriter::{Format as Style, Formula, Workbook, Worksheet};

use super::{database, import, read, read_with, refusal, table};

type Fill<'a> = &'a dyn Fn(&mut Worksheet);

fn workbook(sheets: &[(&str, Fill<'_>)]) -> Vec<u8> {
    let mut workbook = Workbook::new();
    for (name, fill) in sheets {
        fill(workbook.add_worksheet().set_name(*name).unwrap());
    }
    workbook.save_to_buffer().unwrap()
}

#[test]
fn the_table_is_found_on_a_later_sheet_under_a_title() {
    let notes = |sheet: &mut Worksheet| drop(sheet.write(0, 0, "Read me"));
    let data = |sheet: &mut Worksheet| {
        let day = Style::new().set_num_format("m/d/yy");
        sheet
            .write(0, 1, "Visits")
            .unwrap()
            .write_row(2, 1, ["ID", "Group", "Day", "Mass"])
            .unwrap();
        sheet.merge_range(3, 2, 4, 2, "007", &Style::new()).unwrap();
        sheet
            .write(3, 1, 1)
            .unwrap()
            .write_with_format(3, 3, 45355, &day)
            .unwrap()
            .write(3, 4, 1.234)
            .unwrap();
        sheet
            .write(4, 1, "2")
            .unwrap()
            .write(4, 3, "25.03.2024")
            .unwrap()
            .write(4, 4, "71,5")
            .unwrap();
        sheet
            .write(6, 1, 3)
            .unwrap()
            .write(6, 4, Formula::new("=NA()").set_result("#N/A"))
            .unwrap();
    };
    let file = workbook(&[("Notes", &notes), ("Data", &data)]);
    assert_eq!(
        read("group = null : text\nday = null : date\nmass = null : float64", file),
        ["1, '007', '2024-03-04', 1.234", "2, '007', '2024-03-25', 71.5", "3, NULL, NULL, NULL"]
    );
}

#[test]
fn twin_sheets_need_a_choice() {
    let month = |id: u8| {
        move |sheet: &mut Worksheet| drop(sheet.write(0, 0, "id").unwrap().write(1, 0, id))
    };
    let file = workbook(&[("Jan", &month(1)), ("Feb", &month(2))]);
    insta::assert_snapshot!(refusal("x = 0 : int8", &file), @r"
    the sheets 'Jan', 'Feb' fit equally well
      hint: choose one with .sheet(NAME)
    ");
    assert_eq!(read_with("x = 0 : int8", file, &ImportOptions::new().sheet("feb")), ["2, 0"]);
}

#[test]
fn a_failed_formula_is_a_fault() {
    let data = |sheet: &mut Worksheet| {
        sheet.write_row(0, 0, ["id", "x"]).unwrap().write(1, 0, 1).unwrap();
        sheet.write(1, 1, Formula::new("=1/0").set_result("#DIV/0!")).unwrap();
    };
    insta::assert_snapshot!(refusal("x = null : text", workbook(&[("Data", &data)])), @"row 2, attribute 'x': '#DIV/0!' is the error of a formula");
}

#[test]
fn a_formula_is_exported_as_text() {
    let (db, mut file) = (table("x : text"), Vec::new());
    db.insert("T", [key! {id: 1, x: "=1+1"}]).unwrap();
    Expr::table("T").export_to(&db, &mut file, &ExportOptions::new().format(Format::Xlsx)).unwrap();
    let mut workbook = Xlsx::new(std::io::Cursor::new(file)).unwrap();
    assert_eq!(
        workbook.worksheet_range("Sheet1").unwrap()[1],
        [Data::Float(1.0), Data::String("=1+1".into())]
    );
    assert!(workbook.worksheet_formula("Sheet1").unwrap().is_empty());
}

/// A workbook with the columns `id` and `x`, and a row for each of these numbers.
fn numbers(format: &str, values: &[f64]) -> Vec<u8> {
    let data = |sheet: &mut Worksheet| {
        sheet.write_row(0, 0, ["id", "x"]).unwrap();
        for (row, value) in (1..).zip(values) {
            sheet
                .write(row, 0, row)
                .unwrap()
                .write_with_format(row, 1, *value, &Style::new().set_num_format(format))
                .unwrap();
        }
    };
    workbook(&[("Data", &data)])
}

fn notes(attributes: &str, file: &[u8]) -> String {
    import(&table(attributes), file, &ImportOptions::new()).unwrap().notes().collect()
}

#[test]
fn a_float_keeps_its_digits_and_an_exact_type_takes_fifteen() {
    let file = numbers("0.0", &[0.1 + 0.2, 4.35 * 100.0]);
    assert_eq!(read("x : float64", &file), ["1, 0.30000000000000004", "2, 434.99999999999994"]);
    assert_eq!(read("x : decimal(4,1)", &file), ["1, 0.3", "2, 435.0"]);
    assert!(refusal("x : decimal(4,1)", numbers("0.0", &[0.25])).contains("has more than"));
}

#[test]
fn leading_zeros_reach_text_and_never_double_a_key() {
    let file = numbers("000", &[7.0, 1234.0]);
    assert_eq!(read("x : text", &file), ["1, '007'", "2, '1234'"]);
    assert_eq!(read("x : float64", &file), ["1, 7.0", "2, 1234.0"]);
    assert!(notes("x : text", &file).contains("leading zeros"));
    let db = database("@manual T\nx : varchar(8)\n---\nid : int8");
    db.insert("T", [key! {x: "7", id: 1}]).unwrap();
    let error = import(&db, &file, &ImportOptions::new().skip_duplicates()).unwrap_err();
    assert!(error.message().ends_with("row 2, attribute 'x': '007' is the '7' that the database has, but for its leading zeros"), "{error}");
    db.rekey(&Expr::table("T"), key! {x: "007"}).unwrap();
    assert_eq!(import(&db, &file, &ImportOptions::new().skip_duplicates()).unwrap().written(), 1);
}

#[test]
fn hidden_rows_and_mixed_dates_get_notes() {
    let data = |sheet: &mut Worksheet| {
        sheet.write_row(0, 0, ["id", "x"]).unwrap().write_column(1, 0, [1, 2]).unwrap();
        sheet.write_with_format(1, 1, 45355, &Style::new().set_num_format("m/d/yy")).unwrap();
        sheet
            .write(2, 1, "25/3/2024")
            .unwrap()
            .set_row_hidden(2)
            .unwrap()
            .set_row_hidden(9)
            .unwrap();
    };
    let said = notes("x : date", &workbook(&[("Data", &data)]));
    assert!(
        said.starts_with(
            "read 1 hidden row too, from row 3 on'x' mixes real dates with dates as text"
        ),
        "{said}"
    );
}

#[test]
fn a_formula_whose_result_is_only_a_stand_in_is_refused() {
    let data = |sheet: &mut Worksheet| {
        sheet
            .write_row(0, 0, ["id", "x"])
            .unwrap()
            .write(1, 0, 1)
            .unwrap()
            .write(1, 1, Formula::new("=A2*2"))
            .unwrap();
    };
    assert!(refusal("x = 0 : int8", workbook(&[("Data", &data)])).contains("never calculated"));
}

#[test]
fn an_open_document_sheet() {
    let text = |text: &str| {
        format!(
            r#"<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>"#
        )
    };
    let typed = |kind: &str, name: &str, value: &str| {
        format!(r#"<table:table-cell office:value-type="{kind}" office:{name}="{value}"/>"#)
    };
    let row = |id: &str, day: &str, time: &str| {
        typed("float", "value", id)
            + &typed("date", "date-value", day)
            + &typed("time", "time-value", time)
    };
    let content = format!(
        r#"<office:document-content><office:body><office:spreadsheet><table:table table:name="Data"><table:table-row>{}</table:table-row><table:table-row>{}</table:table-row><table:table-row table:visibility="collapse">{}</table:table-row></table:table></office:spreadsheet></office:body></office:document-content>"#,
        text("id") + &text("day") + &text("x"),
        row("1", "2024-03-25", "PT12H00M00S"),
        row("2", "2024-03-26", "PT30H00M00S"),
    );
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, part) in [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &content),
    ] {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut archive, part.as_bytes()).unwrap();
    }
    let file = archive.finish().unwrap().into_inner();
    assert_eq!(
        read("day : date\nx : float64", &file),
        ["1, '2024-03-25', 0.5", "2, '2024-03-26', 1.25"]
    );
    assert_eq!(notes("day : date\nx : text", &file), "read 1 hidden row too, from row 3 on");
}
