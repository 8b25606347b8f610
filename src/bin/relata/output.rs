//! Writing to the terminal and to pipes, without panics and without raw control characters.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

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
