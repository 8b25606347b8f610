//! Workbooks as people lay them out.

use calamine::{Data, Reader, Xlsx};
use relata::{ExportOptions, Expr, Format, ImportOptions, key};
use rust_xlsxwriter::{Format as Style, Formula, Workbook, Worksheet};

use super::{read, read_with, refusal, table};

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
