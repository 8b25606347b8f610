//! The rules of join, left join and `extend`, and the key that each result has.

use super::Planner;
use super::matching::{Purpose, lacks_key, undetermined};
use crate::error::Result;
use crate::expr::Expr;
use crate::plan::{JoinKind, Pair, Pairs, Plan};
use crate::schema::Attribute;

impl Planner<'_> {
    pub(super) fn join(
        &mut self,
        left: &Expr,
        right: &Expr,
        keep_left: bool,
        semantic_check: bool,
    ) -> Result<Plan> {
        let (left, right) = (self.plan(left)?, self.plan(right)?);
        let on =
            self.match_up(left.heading(), right.heading(), Purpose::Combine, semantic_check)?;
        join(&left, &right, keep_left, on)
    }
}

fn join(left: &Plan, right: &Plan, keep_left: bool, on: Pairs) -> Result<Plan> {
    let missing = undetermined(left.heading(), right.heading());
    if missing.is_empty() {
        let kind = if keep_left { JoinKind::Left } else { JoinKind::Inner };
        return Ok(with_key_of_left(left, kind, right, on));
    }
    if keep_left {
        let requirement =
            "to keep all its rows, the left operand must have the right one's whole key";
        return Err(lacks_key(requirement, &missing)
            .with_hint("swap the operands, or summarise the right one with aggr"));
    }
    if undetermined(right.heading(), left.heading()).is_empty() {
        let on = on.iter().map(|pair| pair.reversed());
        return Ok(with_key_of_left(right, JoinKind::Inner, left, on.collect()));
    }
    Ok(with_both_keys(left, right, on))
}

/// Joins where the left operand determines the right. The result has the left's key and attributes,
/// and then the right's other attributes.
fn with_key_of_left(left: &Plan, kind: JoinKind, right: &Plan, on: Pairs) -> Plan {
    let added = unpaired(right, &on).map(|position| left.width() + position);
    let columns: Vec<usize> = (0..left.width()).chain(added).collect();
    let joined = left.join(kind, right, on);
    joined.project(columns.into_iter().map(|position| {
        let attribute = &joined.heading()[position];
        let in_key = attribute.in_key && position < left.width();
        (Attribute { in_key, ..attribute.clone() }, joined.column(position))
    }))
}

/// Joins where neither operand determines the other. The result has the left's key, the rest of the
/// right's key, and then the secondary attributes of each.
fn with_both_keys(left: &Plan, right: &Plan, on: Pairs) -> Plan {
    let place_in_join = |position: usize| match on.iter().find(|pair| pair.right == position) {
        Some(pair) => pair.left,
        None => left.width() + position,
    };
    let mut columns: Vec<usize> = left.heading().key().collect();
    let append = |columns: &mut Vec<usize>, position| {
        if !columns.contains(&position) {
            columns.push(position);
        }
    };
    right.heading().key().for_each(|position| append(&mut columns, place_in_join(position)));
    let key_len = columns.len();
    (0..left.width()).for_each(|position| append(&mut columns, position));
    (0..right.width()).for_each(|position| append(&mut columns, place_in_join(position)));

    let joined = left.join(JoinKind::Inner, right, on);
    joined.project(columns.into_iter().enumerate().map(|(index, position)| {
        let attribute = joined.heading()[position].clone();
        (Attribute { in_key: index < key_len, ..attribute }, joined.column(position))
    }))
}

pub(super) fn unpaired(right: &Plan, on: &[Pair]) -> impl Iterator<Item = usize> {
    (0..right.width()).filter(|&position| on.iter().all(|pair| pair.right != position))
}

#[cfg(test)]
mod tests {
    use crate::plan::testing::{heading, refusal};

    #[test]
    fn a_join_has_the_key_of_the_operand_that_determines_the_other() {
        assert_eq!(heading("Session * Subject"), "subject, session | rig, note, cohort");
        assert_eq!(heading("Subject * Session"), "subject, session | rig, note, cohort");
        assert_eq!(heading("Session * Rig"), "subject, session | rig, note, room");
    }

    #[test]
    fn a_join_has_both_keys_if_neither_operand_determines_the_other() {
        assert_eq!(heading("Subject * Rig"), "subject, rig | cohort, room");
    }

    #[test]
    fn the_left_operand_of_extend_must_determine_the_right_one() {
        assert_eq!(heading("Session.extend(Rig)"), "subject, session | rig, note, room");
        assert_eq!(
            refusal("Rig.extend(Session)"),
            "to keep all its rows, the left operand must have the right one's whole key, \
             and it lacks 'subject', 'session'"
        );
    }

    #[test]
    fn namesakes_of_different_lineage_are_not_matched() {
        assert_eq!(
            refusal("Session * Review"),
            "the operands have unrelated attributes named 'note': \
             on the left it comes from Session.note, on the right it comes from Review.note"
        );
    }
}
