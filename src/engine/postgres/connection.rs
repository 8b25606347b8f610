//! One connection to the server.

use std::io::Write;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use arrow::array::RecordBatch;
use postgres::Client;
use postgres::fallible_iterator::FallibleIterator;

use super::decode::Decoder;
use super::encode::{self, Encoder};
use super::errors::{self, classify};
use super::tls::Tls;
use crate::engine::{Connection, Delivery, Interrupter, Mode, Sink};
use crate::error::Result;
use crate::sql::postgres::server;
use crate::sql::store;

/// A batch ends once it has this many rows or bytes.
#[derive(Clone, Copy)]
struct BatchSize {
    rows: usize,
    bytes: usize,
}

const WHOLE: BatchSize = BatchSize { rows: usize::MAX, bytes: 256 << 20 };
const STREAMED: BatchSize = BatchSize { rows: 8192, bytes: 8 << 20 };

/// How much of a `COPY` is sent at a time.
const COPY_BYTES: usize = 64 << 10;

pub(super) struct Link {
    client: Client,
    tls: Tls,
    in_writing_transaction: bool,
    activity: Arc<Activity>,
}

#[derive(Default)]
struct Activity {
    is_running: AtomicBool,
    /// A request to cancel travels by itself, and could arrive in time for a later statement.
    was_interrupted: AtomicBool,
}

impl Link {
    pub(super) fn new(client: Client, tls: Tls) -> Self {
        Self { client, tls, in_writing_transaction: false, activity: Arc::default() }
    }

    fn running<T>(&mut self, work: impl FnOnce(&mut Client) -> Result<T>) -> Result<T> {
        self.activity.is_running.store(true, Ordering::SeqCst);
        let outcome = work(&mut self.client);
        self.activity.is_running.store(false, Ordering::SeqCst);
        outcome
    }
}

impl Connection for Link {
    fn execute(&mut self, sql: &str) -> Result<u64> {
        self.running(|client| client.execute_typed(sql, &[]).map_err(classify))
    }

    fn query(&mut self, sql: &str, delivery: Delivery, sink: Sink<'_>) -> Result<()> {
        let must_survive = self.in_writing_transaction;
        self.running(|client| match delivery {
            Delivery::Whole => deliver(client, sql, WHOLE, sink).map(drop),
            Delivery::Streamed if must_survive => deliver_by_cursor(client, sql, sink),
            Delivery::Streamed => deliver(client, sql, STREAMED, sink).map(drop),
        })
    }

    fn begin(&mut self, mode: Mode) -> Result<()> {
        self.in_writing_transaction = mode == Mode::Write;
        let begin = if mode == Mode::Write { server::BEGIN_WRITING } else { server::BEGIN_READING };
        self.client.batch_execute(begin).map_err(classify)
    }

    fn commit(&mut self) -> Result<()> {
        self.in_writing_transaction = false;
        // A connection that is gone by now has surely not committed.
        self.client.check_connection().map_err(classify)?;
        self.client.batch_execute(store::COMMIT).map_err(errors::committing)
    }

    fn rollback(&mut self) -> Result<()> {
        self.in_writing_transaction = false;
        self.client.batch_execute(store::ROLLBACK).map_err(classify)
    }

    fn append(&mut self, table: &str, batch: &RecordBatch) -> Result<()> {
        self.running(|client| copy(client, table, batch))
    }

    fn is_reusable(&self) -> bool {
        !self.client.is_closed() && !self.activity.was_interrupted.load(Ordering::SeqCst)
    }

    fn interrupter(&self) -> Interrupter {
        let (token, tls) = (self.client.cancel_token(), self.tls.clone());
        let activity = Arc::clone(&self.activity);
        Box::new(move || {
            if activity.is_running.load(Ordering::SeqCst) {
                activity.was_interrupted.store(true, Ordering::SeqCst);
                // If the server cannot be reached, the statement will fail by itself.
                let _ = token.cancel_query(tls.connector());
            }
        })
    }
}

/// Hands the rows to `sink` as they arrive. Gives their number, unless the sink had enough.
fn deliver(
    client: &mut Client,
    sql: &str,
    size: BatchSize,
    sink: Sink<'_>,
) -> Result<Option<usize>> {
    let statement = client.prepare(sql).map_err(classify)?;
    let mut decoder = Decoder::new(statement.columns())?;
    // The driver takes a quarter longer over rows that are asked for one by one.
    let rows: Box<dyn Iterator<Item = _>> = match size.rows {
        usize::MAX => {
            Box::new(client.query(&statement, &[]).map_err(classify)?.into_iter().map(Ok))
        }
        _ => Box::new(client.query_raw(&statement, [0_i32; 0]).map_err(classify)?.iterator()),
    };
    let mut count = 0;
    for row in rows {
        decoder.push(&row.map_err(classify)?)?;
        count += 1;
        let is_full = decoder.rows() >= size.rows || decoder.bytes() >= size.bytes;
        if is_full && sink(decoder.finish()?) == ControlFlow::Break(()) {
            return Ok(None);
        }
    }
    let had_enough = decoder.rows() > 0 && sink(decoder.finish()?).is_break();
    Ok((!had_enough).then_some(count))
}

/// Only a cursor can be left half read without failing its transaction.
fn deliver_by_cursor(client: &mut Client, sql: &str, sink: Sink<'_>) -> Result<()> {
    client.execute_typed(&server::open_cursor(sql), &[]).map_err(classify)?;
    let fetch = server::fetch_from_cursor(STREAMED.rows);
    while deliver(client, &fetch, STREAMED, sink)? == Some(STREAMED.rows) {}
    client.batch_execute(server::CLOSE_CURSOR).map_err(classify)
}

fn copy(client: &mut Client, table: &str, batch: &RecordBatch) -> Result<()> {
    let target = client.prepare(&server::columns_of(table)).map_err(classify)?;
    let encoder = Encoder::new(batch, target.columns())?;
    let mut writer = client.copy_in(&server::copy_into(table)).map_err(classify)?;
    let mut buffer = encode::HEADER.to_vec();
    for row in 0..batch.num_rows() {
        encoder.write_row(row, &mut buffer)?;
        if buffer.len() >= COPY_BYTES {
            writer.write_all(&buffer).map_err(errors::copying)?;
            buffer.clear();
        }
    }
    buffer.extend(encode::TRAILER);
    writer.write_all(&buffer).map_err(errors::copying)?;
    writer.finish().map(drop).map_err(classify)
}
