//! The `relata` command, run as a process.
#![cfg(feature = "cli")]

mod correcting;
mod generating;
mod hints;
mod inferring;
mod lab_files;
mod large;
mod looking;
mod manual;
mod migrating;
mod misreadings;
mod querying;
mod rekeying;
mod shell;
mod steps;
mod subset;
mod writing;

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use tempfile::TempDir;

const DB: &str = "lab.duckdb";
const SCHEMA: &str = "
@manual Subject  # people who walked
subject : int32
---
name : varchar(40)
born = null : date

@manual Trial
-> Subject
trial : int32

@variable Speed
-> Trial
---
value : float64

@view Brisk = Speed & 'value > 1.2'
";
/// Far more work than any test waits for.
const ENDLESS: &str =
    "Subject & raw_sql('(SELECT sum(hash(range)) FROM range(1000000000000)) > 0')";

/// A folder to run commands in.
struct Lab(TempDir);

#[derive(Debug)]
struct Ran {
    status: Option<i32>,
    out: String,
    err: String,
}

impl Lab {
    fn empty() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With a database of two subjects and three trials.
    fn new() -> Self {
        let lab = Self::empty();
        let database = relata::Database::open(lab.path(DB)).unwrap();
        database.declare(SCHEMA).unwrap();
        for (table, rows) in [
            ("Subject", "subject,name,born\n1,Ana,1990-05-01\n2,007,\n"),
            ("Trial", "subject,trial\n1,1\n1,2\n2,1\n"),
            ("Speed", "subject,trial,value\n1,1,1.1\n1,2,1.4\n2,1,1.3\n"),
        ] {
            database.import(table, lab.write("rows.csv", rows)).unwrap();
        }
        lab
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: &str) -> PathBuf {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_relata"));
        command.args(arguments).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, arguments: &[&str]) -> Ran {
        self.feed(arguments, "")
    }

    fn feed(&self, arguments: &[&str], input: &str) -> Ran {
        let mut child = self.command(arguments).spawn().unwrap();
        // A command that ends without reading its input closes the pipe.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        let output = child.wait_with_output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        Ran { status: output.status.code(), out, err }
    }

    /// The standard output of a command that succeeds.
    #[track_caller]
    fn ok(&self, arguments: &[&str]) -> String {
        self.run(arguments).succeeded()
    }

    /// The message of a command that fails with `status` and prints no result.
    #[track_caller]
    fn fails(&self, status: i32, arguments: &[&str]) -> String {
        let ran = self.run(arguments);
        assert_eq!((ran.status, ran.out.as_str()), (Some(status), ""), "{}", ran.err);
        ran.err
    }

    #[track_caller]
    fn csv(&self, query: &str) -> String {
        self.ok(&["query", DB, query, "--format", "csv"]).replace("\r\n", "\n")
    }
}

impl Ran {
    #[track_caller]
    fn succeeded(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.err);
        self.out
    }
}
