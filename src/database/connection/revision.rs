//! Learns of the changes that other processes make to a server's schema.
//!
//! A session reads the catalog's revision before its work, unless another of this process has just
//! done so. Whoever commits a change therefore waits for [`RECENT`] before it returns, and so all
//! work that begins afterwards knows of the change.

use std::thread;
use std::time::{Duration, Instant};

use super::instance::Instance;
use super::lock;
use super::session::Session;
use crate::database::catalog;
use crate::error::Result;

const RECENT: Duration = Duration::from_millis(4);

impl Instance {
    /// When the revision was last asked for, if that is recent enough to rely on.
    pub(super) fn recent_check(&self) -> Option<Instant> {
        lock(&self.revision_read_at).filter(|at| at.elapsed() < RECENT)
    }
}

impl Session {
    /// Brings the schema of a new session up to date, and shares the outcome with later ones.
    pub(super) fn check_revision(&mut self) -> Result<()> {
        if self.refresh_schema()? {
            self.instance.publish(&self.schema, self.revision);
        }
        // The first release can change a database of format 1, and does not wait.
        if self.revision != 0 && self.schema.format > 1 {
            *lock(&self.instance.revision_read_at) = Some(self.revision_read_at);
        }
        Ok(())
    }

    /// Reads the schema again if another process has changed the catalog, and returns whether one
    /// had.
    pub(crate) fn refresh_schema(&mut self) -> Result<bool> {
        if self.revision == 0 || catalog::revision(self)? == self.revision {
            return Ok(false);
        }
        self.schema = catalog::read(self)?;
        Ok(true)
    }

    /// Makes the schema that was just committed known, to this process and to others.
    pub(super) fn publish_revision(&self) {
        self.instance.publish(&self.schema, self.revision);
        if self.has_revised {
            thread::sleep(RECENT);
        }
    }
}
