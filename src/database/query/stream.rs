//! A result that is read a batch at a time.

use std::fmt;
use std::iter::FusedIterator;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};

use arrow::array::RecordBatch;

use crate::database::connection::session::Session;
use crate::database::transaction::SessionSlot;
use crate::engine::{Delivery, Interrupter};
use crate::error::{Error, ErrorKind, Result};
use crate::plan::Query;
use crate::rows::Rows;
use crate::schema::{Heading, Schema, migrated_meanwhile};

/// How many batches may wait for the reader, unless they can have large values.
const READ_AHEAD: usize = 2;

/// The rows of a query, a batch at a time, all from one consistent view of the data.
///
/// A failure is its last item, so a stream that ends without one was complete. Dropping it stops
/// the query. While a stream of a transaction is open, that transaction can do nothing else.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
/// let stream = Bird.stream(&db)?;
/// assert!(stream.heading().names().eq(["bird", "mass"]));
/// let mut count = 0;
/// for rows in stream {
///     count += rows?.len();
/// }
/// assert_eq!(count, 3);
/// # Ok::<(), relata::Error>(())
/// ```
#[must_use = "a stream does nothing until it is read"]
pub struct Stream {
    heading: Heading,
    first: Option<RecordBatch>,
    /// `None` once the query has ended.
    producer: Option<Producer>,
}

/// The thread that runs the query. A thread is needed because an engine's result borrows its
/// connection.
struct Producer {
    batches: Receiver<RecordBatch>,
    thread: JoinHandle<(Session, Result<()>)>,
    interrupt: Interrupter,
    slot: Option<SessionSlot>,
}

impl Stream {
    /// Waits for the first batch, so that a query which cannot start is refused at once.
    pub(super) fn start(
        query: Query,
        planned_for: Schema,
        mut session: Session,
        slot: Option<SessionSlot>,
    ) -> Result<Self> {
        let heading = query.plan.heading().clone();
        let interrupt = session.interrupter();
        let has_large_values = heading.attributes().iter().any(|attribute| attribute.ty.is_large());
        let (sender, batches) = mpsc::sync_channel(if has_large_values { 0 } else { READ_AHEAD });
        let thread = thread::Builder::new().name("relata stream".into()).spawn(move || {
            let outcome = planned_for
                .require_unmigrated(&session.schema)
                .and_then(|()| produce(&query, &mut session, &sender));
            (session, outcome)
        })?;
        let producer = Some(Producer { batches, thread, interrupt, slot });
        let mut stream = Self { heading, first: None, producer };
        stream.first = stream.next_batch().transpose()?;
        Ok(stream)
    }

    /// The attributes and primary key of its rows.
    pub fn heading(&self) -> &Heading {
        &self.heading
    }

    fn next_batch(&mut self) -> Option<Result<RecordBatch>> {
        match self.first.take().or_else(|| self.producer.as_ref()?.batches.recv().ok()) {
            Some(batch) => Some(Ok(batch)),
            None => self.producer.take()?.finish().err().map(Err),
        }
    }

    fn stop(&mut self) {
        if let Some(producer) = self.producer.take() {
            // An interrupt would fail a transaction, so there the query runs on to its next batch.
            if producer.slot.is_none() {
                (producer.interrupt)();
            }
            // The reader has stopped, so the query's outcome is of no use.
            let _ = producer.finish();
        }
    }
}

fn produce(query: &Query, session: &mut Session, sender: &SyncSender<RecordBatch>) -> Result<()> {
    // The rows are released before the query ends. So a server must keep a migration out
    // beforehand, and on a file, where none can be kept out, each batch is held to the schema.
    if session.revision != 0 {
        session.begin()?;
    }
    let (instance, migrations) = (Arc::clone(&session.instance), session.schema.migrations);
    let mut is_migrated = false;
    let mut send = |batch| {
        is_migrated |= migrations < instance.migrations();
        Ok(match !is_migrated && sender.send(batch).is_ok() {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        })
    };
    session
        .checked(query, |session| session.deliver(&query.plan, Delivery::Streamed, &mut send))?;
    if is_migrated { Err(migrated_meanwhile()) } else { Ok(()) }
}

impl Producer {
    fn finish(self) -> Result<()> {
        drop(self.batches);
        let joined = self.thread.join();
        let (session, outcome) =
            joined.map_err(|_| Error::new(ErrorKind::Engine, "the query's thread panicked"))?;
        if let Some(slot) = self.slot {
            slot.put_back(session);
        }
        outcome
    }
}

impl Iterator for Stream {
    type Item = Result<Rows>;

    fn next(&mut self) -> Option<Self::Item> {
        let rows =
            self.next_batch()?.and_then(|batch| Rows::new(self.heading.clone(), vec![batch]));
        if rows.is_err() {
            self.stop();
        }
        Some(rows)
    }
}

impl FusedIterator for Stream {}

impl Drop for Stream {
    fn drop(&mut self) {
        self.stop();
    }
}

impl fmt::Debug for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream").field("heading", &self.heading).finish_non_exhaustive()
    }
}
