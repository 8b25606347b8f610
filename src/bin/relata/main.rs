//! The `relata` command. Results go to standard output, and all else to standard error.

mod arguments;
mod commands;
mod failure;
mod interrupt;
mod output;
mod shell;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let command = commands::Cli::parse().command;
    interrupt::install();
    match command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            failure.report();
            failure.status()
        }
    }
}
