//! The checks that keep missing data from passing for a failed comparison.

use std::sync::Arc;

use super::levels::{Cell, Levels};
use super::locate::Way;
use super::variable::{Form, Subject, leading_name};
use super::{Lowering, equals};
use crate::error::Result;
use crate::expr::Versions;
use crate::plan::check::{Proof, Requirement};
use crate::plan::gaps::Lookup;
use crate::plan::scalar::Aggregate;
use crate::plan::{Check, Pairs, Plan, Predicate};
use crate::schema::{Attribute, Positions, Table, Tier};
use crate::value::Value;

impl Lowering<'_, '_> {
    /// Demands that the subject was saved, and has a record wherever `on` looks for one.
    pub(super) fn require_data(
        &mut self,
        subject: &Subject<'_>,
        levels: &Levels,
        way: &Way,
        on: &Pairs,
    ) -> Result<()> {
        if let Some(variable) = subject.variable {
            self.require_registered(variable)?;
        }
        let cells: Vec<Cell> =
            subject.level.iter().filter_map(|&position| way.cell(position)).collect();
        let latest = subject.variable.filter(|_| matches!(subject.form, Form::Latest));
        let is_target = |variable: &Arc<Table>| {
            let in_place = |key: &[Cell]| key.starts_with(&cells);
            let mut own = levels.iter().filter(|(_, level)| level.table.name == variable.name);
            own.any(|(_, level)| level.certain && in_place(level.key()))
        };
        let key = (subject.plan.clone(), cells.clone());
        let is_checked =
            self.covered.iter().any(|(plan, known)| plan.id() == key.0.id() && *known == cells);
        if self.modifiers.allow_missing || latest.is_some_and(is_target) || is_checked {
            return Ok(());
        }
        self.covered.push(key);

        let unless = match latest.filter(|_| on.len() == subject.level.len()) {
            Some(variable) => self.fills_level(variable, levels, &cells)?,
            None => None,
        };
        let requirement = Requirement::Covers {
            filter: subject.name.clone(),
            target: leading_name(self.written),
            lookup: self.lookup(subject, on),
        };
        let offenders = self.gaps(subject, on)?;
        self.planner.checks.push(Check {
            unless,
            offenders,
            requirement,
            place: self.place.clone(),
        });
        Ok(())
    }

    fn lookup(&self, subject: &Subject<'_>, on: &Pairs) -> Option<Lookup> {
        // A record that is empty has no row to find.
        let is_tabular = subject.variable.is_some_and(|variable| variable.tier == Tier::Tabular);
        (!is_tabular && subject.plan.is_identified_by(on)).then(|| Lookup {
            target: self.target.widened().clone(),
            records: subject.plan.clone(),
            on: on.clone(),
        })
    }

    fn require_registered(&mut self, variable: &Table) -> Result<()> {
        let is_known = |check: &Check| matches!(&check.requirement, Requirement::Registered(name) if *name == variable.name);
        if !self.planner.checks.iter().any(is_known) {
            let runs = Plan::runs();
            let own =
                Predicate::test(equals(runs.column(1), &Value::Text(variable.name.to_string()))?);
            let saves = runs.filter(own);
            let offenders = Plan::unit().filter(Predicate::matches(&saves, Pairs::new()).not());
            let requirement = Requirement::Registered(variable.name.clone());
            self.planner.checks.push(Check {
                unless: Some(Proof { found: saves.any_row().counted(), needed: None }),
                offenders,
                requirement,
                place: self.place.clone(),
            });
        }
        Ok(())
    }

    /// The locations of the target that the subject lacks, in order and under the subject's names.
    fn gaps(&mut self, subject: &Subject<'_>, on: &Pairs) -> Result<Plan> {
        let mut holders = vec![subject.plan.clone()];
        holders.extend(self.empty_records(subject)?);
        let target = self.target.widened();
        let located =
            on.iter().map(|pair| Predicate::test(target.column(pair.left).is_null().not()));
        let absent = holders.iter().map(|holder| Predicate::matches(holder, on.clone()).not());
        let location = &on[..subject.level.len()];
        let gaps = target.filter(Predicate::all(located.chain(absent)));
        let gaps = gaps.distinct(location.iter().map(|pair| pair.left).collect());
        let named = location.iter().enumerate().map(|(position, pair)| {
            (
                Attribute { in_key: true, ..subject.plan.heading()[pair.right].clone() },
                gaps.column(position),
            )
        });
        Ok(gaps.project(named).sorted())
    }

    /// A tabular record with no rows is data too, and only the history holds it.
    fn empty_records(&mut self, subject: &Subject<'_>) -> Result<Option<Plan>> {
        let Some(variable) = subject.variable.filter(|variable| variable.tier == Tier::Tabular)
        else {
            return Ok(None);
        };
        let which = match &subject.form {
            Form::Latest => &Versions::All,
            Form::Stored(which) => which,
            Form::Derived => return Ok(None),
        };
        let stored = self.planner.stored_versions(variable, which, self.place)?;
        let row = stored.column(variable.record_key_len() + 1);
        Ok(Some(stored.filter(Predicate::test(row.is_null()))))
    }

    /// Holds if one parameter set of the variable has as many records as its level has rows.
    fn fills_level(
        &mut self,
        variable: &Arc<Table>,
        levels: &Levels,
        cells: &[Cell],
    ) -> Result<Option<Proof>> {
        let mut references = variable.foreign_keys.iter().filter(|reference| reference.in_key);
        let (Some(reference), None) = (references.next(), references.next()) else {
            return Ok(None);
        };
        let level = self.planner.schema.shared(&reference.parent);
        let key: Option<Vec<Cell>> =
            reference.columns.iter().map(|&column| cells.get(column).copied()).collect();
        if !key.and_then(|key| levels.find(level, &key)).is_some_and(|level| level.certain) {
            return Ok(None);
        }
        let mut records = self.planner.scan(variable);
        if variable.tier == Tier::Tabular {
            let first_row = equals(records.column(variable.record_key_len()), &Value::Int(0))?;
            records = records.filter(Predicate::test(first_row));
        }
        let parameters: Positions = (cells.len()..variable.record_key_len()).collect();
        let counts = records.group(parameters, vec![Aggregate::count_rows()]);
        let most = Aggregate::max(counts.column(counts.width() - 1));
        Ok(Some(Proof {
            found: counts.group(Positions::new(), vec![most]),
            needed: Some(self.planner.scan(level).counted()),
        }))
    }
}
