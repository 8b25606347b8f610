//! Reports the progress of a running step to callbacks and to a progress bar.

use std::sync::Arc;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::StepReport;
use crate::error::printable;

const BAR: &str = "{prefix} {wide_bar} {human_pos}/{human_len}, {eta} left";

type Callback = Arc<dyn Fn(&StepReport) + Send + Sync>;

#[derive(Clone, Default)]
pub(super) struct Listeners {
    pub(super) callbacks: Vec<Callback>,
    pub(super) bar: bool,
}

/// The listeners of a running step. Dropping this clears the bar.
pub(super) struct Progress<'a> {
    callbacks: &'a [Callback],
    bar: Option<ProgressBar>,
}

impl<'a> Progress<'a> {
    pub(super) fn new(listeners: &'a Listeners, step: &str) -> Self {
        // A new bar draws to standard error, and hides itself unless that is a terminal.
        let bar = listeners.bar.then(|| {
            let style = ProgressStyle::with_template(BAR);
            ProgressBar::new(0)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
                .with_prefix(printable(step).into_owned())
                .with_finish(ProgressFinish::AndClear)
        });
        Self { callbacks: &listeners.callbacks, bar }
    }

    pub(super) fn show(&self, report: &StepReport) {
        self.callbacks.iter().for_each(|callback| callback(report));
        if let Some(bar) = &self.bar {
            // Locations that need no work would make the estimate of the time left too short.
            let worked = report.computed() + report.failed();
            bar.set_length(worked + report.total().saturating_sub(report.done()));
            bar.set_position(worked);
        }
    }
}
