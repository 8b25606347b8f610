//! One query on the server, and the stream of its responses.

use std::time::{Duration, Instant};

use spark_connect_proto::execute_plan_request::{RequestOption, request_option};
use spark_connect_proto::execute_plan_response::{ArrowBatch, ResponseType};
use spark_connect_proto::interrupt_request::{Interrupt, InterruptType};
use spark_connect_proto::release_execute_request::{Release, ReleaseAll};
use spark_connect_proto::{self as proto, ExecutePlanResponse, plan, relation};
use tonic::{Status, Streaming};
use uuid::Uuid;

use super::call::notify;
use super::errors::{classify, is_broken_stream};
use super::session::Session;
use crate::error::Result;

/// For how long after a stream breaks it is worth trying to reattach.
const REATTACH_PERIOD: Duration = Duration::from_secs(30);
const FIRST_BACKOFF: Duration = Duration::from_millis(50);
const MAX_BACKOFF: Duration = Duration::from_secs(2);

/// A running query. Dropping it stops the query, and frees what the server keeps of the result.
pub(super) struct Execution<'a> {
    session: &'a Session,
    id: String,
    /// The query, until it has been sent. After that a new stream reattaches to the running query,
    /// so nothing runs twice.
    sql: Option<&'a str>,
    stream: Option<Streaming<ExecutePlanResponse>>,
    last_response_id: Option<String>,
    is_complete: bool,
}

impl<'a> Execution<'a> {
    pub(super) fn new(session: &'a Session, sql: &'a str) -> Self {
        let (id, sql) = (Uuid::new_v4().to_string(), Some(sql));
        Self { session, id, sql, stream: None, last_response_id: None, is_complete: false }
    }

    /// The next part of the result. Only the message `ResultComplete` ends a result, never the end
    /// of a stream.
    pub(super) async fn next_batch(&mut self) -> Result<Option<ArrowBatch>> {
        while !self.is_complete {
            let Some(response) = self.receive_with_retries().await? else { continue };
            self.last_response_id = Some(response.response_id);
            match response.response_type {
                Some(ResponseType::ArrowBatch(batch)) => return Ok(Some(batch)),
                Some(ResponseType::ResultComplete(_)) => self.is_complete = true,
                _ => {}
            }
        }
        Ok(None)
    }

    async fn receive_with_retries(&mut self) -> Result<Option<ExecutePlanResponse>> {
        let (mut broken_at, mut backoff) = (None, FIRST_BACKOFF);
        loop {
            let status = match self.receive().await {
                Ok(response) => return Ok(response),
                Err(status) => status,
            };
            let broken_for = broken_at.get_or_insert_with(Instant::now).elapsed();
            if !is_broken_stream(&status) || broken_for > REATTACH_PERIOD {
                return Err(classify(status, &self.session.address));
            }
            tokio::time::sleep(backoff).await;
            backoff = MAX_BACKOFF.min(backoff * 2);
        }
    }

    /// The next response, or `None` at the end of one stream. The server closes a long stream, and
    /// goes on in the next.
    async fn receive(&mut self) -> Result<Option<ExecutePlanResponse>, Status> {
        let mut stream = match self.stream.take() {
            Some(stream) => stream,
            None => self.open_stream().await?,
        };
        let response = stream.message().await?;
        self.stream = response.is_some().then_some(stream);
        Ok(response)
    }

    async fn open_stream(&mut self) -> Result<Streaming<ExecutePlanResponse>, Status> {
        let mut client = self.session.client();
        let response = match self.sql.take() {
            Some(sql) => client.execute_plan(self.execute_request(sql)).await,
            None => client.reattach_execute(self.reattach_request()).await,
        };
        Ok(response?.into_inner())
    }

    fn execute_request(&self, sql: &str) -> proto::ExecutePlanRequest {
        let query = proto::Sql { query: sql.to_owned(), ..Default::default() };
        let root = proto::Relation { common: None, rel_type: Some(relation::RelType::Sql(query)) };
        let options = proto::ReattachOptions { reattachable: true };
        let request_option = Some(request_option::RequestOption::ReattachOptions(options));
        proto::ExecutePlanRequest {
            session_id: self.session.id.clone(),
            client_observed_server_side_session_id: self.session.server_side_id.clone(),
            user_context: self.session.user(),
            client_type: self.session.user_agent(),
            operation_id: Some(self.id.clone()),
            plan: Some(proto::Plan { op_type: Some(plan::OpType::Root(root)) }),
            request_options: vec![RequestOption { request_option }],
            ..Default::default()
        }
    }

    fn reattach_request(&self) -> proto::ReattachExecuteRequest {
        proto::ReattachExecuteRequest {
            session_id: self.session.id.clone(),
            client_observed_server_side_session_id: self.session.server_side_id.clone(),
            user_context: self.session.user(),
            client_type: self.session.user_agent(),
            operation_id: self.id.clone(),
            last_response_id: self.last_response_id.clone(),
        }
    }
}

impl Drop for Execution<'_> {
    fn drop(&mut self) {
        let interrupt = proto::InterruptRequest {
            session_id: self.session.id.clone(),
            user_context: self.session.user(),
            interrupt_type: InterruptType::OperationId.into(),
            interrupt: Some(Interrupt::OperationId(self.id.clone())),
            ..Default::default()
        };
        let release = proto::ReleaseExecuteRequest {
            session_id: self.session.id.clone(),
            user_context: self.session.user(),
            operation_id: self.id.clone(),
            release: Some(Release::ReleaseAll(ReleaseAll {})),
            ..Default::default()
        };
        let mut client = self.session.client();
        let stream = self.stream.take().filter(|_| self.is_complete);
        notify(async {
            match stream {
                // The server logs an error unless the stream of a whole result is read to its end.
                Some(mut stream) => drop(stream.message().await),
                None => drop(client.interrupt(interrupt).await),
            }
            client.release_execute(release).await
        });
    }
}
