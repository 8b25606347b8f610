//! The commands that describe a database or a query.

use std::fs;

use insta::assert_snapshot;
use relata::{Dialect, Expr, Schema};

use super::{DB, Lab, SCHEMA};

#[test]
fn tables_are_listed_whole_or_by_a_pattern_for_the_whole_name() {
    let lab = Lab::new();
    assert_snapshot!(lab.ok(&["tables", DB]), @"
    Subject  manual    (subject)         people who walked
    Trial    manual    (subject, trial)
    Speed    variable  (subject, trial)
    Brisk    view      (subject, trial)
    ");
    assert_snapshot!(lab.ok(&["tables", DB, "T.*|ject", "--format", "json"]), @r#"[{"comment":"","name":"Trial","primary_key":["subject","trial"],"tier":"manual"}]"#);
    assert_snapshot!(lab.fails(1, &["tables", DB, "*"]), @"
    error: invalid pattern '*': repetition operator missing expression
      hint: write '.*' for any text
    ");
}

#[test]
fn a_heading_has_key_types_and_lineage() {
    let lab = Lab::new();
    let query = "Subject.aggr(Trial, 'born', n='count(*)')";
    assert_snapshot!(lab.ok(&["heading", DB, query]), @"
    *subject  int32         Subject.subject
     born     date or null  Subject.born
     n        int64         (computed)
    ");
    assert_snapshot!(lab.ok(&["heading", DB, query, "--format", "json"]), @r#"{"attributes":[{"lineage":"Subject.subject","name":"subject","nullable":false,"type":"int32"},{"lineage":"Subject.born","name":"born","nullable":true,"type":"date"},{"lineage":null,"name":"n","nullable":false,"type":"int64"}],"primary_key":["subject"]}"#);
}

#[test]
fn the_schema_the_sql_and_the_plan_are_the_librarys() {
    let (lab, schema) = (Lab::new(), Schema::parse(SCHEMA).unwrap());
    assert_eq!(lab.ok(&["schema", DB]), schema.to_string());
    assert_eq!(lab.ok(&["schema", DB, "Trial"]), "@manual Trial\n-> Subject\ntrial : int32\n");
    let sql = Expr::parse("Subject - Trial").unwrap().to_sql(&schema, Dialect::DuckDb).unwrap();
    assert_eq!(lab.ok(&["sql", DB, "Subject - Trial"]).trim_end(), sql.trim_end());
    assert!(lab.ok(&["explain", DB, "Trial.where(Speed > 1)"]).contains("Speed"));
}

#[test]
fn a_diagram_is_drawn_from_a_database_or_a_schema_file() {
    let (lab, schema) = (Lab::new(), Schema::parse(SCHEMA).unwrap());
    assert_eq!(lab.ok(&["diagram", DB]), schema.diagram().to_svg());
    lab.write("lab.rel", SCHEMA);
    lab.ok(&["diagram", "lab.rel", "--around", "Speed", "-o", "speed.mmd"]);
    let around = schema.diagram_around("Speed", 1).unwrap().to_mermaid();
    assert_eq!(fs::read_to_string(lab.path("speed.mmd")).unwrap(), around);
    lab.fails(2, &["diagram", DB, "-o", "lab.png"]);
}

#[test]
fn every_command_has_an_example_and_a_completion() {
    let lab = Lab::empty();
    let (help, completions) = (lab.ok(&["--help"]), lab.ok(&["completions", "bash"]));
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands: Vec<&str> = listed.map_while(|line| line.split_whitespace().next()).collect();
    assert!(commands.contains(&"query"));
    for command in commands.into_iter().filter(|command| *command != "help") {
        assert!(lab.ok(&[command, "--help"]).contains(&format!("relata {command} ")));
        assert!(lab.ok(&[command, "--help"]).contains("Example"), "{command}");
        assert!(completions.contains(&format!("relata,{command})")), "{command}");
    }
}

#[test]
fn a_schema_file_whose_view_names_no_table_is_refused() {
    let lab = Lab::empty();
    lab.write("lab.rel", "@manual A\na : int\n@view V = Nope");
    for call in [&["diagram", "lab.rel"][..], &["init", DB, "lab.rel"]] {
        assert!(lab.fails(1, call).starts_with("error: lab.rel: in view 'V': unknown table"));
    }
}

#[test]
fn control_characters_in_comments_are_escaped_and_the_schema_reads_back() {
    let lab = Lab::empty();
    let query = "(A & \"s <> '#\t'\" # c\x1b[2J\n & '''s <> \"'#\t\"''')";
    lab.write("lab.rel", &format!("@manual A # a\x1b[1m\ns : text # b\u{202e}\n@view V = {query}"));
    lab.ok(&["init", DB, "lab.rel"]);
    let printed = lab.ok(&["schema", DB]);
    assert!(printed.contains("# a [1m") && printed.contains(r"# b\u{202e}"), "{printed}");
    assert!(printed.contains(&query.replace('\x1b', r"\u{1b}")), "{printed}");
    lab.write("printed.rel", &printed);
    for file in ["lab.rel", "printed.rel"] {
        assert_eq!(lab.run(&["init", DB, file]).err, "nothing new to declare\n");
    }
}
