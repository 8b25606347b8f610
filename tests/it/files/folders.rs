//! Many files in one import: templates, lists, constants and partitions.

use std::fs;

use insta::assert_snapshot;
use relata::{Database, Expr, ImportOptions};
use tempfile::TempDir;

use super::{database, rows};

const SCHEMA: &str = "
@manual Subject
subject : varchar(8)

@manual Session
-> Subject
session : int32

@manual Trial
-> Session
trial : int32
---
rt = null : float64

@tabular Events
-> Session
---
onset : float64

@manual Flat
subject : varchar(8)
trial : int32
---
rt = null : float64";

struct Folder(TempDir, Database);

impl Folder {
    fn new(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap(), database(SCHEMA));
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    /// The report or the error, with paths from the folder.
    fn import(&self, table: &str, paths: &[&str], options: &ImportOptions) -> String {
        let outcome =
            self.1.import_files(table, paths.iter().map(|it| self.0.path().join(it)), options);
        let text = outcome.map_or_else(|error| error.to_string(), |report| report.to_string());
        text.replace(&format!("{}/", self.0.path().display()), "")
    }
}

fn plain() -> ImportOptions {
    ImportOptions::new()
}

#[test]
fn each_file_is_a_record_and_new_ones_are_added() {
    let folder = Folder::new(&[
        ("sub-01/ses-1/sub-01_task-a_events.tsv", "onset\n0.5\n1.5\n"),
        ("sub-01/ses-1/sub-01_task-a_events.json", "{}"),
        ("sub-01/ses-1/._sub-01_task-a_events.tsv", "\0"),
        ("sub-01/ses-2/sub-01_task-a_events.tsv", "onset\n"),
    ]);
    let import = || {
        folder.import(
            "Events",
            &["sub-{subject}/ses-{session}/sub-{subject}_*_events.tsv"],
            &plain().wide(),
        )
    };
    assert_snapshot!(import(), @"
    found 2 files
    Subject: inserted 1 row
    Session: inserted 2 rows
    Events: saved 2 records
    ");
    folder.write("sub-02/ses-1/sub-02_task-a_events.tsv", "onset\n2.5\n");
    assert_snapshot!(import(), @"
    found 3 files
    Subject: inserted 1 row, 1 skipped as known
    Session: inserted 1 row, 2 skipped as known
    Events: saved 1 record, 2 unchanged
    ");
    assert_eq!(
        rows(&folder.1, "Events"),
        ["'01', 1, 0, 0.5", "'01', 1, 1, 1.5", "'02', 1, 0, 2.5"]
    );
    folder.write("sub-02/ses-1/sub-02_task-b_events.tsv", "onset\n3.5\n");
    assert!(
        import().contains("task-b_events.tsv' are both the record {subject: '02', session: 1}")
    );
    folder.write("sub-02/ses-1/sub-03_task-b_events.tsv", "onset\n3.5\n");
    assert!(import().contains("sub-03_task-b_events.tsv': {subject} is both '02' and '03'"));
}

#[test]
fn faults_name_their_files_and_nothing_is_imported() {
    let folder = Folder::new(&[
        ("a.csv", "trial,rt\n1,x\n"),
        ("b.csv", "rt;trial\n0,5;1\n"),
        ("c.csv", "trial\n1\nz\n2\n3\n"),
    ]);
    assert_snapshot!(folder.import("Flat", &["{subject}.csv"], &plain()), @"
    cannot import '{subject}.csv' into 'Flat': it has several faults
        'a.csv', line 2, attribute 'rt': 'x' is not a number
        'c.csv', line 3, attribute 'trial': 'z' is not an integer
    ");
    assert!(rows(&folder.1, "Flat").is_empty());
    folder.write("a.csv", "trial,rt\n1,1.5\n");
    assert_snapshot!(folder.import("Flat", &["a.csv", "b.csv"], &plain().set("subject", 7)), @"cannot import 2 files into 'Flat': 'b.csv', line 2: the key {subject: '7', trial: 1} is given more than once");
    folder.write("c.csv", "trial,subject\n1,c\n2,d\n");
    assert_snapshot!(folder.import("Flat", &["{subject}.csv"], &plain()), @"cannot import '{subject}.csv' into 'Flat': 'c.csv', line 3, attribute 'subject': 'd' differs from the 'c' that is given for the whole file");
    folder.write("c.csv", "trial,subject\n1,c\n");
    folder.import("Flat", &["{subject}.csv"], &plain());
    assert_eq!(rows(&folder.1, "Flat"), ["'a', 1, 1.5", "'b', 1, 0.5", "'c', 1, NULL"]);
}

#[test]
fn files_that_nearly_match_are_counted() {
    let names = [
        "sub-1/ses-1/trials.csv",
        "Sub-2/ses-1/trials.csv",
        "sub-3/trials.csv",
        "sub-4/ses-1/Trials (1).csv",
        "sub-5/ses-1/trial.csv",
        "sub-1/ses-1/notes.csv",
    ];
    let folder = Folder::new(&names.map(|name| (name, "trial\n1\n")));
    let report =
        folder.import("Trial", &["sub-{subject}/ses-{session}/trials.csv"], &plain().wide());
    assert!(
        report.contains("note: passed over 4 files nearly matching the template, such as 'Sub-2/"),
        "{report}"
    );
    assert_eq!(rows(&folder.1, "Trial"), ["'1', 1, 1, NULL"]);
    assert!(
        folder.import("Trial", &["none-{subject}/*.txt"], &plain()).ends_with("no file matches")
    );
}

#[test]
fn a_path_that_exists_is_no_template_and_a_name_has_one_reading() {
    let folder =
        Folder::new(&[("{x}*.csv", "subject,trial\na,1\n"), ("deep/er/b_2.txt", "rt\n1\n")]);
    folder.import("Flat", &["{x}*.csv"], &plain());
    folder.import("Flat", &["**/{subject}_{trial}.txt"], &plain());
    assert_eq!(rows(&folder.1, "Flat"), ["'a', 1, NULL", "'b', 2, 1.0"]);
    folder.write("c_3_4.txt", "rt\n1\n");
    assert!(
        folder
            .import("Flat", &["{subject}_{trial}.txt"], &plain())
            .contains("{subject} could be 'c' or 'c_3'")
    );
    assert!(folder.import("Flat", &["{subject.txt"], &plain()).contains("needs a name and a '}'"));
    assert!(
        folder
            .import("Flat", &["{trial}_3_4.txt"], &plain())
            .contains("'c_3_4.txt', attribute 'trial': 'c' is not an integer")
    );
}

#[test]
fn paths_alone_fill_a_level() {
    let folder = Folder::new(
        &["s1/1/a.mp4", "s1/1/b.mp4", "s1/2/a.mp4", "s2/1/a.mp4"].map(|name| (name, "\0\u{1}")),
    );
    assert!(folder.import("Subject", &["s{subject}"], &plain()).contains("note: read no file"));
    let refusal =
        folder.import("Trial", &["s{subject}/{session}/a.mp4"], &plain().wide().set("trial", 1));
    assert!(refusal.ends_with("use .paths_only()"), "{refusal}");
    folder.import(
        "Trial",
        &["s{subject}/{session}/*.mp4"],
        &plain().wide().set("trial", 1).paths_only(),
    );
    assert_eq!(rows(&folder.1, "Trial"), ["'1', 1, 1, NULL", "'1', 2, 1, NULL", "'2', 1, 1, NULL"]);
}

#[test]
fn partitioned_parquet() {
    let folder =
        Folder::new(&[("set/_SUCCESS", ""), ("set/subject=a%2Fb/rt=0.5/.part-0.parquet.crc", "x")]);
    folder.1.import_from("Flat", &b"subject,trial\nz,1\nz,2\n"[..], &plain()).unwrap();
    for partition in ["subject=a%2Fb/rt=0.5", "subject=c/rt=__HIVE_DEFAULT_PARTITION__"] {
        let path = folder.0.path().join("set").join(partition);
        fs::create_dir_all(&path).unwrap();
        Expr::parse("U('trial') & Flat")
            .unwrap()
            .export(&folder.1, path.join("part-0.parquet"))
            .unwrap();
    }
    assert_eq!(folder.import("Flat", &["set"], &plain()), "found 2 files\nFlat: inserted 4 rows");
    assert_eq!(
        rows(&folder.1, "Flat & 'trial = 2'"),
        ["'a/b', 2, 0.5", "'c', 2, NULL", "'z', 2, NULL"]
    );
}

#[test]
fn a_footer_is_skipped_in_files_of_any_length() {
    let folder = Folder::new(&[
        ("a.csv", "trial,rt\n1,1\nMean,1\n"),
        ("b.csv", "trial,rt\n1,1\n2,3\nMean,2\n"),
    ]);
    assert!(
        folder
            .import("Flat", &["{subject}.csv"], &plain())
            .ends_with("if line 3 is not data, leave it out with .skip_last(1)")
    );
    assert!(
        folder
            .import("Flat", &["{subject}.csv"], &plain().skip_last(1))
            .ends_with("inserted 3 rows")
    );
}

#[test]
fn a_new_key_that_looks_like_a_stored_one_gets_a_note() {
    let folder = Folder::new(&[
        ("a.csv", "subject,session\nM 1,1\n"),
        ("b.csv", "subject,session\nM 1,2\nm1,1\n"),
    ]);
    assert!(!folder.import("Session", &["a.csv"], &plain().wide()).contains("note"));
    assert!(folder.import("Session", &["b.csv"], &plain().wide()).ends_with(
        "note: line 3: 'm1' is a new 'subject' in 'Subject', and differs only in case or spaces from the 'M 1' that the database has"
    ));
    assert!(!folder.import("Session", &["b.csv"], &plain().wide()).contains("note"));
}
