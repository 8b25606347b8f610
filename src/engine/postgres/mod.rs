//! The PostgreSQL engine, which talks to a server over the network.
//!
//! [`settings`] gathers libpq's parameters, [`connector`] turns them into a session, and
//! [`connection`] runs statements in it.

mod authentication;
mod connection;
mod connection_string;
mod connector;
mod decode;
mod driver;
mod encode;
mod environment;
mod errors;
mod hosts;
mod numeric;
mod password_file;
mod service_file;
mod session;
mod settings;
mod socket;
mod tls;
mod transport;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use tokio_postgres::error::SqlState;

use self::connection::PostgresConnection;
use self::connector::Connector;
use self::environment::Environment;
use self::errors::{Failure, Reason};
use self::settings::Settings;
use super::{Connection, Engine};
use crate::error::{Error, Result};
use crate::sql::Dialect;
use crate::sql::postgres::server;

/// Days from 1970, where Arrow counts from, to 2000, where the server does.
const EPOCH_DAYS: i32 = 10_957;
const EPOCH_MICROS: i64 = EPOCH_DAYS as i64 * 86_400_000_000;

/// One database of a server.
pub(crate) struct Postgres {
    connector: Arc<Connector>,
    /// Whether the next connection may create the database. Only the first may, so that a database
    /// that was dropped does not come back.
    may_create: AtomicBool,
}

impl Postgres {
    /// Reads the connection string and the environment. It does not connect.
    pub(crate) fn new(connection_string: &str) -> Result<Self> {
        let environment = Environment(&|name| std::env::var_os(name));
        let connector = Connector::new(Settings::new(connection_string, &environment)?)?;
        Ok(Self { connector: Arc::new(connector), may_create: AtomicBool::new(false) })
    }

    /// Lets the first connection create the database, if the server lacks it.
    pub(crate) fn creating(self) -> Self {
        Self { may_create: AtomicBool::new(true), ..self }
    }

    fn create(&self, name: &str, absent: Error) -> Result<()> {
        let mut other = self.connector.connect("postgres").map_err(|_| absent)?;
        // Somebody else may be making it too.
        let is_made = [SqlState::DUPLICATE_DATABASE, SqlState::UNIQUE_VIOLATION];
        match other.driver.attempt(other.client.batch_execute(&server::create_database(name)))? {
            Err(error) if !error.code().is_some_and(|code| is_made.contains(code)) => {
                Err(errors::classify(error).context(format!("there is no database '{name}'")))
            }
            _ => Ok(()),
        }
    }
}

impl Engine for Postgres {
    fn dialect(&self) -> Dialect {
        Dialect::Postgres
    }

    fn connect(&self) -> Result<Box<dyn Connection>> {
        let may_create = self.may_create.swap(false, Ordering::Relaxed);
        let name = self.connector.settings.database();
        let connected = match self.connector.connect(name) {
            Err(Failure { error, reason: Reason::NoSuchDatabase }) if may_create => {
                self.create(name, error)?;
                self.connector.connect(name)
            }
            outcome => outcome,
        };
        let connected = connected.map_err(|failure| failure.error)?;
        Ok(Box::new(PostgresConnection::new(connected, Arc::clone(&self.connector))))
    }
}
