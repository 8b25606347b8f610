//! Builds the checks that keep missing data from passing for a failed comparison.

use std::sync::Arc;

use super::single_join::Lookup;
use super::{Check, Proof, Requirement};
use crate::error::{Place, Result};
use crate::expr::Versions;
use crate::plan::algebra::Planner;
use crate::plan::filter::equals;
use crate::plan::scalar::Aggregate;
use crate::plan::{Pairs, Plan, Predicate};
use crate::schema::{Attribute, Positions, Table, Tier};
use crate::value::Value;

/// The demand that a filter has a record at each location of its target.
pub(in crate::plan) struct Coverage<'a> {
    pub(in crate::plan) target: &'a Plan,
    pub(in crate::plan) target_name: String,
    pub(in crate::plan) filter: &'a Plan,
    pub(in crate::plan) filter_name: &'a str,
    /// The variable that the filter is, or was made from.
    pub(in crate::plan) variable: Option<&'a Arc<Table>>,
    /// The versions in which an empty record counts as data. It is `None` for a derived filter.
    pub(in crate::plan) versions: Option<&'a Versions>,
    /// Pairs the target's columns with the filter's: first the location, then any parameters.
    pub(in crate::plan) on: &'a Pairs,
    /// How many of the pairs make up the location.
    pub(in crate::plan) location_len: usize,
    /// The table of the filter's level, if it surely has a row for each location of the target. A
    /// derived filter has one only if each of its rows is another row of that table.
    pub(in crate::plan) level: Option<&'a Arc<Table>>,
}

impl Planner<'_> {
    /// Adds the check that `variable` was saved at least once, unless the query already has it.
    pub(in crate::plan) fn require_registered(
        &mut self,
        variable: &Table,
        place: &Place,
    ) -> Result<()> {
        let is_known = |check: &Check| matches!(&check.requirement, Requirement::Registered(name) if *name == variable.name);
        if self.checks.iter().any(is_known) {
            return Ok(());
        }
        let runs = Plan::runs();
        let name = Value::Text(variable.name.to_string());
        let saves = runs.filter(Predicate::test(equals(runs.column(1), &name)?));
        self.checks.push(Check {
            unless: Some(Proof { found: saves.any_row().counted(), needed: None }),
            offenders: Plan::unit().filter(Predicate::matches(&saves, Pairs::new()).not()),
            requirement: Requirement::Registered(variable.name.clone()),
            place: place.clone(),
        });
        Ok(())
    }

    /// Adds the check that the filter lacks no location of the target.
    pub(in crate::plan) fn require_coverage(
        &mut self,
        coverage: Coverage<'_>,
        place: &Place,
    ) -> Result<()> {
        let unless = match coverage.variable.zip(coverage.level) {
            Some((_, level)) if coverage.versions.is_none() => Some(Proof {
                found: coverage.filter.counted(),
                needed: Some(self.scan(level).counted()),
            }),
            Some((variable, level)) => {
                Some(self.fills_level(variable, level, coverage.location_len)?)
            }
            None => None,
        };
        let offenders = coverage.gaps(self.empty_records(&coverage, place)?);
        let requirement = Requirement::Covers {
            lookup: coverage.lookup(),
            filter: coverage.filter_name.to_owned(),
            target: coverage.target_name,
        };
        self.checks.push(Check { unless, offenders, requirement, place: place.clone() });
        Ok(())
    }

    /// Finds the tabular records that have no rows. They are data too, but only the history has them.
    fn empty_records(&mut self, coverage: &Coverage<'_>, place: &Place) -> Result<Option<Plan>> {
        let Some((variable, which)) = coverage.tabular().zip(coverage.versions) else {
            return Ok(None);
        };
        let stored = self.stored_versions(variable, which, place)?;
        let row = stored.column(variable.record_key_len() + 1);
        Ok(Some(stored.filter(Predicate::test(row.is_null()))))
    }

    /// Proves coverage by counting: if one parameter set of the variable has as many records as
    /// its level has rows, then no location lacks a record.
    fn fills_level(
        &mut self,
        variable: &Arc<Table>,
        level: &Arc<Table>,
        location_len: usize,
    ) -> Result<Proof> {
        let mut records = self.scan(variable);
        if variable.tier == Tier::Tabular {
            let first_row = equals(records.column(variable.record_key_len()), &Value::Int(0))?;
            records = records.filter(Predicate::test(first_row));
        }
        let parameters: Positions = (location_len..variable.record_key_len()).collect();
        let counts = records.group(parameters, vec![Aggregate::count_rows()]);
        let max = Aggregate::max(counts.last_column());
        Ok(Proof {
            found: counts.group(Positions::new(), vec![max]),
            needed: Some(self.scan(level).counted()),
        })
    }
}

impl Coverage<'_> {
    fn tabular(&self) -> Option<&Arc<Table>> {
        self.variable.filter(|variable| variable.tier == Tier::Tabular)
    }

    /// Describes the one join that could serve both the query and the check. A tabular variable
    /// has no such join, since an empty record has no row to find.
    fn lookup(&self) -> Option<Lookup> {
        (self.tabular().is_none() && self.filter.is_identified_by(self.on)).then(|| Lookup {
            target: self.target.clone(),
            records: self.filter.clone(),
            on: self.on.clone(),
        })
    }

    /// The locations of the target that the filter lacks, in order and under the filter's names.
    fn gaps(&self, empty_records: Option<Plan>) -> Plan {
        let Self { target, filter, on, .. } = *self;
        let located =
            on.iter().map(|pair| Predicate::test(target.column(pair.left).is_null().not()));
        let records = [filter].into_iter().chain(&empty_records);
        let absent = records.map(|records| Predicate::matches(records, on.clone()).not());
        let location = &on[..self.location_len];
        let gaps = target.filter(Predicate::all(located.chain(absent)));
        let gaps = gaps.distinct(location.iter().map(|pair| pair.left).collect());
        let named = location.iter().enumerate().map(|(position, pair)| {
            let attribute = filter.heading()[pair.right].clone();
            (Attribute { in_key: true, ..attribute }, gaps.column(position))
        });
        gaps.project(named).sorted()
    }
}

#[cfg(test)]
mod tests {
    use crate::plan::testing::checks;

    #[test]
    fn a_filter_variable_must_be_saved_and_cover_the_target() {
        assert_eq!(
            checks("Trial.where(Age > 50)"),
            "Age was saved; Age covers Trial: by counting, if it fills its level"
        );
    }

    #[test]
    fn a_variable_covers_itself() {
        assert_eq!(checks("Speed.where(Speed > 1)"), "Speed was saved");
    }
}
