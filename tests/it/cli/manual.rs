//! The commands in the manual run, and print what it says.
#![cfg(unix)]

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use super::{DB, Lab};
use crate::project::{files_under, root};

const STUDY: &str = "
@manual Subject
subject : int32
---
cohort = 'a' : text
age = null : int32
sex = null : enum('F', 'M')

@manual Session
-> Subject
session : int32
---
mood = null : text

@variable Speed
-> Subject
---
value : float64

@tabular Event
-> Session
---
onset : float64

@manual Calibration
calibration : int32
";

/// Each shell snippet of a page, with the output that stands right below it.
///
/// Those that name a server are left out, since their hosts are made up.
fn snippets(page: &str) -> Vec<(&str, Option<&str>)> {
    let fenced = page.split("```sh\n").skip(1).filter_map(|rest| rest.split_once("```"));
    let shown = |rest| Some(str::strip_prefix(rest, "\n\n```text\n")?.split_once("```")?.0);
    let local = fenced.filter(|(script, _)| !script.contains("://"));
    local.map(|(script, rest)| (script, shown(rest))).collect()
}

fn page(name: &str) -> String {
    fs::read_to_string(root().join(name)).unwrap()
}

impl Lab {
    fn copy(&self, folder: &str, to: &str) {
        let folder = root().join(folder);
        for file in files_under(&folder) {
            let name = Path::new(to).join(file.strip_prefix(&folder).unwrap());
            self.write(name.to_str().unwrap(), &fs::read_to_string(&file).unwrap());
        }
    }

    /// With the tables that the shorter pages speak of.
    fn with_study() -> Self {
        let lab = Self::empty();
        lab.write("lab.rel", STUDY);
        lab.ok(&["init", DB, "lab.rel"]);
        lab
    }

    /// Runs the snippets of a page in order, and counts them.
    #[track_caller]
    fn run_snippets(&self, page: &str) -> usize {
        let snippets = snippets(page);
        for (script, shown) in &snippets {
            let prelude = r#"exec 2>&1; relata() { "$RELATA" "$@"; }; cargo() { :; }"#;
            let mut shell = Command::new("sh");
            shell.args(["-ec", &format!("{prelude}\n{script}")]).current_dir(self.0.path());
            shell.env("RELATA", env!("CARGO_BIN_EXE_relata")).stdin(Stdio::null());
            let output = shell.output().unwrap();
            let printed = String::from_utf8(output.stdout).unwrap();
            let is_refused = shown.is_some_and(|text| text.starts_with("error:"));
            assert_eq!(output.status.success(), !is_refused, "{script}{printed}");
            // Earlier commands of the snippet report what they did, which the manual may leave out.
            assert!(printed.ends_with(shown.unwrap_or("")), "{script}{printed}");
        }
        snippets.len()
    }
}

#[test]
fn the_readme() {
    let lab = Lab::empty();
    lab.copy("examples/tutorial", "examples/tutorial");
    assert_eq!(lab.run_snippets(&page("README.md")), 2);
}

#[test]
fn the_tutorial() {
    let lab = Lab::empty();
    lab.copy("examples/tutorial", "");
    fs::create_dir(lab.path("src")).unwrap();
    assert_eq!(lab.run_snippets(&page("docs/tutorial.md")), 7);
}

#[test]
fn the_command_line() {
    assert_eq!(Lab::empty().run_snippets(&page("docs/command-line.md")), 7);
}

#[test]
fn importing_and_exporting() {
    let lab = Lab::with_study();
    lab.write("subjects.csv", "subject\n1\n");
    lab.write("data/sub-1/ses-2/walk_events.tsv", "onset\n0.5\n");
    lab.ok(&["query", DB, "U().aggr(Subject).proj(subject='1', value='1.5')", "-o", "speed.xlsx"]);
    assert_eq!(lab.run_snippets(&page("docs/import.md")), 1);
    assert_eq!(lab.csv("Event"), "subject,session,row,onset\n1,2,0,0.5\n");
    assert_eq!(lab.run_snippets(&page("docs/export.md")), 2);
    assert_eq!(lab.ok(&["query", "paper.duckdb", "Speed", "--count"]), "1\n");
}

#[test]
fn changing_a_schema() {
    let lab = Lab::with_study();
    let moods: Vec<_> = (1..=12).map(|session| format!("1,{session},calm\n")).collect();
    lab.write("moods.csv", &format!("subject,session,mood\n{}", moods.concat()));
    lab.ok(&["import", DB, "Session", "moods.csv", "--wide"]);
    let edited = STUDY.replace("Subject", "Participant").replace("age =", "years =");
    lab.write("lab.rel", &edited.replace("'M'", "'M', 'U'").replace("---\nmood = null : text", ""));

    // With no terminal to ask on, the flag stands for the answer.
    let page = page("docs/changing-a-schema.md").replace("=years\n", "=years --yes\n");
    assert_eq!(lab.run_snippets(&page.replace("Really apply these? [y/N]", "made 4 changes")), 1);
}

#[test]
fn generating_and_snapshots() {
    let lab = Lab::empty();
    lab.copy("examples/gait", "");
    fs::create_dir(lab.path("src")).unwrap();
    assert_eq!(lab.run_snippets(&page("docs/rust.md")), 1);
    lab.ok(&["init", "gait.duckdb", "gait.rel"]);
    assert_eq!(lab.run_snippets(&page("docs/spark.md")), 1);
}
