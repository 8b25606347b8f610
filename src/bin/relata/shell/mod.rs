//! `relata shell`: reads queries and commands, one after another.

mod complete;
mod lexer;
mod session;

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::{env, fs};

use clap::Args;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use self::session::{Next, Session};
use crate::arguments::{ParseArgs, ReadOnlyDatabase};
use crate::failure::{Failure, Outcome};
use crate::interrupt;
use crate::output::{note, report};
use crate::text::count_of;

const HISTORY_LINES: usize = 2000;

#[derive(Args)]
#[command(
    after_help = "The database is opened for reading only. Type .help inside for the commands.

Examples:
  relata shell lab.duckdb
  relata shell lab.duckdb < questions.txt"
)]
pub struct Shell {
    #[command(flatten)]
    input: ReadOnlyDatabase,
    #[command(flatten)]
    parsing: ParseArgs,
}

impl Shell {
    pub fn run(self) -> Outcome {
        let session =
            Session::new(self.input.open()?, self.parsing.options(), self.parsing.strictness);
        if io::stdin().is_terminal() { run_interactively(session) } else { run_script(session) }
    }
}

/// Runs entries from a pipe or a file. The first failure ends the shell, as it would any other
/// command.
fn run_script(mut session: Session) -> Outcome {
    let mut entry = String::new();
    while interrupt::while_waiting(|| io::stdin().read_line(&mut entry))? > 0 {
        if lexer::is_complete(&entry) && session.enter(&std::mem::take(&mut entry))? == Next::Quit {
            return Ok(());
        }
    }
    session.enter(&entry).map(drop)
}

type LineEditor = Editor<Session, FileHistory>;

fn run_interactively(session: Session) -> Outcome {
    let tables = count_of(session.schema().tables().len() as u64, "table");
    note(format!("{tables}. Type a query, or .help. Tab completes, and Ctrl-D leaves."));
    let mut editor = line_editor()?;
    editor.set_helper(Some(session));
    // Errors of the history file are ignored, since the shell works without it.
    let history = history_file();
    let _ = history.as_ref().map(|file| editor.load_history(file));
    loop {
        let entry = match editor.readline("relata> ") {
            Ok(entry) => entry,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(error.into()),
        };
        editor.add_history_entry(crate::passwords::masked(&entry))?;
        let _ = history.as_ref().map(|file| editor.append_history(file));
        let outcome = editor.helper_mut().map_or(Ok(Next::Quit), |session| session.enter(&entry));
        interrupt::TOKEN.reset();
        match outcome {
            Ok(Next::Quit) | Err(Failure::ClosedPipe) => return Ok(()),
            Ok(Next::Continue) => {}
            Err(failure) => report(&failure),
        }
    }
}

fn line_editor() -> rustyline::Result<LineEditor> {
    let config = Config::builder().completion_type(CompletionType::List);
    Editor::with_config(config.max_history_size(HISTORY_LINES)?.build())
}

/// Returns the path of `relata/history` in the user's state folder.
fn history_file() -> Option<PathBuf> {
    let state = env::var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty());
    let state = state.map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".local/state")))?;
    let folder = state.join("relata");
    fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

impl From<ReadlineError> for Failure {
    fn from(error: ReadlineError) -> Self {
        Self::refused(format!("cannot read from the terminal: {error}"))
    }
}
