//! One join that gives both the rows of a `where` and the locations that its variable lacks.

use super::scalar::Scalar;
use super::{JoinKind, Logic, Pair, Pairs, Plan, Predicate, Step};

/// More are better merged into one match.
const MOST_TESTS: usize = 4;

/// Each row of `target` should find one of `records`, and cannot find several.
pub(super) struct Lookup {
    pub(super) target: Plan,
    pub(super) records: Plan,
    pub(super) on: Pairs,
}

impl Lookup {
    /// The rows of `plan` and those of the target that find no record, with a last column that
    /// tells the latter. `None` unless `plan` does no more than restrict the target by the records.
    pub(super) fn with_gaps(&self, plan: &Plan) -> Option<Plan> {
        let (restricted, mut columns): (_, Vec<usize>) = match plan.step() {
            Step::Project { input, columns } => {
                (input, columns.iter().map(|column| column.as_column()).collect::<Option<_>>()?)
            }
            _ => (plan, (0..plan.width()).collect()),
        };
        let Step::Filter { input, predicate } = restricted.step() else {
            return None;
        };
        if input.id() != self.target.id() {
            return None;
        }
        // Only the outcomes of the tests go through the join. They are NULL where there is no record.
        let mut outcomes = Vec::new();
        predicate.visit_matches(&mut |other, on| outcomes.push(self.test_of(other, on)));
        let outcomes: Vec<Scalar> = outcomes.into_iter().collect::<Option<_>>()?;
        if outcomes.len() > MOST_TESTS {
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

    /// The test that records must pass to be among `passing`, if that is what it is.
    fn test_of(&self, passing: &Plan, on: &[Pair]) -> Option<Scalar> {
        let Step::Filter { input, predicate } = passing.step() else {
            return None;
        };
        let Logic::Test(test) = predicate.logic() else {
            return None;
        };
        (input.id() == self.records.id() && *on == *self.on).then(|| test.clone())
    }
}
