//! The Spark engine, which talks to a cluster through Spark Connect.

mod address;
mod call;
mod channel;
mod connection;
mod errors;
mod execution;
mod session;

use std::sync::Arc;

use self::address::Address;
use self::connection::{Cluster, SparkConnection};
use super::{Connection, Engine};
use crate::error::Result;
use crate::sql::Dialect;

pub(crate) struct Spark(Arc<Cluster>);

impl Spark {
    /// Reads the URL. It does not connect.
    pub(crate) fn new(url: &str) -> Result<Self> {
        Ok(Self(Arc::new(Cluster::new(Address::parse(url)?)?)))
    }

    /// The folder that the URL names, as the cluster is to read it.
    pub(crate) fn snapshot(&self) -> Option<String> {
        self.0.address.snapshot.clone()
    }
}

impl Engine for Spark {
    fn dialect(&self) -> Dialect {
        Dialect::Spark
    }

    fn connect(&self) -> Result<Box<dyn Connection>> {
        Ok(Box::new(SparkConnection::new(Arc::clone(&self.0))))
    }
}
