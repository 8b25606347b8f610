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
fn attachments_come_back_as_files_and_overwrite_nothing() {
    let lab = lab();
    lab.write("log.txt", "blurred");
    lab.ok(&["insert", DB, "Scan", "scan=3", "pixels=a.npy", "log=log.txt"]);
    let download = |query| lab.ok(&["query", DB, query, "--download-path", "logs"]);
    let read = |name| fs::read_to_string(lab.path("logs").join(name)).unwrap();
    for _ in 0..2 {
        let listed = download("Scan & Top(None)");
        assert_eq!(listed, "logs/log.txt\t{scan: 1}\nlogs/log_1.txt\t{scan: 3}\n");
    }
    assert_eq!(download("Scan & 'scan = 3'"), "logs/log_1.txt\t{scan: 3}\n");
    assert_eq!([read("log.txt"), read("log_1.txt")], ["fine", "blurred"]);
    assert_eq!(fs::read_dir(lab.path("logs")).unwrap().count(), 2);

    let refusal = lab.fails(1, &["query", DB, "Scan.proj('pixels')", "--download-path", "none"]);
    assert!(refusal.contains("no attribute of the type attach"), "{refusal}");
    assert!(!lab.path("none").exists());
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
