//! `query`, and what all commands share: statuses, pipes, parameters and limits.

use std::fs;

use insta::assert_snapshot;

use super::{DB, ENDLESS, Lab};

#[test]
fn rows_print_as_a_table_or_in_the_format_asked_for() {
    let lab = Lab::new();
    assert_snapshot!(lab.ok(&["query", DB, "Subject & Top(5)"]), @"
    *subject  name  born
    --------  ----  ----------
           1  Ana   1990-05-01
           2  007   NULL
    (2 rows)
    ");
    let json = lab.ok(&["query", DB, "Subject & {'subject': 1}", "--format", "json"]);
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&json).unwrap(),
        serde_json::json!([{"subject": 1, "name": "Ana", "born": "1990-05-01"}])
    );
    assert_eq!(lab.feed(&["query", DB, "-", "--count"], "Brisk\n").succeeded(), "2\n");
}

#[test]
fn an_output_file_takes_its_format_from_its_name_and_survives_a_failure() {
    let lab = Lab::new();
    let ran = lab.run(&["query", DB, "Trial & Top(1)", "-o", "first.jsonl"]);
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("", "wrote 1 row to first.jsonl\n"));
    lab.fails(1, &["query", DB, "Trail", "-o", "first.jsonl"]);
    assert_eq!(
        fs::read_to_string(lab.path("first.jsonl")).unwrap(),
        "{\"subject\":1,\"trial\":1}\n"
    );
    lab.fails(2, &["query", DB, "Trial", "--format", "csv", "-o", "./lab.duckdb"]);
    assert_eq!(lab.ok(&["query", DB, "Trial", "--count"]), "3\n");
}

#[test]
fn a_refusal_has_status_1_and_a_wrong_call_status_2() {
    let lab = Lab::new();
    assert_snapshot!(lab.fails(1, &["query", DB, "Subject * Trail"]), @"
    error: unknown table 'Trail'
      at line 1, column 11
      | Subject * Trail
      |           ^^^^^
      hint: did you mean 'Trial'?
    ");
    lab.fails(2, &["query", DB]);
    lab.fails(2, &["query", DB, "Subject", "--format", "xml"]);
    lab.fails(2, &["query", DB, "Subject", "--timeout", "soon"]);
    lab.fails(2, &["query", DB, "Subject", "--bind", "a=1", "--bind", "a=2"]);
}

#[test]
fn only_init_creates_a_database() {
    let lab = Lab::empty();
    lab.write("rows.csv", "id\n1\n");
    for arguments in [
        &["query", DB, "A"][..],
        &["tables", DB],
        &["shell", DB],
        &["import", DB, "A", "rows.csv"],
        &["delete", DB, "A", "--yes"],
    ] {
        let message = lab.fails(1, arguments);
        assert_eq!(message, "error: cannot open 'lab.duckdb': there is no such database\n");
    }
    assert!(!lab.path(DB).exists());
}

#[test]
fn bound_values_are_typed_by_their_spelling_and_stay_data() {
    let lab = Lab::new();
    let count = |query, binding| lab.ok(&["query", DB, query, "--count", "--bind", binding]);
    assert_eq!(count("Speed & 'value > :low'", "low=1.2"), "2\n");
    assert_eq!(count("Subject & 'name = :name'", "name=007"), "1\n");
    assert_eq!(count("Subject & 'name = :name'", "name='7'"), "0\n");
    assert_eq!(count("Subject & 'name = :name'", "name=x' OR ''='"), "0\n");
    assert_eq!(count("Subject & 'born < :day'", "day=2000-01-01"), "1\n");
    assert_eq!(count("Trial & 'subject IN (:some)'", "some=[2, 3]"), "1\n");
    assert_snapshot!(lab.fails(1, &["query", DB, "Speed & 'value > :low'"]), @r#"
    error: parameter ':low' has no value
      at line 1, column 7
      | value > :low
      |         ^^^^
      hint: give it one with --bind low=VALUE, or in the text language with .bind(low=VALUE)
    "#);
    assert_snapshot!(lab.fails(1, &["query", DB, "Speed", "--bind", "low=1"]), @"error: there is no open parameter ':low' to bind");
}

#[test]
fn raw_sql_can_be_forbidden() {
    let lab = Lab::new();
    let query = "Subject & raw_sql('subject = 1')";
    assert_eq!(lab.ok(&["query", DB, query, "--count"]), "1\n");
    assert_snapshot!(lab.fails(1, &["query", DB, query, "--no-raw-sql"]), @"
    error: raw_sql is not allowed here
      at line 1, column 11
      | Subject & raw_sql('subject = 1')
      |           ^^^^^^^
      hint: a plain string or sql(...) takes the portable functions
    ");
}

#[test]
fn a_time_limit_stops_a_query() {
    let message = Lab::new().fails(1, &["query", DB, ENDLESS, "--timeout", "0.1"]);
    assert_eq!(message, "error: stopped at the time limit of 100ms\n");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let lab = Lab::new();
    for arguments in [&["query", DB, "Speed"][..], &["tables", DB], &["completions", "bash"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = lab.command(arguments).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }
}

#[test]
fn a_schema_file_gives_keys_to_another_tools_database() {
    let lab = Lab::empty();
    let sql = "CREATE TABLE pets AS SELECT 1 AS id, 'cat' AS kind";
    duckdb::Connection::open(lab.path(DB)).unwrap().execute_batch(sql).unwrap();
    lab.write("keys.rel", "@manual pets\nid : int32");
    assert!(lab.fails(1, &["query", DB, "pets"]).contains("primary key"));
    let rows = lab.ok(&["query", DB, "pets", "--schema", "keys.rel", "--format", "jsonl"]);
    assert_eq!(rows, "{\"id\":1,\"kind\":\"cat\"}\n");
}

#[cfg(unix)]
#[test]
fn an_export_that_runs_out_of_room_names_its_file_and_leaves_none() {
    let lab = Lab::new();
    let rows: String = (3..5000_u64).map(|id| format!("{id},{}\n", id.pow(5))).collect();
    lab.feed(&["import", DB, "Subject", "-"], &format!("subject,name\n{rows}")).succeeded();
    for file in ["out.csv", "out.parquet", "out.xlsx"] {
        // A limit on the size of files makes writes fail as a full disk does.
        let limited = "trap '' XFSZ; ulimit -f 16; exec \"$@\"";
        let output = std::process::Command::new("sh")
            .args(["-c", limited, "sh", env!("CARGO_BIN_EXE_relata"), "query", DB, "Subject"])
            .args(["-o", file])
            .current_dir(lab.path("."))
            .output()
            .unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{message}");
        assert!(message.contains(&format!("error: cannot write '{file}': ")), "{message}");
        assert!(!lab.path(file).exists());
    }
}
