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

/// The target, joined with the outcomes of the tests of its records.
struct Joined {
    rows: Plan,
    first_outcome: usize,
    /// Whether the query keeps a row.
    passes: Predicate,
    /// The positions of the query's columns, and then that of one more to be added.
    columns: Vec<usize>,
}

impl Lookup {
    /// Gives the rows of `plan` together with the rows of the target that find no record. An added
    /// last column is true for the latter.
    pub(super) fn with_gaps(&self, plan: &Plan) -> Option<Plan> {
        let Joined { rows, first_outcome, passes, columns } = self.joined(plan, JoinKind::Left)?;
        let is_null = |position| Predicate::test(rows.column(position).is_null());
        let nullable = self.on.iter().filter(|pair| rows.heading()[pair.left].nullable);
        let is_located: Vec<Predicate> = nullable.map(|pair| is_null(pair.left).not()).collect();
        let is_plain = is_located.is_empty();
        let is_gap = Predicate::all(is_located.into_iter().chain([is_null(first_outcome)]));
        let is_wanted = match passes.logic() {
            // An engine makes one test far faster than an OR of two.
            Logic::Test(outcome) if is_plain && outcome.as_column() == Some(first_outcome) => {
                Predicate::test(outcome.clone().not().is_not_true())
            }
            _ => Predicate::any([passes, is_gap.clone()]),
        };
        Some(rows.filter(is_wanted).mark(is_gap).pick(&columns))
    }

    /// Gives the rows of the target that find a record, with the columns of `plan`. An added last
    /// column is true for those that `plan` keeps.
    pub(super) fn with_outcome(&self, plan: &Plan) -> Option<Plan> {
        let Joined { rows, passes, columns, .. } = self.joined(plan, JoinKind::Inner)?;
        Some(rows.mark(passes).pick(&columns))
    }

    /// Returns `None` unless `plan` only restricts the target by tests of the records.
    fn joined(&self, plan: &Plan, kind: JoinKind) -> Option<Joined> {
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
            .fold(self.hashed_records(), |records, test| records.mark(Predicate::test(test)));
        let joined = self.target.join(kind, &tested, self.on.clone());
        let first_outcome = self.target.width() + self.records.width();
        let mut outcomes = (first_outcome..joined.width()).map(|at| joined.column(at));
        let passes = predicate.map_matches(&mut |_, _| outcomes.next().map(Predicate::test))?;
        columns.push(joined.width());
        Some(Joined { rows: joined, first_outcome, passes, columns })
    }

    /// The records, as the side of the join that is to be hashed.
    ///
    /// An outer join is far slower if DuckDB hashes the target. It hashes the side that it expects
    /// to be smaller, and expects any filter to keep a fifth of the rows. So the records get a
    /// filter that keeps them all.
    fn hashed_records(&self) -> Plan {
        match (self.target.operator(), self.on.first()) {
            (Operator::Scan(_), Some(pair)) if !pair.nulls_match => self
                .records
                .filter(Predicate::test(self.records.column(pair.right).is_null().not())),
            _ => self.records.clone(),
        }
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
