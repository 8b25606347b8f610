//! Encrypts a connection, as `sslmode` and the other `ssl*` parameters ask.
//!
//! The certificate files are read only if the server encrypts. They are read for each connection,
//! so that a renewed certificate or a new revocation list is picked up.

mod identity;
mod pem;
mod revocation;
mod verifier;
mod x509;

use std::io;
use std::sync::Arc;

use rustls::pki_types::ServerName;
use rustls::version::{TLS12, TLS13};
use rustls::{AlertDescription, ClientConfig, SupportedProtocolVersion};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_rustls::TlsConnector;

use self::identity::{CertificateMode, Identity};
use self::verifier::Verifier;
use super::errors::{Failure, Reason};
use super::settings::{Settings, conflict, invalid, unsupported};
use super::socket::Socket;
use crate::error::{Error, ErrorKind, Result};

/// The message that asks a server for TLS: its length, and a code in place of a protocol version.
const SSL_REQUEST: [u8; 8] = [0, 0, 0, 8, 0x04, 0xd2, 0x16, 0x2f];

/// The name of PostgreSQL's protocol in a TLS handshake.
const ALPN: &[u8] = b"postgresql";

/// The values of `sslmode`, from the weakest to the strongest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum SslMode {
    Disable,
    Allow,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

const MODES: [(&str, SslMode); 6] = [
    ("disable", SslMode::Disable),
    ("allow", SslMode::Allow),
    ("prefer", SslMode::Prefer),
    ("require", SslMode::Require),
    ("verify-ca", SslMode::VerifyCa),
    ("verify-full", SslMode::VerifyFull),
];

/// Each version of TLS, with the number after its dot.
const VERSIONS: [(&str, u8); 4] = [("TLSv1", 0), ("TLSv1.1", 1), ("TLSv1.2", 2), ("TLSv1.3", 3)];

/// The settings for encryption, after they have been checked.
pub(super) struct Tls {
    pub(super) mode: SslMode,
    /// Whether the handshake starts without asking the server first.
    is_direct: bool,
    certificate_mode: CertificateMode,
    versions: Vec<&'static SupportedProtocolVersion>,
    /// Whether the settings allow a version before 1.2, which libpq speaks and relata does not.
    allows_old_versions: bool,
}

/// A socket on which the login can begin.
pub(super) struct Negotiated {
    pub(super) socket: Socket,
    pub(super) is_encrypted: bool,
    pub(super) certificate_hash: Option<Vec<u8>>,
}

impl Tls {
    pub(super) fn new(settings: &Settings) -> Result<Self> {
        let mode = settings.choice("sslmode", &MODES)?.unwrap_or(SslMode::Prefer);
        // A public authority vouches for anybody's server, so the name must be checked.
        if settings.get("sslrootcert") == Some("system")
            && !matches!(mode, SslMode::Disable | SslMode::VerifyFull)
        {
            return Err(conflict("sslrootcert=system needs sslmode=verify-full"));
        }
        let negotiations = [("postgres", false), ("direct", true)];
        let is_direct = settings.choice("sslnegotiation", &negotiations)?.unwrap_or(false);
        if is_direct && mode < SslMode::Require {
            return Err(conflict("sslnegotiation=direct needs sslmode=require or stronger"));
        }
        let min = settings.choice("ssl_min_protocol_version", &VERSIONS)?.unwrap_or(2);
        let max = settings.choice("ssl_max_protocol_version", &VERSIONS)?.unwrap_or(3);
        if max < 2 {
            return Err(unsupported("an ssl_max_protocol_version before TLSv1.2"));
        }
        if min > max {
            return Err(conflict("ssl_min_protocol_version is above ssl_max_protocol_version"));
        }
        let versions = [(3, &TLS13), (2, &TLS12)].into_iter();
        let versions = versions.filter(|(minor, _)| (min..=max).contains(minor));
        Ok(Self {
            mode,
            is_direct,
            certificate_mode: CertificateMode::new(settings)?,
            versions: versions.map(|(_, version)| version).collect(),
            allows_old_versions: min < 2,
        })
    }

    pub(super) fn unencrypted(&self, socket: Socket) -> Result<Negotiated> {
        self.certificate_mode.check(None)?;
        Ok(Negotiated { socket, is_encrypted: false, certificate_hash: None })
    }

    /// Encrypts `socket`, unless the server declines and the mode allows that.
    pub(super) async fn negotiate(
        &self,
        mut socket: Socket,
        host: &str,
        settings: &Settings,
    ) -> Result<Negotiated, Failure> {
        if self.is_direct {
            return self.handshake(socket, host, settings).await;
        }
        // One byte is read and no more, so that nothing sent in the clear passes for encrypted.
        let answer = async {
            socket.write_all(&SSL_REQUEST).await?;
            socket.read_u8().await
        };
        match answer.await.map_err(|error| Reason::Unavailable.of(error.into()))? {
            b'S' => self.handshake(socket, host, settings).await,
            b'N' if self.mode < SslMode::Require => Ok(self.unencrypted(socket)?),
            b'N' => Err(Error::new(ErrorKind::Io, "the server does not support TLS").into()),
            _ => {
                let message = "the server answered the request for TLS with neither yes nor no";
                Err(Reason::Unavailable.of(Error::new(ErrorKind::Io, message)))
            }
        }
    }

    async fn handshake(
        &self,
        socket: Socket,
        host: &str,
        settings: &Settings,
    ) -> Result<Negotiated, Failure> {
        let identity = Arc::new(Identity::load(settings, self.certificate_mode)?);
        let connector = TlsConnector::from(Arc::new(self.config(settings, &identity)?));
        let name = match ServerName::try_from(host.to_owned()) {
            Ok(name) => name,
            // Beside `hostaddr`, the host may be any label. An address is not sent to the server.
            Err(_) if self.mode < SslMode::VerifyFull => std::net::Ipv4Addr::UNSPECIFIED.into(),
            Err(_) => return Err(invalid("host").into()),
        };
        let stream = connector.connect(name, socket).await.map_err(|error| self.failure(&error))?;
        let (_, session) = stream.get_ref();
        if self.is_direct && session.alpn_protocol() != Some(ALPN) {
            let message = "the server does not support sslnegotiation=direct";
            return Err(Error::new(ErrorKind::Io, message).into());
        }
        self.certificate_mode.check(Some(&identity))?;
        let own = session.peer_certificates().and_then(<[_]>::first);
        let certificate_hash = own.and_then(|own| x509::channel_binding_hash(own));
        Ok(Negotiated { socket: Box::new(stream), is_encrypted: true, certificate_hash })
    }

    fn config(&self, settings: &Settings, identity: &Arc<Identity>) -> Result<ClientConfig> {
        let provider = Arc::new(provider());
        let verifier =
            Verifier::load(settings, self.mode, provider.signature_verification_algorithms)?;
        let mut config = ClientConfig::builder_with_provider(provider)
            .with_protocol_versions(&self.versions)
            .map_err(|error| Error::new(ErrorKind::Io, format!("cannot use TLS: {error}")))?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier))
            .with_client_cert_resolver(Arc::<Identity>::clone(identity));
        config.alpn_protocols = vec![ALPN.to_vec()];
        config.enable_sni = settings.get("sslsni").is_none_or(|flag| flag.starts_with('1'));
        Ok(config)
    }

    /// Classifies a failed handshake. libpq goes on without encryption after any such failure, but
    /// its OpenSSL completes many handshakes that rustls does not. So relata falls back only where
    /// libpq's handshake would surely fail too.
    fn failure(&self, error: &io::Error) -> Failure {
        let mut failure = Error::new(ErrorKind::Io, format!("the TLS handshake failed: {error}"));
        let reason = match error.get_ref().and_then(|cause| cause.downcast_ref()) {
            Some(rustls::Error::AlertReceived(AlertDescription::ProtocolVersion))
                if !self.allows_old_versions =>
            {
                Reason::Encryption
            }
            Some(rustls::Error::AlertReceived(AlertDescription::HandshakeFailure)) => {
                failure = failure.with_hint(
                    "the server's key must be RSA, Ed25519, or ECDSA on P-256 or P-384, and its \
                     ssl_ecdh_curve or ssl_groups must have P-256, P-384 or X25519",
                );
                Reason::Refused
            }
            _ => Reason::Refused,
        };
        reason.of(failure)
    }
}

fn provider() -> rustls::crypto::CryptoProvider {
    #[expect(deprecated, reason = "the other provider takes minutes to build")]
    rustls::crypto::ring::default_provider()
}
