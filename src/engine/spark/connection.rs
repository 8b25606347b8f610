//! A connection: it runs queries in a session, and gets a new session when the server has lost one.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use arrow::array::RecordBatch;
use arrow_ipc::reader::StreamReader;
use spark_connect_proto::execute_plan_response::ArrowBatch;

use super::address::Address;
use super::call::wait;
use super::channel::{self, Client};
use super::errors::{lost, too_large};
use super::execution::Execution;
use super::session::Session;
use crate::engine::{Connection, Delivery, Interrupter, Mode, Sink};
use crate::error::{Error, ErrorKind, Result};
use crate::sql::storage::stored::View;

/// What all the connections to a cluster share.
pub(super) struct Cluster {
    pub(super) address: Arc<Address>,
    client: Client,
    /// The views that any session may need. Each session makes one when a query first names it.
    views: Mutex<Vec<View>>,
    /// Until the server has answered once, a failure is taken to mean that the URL is wrong.
    has_answered: AtomicBool,
}

impl Cluster {
    pub(super) fn new(address: Address) -> Result<Self> {
        let client = channel::client(&address)?;
        let (views, has_answered) = Default::default();
        Ok(Self { address: Arc::new(address), client, views, has_answered })
    }

    async fn open_session(&self) -> Result<Session> {
        let session = Session::open(self.client.clone(), Arc::clone(&self.address)).await?;
        self.has_answered.store(true, Ordering::Relaxed);
        Ok(session)
    }
}

/// A connection to a cluster. It has at most one session at a time.
pub(super) struct SparkConnection {
    cluster: Arc<Cluster>,
    /// The first query opens the session.
    session: Option<Session>,
    views_in_session: BTreeSet<String>,
    is_interrupted: Arc<AtomicBool>,
}

impl SparkConnection {
    pub(super) fn new(cluster: Arc<Cluster>) -> Self {
        let (views_in_session, is_interrupted) = Default::default();
        Self { cluster, session: None, views_in_session, is_interrupted }
    }

    /// Runs a query, after opening a session and making the views that the query names.
    fn attempt(&mut self, sql: &str, sink: Sink<'_>) -> Result<()> {
        let session = match self.session.take() {
            Some(session) => session,
            None => wait(&self.is_interrupted, self.cluster.open_session())?,
        };
        let views = self.cluster.views.lock().unwrap_or_else(PoisonError::into_inner);
        let is_wanted =
            |view: &&View| !self.views_in_session.contains(&view.name) && sql.contains(&view.name);
        let wanted: Vec<View> = views.iter().filter(is_wanted).cloned().collect();
        drop(views);
        let made = wanted.into_iter().try_for_each(|View { name, statement }| {
            self.run(&session, &statement, &mut |_| ControlFlow::Continue(()))?;
            self.views_in_session.insert(name);
            Ok(())
        });
        let outcome = made.and_then(|()| self.run(&session, sql, sink));
        self.session = Some(session);
        outcome
    }

    fn run(&self, session: &Session, sql: &str, sink: Sink<'_>) -> Result<()> {
        // gRPC would only reset the stream, which looks like a fault of the network.
        if sql.len() > self.cluster.address.max_message_size {
            return Err(too_large("the query", &self.cluster.address));
        }
        let mut execution = Execution::new(session, sql);
        let mut rows = 0;
        while let Some(part) = wait(&self.is_interrupted, execution.next_batch())? {
            for batch in self.decode(&part, rows)? {
                if batch.num_rows() > 0 && sink(batch).is_break() {
                    return Ok(());
                }
            }
            rows += part.row_count;
        }
        Ok(())
    }

    /// Decodes one part of a result, and checks that it is whole and follows the first `rows` rows.
    fn decode(&self, part: &ArrowBatch, rows: i64) -> Result<Vec<RecordBatch>> {
        let batches = StreamReader::try_new(&part.data[..], None);
        let batches = batches.and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let batches = batches.map_err(|error| lost(&self.cluster.address, &error.to_string()))?;
        let found: usize = batches.iter().map(RecordBatch::num_rows).sum();
        if part.start_offset.is_some_and(|start| start != rows) || found as i64 != part.row_count {
            return Err(lost(&self.cluster.address, "some rows of the result did not arrive"));
        }
        Ok(batches)
    }

    fn end_session(&mut self) {
        if let Some(session) = self.session.take() {
            session.release();
        }
        self.views_in_session.clear();
    }
}

impl Connection for SparkConnection {
    fn execute(&mut self, _: &str) -> Result<u64> {
        Err(only_reads())
    }

    fn query(&mut self, sql: &str, _: Delivery, sink: Sink<'_>) -> Result<()> {
        self.is_interrupted.store(false, Ordering::Relaxed);
        let was_reached = self.cluster.has_answered.load(Ordering::Relaxed);
        let mut has_delivered = false;
        let outcome = self.attempt(sql, &mut |batch| {
            has_delivered = true;
            sink(batch)
        });
        match outcome {
            // The server may have been restarted, or have closed the session while it was idle.
            Err(error) if error.kind() == ErrorKind::Io && was_reached && !has_delivered => {
                self.end_session();
                self.attempt(sql, sink)
            }
            outcome => outcome,
        }
    }

    fn define(&mut self, view: View) -> Result<()> {
        self.cluster.views.lock().unwrap_or_else(PoisonError::into_inner).push(view);
        Ok(())
    }

    /// Spark has no transactions. A snapshot needs none, since it never changes.
    fn begin(&mut self, _: Mode) -> Result<()> {
        Ok(())
    }

    fn commit(&mut self) -> Result<()> {
        Ok(())
    }

    fn rollback(&mut self) -> Result<()> {
        Ok(())
    }

    /// A session remembers which files each table of the catalog has, and would miss what other
    /// sessions write. `REFRESH TABLE` reaches no table beneath a view, and drops the data that
    /// others have cached, so each call gets a new session instead.
    fn is_reusable(&self) -> bool {
        self.cluster.address.snapshot.is_some()
    }

    fn append(&mut self, _: &str, _: &RecordBatch) -> Result<()> {
        Err(only_reads())
    }

    fn interrupter(&self) -> Interrupter {
        let is_interrupted = Arc::clone(&self.is_interrupted);
        Box::new(move || is_interrupted.store(true, Ordering::Relaxed))
    }
}

impl Drop for SparkConnection {
    fn drop(&mut self) {
        self.end_session();
    }
}

fn only_reads() -> Error {
    Error::new(ErrorKind::ReadOnly, "relata only reads from Spark")
}
