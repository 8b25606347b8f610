//! The client's own certificate and key.

use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustls::SignatureScheme;
use rustls::client::ResolvesClientCert;
use rustls::pki_types::PrivateKeyDer;
use rustls::pki_types::pem::PemObject;
use rustls::sign::CertifiedKey;

use super::pem::{self, unreadable};
use crate::engine::postgres::settings::Settings;
use crate::error::{Error, ErrorKind, Result};

/// The value of `sslcertmode`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum CertificateMode {
    Disable,
    Allow,
    Require,
}

impl CertificateMode {
    pub(super) fn new(settings: &Settings) -> Result<Self> {
        let choices =
            [("disable", Self::Disable), ("allow", Self::Allow), ("require", Self::Require)];
        Ok(settings.choice("sslcertmode", &choices)?.unwrap_or(Self::Allow))
    }

    /// Checks a finished handshake against this mode. `identity` is `None` for a connection that is
    /// not encrypted.
    pub(super) fn check(self, identity: Option<&Identity>) -> Result<()> {
        let fault = match identity {
            _ if self != Self::Require => return Ok(()),
            Some(Identity { key: None, .. }) => "there is no client certificate",
            Some(identity) if identity.was_requested.load(Ordering::Relaxed) => return Ok(()),
            _ => "the server did not ask for a client certificate",
        };
        Err(Error::new(ErrorKind::Io, format!("sslcertmode is require, but {fault}")))
    }
}

/// What the client presents in one handshake, if the server asks.
#[derive(Debug)]
pub(super) struct Identity {
    key: Option<Arc<CertifiedKey>>,
    was_requested: AtomicBool,
}

impl Identity {
    pub(super) fn load(settings: &Settings, mode: CertificateMode) -> Result<Self> {
        let certificate = settings.file("sslcert", ".postgresql/postgresql.crt");
        let certificate = certificate.filter(|_| mode != CertificateMode::Disable);
        let key = certificate.map(|certificate| {
            let key = settings.file("sslkey", ".postgresql/postgresql.key");
            certified_key(&certificate, key.as_ref().unwrap_or(&certificate))
        });
        Ok(Self { key: key.transpose()?.map(Arc::new), was_requested: AtomicBool::new(false) })
    }
}

fn certified_key(certificate: &Path, file: &Path) -> Result<CertifiedKey> {
    let text = fs::read(file).map_err(|error| unreadable(file, error))?;
    if is_open_to_others(&fs::metadata(file)?) {
        let message = format!("others have access to the private key '{}'", file.display());
        return Err(Error::new(ErrorKind::Io, message).with_hint("run `chmod 600` on it"));
    }
    if String::from_utf8_lossy(&text).contains("ENCRYPTED") {
        return Err(unreadable(file, "it is encrypted, and relata does not support sslpassword")
            .with_kind(ErrorKind::Unsupported)
            .with_hint("name a copy that `openssl pkey` has decrypted with sslkey"));
    }
    // The parser's own errors may quote a line of the key.
    let key = PrivateKeyDer::from_pem_slice(&text);
    let key = key.map_err(|_| unreadable(file, "it holds no private key in PEM form"))?;
    let key = super::provider().key_provider.load_private_key(key);
    let key = key.map_err(|error| unreadable(file, error))?;
    Ok(CertifiedKey::new(pem::certificates(certificate)?, key))
}

/// As in libpq, a key that root owns may be read by its group.
#[cfg(unix)]
fn is_open_to_others(file: &fs::Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    file.mode() & (if file.uid() == 0 { 0o037 } else { 0o077 }) != 0
}

#[cfg(not(unix))]
fn is_open_to_others(_: &fs::Metadata) -> bool {
    false
}

impl ResolvesClientCert for Identity {
    fn resolve(&self, _: &[&[u8]], _: &[SignatureScheme]) -> Option<Arc<CertifiedKey>> {
        self.was_requested.store(true, Ordering::Relaxed);
        self.key.clone()
    }

    fn has_certs(&self) -> bool {
        self.key.is_some()
    }
}
