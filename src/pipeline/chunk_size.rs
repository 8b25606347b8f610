//! Chooses how many locations to load, compute and save at a time.
//!
//! Large chunks spread the cost of a query and a commit. Small ones bound memory, and the work that
//! a kill can lose. Neither cost is known beforehand, so each chunk is sized by the one before.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::pending::Pending;

/// The time that a chunk should take to compute.
const TARGET_TIME: Duration = Duration::from_secs(1);
/// The memory that the inputs of a chunk should take. DuckDB decodes all the lists around those that
/// are wanted, once for each chunk, so smaller chunks would make a step over signals much slower.
const INPUT_BYTES: usize = 64 << 20;
/// The memory that the results of a chunk should take.
const RESULT_BYTES: usize = 32 << 20;

/// Beside other workers, a chunk should take only this share of the run so far, or else this time. The
/// workers then end within that of each other.
const SHARED_SHARE: f64 = 0.1;
const MIN_SHARED_TIME: Duration = Duration::from_millis(100);
const FIRST_SIZE: usize = 16;
const MAX_GROWTH: usize = 64;
/// The size that an input row is assumed to have, beyond its large values, until some rows have been
/// measured.
const FIRST_ROW_BYTES: usize = 64;

/// Sizes each chunk from the time and memory that the previous one took.
pub(super) struct ChunkSizer {
    /// The fewest locations in a chunk. Fewer would leave threads idle.
    min_size: usize,
    threads: usize,
    size: usize,
    row_bytes: usize,
    /// When the run began, if other workers share it.
    shared_since: Option<Instant>,
}

/// The time and memory that one chunk may use. The chunk ends early if it proves slower or larger
/// than expected, or after a failure that stops the step.
pub(super) struct ChunkBudget {
    min_size: usize,
    began: Instant,
    target: Duration,
    started: AtomicUsize,
    result_bytes: AtomicUsize,
    stopped: AtomicBool,
}

impl ChunkSizer {
    /// A run that `is_shared` takes one location for each thread until it has seen that they are quick.
    pub(super) fn new(threads: usize, is_shared: bool) -> Self {
        let min_size = if threads > 1 && !is_shared { 4 * threads } else { threads };
        let size = if is_shared { threads } else { FIRST_SIZE.max(min_size) };
        Self {
            min_size,
            threads,
            size,
            row_bytes: FIRST_ROW_BYTES,
            shared_since: is_shared.then(Instant::now),
        }
    }

    /// Bounds chunks by their inputs alone, for work that has no closure.
    pub(super) fn whole_pages() -> Self {
        Self { size: usize::MAX, ..Self::new(1, false) }
    }

    fn target(&self) -> Duration {
        let shared = |began: Instant| {
            began.elapsed().mul_f64(SHARED_SHARE).clamp(MIN_SHARED_TIME, TARGET_TIME)
        };
        self.shared_since.map_or(TARGET_TIME, shared)
    }

    /// Returns how many locations of `pending`, which must not be empty, go into the next chunk.
    pub(super) fn next_size(&self, pending: &Pending) -> usize {
        let mut room = INPUT_BYTES as i64;
        let fitting = pending.entries.iter().take(self.size).take_while(|size| {
            room -= (size.rows * self.row_bytes as u64 + size.large_bytes) as i64;
            room >= 0
        });
        // Each thread needs at least one location, however large its inputs are.
        fitting.count().max(self.threads).min(pending.len())
    }

    pub(super) fn budget(&self) -> ChunkBudget {
        let (started, result_bytes, stopped) = Default::default();
        ChunkBudget {
            min_size: self.min_size,
            began: Instant::now(),
            target: self.target(),
            started,
            result_bytes,
            stopped,
        }
    }

    /// Learns from a chunk that has just been computed, whose inputs took `bytes`.
    pub(super) fn learn(&mut self, chunk: &Pending, bytes: usize, budget: &ChunkBudget) {
        let rows: u64 = chunk.entries.iter().map(|size| size.rows).sum();
        let large: u64 = chunk.entries.iter().map(|size| size.large_bytes).sum();
        if rows > 0 {
            self.row_bytes = (bytes.saturating_sub(large as usize) / rows as usize).max(1);
        }
        let done = budget.started.load(Relaxed).max(1);
        let by_time = self.target().div_duration_f64(budget.began.elapsed()) * done as f64;
        let by_results = RESULT_BYTES / (budget.result_bytes.load(Relaxed) / done).max(1);
        let max_size = self.size.max(done.saturating_mul(MAX_GROWTH));
        self.size = (by_time as usize).min(by_results).min(max_size).max(self.min_size);
    }
}

impl ChunkBudget {
    /// Returns whether another location may start, and counts it if so.
    pub(super) fn admits(&self) -> bool {
        let has_room = self.began.elapsed() < 2 * self.target
            && self.result_bytes.load(Relaxed) < 2 * RESULT_BYTES;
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
