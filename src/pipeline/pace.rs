//! How many locations to take at a time.
//!
//! Large chunks spread the cost of a query and a commit. Small ones bound memory, and the work that
//! a kill can lose. Neither cost is known beforehand, so each chunk is sized by the one before.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::pending::Pending;

/// What a chunk should take to compute, and to hold: once for its inputs, once for its results.
const TIME: Duration = Duration::from_secs(1);
const BYTES: usize = 32 << 20;

const FIRST_SIZE: usize = 16;
const MOST_GROWTH: usize = 64;
/// What a row is taken to weigh until one was seen.
const FIRST_ROW_BYTES: usize = 64;

pub(super) struct Pace {
    /// Fewer locations would leave threads idle.
    least: usize,
    size: usize,
    row_bytes: usize,
}

/// Ends a chunk early that proves slower or larger than expected, or has met a fatal failure.
pub(super) struct Brake {
    least: usize,
    began: Instant,
    started: AtomicUsize,
    produced: AtomicUsize,
    stopped: AtomicBool,
}

impl Pace {
    pub(super) fn new(threads: usize) -> Self {
        let least = if threads > 1 { 4 * threads } else { 1 };
        Self { least, size: FIRST_SIZE.max(least), row_bytes: FIRST_ROW_BYTES }
    }

    /// How many of `pending`, which is not empty, make the next chunk.
    pub(super) fn next_size(&self, pending: &Pending) -> usize {
        let mut room = (BYTES / self.row_bytes) as i64;
        let fitting = pending.rows.iter().take(self.size).take_while(|&&rows| {
            room -= rows as i64;
            room >= 0
        });
        // A thread cannot work without the inputs of one location, however large.
        fitting.count().max(self.least.div_ceil(4)).min(pending.len())
    }

    pub(super) fn brake(&self) -> Brake {
        let (started, produced, stopped) = Default::default();
        Brake { least: self.least, began: Instant::now(), started, produced, stopped }
    }

    /// Learns from a chunk that has just been computed, whose inputs took `bytes`.
    pub(super) fn learn(&mut self, chunk: &Pending, bytes: usize, brake: &Brake) {
        let rows: u64 = chunk.rows.iter().sum();
        if rows > 0 {
            self.row_bytes = (bytes / rows as usize).max(1);
        }
        let done = brake.started.load(Relaxed).max(1);
        let by_time = TIME.div_duration_f64(brake.began.elapsed()) * done as f64;
        let by_results = BYTES / (brake.produced.load(Relaxed) / done).max(1);
        let most = self.size.max(done.saturating_mul(MOST_GROWTH));
        self.size = (by_time as usize).min(by_results).min(most).max(self.least);
    }
}

impl Brake {
    /// Whether another location may start. If so, it is counted.
    pub(super) fn admits(&self) -> bool {
        let has_room = self.began.elapsed() < 2 * TIME && self.produced.load(Relaxed) < 2 * BYTES;
        let admitted =
            !self.stopped.load(Relaxed) && (has_room || self.started.load(Relaxed) < self.least);
        self.started.fetch_add(admitted.into(), Relaxed);
        admitted
    }

    pub(super) fn note_produced(&self, bytes: usize) {
        self.produced.fetch_add(bytes, Relaxed);
    }

    pub(super) fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }
}
