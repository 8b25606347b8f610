//! The plans behind pipelines: what a location receives, and whether its results are up to date.
//!
//! A result is stored with the fingerprint of all the rows that its location received. It is fresh
//! while its inputs still give that fingerprint, so staleness can be computed with joins.
//!
//! `feed` plans the inputs of a step, `records` reads stored provenance, `survey` finds the work
//! for a run, and `stale` plans the operators `provenance` and `stale`.

mod feed;
mod records;
mod stale;
mod survey;

pub(crate) use feed::{InputPlan, VersionColumns, is_looked_up};
pub(crate) use records::overlap;
pub(crate) use survey::{Level, OutputTable, StatusColumn, survey};

use super::computed;
use super::scalar::Scalar;
use super::{Pair, Pairs, Plan};
use crate::error::Result;
use crate::schema::Attribute;

/// Pairs the attributes that have these names in both plans.
fn by_name(left: &Plan, right: &Plan, names: impl IntoIterator<Item: AsRef<str>>) -> Result<Pairs> {
    let pair =
        |name: &str| Ok(Pair::new(left.heading().require(name)?, right.heading().require(name)?));
    names.into_iter().map(|name| pair(name.as_ref())).collect()
}

/// The first `width` columns of `plan`, and then `added`.
fn widened(plan: &Plan, width: usize, added: impl IntoIterator<Item = Scalar>) -> Plan {
    let added = added.into_iter().zip(width..).map(|(scalar, position)| {
        (computed(format!("_{position}"), scalar.ty().clone(), scalar.is_nullable()), scalar)
    });
    plan.project((0..width).map(|position| kept(plan, position)).chain(added))
}

fn kept(plan: &Plan, position: usize) -> (Attribute, Scalar) {
    (plan.heading()[position].clone(), plan.column(position))
}
