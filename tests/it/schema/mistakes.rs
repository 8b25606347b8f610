//! Each mistake is refused with its line.

use insta::assert_snapshot;
use proptest::prelude::*;
use relata::{Error, Schema};

#[track_caller]
fn refusal(text: &str) -> Error {
    Schema::parse(text).unwrap_err()
}

#[test]
fn a_mistake_is_underlined_with_a_hint() {
    assert_snapshot!(refusal("@manual A\na : int\n---\nmass : flaot32"), @"");
    assert_snapshot!(refusal("@manual Subject\na : int\n@manual B\n-> Subjcet"), @"");
    assert_snapshot!(refusal("@manual A\nid : int\n@manual B\nid : int\n@manual C\n-> A\n-> B"), @"");
    assert_snapshot!(refusal("@manual A\nid : int\n---\n-> A.proj(up='id')"), @"");
    assert_snapshot!(refusal("@manual A\na : int\n---\nraw : blob@archive"), @"");
}

#[test]
fn each_rule_names_its_line() {
    let parent = "@manual P\np : int\n";
    let cases = [
        "a : int\n---\n@manul A",
        "@manual A\n---\na : int",
        "@manual A\na int",
        "@manual A\na : int extra",
        "@manual A\na : varchar",
        "@manual A\na : decimal(40,2)",
        "@manual A\na : enum('x', 'x')",
        "@manual A\na : enum('x)",
        "@manual A\na = null : int",
        "@manual A\na = 300 : int8",
        "@manual A\na = 'abc' : char(2)",
        "@manual A\na = CURRENT_TIMESTAMP : int",
        "@manual A\na : json",
        "@manual A\na : float auto_increment",
        "@manual A\n_a : int",
        "@manual _A\na : int",
        "@manual A\na : int\na : int",
        "@manual A\na : int\nA : int",
        "@manual p\na : int",
        "@manual P\np : int",
        "@manual A\n-> [nullable] P",
        "@manual A\n-> [optional] P",
        "@manual A\n-> P\n-> P",
        "@manual A\n-> P.proj(x='q')",
        "@manual A\n-> P.proj(x='p', y='p')",
        "@manual A\n(x, y) -> P",
        "@manual A\n-> P\nindex (q)",
        "@manual A\n-> B\n@manual B\nb : int\n---\n-> [nullable] A",
        "@part A\n-> P",
        "@part Q.A\n-> P",
        "@variable V\n-> P",
        "@variable V\n-> P\n---\nVersion : int",
        "@tabular V\n-> P\n---\nv : int\n@manual A\n-> V",
        "@view V = P\n@manual A\n-> V",
        "@view V = # nothing",
    ];
    let report = cases.map(|case| {
        let error = refusal(&format!("{parent}{case}"));
        format!("{}: {}", error.place().unwrap().line(), error.message())
    });
    assert_snapshot!(report.join("\n"), @"");
}

proptest! {
    #[test]
    fn whatever_is_accepted_prints_and_reads_back(lines in prop::collection::vec(line(), 0..12)) {
        let text = format!("@manual A\na : int\n@manual B\n{}", lines.join("\n"));
        match Schema::parse(&text) {
            Ok(_) => _ = super::parse(&text),
            Err(error) => prop_assert!(error.place().is_some(), "{error}"),
        }
    }
}

/// A line that is likely to be valid, or else a jumble of the language's marks.
fn line() -> impl Strategy<Value = String> {
    prop_oneof![
        4 => "[b-k](=1|=null)? : (int|text|bool)( # é)?",
        4 => r"-> (\[nullable\] |\[unique\] )?[AB](\.proj\([l-p]='[ab]'\))?",
        2 => "---",
        1 => r"@(manual|variable|tabular) [C-E]|@part B\.F|(unique )?index \([a-c]\)",
        1 => r#"[-@>()\[\]:=#'"`., a1é]{0,8}"#,
    ]
}
