//! `relata generate`, and the warnings of the other commands.

use std::fs;

use super::{DB, Lab, SCHEMA};

#[test]
fn a_schema_file_and_its_database_give_the_same_module() {
    let lab = Lab::new();
    lab.write("lab.rel", SCHEMA);
    lab.ok(&["generate", "lab.rel", "-o", "lab.rs"]);
    let module = fs::read_to_string(lab.path("lab.rs")).unwrap();
    assert!(module.contains("/// people who walked\n    pub const Subject:"));
    assert_eq!(lab.ok(&["generate", DB]), module);
}

#[test]
fn check_fails_for_a_module_that_is_missing_or_out_of_date_and_writes_nothing() {
    let (lab, check) = (Lab::empty(), ["generate", "lab.rel", "-o", "lab.rs", "--check"]);
    lab.write("lab.rel", SCHEMA);
    assert!(lab.fails(1, &check).contains("out of date") && !lab.path("lab.rs").exists());
    lab.ok(&check[..4]);
    let module = fs::read_to_string(lab.path("lab.rs")).unwrap();
    lab.write("lab.rs", &module.replace('\n', "\r\n"));
    lab.ok(&check);

    lab.write("lab.rel", &SCHEMA.replace("born", "birthday"));
    assert!(lab.fails(1, &check).contains("run this again without --check"));
    lab.ok(&check[..4]);
    lab.ok(&check);
}

#[test]
fn a_file_that_a_person_wrote_is_not_replaced() {
    let lab = Lab::new();
    lab.write("main.rs", "fn main() {}");
    assert!(lab.fails(1, &["generate", DB, "-o", "main.rs"]).contains("did not generate"));
    assert_eq!(fs::read_to_string(lab.path("main.rs")).unwrap(), "fn main() {}");
}

#[test]
fn a_warning_goes_to_standard_error_once_and_strict_refuses() {
    let (lab, idle) = (Lab::new(), "Subject & {'trial': 1}");
    let ran = lab.run(&["query", DB, idle, "--count"]);
    assert_eq!((ran.status, &*ran.out), (Some(0), "2\n"));
    for ran in [ran, lab.run(&["sql", DB, idle]), lab.feed(&["shell", DB], idle)] {
        assert_eq!(
            ran.err.matches("warning: the operand has none of 'trial'").count(),
            1,
            "{ran:?}"
        );
    }
    assert!(
        lab.fails(1, &["query", DB, idle, "--strict"]).starts_with("error: the operand has none")
    );
    assert_eq!(lab.feed(&["shell", DB, "--strict"], idle).status, Some(1));
    lab.fails(1, &["delete", DB, "Trial & (Subject & {'trial': 1})", "--strict", "--yes"]);
    assert_eq!(lab.ok(&["query", DB, "Trial", "--count", "--strict"]), "3\n");
}
