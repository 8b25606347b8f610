//! A proposed schema can be declared, and takes the files that it came from.

use insta::assert_snapshot;
use relata::{Expr, ImportOptions};

use super::database;

/// The schema for `files`. Each is then imported into the table that is named with it.
#[track_caller]
fn proposal(files: &[(&str, &str, &str)], options: &ImportOptions) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    files.iter().for_each(|(name, _, text)| std::fs::write(path(name), text).unwrap());
    let schema = relata::infer(files.iter().rev().map(|(name, ..)| path(name))).unwrap();
    let db = database(&schema);
    for (name, table, _) in files {
        let report = db.import_with(*table, path(name), options).unwrap();
        assert_eq!(Expr::table(*table).count(&db).unwrap(), report.rows());
    }
    schema.replace(&format!("{}{}", folder.path().display(), std::path::MAIN_SEPARATOR), "")
}

#[test]
fn types() {
    let file = "Samples of 2024\n\n\
        Sample ID;Zip;Mass (kg);ok;Taken;At;big;tags;empty;sex\n\
        1;01234;71,5;yes;25.03.2024;2024-03-25 14:30;3000000000;[1];;F\n\
        2;99999;NA;no;01.04.2024;2024-03-26;1;[2, 3];;F\n";
    assert_snapshot!(proposal(&[("samples.csv", "Sample", file)], &ImportOptions::new()), @r"
    # From samples.csv. Guessed: the key, which tells its 2 rows apart.
    # Note: skipped 1 row above the header on line 3.
    # relata import DB Sample 'samples.csv'
    @manual Sample
    sample_id : int32
    ---
    zip : varchar(16)   # text, to keep its leading zeros
    mass_kg = null : float64
    ok : bool
    taken : date
    at : datetime
    big : int64
    tags : int64[]
    empty = null : text   # guessed: it has no values
    sex : varchar(16)
    ");
}

#[test]
fn references_between_files() {
    let files = [
        ("rigs.jsonl", "Rig", "{\"rig\": \"a\"}\n{\"rig\": \"b\"}\n{\"rig\": \"c\"}"),
        ("subjects.csv", "Subject", "id,name\n1,Ann\n2,Bo\n"),
        ("sessions.csv", "Session", "subject_id,session,rig,spare\n1,1,a,b\n1,2,,c\n2,1,b,a\n"),
        ("notes.csv", "Note", "rig,text\nz,hm\nz,hm\n"),
    ];
    assert_snapshot!(proposal(&files, &ImportOptions::new()), @r"
    # From subjects.csv. Guessed: the key, which tells its 2 rows apart.
    # relata import DB Subject 'subjects.csv'
    @manual Subject
    id : int32
    ---
    name : varchar(16)

    # From rigs.jsonl. Guessed: the key, which tells its 3 rows apart.
    # relata import DB Rig 'rigs.jsonl'
    @manual Rig
    rig : varchar(16)

    # From notes.csv. No key was found in its 2 rows, so they are numbered.
    # It does not refer to Rig, which has no match for 2 rows.
    # relata import DB Note 'notes.csv'
    @manual Note
    row_id : int64 auto_increment
    ---
    rig : varchar(16)
    text : varchar(16)

    # From sessions.csv. Guessed: the key, which tells its 3 rows apart.
    # relata import DB Session 'sessions.csv'
    @manual Session
    -> Subject.proj(subject_id='id')   # guessed: its values are all found there
    session : int32
    ---
    -> [nullable] Rig
    -> Rig.proj(spare='rig')   # guessed: its values are all found there
    ");
}

#[test]
fn levels_of_a_wide_sheet() {
    let file = "subject,cohort,session,trial,speed\n\
        1,a,pre,1,1.1\n1,a,pre,2,1.2\n1,a,post,1,1.3\n2,b,pre,1,1.4\n2,b,pre,2,1.5\n3,a,pre,1,1.6\n";
    assert_snapshot!(proposal(&[("trials.csv", "Trial", file)], &ImportOptions::new().wide()), @r"
    # Guessed: a level of trials.csv. Its other attributes never vary within it.
    @manual Subject
    subject : int32
    ---
    cohort : varchar(16)

    # Guessed: a level of trials.csv.
    @manual Session
    -> Subject
    session : varchar(16)

    # From trials.csv. Guessed: the key, which tells its 6 rows apart.
    # relata import DB Trial 'trials.csv' --wide
    @manual Trial
    -> Session
    trial : int32
    ---
    speed : float64
    ");
}

#[test]
fn the_options_that_import_will_need_are_named() {
    let options =
        ImportOptions::new().date_order("dmy".parse().unwrap()).rename("2nd", "column_2nd");
    assert_snapshot!(proposal(&[("visits.csv", "Visit", "id,day,2nd\n1,3/4/2024,x\n")], &options), @r#"
    # From visits.csv. Guessed: the key, which tells its 1 row apart.
    # relata import DB Visit 'visits.csv' --date-order dmy --rename 2nd=column_2nd
    @manual Visit
    id : int32
    ---
    day : date   # guessed: the day comes first; say which with .date_order(DateOrder::DayFirst) or .date_order(DateOrder::MonthFirst)
    column_2nd : varchar(16)
    "#);
}

#[test]
fn a_date_in_the_key_makes_its_parts_needless() {
    let file = "month,on\n1,2024-01-01\n1,2024-01-02\n2,2024-02-01\n";
    let schema = proposal(&[("log.csv", "Log", file)], &ImportOptions::new());
    assert!(schema.ends_with("@manual Log\non : date\n---\nmonth : int32\n"), "{schema}");
}
