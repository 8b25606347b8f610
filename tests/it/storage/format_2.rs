//! A file, a server and a snapshot that use all of format 2 must open, whole, in every later release.
//!
//! The file began as that of format 1, and the other two are copies of it. They are never written
//! again: if this fails, the code has to change.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use relata::prelude::*;
use relata::{ExportOptions, Format, NdArray, Pipeline, Step};

use super::compatibility::{kept, unpacked};
use super::everything;

tables!(Subject, Recording, Trace, Smooth, Places, Place, Loudness, Legacy);

fn smoothing() -> Step {
    Subject.for_each("smooth").input("trace", Trace).sweep("width", [1, 3]).output(Smooth)
}

fn smooth(at: &relata::Location<'_>) -> Result<f64, relata::StepError> {
    let (trace, width): (Vec<f64>, usize) = (at.value("trace")?, at.value("width")?);
    Ok(trace.get(..width).ok_or("the trace is too short")?.iter().sum())
}

fn loudness() -> Step {
    let step = Subject.for_each("loudness").input("recording", Recording).output(Loudness);
    step.watched_path("calibration", "/no/such/folder/{subject}.txt")
}

/// Runs the steps, and says how many locations each had to compute.
fn compute(db: &Database) -> Vec<u64> {
    let placing = Subject.for_each("place").query(Places).sweep_existing("width").output(Place);
    let pipeline = Pipeline::new()
        .step(smoothing().version("2").skip_failed(), smooth)
        .query_step(placing)
        .step(loudness(), |at| {
            let samples: NdArray = at.row::<Key>("recording")?.get_as("samples")?;
            Ok(samples.as_slice::<f32>()?.iter().sum::<f32>())
        });
    let report = pipeline.keep_going().run(db).unwrap();
    report.steps().iter().map(|step| step.computed()).collect()
}

/// All that [`everything::dump`] gives, and what format 2 adds to it.
fn dump(db: &Database) -> String {
    let mut text = everything::dump(db);
    for table in [Smooth, Place, Loudness, Legacy] {
        for query in [table.provenance(), table.stale(), table.failures()] {
            let (mut rows, lines) = (Vec::new(), ExportOptions::new().format(Format::JsonLines));
            (&query & Top::all()).export_to(db, &mut rows, &lines).unwrap();
            write!(text, "\n{query}\n{}", String::from_utf8(rows).unwrap()).unwrap();
        }
    }
    db.migrations().unwrap().iter().for_each(|it| write!(text, "\n{it}").unwrap());
    db.progress().unwrap().iter().for_each(|it| write!(text, "\n{it}").unwrap());
    text.replace(db.stores()[0].folder().unwrap().to_str().unwrap(), "STORE") + "\n"
}

fn continue_work(db: &Database) {
    assert!(db.verify().unwrap().is_empty());
    assert_eq!(db.clean().unwrap().files(), 0);
    assert_eq!(compute(db), [0, 0, 0]);
    db.save(Trace, [key! {subject: 2, value: [1.0, 1.0, 9.0]}]).unwrap();
    db.update(&(Recording & key! {subject: 1}), key! {gain: 2, remarks: "louder"}).unwrap();
    assert_eq!(compute(db), [2, 4, 1]);
    assert_eq!(Smooth.failures().count(db).unwrap(), 0);
    everything::continue_work(db);
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy_folder(&entry.path(), &to.join(entry.file_name())),
            false => drop(fs::copy(entry.path(), to.join(entry.file_name())).unwrap()),
        }
    }
}

/// Checks the database at `location`, with a copy of its store in `folder`.
fn check(location: impl AsRef<Path>, folder: &Path) {
    copy_folder(&kept("2.store"), &folder.join("raw"));
    let db = Database::open_with(location, &OpenOptions::new().store("raw", folder.join("raw")));
    let db = db.unwrap();
    assert_eq!((db.format(), dump(&db)), (Some(2), fs::read_to_string(kept("2.txt")).unwrap()));
    continue_work(&db);
}

#[test]
fn a_file_is_read_whole_and_can_be_written_to() {
    let folder = tempfile::tempdir().unwrap();
    check(unpacked("2.duckdb.gz", folder.path()), folder.path());
}

#[test]
fn a_snapshot_is_read_whole_and_can_be_restored() {
    let snapshot = Database::open(kept("2.snapshot")).unwrap();
    assert_eq!(dump(&snapshot), fs::read_to_string(kept("2.txt")).unwrap());
    let restored = Database::open(":memory:").unwrap();
    snapshot.copy_to(&restored).unwrap();
    continue_work(&restored);
}

#[cfg(all(unix, feature = "postgres", feature = "cli"))]
#[test]
#[ignore = "starts PostgreSQL"]
fn a_server_is_read_whole_and_can_be_written_to() {
    let folder = tempfile::tempdir().unwrap();
    check(super::compatibility::restored("2.postgresql.sql"), folder.path());
}
