//! Traces some rows of a plan back to the stored records that they rest on.
//!
//! The wanted rows must come out the same from any part of the database that has those records. It
//! is not enough that they are all there, since a row that is left out can also add a result, as
//! under a negation, or change one, as in a sum. So each operator passes on to its inputs a demand
//! for all the rows that could bear on the wanted ones.
//!
//! `stale` also reads an input without its stale records, and that reading must come out the same
//! too.

use std::sync::Arc;

use crate::plan::{JoinKind, Logic, Operator, Pair, Pairs, Plan, Predicate};
use crate::schema::{Schema, Table, Tier};
use crate::shared::deeper;
use crate::value::Name;

/// A node is traced once for each path to it, and shared nodes can make the paths countless. After
/// this many, what is left is needed whole.
const MAX_TRACED_NODES: usize = 500;

/// Some records of a table.
pub(crate) struct Need {
    pub(crate) table: Arc<Table>,
    /// The keys of the records, which may repeat.
    pub(crate) keys: Plan,
}

impl Need {
    /// `rows` are of the table, its history or its provenance, which all begin with a record's key.
    pub(super) fn new(table: &Arc<Table>, rows: &Plan) -> Self {
        let key: Vec<usize> = (0..table.record_key_len()).collect();
        Self { table: Arc::clone(table), keys: rows.pick(&key) }
    }
}

/// The records behind those of `rows` that match one of `locations`.
pub(super) fn needed_for(rows: &Plan, locations: &Plan, on: Pairs, schema: &Schema) -> Vec<Need> {
    let mut tracer = Tracer { schema, needs: Vec::new(), traced: 0, whole: Vec::new() };
    tracer.trace(rows, &Demand { keys: locations.clone(), on, keeps_rejected: false });
    // Nothing is needed if there is no location.
    let any = Predicate::matches(locations, Pairs::new());
    for table in &tracer.whole {
        let rows = if table.is_variable() { Plan::history(table) } else { Plan::scan(table) };
        tracer.needs.push(Need::new(table, &rows.filter(any.clone())));
    }
    tracer.needs
}

/// The rows of a node that match some row of `keys`. With fewer pairs it asks for more rows, which
/// is always safe.
#[derive(Clone)]
struct Demand {
    keys: Plan,
    on: Pairs,
    /// Whether the rows that a filter rejects are needed too. They are of a filter variable, which
    /// must cover its target whatever its values are.
    keeps_rejected: bool,
}

impl Demand {
    fn rows_of(&self, plan: &Plan) -> Plan {
        plan.filter(Predicate::matches(&self.keys, self.on.clone()))
    }

    /// The demand on an input, which has the columns for which `to` gives a position.
    fn moved(&self, to: impl Fn(usize) -> Option<usize>) -> Self {
        let on = self.on.iter().filter_map(|pair| Some(Pair { left: to(pair.left)?, ..*pair }));
        Self { on: on.collect(), ..self.clone() }
    }

    /// The demand on `input`, whose columns start at `offset` in the node.
    fn within(&self, input: &Plan, offset: usize) -> Self {
        self.moved(|column| column.checked_sub(offset).filter(|&at| at < input.width()))
    }

    /// The demand for just those rows of `input` that are in `rows`, where its columns start at
    /// `offset`.
    fn narrowed(&self, input: &Plan, offset: usize, rows: &Plan) -> Self {
        let mut columns: Vec<usize> = input.heading().key().collect();
        columns.extend(self.within(input, offset).on.iter().map(|pair| pair.left));
        columns.sort_unstable();
        columns.dedup();
        let pair = |at| Pair { right: at + offset, ..Pair::same(at, input.heading()) };
        Self { keys: rows.clone(), on: columns.into_iter().map(pair).collect(), ..*self }
    }
}

struct Tracer<'s> {
    schema: &'s Schema,
    needs: Vec<Need>,
    traced: usize,
    /// The tables of which every record is needed.
    whole: Vec<Arc<Table>>,
}

impl Tracer<'_> {
    fn trace(&mut self, plan: &Plan, demand: &Demand) {
        self.traced += 1;
        if self.traced > MAX_TRACED_NODES {
            return self.take_whole(plan);
        }
        deeper(|| self.trace_operator(plan, demand));
    }

    fn trace_operator(&mut self, plan: &Plan, demand: &Demand) {
        match plan.operator() {
            // Only the history knows the tabular records that have no rows.
            Operator::Scan(table)
                if table.tier == Tier::Tabular
                    && demand.on.iter().all(|pair| pair.left < table.record_key_len()) =>
            {
                self.needs.push(Need::new(table, &demand.rows_of(&Plan::history(table))));
            }
            Operator::Scan(table) | Operator::History(table) | Operator::Provenance(table) => {
                self.needs.push(Need::new(table, &demand.rows_of(plan)));
            }
            Operator::Runs | Operator::Unit | Operator::Values(_) => {}
            Operator::Ask { input, .. } => self.take_whole(input),
            Operator::Filter { input, predicate } => {
                self.trace_matches(predicate, input, demand);
                if demand.keeps_rejected || !is_monotone(input) || self.may_gain_rows(plan) {
                    self.trace(input, demand);
                } else {
                    self.trace(input, &demand.narrowed(input, 0, &demand.rows_of(plan)));
                }
            }
            Operator::Mark { input, predicate } => {
                let demand = demand.within(input, 0);
                self.trace_matches(predicate, input, &demand);
                self.trace(input, &demand);
            }
            Operator::Project { input, columns } => {
                self.trace(input, &demand.moved(|at| columns[at].as_column()));
            }
            Operator::Raw { input, .. } | Operator::Unnest { input, .. } => {
                self.trace(input, &demand.within(input, 0));
            }
            Operator::Group { input, keys, .. } => {
                self.trace(input, &demand.moved(|at| keys.get(at).copied()));
            }
            Operator::Window { input, per, .. } => {
                self.trace(input, &demand.moved(|at| per.contains(&at).then_some(at)));
            }
            Operator::Top { input, limit: None, offset: 0, .. } => self.trace(input, demand),
            Operator::Top { input, .. } => self.trace(input, &demand.moved(|_| None)),
            Operator::Union { inputs, .. } => inputs.iter().for_each(|it| self.trace(it, demand)),
            Operator::Join { left, right, kind: JoinKind::Inner, on } => {
                self.trace_inner_join(plan, [left, right], on, demand);
            }
            Operator::Join { left, right, kind: JoinKind::Left, on }
            | Operator::AsOf { left, right, on, .. } => {
                self.trace_pair([left, right], on, &demand.within(left, 0));
            }
            Operator::Join { left, right, kind: JoinKind::Full, on } => {
                let paired = |at| on.iter().find(|pair| pair.left == at);
                self.trace(left, &demand.moved(|at| paired(at).map(|pair| pair.left)));
                self.trace(right, &demand.moved(|at| paired(at).map(|pair| pair.right)));
            }
        }
    }

    /// Traces the plans that `predicate` looks in, for each row of `input` that it may be asked of.
    fn trace_matches(&mut self, predicate: &Predicate, input: &Plan, demand: &Demand) {
        predicate.visit_matches(&mut |other, on| {
            let partners = self.partners(input, demand, on);
            self.trace(other, &Demand { keeps_rejected: true, ..partners });
        });
    }

    fn trace_inner_join(
        &mut self,
        join: &Plan,
        [left, right]: [&Plan; 2],
        on: &[Pair],
        demand: &Demand,
    ) {
        let (of_left, of_right) = (demand.within(left, 0), demand.within(right, left.width()));
        if !demand.keeps_rejected && is_monotone(join) {
            let rows = demand.rows_of(join);
            self.trace(left, &demand.narrowed(left, 0, &rows));
            self.trace(right, &demand.narrowed(right, left.width(), &rows));
        } else if of_left.on.len() >= of_right.on.len() {
            self.trace_pair([left, right], on, &of_left);
        } else {
            let on: Pairs = on.iter().map(|pair| pair.reversed()).collect();
            self.trace_pair([right, left], &on, &of_right);
        }
    }

    /// Traces the demanded rows of `first`, and all the rows of `second` that pair with them.
    fn trace_pair(&mut self, [first, second]: [&Plan; 2], on: &[Pair], demand: &Demand) {
        self.trace(first, demand);
        self.trace(second, &self.partners(first, demand, on));
    }

    /// The demand for the rows that pair with the demanded rows of `left`, by `on`.
    fn partners(&self, left: &Plan, demand: &Demand, on: &[Pair]) -> Demand {
        if self.may_gain_rows(left) {
            // The rows that `left` has now do not tell all the partners that it could have.
            return demand.moved(|at| Some(on.iter().find(|pair| pair.left == at)?.right));
        }
        let on = on.iter().map(|pair| pair.reversed()).collect();
        Demand { keys: demand.rows_of(left), on, ..*demand }
    }

    /// Whether `plan` could have a row without its stale records that it does not have with them.
    fn may_gain_rows(&self, plan: &Plan) -> bool {
        let is_computed = |name: &Name| {
            let table = self.schema.shared(name);
            let filled = table.master.as_ref().map_or(table, |master| self.schema.shared(master));
            !self.schema.recipes(filled).is_empty()
        };
        !is_monotone(plan) && plan.tables().iter().any(is_computed)
    }

    fn take_whole(&mut self, plan: &Plan) {
        for node in plan.nodes() {
            if let Operator::Scan(table) | Operator::History(table) | Operator::Provenance(table) =
                node.operator()
                && self.whole.iter().all(|known| known.name != table.name)
            {
                self.whole.push(Arc::clone(table));
            }
        }
    }
}

/// Whether leaving records out of the database can only take rows from the plan, and never add or
/// change one. Of such a plan, the rows that do not reach the result can be left out.
fn is_monotone(plan: &Plan) -> bool {
    plan.nodes().into_iter().all(|node| match node.operator() {
        Operator::Scan(_)
        | Operator::History(_)
        | Operator::Provenance(_)
        | Operator::Runs
        | Operator::Unit
        | Operator::Values(_)
        | Operator::Project { .. }
        | Operator::Union { .. }
        | Operator::Unnest { .. } => true,
        Operator::Filter { predicate, .. } => negates_no_match(predicate, false),
        Operator::Join { kind, .. } => *kind == JoinKind::Inner,
        Operator::Group { keys, aggregates, .. } => aggregates.is_empty() && !keys.is_empty(),
        Operator::Top { limit, offset, .. } => limit.is_none() && *offset == 0,
        Operator::Mark { .. }
        | Operator::Raw { .. }
        | Operator::Window { .. }
        | Operator::AsOf { .. }
        | Operator::Ask { .. } => false,
    })
}

fn negates_no_match(predicate: &Predicate, is_negated: bool) -> bool {
    deeper(|| match predicate.logic() {
        Logic::Test(_) => true,
        Logic::Matches { .. } => !is_negated,
        Logic::Not(inner) => negates_no_match(inner, !is_negated),
        Logic::All(members) | Logic::Any(members) => {
            members.iter().all(|member| negates_no_match(member, is_negated))
        }
    })
}
