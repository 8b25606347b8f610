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
    assert_snapshot!(refusal("@manual A\na : int\n---\nmass : flaot32"), @"
    attribute 'mass': unknown type 'flaot32'
      at line 4, column 8
      | mass : flaot32
      |        ^^^^^^^
      hint: did you mean 'float32'?
    ");
    assert_snapshot!(refusal("@manual Subject\na : int\n@manual B\n-> Subjcet"), @"
    unknown table 'Subjcet'
      at line 4, column 4
      | -> Subjcet
      |    ^^^^^^^
      hint: did you mean 'Subject'?
    ");
    assert_snapshot!(refusal("@manual A\nid : int\n@manual B\nid : int\n@manual C\n-> A\n-> B"), @"
    the reference brings 'id' from B.id, but the table already has one from A.id
      at line 7, column 4
      | -> B
      |    ^
      hint: rename it: -> B.proj(b_id='id')
    ");
    assert_snapshot!(refusal("@manual A\nid : int\n---\n-> A.proj(up='id')"), @"
    'A' can refer to itself only by a nullable, renamed reference
      at line 4, column 4
      | -> A.proj(up='id')
      |    ^
      hint: below the dashes, write -> [nullable] A.proj(parent_id='id')
    ");
    assert_snapshot!(refusal("@manual A\na : int\n---\nraw : <zarr@archive>"), @"
    attribute 'raw': '<zarr@archive>' is a custom codec, which is not supported
      at line 4, column 7
      | raw : <zarr@archive>
      |       ^^^^^^^^^^^^^^
      hint: keep the content as 'bytes', or its path as 'text'
    ");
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
    assert_snapshot!(report.join("\n"), @"
    5: unknown tier 'manul'
    3: 'A' has no primary key
    4: expected ':', found 'int'
    4: expected the end of the line, found 'extra'
    4: attribute 'a': 'varchar' needs one length, of at least 1
    4: attribute 'a': a decimal has 1 to 38 digits, and no more than that after the point
    4: attribute 'a': the enum lists 'x' twice
    4: this quote is not closed on its line
    4: the key attribute 'a' cannot be null
    4: the default of 'a': 300 is out of range for int8
    4: the default of 'a': 'abc' has 3 characters, too many for char(2)
    4: only a datetime can default to the present; 'a' is int32
    4: 'a' is json, which a primary key cannot hold
    4: auto_increment needs an integer with no other default
    4: '_a' starts with '_', which is kept for relata's names
    3: '_A' starts with '_', which is kept for relata's names
    5: 'A' already has an attribute 'a'
    5: the attributes 'a' and 'A' differ only in case
    3: the names 'P' and 'p' differ only in case
    3: 'P' is also defined on line 1
    4: a reference in the primary key cannot be nullable
    4: expected 'nullable' or 'unique', found 'optional'
    5: 'A' has this reference twice
    4: 'q' is not in the primary key of 'P'
    4: 'p' is renamed twice
    4: cannot tell what 'x' renames in 'P'
    5: unknown attribute 'q'
    3: these references form a cycle: A -> B -> A
    3: the part 'A' does not name its master
    3: unknown master table 'Q'
    3: the variable 'V' holds nothing
    6: a variable cannot have an attribute 'Version'
    8: nothing can refer to the tabular variable 'V', whose rows each version replaces
    5: 'V' is a view, and a reference needs a table
    3: the view 'V' has no query
    ");
}

/// The message of each mistake that is listed, without its place and its hint.
fn listed(error: &Error) -> Vec<String> {
    error.to_string().lines().filter(|line| !line.starts_with(' ')).map(str::to_owned).collect()
}

#[test]
fn several_mistakes_are_listed_in_order_without_their_consequences() {
    let text = "@manual Late\n-> Subjcet\n-> Nowhere
        @manual Subject\nid : itn\n---\nmass float\nindex (mass)
        @manual Session\n-> Subject\nday : date\nday : date
        @part Session.Note\n-> master
        @manul Rig\nrig : int
        @manual Setup\n-> Rig
        @manual Sound\nid : int\nindex (a)\nindex (b)
        @manual Sound\nid : int
        @view Fine = Session";
    let error = refusal(text);
    assert_eq!((error.culprit(), error.place().unwrap().line()), (Some("Subjcet"), 2));
    assert_snapshot!(listed(&error).join("\n"), @"
    unknown table 'Subjcet'
    unknown table 'Nowhere'
    attribute 'id': unknown type 'itn'
    expected ':', found 'float'
    'Session' already has an attribute 'day'
    unknown tier 'manul'
    unknown attribute 'a'
    unknown attribute 'b'
    'Sound' is also defined on line 19
    ");
    let declared = crate::support::empty_database().declare(text).unwrap_err();
    assert_eq!(declared.to_string(), error.to_string());
}

#[test]
fn only_the_first_ten_mistakes_are_listed() {
    let mistakes = |count| {
        let text: String = (0..count).map(|n| format!("@manual T{n}\n-> Missing{n}\n")).collect();
        listed(&refusal(&text))
    };
    assert_eq!(mistakes(10).last().unwrap(), "unknown table 'Missing9'");
    for count in [11, 500] {
        assert_eq!(mistakes(count)[9..], ["unknown table 'Missing9'", "and more"]);
    }
}

#[test]
fn a_faulty_view_is_refused_without_a_database() {
    let text = "@manual A\na : int\n@view Uses = V\n@view V = Nope\n@view W = A & 'b > 1'";
    let expected = ["in view 'V': unknown table 'Nope'", "in view 'W': unknown attribute 'b'"];
    assert_eq!(listed(&refusal(text)), expected);
    assert_eq!(listed(&text.parse::<Schema>().unwrap_err()), expected);
    assert_eq!(listed(&crate::support::empty_database().declare(text).unwrap_err()), expected);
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
