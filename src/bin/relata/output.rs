//! Writing to the terminal and to pipes, without panics and without raw control characters.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::failure::{Failure, Outcome};
use crate::text::printable;

/// Writes a result and a line end to standard output. If that is a terminal, control characters are
/// escaped.
pub fn print(result: impl Display) -> Outcome {
    let text = result.to_string();
    let mut out = BufWriter::new(io::stdout().lock());
    let escape = io::IsTerminal::is_terminal(out.get_ref());
    for line in text.split_terminator('\n') {
        // SQL that goes to another program must stay as it is.
        if escape { writeln!(out, "{}", printable(line)) } else { writeln!(out, "{line}") }?;
    }
    Ok(out.flush()?)
}

/// Like [`print`], for a command whose status must not depend on whether its output is read.
pub fn print_regardless(result: impl Display) -> Outcome {
    match print(result) {
        Err(Failure::ClosedPipe) => Ok(()),
        other => other,
    }
}

/// Writes a remark to standard error, with passwords masked. A failure is ignored, since there is
/// nowhere left to report it.
pub fn note(remark: impl Display) {
    let _ = writeln!(io::stderr(), "{}", crate::passwords::masked(&remark.to_string()));
}

/// Writes the message of a failure to standard error. A closed pipe has no message.
pub fn report(failure: &Failure) {
    if let Failure::Refused { message, .. } | Failure::WrongCall(message) = failure {
        note(format_args!("error: {message}"));
    }
}

/// A progress bar on standard error, if that is a terminal. It goes when it is dropped.
pub struct Bar(ProgressBar);

impl Bar {
    /// Work that takes less time than this shows no bar.
    const DELAY: Duration = Duration::from_millis(300);
    const LENGTH: u64 = 1000;

    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:30} {percent:>3}%  {msg}");
        Self(
            ProgressBar::new(Self::LENGTH)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())),
        )
    }

    /// A callback that moves the bar to a fraction from 0 to 1, and shows a remark beside it.
    pub fn listener(&self) -> impl Fn(f64, String) + Send + Sync + use<> {
        let bar = self.0.clone();
        move |share, remark| {
            if bar.elapsed() >= Self::DELAY {
                bar.set_position((share * Self::LENGTH as f64) as u64);
                bar.set_message(remark);
            }
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
