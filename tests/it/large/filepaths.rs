//! The type `filepath`, and that nothing leads out of a store.

use std::fs;
use std::path::PathBuf;

use relata::prelude::*;

use super::{Lab, assert_says, column};

tables!(Video);

fn lab() -> Lab {
    let lab = Lab::new("@manual Video\nvideo : int32\n---\nfile : filepath@raw");
    fs::create_dir(lab.store.join("day 1")).unwrap();
    fs::write(lab.store.join("day 1/a.avi"), "frames").unwrap();
    fs::write(lab.folder.path().join("secret"), "hidden").unwrap();
    lab
}

#[test]
fn a_file_is_named_from_the_store_or_whole_and_is_never_cleaned() {
    let lab = lab();
    let whole = lab.store.join("day 1/a.avi");
    let rows = [key! {video: 1, file: "day 1/a.avi"}, key! {video: 2, file: whole.to_str()}];
    lab.db.insert(Video, rows).unwrap();
    assert_eq!(column::<PathBuf>(&lab.db, "Video", "file"), [whole.clone(), whole.clone()]);
    lab.db.delete(&Video).unwrap();
    assert_eq!(lab.db.clean().unwrap().files(), 0);
    assert!(whole.exists());
}

#[test]
fn a_fetch_checks_the_size_and_verify_the_contents() {
    let lab = lab();
    lab.db.insert(Video, [key! {video: 1, file: "day 1/a.avi"}]).unwrap();
    fs::write(lab.store.join("day 1/a.avi"), "FRAMES").unwrap();
    assert_eq!(lab.db.verify().unwrap().len(), 1);
    fs::write(lab.store.join("day 1/a.avi"), "cut").unwrap();
    assert_says(Video.fetch(&lab.db), "has changed since it was written");
    lab.db.update(&Video, key! {file: "day 1/a.avi"}).unwrap();
    assert_eq!(lab.db.verify().unwrap().len(), 0);
}

#[test]
fn no_path_leads_out_of_the_store() {
    let lab = lab();
    let secret = lab.folder.path().join("secret");
    let insert = |file: &str| lab.db.insert(Video, [key! {video: 1, file: file}]);
    for file in ["../secret", "day 1/../../secret", secret.to_str().unwrap()] {
        assert_says(insert(file), "is outside the store 'raw'");
    }
    assert_says(insert("absent.avi"), "cannot be read");
    assert_says(insert("day 1"), "is not a file");
    assert_says(lab.db.define_store("../up", &lab.store), "cannot be the name of a store");
}

#[cfg(unix)]
#[test]
fn no_link_leads_out_of_the_store() {
    let lab = lab();
    let file = lab.store.join("day 1/a.avi");
    lab.db.insert(Video, [key! {video: 1, file: "day 1/a.avi"}]).unwrap();
    fs::remove_file(&file).unwrap();
    std::os::unix::fs::symlink(lab.folder.path().join("secret"), &file).unwrap();
    assert_says(Video.fetch(&lab.db), "is outside the store 'raw'");
    assert_says(lab.db.insert(Video, [key! {video: 2, file: "day 1/a.avi"}]), "is outside");
}

#[test]
fn a_reference_that_was_tampered_with_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.duckdb");
    Database::open(&path)
        .unwrap()
        .declare("@manual Video\nvideo : int32\n---\nfile : bytes@raw")
        .unwrap();
    let hash = "0".repeat(64);
    for reference in [
        r#"{"size":6,"sha256":"../../../secret"}"#.to_owned(),
        format!(r#"{{"size":6,"sha256":"{hash}","path":"../../secret"}}"#),
    ] {
        let tampering = format!("DELETE FROM Video; INSERT INTO Video VALUES (1, '{reference}')");
        duckdb::Connection::open(&path).unwrap().execute_batch(&tampering).unwrap();
        assert_says(
            Video.fetch(&Database::open(&path).unwrap()),
            "a reference to a store is damaged",
        );
    }
}
