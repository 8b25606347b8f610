//! Reading a variable's history: every version, one version, or a search through runs.

use std::sync::Arc;

use arrow::array::{ArrayRef, Int32Array, RecordBatch, StringArray};

use super::Planner;
use crate::error::{Error, ErrorKind, Place, Result};
use crate::expr::{Expr, Frame, Op, Versions};
use crate::plan::computed;
use crate::plan::coverage::Requirement;
use crate::plan::filter::equals;
use crate::plan::scalar::{Scalar, WindowCall, WindowFunction};
use crate::plan::{Check, JoinKind, Pair, Plan, Predicate, Sort};
use crate::schema::{Attribute, Collection, Heading, Relation, Table, Tier};
use crate::value::{Name, Type, Value};

impl<'s> Planner<'s> {
    pub(super) fn versions(
        &mut self,
        variable: &Expr,
        which: &Versions,
        place: &Place,
    ) -> Result<Plan> {
        let variable = self.variable(variable)?;
        let stored = self.stored_versions(variable, which, place)?;
        let stored = self.trusted_rows(variable, stored)?;
        let version = variable.record_key_len();
        if let Versions::History = which {
            let stamps = stored.width() - 2..stored.width();
            let first_rows = stored.filter(starts_record(variable, &stored)?);
            let columns = (0..=version).chain(stamps);
            return Ok(first_rows
                .project(columns.map(|at| (stored.heading()[at].clone(), stored.column(at)))));
        }
        let rows = match variable.tier {
            Tier::Tabular => {
                stored.filter(Predicate::test(stored.column(version + 1).is_null().not()))
            }
            _ => stored.clone(),
        };
        let mut attributes = variable.heading.attributes().to_vec();
        if let Versions::All = which {
            attributes.insert(version, stored.heading()[version].clone());
        }
        let columns = attributes.into_iter().map(|attribute| {
            let position = stored.heading().require(&attribute.name)?;
            let column = Scalar::column(position, &attribute);
            Ok((attribute, column))
        });
        Ok(rows.project(columns.collect::<Result<Vec<_>>>()?))
    }

    /// The chosen rows of the history as they are stored, empty tabular records included.
    pub(in crate::plan) fn stored_versions(
        &mut self,
        variable: &Arc<Table>,
        which: &Versions,
        place: &Place,
    ) -> Result<Plan> {
        let history = Plan::history(variable);
        match which {
            Versions::All | Versions::History => Ok(history),
            Versions::Number(0) => {
                Err(Error::new(ErrorKind::Value, "versions are numbered from 1")
                    .about(Table::VERSION))
            }
            Versions::Number(number) => {
                let version = history.column(variable.record_key_len());
                Ok(history.filter(Predicate::test(equals(version, &Value::Int((*number).into()))?)))
            }
            Versions::Search(collections) => self.search(variable, &history, collections, place),
        }
    }

    fn variable(&mut self, expr: &Expr) -> Result<&'s Arc<Table>> {
        let Op::Table(name) = &expr.node().op else {
            return Err(Error::new(
                ErrorKind::Operand,
                "only a variable itself has versions and runs",
            )
            .with_hint("choose the versions first, and restrict afterwards: V.versions() & ..."));
        };
        match self.resolve(name)? {
            Relation::Table(table) if table.is_variable() => Ok(table),
            _ => {
                let message = format!("'{name}' is not a variable, so it has no versions or runs");
                Err(Error::new(ErrorKind::Operand, message).about(&**name))
            }
        }
    }

    /// Finds, for each record, its newest version in the first run that has one.
    fn search(
        &mut self,
        variable: &Table,
        history: &Plan,
        collections: &[Collection],
        place: &Place,
    ) -> Result<Plan> {
        let mut search =
            Search { variable, named: Vec::new(), searched: Vec::new(), chains: Vec::new() };
        for Collection { name, variables } in collections {
            let mut serves = variables.is_none();
            for other in variables.iter().flatten() {
                serves |= self.schema.table(other)?.name == variable.name;
            }
            if self.schema.chain(name).is_none() {
                search.named.push(name.clone());
            } else if self.is_recording_uses() {
                self.uses.chains.push(name.clone());
            }
            self.flatten(name, serves, &mut search)?;
        }
        if let Some(named) = ranked(&search.named)? {
            let saved = Predicate::matches(&Plan::runs(), Pair::zip([0], [0]));
            let (offenders, requirement) = (named.filter(saved.not()), Requirement::RunsExist);
            self.checks.push(Check { unless: None, offenders, requirement, place: place.clone() });
        }
        let Some(runs) = ranked(&search.searched)? else {
            return Ok(history.filter(Predicate::constant(false)));
        };
        let (version, saved_in) = (variable.record_key_len(), history.width() - 2);
        let order = [
            Sort { column: history.width() + 1, descending: false },
            Sort { column: version, descending: true },
        ];
        let found = history.join(JoinKind::Inner, &runs, Pair::zip([saved_in], [0]));
        // The rows of one tabular record tie, and so stay together.
        let rank = WindowCall::new(WindowFunction::Rank, found.terms(&order), Frame::WHOLE_GROUP);
        let ranked = found.window((0..version).collect(), vec![rank]);
        let is_first = Predicate::test(equals(ranked.last_column(), &Value::Int(1))?);
        Ok(ranked.filter(is_first).pick(&history.positions()))
    }

    /// Expands a run or a chain into the runs to search. `serves` is false inside a collection that
    /// is limited to other variables.
    ///
    /// The names in a chain were checked when it was defined. A variable that has been dropped
    /// since, or a run that held nothing else, has no records to find and is no mistake.
    fn flatten(&mut self, name: &Name, serves: bool, search: &mut Search<'_>) -> Result<()> {
        self.count_node()?;
        match self.schema.chain(name) {
            _ if !serves || search.chains.contains(name) || search.searched.contains(name) => {}
            Some(chain) => {
                search.chains.push(name.clone());
                for Collection { name, variables } in chain {
                    let own = &search.variable.name;
                    let serves = variables.as_ref().is_none_or(|listed| listed.contains(own));
                    crate::shared::deeper(|| self.flatten(name, serves, search))?;
                }
            }
            None => search.searched.push(name.clone()),
        }
        Ok(())
    }
}

/// The state of expanding the collections of a query into a list of runs.
struct Search<'a> {
    variable: &'a Table,
    /// The runs that the query itself names, which must exist.
    named: Vec<Name>,
    /// The runs to look in for this variable.
    searched: Vec<Name>,
    /// The chains that are already expanded. Searching one again could find nothing new.
    chains: Vec<Name>,
}

/// Holds for one stored row of each version.
fn starts_record(variable: &Table, stored: &Plan) -> Result<Predicate> {
    if variable.tier != Tier::Tabular {
        return Ok(Predicate::constant(true));
    }
    let row = stored.column(variable.record_key_len() + 1);
    Ok(Predicate::test(row.is_in(vec![Value::Int(0), Value::Null])?))
}

/// Builds a table of the runs and their ranks in the search. Returns `None` if there are no runs.
fn ranked(runs: &[Name]) -> Result<Option<Plan>> {
    if runs.is_empty() {
        return Ok(None);
    }
    for run in runs {
        Value::Text(run.to_string()).fit(&Type::Text)?;
    }
    let names: ArrayRef =
        Arc::new(StringArray::from_iter_values(runs.iter().map(AsRef::<str>::as_ref)));
    let ranks: ArrayRef = Arc::new(Int32Array::from_iter_values((1..).take(runs.len())));
    let rows = RecordBatch::try_from_iter([("run", names), ("rank", ranks)])
        .map_err(|error| Error::new(ErrorKind::Value, error.to_string()))?;
    let columns: [Attribute; 2] =
        [computed("run", Type::Text, false), computed("rank", Type::Int32, false)];
    Ok(Some(Plan::values(Heading::new(columns), rows)))
}
