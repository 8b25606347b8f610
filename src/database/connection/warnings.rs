//! What a handle does about the warnings of its queries.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use crate::error::{Result, Warning};

type Listener = dyn Fn(&Warning) + Send + Sync;

#[derive(Clone, Default)]
pub(crate) struct WarningPolicy {
    pub(crate) listener: Option<Arc<Listener>>,
    pub(crate) is_strict: bool,
}

// The listener is the caller's own, and the handle keeps no state that its panic could spoil.
impl UnwindSafe for WarningPolicy {}
impl RefUnwindSafe for WarningPolicy {}

impl WarningPolicy {
    /// Refuses a query that has warnings, or else tells the listener of them.
    pub(crate) fn apply(&self, warnings: &[Warning]) -> Result<()> {
        match (warnings.first(), &self.listener) {
            (Some(first), _) if self.is_strict => return Err(first.clone().into()),
            (_, Some(listener)) => warnings.iter().for_each(&**listener),
            (_, None) => {}
        }
        Ok(())
    }

    /// Tells of something that has been committed, and so cannot be refused.
    pub(crate) fn announce(&self, warning: &Warning) {
        tracing::warn!(target: "relata::format", "{}", warning.message());
        self.listener.iter().for_each(|listener| listener(warning));
    }
}
