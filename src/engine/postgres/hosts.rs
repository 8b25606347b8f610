//! The servers that the settings name, and their addresses.

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::net::{IpAddr, SocketAddr};
use std::path::{Path, PathBuf};

use super::settings::{Settings, conflict, invalid};
use crate::error::Result;

const DEFAULT_PORT: u16 = 5432;

/// libpq is compiled with one of these as the folder of the local server's socket.
const SOCKET_FOLDERS: [&str; 2] = ["/var/run/postgresql", "/tmp"];

/// One entry of the lists `host`, `hostaddr` and `port`.
#[derive(Clone)]
pub(super) struct Host {
    /// A host name, an IP address, or the folder of a Unix socket.
    pub(super) name: String,
    address: Option<IpAddr>,
    pub(super) port: u16,
}

/// What a socket can connect to.
#[derive(Clone)]
pub(super) enum Address {
    Tcp(SocketAddr),
    Unix(PathBuf),
}

impl Host {
    pub(super) fn all(settings: &Settings) -> Result<Vec<Self>> {
        let [names, addresses, ports] = ["host", "hostaddr", "port"].map(|it| settings.list(it));
        let count = names.len().max(addresses.len()).max(1);
        if !names.is_empty() && !addresses.is_empty() && names.len() != addresses.len() {
            return Err(conflict("host and hostaddr are lists of different lengths"));
        }
        if ports.len() > 1 && ports.len() != count {
            return Err(conflict("there must be one port, or one for each host"));
        }
        let host = |index: usize| {
            let address = item(&addresses, index);
            let name = item(&names, index).or(address).unwrap_or_else(|| local_host());
            let address = address.map(str::parse).transpose().map_err(|_| invalid("hostaddr"))?;
            let port = item(&ports, if ports.len() == 1 { 0 } else { index });
            let port = port.map_or(Ok(DEFAULT_PORT), |port| port.trim().parse());
            Ok(Self { name: name.to_owned(), address, port: port.map_err(|_| invalid("port"))? })
        };
        (0..count).map(host).collect()
    }

    /// The password file calls the local server's usual socket `localhost`.
    pub(super) fn name_in_password_file(&self) -> &str {
        if SOCKET_FOLDERS.contains(&self.name.as_str()) { "localhost" } else { &self.name }
    }

    pub(super) async fn addresses(&self) -> Result<Vec<Address>> {
        if let Some(address) = self.address {
            return Ok(vec![Address::Tcp((address, self.port).into())]);
        }
        // Linux has sockets that are not files. libpq writes their leading NUL as @.
        let folder = match self.name.strip_prefix('@') {
            Some(name) => Some(format!("\0{name}")),
            None => self.name.starts_with('/').then(|| self.name.clone()),
        };
        if let Some(folder) = folder {
            return Ok(vec![Address::Unix(format!("{folder}/.s.PGSQL.{}", self.port).into())]);
        }
        let found = tokio::net::lookup_host((self.name.as_str(), self.port)).await?;
        Ok(found.map(Address::Tcp).collect())
    }
}

fn item<'a>(list: &[&'a str], index: usize) -> Option<&'a str> {
    list.get(index).copied().filter(|item| !item.is_empty())
}

fn local_host() -> &'static str {
    let mut folders = SOCKET_FOLDERS.into_iter().filter(|_| cfg!(unix));
    folders.find(|folder| Path::new(folder).is_dir()).unwrap_or("localhost")
}

pub(super) fn shuffle<T>(items: &mut [T]) {
    // Each `RandomState` has new random keys.
    items.sort_by_cached_key(|_| RandomState::new().hash_one(()));
}

impl fmt::Display for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, port {}", self.name, self.port)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hosts(text: &str) -> Result<Vec<String>> {
        let hosts = Host::all(&Settings::with_variables(text, &[])?)?;
        Ok(hosts.iter().map(Host::to_string).collect())
    }

    #[test]
    fn each_host_gets_its_port_or_the_only_one_or_the_default() {
        assert_eq!(hosts("postgresql://a,b:1").unwrap(), ["a, port 5432", "b, port 1"]);
        assert_eq!(hosts("host=a, hostaddr=,::1 port=2").unwrap(), ["a, port 2", "::1, port 2"]);
        assert_eq!(hosts("user=me").unwrap(), [format!("{}, port 5432", local_host())]);
        assert!(hosts("host=a,b,c port=1,2").is_err());
    }
}
