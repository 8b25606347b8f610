//! Reads certificates and revocation lists from files.

use std::fmt::Display;
use std::path::Path;

use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;

use crate::error::{Error, ErrorKind, Result};

/// The objects of one kind in a file, which may have others too.
pub(super) fn all<T: PemObject>(file: &Path) -> Result<Vec<T>> {
    T::pem_file_iter(file).and_then(Iterator::collect).map_err(|error| unreadable(file, error))
}

pub(super) fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let all = all(file)?;
    if all.is_empty() { Err(unreadable(file, "it holds no certificate")) } else { Ok(all) }
}

pub(super) fn unreadable(file: &Path, cause: impl Display) -> Error {
    Error::new(ErrorKind::Io, format!("cannot read '{}': {cause}", file.display()))
}
