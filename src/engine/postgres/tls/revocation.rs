//! Revocation lists, by OpenSSL's rule: once there is any, each certificate of the server's chain
//! needs a current list from its issuer, and must not be on it.

use std::fs;
use std::path::Path;
use std::time::Duration;

use rustls::pki_types::CertificateRevocationListDer;
use rustls::{CertificateError, Error as TlsError};

use super::pem::{self, unreadable};
use super::x509::{Algorithm, Certificate, RevocationList};
use crate::engine::postgres::settings::Settings;
use crate::error::Result;

#[derive(Debug)]
pub(super) struct Revocations(Vec<CertificateRevocationListDer<'static>>);

impl Revocations {
    /// `None` if the settings ask for no check. `roots` is the file of the trusted authorities,
    /// which may hold lists too; the usual `root.crl` does not go with the system's authorities.
    pub(super) fn load(settings: &Settings, roots: Option<&Path>) -> Result<Option<Self>> {
        let folder = settings.get("sslcrldir").map(Path::new);
        let file = match (folder, roots) {
            (None, Some(_)) => settings.file("sslcrl", ".postgresql/root.crl"),
            _ => settings.get("sslcrl").map(Into::into),
        };
        if file.is_none() && folder.is_none() {
            return Ok(None);
        }
        let mut lists = roots.map_or(Ok(Vec::new()), read)?;
        if let Some(file) = &file {
            let own = read(file)?;
            if own.is_empty() {
                return Err(unreadable(file, "it holds no revocation list in PEM form"));
            }
            lists.extend(own);
        }
        if let Some(folder) = folder {
            for entry in fs::read_dir(folder).map_err(|error| unreadable(folder, error))? {
                let file = entry?.path();
                if file.is_file() {
                    lists.extend(read(&file)?);
                }
            }
        }
        Ok(Some(Self(lists)))
    }

    /// `chain` runs from the server's certificate to a root, which is its own issuer.
    pub(super) fn check(
        &self,
        chain: &[Certificate<'_>],
        now: Duration,
        algorithms: &[Algorithm],
    ) -> Result<(), TlsError> {
        let lists: Vec<_> = self.0.iter().filter_map(|list| RevocationList::parse(list)).collect();
        for (certificate, issuer) in chain.iter().zip(chain.iter().skip(1).chain(chain.last())) {
            let mut own: Vec<_> =
                lists.iter().filter(|it| it.is_from(issuer, algorithms)).collect();
            own.retain(|list| !list.is_partial && certificate.issuer == issuer.subject);
            if own.is_empty() {
                return Err(CertificateError::UnknownRevocationStatus.into());
            }
            own.retain(|list| list.is_current_at(now));
            if own.is_empty() {
                return Err(CertificateError::ExpiredRevocationList.into());
            }
            if own.iter().any(|list| list.revokes(certificate)) {
                return Err(CertificateError::Revoked.into());
            }
        }
        Ok(())
    }
}

fn read(file: &Path) -> Result<Vec<CertificateRevocationListDer<'static>>> {
    let lists: Vec<CertificateRevocationListDer<'_>> = pem::all(file)?;
    if lists.iter().any(|list| RevocationList::parse(list).is_none()) {
        return Err(unreadable(file, "a revocation list in it is damaged"));
    }
    Ok(lists)
}
