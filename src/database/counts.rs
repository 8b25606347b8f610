//! The numbers that prove checks, each taken once for as long as the data cannot change.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::session::Session;
use super::store::{Origin, lock};
use crate::error::Result;
use crate::plan::{Check, Plan};

/// Each number, by the SQL that gives it.
#[derive(Clone, Default)]
pub(super) struct Counts(Arc<Mutex<FxHashMap<String, u64>>>);

impl Session {
    /// What the checks of one query share. Those of a snapshot last while it is open, since on a
    /// cluster even a count takes some tenths of a second.
    pub(super) fn counts(&self) -> Counts {
        match self.store.origin {
            Origin::Snapshot => self.store.counts.clone(),
            Origin::Own | Origin::Foreign => Counts::default(),
        }
    }

    /// Whether `check` is met without a search for its offenders.
    pub(super) fn is_proven(&mut self, check: &Check, counts: &Counts) -> Result<bool> {
        self.hold_still(check)?;
        let Some(proof) = &check.unless else { return Ok(false) };
        let needed = proof.needed.as_ref().map_or(Ok(1), |plan| self.count_once(plan, counts))?;
        Ok(self.count_once(&proof.found, counts)? == needed)
    }

    fn count_once(&mut self, plan: &Plan, Counts(known): &Counts) -> Result<u64> {
        let sql = self.statement(plan)?.text;
        if let Some(&count) = lock(known).get(&sql) {
            return Ok(count);
        }
        let count = self.count(&sql)?;
        lock(known).insert(sql, count);
        Ok(count)
    }
}
