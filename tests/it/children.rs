//! Child processes. A test starts this binary again to run itself, and there it plays the other part.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::{env, thread};

const DATABASE: &str = "RELATA_TEST_CHILD_DATABASE";
pub const SAYS: &str = "child: ";

/// The database to work on, if this process is the child.
pub fn as_child() -> Option<PathBuf> {
    env::var_os(DATABASE).map(PathBuf::from)
}

/// Runs the current test in a child, and gives the lines that it says.
pub fn start(
    mut command: Command,
    database: &Path,
) -> (Child, impl Iterator<Item = String> + use<>) {
    command.args([
        "--exact",
        thread::current().name().unwrap(),
        "--nocapture",
        "--include-ignored",
    ]);
    command.env(DATABASE, database).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines();
    (child, lines.filter_map(|line| Some(line.unwrap().split_once(SAYS)?.1.to_owned())))
}

pub fn this_binary() -> Command {
    Command::new(env::current_exe().unwrap())
}
