//! What a user sees of a faulty string.

use insta::assert_snapshot;
use relata::Schema;

use super::One;

/// The whole message, but for the line that names this file.
fn message(condition: &str) -> String {
    let schema = Schema::parse(include_str!("schema.rel")).unwrap();
    let message = (One & condition).heading(&schema).unwrap_err().to_string();
    message.lines().filter(|line| !line.contains(file!())).collect::<Vec<_>>().join("\n")
}

#[test]
fn a_fault_is_underlined_after_wide_characters_and_line_breaks() {
    assert_snapshot!(message("n > 1 AND\n s = 'ぴよ' AND cots > 2"), @r"
    unknown attribute 'cots'
      |  s = 'ぴよ' AND cots > 2
      |                 ^^^^
      hint: did you mean 'cost'?
    ");
    assert_snapshot!(message("s = 'ñ' AND n BETWEEN 1 OR 2"), @r"
    expected AND, found OR
      | s = 'ñ' AND n BETWEEN 1 OR 2
      |                         ^
    ");
}

#[test]
fn a_mix_of_types_shows_the_way_out() {
    assert_snapshot!(message("yes AND (n + 1) = '8'"), @r"
    cannot compare int64 with '8'
      | yes AND (n + 1) = '8'
      |         ^^^^^^^^^^^^^
      hint: write the number without quotes
    ");
    assert_snapshot!(message("1 < n < 9"), @r"
    cannot compare bool with 9
      | 1 < n < 9
      | ^^^^^^^^^
      hint: comparisons do not chain: use AND
    ");
}

#[test]
fn an_unknown_function_is_named() {
    assert_snapshot!(message("sqrtt(x) > 1"), @r"
    unknown function 'sqrtt'
      | sqrtt(x) > 1
      | ^^^^^^^^
      hint: did you mean 'sqrt'?
    ");
}

#[test]
fn a_double_quoted_word_must_have_one_reading() {
    assert_snapshot!(message("s = \"user\""), @r#"
    "user" could be an attribute or a string
      | s = "user"
      |     ^^^^^^
      hint: write `user` for the attribute, or 'user' for the string
    "#);
}
