//! `relata copy --only`.

use super::*;

#[test]
fn a_subset_is_copied_to_a_file_or_a_snapshot() {
    let lab = Lab::new();
    for target in ["paper.duckdb", "paper/"] {
        let only = ["--only", "Subject & 'subject = 2'", "--only", "Speed & 'value > 1.35'"];
        let ran = lab.run(&[&["copy", DB, target], &only[..]].concat());
        assert!(ran.err.contains("copied 6 rows in 3 tables"), "{}", ran.err);
        let trials = lab.ok(&["query", target, "Brisk.proj() & Top(9)", "--format", "csv"]);
        assert_eq!(trials.replace("\r\n", "\n"), "subject,trial\n1,2\n2,1\n");
        lab.ok(&["verify", target]);
    }
}

#[test]
fn a_refused_subset_leaves_nothing_behind() {
    let lab = Lab::new();
    for target in ["paper.duckdb", "paper/"] {
        for (only, fault) in [("Subject * Trial", "can choose rows to copy"), ("Subjet", "Subject")]
        {
            let message = lab.fails(1, &["copy", DB, target, "--only", only]);
            assert!(message.contains(fault), "{message}");
            assert!(!lab.path(target).exists());
        }
    }
}

#[test]
fn the_warnings_of_a_subset_are_heeded() {
    let lab = Lab::new();
    let only = "Subject & 'born = now()'";
    lab.fails(1, &["copy", DB, "paper.duckdb", "--only", only, "--strict"]);
    let ran = lab.run(&["copy", DB, "paper.duckdb", "--only", only]);
    assert_eq!((ran.status, ran.err.matches("warning").count()), (Some(0), 1), "{}", ran.err);
}
