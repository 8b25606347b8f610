//! `init`, `import`, `infer`, `chain`, `delete` and `drop`.

use insta::assert_snapshot;

use super::{DB, Lab, SCHEMA};

#[test]
fn init_again_changes_nothing_and_a_difference_is_refused() {
    let lab = Lab::empty();
    lab.write("lab.rel", SCHEMA);
    assert_eq!(lab.run(&["init", DB, "lab.rel"]).err, "declared 3 tables and 1 view\n");
    lab.write("lab.rel", &SCHEMA.replace("who walked", "who ran"));
    assert_eq!(lab.run(&["init", DB, "lab.rel"]).err, "nothing new to declare\n");
    lab.write("lab.rel", &SCHEMA.replace("varchar(40)", "text"));
    assert_snapshot!(lab.fails(1, &["init", DB, "lab.rel"]), @"
    error: lab.rel: 'Subject' is already declared differently:
        - name : varchar(40)
        + name : text
      at line 2, column 9
      | @manual Subject  # people who walked
      |         ^^^^^^^
      hint: lines with '-' are as declared, and lines with '+' are from this definition; to make that change, use `relata migrate`
    ");
}

#[test]
fn a_faulty_schema_leaves_no_database_behind() {
    let lab = Lab::empty();
    lab.write("lab.rel", "@manual A\n-> B");
    assert_snapshot!(lab.fails(1, &["init", DB, "lab.rel"]), @"
    error: lab.rel: unknown table 'B'
      at line 2, column 4
      | -> B
      |    ^
      hint: choose from 'A'
    ");
    assert!(!lab.path(DB).exists());
}

#[test]
fn a_csv_file_becomes_a_database_in_three_commands() {
    let lab = Lab::empty();
    lab.write("trials.csv", "trial,speed\n1,1.1\n2,1.4\n");
    let schema = lab.ok(&["infer", "trials.csv"]);
    lab.feed(&["init", DB, "-"], &schema).succeeded();
    lab.ok(&["import", DB, "Trial", "trials.csv"]);
    assert_eq!(lab.csv("Trial & 'speed > 1.2'"), "trial,speed\n2,1.4\n");
}

#[test]
fn import_reads_standard_input_and_takes_options() {
    let lab = Lab::new();
    let rows = "id|name|born|shoe\n1|Ana|-1|38\n3|Cy|3/4/2001|41\n";
    let mut arguments = vec!["import", DB, "Subject", "-", "--separator", "|"];
    arguments.extend(["--rename", "id=subject", "--missing", "-1", "--ignore-unknown"]);
    arguments.push("--skip-duplicates");
    let ambiguous = lab.feed(&arguments, rows);
    assert_eq!(ambiguous.status, Some(1));
    assert!(ambiguous.err.contains("--date-order"), "{}", ambiguous.err);
    arguments.extend(["--date-order", "dmy"]);
    assert_snapshot!(lab.feed(&arguments, rows).err, @"
    Subject: inserted 1 row, 1 skipped as known
    note: left out 'shoe'
    ");
    assert_eq!(lab.csv("Subject & 'subject = 3'"), "subject,name,born\n3,Cy,2001-04-03\n");
}

#[test]
fn a_chain_searches_runs_in_order() {
    let lab = Lab::new();
    lab.write("again.csv", "subject,trial,value\n1,1,9\n");
    lab.ok(&["import", DB, "Speed", "again.csv", "--run", "rerun"]);
    lab.ok(&["chain", DB, "best", "rerun=Speed", "default"]);
    assert_snapshot!(lab.ok(&["runs", DB]), @"
    default  run    Speed
    rerun    run    Speed
    best     chain  rerun=Speed default
    ");
    assert_eq!(lab.ok(&["runs", DB, "re.*|fault"]), "rerun  run  Speed\n");
    assert_eq!(
        lab.csv("U().aggr(Speed.collections('best'), n='count(*)', top='max(value)')"),
        "n,top\n3,9.0\n"
    );
    lab.ok(&["chain", DB, "best", "--drop"]);
    assert_eq!(lab.ok(&["runs", DB, "best"]), "");
}

#[test]
fn without_a_terminal_only_yes_deletes() {
    let lab = Lab::new();
    let refused = lab.feed(&["delete", DB, "Subject & {'subject': 1}"], "yes\n");
    assert_eq!(refused.status, Some(1));
    assert_snapshot!(refused.out.clone() + &refused.err, @"
    Subject: 1 row
    Trial: 2 rows
    Speed: 2 rows, 2 versions
    error: nothing was removed: there is no terminal to ask on
      hint: add --yes to delete these
    ");
    assert_eq!(lab.ok(&["query", DB, "Speed", "--count"]), "3\n");
    let shown = lab.ok(&["delete", DB, "Subject & 'subject = :n'", "--bind", "n=1", "--yes"]);
    assert_eq!(shown, refused.out);
    assert_eq!(lab.csv("Speed"), "subject,trial,value\n2,1,1.3\n");
    assert_eq!(lab.run(&["delete", DB, "Subject & False"]).err, "deleted 0 rows\n");
}

#[test]
fn a_table_is_dropped_only_once_confirmed() {
    let lab = Lab::new();
    lab.feed(&["init", DB, "-"], "@manual Note\n-> Trial").succeeded();
    assert_eq!(lab.run(&["drop", DB, "Note"]).status, Some(1));
    assert_eq!(lab.run(&["drop", DB, "Note", "--yes"]).err, "dropped 1 table\n");
    assert_eq!(lab.ok(&["tables", DB, "Note"]), "");
}

#[test]
fn init_says_when_it_upgrades_the_format() {
    let lab = Lab::empty();
    std::fs::rename(crate::storage::compatibility::file_in(lab.0.path()), lab.path(DB)).unwrap();
    let init = |view: &str| lab.feed(&["init", DB, "-"], view).err;
    assert_eq!(init("@view Plain = Subject"), "declared 0 tables and 1 view\n");
    assert_eq!(
        init("@view Wide = Subject.gather(Peak)"),
        "upgraded the database to format 2, which older releases of relata cannot open\n\
         declared 0 tables and 1 view\n"
    );
}
