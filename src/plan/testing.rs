//! A small schema, and helpers with which unit tests plan queries against it without a database.

use super::{Plan, Query, explain};
use crate::error::Result;
use crate::expr::Expr;
use crate::schema::Schema;

pub(super) const SCHEMA: &str = "
    @lookup Rig
    rig : int32
    ---
    room : int32

    @manual Person
    person : int32
    ---
    name : varchar(16)

    @manual Subject
    subject : int32
    ---
    cohort : int32

    @manual Session
    -> Subject
    session : int32
    ---
    -> Rig
    note : varchar(16)

    @manual Trial
    -> Session
    trial : int32
    ---
    score : int32

    @manual Review
    review : int32
    ---
    -> Person.proj(author='person')
    -> Person.proj(reader='person')
    note : varchar(16)

    @variable Speed
    -> Session
    ---
    value : float64

    @variable Age
    -> Subject
    ---
    value : int32
";

/// The signature of a rewrite pass.
type Pass = fn(&Plan, &Schema) -> Plan;

fn schema() -> Schema {
    Schema::parse(SCHEMA).unwrap()
}

fn query(text: &str) -> Result<Query> {
    Query::new(&Expr::parse(text).unwrap(), &schema())
}

/// Gives the heading of a query as `key attributes | secondary attributes`.
pub(super) fn heading(text: &str) -> String {
    let plan = query(text).unwrap().plan;
    let names = |in_key| {
        let attributes = plan.heading().attributes().iter().filter(|own| own.in_key == in_key);
        attributes.map(|own| own.name()).collect::<Vec<_>>().join(", ")
    };
    format!("{} | {}", names(true), names(false)).trim().to_owned()
}

/// Gives the message with which a query is refused.
pub(super) fn refusal(text: &str) -> String {
    query(text).err().expect("the query should be refused").message().to_owned()
}

/// Gives the routes that the filters of a query take.
pub(super) fn routes(text: &str) -> String {
    query(text).unwrap().routes.join("; ")
}

/// Describes the checks that a query needs.
pub(super) fn checks(text: &str) -> String {
    query(text).unwrap().checks.iter().map(|check| check.describe()).collect::<Vec<_>>().join("; ")
}

/// Lists the plan of a query after `pass`, which must change the plan and keep its heading.
pub(super) fn rewritten(pass: Pass, text: &str) -> Vec<String> {
    let before = query(text).unwrap().plan;
    let after = pass(&before, &schema());
    assert_ne!(explain::lines(&before), explain::lines(&after));
    assert_eq!(before.heading().attributes(), after.heading().attributes());
    let without_key = |line: &String| line.split("  [key").next().unwrap().trim_end().to_owned();
    explain::lines(&after).iter().map(without_key).collect()
}

/// Whether `pass` leaves the plan of a query as it is.
pub(super) fn is_left_alone(pass: Pass, text: &str) -> bool {
    let plan = query(text).unwrap().plan;
    pass(&plan, &schema()).id() == plan.id()
}
