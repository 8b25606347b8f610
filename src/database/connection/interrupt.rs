//! Stopping work early: by a token from another thread, or at a time limit.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::thread;
use std::time::{Duration, Instant};

use super::lock;
use crate::engine::Interrupter;
use crate::error::{Error, ErrorKind, Result};

/// How often waiting or running work checks whether it should stop.
pub(crate) const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// Cancels work from another thread or a signal handler. Clones share their state.
///
/// See [`Database::with_cancel_token`](crate::database::Database::with_cancel_token).
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
/// use relata::{CancelToken, ErrorKind};
///
/// let token = CancelToken::new();
/// let cancellable = db.with_cancel_token(&token);
/// token.cancel();
/// assert_eq!(Bird.count(&cancellable).unwrap_err().kind(), ErrorKind::Cancelled);
/// token.reset();
/// assert_eq!(Bird.count(&cancellable)?, 3);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// A token that is not cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops the running work, and refuses new work until [`reset`](Self::reset).
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Lets work run again.
    pub fn reset(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    /// Whether the token is cancelled.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The tokens and the time limit that can stop a handle's work.
#[derive(Clone, Default)]
pub(crate) struct Interrupts {
    pub(crate) tokens: Vec<CancelToken>,
    pub(crate) time_limit: Option<Duration>,
}

/// Applies [`Interrupts`] to one piece of work. The time limit counts from the watchdog's start.
#[derive(Clone)]
pub(crate) struct Watchdog {
    interrupts: Interrupts,
    started: Instant,
}

impl Watchdog {
    pub(crate) fn start(interrupts: &Interrupts) -> Self {
        Self { interrupts: interrupts.clone(), started: Instant::now() }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.interrupts.tokens.iter().any(CancelToken::is_cancelled) {
            return Err(Error::new(ErrorKind::Cancelled, "cancelled"));
        }
        match self.interrupts.time_limit {
            Some(limit) if self.started.elapsed() >= limit => {
                let message = format!("stopped at the time limit of {limit:?}");
                Err(Error::new(ErrorKind::Cancelled, message))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn is_needed(&self) -> bool {
        !self.interrupts.tokens.is_empty() || self.interrupts.time_limit.is_some()
    }

    /// Runs a statement, while another thread interrupts it if a token is cancelled or time runs
    /// out.
    pub(crate) fn guard<T>(
        &self,
        interrupt: Interrupter,
        statement: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let watched = Watched::start(self.clone(), interrupt)?;
        let outcome = statement();
        drop(watched);
        outcome.map_err(|error| self.check().err().unwrap_or(error))
    }
}

/// A statement that is being watched. It is no longer interrupted once this is dropped.
struct Watched(Arc<Watch>);

type Watch = Mutex<Option<(Watchdog, Interrupter)>>;

/// One thread watches all statements, since starting one for each would cost more than a small
/// statement does.
#[derive(Default)]
struct Watcher {
    is_running: bool,
    statements: Vec<Weak<Watch>>,
}

/// The watcher of this process id. A forked process gets its own, since it inherits no thread, and
/// its parent's may have held the lock at the fork.
fn watcher_of(process: u32) -> &'static Mutex<Watcher> {
    struct Link {
        process: u32,
        watcher: Mutex<Watcher>,
        next: OnceLock<Box<Link>>,
    }
    static FIRST: OnceLock<Box<Link>> = OnceLock::new();
    let new = || Box::new(Link { process, watcher: Mutex::default(), next: OnceLock::new() });
    let mut link = FIRST.get_or_init(new);
    while link.process != process {
        link = link.next.get_or_init(new);
    }
    &link.watcher
}

impl Watched {
    fn start(watchdog: Watchdog, interrupt: Interrupter) -> Result<Self> {
        let watch = Arc::new(Mutex::new(Some((watchdog, interrupt))));
        let own = watcher_of(std::process::id());
        let mut watcher = lock(own);
        if !watcher.is_running {
            thread::Builder::new().spawn(move || watch_statements(own))?;
            watcher.is_running = true;
        }
        watcher.statements.push(Arc::downgrade(&watch));
        Ok(Self(watch))
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        lock(&self.0).take();
    }
}

/// Runs until a whole interval has passed with no statement.
fn watch_statements(own: &Mutex<Watcher>) {
    loop {
        thread::sleep(POLL_INTERVAL);
        let mut watcher = lock(own);
        if watcher.statements.is_empty() {
            watcher.is_running = false;
            return;
        }
        watcher.statements.retain(|watch| watch.strong_count() > 0);
        let running: Vec<Arc<Watch>> =
            watcher.statements.iter().filter_map(Weak::upgrade).collect();
        drop(watcher);
        for watch in running {
            // The interrupt is repeated, since an engine forgets one that arrives between two stages
            // of a statement.
            if let Some((watchdog, interrupt)) = &*lock(&watch)
                && watchdog.check().is_err()
            {
                interrupt();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_forked_process_does_not_wait_for_its_parents_watcher() {
        let (parent, child) = (u32::MAX, u32::MAX - 1);
        let _held = lock(watcher_of(parent));
        assert!(watcher_of(child).try_lock().is_ok());
        assert!(watcher_of(parent).try_lock().is_err());
    }
}
