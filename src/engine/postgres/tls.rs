//! Encryption, as `sslmode` asks for it.

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use postgres::config::{Host, SslMode};
use postgres::{Client, Config};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::settings::Settings;
use crate::error::{Error, ErrorKind, Result};

const MODES: [&str; 6] = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"];

#[derive(Clone)]
pub(super) struct Tls {
    mode: SslMode,
    connector: MakeRustlsConnect,
}

impl Tls {
    pub(super) fn new(settings: &Settings) -> Result<Self> {
        let name = settings.get("sslmode").unwrap_or_default();
        let authority = settings.file("sslrootcert", ".postgresql/root.crt");
        let (mode, trusted) = match (name, authority) {
            ("disable", _) => (SslMode::Disable, None),
            ("allow" | "prefer", _) => (SslMode::Prefer, None),
            ("require", None) => (SslMode::Require, None),
            // A public authority vouches for anybody's server, so the name must be checked.
            ("verify-full", None) => (SslMode::Require, Some(of_the_system())),
            ("verify-full", Some(file)) if file == Path::new("system") => {
                (SslMode::Require, Some(of_the_system()))
            }
            ("require" | "verify-ca" | "verify-full", Some(file)) => {
                (SslMode::Require, Some(certificates(&file)?))
            }
            ("verify-ca", None) => {
                return Err(Error::new(ErrorKind::Io, "sslmode=verify-ca needs an authority")
                    .with_hint("name its certificate with sslrootcert"));
            }
            _ => return Err(Error::unknown("sslmode", name, MODES)),
        };
        let config = client_config(settings, trusted, name == "verify-full")?;
        Ok(Self { mode, connector: MakeRustlsConnect::new(config) })
    }

    pub(super) fn connector(&self) -> MakeRustlsConnect {
        self.connector.clone()
    }

    pub(super) fn connect(&self, mut config: Config) -> Result<Client, postgres::Error> {
        // A server does not encrypt on a Unix socket.
        let is_local = !config.get_hosts().iter().any(|host| matches!(host, Host::Tcp(_)));
        let is_local = is_local && config.get_hostaddrs().is_empty();
        config.ssl_mode(if is_local { SslMode::Disable } else { self.mode });
        match config.connect(self.connector()) {
            Err(error) if self.mode == SslMode::Prefer && is_handshake(&error) => {
                config.ssl_mode(SslMode::Disable).connect(self.connector()).map_err(|_| error)
            }
            outcome => outcome,
        }
    }
}

/// The driver tells it apart by nothing but its text.
fn is_handshake(error: &postgres::Error) -> bool {
    error.to_string().contains("TLS handshake")
}

fn client_config(
    settings: &Settings,
    trusted: Option<Vec<CertificateDer<'static>>>,
    checks_name: bool,
) -> Result<ClientConfig> {
    let failed =
        |error: rustls::Error| Error::new(ErrorKind::Io, format!("cannot use TLS: {error}"));
    #[expect(deprecated, reason = "the other provider takes minutes to build")]
    let provider = Arc::new(crypto::ring::default_provider());
    let algorithms = provider.signature_verification_algorithms;
    let verifier = Arc::new(Verifier { trusted, checks_name, algorithms });
    let builder = ClientConfig::builder_with_provider(provider);
    let builder = builder.with_safe_default_protocol_versions().map_err(failed)?;
    let builder = builder.dangerous().with_custom_certificate_verifier(verifier);
    let Some(own) = settings.file("sslcert", ".postgresql/postgresql.crt") else {
        return Ok(builder.with_no_client_auth());
    };
    let key = settings.file("sslkey", ".postgresql/postgresql.key").unwrap_or_else(|| own.clone());
    let key = PrivateKeyDer::from_pem_file(&key).map_err(|error| unreadable(&key, error))?;
    builder.with_client_auth_cert(certificates(&own)?, key).map_err(failed)
}

fn of_the_system() -> Vec<CertificateDer<'static>> {
    rustls_native_certs::load_native_certs().certs
}

fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let all = CertificateDer::pem_file_iter(file).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let all = all.map_err(|error| unreadable(file, error))?;
    if all.is_empty() { Err(unreadable(file, "it holds no certificate")) } else { Ok(all) }
}

fn unreadable(file: &Path, cause: impl Display) -> Error {
    Error::new(ErrorKind::Io, format!("cannot read '{}': {cause}", file.display()))
}

/// Checks as much of a server's certificate as the mode asks for.
#[derive(Debug)]
struct Verifier {
    /// `None` if any certificate will do.
    trusted: Option<Vec<CertificateDer<'static>>>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let Some(trusted) = &self.trusted else { return Ok(ServerCertVerified::assertion()) };
        let (own, mut roots) = (ParsedCertificate::try_from(own)?, RootCertStore::empty());
        roots.add_parsable_certificates(trusted.iter().cloned());
        verify_server_cert_signed_by_trust_anchor(&own, &roots, chain, now, self.algorithms.all)?;
        if self.checks_name {
            verify_server_name(&own, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
