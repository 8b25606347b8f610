//! Limits how many threads use a server at once. The others wait, in order of arrival.
//!
//! A fixed limit deadlocks when all the admitted threads wait for one that is still queued. Three
//! rules prevent that:
//!
//! 1. A thread that has a connection gets another at once.
//! 2. Readers and writers have a queue each. So a reader is not held up by writers that wait for a
//!    lock, nor a step's closure by the claims of steps.
//! 3. A queue that stands still admits one more thread. The pool cannot see a thread wait for
//!    another by a channel or a join, and this ends every such wait.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex};
use std::thread::{self, Thread, ThreadId};
use std::time::{Duration, Instant};

use crate::database::connection::interrupt::{POLL_INTERVAL, Watchdog};
use crate::database::connection::lock;
use crate::error::Result;

/// How many threads each queue admits while it moves.
const MAX_THREADS: usize = 16;

/// How long a queue may stand still while no statement runs.
const STALL_WHILE_IDLE: Duration = Duration::from_secs(1);
/// How long a queue may stand still while a statement runs, which is more likely slow than blocked.
const STALL_WHILE_WORKING: Duration = Duration::from_secs(10);

/// What a connection is borrowed for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Reading,
    /// A transaction, or the claims of a step.
    Writing,
}

/// A queue for each purpose.
#[derive(Default)]
pub(super) struct Admission(Mutex<[Queue; 2]>);

#[derive(Default)]
struct Queue {
    /// The admitted threads, and how many permits each has taken.
    admitted: HashMap<ThreadId, usize>,
    waiting: VecDeque<Thread>,
    /// How many threads beyond the limit are admitted, because of stalls.
    overflow: usize,
}

/// The right to a connection. It counts against the thread that took it, whichever thread drops it.
pub(super) struct Permit {
    admission: Arc<Admission>,
    purpose: Purpose,
    thread: ThreadId,
}

impl Admission {
    /// Waits until the current thread is admitted. `is_working` tells whether any statement is
    /// running.
    pub(super) fn enter(
        self: &Arc<Self>,
        purpose: Purpose,
        watchdog: &Watchdog,
        is_working: impl Fn() -> bool,
    ) -> Result<Permit> {
        let thread = thread::current().id();
        let mut queues = lock(&self.0);
        if !queues.iter().any(|queue| queue.admitted.contains_key(&thread)) {
            queues[purpose as usize].waiting.push_back(thread::current());
            let mut first_since = None;
            let outcome = loop {
                let queue = &mut queues[purpose as usize];
                let is_first = queue.waiting.front().map(Thread::id) == Some(thread);
                if is_first {
                    let limit = if is_working() { STALL_WHILE_WORKING } else { STALL_WHILE_IDLE };
                    if first_since.get_or_insert_with(Instant::now).elapsed() >= limit {
                        queue.make_room();
                    }
                    if queue.has_room() {
                        break Ok(());
                    }
                }
                if let Err(stop) = watchdog.check() {
                    break Err(stop);
                }
                drop(queues);
                if is_first || watchdog.is_needed() {
                    thread::park_timeout(POLL_INTERVAL);
                } else {
                    thread::park();
                }
                queues = lock(&self.0);
            };
            let queue = &mut queues[purpose as usize];
            queue.waiting.retain(|other| other.id() != thread);
            queue.wake_first();
            outcome?;
        }
        *queues[purpose as usize].admitted.entry(thread).or_default() += 1;
        Ok(Permit { admission: Arc::clone(self), purpose, thread })
    }

    pub(super) fn waiting(&self) -> usize {
        lock(&self.0).iter().map(|queue| queue.waiting.len()).sum()
    }
}

impl Queue {
    fn has_room(&self) -> bool {
        self.admitted.len() < MAX_THREADS + self.overflow
    }

    fn make_room(&mut self) {
        self.overflow = self.overflow.max((self.admitted.len() + 1).saturating_sub(MAX_THREADS));
    }

    fn wake_first(&self) {
        self.waiting.front().inspect(|thread| thread.unpark());
    }

    fn leave(&mut self, thread: ThreadId) {
        self.admitted.entry(thread).and_modify(|permits| *permits -= 1);
        self.admitted.retain(|_, permits| *permits > 0);
        // The overflow is kept while the queue is at its limit. Otherwise each statement would have
        // to wait for another stall.
        if self.admitted.len() < MAX_THREADS {
            self.overflow = 0;
        }
        self.wake_first();
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        lock(&self.admission.0)[self.purpose as usize].leave(self.thread);
    }
}
