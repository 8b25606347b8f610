//! One session on the server.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use arrow::array::RecordBatch;
use arrow_ipc::reader::StreamReader;
use spark_connect_core::SparkError;
use spark_connect_core::{
    ExecutePlanResponseReattachableIterator as Operation, SparkConnectClient,
};
use spark_connect_proto::execute_plan_response::{ArrowBatch, ResponseType};
use spark_connect_proto::{self as proto, config_request, plan, relation};

use super::address::Address;
use super::call::{Waiter, block_on, lost, notify};
use crate::engine::{Connection, Delivery, Interrupter, Mode, Sink};
use crate::error::{Error, ErrorKind, Result};
use crate::sql::snapshot::View;
use crate::sql::spark::SETTINGS;

/// The views that every session may need. Each makes one when a query first names it.
pub(super) type Views = Arc<Mutex<Vec<View>>>;

pub(super) struct Link {
    client: SparkConnectClient,
    address: Arc<Address>,
    views: Views,
    /// `None` until the session has its settings.
    prepared: Option<Prepared>,
    is_interrupted: Arc<AtomicBool>,
}

struct Prepared {
    /// With it, a server that has forgotten the session refuses, and does not answer from a new one
    /// with other settings.
    server_side_id: String,
    views: BTreeSet<String>,
}

impl Link {
    pub(super) fn new(client: SparkConnectClient, address: Arc<Address>, views: Views) -> Self {
        Self { client, address, views, prepared: None, is_interrupted: Arc::default() }
    }

    fn waiter(&self) -> Waiter<'_> {
        let Self { client, address, is_interrupted, .. } = self;
        Waiter { client, address, is_interrupted }
    }

    fn user(&self) -> Option<proto::UserContext> {
        let user_id = self.client.user_id().unwrap_or_default().to_owned();
        Some(proto::UserContext { user_id, ..Default::default() })
    }

    fn configure(&self) -> Result<Prepared> {
        let pair = |(key, value): (&str, &str)| proto::KeyValue {
            key: key.to_owned(),
            value: Some(value.to_owned()),
        };
        let set = config_request::Set { pairs: SETTINGS.map(pair).into(), silent: None };
        let op_type = Some(config_request::operation::OpType::Set(set));
        let response = self.waiter().wait(self.client.config(proto::ConfigRequest {
            session_id: self.client.session_id().to_owned(),
            user_context: self.user(),
            operation: Some(config_request::Operation { op_type }),
            ..Default::default()
        }))?;
        Ok(Prepared { server_side_id: response.server_side_session_id, views: BTreeSet::new() })
    }

    /// Runs a query, once the session has all that it needs.
    fn attempt(&mut self, sql: &str, sink: Sink<'_>) -> Result<()> {
        let mut prepared = self.prepared.take().map_or_else(|| self.configure(), Ok)?;
        let views = self.views.lock().unwrap_or_else(PoisonError::into_inner);
        let is_wanted =
            |view: &&View| !prepared.views.contains(&view.name) && sql.contains(&view.name);
        let wanted: Vec<View> = views.iter().filter(is_wanted).cloned().collect();
        drop(views);
        let made = wanted.into_iter().try_for_each(|View { name, statement }| {
            self.run(&statement, &prepared, &mut |_| ControlFlow::Continue(()))?;
            prepared.views.insert(name);
            Ok(())
        });
        let outcome = made.and_then(|()| self.run(sql, &prepared, sink));
        self.prepared = Some(prepared);
        outcome
    }

    fn run(&self, sql: &str, prepared: &Prepared, sink: Sink<'_>) -> Result<()> {
        let query = proto::Sql { query: sql.to_owned(), ..Default::default() };
        let root = proto::Relation { common: None, rel_type: Some(relation::RelType::Sql(query)) };
        let operation = Operation::new(proto::ExecutePlanRequest {
            session_id: self.client.session_id().to_owned(),
            client_observed_server_side_session_id: Some(prepared.server_side_id.clone()),
            user_context: self.user(),
            plan: Some(proto::Plan { op_type: Some(plan::OpType::Root(root)) }),
            ..Default::default()
        });
        let outcome = self.receive(&operation, sink);
        notify(async {
            if !operation.is_completed().await {
                drop(self.client.interrupt_operation(operation.operation_id()).await);
            }
            self.client.release_execute(operation.create_release_request(true).await).await
        });
        outcome
    }

    /// Only the server's word ends a result. It closes a long stream, and goes on in a new one.
    fn receive(&self, operation: &Operation, sink: Sink<'_>) -> Result<()> {
        let waiter = self.waiter();
        let mut responses = waiter.wait(self.client.execute_plan(operation.request().clone()))?;
        let mut rows = 0;
        loop {
            let next = async { responses.message().await.map_err(SparkError::from_grpc_status) };
            let Some(response) = waiter.wait(next)? else {
                let again = block_on(operation.create_reattach_request());
                responses = waiter.wait(self.client.reattach_execute(again))?;
                continue;
            };
            block_on(operation.set_last_response_id(&response));
            match response.response_type {
                Some(ResponseType::ResultComplete(_)) => {
                    // The server logs an error unless its stream is read to the end.
                    notify(responses.message());
                    return Ok(());
                }
                Some(ResponseType::ArrowBatch(part)) => {
                    for batch in self.decode(&part, rows)? {
                        if batch.num_rows() > 0 && sink(batch).is_break() {
                            return Ok(());
                        }
                    }
                    rows += part.row_count;
                }
                _ => {}
            }
        }
    }

    /// The batches of the part that should follow the first `rows`.
    fn decode(&self, part: &ArrowBatch, rows: i64) -> Result<Vec<RecordBatch>> {
        let batches = StreamReader::try_new(&part.data[..], None);
        let batches = batches.and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let batches = batches.map_err(|error| lost(&self.address, &error.to_string()))?;
        let found: usize = batches.iter().map(RecordBatch::num_rows).sum();
        if part.start_offset.is_some_and(|start| start != rows) || found as i64 != part.row_count {
            return Err(lost(&self.address, "some rows of the result did not arrive"));
        }
        Ok(batches)
    }

    fn start_afresh(&mut self) {
        if self.prepared.take().is_some() {
            notify(self.client.release_session());
        }
        self.client = self.client.with_new_session_id();
    }
}

impl Connection for Link {
    fn execute(&mut self, _: &str) -> Result<u64> {
        Err(only_reads())
    }

    fn query(&mut self, sql: &str, _: Delivery, sink: Sink<'_>) -> Result<()> {
        self.is_interrupted.store(false, Ordering::Relaxed);
        let (was_in_use, mut has_delivered) = (self.prepared.is_some(), false);
        let outcome = self.attempt(sql, &mut |batch| {
            has_delivered = true;
            sink(batch)
        });
        match outcome {
            // The server may have been restarted, or have closed the session while it was idle.
            Err(error) if error.kind() == ErrorKind::Io && was_in_use && !has_delivered => {
                self.start_afresh();
                self.attempt(sql, sink)
            }
            outcome => outcome,
        }
    }

    fn define(&mut self, view: View) -> Result<()> {
        self.views.lock().unwrap_or_else(PoisonError::into_inner).push(view);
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

    fn append(&mut self, _: &str, _: &RecordBatch) -> Result<()> {
        Err(only_reads())
    }

    fn interrupter(&self) -> Interrupter {
        let is_interrupted = Arc::clone(&self.is_interrupted);
        Box::new(move || is_interrupted.store(true, Ordering::Relaxed))
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.start_afresh();
    }
}

fn only_reads() -> Error {
    Error::new(ErrorKind::ReadOnly, "relata only reads from Spark")
}
