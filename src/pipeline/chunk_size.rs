//! Chooses how many locations to load, compute and save at a time.
//!
//! Large chunks spread the cost of a query and a commit. Small ones bound memory, and the work that
//! a kill can lose. Neither cost is known beforehand, so each chunk is sized by the one before.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::pending::Pending;

/// The time that a chunk should take to compute.
const TARGET_TIME: Duration = Duration::from_secs(1);
/// The memory that the inputs of a chunk should take. Its results may take as much again.
const TARGET_BYTES: usize = 32 << 20;

const FIRST_SIZE: usize = 16;
const MAX_GROWTH: usize = 64;
/// The size that an input row is assumed to have, beyond its large values, until some rows have been
/// measured.
const FIRST_ROW_BYTES: usize = 64;

/// Sizes each chunk from the time and memory that the previous one took.
pub(super) struct ChunkSizer {
    /// The fewest locations in a chunk. Fewer would leave threads idle.
    min_size: usize,
    size: usize,
    row_bytes: usize,
}

/// The time and memory that one chunk may use. The chunk ends early if it proves slower or larger
/// than expected, or after a failure that stops the step.
pub(super) struct ChunkBudget {
    min_size: usize,
    began: Instant,
    started: AtomicUsize,
    result_bytes: AtomicUsize,
    stopped: AtomicBool,
}

impl ChunkSizer {
    pub(super) fn new(threads: usize) -> Self {
        let min_size = if threads > 1 { 4 * threads } else { 1 };
        Self { min_size, size: FIRST_SIZE.max(min_size), row_bytes: FIRST_ROW_BYTES }
    }

    /// Returns how many locations of `pending`, which must not be empty, go into the next chunk.
    pub(super) fn next_size(&self, pending: &Pending) -> usize {
        let mut room = TARGET_BYTES as i64;
        let fitting = pending.sizes.iter().take(self.size).take_while(|size| {
            room -= (size.rows * self.row_bytes as u64 + size.large_bytes) as i64;
            room >= 0
        });
        // Each thread needs at least one location, however large its inputs are.
        fitting.count().max(self.min_size.div_ceil(4)).min(pending.len())
    }

    pub(super) fn budget(&self) -> ChunkBudget {
        let (started, result_bytes, stopped) = Default::default();
        ChunkBudget {
            min_size: self.min_size,
            began: Instant::now(),
            started,
            result_bytes,
            stopped,
        }
    }

    /// Learns from a chunk that has just been computed, whose inputs took `bytes`.
    pub(super) fn learn(&mut self, chunk: &Pending, bytes: usize, budget: &ChunkBudget) {
        let rows: u64 = chunk.sizes.iter().map(|size| size.rows).sum();
        let large: u64 = chunk.sizes.iter().map(|size| size.large_bytes).sum();
        if rows > 0 {
            self.row_bytes = (bytes.saturating_sub(large as usize) / rows as usize).max(1);
        }
        let done = budget.started.load(Relaxed).max(1);
        let by_time = TARGET_TIME.div_duration_f64(budget.began.elapsed()) * done as f64;
        let by_results = TARGET_BYTES / (budget.result_bytes.load(Relaxed) / done).max(1);
        let max_size = self.size.max(done.saturating_mul(MAX_GROWTH));
        self.size = (by_time as usize).min(by_results).min(max_size).max(self.min_size);
    }
}

impl ChunkBudget {
    /// Returns whether another location may start, and counts it if so.
    pub(super) fn admits(&self) -> bool {
        let has_room = self.began.elapsed() < 2 * TARGET_TIME
            && self.result_bytes.load(Relaxed) < 2 * TARGET_BYTES;
        let admitted =
            !self.stopped.load(Relaxed) && (has_room || self.started.load(Relaxed) < self.min_size);
        self.started.fetch_add(admitted.into(), Relaxed);
        admitted
    }

    pub(super) fn add_result_bytes(&self, bytes: usize) {
        self.result_bytes.fetch_add(bytes, Relaxed);
    }

    pub(super) fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }
}
