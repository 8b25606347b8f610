//! `extend` as of a moment: each row gets the row of another operand that is nearest on one side.

use super::Planner;
use super::join::unpaired;
use super::matching::{Purpose, lacks_key, undetermined};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Comparison, Expr};
use crate::plan::scalar::orderable_together;
use crate::plan::{Pair, Plan};
use crate::schema::Heading;
use crate::syntax;
use crate::syntax::term::{Term, TermKind};
use crate::value::Type;

impl Planner<'_> {
    pub(super) fn as_of(
        &mut self,
        left: &Expr,
        right: &Expr,
        condition: &str,
        semantic_check: bool,
    ) -> Result<Plan> {
        let (left, right) = (self.plan(left)?, self.plan(right)?);
        let (nearest, comparison) = read(condition, left.heading(), right.heading())
            .map_err(|error| error.underline(condition, 0..condition.len()))?;
        check_key(left.heading(), right.heading(), nearest)?;
        let on =
            self.match_up(left.heading(), right.heading(), Purpose::Combine, semantic_check)?;

        let mut sides = [left.clone(), right.clone()];
        let pairs = on.iter().map(|&pair| in_one_type(&mut sides, pair)).collect::<Result<_>>()?;
        let nearest = in_one_type(&mut sides, nearest)?;
        let joined = sides[0].as_of(&sides[1], pairs, nearest, comparison);
        let added = unpaired(&right, &on).map(|position| sides[0].width() + position);
        Ok(joined.pick(&(0..left.width()).chain(added).collect::<Vec<_>>()))
    }
}

/// Reads `a >= b` or `b <= a`, and gives the comparison with the left operand's attribute first.
fn read(condition: &str, left: &Heading, right: &Heading) -> Result<(Pair, Comparison)> {
    let term = syntax::sql::parse(condition)?;
    let malformed = || {
        Error::new(
            ErrorKind::Syntax,
            "asof compares an attribute of each operand by >=, >, <= or <",
        )
        .with_hint(
            "write, for example, asof='day >= calibrated'; compute other values with proj first",
        )
    };
    let TermKind::Compare(comparison, one, other) = &term.kind else { return Err(malformed()) };
    let is_order = !matches!(comparison, Comparison::Eq | Comparison::Ne);
    let (Some(one), Some(other), true) = (name(one), name(other), is_order) else {
        return Err(malformed());
    };
    if left.position(one).is_none() && right.position(one).is_some() {
        return Ok((Pair::new(left.require(other)?, right.require(one)?), comparison.mirrored()));
    }
    Ok((Pair::new(left.require(one)?, right.require(other)?), *comparison))
}

fn name(term: &Term) -> Option<&str> {
    match &term.kind {
        TermKind::Name(name) | TermKind::DoubleQuoted(name) => Some(name),
        _ => None,
    }
}

/// Requires that no two rows of the right operand can be equally near.
fn check_key(left: &Heading, right: &Heading, nearest: Pair) -> Result<()> {
    let moment = right[nearest.right].name();
    let refuse =
        |fault: &str| Error::new(ErrorKind::Operand, format!("'{moment}' {fault}")).about(moment);
    if left.position(moment).is_some() {
        return Err(refuse("is in both operands, so they would be matched on it")
            .with_hint(format!("rename the right one with .proj(..., other_{moment}='{moment}'), and compare with that")));
    }
    if !right[nearest.right].in_key {
        return Err(refuse("is not in the right operand's key, so two rows could be equally near")
            .with_hint(format!("make it the key, with U(..., '{moment}').aggr(B, ...)")));
    }
    crate::plan::scalar::refuse_opaque(&right[nearest.right].ty)?;
    if matches!(right[nearest.right].ty, Type::Json | Type::List(_)) {
        return Err(
            refuse("is no single value, so no row is the nearest by it").with_kind(ErrorKind::Type)
        );
    }
    let mut missing = undetermined(left, right);
    missing.retain(|name| *name != moment);
    if missing.is_empty() {
        return Ok(());
    }
    let requirement = format!(
        "so that no two rows tie, the left operand must have the right one's key but for '{moment}'"
    );
    Err(lacks_key(&requirement, &missing)
        .with_hint("keep it in the left operand, or fix it in the right one with .at(...)"))
}

/// Pairs two columns, after adding converted copies of them if their types differ.
fn in_one_type(sides: &mut [Plan; 2], pair: Pair) -> Result<Pair> {
    let (ours, theirs) = (&sides[0].heading()[pair.left], &sides[1].heading()[pair.right]);
    let converted = orderable_together([sides[0].column(pair.left), sides[1].column(pair.right)]);
    let converted = converted.ok_or_else(|| {
        let (a, b) = (&ours.name, &theirs.name);
        let message = format!(
            "'{a}' is {} and '{b}' is {}, which no one type holds exactly",
            ours.ty, theirs.ty
        );
        Error::new(ErrorKind::Type, message)
            .about(&**a)
            .with_hint(format!("cast '{a}' with proj first"))
    })?;
    let [left, right] = [0, 1].map(|side| {
        converted[side].as_column().unwrap_or_else(|| {
            let plan = &mut sides[side];
            *plan = plan.widened(plan.width(), [converted[side].clone()]);
            plan.width() - 1
        })
    });
    Ok(Pair::new(left, right))
}
