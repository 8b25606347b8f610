//! Finding tables, variables and views by name.

use relata::{Names, Result, Schema, Table};

fn schema() -> Schema {
    super::parse(
        "@manual Step\nstep : int
         @variable StepLength\n-> Step\n---\nvalue : double
         @variable lab.Speed\n-> Step\n---\nvalue : double
         @view Steps = Step",
    )
}

fn names(found: Result<Vec<&Table>>) -> Vec<&str> {
    found.unwrap().into_iter().map(Table::name).collect()
}

#[test]
fn listed_names_come_in_their_order_once_each() {
    assert_eq!(names(schema().find_tables(["Speed", "Step", "lab.Speed"])), ["lab.Speed", "Step"]);
    assert_eq!(names(schema().find_variables(Names::all())), ["StepLength", "lab.Speed"]);
    assert_eq!(schema().find_views("Steps").unwrap()[0].text(), "Step");
}

#[test]
fn a_pattern_matches_the_whole_name() {
    let schema = schema();
    assert_eq!(names(schema.find_tables(Names::pattern("Step"))), ["Step"]);
    assert_eq!(names(schema.find_tables(Names::pattern("Step|Speed"))), ["Step"]);
    assert_eq!(names(schema.find_variables(Names::pattern("(?i)step.*"))), ["StepLength"]);
}

#[test]
fn what_cannot_be_found_is_named() {
    let schema = schema();
    let message = |names: Names| schema.find_variables(names).unwrap_err().to_string();
    assert_eq!(message("Step".into()), "'Step' is not a variable");
    assert_eq!(message("Sped".into()), "unknown table 'Sped'\n  hint: did you mean 'lab.Speed'?");
    assert_eq!(message(Names::pattern("a)|(b")), "invalid pattern 'a)|(b': unopened group");
}
