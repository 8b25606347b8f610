//! What the process knows of its user: environment variables, a login name and a home folder.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::error::{Error, ErrorKind, Result};

/// Looks up environment variables. One that is empty counts as unset.
pub(super) struct Environment<'a>(pub(super) &'a dyn Fn(&str) -> Option<OsString>);

impl Environment<'_> {
    pub(super) fn path(&self, name: &str) -> Option<PathBuf> {
        (self.0)(name).filter(|value| !value.is_empty()).map(PathBuf::from)
    }

    pub(super) fn text(&self, name: &str) -> Result<Option<String>> {
        let text = self.path(name).map(|value| value.into_os_string().into_string()).transpose();
        text.map_err(|_| Error::new(ErrorKind::Syntax, format!("{name} is not UTF-8")))
    }

    pub(super) fn home(&self) -> Option<PathBuf> {
        self.path("HOME").or_else(std::env::home_dir)
    }

    pub(super) fn login_name(&self) -> Result<Option<String>> {
        let named = self.text("USER")?.or(self.text("USERNAME")?);
        #[cfg(unix)]
        let named = named.or_else(|| user_name(nix::unistd::geteuid().as_raw()));
        Ok(named)
    }
}

/// The name that the operating system has for a user.
#[cfg(unix)]
pub(super) fn user_name(id: u32) -> Option<String> {
    Some(nix::unistd::User::from_uid(id.into()).ok()??.name)
}
