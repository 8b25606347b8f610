//! A match with a table whose row is already known needs no join.
//!
//! `Trial & Session` is `Trial`, by its foreign key. `Speed.where(Speed > 1)` tests its own column.

use super::bottom_up;
use crate::plan::node::origin::{Origin, origins};
use crate::plan::scalar::Scalar;
use crate::plan::{Logic, Operator, Pair, Plan, Predicate};
use crate::schema::{Schema, Table};

/// Deeper stacks of filters and projections than this are left as they are.
const MAX_DEPTH: usize = 8;

pub(super) fn answer_matches(root: &Plan, schema: &Schema) -> Plan {
    bottom_up(root, |_, plan| {
        let Operator::Filter { input, predicate } = plan.operator() else {
            return None;
        };
        let answered = predicate.map_matches(&mut |other, on| answer(input, other, on, schema))?;
        Some(input.filter(answered))
    })
}

/// Whether every row of `input` matches the whole table `other`, unless it has a NULL to match on.
pub(in crate::plan) fn is_known_match(
    input: &Plan,
    other: &Plan,
    on: &[Pair],
    schema: &Schema,
) -> bool {
    FilteredTable::whole(other).is_some() && answer(input, other, on, schema).is_some()
}

/// Finds a test of `input`'s own columns that holds exactly where a row matches `other`.
fn answer(input: &Plan, other: &Plan, on: &[Pair], schema: &Schema) -> Option<Predicate> {
    let present = on.iter().filter(|pair| !pair.nulls_match && input.heading()[pair.left].nullable);
    let present = present.map(|pair| Predicate::test(input.column(pair.left).is_null().not()));
    if other.id() == input.id() && !on.is_empty() && on.iter().all(|pair| pair.left == pair.right) {
        return Some(Predicate::all(present));
    }
    let part = FilteredTable::within(other)?;
    let is_that_row = |origin: &&Origin| {
        let holds = |pair: &Pair| {
            part.columns[pair.right].and_then(|column| origin.columns[column]) == Some(pair.left)
        };
        let is_paired = |key: usize| on.iter().any(|pair| pair.left == key && !pair.nulls_match);
        origin.table.name == part.table.name
            && origin.certain
            && !origin.padded
            && on.iter().all(holds)
            && origin.key().all(is_paired)
    };
    let origin = origins(input, schema).iter().find(is_that_row)?;
    let own_column = |column: usize| {
        origin.columns[column]
            .filter(|&own| input.heading()[own].ty == part.table.heading[column].ty)
    };
    let mut readable = true;
    part.tests.iter().for_each(|test| {
        test.visit_columns(&mut |column| readable &= own_column(column).is_some())
    });
    let tests = part.tests.iter().map(|test| {
        Predicate::test(
            test.map_columns(&mut |column| input.column(own_column(column).unwrap_or_default())),
        )
    });
    readable.then(|| Predicate::all(present.chain(tests)))
}

/// The rows of a table that pass some tests of its own columns.
pub(in crate::plan) struct FilteredTable<'p> {
    pub(in crate::plan) table: &'p Table,
    pub(in crate::plan) tests: Vec<Scalar>,
    /// For each column of the plan, the column of the table that it holds unchanged.
    pub(in crate::plan) columns: Vec<Option<usize>>,
}

impl<'p> FilteredTable<'p> {
    pub(in crate::plan) fn whole(plan: &'p Plan) -> Option<Self> {
        Self::within(plan).filter(|part| part.tests.is_empty())
    }

    pub(in crate::plan) fn within(plan: &'p Plan) -> Option<Self> {
        Self::of(plan, MAX_DEPTH)
    }

    fn of(plan: &'p Plan, depth: usize) -> Option<Self> {
        match plan.operator() {
            Operator::Scan(table) => Some(Self {
                table,
                tests: Vec::new(),
                columns: (0..plan.width()).map(Some).collect(),
            }),
            Operator::Project { input, columns } => {
                let part = Self::of(input, depth.checked_sub(1)?)?;
                let columns =
                    columns.iter().map(|column| part.columns[column.as_column()?]).collect();
                Some(Self { columns, ..part })
            }
            Operator::Filter { input, predicate } => {
                let Logic::Test(test) = predicate.logic() else {
                    return None;
                };
                let mut part = Self::of(input, depth.checked_sub(1)?)?;
                let mut is_stored = true;
                test.visit_columns(&mut |position| is_stored &= part.columns[position].is_some());
                let stored = |position: usize| {
                    let column = part.columns[position].unwrap_or_default();
                    Scalar::column(column, &part.table.heading[column])
                };
                let test = is_stored.then(|| test.map_columns(&mut |position| stored(position)))?;
                part.tests.push(test);
                Some(part)
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::answer_matches;
    use crate::plan::testing::{is_left_alone, rewritten};

    #[test]
    fn a_foreign_key_proves_that_the_parent_exists() {
        assert_eq!(rewritten(answer_matches, "Trial & Session"), ["#1 Trial"]);
    }

    #[test]
    fn a_variable_that_filters_itself_tests_its_own_column() {
        assert_eq!(
            rewritten(answer_matches, "Speed.where(Speed > 1)"),
            ["#1 Speed", "#2 #1 where value > 1.0"]
        );
    }

    #[test]
    fn a_parent_may_have_no_children() {
        assert!(is_left_alone(answer_matches, "Session & Trial"));
    }
}
