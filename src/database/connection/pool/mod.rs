//! The connection pool of one database, from which its threads borrow.

mod admission;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

pub(crate) use self::admission::Purpose;
use self::admission::{Admission, Permit};
use super::interrupt::{POLL_INTERVAL, Watchdog};
use super::lock;
use crate::engine::{Connection, Engine, traced};
use crate::error::{ErrorKind, Result};

/// Idle connections beyond this number are closed, unless threads are waiting for them.
const MAX_IDLE: usize = 32;
/// The limit is lower on a server, which has a fixed number of connections for all its users.
const MAX_IDLE_ON_A_SERVER: usize = 4;

/// How often a server that is full is asked again.
const RETRY_INTERVAL: Duration = Duration::from_millis(500);
/// A full server is an error once none of the pool's own connections has come back for so long.
const FULL_SERVER_TIMEOUT: Duration = Duration::from_secs(10);

pub(crate) struct Pool {
    /// This field is first, so that the connections are closed before their engine is.
    state: Mutex<PoolState>,
    pub(crate) engine: Box<dyn Engine>,
    /// `None` unless the engine is a server, since only a server's connections are scarce.
    admission: Option<Arc<Admission>>,
    /// How many threads are waiting for the engine.
    running: AtomicUsize,
}

struct PoolState {
    idle: Vec<Box<dyn Connection>>,
    lent: usize,
    last_return: Instant,
}

/// A borrowed connection. Dropping it gives it back.
pub(crate) struct Lease {
    /// `None` once the connection is closed.
    connection: Option<Box<dyn Connection>>,
    /// Whether the connection is a server's, and has not been used since it was idle.
    pub(crate) may_be_closed: bool,
    pool: Arc<Pool>,
    _permit: Option<Permit>,
}

impl Pool {
    pub(crate) fn new(engine: Box<dyn Engine>) -> Arc<Self> {
        Arc::new(Self {
            state: Mutex::new(PoolState { idle: Vec::new(), lent: 0, last_return: Instant::now() }),
            admission: engine.dialect().backend().concurrency().map(|_| Arc::default()),
            engine,
            running: AtomicUsize::new(0),
        })
    }

    /// Borrows a connection, and waits first if too many other threads have one.
    pub(crate) fn lease(self: &Arc<Self>, purpose: Purpose, watchdog: &Watchdog) -> Result<Lease> {
        let is_working = || self.running.load(Ordering::Relaxed) > 0;
        let permit = self.admission.as_ref().map(|it| it.enter(purpose, watchdog, is_working));
        let permit = permit.transpose()?;
        let (connection, was_idle) = self.take(watchdog)?;
        let (connection, pool) = (Some(connection), Arc::clone(self));
        Ok(Lease {
            connection,
            may_be_closed: was_idle && self.admission.is_some(),
            pool,
            _permit: permit,
        })
    }

    /// Returns a connection, and whether it was an idle one. If the server refuses a new connection
    /// because it is full, this waits for one of the pool's own to come back.
    fn take(&self, watchdog: &Watchdog) -> Result<(Box<dyn Connection>, bool)> {
        let started = Instant::now();
        let mut next_try = started;
        loop {
            let idle = lock(&self.state).lend_idle();
            if let Some(connection) = idle {
                return Ok((connection, true));
            }
            if Instant::now() >= next_try {
                let connected = self.running(|| traced::connect(&*self.engine));
                let mut state = lock(&self.state);
                let may_get_one = state.lent + state.idle.len() > 0
                    && state.last_return.max(started).elapsed() < FULL_SERVER_TIMEOUT;
                match connected {
                    Ok(connection) => {
                        state.lent += 1;
                        return Ok((connection, false));
                    }
                    Err(error) if error.kind() == ErrorKind::Busy && may_get_one => {}
                    Err(error) => return Err(error),
                }
                next_try = Instant::now() + RETRY_INTERVAL;
            }
            watchdog.check()?;
            thread::sleep(POLL_INTERVAL);
        }
    }

    fn running<T>(&self, work: impl FnOnce() -> T) -> T {
        self.running.fetch_add(1, Ordering::Relaxed);
        let outcome = work();
        self.running.fetch_sub(1, Ordering::Relaxed);
        outcome
    }

    /// Takes a connection back, and gives it to the caller to close if it is not to be kept.
    fn put_back(&self, connection: Box<dyn Connection>, keep: bool) -> Option<Box<dyn Connection>> {
        let room = self.admission.as_ref().map(|it| MAX_IDLE_ON_A_SERVER + it.waiting());
        let mut state = lock(&self.state);
        state.lent -= 1;
        state.last_return = Instant::now();
        if !keep || state.idle.len() >= room.unwrap_or(MAX_IDLE) {
            return Some(connection);
        }
        state.idle.push(connection);
        None
    }
}

impl PoolState {
    fn lend_idle(&mut self) -> Option<Box<dyn Connection>> {
        self.idle.pop().inspect(|_| self.lent += 1)
    }
}

impl Lease {
    pub(crate) fn run<T>(&mut self, work: impl FnOnce(&mut dyn Connection) -> T) -> T {
        let connection = self.connection.as_deref_mut().expect("a closed lease is not used");
        self.pool.running(|| work(connection))
    }

    /// Closes the connection, so that nobody gets it again.
    pub(crate) fn close(&mut self) {
        drop(self.connection.take().and_then(|connection| self.pool.put_back(connection, false)));
    }

    /// Swaps a connection that the server has closed for another. The idle ones are closed too,
    /// since the server has most likely done the same to them.
    pub(crate) fn reconnect(&mut self, watchdog: &Watchdog) -> Result<()> {
        let idle = std::mem::take(&mut lock(&self.pool.state).idle);
        drop(idle);
        // If this fails, the old connection stays, and fails each later statement.
        let (fresh, _) = self.pool.take(watchdog)?;
        self.close();
        self.connection = Some(fresh);
        Ok(())
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(connection) = self.connection.take() {
            let keep = connection.is_reusable();
            drop(self.pool.put_back(connection, keep));
        }
    }
}
