//! The `relata` command. Results go to standard output, and all else to standard error.

mod arguments;
mod commands;
mod failure;
mod interrupt;
mod output;
mod passwords;
mod shell;
mod text;

use std::process::ExitCode;

use clap::Parser;

/// The argument that stands for standard input, in place of a file or a query.
const STANDARD_INPUT: &str = "-";

fn main() -> ExitCode {
    let command = commands::Cli::try_parse().unwrap_or_else(|error| refuse_call(&error)).command;
    interrupt::install();
    match command.run() {
        Ok(()) => ExitCode::SUCCESS,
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
    if error.use_stderr() && passwords::masked(&text) != text {
        output::note(text.trim_end());
        std::process::exit(error.exit_code());
    }
    error.exit()
}
