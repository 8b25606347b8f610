//! Union: every key of either operand, with the secondary attributes of both.

use super::Planner;
use super::matching::clash;
use crate::error::{Error, ErrorKind, Result, quoted_list};
use crate::expr::Expr;
use crate::plan::{JoinKind, Pair, Pairs, Plan};
use crate::schema::{Attribute, Derivation, Heading, Positions};

impl Planner<'_> {
    pub(super) fn union(&mut self, left: &Expr, right: &Expr) -> Result<Plan> {
        let (left, right) = (self.plan(left)?, self.plan(right)?);
        let both = union(&left, &right)?;
        // A key that the operands compute in different ways has neither definition.
        Ok(both.project((0..both.width()).map(|position| {
            let (mut own, column) = both.kept(position);
            let theirs = right.heading().attribute(&own.name).filter(|_| own.in_key);
            if theirs.is_some_and(|theirs| !self.definitions.have_one_source(&own, theirs)) {
                own.derivation = Derivation::default();
            }
            (own, column)
        })))
    }
}

fn union(left: &Plan, right: &Plan) -> Result<Plan> {
    let on = pair_keys(left.heading(), right.heading())?;
    refuse_shared_secondaries(left.heading(), right.heading())?;
    let secondaries = |plan: &Plan, offset: usize| -> Vec<usize> {
        let positions = (0..plan.width()).filter(|&position| !plan.heading()[position].in_key);
        positions.map(|position| offset + position).collect()
    };
    let nullable =
        |pair: &Pair| left.heading()[pair.left].nullable || right.heading()[pair.right].nullable;
    let has_secondaries = left.width() + right.width() > 2 * on.len();

    if has_secondaries && !on.is_empty() && !on.iter().any(nullable) {
        let key = on.iter().map(|pair| pair.left).collect();
        let others = [secondaries(left, 0), secondaries(right, left.width())].concat();
        return Ok(arranged(&left.join(JoinKind::Full, right, on), key, others));
    }

    // Not every engine has a full join that pairs NULL keys, so collect the keys and look each up.
    let left_key: Positions = on.iter().map(|pair| pair.left).collect();
    let right_key: Positions = on.iter().map(|pair| pair.right).collect();
    let mut plan = Plan::union(vec![left.pick(&left_key), right.pick(&right_key)], true);
    let mut others = Vec::new();
    for (operand, key) in [(left, left_key), (right, right_key)] {
        if operand.width() > key.len() {
            others.extend(secondaries(operand, plan.width()));
            let pairs = key.into_iter().enumerate();
            let pairs = pairs.map(|(left, right)| Pair { left, right, nulls_match: true });
            plan = plan.join(JoinKind::Left, operand, pairs.collect());
        }
    }
    Ok(arranged(&plan, (0..on.len()).collect(), others))
}

fn arranged(plan: &Plan, key: Vec<usize>, others: Vec<usize>) -> Plan {
    let column = |position: usize, in_key| {
        (Attribute { in_key, ..plan.heading()[position].clone() }, plan.column(position))
    };
    let key = key.into_iter().map(|position| column(position, true));
    plan.project(key.chain(others.into_iter().map(|position| column(position, false))))
}

fn pair_keys(left: &Heading, right: &Heading) -> Result<Pairs> {
    let lacking = |one: &Heading, other: &Heading| {
        let absent = |name: &&str| !other.attribute(name).is_some_and(Attribute::is_key);
        one.primary_key().find(absent).map(str::to_owned)
    };
    if let Some(name) = lacking(left, right).or_else(|| lacking(right, left)) {
        let message = format!(
            "a union needs one primary key, but the left has ({}) and the right has ({})",
            quoted_list(left.primary_key()),
            quoted_list(right.primary_key()),
        );
        return Err(Error::new(ErrorKind::Operand, message).about(name));
    }
    left.key()
        .map(|position| {
            let own = &left[position];
            let pair = Pair::new(position, right.require(&own.name)?);
            let other = &right[pair.right];
            if own.ty != other.ty {
                let message = format!(
                    "a union needs one primary key, but '{}' is {} on the left and {} on the right",
                    own.name, own.ty, other.ty,
                );
                return Err(Error::new(ErrorKind::Type, message).about(&*own.name));
            }
            // Two computed keys have no lineage to disagree on, and a union pairs them by request.
            if own.lineage != other.lineage {
                return Err(clash([own, other])
                    .with_hint("a union needs keys that identify the same things"));
            }
            Ok(pair)
        })
        .collect()
}

fn refuse_shared_secondaries(left: &Heading, right: &Heading) -> Result<()> {
    let secondaries = left.attributes().iter().filter(|attribute| !attribute.in_key);
    match secondaries.map(Attribute::name).find(|name| right.position(name).is_some()) {
        None => Ok(()),
        Some(name) => {
            let message =
                format!("both operands of the union have the secondary attribute '{name}'");
            Err(Error::new(ErrorKind::Operand, message).about(name).with_hint(
                "rename or drop it with proj; for rows of one table, restrict by a list: A & [B, C]",
            ))
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::plan::testing::{heading, refusal};

    #[test]
    fn a_union_has_the_common_key_and_the_secondary_attributes_of_both() {
        assert_eq!(heading("Subject + Age"), "subject | cohort, value");
    }

    #[test]
    fn the_operands_need_the_same_key() {
        assert_eq!(
            refusal("Subject + Session"),
            "a union needs one primary key, \
             but the left has ('subject') and the right has ('subject', 'session')"
        );
    }

    #[test]
    fn the_operands_cannot_share_a_secondary_attribute() {
        assert_eq!(
            refusal("Subject + Subject"),
            "both operands of the union have the secondary attribute 'cohort'"
        );
    }
}
