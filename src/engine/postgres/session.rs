//! Checks that a new session is one that relata can use, and sets what relata relies on.

use tokio_postgres::Client;

use super::driver::Wire;
use super::errors::{Failure, Reason, classify};
use super::settings::Settings;
use crate::error::{Error, ErrorKind, Result};
use crate::sql::postgres::server;

const MIN_VERSION: i32 = 14;

/// A kind of server that `target_session_attrs` can ask for.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Any,
    ReadWrite,
    ReadOnly,
    Primary,
    Standby,
}

impl Target {
    /// The kinds of server that the settings accept, the preferred one first.
    pub(super) fn all(settings: &Settings) -> Result<&'static [Self]> {
        let choices: [(&str, &[Self]); 6] = [
            ("any", &[Self::Any]),
            ("read-write", &[Self::ReadWrite]),
            ("read-only", &[Self::ReadOnly]),
            ("primary", &[Self::Primary]),
            ("standby", &[Self::Standby]),
            ("prefer-standby", &[Self::Standby, Self::Any]),
        ];
        Ok(settings.choice("target_session_attrs", &choices)?.unwrap_or(&[Self::Any]))
    }

    /// Why a server in this state is not of this kind, or `None` if it is.
    fn mismatch(self, is_read_only: bool, is_standby: bool) -> Option<&'static str> {
        match self {
            Self::ReadWrite if is_read_only => Some("is read-only"),
            Self::ReadOnly if !is_read_only => Some("is not read-only"),
            Self::Primary if is_standby => Some("is a standby"),
            Self::Standby if !is_standby => Some("is not a standby"),
            _ => None,
        }
    }
}

pub(super) async fn set_up(
    client: &Client,
    wire: &mut Wire,
    target: Target,
) -> Result<(), Failure> {
    let facts = wire.serve(async {
        let row = client.query_typed_one(server::SET_UP, &[]).await?;
        Ok((row.try_get(0)?, row.try_get(1)?, row.try_get(2)?, row.try_get(3)?))
    });
    let (version, encoding, is_read_only, is_standby): (i32, String, bool, bool) =
        facts.await.map_err(|error| Reason::Unavailable.of(classify(error)))?;
    if let Some(mismatch) = target.mismatch(is_read_only, is_standby) {
        let message = format!("the server {mismatch}, which target_session_attrs rules out");
        return Err(Reason::Unavailable.of(Error::new(ErrorKind::Io, message)));
    }
    let refusal = |fault: String| Error::new(ErrorKind::Unsupported, fault);
    if version < MIN_VERSION {
        let fault = format!("it is PostgreSQL {version}, and relata needs {MIN_VERSION}");
        return Err(refusal(fault).into());
    }
    if encoding != "UTF8" {
        let error = refusal(format!("its encoding is {encoding}, and relata needs UTF8"));
        let hint = "make it with `createdb --encoding UTF8 --template template0`";
        return Err(error.with_hint(hint).into());
    }
    Ok(())
}
