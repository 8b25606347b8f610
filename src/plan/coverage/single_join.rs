//! Answers a `where` and checks its coverage with a single join, which gives both the rows that
//! pass and the locations that the filter variable lacks.

use crate::plan::scalar::Scalar;
use crate::plan::{JoinKind, Logic, Operator, Pair, Pairs, Plan, Predicate};

/// With more tests than this, it is faster to merge them into one match.
const MAX_TESTS: usize = 4;

/// A join in which each row of `target` should find one of `records`, and cannot find several.
pub(in crate::plan) struct Lookup {
    pub(super) target: Plan,
    pub(super) records: Plan,
    pub(super) on: Pairs,
}

impl Lookup {
    /// Gives the rows of `plan` together with the rows of the target that find no record. An added
    /// last column is true for the latter. Returns `None` unless `plan` only restricts the target
    /// by tests of the records.
    pub(super) fn with_gaps(&self, plan: &Plan) -> Option<Plan> {
        let (restricted, mut columns): (_, Vec<usize>) = match plan.operator() {
            Operator::Project { input, columns } => {
                (input, columns.iter().map(|column| column.as_column()).collect::<Option<_>>()?)
            }
            _ => (plan, (0..plan.width()).collect()),
        };
        let Operator::Filter { input, predicate } = restricted.operator() else {
            return None;
        };
        if input.id() != self.target.id() {
            return None;
        }
        // Only the outcomes of the tests go through the join. They are NULL where there is no record.
        let mut outcomes = Vec::new();
        predicate.visit_matches(&mut |other, on| outcomes.push(self.test_of(other, on)));
        let outcomes: Vec<Scalar> = outcomes.into_iter().collect::<Option<_>>()?;
        if outcomes.is_empty() || outcomes.len() > MAX_TESTS {
            return None;
        }
        let tested = outcomes
            .into_iter()
            .fold(self.records.clone(), |records, test| records.mark(Predicate::test(test)));
        let joined = self.target.join(JoinKind::Left, &tested, self.on.clone());
        let first_outcome = self.target.width() + self.records.width();
        let mut outcomes = (first_outcome..joined.width()).map(|at| joined.column(at));
        let passes = predicate.map_matches(&mut |_, _| outcomes.next().map(Predicate::test))?;

        let is_null = |position| Predicate::test(joined.column(position).is_null());
        let is_located = self.on.iter().map(|pair| is_null(pair.left).not());
        let is_gap = Predicate::all(is_located.chain([is_null(first_outcome)]));
        columns.push(joined.width());
        Some(joined.filter(Predicate::any([passes, is_gap.clone()])).mark(is_gap).pick(&columns))
    }

    /// If `passing` is the records filtered by one test, and is matched on the same columns,
    /// returns that test.
    fn test_of(&self, passing: &Plan, on: &[Pair]) -> Option<Scalar> {
        let Operator::Filter { input, predicate } = passing.operator() else {
            return None;
        };
        let Logic::Test(test) = predicate.logic() else {
            return None;
        };
        (input.id() == self.records.id() && *on == *self.on).then(|| test.clone())
    }
}
