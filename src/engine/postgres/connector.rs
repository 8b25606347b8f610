//! Finds a server among the hosts and logs in to it, in the order that libpq tries things.

use std::time::Duration;

use tokio_postgres::config::ChannelBinding;
use tokio_postgres::error::SqlState;
use tokio_postgres::{CancelToken, Client, Config};

use super::authentication::AllowedMethods;
use super::driver::{Driver, Executor, Wire};
use super::errors::{Failure, Reason};
use super::hosts::{self, Address, Host};
use super::settings::Settings;
use super::socket::SocketOptions;
use super::tls::{Negotiated, SslMode, Tls};
use super::transport::{NoHandshake, Transport};
use super::{errors, password_file, session};
use crate::error::{Error, ErrorKind, Result};

const DEFAULT_TIMEOUT_SECONDS: i32 = 30;

const CHANNEL_BINDINGS: [(&str, ChannelBinding); 3] = [
    ("disable", ChannelBinding::Disable),
    ("prefer", ChannelBinding::Prefer),
    ("require", ChannelBinding::Require),
];

/// Opens sessions according to settings that it has checked.
pub(super) struct Connector {
    pub(super) settings: Settings,
    hosts: Vec<Host>,
    /// Whether hosts and addresses are tried in random order.
    shuffles: bool,
    /// All the hosts are searched for a server of the first kind, and then for one of the next.
    targets: &'static [session::Target],
    timeout: Option<Duration>,
    socket: SocketOptions,
    tls: Tls,
    allowed: AllowedMethods,
    channel_binding: ChannelBinding,
}

/// A session that is ready for work. `client` comes first, since it must be dropped before
/// `driver`.
pub(super) struct Connected {
    pub(super) client: Client,
    pub(super) driver: Driver,
    pub(super) endpoint: Endpoint,
}

/// Where and how a session reached its server. A request to cancel must connect in the same way.
#[derive(Clone)]
pub(super) struct Endpoint {
    host: Host,
    address: Address,
    tries_tls: bool,
}

impl Connector {
    pub(super) fn new(settings: Settings) -> Result<Self> {
        let seconds = settings.integer("connect_timeout")?.unwrap_or(DEFAULT_TIMEOUT_SECONDS);
        let orders = [("disable", false), ("random", true)];
        let channel_binding = settings.choice("channel_binding", &CHANNEL_BINDINGS)?;
        Ok(Self {
            hosts: Host::all(&settings)?,
            shuffles: settings.choice("load_balance_hosts", &orders)?.unwrap_or(false),
            targets: session::Target::all(&settings)?,
            timeout: (seconds > 0).then(|| Duration::from_secs(seconds.unsigned_abs().into())),
            socket: SocketOptions::new(&settings)?,
            tls: Tls::new(&settings)?,
            allowed: AllowedMethods::new(&settings)?,
            channel_binding: channel_binding.unwrap_or(ChannelBinding::Prefer),
            settings,
        })
    }

    pub(super) fn connect(&self, database: &str) -> Result<Connected, Failure> {
        let executor = Executor::new()?;
        let (client, wire, endpoint) = executor.block_on(self.search(database))??;
        Ok(Connected { client, driver: Driver::new(wire, executor), endpoint })
    }

    /// Asks the server to stop the statement that a session is running.
    pub(super) fn cancel(&self, endpoint: &Endpoint, token: &CancelToken) -> Result<(), Failure> {
        Executor::new()?.block_on(self.with_timeout(async {
            let (transport, _) = self.open(endpoint).await?;
            Ok(token.cancel_query_raw(transport, NoHandshake).await.map_err(errors::classify)?)
        }))?
    }

    async fn search(&self, database: &str) -> Result<(Client, Wire, Endpoint), Failure> {
        let mut faults = Vec::new();
        let mut hosts = self.hosts.clone();
        self.order(&mut hosts);
        for &target in self.targets {
            faults.clear();
            for host in &hosts {
                match self.try_host(host, database, target).await {
                    Ok(found) => return Ok(found),
                    Err(Failure { error, reason: Reason::Unavailable }) => {
                        faults.push(error.context(format!("at {host}")));
                    }
                    Err(Failure { error, reason }) => {
                        faults.push(error.context(format!("at {host}")));
                        return Err(reason.of(errors::connecting_to(database, &faults)));
                    }
                }
            }
        }
        Err(Reason::Unavailable.of(errors::connecting_to(database, &faults)))
    }

    fn order<T>(&self, items: &mut [T]) {
        if self.shuffles {
            hosts::shuffle(items);
        }
    }

    async fn try_host(
        &self,
        host: &Host,
        database: &str,
        target: session::Target,
    ) -> Result<(Client, Wire, Endpoint), Failure> {
        let unavailable = |error| Reason::Unavailable.of(error);
        let mut addresses = host.addresses().await.map_err(unavailable)?;
        self.order(&mut addresses);
        let mut failure = unavailable(Error::new(ErrorKind::Io, "the name has no address"));
        for address in addresses {
            // A server does not encrypt on a Unix socket.
            let tries_tls = self.tls.mode != SslMode::Disable && matches!(address, Address::Tcp(_));
            let mut endpoint = Endpoint { host: host.clone(), address, tries_tls };
            let attempt = async {
                let (client, mut wire) = self.log_in_or_fall_back(&mut endpoint, database).await?;
                session::set_up(&client, &mut wire, target).await?;
                Ok((client, wire))
            };
            match self.with_timeout(attempt).await {
                Ok((client, wire)) => return Ok((client, wire, endpoint)),
                Err(next) if next.reason == Reason::Unavailable => failure = next,
                Err(last) => return Err(last),
            }
        }
        Err(failure)
    }

    /// Runs `attempt`, and fails it once `connect_timeout` has passed.
    async fn with_timeout<T>(
        &self,
        attempt: impl Future<Output = Result<T, Failure>>,
    ) -> Result<T, Failure> {
        let Some(limit) = self.timeout else { return attempt.await };
        tokio::time::timeout(limit, attempt).await.unwrap_or_else(|_| {
            let message = format!("timed out after the connect_timeout of {limit:?}");
            Err(Reason::Unavailable.of(Error::new(ErrorKind::Io, message)))
        })
    }

    async fn log_in_or_fall_back(
        &self,
        endpoint: &mut Endpoint,
        database: &str,
    ) -> Result<(Client, Wire), Failure> {
        let first = match self.log_in(endpoint, database).await {
            Err(failure) if endpoint.tries_tls && self.falls_back_after(failure.reason) => failure,
            outcome => return outcome,
        };
        endpoint.tries_tls = false;
        self.log_in(endpoint, database).await.map_err(|second| {
            second.reason.of(errors::also_without_encryption(&first.error, second.error))
        })
    }

    fn falls_back_after(&self, reason: Reason) -> bool {
        match self.tls.mode {
            // libpq would have tried without encryption first.
            SslMode::Allow => matches!(reason, Reason::Encryption | Reason::Refused),
            SslMode::Prefer => reason == Reason::Encryption,
            _ => false,
        }
    }

    async fn log_in(
        &self,
        endpoint: &mut Endpoint,
        database: &str,
    ) -> Result<(Client, Wire), Failure> {
        let (transport, is_encrypted) = self.open(endpoint).await?;
        endpoint.tries_tls = is_encrypted;
        let mut config = self.config(database);
        // A fault of the password file matters only if the server asks for a password.
        let password = self.password(&endpoint.host);
        if let Ok(Some(password)) = &password {
            config.password(password);
        }
        match config.connect_raw(transport, NoHandshake).await {
            Ok((client, connection)) => Ok((client, Wire::new(connection))),
            Err(error) if errors::lacks_password(&error) => {
                Err(password.err().unwrap_or_else(errors::no_password).into())
            }
            Err(error) => {
                let reason = match error.code() {
                    Some(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION) => Reason::Encryption,
                    Some(&SqlState::INVALID_CATALOG_NAME) => Reason::NoSuchDatabase,
                    Some(&SqlState::CANNOT_CONNECT_NOW) => Reason::Unavailable,
                    None if errors::is_hang_up(&error) => Reason::Unavailable,
                    _ => Reason::Refused,
                };
                Err(reason.of(errors::connecting(&error)))
            }
        }
    }

    /// Opens a transport to the server, and tells whether it is encrypted.
    async fn open(&self, endpoint: &Endpoint) -> Result<(Transport, bool), Failure> {
        let socket = self.socket.open(&endpoint.address, self.settings.get("requirepeer")).await;
        let socket = socket.map_err(|error| Reason::Unavailable.of(error))?;
        let Negotiated { socket, is_encrypted, certificate_hash } = match endpoint.tries_tls {
            true => self.tls.negotiate(socket, &endpoint.host.name, &self.settings).await?,
            false => self.tls.unencrypted(socket)?,
        };
        Ok((Transport::new(socket, certificate_hash, self.allowed.clone()), is_encrypted))
    }

    fn config(&self, database: &str) -> Config {
        let settings = &self.settings;
        let name = settings.get("application_name").or(settings.get("fallback_application_name"));
        let mut config = NoHandshake::config();
        config.user(settings.user()).dbname(database).channel_binding(self.channel_binding);
        config.application_name(name.unwrap_or("relata"));
        if let Some(options) = settings.get("options") {
            config.options(options);
        }
        config
    }

    /// The password file is read each time, so that a changed password is picked up.
    fn password(&self, host: &Host) -> Result<Option<Vec<u8>>> {
        let settings = &self.settings;
        if let Some(password) = settings.get("password") {
            return Ok(Some(password.into()));
        }
        let Some(file) = settings.file("passfile", ".pgpass") else { return Ok(None) };
        let (name, port) = (host.name_in_password_file(), host.port.to_string());
        password_file::find(&file, [name, &port, settings.database(), settings.user()])
    }
}
