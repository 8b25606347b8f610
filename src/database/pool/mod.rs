//! The connections of one database, which its threads borrow.

mod admission;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

pub(super) use self::admission::Purpose;
use self::admission::{Admission, Permit};
use super::interrupt::{GLANCE, Watch};
use super::store::lock;
use crate::engine::{Connection, Engine};
use crate::error::{ErrorKind, Result};

/// More connections than this are closed when their work ends, unless threads wait for them.
const MAX_IDLE: usize = 32;
/// A server has only so many for all its users.
const MAX_IDLE_ON_A_SERVER: usize = 4;

/// How often a server that is full is asked again.
const RETRY_INTERVAL: Duration = Duration::from_millis(500);
/// A full server is an error once none of the pool's own connections has come back for so long.
const FULL_SERVER_TIMEOUT: Duration = Duration::from_secs(10);

pub(super) struct Pool {
    /// First, so that the connections are closed before their engine is.
    stock: Mutex<Stock>,
    pub(super) engine: Box<dyn Engine>,
    /// Only a server's connections are scarce.
    admission: Option<Arc<Admission>>,
    /// How many threads are waiting for the engine.
    running: AtomicUsize,
}

struct Stock {
    idle: Vec<Box<dyn Connection>>,
    lent: usize,
    last_return: Instant,
}

/// A borrowed connection. Dropping it gives it back.
pub(super) struct Lease {
    /// `None` once it is closed.
    connection: Option<Box<dyn Connection>>,
    /// Whether the connection was used before, so that the server may have closed it since.
    pub(super) was_idle: bool,
    pool: Arc<Pool>,
    _permit: Option<Permit>,
}

impl Pool {
    pub(super) fn new(engine: Box<dyn Engine>) -> Arc<Self> {
        Arc::new(Self {
            stock: Mutex::new(Stock { idle: Vec::new(), lent: 0, last_return: Instant::now() }),
            admission: engine.dialect().is_shared().then(Arc::default),
            engine,
            running: AtomicUsize::new(0),
        })
    }

    /// Waits for a connection if too many other threads have one.
    pub(super) fn lease(self: &Arc<Self>, purpose: Purpose, watch: &Watch) -> Result<Lease> {
        let is_working = || self.running.load(Ordering::Relaxed) > 0;
        let permit = self.admission.as_ref().map(|it| it.enter(purpose, watch, is_working));
        let permit = permit.transpose()?;
        let (connection, was_idle) = self.take(watch)?;
        let (connection, pool) = (Some(connection), Arc::clone(self));
        Ok(Lease { connection, was_idle, pool, _permit: permit })
    }

    /// A connection, and whether it was idle. If the server has no more to give, the threads make
    /// do with those that the pool has.
    fn take(&self, watch: &Watch) -> Result<(Box<dyn Connection>, bool)> {
        let started = Instant::now();
        let mut next_try = started;
        loop {
            let idle = lock(&self.stock).lend_idle();
            if let Some(connection) = idle {
                return Ok((connection, true));
            }
            if Instant::now() >= next_try {
                let connected = self.running(|| self.engine.connect());
                let mut stock = lock(&self.stock);
                let may_get_one = stock.lent + stock.idle.len() > 0
                    && stock.last_return.max(started).elapsed() < FULL_SERVER_TIMEOUT;
                match connected {
                    Ok(connection) => {
                        stock.lent += 1;
                        return Ok((connection, false));
                    }
                    Err(error) if error.kind() == ErrorKind::Busy && may_get_one => {}
                    Err(error) => return Err(error),
                }
                next_try = Instant::now() + RETRY_INTERVAL;
            }
            watch.check()?;
            thread::sleep(GLANCE);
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
        let mut stock = lock(&self.stock);
        stock.lent -= 1;
        stock.last_return = Instant::now();
        if !keep || stock.idle.len() >= room.unwrap_or(MAX_IDLE) {
            return Some(connection);
        }
        stock.idle.push(connection);
        None
    }
}

impl Stock {
    fn lend_idle(&mut self) -> Option<Box<dyn Connection>> {
        self.idle.pop().inspect(|_| self.lent += 1)
    }
}

impl Lease {
    pub(super) fn run<T>(&mut self, work: impl FnOnce(&mut dyn Connection) -> T) -> T {
        let connection = self.connection.as_deref_mut().expect("a closed lease is not used");
        self.pool.running(|| work(connection))
    }

    /// Closes the connection, so that nobody gets it again.
    pub(super) fn close(&mut self) {
        drop(self.connection.take().and_then(|connection| self.pool.put_back(connection, false)));
    }

    /// Swaps a connection that the server has closed for another. The idle ones are closed too,
    /// since the server has most likely done the same to them.
    pub(super) fn reconnect(&mut self, watch: &Watch) -> Result<()> {
        self.close();
        let idle = std::mem::take(&mut lock(&self.pool.stock).idle);
        drop(idle);
        self.connection = Some(self.pool.take(watch)?.0);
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
