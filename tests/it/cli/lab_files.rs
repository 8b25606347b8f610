//! Small stand-ins for the files that labs have, each with its right result.

use std::path::Path;

use super::{DB, Lab};

fn path(name: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/it/files/lab")
        .join(name)
        .display()
        .to_string()
}

fn sorted(lab: &Lab, table: &str) -> String {
    lab.csv(&format!("{table} & Top(limit=None)"))
}

/// The schema of some files, and the rows that its last command imports.
#[track_caller]
fn inferred(names: &[&str]) -> (String, String) {
    let (lab, paths) = (Lab::empty(), names.iter().map(|name| path(name)).collect::<Vec<_>>());
    let (schema, tables) = lab.follow(&paths.iter().map(String::as_str).collect::<Vec<_>>());
    (schema, sorted(&lab, tables.last().unwrap()))
}

/// What importing a file into `T` says, and then the rows of `T`.
fn imported(schema: &str, name: &str, options: &[&str]) -> (String, String) {
    let lab = Lab::empty();
    let text = if schema.ends_with(".rel") {
        std::fs::read_to_string(path(schema)).unwrap()
    } else {
        format!("@manual T\n{schema}")
    };
    lab.feed(&["init", DB, "-"], &text).succeeded();
    (lab.run(&[&["import", DB, "T", &path(name)], options].concat()).err, sorted(&lab, "T"))
}

#[test]
fn infer_gives_each_file_its_table() {
    for (name, definition, rows) in [
        (
            "units.csv",
            "time : float64   # s\n---\nforce : float64   # N\n",
            "time,force\n0.1,9.5\n0.2,10.5\n",
        ),
        (
            "pose.csv",
            "tail_y : float64\n",
            "row_id,nose_x,nose_y,tail_x,tail_y\n1,1.5,2.5,3.5,4.5\n2,1.6,2.6,3.6,4.6\n",
        ),
        (
            "animals.csv",
            "row_name : int32\n---",
            "row_name,mass,sex\n101,21.5,M\n205,20.5,F\n333,22.5,M\n",
        ),
        (
            "genes.csv",
            "row_name : varchar(16)\n---",
            "row_name,mean,p\nActb,1.5,0.01\nSox2,2.5,0.2\n",
        ),
        ("series.csv", "mass : float64", "row_id,mass\n1,20.5\n2,21.5\n"),
        (
            "noheader.csv",
            "--no-header",
            "column_1,column_2,column_3\n1,0.5,2.5\n2,0.6,2.7\n3,0.7,2.9\n",
        ),
        (
            "long.csv",
            "-> Subject\ntime : int32\n---\nreaction",
            "subject,time,reaction\n308,0,249.5\n308,1,258.75\n308,2,250.25\n309,0,222.5\n309,1,205.25\n309,2,202.5\n",
        ),
        ("floatkey.csv", "trial : int32\n---", "trial,score\n1,3\n2,4\n"),
        ("wells.csv", "'1E2' looks like a code", "id,well\n1,1E2\n2,1E3\n3,2E1\n"),
        ("limit.csv", "because of '<0.5' on line 3", "id,conc\n1,9.5\n2,<0.5\n3,10.5\n"),
        ("durations.xlsx", "in days", "id,elapsed\n1,0.5\n2,1.25\n"),
        ("mac.xlsx", "days since 1904", "id,day\n1,2024-03-25\n2,2024-03-25\n"),
        ("wide_decimal.parquet", "v : decimal(38,2)", "id,v\n1,1.25\n"),
        ("nanos.parquet", "--round-times", "id,at\n1,2024-03-25T10:00:00.123457\n"),
        (
            "old.xls",
            "day : date",
            "id,name,day,mass\n1,Müller,2024-03-25,71.5\n2,Lee,2024-03-26,\n",
        ),
    ] {
        let (schema, found) = inferred(&[name]);
        assert!(schema.contains(definition), "{schema}");
        assert_eq!(found, rows, "{name}");
    }
}

#[test]
fn numbered_files_share_a_table() {
    assert_eq!(
        inferred(&["sub01.csv", "sub02.csv"]).1,
        "subject,trial,x\n01,1,0.5\n01,2,0.6\n02,1,0.7\n"
    );
}

#[test]
fn import_gives_each_file_its_rows() {
    let (elapsed, at) = ("id : int32\n---\nelapsed : text", "id : int32\n---\nat : datetime");
    for (schema, name, said, rows) in [
        (
            "events.rel",
            "sub-{subject}/events.csv",
            "found 2 files",
            "subject,trial,rt\n01,1,0.5\n02,2,0.7\n",
        ),
        ("cells.rel", "cells.csv", "the column 'CD4-' matches no attribute", "id,CD4+\n"),
        ("spaces.rel", "spaces.xlsx", "dropped the spaces", "id,cohort\n1,control\n2,control\n"),
        (
            "formulas.rel",
            "formulas.xlsx",
            "open the workbook in a spreadsheet, and save it",
            "id,a,twice\n",
        ),
        ("mac.rel", "mac.xlsx", "days since 1904", "id,day\n1,2024-03-25\n2,2024-03-25\n"),
        ("noise.rel", "noise.xlsx", "inserted 1 row", "id,dose,code\n1,0.3,20.4\n"),
        (elapsed, "durations.xlsx", "inserted 2 rows", "id,elapsed\n1,12:00:00\n2,30:00:00\n"),
        (
            "id : int32\n---\nv : float64",
            "wide_decimal.parquet",
            "inserted 1 row",
            "id,v\n1,1.25\n",
        ),
        (at, "nanos.parquet", "round such times with --round-times", "id,at\n"),
        (at, "nanos_zoned.parquet", "round such times with --round-times", "id,at\n"),
        (at, "nanos_int96.parquet", "round such times with --round-times", "id,at\n"),
        (
            "mass : float64\n---\nsex : text",
            "animals.csv",
            "left out the first column",
            "mass,sex\n20.5,F\n21.5,M\n22.5,M\n",
        ),
    ] {
        let (err, found) = imported(schema, name, &[]);
        assert!(err.contains(said), "{err}");
        assert_eq!(found, rows, "{name}");
    }
    for name in ["nanos.parquet", "nanos_zoned.parquet", "nanos_int96.parquet"] {
        assert_eq!(
            imported(at, name, &["--round-times"]).1,
            "id,at\n1,2024-03-25T10:00:00.123457\n"
        );
    }
    assert_eq!(imported("mass : float64", "series.csv", &[]).0, "T: inserted 2 rows\n");
}

#[test]
fn the_hint_for_a_layout_leads_to_the_rows() {
    let pose = "nose_x : float64\n---\nnose_y : float64\ntail_x : float64\ntail_y : float64";
    for (schema, name, option, first_row) in [
        ("time : float64\n---\nforce : float64", "units.csv", "--skip-lines 2", "0.1,9.5"),
        (pose, "pose.csv", "--header-line 1-3", "1.5,2.5,3.5,4.5"),
        ("id : int8\n---\na : float64\nb : float64", "noheader.csv", "--no-header", "1,0.5,2.5"),
        (
            "gene : text\n---\nmean : float64\np : float64",
            "genes.csv",
            "--rename row_name=ATTRIBUTE",
            "Actb,1.5,0.01",
        ),
    ] {
        let (refusal, _) = imported(schema, name, &[]);
        assert!(refusal.ends_with(&format!("with {option}\n")), "{refusal}");
        let option = option.replace("ATTRIBUTE", "gene");
        let (_, rows) = imported(schema, name, &option.split(' ').collect::<Vec<_>>());
        assert_eq!(rows.lines().nth(1), Some(first_row));
    }
}
