//! What rustc makes of generated modules, and of programs that misuse them.

use std::process::Command;
use std::{env, fs};

use relata::Schema;
use tempfile::TempDir;

use crate::support::is_on_duckdb;

/// The errors that rustc finds in `program`, which has the module of `schema` as `lab`. A warning
/// counts as one.
fn errors(schema: &str, program: &str) -> Vec<String> {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("lab.rs"), Schema::parse(schema).unwrap().to_rust().unwrap())
        .unwrap();
    fs::write(folder.path().join("main.rs"), format!("mod lab;\n{program}")).unwrap();

    let libraries = env::current_exe().unwrap().with_file_name("");
    let files = fs::read_dir(&libraries).unwrap().map(Result::unwrap);
    let builds = files.filter(|file| {
        file.file_name()
            .to_str()
            .is_some_and(|it| it.starts_with("librelata-") && it.ends_with(".rlib"))
    });
    let newest = builds.max_by_key(|file| file.metadata().unwrap().modified().unwrap()).unwrap();
    let output = Command::new("rustc")
        .args([
            "main.rs",
            "--edition=2024",
            "--emit=metadata",
            "--error-format=short",
            "-Dwarnings",
        ])
        .arg(format!("-Ldependency={}", libraries.display()))
        .arg(format!("--extern=relata={}", newest.path().display()))
        .current_dir(folder.path())
        .output()
        .unwrap();
    let report = String::from_utf8(output.stderr).unwrap();
    let errors = report.lines().filter(|line| line.contains("error") && !line.contains("aborting"));
    let errors: Vec<String> =
        errors.filter(|line| !line.contains("--explain")).map(Into::into).collect();
    assert_eq!(output.status.success(), errors.is_empty(), "{report}");
    errors
}

#[test]
fn mistakes_get_short_messages() {
    if is_on_duckdb() {
        trybuild::TestCases::new().compile_fail("tests/it/typed/mistakes/*.rs");
    }
}

#[test]
fn each_use_of_a_renamed_attribute_fails_to_compile() {
    let schema = "@manual Subject\nsubject : int32\n---\nage : int32";
    let uses = [
        "let _ = Subject.where_(Subject.age.gt(50));",
        "let _ = Subject.proj(attrs![Subject.age]);",
        "let _ = U([]).aggr(Subject, attrs![mean = Subject.age.avg()]);",
        "let _ = Top::new(1).order_by([Subject.age.desc()]);",
        "let _ = Top::new(1).per(Subject.age);",
        "let _ = |db: &Database| Subject.column_of(db, Subject.age);",
        "let _ = Subject.for_each(\"step\").input(\"x\", Subject.age);",
        "let _ = |row: subject::Row| row.age;",
        "let _ = subject::Row { subject: 1, age: 50 };",
    ];
    let program =
        format!("use {{lab::*, relata::prelude::*}}; fn main() {{\n{}\n}}", uses.join("\n"));
    assert_eq!(errors(schema, &program), [""; 0]);

    let renamed = schema.replace("age", "years");
    let errors = errors(&renamed, &program);
    assert_eq!(errors.len(), uses.len(), "{errors:#?}");
    for (error, line) in errors.iter().zip(3..) {
        assert!(
            error.starts_with(&format!("main.rs:{line}:")) && error.contains("`age`"),
            "{error}"
        );
    }
}

const ODD_NAMES: [&str; 42] = [
    "type",
    "fn",
    "Self",
    "super",
    "crate",
    "gen",
    "try",
    "std",
    "core",
    "relata",
    "serde",
    "typed",
    "generated",
    "Option",
    "Some",
    "None",
    "Ok",
    "Result",
    "String",
    "Vec",
    "Key",
    "Row",
    "Attributes",
    "SCHEMA",
    "i32",
    "str",
    "U",
    "ALL",
    "a l l",
    "a_b",
    "aB",
    "a b",
    "a-b",
    "1st",
    "größe",
    "被験者",
    "∑",
    "%",
    "say \"hi\"",
    "back\\slash",
    "*/ /*",
    "{x}",
];

#[test]
fn any_names_compile_and_leave_the_preludes_alone() {
    let members = ODD_NAMES.map(|name| format!("'{name}'")).join(", ");
    let attributes: String = ODD_NAMES.iter().map(|name| format!("`{name}` : int8\n")).collect();
    let mut schema =
        format!("@manual Wide\nid : enum({members}, '', 'self', '\u{202e}')\n---\n{attributes}");
    for (name, number) in ODD_NAMES.iter().zip(0..) {
        schema +=
            &format!("@manual `{name}`\n`{name}` : enum('only')\n---\nvalue : enum('v{number}')\n");
    }
    schema += "@part Wide.Part\n-> master\n@manual WidePart\n-> Wide\n@view Raw = Wide.proj(x=raw_sql('1'))\n";
    schema += "@manual `2nd`\nvalue : enum('a')\n";
    schema += "@view Total = U().aggr(Wide, n='count(*)')\n";
    for namespace in ["mod", "self", "wide_part", "`two words`"] {
        schema +=
            &format!("@schema {namespace}\n@manual Inner\n-> Wide\n@part Inner.Part\n-> master\n");
    }
    let program = "use {lab::*, relata::prelude::*};
        fn main() {
            let _: Result<Option<Vec<String>>, Key> = Ok(Some(Vec::new()));
            let _: (i32, &str, Option<std::time::Duration>) = (i32::MAX, SCHEMA, None);
            let _ = U([]).aggr(two_words::InnerPart * r#mod::Inner, attrs![Wide.r#type, Wide.grosse, Wide._1st]);
        }";
    assert_eq!(errors(&schema, program), [""; 0]);
}

#[test]
fn a_name_that_needs_no_change_keeps_its_field() {
    let module = Schema::parse("@manual T\n`a b` : int8\na_b : int16").unwrap().to_rust().unwrap();
    assert!(module.contains("pub a_b: i16,") && module.contains("pub a_b_: i8,"));
}

#[test]
fn a_comment_stays_a_comment() {
    let comments = [
        "```",
        "~~~",
        "*/ compile_error!(\"x\"); /*",
        "\"); \\",
        "[link] <b>",
        "\u{202e}x\u{2028}y",
        "/",
    ];
    let table =
        |(number, comment)| format!("@manual T{number} # {comment}\nid : int8 # {comment}\n");
    let schema: String = comments.iter().enumerate().map(table).collect();
    assert_eq!(errors(&schema, "fn main() {}"), [""; 0]);
    let module = Schema::parse(&schema).unwrap().to_rust().unwrap();
    for opening in ["/// ```", "/// ~~~", "/// [", " <b>\n"] {
        assert!(!module.contains(opening), "{opening}");
    }
}

#[test]
fn a_thousand_tables_compile() {
    if is_on_duckdb() {
        let table = |number| format!("@variable V{number}\n-> Level\n---\nvalue : float64\n");
        let schema =
            "@manual Level\nlevel : int32\n".to_owned() + &(1..1000).map(table).collect::<String>();
        assert_eq!(
            errors(&schema, "fn main() { let _ = lab::Level.where_(lab::V999.gt(1)); }"),
            [""; 0]
        );
    }
}
