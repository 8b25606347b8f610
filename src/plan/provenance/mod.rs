//! The plans behind pipelines: what a location receives, and whether its results are up to date.
//!
//! A result is stored with the fingerprint of all the rows that its location received. It is fresh
//! while its inputs still give that fingerprint, so staleness can be computed with joins.
//!
//! `feed` plans the inputs of a step, `records` reads stored provenance, `survey` finds the work
//! for a run, `stale` plans the operators `provenance` and `stale`, and `relabel` follows a change
//! of keys. `needs` finds what a copy of some results must bring with it, for which `demand` traces
//! an input back to stored records. `share` lets a migration adjust stored fingerprints.
//! `questions` plans `failures` and `trace`, with the help of `sources`, and `query_step` a step whose
//! computation is a query.

mod demand;
mod feed;
mod needs;
mod query_step;
mod questions;
mod records;
mod relabel;
mod share;
mod sources;
mod stale;
mod survey;

pub(crate) use demand::Need;
pub(crate) use feed::{InputPlan, VersionColumns, is_looked_up};
pub(crate) use needs::{needs, records_restricted_like};
pub(crate) use query_step::{TableRead, output_rows, readings, views_in};
pub(crate) use questions::batch_of;
pub(crate) use records::{absent_keys, overlap, traced_tables, watching_entries};
pub(crate) use relabel::{
    Listed, Listing, Relabelling, levels_above, listings, plannable_feeds, relabelled_fingerprints,
    tables_read,
};
pub(crate) use share::share_of_inputs;
pub(crate) use sources::entries_of;
pub(crate) use survey::{Level, OutputTable, StatusColumn, fingerprints, survey};

use super::{Pair, Pairs, Plan};
use crate::error::Result;

/// Pairs the attributes that have these names in both plans.
fn by_name(left: &Plan, right: &Plan, names: impl IntoIterator<Item: AsRef<str>>) -> Result<Pairs> {
    let pair =
        |name: &str| Ok(Pair::new(left.heading().require(name)?, right.heading().require(name)?));
    names.into_iter().map(|name| pair(name.as_ref())).collect()
}
