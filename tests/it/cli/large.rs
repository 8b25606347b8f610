//! Arrays and attachments on the command line, and `relata store` and `clean`.

use std::fs;

use relata::NdArray;

use super::{DB, Lab};

fn lab() -> Lab {
    let lab = Lab::empty();
    lab.write(
        "lab.rel",
        "@manual Scan\nscan : int32\n---\npixels : ndarray(int16)@raw\nlog = null : attach",
    );
    lab.ok(&["init", DB, "lab.rel"]);
    lab.ok(&["store", DB, "raw", "disk"]);
    fs::write(lab.path("a.npy"), NdArray::new([1, 2], [1_i16, 2]).unwrap().to_npy()).unwrap();
    lab.write("log.txt", "fine");
    lab.ok(&["insert", DB, "Scan", "scan=1", "pixels=a.npy", "log=log.txt"]);
    lab.ok(&["insert", DB, "Scan", "scan=2", "pixels=[[1], [2], [3]]"]);
    lab
}

#[test]
fn files_go_in_by_their_paths_and_a_delete_leaves_them_to_clean() {
    let lab = lab();
    let table = lab.ok(&["query", DB, "Scan"]);
    for cell in ["int16 1×2", "int16 3×1", "log.txt (4 bytes)"] {
        assert!(table.contains(cell), "{table}");
    }
    assert!(lab.ok(&["store", DB]).starts_with("raw\t"));
    lab.ok(&["delete", DB, "Scan & 'scan = 1'", "--yes"]);
    assert_eq!(lab.run(&["clean", DB, "--dry-run"]).err, "would remove 1 file, of 132 bytes\n");
    assert_eq!(lab.run(&["clean", DB]).err, "removed 1 file, of 132 bytes\n");
    lab.ok(&["verify", DB]);
}

#[test]
fn a_store_that_is_elsewhere_is_named_by_a_flag_or_the_environment() {
    let lab = lab();
    fs::rename(lab.path("disk"), lab.path("mounted")).unwrap();
    let refusal = lab.fails(1, &["query", DB, "Scan"]);
    assert!(refusal.contains("--store raw=FOLDER"), "{refusal}");
    assert_eq!(lab.run(&["verify", DB]).status, Some(1));
    lab.ok(&["query", DB, "Scan", "--store", "raw=mounted"]);
    let verified = lab.command(&["verify", DB]).env("RELATA_STORE_RAW", "mounted").output();
    assert!(verified.unwrap().status.success());
}
