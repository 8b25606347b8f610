//! A Spark cluster, through Spark Connect.

mod address;
mod call;
mod connection;

use std::sync::Arc;

use spark_connect_core::{RetryPolicy, SparkConnectClient};

use self::address::Address;
use self::call::{block_on, classify};
use self::connection::{Link, Views};
use super::{Connection, Engine};
use crate::error::Result;
use crate::sql::Dialect;

pub(crate) struct Spark {
    address: Arc<Address>,
    client: SparkConnectClient,
    views: Views,
}

impl Spark {
    /// Reads the URL. It does not connect.
    pub(crate) fn new(url: &str) -> Result<Self> {
        let address = Arc::new(Address::parse(url)?);
        let client = block_on(SparkConnectClient::connect(&address.channel));
        let mut client = client.map_err(|error| classify(&error, &address))?;
        // It would knock at an absent server for ten minutes.
        client.set_retry_policy(RetryPolicy::no_retries());
        Ok(Self { address, client, views: Views::default() })
    }

    /// The folder that the URL names, as the cluster is to read it.
    pub(crate) fn snapshot(&self) -> Option<String> {
        self.address.snapshot.clone()
    }
}

impl Engine for Spark {
    fn dialect(&self) -> Dialect {
        Dialect::Spark
    }

    fn connect(&self) -> Result<Box<dyn Connection>> {
        let client = self.client.with_new_session_id();
        Ok(Box::new(Link::new(client, Arc::clone(&self.address), Arc::clone(&self.views))))
    }
}
