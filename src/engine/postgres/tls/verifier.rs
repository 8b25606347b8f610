//! Checks as much of a server's certificate as `sslmode` asks for.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::verify_server_name;
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{
    CertificateError, DigitallySignedStruct, Error as TlsError, OtherError, SignatureScheme,
};
use webpki::{EndEntityCert, KeyUsage};

use super::revocation::Revocations;
use super::x509::Certificate;
use super::{SslMode, pem};
use crate::engine::postgres::settings::Settings;
use crate::error::{Error, ErrorKind, Result};

#[derive(Debug)]
pub(super) struct Verifier {
    /// The authorities to check against, or `None` if any certificate is accepted.
    trust: Option<Trust>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

#[derive(Debug)]
struct Trust {
    roots: Vec<CertificateDer<'static>>,
    /// Authorities that one of the others has certified, and so can revoke.
    intermediates: Vec<CertificateDer<'static>>,
    revocations: Option<Revocations>,
}

impl Verifier {
    pub(super) fn load(
        settings: &Settings,
        mode: SslMode,
        algorithms: WebPkiSupportedAlgorithms,
    ) -> Result<Self> {
        let file = settings.file("sslrootcert", ".postgresql/root.crt");
        let trust = match (mode, file.as_deref().filter(|file| *file != Path::new("system"))) {
            (SslMode::Disable | SslMode::Allow | SslMode::Prefer, _) | (SslMode::Require, None) => {
                None
            }
            (SslMode::VerifyCa, None) => {
                return Err(Error::new(ErrorKind::Io, "sslmode=verify-ca needs an authority")
                    .with_hint("name its certificate with sslrootcert"));
            }
            (_, file) => Some(Trust::load(settings, file)?),
        };
        Ok(Self { trust, checks_name: mode == SslMode::VerifyFull, algorithms })
    }
}

impl Trust {
    /// Loads the authorities in `file`, or the system's if there is no file.
    fn load(settings: &Settings, file: Option<&Path>) -> Result<Self> {
        let (intermediates, roots) = match file {
            Some(file) => {
                let all = pem::certificates(file)?;
                all.iter().cloned().partition(|own| has_issuer_among(own, &all))
            }
            None => (Vec::new(), rustls_native_certs::load_native_certs().certs),
        };
        Ok(Self { roots, intermediates, revocations: Revocations::load(settings, file)? })
    }

    fn check(
        &self,
        own: &CertificateDer<'_>,
        sent: &[CertificateDer<'_>],
        now: UnixTime,
        algorithms: &WebPkiSupportedAlgorithms,
    ) -> Result<(), TlsError> {
        let since_1970 = Duration::from_secs(now.as_secs());
        // webpki does not look at the dates of a root, and OpenSSL does.
        let (roots, anchors): (Vec<_>, Vec<_>) = (self.roots.iter())
            .filter(|root| Certificate::parse(root).is_some_and(|it| it.is_valid_at(since_1970)))
            .filter_map(|root| Some((root, webpki::anchor_from_trusted_cert(root).ok()?)))
            .unzip();
        let others = [sent, &self.intermediates].concat();
        let (parsed, usage) = (EndEntityCert::try_from(own).map_err(bad)?, KeyUsage::server_auth());
        let path =
            parsed.verify_for_usage(algorithms.all, &anchors, &others, now, usage, None, None);
        let path = path.map_err(bad)?;
        let Some(revocations) = &self.revocations else { return Ok(()) };

        let root = roots.iter().zip(&anchors).find(|(_, anchor)| *anchor == path.anchor());
        let mut chain = vec![own.clone()];
        chain.extend(path.intermediate_certificates().map(|certificate| certificate.der()));
        chain.extend(root.map(|(root, _)| (*root).clone()));
        let chain: Result<Vec<_>, _> = chain.iter().map(parse).collect();
        revocations.check(&chain?, since_1970, algorithms.all)
    }
}

fn has_issuer_among(own: &CertificateDer<'_>, all: &[CertificateDer<'_>]) -> bool {
    let mut all = all.iter().filter_map(|other| Certificate::parse(other));
    Certificate::parse(own)
        .is_some_and(|own| own.issuer != own.subject && all.any(|it| it.subject == own.issuer))
}

fn parse<'a>(certificate: &'a CertificateDer<'_>) -> Result<Certificate<'a>, TlsError> {
    Certificate::parse(certificate).ok_or(CertificateError::BadEncoding.into())
}

fn bad(cause: webpki::Error) -> TlsError {
    match cause {
        webpki::Error::UnknownIssuer => CertificateError::UnknownIssuer.into(),
        other => CertificateError::Other(OtherError(Arc::new(other))).into(),
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        sent: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, TlsError> {
        if let Some(trust) = &self.trust {
            trust.check(own, sent, now, &self.algorithms)?;
        }
        if self.checks_name {
            verify_server_name(&ParsedCertificate::try_from(own)?, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    // The handshake is checked against the bare key, since rustls cannot read an old certificate.
    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, TlsError> {
        let schemes = self.algorithms.mapping.iter().filter(|(scheme, _)| *scheme == signed.scheme);
        let algorithms = schemes.flat_map(|(_, algorithms)| algorithms.iter().copied());
        if !parse(certificate)?.has_signed(message, signed.signature(), algorithms) {
            return Err(CertificateError::BadSignature.into());
        }
        Ok(HandshakeSignatureValid::assertion())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, TlsError> {
        let key = parse(certificate)?.public_key().ok_or(CertificateError::BadEncoding)?;
        crypto::verify_tls13_signature_with_raw_key(message, &key, signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
