//! The `relata` command. Results go to standard output, and all else to standard error.

pub(crate) mod arguments;
pub(crate) mod commands;
pub(crate) mod failure;
pub(crate) mod interrupt;
pub(crate) mod output;
pub(crate) mod passwords;
pub(crate) mod shell;
pub(crate) mod text;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;

/// The argument that stands for standard input, in place of a file or a query.
pub(crate) const STANDARD_INPUT: &str = "-";

fn main() -> ExitCode {
    run(std::env::args_os()).into()
}

/// Runs a whole call, and returns its status. The Python package builds this file too, and starts here.
pub(crate) fn run(call: impl IntoIterator<Item = OsString>) -> u8 {
    let command =
        commands::Cli::try_parse_from(call).unwrap_or_else(|error| refuse_call(&error)).command;
    interrupt::install();
    match command.run() {
        Ok(()) => 0,
        Err(failure) => {
            output::report(&failure);
            failure.status()
        }
    }
}

/// Prints clap's message and exits. The message may quote an argument, so passwords in it are
/// masked.
fn refuse_call(error: &clap::Error) -> ! {
    let text = error.to_string();
    let masked = passwords::masked_in_call(&text);
    if error.use_stderr() && masked != text {
        output::note(masked.trim_end());
        std::process::exit(error.exit_code());
    }
    error.exit()
}
