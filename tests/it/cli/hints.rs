//! Hints name flags and commands, never the library's methods, and following them works.

use insta::assert_snapshot;

use super::{DB, Lab};

/// The first option that the hint in `message` names, as the arguments that a shell would pass.
fn advised(message: &str) -> Vec<&str> {
    let (_, hint) = message.split_once("hint: ").unwrap();
    hint[hint.find("--").unwrap()..]
        .split_whitespace()
        .take(2)
        .filter(|word| *word != "or")
        .collect()
}

#[test]
fn the_flag_in_a_hint_settles_an_import() {
    let lab = Lab::new();
    for rows in [
        "subject,name,born\n3,Cy,3/4/2024\n",
        "subject,name,born\n4,Di,25-Mar-24\n",
        "subject,name\n1,Ana\n",
        "subject,name,bron\n5,Ed,2024-01-01\n",
        "7,Flo\nsubject,name\n6,Gus\n",
    ] {
        lab.write("more.csv", rows);
        let call = ["import", DB, "Subject", "more.csv"];
        let message = lab.fails(1, &call);
        assert!(!message.contains(['`', '(']), "{message}");
        lab.ok(&[&call[..], &advised(&message)].concat());
    }
    assert_eq!(
        lab.csv("Subject.proj('born') & 'subject > 2' & Top(limit=None)"),
        "subject,born\n3,2024-04-03\n4,2024-03-25\n5,\n6,\n"
    );
}

#[test]
fn the_flag_in_a_hint_settles_a_query_or_a_delete() {
    let lab = Lab::new();
    let export = ["query", DB, "Subject", "-o", "subjects.out"];
    lab.ok(&[&export[..], &advised(&lab.fails(1, &export))].concat());
    assert!(std::fs::read_to_string(lab.path("subjects.out")).unwrap().starts_with("subject,name"));

    lab.write("part.rel", "@part Subject.Note\n-> master");
    lab.ok(&["init", DB, "part.rel"]);
    lab.feed(&["import", DB, "Note", "-"], "subject\n2\n").succeeded();
    let delete = ["delete", DB, "Note", "--yes"];
    lab.ok(&[&delete[..], &advised(&lab.fails(1, &delete))].concat());
    assert_eq!(lab.csv("Subject.proj()"), "subject\n1\n");

    assert_snapshot!(lab.fails(1, &["tables", DB, "--schema", "part.rel"]), @r"
    error: this database holds its own schema
      hint: add to it with `relata init`
    ");
    assert!(lab.fails(1, &["query", DB, "Trial & (Speed > 1)"]).ends_with("use where(...)\n"));
}

#[test]
fn notes_and_inferred_comments_name_flags() {
    let lab = Lab::new();
    let ran = lab.feed(&["import", DB, "Speed", "-"], "subject,trial,value\n1,1,NaN\n");
    assert!(ran.err.contains("; --missing NaN reads it as missing"), "{}", ran.err);
    lab.write("visits.csv", "id,day,2nd one's\n1,3/4/2024,a\n2,5/6/2024,b\n");
    let schema = lab.ok(&["infer", "visits.csv"]);
    assert!(schema.contains("with --date-order dmy or --date-order mdy"), "{schema}");
    assert!(schema.contains(r"--date-order dmy --rename '2nd one'\''s="), "{schema}");
}
