//! The rules of the algebra: each operator checks its operands and turns them into plan nodes.

mod aggregate;
mod as_of;
mod bindings;
mod claims;
mod definitions;
mod earlier;
mod groups;
mod join;
mod matching;
mod naming;
mod pooling;
mod project;
mod reshape;
mod restrict;
mod scope;
mod sharing;
mod top;
mod union;
mod versions;
mod window;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use self::bindings::Bindings;
use self::definitions::Definitions;
pub(super) use self::definitions::Rule;
pub(super) use self::naming::{new_column, project_distinct, valid};
pub(super) use self::top::misplaced as misplaced_top;
use super::{Check, Plan};
use crate::error::{Error, ErrorKind, Place, Result, Warning};
use crate::expr::{Expr, Op};
use crate::limits;
use crate::schema::{Heading, Relation, Schema, Table, View, novelty};
use crate::shared::{NodeId, deeper};
use crate::value::Name;

const MAX_WARNINGS: usize = 100;

/// Plans one query, and gathers what running it will need.
pub(super) struct Planner<'s> {
    pub(super) schema: &'s Schema,
    pub(super) bindings: Bindings,
    pub(super) definitions: Definitions,
    pub(super) checks: Vec<Check>,
    pub(super) routes: Vec<String>,
    pub(super) warnings: Vec<Warning>,
    pub(super) raw_sql: Option<Place>,
    pub(super) reads_provenance: bool,
    /// Whether the rows are about to be changed. A key that restricts nothing is then refused.
    pub(super) writing: bool,
    /// The plans of subexpressions that occur more than once, by expression and scope of bindings.
    planned: FxHashMap<(NodeId, usize), Plan>,
    /// Tables and views by full name, so that each is one node of the plan.
    named: FxHashMap<Name, Plan>,
    /// The expressions that were parsed from text. They are kept alive because `planned` knows
    /// their nodes by address.
    parsed: Vec<Expr>,
    /// The views that are being planned, outermost first.
    open_views: Vec<Name>,
    /// The names that the view or input under inspection mentions.
    uses: Uses,
    /// The views that were planned only for their heading.
    consulted: Vec<Name>,
    /// How many nodes have been planned, which is limited.
    node_count: usize,
    pub(super) staleness: Staleness,
    pub(super) trust: Trust,
}

/// The names that the text of a view mentions.
#[derive(Default, PartialEq)]
pub(super) struct Uses {
    /// The full names of tables and views.
    pub(super) relations: Vec<Name>,
    pub(super) chains: Vec<Name>,
}

/// The progress of a `stale` through the steps upstream of a table. Each step's inputs get a
/// planner of their own, and this state is handed from one planner to the next.
#[derive(Default)]
pub(super) struct Staleness {
    /// The tables whose inputs are being planned.
    pub(super) open: Vec<Name>,
    /// The plan for the stale keys of each table that is finished.
    pub(super) stale: FxHashMap<Name, Plan>,
}

/// Which records of computed tables a planner reads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Trust {
    All,
    /// Stale records are left out. `met` is set once a table that may have some has been read.
    Fresh {
        met: bool,
    },
}

impl<'s> Planner<'s> {
    pub(super) fn new(schema: &'s Schema) -> Self {
        Self {
            schema,
            bindings: Bindings::default(),
            definitions: Definitions::default(),
            checks: Vec::new(),
            routes: Vec::new(),
            warnings: Vec::new(),
            raw_sql: None,
            reads_provenance: false,
            writing: false,
            planned: FxHashMap::default(),
            named: FxHashMap::default(),
            parsed: Vec::new(),
            open_views: Vec::new(),
            uses: Uses::default(),
            consulted: Vec::new(),
            node_count: 0,
            staleness: Staleness::default(),
            trust: Trust::All,
        }
    }

    pub(super) fn for_writing(self) -> Self {
        Self { writing: true, ..self }
    }

    pub(super) fn names_in(mut self, view: &View) -> Result<Uses> {
        self.view(view)?;
        Ok(self.uses)
    }

    /// The full names of all the tables and views that have been planned, inside views too.
    pub(super) fn relations(&self) -> impl Iterator<Item = &Name> {
        self.named.keys().chain(&self.consulted)
    }

    fn is_recording_uses(&self) -> bool {
        self.open_views.len() == 1
    }

    /// Plans an expression that is stored in the text language.
    pub(super) fn plan_text(&mut self, text: &str) -> Result<Plan> {
        let expr = Expr::parse(text)?;
        self.parsed.push(expr.clone());
        self.plan(&expr)
    }

    pub(super) fn plan(&mut self, expr: &Expr) -> Result<Plan> {
        let shared = expr.shared().filter(|node| node.may_recur());
        let memo = shared.map(|node| (node.id(), self.bindings.scope()));
        if let Some(plan) = memo.and_then(|memo| self.planned.get(&memo)) {
            return Ok(plan.clone());
        }
        self.count_node()?;
        let node = expr.node();
        let earlier_warnings = self.warnings.len();
        let plan = deeper(|| {
            self.with_claims(&node.op, &node.claims, |this| this.plan_op(&node.op, &node.place))
        });
        let plan = plan.map_err(|error| error.at(&node.place))?;
        self.amend_warnings(earlier_warnings, |it| it.at(&node.place));
        if let Some(memo) = memo {
            self.planned.insert(memo, plan.clone());
        }
        Ok(plan)
    }

    /// Adds a detail to the warnings from `first` on, and drops repeats and those past the limit.
    fn amend_warnings(&mut self, first: usize, detail: impl Fn(Error) -> Error) {
        let mut seen = FxHashSet::default();
        let new = self.warnings.split_off(first).into_iter().map(|warning| warning.with(&detail));
        self.warnings.extend(new.filter(|it| seen.insert(it.to_string())).take(MAX_WARNINGS));
    }

    pub(super) fn count_node(&mut self) -> Result<()> {
        self.node_count += 1;
        limits::PLAN_NODES.check(self.node_count)
    }

    fn plan_op(&mut self, op: &Op, place: &Place) -> Result<Plan> {
        novelty::note_if(!op.is_in_format_1());
        match op {
            Op::Table(name) => self.named(name),
            Op::Universal(_) => Err(infinite()),
            Op::Restrict { input, cond, semantic_check } => {
                self.restrict(input, cond, *semantic_check, place)
            }
            Op::Where { input, filter } => self.where_(input, filter, place),
            Op::Project { input, items } => self.project(input, items, place),
            Op::Join { left, right, keep_left, semantic_check } => {
                self.join(left, right, *keep_left, *semantic_check)
            }
            Op::AsOf { left, right, condition, semantic_check } => {
                self.as_of(left, right, condition, *semantic_check)
            }
            Op::Aggregate { groups, rows, items, exclude_nonmatching } => {
                self.aggregate(groups, rows, items, *exclude_nonmatching, place)
            }
            Op::Union { left, right } => self.union(left, right),
            Op::Window { input, window, formulas } => self.window(input, window, formulas),
            Op::Gather { input, fields } => self.gather(input, fields, place),
            Op::At { input, key } => self.at(input, key),
            Op::Pivot { input, attribute, names } => self.pivot(input, attribute, names),
            Op::Unpivot { input, key, value, labels } => self.unpivot(input, key, value, labels),
            Op::Unnest { input, list, index } => self.unnest(input, list, index),
            Op::Versions { variable, which } => self.versions(variable, which, place),
            Op::Provenance(table) => self.provenance(table),
            Op::Stale(table) => self.stale(table),
            Op::Failures(table) => self.failures(table),
            Op::Trace(records) => self.trace(records),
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
                self.trusted_rows(table, rows)
            }
            Relation::View(view) => self.view(view),
        }
    }

    /// The heading of a table or a view whose rows the query does not read.
    fn heading_of(&mut self, name: &str) -> Result<Heading> {
        let view = match self.resolve(name)? {
            Relation::Table(table) => return Ok(table.heading.clone()),
            Relation::View(view) => view,
        };
        // The view's checks are dropped, so it must be planned anew if the query does read it.
        let (named, checks, routes) = (self.named.clone(), self.checks.len(), self.routes.len());
        let warnings = self.warnings.len();
        let plan = self.view(view);
        let planned = std::mem::replace(&mut self.named, named).into_keys();
        self.consulted.extend(planned.filter(|name| !self.schema.has_table(name)));
        self.warnings.truncate(warnings);
        self.checks.truncate(checks);
        self.routes.truncate(routes);
        Ok(plan?.heading().clone())
    }

    pub(super) fn resolve(&mut self, name: &str) -> Result<Relation<'s>> {
        let relation = match self.open_views.last() {
            Some(view) => self.schema.resolve_in_view(view, name)?,
            None => self.schema.resolve(name)?,
        };
        let full_name = match relation {
            Relation::Table(table) => &table.name,
            Relation::View(view) => &view.name,
        };
        if self.is_recording_uses() && !self.uses.relations.contains(full_name) {
            self.uses.relations.push(full_name.clone());
        }
        Ok(relation)
    }

    pub(super) fn scan(&mut self, table: &Arc<Table>) -> Plan {
        self.named.entry(table.name.clone()).or_insert_with(|| Plan::scan(table)).clone()
    }

    pub(super) fn view(&mut self, view: &View) -> Result<Plan> {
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
        let earlier_warnings = self.warnings.len();
        let plan = self.plan_text(text);
        self.bindings.resume(outer);
        self.open_views.pop();
        if self.open_views.is_empty() {
            self.amend_warnings(earlier_warnings, |it| it.context(format!("in view '{name}'")));
        }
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
