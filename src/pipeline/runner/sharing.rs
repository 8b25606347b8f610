//! Divides the locations of a step among workers in several processes, each of which claims a chunk
//! before computing it.

use std::hash::{BuildHasher, RandomState};
use std::thread;
use std::time::Duration;

use super::Runner;
use crate::error::Result;
use crate::pipeline::job::Job;
use crate::pipeline::pending::Pending;

const MIN_PAUSE: Duration = Duration::from_millis(5);
const MAX_PAUSE: Duration = Duration::from_millis(500);
/// A worker that waits for others pauses for this share of its run, and so ends that much late.
const PAUSE_SHARE: f64 = 0.03;

impl<'a> Runner<'a, '_> {
    /// Works through the locations that are free, and keeps the others to wait for.
    pub(super) fn work_beside_others(
        &mut self,
        job: &'a Job<'a>,
        mut pending: Pending,
    ) -> Result<()> {
        while let Some(chunk) = self.next_chunk(&mut pending) {
            let (mine, theirs) = self.claim(job, &chunk)?;
            let is_lost = mine.is_empty();
            // Another worker may have dealt with these locations before this one claimed them.
            let mine = self.still_to_do(job, mine)?;
            self.hold(job, theirs);
            pending = match (mine.is_empty(), is_lost) {
                (false, _) => self.work_on(job, mine)?.followed_by(pending)?,
                (true, true) => self.free_part(job, pending)?,
                (true, false) => {
                    let rest = self.still_to_do(job, pending)?;
                    self.free_part(job, rest)?
                }
            };
            self.progress.show(&self.report);
        }
        Ok(())
    }

    /// Goes on until other workers have dealt with their locations, or have gone and left them free.
    pub(super) fn wait_for_others(&mut self) -> Result<()> {
        while !self.held.is_empty() {
            for (job, held) in std::mem::take(&mut self.held) {
                let rest = self.still_to_do(job, held)?;
                self.work_beside_others(job, rest)?;
            }
            self.progress.show(&self.report);
            if !self.held.is_empty() {
                thread::sleep(
                    self.began.elapsed().mul_f64(PAUSE_SHARE).clamp(MIN_PAUSE, MAX_PAUSE),
                );
            }
        }
        Ok(())
    }

    /// Releases the previous claims and claims as much of `chunk` as is free. Returns the locations
    /// that were won, and those that other workers hold.
    fn claim(&mut self, job: &Job<'_>, chunk: &Pending) -> Result<(Pending, Pending)> {
        let numbers = job.claim_numbers(chunk)?;
        let is_won =
            self.claims.as_mut().map(|claims| claims.exchange_for(&numbers)).transpose()?;
        chunk.partition(|index| is_won.as_ref().is_none_or(|is_won| is_won[index]))
    }

    /// The locations that nobody has claimed. They start at a random one, so that workers that have
    /// collided do not collide again.
    fn free_part(&mut self, job: &'a Job<'a>, pending: Pending) -> Result<Pending> {
        let taken =
            self.claims.as_mut().map(|claims| claims.taken()).transpose()?.unwrap_or_default();
        let numbers = job.claim_numbers(&pending)?;
        let (theirs, free) = pending.partition(|index| taken.contains(&numbers[index]))?;
        self.hold(job, theirs);
        let count = free.len() as u32;
        let start = RandomState::new().hash_one(count) as u32 % count.max(1);
        free.select((start..count).chain(0..start).collect())
    }

    fn hold(&mut self, job: &'a Job<'a>, theirs: Pending) {
        match self.held.last_mut() {
            _ if theirs.is_empty() => {}
            Some((own, held))
                if std::ptr::eq(*own, job)
                    && let Ok(both) = held.clone().followed_by(theirs.clone()) =>
            {
                *held = both
            }
            _ => self.held.push((job, theirs)),
        }
    }
}
