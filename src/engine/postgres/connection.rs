//! One connection to the server, which runs statements and copies rows in.

use std::io::Cursor;
use std::ops::ControlFlow;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use arrow::array::RecordBatch;
use futures_util::{SinkExt, TryStreamExt};
use tokio_postgres::types::Type;
use tokio_postgres::{Row, RowStream, SimpleQueryMessage};

use super::connector::{Connected, Connector};
use super::decode::Decoder;
use super::encode::{self, Encoder};
use super::errors;
use crate::engine::{Connection, Delivery, Interrupter, Mode, Sink};
use crate::error::Result;
use crate::sql::postgres::server;
use crate::sql::storage;

/// A batch ends once it has this many rows or bytes.
#[derive(Clone, Copy)]
struct BatchSize {
    rows: usize,
    bytes: usize,
}

const WHOLE: BatchSize = BatchSize { rows: usize::MAX, bytes: 256 << 20 };
const STREAMED: BatchSize = BatchSize { rows: 8192, bytes: 8 << 20 };
/// How much of a stream is taken from the driver at a time.
const RECEIVED: BatchSize = BatchSize { rows: 1024, bytes: 1 << 20 };

/// How much of a `COPY` is sent at a time.
const COPY_BYTES: usize = 64 << 10;

/// A server that answered within this time is not asked whether it is still there.
const JUST_NOW: Duration = Duration::from_micros(50);

/// A session on the server, with what is needed to cancel its statements.
pub(super) struct PostgresConnection {
    server: Connected,
    connector: Arc<Connector>,
    in_writing_transaction: bool,
    /// When the last statement ended.
    answered: Instant,
    activity: Arc<Activity>,
}

/// The state that a connection shares with its interrupters.
#[derive(Default)]
struct Activity {
    is_running: AtomicBool,
    /// An interrupted connection is not reused: a request to cancel travels separately, and could
    /// arrive during a later statement.
    was_interrupted: AtomicBool,
}

impl PostgresConnection {
    pub(super) fn new(server: Connected, connector: Arc<Connector>) -> Self {
        Self {
            server,
            connector,
            in_writing_transaction: false,
            answered: Instant::now(),
            activity: Arc::default(),
        }
    }

    /// Runs `work`, which can be interrupted for as long as it lasts.
    fn running<T>(&mut self, work: impl FnOnce(&mut Connected) -> Result<T>) -> Result<T> {
        self.activity.is_running.store(true, Ordering::SeqCst);
        let outcome = work(&mut self.server);
        self.activity.is_running.store(false, Ordering::SeqCst);
        self.answered = Instant::now();
        outcome
    }
}

impl Connection for PostgresConnection {
    fn execute(&mut self, sql: &str) -> Result<u64> {
        self.running(|server| server.execute(sql))
    }

    fn execute_together(&mut self, statements: &[String]) -> Result<Vec<u64>> {
        let script = statements.join(";\n");
        let replies =
            self.running(|server| server.driver.run(server.client.simple_query(&script)))?;
        let count = |reply| {
            if let SimpleQueryMessage::CommandComplete(rows) = reply { Some(rows) } else { None }
        };
        Ok(replies.into_iter().filter_map(count).collect())
    }

    fn query(&mut self, sql: &str, delivery: Delivery, sink: Sink<'_>) -> Result<()> {
        let needs_cursor = self.in_writing_transaction;
        self.running(|server| match delivery {
            Delivery::Whole => server.deliver(sql, WHOLE, sink).map(drop),
            Delivery::Streamed if needs_cursor => server.deliver_by_cursor(sql, sink),
            Delivery::Streamed => server.deliver(sql, STREAMED, sink).map(drop),
        })
    }

    fn begin(&mut self, mode: Mode) -> Result<()> {
        self.in_writing_transaction = mode == Mode::Write;
        let begin = if mode == Mode::Write { server::BEGIN_WRITING } else { server::BEGIN_READING };
        self.server.command(begin)
    }

    fn commit(&mut self) -> Result<()> {
        self.in_writing_transaction = false;
        let Connected { client, driver, .. } = &mut self.server;
        // If the connection is already gone, the transaction has surely not been committed.
        if self.answered.elapsed() > JUST_NOW {
            driver.run(client.check_connection())?;
        }
        driver.attempt(client.batch_execute(storage::COMMIT))?.map_err(errors::committing)
    }

    fn rollback(&mut self) -> Result<()> {
        self.in_writing_transaction = false;
        self.server.command(storage::ROLLBACK)
    }

    fn append(&mut self, table: &str, batch: &RecordBatch) -> Result<()> {
        self.running(|server| server.copy(table, batch))
    }

    fn is_reusable(&self) -> bool {
        !self.server.client.is_closed() && !self.activity.was_interrupted.load(Ordering::SeqCst)
    }

    fn interrupter(&self) -> Interrupter {
        let (token, endpoint) = (self.server.client.cancel_token(), self.server.endpoint.clone());
        let (connector, activity) = (Arc::clone(&self.connector), Arc::clone(&self.activity));
        Box::new(move || {
            if activity.is_running.load(Ordering::SeqCst) {
                activity.was_interrupted.store(true, Ordering::SeqCst);
                // If the server cannot be reached, the statement will fail by itself.
                let _ = connector.cancel(&endpoint, &token);
            }
        })
    }
}

impl Connected {
    fn execute(&mut self, sql: &str) -> Result<u64> {
        self.driver.run(self.client.execute_typed(sql, &[]))
    }

    fn command(&mut self, sql: &str) -> Result<()> {
        self.driver.run(self.client.batch_execute(sql))
    }

    /// Passes the rows to `sink` as they arrive. Returns their number, or `None` if the sink broke
    /// off.
    fn deliver(&mut self, sql: &str, size: BatchSize, sink: Sink<'_>) -> Result<Option<usize>> {
        let Self { client, driver, .. } = self;
        // An unnamed statement takes one round trip, where a prepared one takes two.
        let mut stream =
            Box::pin(driver.run(client.query_typed_raw(sql, std::iter::empty::<(i32, Type)>()))?);
        let (mut decoder, mut count, mut has_more) = (None, 0, true);
        while has_more {
            let mut rows = Vec::new();
            has_more = driver.run(receive(stream.as_mut(), &mut rows))?;
            count += rows.len();
            for row in rows {
                let decoder = match &mut decoder {
                    Some(decoder) => decoder,
                    none => none.insert(Decoder::new(row.columns())?),
                };
                decoder.push(&row)?;
                let is_full = decoder.rows() >= size.rows || decoder.bytes() >= size.bytes;
                if is_full && sink(decoder.finish()?) == ControlFlow::Break(()) {
                    return Ok(None);
                }
            }
        }
        let rest = decoder.filter(|it| it.rows() > 0).map(|mut it| it.finish()).transpose()?;
        Ok(rest.is_none_or(|batch| sink(batch).is_continue()).then_some(count))
    }

    /// Streams the rows through a cursor, since only a cursor can be left half read without failing
    /// its transaction.
    fn deliver_by_cursor(&mut self, sql: &str, sink: Sink<'_>) -> Result<()> {
        self.execute(&server::open_cursor(sql))?;
        let fetch = server::fetch_from_cursor(STREAMED.rows);
        while self.deliver(&fetch, STREAMED, sink)? == Some(STREAMED.rows) {}
        self.command(server::CLOSE_CURSOR)
    }

    fn copy(&mut self, table: &str, batch: &RecordBatch) -> Result<()> {
        let Self { client, driver, .. } = self;
        let names = batch.schema_ref().fields().iter().map(|field| field.name().as_str());
        let [columns, copy] = server::copy_into(table, names);
        let target = driver.run(client.prepare(&columns))?;
        let encoder = Encoder::new(batch, target.columns())?;
        let mut writer = Box::pin(driver.run(client.copy_in(&copy))?);
        let mut buffer = encode::HEADER.to_vec();
        for row in 0..batch.num_rows() {
            encoder.write_row(row, &mut buffer)?;
            if buffer.len() >= COPY_BYTES {
                let full = std::mem::replace(&mut buffer, Vec::with_capacity(2 * COPY_BYTES));
                driver.run(writer.send(Cursor::new(full)))?;
            }
        }
        buffer.extend(encode::TRAILER);
        driver.run(writer.send(Cursor::new(buffer)))?;
        driver.run(writer.as_mut().finish()).map(drop)
    }
}

/// Adds the next rows of `stream` to `rows`, and tells whether more may follow.
async fn receive(
    mut stream: Pin<&mut RowStream>,
    rows: &mut Vec<Row>,
) -> Result<bool, tokio_postgres::Error> {
    let mut bytes = 0;
    while rows.len() < RECEIVED.rows && bytes < RECEIVED.bytes {
        let Some(row) = stream.try_next().await? else { return Ok(false) };
        bytes += row.raw_size_bytes();
        rows.push(row);
    }
    Ok(true)
}
