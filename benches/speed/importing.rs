//! Imports of many files and of a wide sheet, against plain imports of the same rows.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use relata::{Database, Expr, ImportOptions};

use crate::common::race::{Clock, Times, race, side};
use crate::common::report::Report;
use crate::common::{Result, cache};

const FILES: u32 = 10_000;
const ROWS_IN_A_FILE: u32 = 20;
const SCHEMA: &str = "
@manual Flat
subject : int32
trial : int32
---
side : varchar(8)
rt : float64

@manual Subject
subject : int32
---
cohort : varchar(8)

@manual Trial
-> Subject
trial : int32

@variable Speed
-> Trial
---
value : float64

@variable Side
-> Trial
---
value : varchar(8)";

pub fn run(report: &mut Report) -> Result {
    report.section("Importing", ["relata", "plain imports"]);
    report.times("10,000 files of 20 rows, against one file and opening them", 2.0, many_files)?;
    report.times("a wide sheet of 1,000,000 rows, against a file for each table", 2.0, wide_sheet)
}

/// Runs `import` on a new database in `folder`.
fn on_new_database<T>(folder: &Path, import: impl FnOnce(&Database) -> Result<T>) -> Result<T> {
    let own = tempfile::tempdir_in(folder)?;
    let database = Database::open(own.path().join("new.duckdb"))?;
    database.declare(SCHEMA)?;
    import(&database)
}

fn many_files() -> Result<Times> {
    let folder = tempfile::tempdir_in(cache()?)?;
    let (folder, mut whole) = (folder.path(), "subject,trial,side,rt\n".to_owned());
    let path = |subject| folder.join(format!("sub-{}/sub-{subject}_trials.csv", subject / 100));
    for subject in 0..FILES {
        let mut own = "trial,side,rt\n".to_owned();
        for trial in 0..ROWS_IN_A_FILE {
            writeln!(own, "{trial},left,0.{subject}{trial}")?;
            writeln!(whole, "{subject},{trial},left,0.{subject}{trial}")?;
        }
        fs::create_dir_all(path(subject).with_file_name(""))?;
        fs::write(path(subject), own)?;
    }
    fs::write(folder.join("whole.csv"), whole)?;
    let import = |database: &Database, name: &str| -> Result {
        assert_eq!(
            database.import("Flat", folder.join(name))?.written(),
            u64::from(FILES * ROWS_IN_A_FILE)
        );
        Ok(())
    };
    let ours = side(|turn| {
        on_new_database(folder, |it| turn.time(|| import(it, "sub-*/sub-{subject}_trials.csv")))
    });
    let plain = side(|turn| {
        turn.time(|| (0..FILES).try_for_each(|subject| fs::read(path(subject)).map(drop)))?;
        on_new_database(folder, |it| turn.time(|| import(it, "whole.csv")))
    });
    race(Clock::Wall, ours, [plain])
}

/// Imports a wide sheet of so many rows, which it writes in `folder` unless it is there.
pub fn import_wide(database: &Database, folder: &Path, rows: u32) -> Result {
    use std::io::Write;
    let sheet = folder.join(format!("wide-{rows}.csv"));
    if !sheet.exists() {
        let mut file = std::io::BufWriter::new(fs::File::create(&sheet)?);
        writeln!(file, "subject,cohort,trial,Speed,Side")?;
        (0..rows).try_for_each(|row| {
            writeln!(file, "{},c{},{},0.{row},left", row / 100, row / 100 % 3, row % 100)
        })?;
    }
    database.declare(SCHEMA)?;
    Ok(database.import_with("Trial", sheet, &ImportOptions::new().wide()).map(drop)?)
}

fn wide_sheet() -> Result<Times> {
    const TABLES: [&str; 4] = ["Subject", "Trial", "Speed", "Side"];
    let (folder, sheets) = (tempfile::tempdir_in(cache()?)?, cache()?);
    let (folder, wide) =
        (folder.path(), |database: &Database| import_wide(database, &sheets, 1_000_000));
    let path = |table: &str| folder.join(table).with_extension("csv");
    on_new_database(folder, |database| {
        wide(database)?;
        let in_order = |table| Expr::table(table) & relata::Top::all();
        Ok(TABLES
            .iter()
            .try_for_each(|table| in_order(table).export(database, path(table)).map(drop))?)
    })?;
    let ours = side(|turn| on_new_database(folder, |database| turn.time(|| wide(database))));
    let plain = side(|turn| {
        on_new_database(folder, |it| {
            Ok(turn.time(|| {
                TABLES.iter().try_for_each(|table| it.import(*table, path(table)).map(drop))
            })?)
        })
    });
    race(Clock::Wall, ours, [plain])
}
