//! Files and calls that could be taken for something else without a word.

use super::{DB, Lab};

fn lab_with(schema: &str) -> Lab {
    let lab = Lab::empty();
    lab.write("lab.rel", schema);
    lab.ok(&["init", DB, "lab.rel"]);
    lab
}

/// What a successful import of `text` as `file` says.
fn import(lab: &Lab, table: &str, (file, text): (&str, &str), options: &[&str]) -> String {
    lab.write(file, text);
    let ran = lab.run(&[&["import", DB, table, file], options].concat());
    assert_eq!(ran.status, Some(0), "{}", ran.err);
    ran.err
}

#[test]
fn json_objects_on_one_line_are_rows_of_their_own() {
    let lab = lab_with(
        "@manual S\ns : int32\n@manual T\n-> S\nt : int32\n@variable Mass\n-> S\n---\nvalue : int32
         @manual Nest\nnest : int32 auto_increment\n---\neggs : int32",
    );
    import(&lab, "T", ("a.csv", "s,t,Mass\n1,1,5\n2,1,6\n"), &["--wide"]);
    let later = r#"[{"s":1,"t":2,"Mass":7},{"s":2,"t":2,"Mass":8},{"s":1,"t":3,"Mass":7}]"#;
    import(&lab, "T", ("b.json", later), &["--wide"]);
    assert_eq!(lab.csv("Mass.version(2) & Top(None)"), "s,value\n1,7\n2,8\n");

    import(&lab, "Nest", ("c.json", r#"[{"eggs":4},{"eggs":2}]"#), &[]);
    assert_eq!(lab.csv("Nest & Top(None)"), "nest,eggs\n1,4\n2,2\n");
    lab.write("d.json", r#"[{"eggs":4},{"eggs":"many"}]"#);
    assert!(lab.fails(1, &["import", DB, "Nest", "d.json"]).contains("row 2"));
}

#[test]
fn a_replacing_import_of_json_erases_nothing_that_a_row_leaves_out() {
    let lab = lab_with("@manual T\nid : int32\n---\nv = null : int32\nw = null : int32");
    import(&lab, "T", ("a.csv", "id,v,w\n1,1,1\n2,2,2\n"), &[]);
    lab.write("b.jsonl", "{\"id\":1,\"v\":11}\n{\"id\":2,\"w\":22}\n");
    let refusal = lab.fails(1, &["import", DB, "T", "b.jsonl", "--replace"]);
    assert!(refusal.contains("all or none of them must give it"), "{refusal}");
    assert_eq!(lab.csv("T & Top(None)"), "id,v,w\n1,1,1\n2,2,2\n");
}

#[test]
fn a_row_that_is_commented_out_is_no_data() {
    let lab = lab_with("@manual T\nid : int32\n---\nv : float64");
    let file = ("a.txt", "# id v\n1 2.0\n# 2 9.9\n3 4.0\n");
    lab.write(file.0, file.1);
    let refusal = lab.fails(1, &["import", DB, "T", file.0]);
    assert!(refusal.contains("line 3") && refusal.contains("a comment"), "{refusal}");
    import(&lab, "T", file, &["--skip-lines", "3"]);
    assert_eq!(lab.csv("T & Top(None)"), "id,v\n1,2.0\n3,4.0\n");
}

#[test]
fn one_column_keeps_the_bars_in_its_values() {
    let lab = lab_with("@manual T\nname : text");
    import(&lab, "T", ("a.csv", "name\n1|2\n3|4\n"), &[]);
    assert_eq!(lab.csv("T & Top(None)"), "name\n1|2\n3|4\n");
}

#[test]
fn a_dot_after_a_weekday_does_not_settle_the_order_of_a_date() {
    let lab = lab_with("@manual T\nid : int32\n---\nseen : datetime");
    for written in ["Mon. 3/4/2024", "3/4/2024T10:00:00.5"] {
        lab.write("a.csv", &format!("id,seen\n1,{written}\n"));
        assert!(lab.fails(1, &["import", DB, "T", "a.csv"]).contains("--date-order"), "{written}");
    }
}

#[test]
fn what_an_import_passes_over_or_cannot_heed_is_noted() {
    let lab = lab_with("@manual T\nname : text\n---\nv : int32\n@manual S\ns : text");
    lab.write("m2.csv", "name,v\nb,1\nc,2\nd,3\n");
    let said = import(&lab, "T", ("m1.csv", "name,v\na,1\nTotal,1\n"), &["m2.csv"]);
    assert!(said.contains("import that file alone") && !said.contains("--skip-lines"), "{said}");

    lab.ok(&["query", DB, "T", "-o", "t.parquet"]);
    let said = lab.run(&["import", DB, "T", "t.parquet", "--skip-duplicates", "--skip-last", "1"]);
    assert!(said.err.contains("no row was skipped"), "{}", said.err);

    lab.write("data/sub-01/notes", "");
    lab.write("data/sub-01.zip", "");
    let said = lab.run(&["import", DB, "S", "data/sub-{s}", "--paths-only"]).err;
    assert!(said.contains("passed over 1 folder"), "{said}");
}

#[test]
fn a_header_must_end_within_its_file() {
    let lab = lab_with("@manual T\nid : int32");
    lab.write("a.csv", "id\n1\n");
    let refusal = |lines| lab.run(&["import", DB, "T", "a.csv", "--header-line", lines]).err;
    assert!(refusal("1-").contains("a range that ends"), "{}", refusal("1-"));
    assert!(refusal("9").contains("nothing from line 9 on"), "{}", refusal("9"));
}

#[test]
fn the_command_that_infer_prints_keeps_its_options_usable() {
    let lab = Lab::empty();
    lab.write("k.csv", "id,x\n1,5\n2,6\n");
    let (schema, tables) = lab.follow(&["k.csv", "--rename", "x=2nd", "--skip-lines", "40-"]);
    assert!(
        schema.contains("--skip-lines 40- ") || schema.contains("--skip-lines 40-\n"),
        "{schema}"
    );
    assert_eq!(lab.csv(&format!("{} & Top(1)", tables[0])), "id,column_2nd\n1,5\n");
}

#[test]
fn a_migration_keeps_the_digits_inside_lists_and_json() {
    let schema = |exact: &str, words: &str| {
        format!(
            "@manual T\nid : int32\n---\nexact : {exact}\nwords : {words}\nodd = '[\"NaN\"]' : float64[]"
        )
    };
    let lab = lab_with(&schema("decimal(30,10)[]", "text"));
    lab.ok(&[
        "insert",
        DB,
        "T",
        "id=1",
        r#"exact=["12345678901234567890.1234567891"]"#,
        "words=[0.123456789]",
    ]);
    lab.write("lab.rel", &schema("text", "float32[]"));
    assert!(lab.run(&["migrate", DB, "lab.rel", "--yes"]).err.contains("would become"));
    lab.ok(&["update", DB, "T", r#"words={"id": 123456789012345678901234567890}"#]);
    lab.write("lab.rel", &schema("text", "json"));
    assert!(lab.run(&["migrate", DB, "lab.rel", "--yes"]).err.contains("would become"));

    lab.write("lab.rel", &schema("text", "text"));
    lab.ok(&["migrate", DB, "lab.rel", "--yes"]);
    let expected = "id,exact,odd\n1,[12345678901234567890.1234567891],\"[\"\"NaN\"\"]\"\n";
    assert_eq!(lab.csv("T.proj('exact', 'odd')"), expected);
}

#[test]
fn a_mistyped_database_is_not_given_a_store() {
    let lab = Lab::empty();
    assert!(lab.fails(1, &["store", DB, "raw", "disk"]).contains("no such database"));
    assert!(!lab.path(DB).exists());
}

#[test]
fn a_diagram_without_parts_keeps_both_references_to_one_table() {
    let lab = lab_with("@manual A\na : int32\n@manual B\n-> A.proj(other='a')\n-> A");
    assert_eq!(lab.ok(&["diagram", DB, "--without-parts"]), lab.ok(&["diagram", DB]));
}
