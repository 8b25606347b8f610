//! One join that gives both the rows of a `where` and the locations that its variable lacks.

use super::{JoinKind, Logic, Pair, Pairs, Plan, Predicate, Step};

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
        let joined = self.target.join(JoinKind::Left, &self.records, self.on.clone());
        let is_null = |position| Predicate::test(joined.column(position).is_null());
        let is_unmatched = is_null(self.target.width() + self.on.first()?.right);

        let mut has_other_match = false;
        let passes = predicate.map_matches(&mut |other, on| {
            let test = self.test_in(&joined, other, on);
            has_other_match |= test.is_none();
            Some(Predicate::all([is_unmatched.clone().not(), test?]))
        })?;
        let is_located = self.on.iter().map(|pair| is_null(pair.left).not());
        let is_gap = Predicate::all(is_located.chain([is_unmatched]));
        columns.push(joined.width());
        // Under an OR, another match would cost more than is saved.
        (!has_other_match).then(|| {
            joined.filter(Predicate::any([passes, is_gap.clone()])).mark(is_gap).pick(&columns)
        })
    }

    /// If `passing` is the records that pass a test, that test of their columns in `joined`.
    fn test_in(&self, joined: &Plan, passing: &Plan, on: &[Pair]) -> Option<Predicate> {
        let Step::Filter { input, predicate } = passing.step() else {
            return None;
        };
        let Logic::Test(test) = predicate.logic() else {
            return None;
        };
        let moved = || test.map_columns(&mut |at| joined.column(self.target.width() + at));
        (input.id() == self.records.id() && *on == *self.on).then(|| Predicate::test(moved()))
    }
}
