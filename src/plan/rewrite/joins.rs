//! A join that neither adds nor removes rows, and whose columns nobody reads, is left out.
//!
//! Counting `Trial * Session` counts `Trial`: each trial has exactly one session.

use rustc_hash::FxHashMap;

use super::bottom_up;
use super::known_rows::FilteredTable;
use crate::plan::node::origin::origins;
use crate::plan::scalar::Scalar;
use crate::plan::{JoinKind, Operator, Order, Pair, Plan};
use crate::schema::Schema;
use crate::shared::NodeId;

pub(super) fn drop_unread(root: &Plan, schema: &Schema) -> Plan {
    let nodes = root.nodes();
    let mut reads = Reads { read: FxHashMap::default() };
    reads.add(root, 0..root.width());
    let mut dropped = FxHashMap::default();
    for plan in nodes.into_iter().rev() {
        match reads.needless_side(plan, schema) {
            Some(side) => {
                reads.pass_through(plan, side);
                dropped.insert(plan.id(), side);
            }
            None => reads.pass_down(plan),
        }
    }
    bottom_up(root, |original, plan| {
        let (kept, columns) = without(plan, *dropped.get(&original.id())?)?;
        let column = |(position, equal): (usize, Option<usize>)| match equal {
            Some(equal) => kept.column(equal),
            None => Scalar::null(plan.heading()[position].ty.clone()),
        };
        let columns = columns.into_iter().enumerate().map(column).collect();
        Some(plan.with_same_heading(Operator::Project { input: kept.clone(), columns }))
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Left,
    Right,
}

/// Gives the side of a join that remains without `side`, and for each column of the join, the
/// column of that side that equals it.
fn without(join: &Plan, side: Side) -> Option<(&Plan, Vec<Option<usize>>)> {
    let Operator::Join { left, right, kind, on } = join.operator() else {
        return None;
    };
    let same_type = |pair: &&Pair| {
        *kind == JoinKind::Inner && left.heading()[pair.left].ty == right.heading()[pair.right].ty
    };
    let equal = || on.iter().filter(same_type);
    Some(match side {
        Side::Left => {
            let paired = (0..left.width())
                .map(|at| equal().find(|pair| pair.left == at).map(|pair| pair.right));
            (right, paired.chain((0..right.width()).map(Some)).collect())
        }
        Side::Right => {
            let paired = (0..right.width())
                .map(|at| equal().find(|pair| pair.right == at).map(|pair| pair.left));
            (left, (0..left.width()).map(Some).chain(paired).collect())
        }
    })
}

/// Whether each row of `rows` has exactly one match in `parent`, by a foreign key.
fn always_finds(rows: &Plan, parent: &Plan, on: &[Pair], schema: &Schema) -> bool {
    let Some(part) = FilteredTable::whole(parent) else {
        return false;
    };
    origins(rows, schema).iter().any(|origin| {
        let holds = |pair: &Pair| {
            part.columns[pair.right].and_then(|column| origin.columns[column]) == Some(pair.left)
                && !rows.heading()[pair.left].nullable
        };
        origin.table.name == part.table.name
            && origin.certain
            && on.iter().all(holds)
            && origin.key().all(|key| on.iter().any(|pair| pair.left == key))
    })
}

/// Which columns of each node are read by the nodes above it.
struct Reads {
    read: FxHashMap<NodeId, Vec<bool>>,
}

impl Reads {
    fn add(&mut self, plan: &Plan, columns: impl IntoIterator<Item = usize>) {
        let read = self.read.entry(plan.id()).or_insert_with(|| vec![false; plan.width()]);
        columns.into_iter().for_each(|column| read[column] = true);
    }

    fn of(&self, plan: &Plan) -> Vec<usize> {
        let read = self.read.get(&plan.id()).map_or(&[][..], Vec::as_slice);
        (0..read.len()).filter(|&column| read[column]).collect()
    }

    fn needless_side(&self, plan: &Plan, schema: &Schema) -> Option<Side> {
        let Operator::Join { left, right, kind, on } = plan.operator() else {
            return None;
        };
        let is_unread = |side| {
            without(plan, side)
                .is_some_and(|(_, columns)| self.of(plan).iter().all(|&at| columns[at].is_some()))
        };
        let back = || on.iter().map(|pair| pair.reversed()).collect::<Vec<_>>();
        match kind {
            JoinKind::Left if right.is_identified_by(on) && is_unread(Side::Right) => {
                Some(Side::Right)
            }
            JoinKind::Inner if is_unread(Side::Right) && always_finds(left, right, on, schema) => {
                Some(Side::Right)
            }
            JoinKind::Inner
                if is_unread(Side::Left)
                    && !right.may_have_order()
                    && always_finds(right, left, &back(), schema) =>
            {
                Some(Side::Left)
            }
            _ => None,
        }
    }

    fn pass_through(&mut self, join: &Plan, side: Side) {
        if let Some((kept, columns)) = without(join, side) {
            self.add(kept, self.of(join).into_iter().filter_map(|position| columns[position]));
        }
    }

    /// Records which columns of its inputs a node needs, in order to give the columns that are read
    /// from it.
    fn pass_down(&mut self, plan: &Plan) {
        let wanted = self.of(plan);
        let mut own: Vec<usize> = Vec::new();
        let below = |input: &Plan| {
            wanted.iter().copied().filter(|&at| at < input.width()).collect::<Vec<_>>()
        };
        let input = match plan.operator() {
            Operator::Scan(_)
            | Operator::History(_)
            | Operator::Provenance(_)
            | Operator::Runs
            | Operator::Unit
            | Operator::Values(_) => return,
            Operator::Filter { input, predicate } | Operator::Mark { input, predicate } => {
                predicate.visit_matches(&mut |other, on| {
                    self.add(other, on.iter().map(|pair| pair.right))
                });
                predicate.visit_columns(&mut |column| own.push(column));
                own.extend(below(input));
                input
            }
            Operator::Project { input, columns } => {
                wanted
                    .iter()
                    .for_each(|&at| columns[at].visit_columns(&mut |column| own.push(column)));
                input
            }
            Operator::Group { input, keys, aggregates }
                if !aggregates.iter().any(|aggregate| aggregate.is_raw()) =>
            {
                aggregates
                    .iter()
                    .for_each(|aggregate| aggregate.visit_columns(&mut |column| own.push(column)));
                own.extend(keys);
                input
            }
            Operator::Top { input, order: Order::By(sorts) | Order::Kept(sorts), .. } => {
                own.extend(sorts.iter().map(|sort| sort.column).chain(wanted));
                input
            }
            Operator::Join { left, right, on, .. } => {
                let of_right = wanted.iter().filter_map(|at| at.checked_sub(left.width()));
                self.add(right, of_right.chain(on.iter().map(|pair| pair.right)));
                own.extend(below(left).into_iter().chain(on.iter().map(|pair| pair.left)));
                left
            }
            _ => return plan.visit_inputs(&mut |input| self.add(input, 0..input.width())),
        };
        self.add(input, own);
    }
}

#[cfg(test)]
mod tests {
    use super::drop_unread;
    use crate::plan::testing::{is_left_alone, rewritten};

    #[test]
    fn a_parent_whose_columns_are_not_read_is_not_joined() {
        assert_eq!(
            rewritten(drop_unread, "(Session * Subject).proj()"),
            [
                "#1 Session",
                "#2 #1 as subject, session, rig, note, subject, cohort = NULL",
                "#3 #2 as subject, session, rig, note, cohort",
                "#4 #3 as subject, session"
            ]
        );
    }

    #[test]
    fn a_join_stays_if_it_is_read_or_can_remove_rows() {
        assert!(is_left_alone(drop_unread, "(Session * Subject).proj('cohort')"));
        assert!(is_left_alone(drop_unread, "(Session * (Subject & 'cohort = 1')).proj()"));
    }
}
