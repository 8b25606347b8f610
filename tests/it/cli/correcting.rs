//! `relata insert`, `update` and `import --replace`.

use super::{DB, Lab};

#[test]
fn values_are_read_by_the_type_of_their_attribute() {
    let lab = Lab::new();
    let subject = |id| lab.csv(&format!("Subject & 'subject = {id}'"));
    lab.ok(&["insert", DB, "Subject", "subject=007", "name=007=x", "born=1961-04-12"]);
    assert_eq!(subject(7), "subject,name,born\n7,007=x,1961-04-12\n");

    let ran = lab.run(&["update", DB, "Subject & {'subject': 7}", "name='null'", "born=null"]);
    assert_eq!(ran.err, "updated 1 row\n");
    assert_eq!(
        lab.ok(&["query", DB, "Subject & {'name': 'null', 'born': None}", "--count"]),
        "1\n"
    );
}

#[test]
fn a_variable_is_saved_as_a_new_version() {
    let lab = Lab::new();
    let save = ["insert", DB, "Speed", "subject=1", "trial=1", "value=-2.5", "--run", "fixed"];
    assert_eq!(lab.run(&save).err, "saved 1 record\n");
    assert_eq!(lab.run(&save).err, "nothing changed\n");
    assert_eq!(lab.csv("Speed.version(2).proj('value')"), "subject,trial,value\n1,1,-2.5\n");
    assert!(lab.fails(1, &["update", DB, "Speed", "value=1"]).contains("never overwritten"));
}

#[test]
fn a_mistake_is_named_and_changes_nothing() {
    let lab = Lab::new();
    let before = lab.csv("Subject");
    for (status, value, cause) in [
        (1, "born=12.4.1961", "write it like 2024-01-31"),
        (1, "bron=1961-04-12", "did you mean 'born'?"),
        (1, "subject=9", "primary key"),
        (2, "name=Bob", "two values"),
        (2, "born", "expected NAME=VALUE"),
    ] {
        let refusal = lab.fails(status, &["update", DB, "Subject", "name=Al", value]);
        assert!(refusal.contains(cause), "{refusal}");
    }
    assert_eq!(lab.csv("Subject"), before);
}

#[test]
fn the_hint_about_a_key_that_exists_leads_to_replace() {
    let lab = Lab::new();
    lab.write("fix.csv", "subject,name\n1,Ida\n");
    let name = || lab.csv("(Subject & 'subject = 1').proj('name')");
    for (call, new) in [
        (&["import", DB, "Subject", "fix.csv"][..], "Ida"),
        (&["insert", DB, "Subject", "subject=1", "name=Eve"], "Eve"),
    ] {
        assert!(lab.fails(1, call).contains("update them with --replace"));
        lab.ok(&[call, &["--replace"]].concat());
        assert_eq!(name(), format!("subject,name\n1,{new}\n"));
    }
}
