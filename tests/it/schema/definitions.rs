//! What definitions mean.

use std::fmt::Write;
use std::fs;

use relata::{ErrorKind, Expr, Schema, Table, Tier};

use super::{heading, parse};

fn names(schema: &Schema) -> Vec<&str> {
    schema.tables().map(Table::name).collect()
}

#[test]
fn references_keep_lineage_through_renames() {
    let schema = parse(
        "@manual Rig
         rig : char(2)
         @manual Subject
         subject : int32
         @manual Session
         -> Subject
         session : varchar(8)
         ---
         notes = null : text
         -> [nullable] Rig.proj(stim_rig='rig')
         done : bool",
    );
    assert_eq!(
        heading(&schema, "Session"),
        [
            "*subject:int32<Subject.subject",
            "*session:varchar(8)<Session.session",
            "notes:text?<Session.notes",
            "stim_rig:char(2)?<Rig.rig",
            "done:bool<Session.done",
        ]
    );
}

#[test]
fn parents_come_first_and_the_rest_keep_their_order() {
    let schema = parse("@manual C\n-> B\n@manual Z\nz : int\n@manual B\n-> A\n@manual A\na : int");
    assert_eq!(names(&schema), ["Z", "A", "B", "C"]);
}

#[test]
fn a_variable_has_level_then_parameters_then_row() {
    let schema = parse(
        "@manual Trial\ntrial : int
         @tabular Gait\nsmoothing = 0 : int\n-> Trial\n---\nforce : float64[]",
    );
    assert_eq!(schema.table("Gait").unwrap().tier(), Tier::Tabular);
    assert_eq!(
        heading(&schema, "Gait"),
        [
            "*trial:int32<Trial.trial",
            "*smoothing:int32<Gait.smoothing",
            "*row:int32<Gait.row",
            "force:float64[]<Gait.force",
        ]
    );
}

#[test]
fn a_table_may_refer_to_itself() {
    let schema = parse(
        "@manual Person\nlab : int\nid : int\n---\n-> [nullable] Person.proj(boss='id')\nage : int",
    );
    assert_eq!(heading(&schema, "Person")[2..], ["boss:int32?<Person.id", "age:int32<Person.age"]);
}

#[test]
fn a_shared_attribute_is_required_if_any_reference_requires_it() {
    let schema = parse(
        "@manual Lab\nlab : int
         @manual Room\n-> Lab\nroom : int
         @manual Rig\nrig : int\n---\n-> [nullable] Room\n-> Lab",
    );
    assert_eq!(heading(&schema, "Rig")[1..], ["lab:int32<Lab.lab", "room:int32?<Room.room"]);
}

#[test]
fn a_namespace_is_searched_first_and_bare_names_serve_where_unambiguous() {
    let schema = parse(
        "@schema ephys
         @manual Probe\nprobe : int
         @part Probe.Shank\n-> master\nshank : int
         @schema imaging
         @manual Probe\nlens : int
         @manual Scan\n-> Probe\n-> ephys.Probe.Shank
         @schema
         @manual Report\n-> Scan",
    );
    assert_eq!(
        names(&schema),
        ["ephys.Probe", "ephys.Probe.Shank", "imaging.Probe", "imaging.Scan", "Report"]
    );
    assert_eq!(heading(&schema, "Scan")[0], "*lens:int32<imaging.Probe.lens");
    assert_eq!(schema.table("Probe.Shank").unwrap().name(), "ephys.Probe.Shank");
    insta::assert_snapshot!(schema.table("Probe").unwrap_err(), @r"
    the name 'Probe' is ambiguous
      hint: write one of 'ephys.Probe', 'imaging.Probe'
    ");
}

#[test]
fn a_view_in_a_namespace_does_not_pass_over_its_neighbour_silently() {
    let tables = "@manual Probe\nouter : int\n@schema ephys\n@manual Probe\ninner : int";
    let bare = Schema::parse(&format!("{tables}\n@view Bare = Probe"));
    assert_eq!(bare.unwrap_err().kind(), ErrorKind::Ambiguous);
    let schema = parse(&format!("{tables}\n@view Full = ephys.Probe"));
    let heading = Expr::table("Full").heading(&schema).unwrap();
    assert_eq!(heading.names().collect::<Vec<_>>(), ["inner"]);
}

#[test]
fn a_view_is_kept_as_text_over_several_lines() {
    let schema = parse("@view Few = (A\n  & 'a < 3')\n\n# The table.\n@manual A\na : int");
    assert_eq!(schema.views().next().unwrap().text(), "(A\n  & 'a < 3')");
}

#[test]
fn defaults_of_every_type_read_back() {
    let schema = parse(
        r#"@manual T
           id = -3 : int
           ---
           a = 0.1 : float32
           b = 1e-3 : double
           c = 12345678901234567890.12 : decimal(30,2)
           d = "it's # not: a comment" : text   # but this is
           e = '' : varchar(3)
           f = 2024-01-31 : date
           g = 12:30:00 : time
           h = "2024-01-31 12:00:00" : datetime
           i = '[1, 2]' : int[]
           j = '{"a": "b''c"}' : json
           k = '67e55044-10b1-426f-9247-bb680e5fe0c8' : uuid
           l = 'null' : text
           m = 'C:\data' : text
           n = 18446744073709551615 : uint64"#,
    );
    insta::assert_snapshot!(schema, @r#"
    @manual T
    id = -3 : int32
    ---
    a = 0.1 : float32
    b = 0.001 : float64
    c = 12345678901234567890.12 : decimal(30,2)
    d = 'it''s # not: a comment' : text  # but this is
    e = '' : varchar(3)
    f = '2024-01-31' : date
    g = '12:30:00' : time
    h = '2024-01-31T12:00:00' : datetime
    i = '[1,2]' : int32[]
    j = '{"a":"b''c"}' : json
    k = '67e55044-10b1-426f-9247-bb680e5fe0c8' : uuid
    l = 'null' : text
    m = 'C:\data' : text
    n = 18446744073709551615 : uint64
    "#);
}

#[test]
fn any_name_can_be_written_in_backticks_and_sql_words_need_none() {
    let schema = parse(
        "@manual `My table`\n`mass (g)` : int\nindex : int\nunique : int\ngröße : int
         @manual Next\n-> `My table`.proj(`it's`='mass (g)')\nindex (index)",
    );
    assert_eq!(heading(&schema, "Next")[0], "*it's:int32<My table.mass (g)");
}

#[test]
fn line_ends_and_a_byte_order_mark_make_no_difference() {
    let plain = "@manual A # first\na : int\n---\nb : text # second\n";
    for end in ["\r\n", "\r"] {
        let saved = format!("\u{feff}{}", plain.replace('\n', end));
        assert_eq!(parse(&saved).to_string(), parse(plain).to_string());
    }
}

#[test]
fn dependencies_follow_secondary_and_renamed_references() {
    let schema = parse(
        "@manual Person\nperson : int
         @manual Session\nsession : int\n---\n-> Person.proj(operator='person')
         @manual Trial\n-> Session\ntrial : int
         @variable Mood\n-> Session\n---\nvalue : int",
    );
    assert!(schema.determines("Trial", "Person").unwrap());
    assert!(schema.determines("Trial", "Mood").unwrap());
    assert!(!schema.determines("Session", "Trial").unwrap());
    let heading = |table| schema.table(table).unwrap().heading();
    assert!(heading("Trial").determines(heading("Session")));
    assert!(!heading("Session").determines(heading("Person")));
}

#[test]
fn a_long_chain_written_backwards_needs_no_deep_stack() {
    let mut text = String::new();
    for number in (1..5_000).rev() {
        writeln!(text, "@manual T{number}\n-> T{}", number - 1).unwrap();
    }
    let schema = parse(&(text + "@manual T0\nid : int"));
    assert_eq!(heading(&schema, "T4999"), ["*id:int32<T0.id"]);
    assert!(schema.determines("T4999", "T0").unwrap());
}

#[test]
fn the_schemas_of_the_conformance_suites_read_back() {
    for suite in ["algebra", "dimensions", "logic", "objects", "variables"] {
        let text = fs::read_to_string(format!("tests/conformance/{suite}/schema.rel")).unwrap();
        let headers = text.lines().filter(|line| line.starts_with('@')).count();
        assert_eq!(parse(&text).tables().len(), headers);
    }
}

#[test]
fn control_characters_around_a_comment_are_trimmed_like_spaces() {
    let schema = parse("@manual A\na : int32 #\0 the\0key \0");
    assert!(schema.to_string().contains("a : int32  # the key\n"), "{schema}");
}
