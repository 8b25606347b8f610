//! Divides the locations of a step among workers in several processes, each of which claims a chunk
//! before computing it.

use std::hash::{BuildHasher, RandomState};
use std::thread;
use std::time::Duration;

use super::job::Job;
use super::pending::Pending;
use crate::database::{Claims, Transaction};
use crate::error::Result;

/// The first and the longest pause while all the remaining locations are claimed by other workers.
const FIRST_PAUSE: Duration = Duration::from_millis(5);
const MAX_PAUSE: Duration = Duration::from_millis(500);

/// This process as one worker among several: its claims, and how long it will next pause.
pub(super) struct Worker {
    claims: Claims,
    pause: Duration,
}

impl Worker {
    pub(super) fn new(claims: Claims) -> Self {
        Self { claims, pause: FIRST_PAUSE }
    }

    /// Releases the previous claims and claims as much of `chunk` as is free. Returns the locations
    /// that were won, and those that other workers hold.
    pub(super) fn claim(&mut self, job: &Job<'_>, chunk: &Pending) -> Result<(Pending, Pending)> {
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

    /// Sleeps to give the other workers time. The pause doubles until this worker finds work again.
    pub(super) fn pause(&mut self) {
        thread::sleep(self.pause);
        self.pause = MAX_PAUSE.min(2 * self.pause);
    }
}

/// Rotates `pending` to start at a random location, so that workers that have collided do not
/// collide again.
pub(super) fn rotate_randomly(pending: &Pending) -> Result<Pending> {
    let count = pending.len() as u32;
    let start = RandomState::new().hash_one(count) as u32 % count.max(1);
    pending.select((start..count).chain(0..start).collect())
}
