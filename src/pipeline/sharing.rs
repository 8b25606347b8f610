//! Sharing a step with workers in other processes.

use std::hash::{BuildHasher, RandomState};
use std::thread;
use std::time::Duration;

use super::job::Job;
use super::pending::Pending;
use crate::database::{Claims, Transaction};
use crate::error::Result;

/// How long to wait, at first and at most, while all that is left is in the hands of others.
const FIRST_PAUSE: Duration = Duration::from_millis(5);
const LONGEST_PAUSE: Duration = Duration::from_millis(500);

pub(super) struct Share {
    claims: Claims,
    pause: Duration,
}

impl Share {
    pub(super) fn new(claims: Claims) -> Self {
        Self { claims, pause: FIRST_PAUSE }
    }

    /// Claims what it can of `chunk`, in place of the last one. Returns that, and what others have.
    pub(super) fn divide(&mut self, job: &Job<'_>, chunk: &Pending) -> Result<(Pending, Pending)> {
        let name = |index| Ok(format!("{} {}", job.recipe.step, chunk.key(job.key(), index)?));
        let names = (0..chunk.len()).map(name).collect::<Result<Vec<_>>>()?;
        let is_won = self.claims.exchange_for(&names)?;
        let (won, lost) = (0..chunk.len() as u32).partition(|&index| is_won[index as usize]);
        Ok((chunk.select(won)?, chunk.select(lost)?))
    }

    pub(super) fn secure(&self, transaction: &Transaction) -> Result<()> {
        self.claims.secure(transaction)
    }

    pub(super) fn note_work(&mut self) {
        self.pause = FIRST_PAUSE;
    }

    /// Gives the others time, longer each time that there was no work in between.
    pub(super) fn pause(&mut self) {
        thread::sleep(self.pause);
        self.pause = LONGEST_PAUSE.min(2 * self.pause);
    }
}

/// `pending` from a random place on, so that workers who have met do not meet again.
pub(super) fn from_elsewhere(pending: &Pending) -> Result<Pending> {
    let count = pending.len() as u32;
    let start = RandomState::new().hash_one(count) as u32 % count.max(1);
    pending.select((start..count).chain(0..start).collect())
}
