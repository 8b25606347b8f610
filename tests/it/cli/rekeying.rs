//! `relata rekey`.

use super::{DB, Lab};

const FIRST: &str = "Subject & {'subject': 1}";
const SHOWN: &str = "Subject: 1 row\nTrial: 2 rows\nSpeed: 2 rows, 2 versions\n";

#[test]
fn it_shows_what_changes_and_needs_a_yes() {
    let lab = Lab::new();
    let speeds = || lab.csv("Speed & Top(limit=None)");
    let (before, ran) = (speeds(), lab.run(&["rekey", DB, FIRST, "subject=007"]));
    assert_eq!((ran.status, ran.out.as_str()), (Some(1), SHOWN));
    insta::assert_snapshot!(ran.err, @r"
    error: nothing was changed: there is no terminal to ask on
      hint: add --yes to rekey these
    ");
    assert_eq!(speeds(), before);

    let ran = lab.run(&["rekey", DB, FIRST, "subject=007", "--yes"]);
    assert_eq!((ran.out.as_str(), ran.err.as_str()), (SHOWN, "rekeyed 5 rows\n"));
    assert_eq!(speeds(), "subject,trial,value\n2,1,1.3\n7,1,1.1\n7,2,1.4\n");
    lab.ok(&["verify", DB]);

    let ran = lab.run(&["rekey", DB, FIRST, "subject=8"]);
    assert_eq!((ran.status, ran.err.as_str()), (Some(0), "rekeyed 0 rows\n"));
}

#[test]
fn a_mistake_is_refused_before_anything_is_asked() {
    let lab = Lab::new();
    for (value, cause) in [
        ("subject=2", "the key {subject: 2} exists in 'Subject'"),
        ("subject=null", "cannot be NULL"),
        ("subject=x", "attribute 'subject'"),
        ("subjet=3", "did you mean 'subject'?"),
    ] {
        let refusal = lab.fails(1, &["rekey", DB, FIRST, value]);
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn the_hints_of_update_and_rekey_lead_to_each_other() {
    let lab = Lab::new();
    let advised = |command, value| {
        let refusal = lab.fails(1, &[command, DB, FIRST, value]);
        refusal.split_once("`relata ").unwrap().1.trim_end_matches(['`', '\n']).to_owned()
    };
    lab.ok(&[&advised("rekey", "name=Ida"), DB, FIRST, "name=Ida"]);
    lab.ok(&[&advised("update", "subject=5"), DB, FIRST, "subject=5", "--yes"]);
    assert_eq!(lab.csv("Subject & {'subject': 5}"), "subject,name,born\n5,Ida,1990-05-01\n");
}
