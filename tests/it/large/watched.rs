//! A step that watches the files behind a path.

use std::fs::{self, File};
use std::path::Path;
use std::time::{Duration, SystemTime};

use relata::Step;
use relata::prelude::*;

use super::database;
use crate::support::answer;

tables!(Trial, Length, Twice);

fn lab() -> Database {
    let variable = |name| format!("@variable {name}\n-> Trial\n---\nvalue : int64\n");
    let db = database(&format!(
        "@manual Trial\ntrial : int32\n{}{}",
        variable("Length"),
        variable("Twice")
    ));
    db.insert(Trial, (1..=3).map(|trial| key! {trial: trial})).unwrap();
    db
}

fn measuring(folder: &Path) -> Step {
    let template = format!("{}/{{trial}}", folder.display());
    Trial.for_each("length").watched_path("file", template).output(Length)
}

fn measure(db: &Database, folder: &Path) -> u64 {
    let length = |path: String| fs::read(path).map_or(0, |contents| contents.len());
    measuring(folder).run(db, |at| Ok(length(at.value("file")?))).unwrap().computed()
}

fn write(path: impl AsRef<Path>, contents: &str, seconds_ago: u64) {
    fs::write(&path, contents).unwrap();
    let time = SystemTime::now() - Duration::from_secs(seconds_ago);
    File::options().write(true).open(path).unwrap().set_modified(time).unwrap();
}

#[test]
fn a_changed_file_makes_its_result_stale_and_those_that_rest_on_it() {
    let (db, folder) = (lab(), tempfile::tempdir().unwrap());
    let file = |name: &str| folder.path().join(name);
    write(file("1"), "one", 100);
    write(file("2"), "two", 100);
    assert_eq!(measure(&db, folder.path()), 3);
    let doubling = Trial.for_each("twice").input("x", Length).output(Twice);
    doubling.run(&db, |at| Ok(2 * at.value::<i64>("x")?)).unwrap();

    write(file("1"), "one", 50);
    assert_eq!(measure(&db, folder.path()), 0, "a file that was only touched");
    write(file("1"), "eno", 40);
    fs::remove_file(file("2")).unwrap();
    assert_eq!(answer(&db, "Twice.stale()"), ["1", "2"]);
    write(file("3"), "three", 0);
    assert_eq!(answer(&db, "Length.stale()"), ["1", "2", "3"]);
    assert_eq!(measure(&db, folder.path()), 3);
    assert_eq!(answer(&db, "Length.stale()"), [""; 0]);
    assert_eq!(answer(&db, "Twice.stale()"), ["2", "3"]);
}

#[test]
fn a_change_within_one_tick_of_the_clock_is_seen() {
    let (db, folder) = (lab(), tempfile::tempdir().unwrap());
    let file = folder.path().join("1");
    fs::write(&file, "one").unwrap();
    let time = file.metadata().unwrap().modified().unwrap() + Duration::from_secs(600);
    let stamp = || File::options().write(true).open(&file).unwrap().set_modified(time).unwrap();
    stamp();
    measure(&db, folder.path());
    fs::write(&file, "eno").unwrap();
    stamp();
    assert_eq!(answer(&db, "Length.stale()"), ["1"]);
}

#[test]
fn a_folder_is_watched_whole_and_a_prepared_query_looks_again() {
    let (db, folder) = (lab(), tempfile::tempdir().unwrap());
    fs::create_dir_all(folder.path().join("2/deep")).unwrap();
    write(folder.path().join("2/deep/a"), "a", 100);
    measure(&db, folder.path());
    let stale = Length.stale().prepare(&db).unwrap();
    assert_eq!(stale.fetch(&db, &Key::new()).unwrap().len(), 0);
    fs::rename(folder.path().join("2/deep/a"), folder.path().join("2/deep/b")).unwrap();
    assert_eq!(stale.fetch(&db, &Key::new()).unwrap().keys().unwrap(), [key! {trial: 2}]);
}

#[test]
fn a_plain_path_is_not_watched() {
    let (db, folder) = (lab(), tempfile::tempdir().unwrap());
    let template = format!("{}/{{trial}}", folder.path().display());
    Trial.for_each("length").path("file", template).output(Length).run(&db, |_| Ok(0)).unwrap();
    write(folder.path().join("1"), "one", 0);
    assert_eq!(answer(&db, "Length.stale()"), [""; 0]);
}
