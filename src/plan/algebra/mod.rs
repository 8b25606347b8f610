//! The rules of the algebra: each operator checks its operands and turns them into steps.

mod aggregate;
mod bindings;
mod join;
mod matching;
mod project;
mod restrict;
mod scope;
mod stale;
mod top;
mod union;
mod versions;

use std::mem::take;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(super) use self::bindings::Bindings;
pub(super) use self::restrict::matches;
pub(super) use self::top::misplaced as misplaced_top;
use super::views::Uses;
use super::{Check, Plan, Query};
use crate::error::{Error, ErrorKind, Place, Result};
use crate::expr::{Expr, Op};
use crate::limits;
use crate::schema::{Relation, Schema, Table, View};
use crate::shared::{NodeId, deeper};
use crate::value::Name;

/// Plans one query, and gathers what running it will need.
pub(super) struct Planner<'s> {
    pub(super) schema: &'s Schema,
    pub(super) bindings: Bindings,
    pub(super) checks: Vec<Check>,
    pub(super) routes: Vec<String>,
    pub(super) raw_sql: Option<Place>,
    reads_provenance: bool,
    /// The rows are about to be changed, so a condition that says nothing is refused.
    pub(super) writing: bool,
    /// Shared expressions, under the bindings that they were planned with.
    planned: FxHashMap<(NodeId, usize), Plan>,
    /// Tables and views by full name, so that each is one node of the plan.
    named: FxHashMap<Name, Plan>,
    /// Keeps the nodes of views alive while `planned` knows them by address.
    views: Vec<Expr>,
    open_views: Vec<Name>,
    /// What the outermost open view names.
    uses: Uses,
    steps: usize,
    chain: stale::Chain,
    trust: stale::Trust,
}

impl<'s> Planner<'s> {
    pub(super) fn new(schema: &'s Schema) -> Self {
        Self {
            schema,
            bindings: Bindings::default(),
            checks: Vec::new(),
            routes: Vec::new(),
            raw_sql: None,
            reads_provenance: false,
            writing: false,
            planned: FxHashMap::default(),
            named: FxHashMap::default(),
            views: Vec::new(),
            open_views: Vec::new(),
            uses: Uses::default(),
            steps: 0,
            chain: stale::Chain::default(),
            trust: stale::Trust::All,
        }
    }

    pub(super) fn for_writing(self) -> Self {
        Self { writing: true, ..self }
    }

    pub(super) fn query(&mut self, expr: &Expr) -> Result<Query> {
        let plan = self.plan(expr)?;
        let (checks, routes) = (take(&mut self.checks), take(&mut self.routes));
        let (raw_sql, reads_provenance) = (self.raw_sql.take(), self.reads_provenance);
        Ok(Query { plan, checks, routes, raw_sql, reads_provenance })
    }

    pub(super) fn names_in(mut self, view: &View) -> Result<Uses> {
        self.view(view)?;
        Ok(self.uses)
    }

    pub(super) fn plan(&mut self, expr: &Expr) -> Result<Plan> {
        let shared = expr.shared().filter(|node| node.may_recur());
        let memo = shared.map(|node| (node.id(), self.bindings.scope()));
        if let Some(plan) = memo.and_then(|memo| self.planned.get(&memo)) {
            return Ok(plan.clone());
        }
        self.count_step()?;
        let node = expr.node();
        let plan = deeper(|| self.operator(&node.op, &node.place));
        let plan = plan.map_err(|error| error.at(&node.place))?;
        if let Some(memo) = memo {
            self.planned.insert(memo, plan.clone());
        }
        Ok(plan)
    }

    pub(super) fn count_step(&mut self) -> Result<()> {
        self.steps += 1;
        limits::PLAN_STEPS.check(self.steps)
    }

    fn operator(&mut self, op: &Op, place: &Place) -> Result<Plan> {
        match op {
            Op::Table(name) => self.named(name),
            Op::Universal(_) => Err(infinite()),
            Op::Restrict { input, cond, semantic_check } => {
                self.restrict(input, cond, *semantic_check, place)
            }
            Op::Where { input, filter } => self.where_(input, filter, place),
            Op::Project { input, items } => self.project(input, items, place),
            Op::Join { left, right, keep_left, semantic_check } => {
                join::join(&self.plan(left)?, &self.plan(right)?, *keep_left, *semantic_check)
            }
            Op::Aggregate { groups, rows, items, exclude_nonmatching } => {
                self.aggregate(groups, rows, items, *exclude_nonmatching, place)
            }
            Op::Union { left, right } => union::union(&self.plan(left)?, &self.plan(right)?),
            Op::Versions { variable, which } => self.versions(variable, which, place),
            Op::Provenance(table) => self.provenance(table),
            Op::Stale(table) => self.stale(table),
            Op::Bind { input, name, value } => {
                self.bindings.bind(name, value);
                let plan = self.plan(input);
                self.bindings.unbind(plan)
            }
        }
    }

    fn named(&mut self, name: &str) -> Result<Plan> {
        match self.resolve(name)? {
            Relation::Table(table) => {
                let rows = self.scan(table);
                self.vouched_for(table, rows)
            }
            Relation::View(view) => self.view(view),
        }
    }

    fn resolve(&mut self, name: &str) -> Result<Relation<'s>> {
        let relation = match self.open_views.last() {
            Some(view) => self.schema.resolve_in_view(view, name)?,
            None => self.schema.resolve(name)?,
        };
        let full_name = match relation {
            Relation::Table(table) => &table.name,
            Relation::View(view) => &view.name,
        };
        if self.open_views.len() == 1 && !self.uses.relations.contains(full_name) {
            self.uses.relations.push(full_name.clone());
        }
        Ok(relation)
    }

    pub(super) fn scan(&mut self, table: &Arc<Table>) -> Plan {
        self.named.entry(table.name.clone()).or_insert_with(|| Plan::scan(table)).clone()
    }

    fn view(&mut self, view: &View) -> Result<Plan> {
        let View { name, text, .. } = view;
        if let Some(plan) = self.named.get(name) {
            return Ok(plan.clone());
        }
        if self.open_views.contains(name) {
            let message =
                format!("a view cannot use itself: {} > {name}", self.open_views.join(" > "));
            return Err(Error::new(ErrorKind::Definition, message).about(&**name));
        }
        self.open_views.push(name.clone());
        // A view means the same wherever it is used, so it sees no bindings from outside.
        let outer = self.bindings.suspend();
        let plan = Expr::parse(text).and_then(|expr| {
            self.views.push(expr.clone());
            self.plan(&expr)
        });
        self.bindings.resume(outer);
        self.open_views.pop();
        let plan = match plan {
            Err(error) if self.open_views.is_empty() => {
                Err(error.context(format!("in view '{name}'")))
            }
            other => other,
        }?;
        self.named.insert(name.clone(), plan.clone());
        Ok(plan)
    }
}

fn infinite() -> Error {
    Error::new(ErrorKind::Operand, "U(...) is every possible value, so it cannot be used here")
        .about("U")
        .with_hint(
            "take the values that occur with U(...) & Table, or group by U(...).aggr(Table, ...)",
        )
}
