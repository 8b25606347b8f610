//! One session on the server, with the settings that relata's SQL relies on.

use std::sync::Arc;

use spark_connect_proto::config_request::operation::OpType;
use spark_connect_proto::{self as proto, config_request};
use tonic::Status;
use uuid::Uuid;

use super::address::Address;
use super::call::notify;
use super::channel::Client;
use super::errors::classify;
use crate::error::Result;
use crate::sql::spark::SETTINGS;

pub(super) struct Session {
    client: Client,
    pub(super) address: Arc<Address>,
    pub(super) id: String,
    /// The server's own id for the session. Given this id, a server that has forgotten the session
    /// refuses the request, and does not answer from a new session with other settings.
    pub(super) server_side_id: Option<String>,
}

impl Session {
    pub(super) async fn open(client: Client, address: Arc<Address>) -> Result<Self> {
        let id = Uuid::new_v4().to_string();
        let mut session = Self { client, address, id, server_side_id: None };
        let server_side_id = session.start().await;
        session.server_side_id =
            Some(server_side_id.map_err(|status| classify(status, &session.address))?);
        Ok(session)
    }

    /// Makes the session on the server, and returns the server's id for it.
    async fn start(&self) -> Result<String, Status> {
        // If relata used the other client's session itself, the settings of each would change the
        // answers of the other. A clone has the same temporary views and functions without that
        // risk.
        if let Some(original) = &self.address.session_id {
            // Any request makes a session that does not exist yet, as it does for other clients.
            self.configure(original, &[]).await?;
            let request = proto::CloneSessionRequest {
                session_id: original.clone(),
                new_session_id: Some(self.id.clone()),
                user_context: self.user(),
                client_type: self.user_agent(),
                ..Default::default()
            };
            self.client().clone_session(request).await?;
        }
        self.configure(&self.id, &SETTINGS).await
    }

    async fn configure(&self, id: &str, settings: &[(&str, &str)]) -> Result<String, Status> {
        let pairs = settings.iter().map(|&(key, value)| proto::KeyValue {
            key: key.to_owned(),
            value: Some(value.to_owned()),
        });
        let set = config_request::Set { pairs: pairs.collect(), silent: None };
        let request = proto::ConfigRequest {
            session_id: id.to_owned(),
            user_context: self.user(),
            client_type: self.user_agent(),
            operation: Some(config_request::Operation { op_type: Some(OpType::Set(set)) }),
            ..Default::default()
        };
        Ok(self.client().config(request).await?.into_inner().server_side_session_id)
    }

    pub(super) fn client(&self) -> Client {
        self.client.clone()
    }

    pub(super) fn user(&self) -> Option<proto::UserContext> {
        let user_id = self.address.channel.user_id().unwrap_or_default().to_owned();
        Some(proto::UserContext { user_id, ..Default::default() })
    }

    pub(super) fn user_agent(&self) -> Option<String> {
        Some(self.address.channel.get("user_agent").unwrap_or("relata").to_owned())
    }

    pub(super) fn release(self) {
        let request = proto::ReleaseSessionRequest {
            session_id: self.id.clone(),
            user_context: self.user(),
            ..Default::default()
        };
        notify(self.client().release_session(request));
    }
}
