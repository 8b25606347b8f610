//! Enforces `require_auth`, which limits the methods of authentication that a server may ask for.

use std::io;

use super::settings::{Settings, conflict, invalid};
use crate::error::Result;

/// libpq's name for each method, and the code by which a server asks for it. OAuth shares SCRAM's
/// code, but the driver answers that code with SCRAM or not at all.
const METHODS: [(&str, Option<u32>); 7] = [
    ("none", Some(0)),
    ("password", Some(3)),
    ("md5", Some(5)),
    ("gss", Some(7)),
    ("sspi", Some(9)),
    ("scram-sha-256", Some(10)),
    ("oauth", None),
];

/// A request starts with the letter R, four bytes of length and four of its code.
pub(super) const REQUEST_BYTES: usize = 9;

/// The names of the methods that the server may ask for.
#[derive(Clone)]
pub(super) struct AllowedMethods(Vec<&'static str>);

impl AllowedMethods {
    pub(super) fn new(settings: &Settings) -> Result<Self> {
        let (listed, known) = (settings.list("require_auth"), METHODS.map(|(name, _)| name));
        let is_exclusion = listed.iter().all(|name| name.starts_with('!'));
        if !is_exclusion && listed.iter().any(|name| name.starts_with('!')) {
            return Err(conflict("require_auth cannot mix methods with and without '!'"));
        }
        let listed = Vec::from_iter(listed.iter().map(|it| it.strip_prefix('!').unwrap_or(it)));
        if let Some(unknown) = listed.iter().find(|name| !known.contains(name)) {
            return Err(invalid("require_auth").suggesting(unknown, &known));
        }
        Ok(Self(known.into_iter().filter(|name| listed.contains(name) != is_exclusion).collect()))
    }

    /// Refuses the first bytes that the server sent if they ask for a forbidden method. The driver
    /// accepts no later change of method.
    pub(super) fn check(&self, start: &[u8]) -> io::Result<()> {
        let &[b'R', _, _, _, _, a, b, c, d] = start else { return Ok(()) };
        let code = Some(u32::from_be_bytes([a, b, c, d]));
        let Some((name, _)) = METHODS.into_iter().find(|(_, own)| *own == code) else {
            return Ok(());
        };
        let fault = match (name, self.0.contains(&name)) {
            ("gss" | "sspi", _) => "which relata does not support",
            (_, false) => "which require_auth does not allow",
            (_, true) => return Ok(()),
        };
        let message = format!("the server's method of authentication is '{name}', {fault}");
        Err(io::Error::other(message))
    }
}
