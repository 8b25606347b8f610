//! Prints a plan for `explain`, one node to a line, with the key of each.

use rustc_hash::FxHashMap;

use super::{Grouping, JoinKind, Logic, Operator, Order, Pair, Plan, Predicate, Query, Sort};
use crate::error::{count_of, printable};
use crate::schema::Schema;
use crate::shared::{NodeId, deeper};

impl Query {
    /// Lists the nodes, each after its inputs, and then the routes, checks and rewrites.
    /// `rewriting` is what the engine prefers, or `None` for the plan as it was written.
    pub(crate) fn explain(&self, schema: &Schema, rewriting: Option<Grouping>) -> String {
        let mut rewrites = Vec::new();
        let mut note = |pass: &str| rewrites.push(pass.to_owned());
        let plan = match rewriting {
            Some(grouping) => self.plan.rewritten_with_log(schema, grouping, &mut note),
            None => self.plan.clone(),
        };
        let mut listing = Listing::default();
        listing.number(&plan);
        let checks: Vec<String> = self.checks.iter().map(super::Check::describe).collect();
        let mut text = String::new();
        for (title, lines) in [
            ("steps", &listing.lines),
            ("routes", &self.routes),
            ("checks", &checks),
            ("rewrites", &rewrites),
        ] {
            if !lines.is_empty() {
                text += &format!("{title}:\n");
                text.extend(lines.iter().map(|line| format!("  {}\n", printable(line))));
            }
        }
        text
    }
}

/// Lists the nodes of a plan, one to a line, as `explain` does.
#[cfg(test)]
pub(super) fn lines(plan: &Plan) -> Vec<String> {
    let mut listing = Listing::default();
    listing.number(plan);
    listing.lines
}

#[derive(Default)]
struct Listing {
    lines: Vec<String>,
    numbers: FxHashMap<NodeId, usize>,
}

impl Listing {
    /// Lists the plan unless that is done, and gives the name by which later lines call it.
    fn number(&mut self, plan: &Plan) -> String {
        if !self.numbers.contains_key(&plan.id()) {
            let line = deeper(|| self.describe(plan));
            let key: Vec<&str> = plan.heading().primary_key().collect();
            self.lines.push(format!("#{} {line}  [key: {}]", self.lines.len() + 1, key.join(", ")));
            self.numbers.insert(plan.id(), self.lines.len());
        }
        format!("#{}", self.numbers[&plan.id()])
    }

    fn describe(&mut self, plan: &Plan) -> String {
        match plan.operator() {
            Operator::Scan(table) => table.name.to_string(),
            Operator::History(variable) => format!("every version of {}", variable.name),
            Operator::Provenance(table) => format!("the provenance of {}", table.name),
            Operator::Runs => "the runs".to_owned(),
            Operator::Unit => "one row".to_owned(),
            Operator::Values(rows) => {
                format!(
                    "{} of {}",
                    count_of(rows.num_rows() as u64, "given row"),
                    names(plan, 0..plan.width())
                )
            }
            Operator::Filter { input, predicate } => {
                format!("{} where {}", self.number(input), self.predicate(input, predicate))
            }
            Operator::Mark { input, predicate } => {
                format!("{} with whether {}", self.number(input), self.predicate(input, predicate))
            }
            Operator::Raw { input, sql } => format!("{} with raw SQL {sql}", self.number(input)),
            Operator::Project { input, columns } => {
                let columns = plan.heading().names().zip(columns).map(|(own, column)| {
                    let value = column.describe(&mut |position| name(input, position));
                    if value == own { value } else { format!("{own} = {value}") }
                });
                let columns = columns.collect::<Vec<_>>().join(", ");
                format!("{} as {columns}", self.number(input))
            }
            Operator::Join { left, right, kind, on } => {
                let kind = match kind {
                    JoinKind::Inner => "join",
                    JoinKind::Left => "left join",
                    JoinKind::Full => "full join",
                };
                format!(
                    "{} {kind} {}{}",
                    self.number(left),
                    self.number(right),
                    pairs(left, right, on)
                )
            }
            Operator::Group { input, keys, aggregates } => {
                let mut text = format!(
                    "{} grouped by ({})",
                    self.number(input),
                    names(input, keys.iter().copied())
                );
                for aggregate in aggregates {
                    text +=
                        &format!(", {}", aggregate.describe(&mut |position| name(input, position)));
                }
                text
            }
            Operator::Union { inputs, .. } => {
                inputs.iter().map(|input| self.number(input)).collect::<Vec<_>>().join(" union ")
            }
            Operator::Top { input, order, limit, offset } => {
                let order = match order {
                    Order::By(sorts) => format!("by {}", sorted_by(input, sorts)),
                    Order::Kept(_) => "in its order".to_owned(),
                };
                let rows = limit.map_or("all rows".to_owned(), |limit| count_of(limit, "row"));
                format!(
                    "{} {order}, {rows} from row {}",
                    self.number(input),
                    u128::from(*offset) + 1
                )
            }
            Operator::Window { input, per, calls } => {
                let calls = calls.iter().map(|call| call.describe(&mut |at| name(input, at)));
                let (calls, per) = (calls.collect::<Vec<_>>(), names(input, per.iter().copied()));
                format!("{} with a window per ({per}): {}", self.number(input), calls.join(", "))
            }
            Operator::AsOf { left, right, on, nearest, comparison } => format!(
                "{} left join {}{} as of {} {} {}",
                self.number(left),
                self.number(right),
                pairs(left, right, on),
                name(left, nearest.left),
                comparison.sql_symbol(),
                name(right, nearest.right),
            ),
            Operator::Ask { input, question, table } => {
                format!("the {} of {}, for {}", question.name(), table.name, self.number(input))
            }
            Operator::Unnest { input, list } => {
                format!("{} for each element of {}", self.number(input), name(input, *list))
            }
        }
    }

    fn predicate(&mut self, input: &Plan, predicate: &Predicate) -> String {
        let mut list = |members: &[Predicate], word| {
            let members = members.iter().map(|member| deeper(|| self.predicate(input, member)));
            format!("({})", members.collect::<Vec<_>>().join(word))
        };
        match predicate.logic() {
            Logic::All(members) => list(members, " and "),
            Logic::Any(members) => list(members, " or "),
            Logic::Test(scalar) => scalar.describe(&mut |position| name(input, position)),
            Logic::Matches { other, on } => {
                format!("it matches {}{}", self.number(other), pairs(input, other, on))
            }
            Logic::Not(inner) => format!("not ({})", deeper(|| self.predicate(input, inner))),
        }
    }
}

fn name(plan: &Plan, position: usize) -> String {
    plan.heading()[position].name.to_string()
}

fn names(plan: &Plan, positions: impl Iterator<Item = usize>) -> String {
    positions.map(|position| name(plan, position)).collect::<Vec<_>>().join(", ")
}

fn pairs(left: &Plan, right: &Plan, on: &[Pair]) -> String {
    let pair = |pair: &Pair| match (name(left, pair.left), name(right, pair.right)) {
        (left, right) if left == right => left,
        (left, right) => format!("{left} = {right}"),
    };
    format!(" on ({})", on.iter().map(pair).collect::<Vec<_>>().join(", "))
}

fn sorted_by(plan: &Plan, sorts: &[Sort]) -> String {
    let term = |sort: &Sort| name(plan, sort.column) + if sort.descending { " desc" } else { "" };
    sorts.iter().map(term).collect::<Vec<_>>().join(", ")
}
