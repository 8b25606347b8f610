//! One sheet that fills levels and variables.

use insta::assert_snapshot;
use relata::{Database, ImportOptions, ImportReport, Result};

use super::{database, rows};

const SCHEMA: &str = "
    @manual Subject
    subject : int32
    ---
    cohort : varchar(8)

    @manual Session
    -> Subject
    session : varchar(8)

    @manual Trial
    -> Session
    trial : int32

    @variable StepLength
    -> Trial
    ---
    value : float64

    @variable Pressure
    -> Session
    ---
    low : int32
    high : int32

    @variable Unmeasured
    -> Trial
    ---
    value : float64";

const HEADER: &str = "subject,cohort,session,trial,Step Length,Pressure.low,high\n";

fn import(db: &Database, lines: &str) -> Result<ImportReport> {
    db.import_from(
        "Trial",
        format!("{HEADER}{lines}").as_bytes(),
        &ImportOptions::new().wide().run("sheet"),
    )
}

#[test]
fn levels_and_variables_are_filled_in_one_step() {
    let db = database(SCHEMA);
    let lines =
        "1,a,pre,1,0.5,80,120\n1,a,pre,2,NA,80,120\n1,a,post,1,0.75,,\n2,b,pre,1,1,70,110\n";
    assert_snapshot!(import(&db, lines).unwrap(), @r"
    Subject: inserted 2 rows
    Session: inserted 3 rows
    Trial: inserted 4 rows
    StepLength: saved 3 records
    Pressure: saved 2 records
    ");
    assert_eq!(rows(&db, "Subject"), ["1, 'a'", "2, 'b'"]);
    assert_eq!(
        rows(&db, "StepLength"),
        ["1, 'post', 1, 0.75", "1, 'pre', 1, 0.5", "2, 'pre', 1, 1.0"]
    );
    assert_eq!(rows(&db, "Pressure"), ["1, 'pre', 80, 120", "2, 'pre', 70, 110"]);
    assert_eq!(import(&db, lines).unwrap().written(), 0);
}

#[test]
fn rows_must_agree_with_each_other_and_with_the_database() {
    let db = database(SCHEMA);
    import(&db, "1,a,pre,1,0.5,,\n").unwrap();
    let lines = "2,a,pre,1,1,80,120\n2,b,pre,2,1,81,120\n2,a,pre,2,2,,\n1,c,post,1,1,,\n";
    assert_snapshot!(import(&db, lines).unwrap_err(), @r"
    cannot import the input into 'Trial': it has several faults
        line 3, attribute 'cohort': 'b' differs from the 'a' that line 2 has for the same 'Subject'
        line 3, attribute 'low': 81 differs from the 80 that line 2 has for the same 'Pressure'
        line 4, attribute 'value': 2.0 differs from the 1.0 that line 3 has for the same 'StepLength'
        line 5, attribute 'cohort': 'c' differs from the 'a' that the database has for the same 'Subject'
    ");
    assert_snapshot!(import(&db, "3,a,pre,1,1,,\n3,a,post,1,1,80,\n").unwrap_err(), @"cannot import the input into 'Trial': line 3: attribute 'high' cannot be NULL");
    assert_eq!(rows(&db, "Trial"), ["1, 'pre', 1"]);
}

#[test]
fn a_level_that_the_sheet_cannot_fill_must_exist() {
    let (db, wide) = (database(SCHEMA), ImportOptions::new().wide());
    let sheet = b"subject,session,trial,step_length\n1,pre,1,0.5\n";
    assert_snapshot!(db.import_from("Trial", &sheet[..], &wide).unwrap_err(), @"cannot import the input into 'Trial': line 2: 'Subject' has no row for {subject: 1}");
    db.import_from("Subject", &b"subject,cohort\n1,a\n"[..], &ImportOptions::new()).unwrap();
    assert_eq!(db.import_from("Trial", &sheet[..], &wide).unwrap().written(), 3);
    assert_snapshot!(db.import_from("Trial", &b"subject,session,trial,value\n"[..], &wide).unwrap_err(), @r#"
    cannot import the input into 'Trial': the column 'value' could be any of 'StepLength.value', 'Unmeasured.value'
      hint: say which with .rename("value", ATTRIBUTE)
    "#);
}
