//! PostgreSQL, over the network.

mod connection;
mod decode;
mod encode;
mod errors;
mod numeric;
mod password_file;
mod settings;
mod tls;

use std::sync::atomic::{AtomicBool, Ordering};

use postgres::Client;
use postgres::error::SqlState;

use self::connection::Link;
use self::settings::Settings;
use self::tls::Tls;
use super::{Connection, Engine};
use crate::error::{Error, ErrorKind, Result};
use crate::sql::Dialect;
use crate::sql::postgres::server;

/// Days from 1970, where Arrow counts from, to 2000, where the server does.
const EPOCH_DAYS: i32 = 10_957;
const EPOCH_MICROS: i64 = EPOCH_DAYS as i64 * 86_400_000_000;

const OLDEST_VERSION: i32 = 14;

/// One database of a server.
pub(crate) struct Postgres {
    settings: Settings,
    tls: Tls,
    /// Only for the first connection: a database that was dropped is not to come back.
    may_create: AtomicBool,
}

impl Postgres {
    /// Reads the URL and the environment. It does not connect.
    pub(crate) fn new(url: &str) -> Result<Self> {
        let settings = Settings::new(url, &|name| std::env::var(name).ok())?;
        Ok(Self { tls: Tls::new(&settings)?, settings, may_create: AtomicBool::new(false) })
    }

    /// Makes the database, unless the server has it.
    pub(crate) fn creating(self) -> Self {
        Self { may_create: AtomicBool::new(true), ..self }
    }

    fn create(&self, absent: &postgres::Error) -> Result<()> {
        let mut config = self.settings.config()?;
        config.dbname("postgres");
        let mut client = self.tls.connect(config).map_err(|_| self.unreachable(absent))?;
        let name = self.settings.database();
        // Somebody else may be making it too.
        let is_made = [SqlState::DUPLICATE_DATABASE, SqlState::UNIQUE_VIOLATION];
        match client.batch_execute(&server::create_database(&name)) {
            Err(error) if !error.code().is_some_and(|code| is_made.contains(code)) => {
                Err(errors::classify(error).context(format!("there is no database '{name}'")))
            }
            _ => Ok(()),
        }
    }

    fn unreachable(&self, error: &postgres::Error) -> Error {
        errors::connecting(error).context(format!("cannot connect to {}", self.settings))
    }

    fn prepare(&self, client: &mut Client) -> Result<()> {
        let row = client.query_typed_one(server::SET_UP, &[]).map_err(errors::classify)?;
        let version: i32 = row.try_get(0).map_err(errors::classify)?;
        let encoding: &str = row.try_get(1).map_err(errors::classify)?;
        let refusal = |fault: String| {
            Error::new(ErrorKind::Unsupported, format!("cannot use {}: {fault}", self.settings))
        };
        if version < OLDEST_VERSION {
            let fault = format!("it is PostgreSQL {version}, and relata needs {OLDEST_VERSION}");
            return Err(refusal(fault));
        }
        if encoding != "UTF8" {
            return Err(refusal(format!("its encoding is {encoding}, and relata needs UTF8"))
                .with_hint("make it with `createdb --encoding UTF8 --template template0`"));
        }
        Ok(())
    }
}

impl Engine for Postgres {
    fn dialect(&self) -> Dialect {
        Dialect::Postgres
    }

    fn connect(&self) -> Result<Box<dyn Connection>> {
        let may_create = self.may_create.swap(false, Ordering::Relaxed);
        let mut client = self.tls.connect(self.settings.config()?);
        if let Err(absent) = &client
            && may_create
            && absent.code() == Some(&SqlState::INVALID_CATALOG_NAME)
        {
            self.create(absent)?;
            client = self.tls.connect(self.settings.config()?);
        }
        let mut client = client.map_err(|error| self.unreachable(&error))?;
        self.prepare(&mut client)?;
        Ok(Box::new(Link::new(client, self.tls.clone())))
    }
}
