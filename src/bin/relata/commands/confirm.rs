//! Showing what a command would do, and asking before it is done.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use clap::Args;
use relata::{Database, Transaction};

use crate::failure::{Failure, Outcome};
use crate::interrupt;
use crate::output::{note, print_regardless};

#[derive(Args)]
pub struct Confirmation {
    /// Do not ask. Without it, and without a terminal to ask on, nothing is changed
    #[arg(short, long)]
    yes: bool,
}

/// The words for what a command does.
#[derive(Clone, Copy)]
pub struct Action {
    /// As in "Really delete these?".
    pub verb: &'static str,
    /// As in "nothing was removed".
    pub done: &'static str,
}

impl Confirmation {
    /// Shows a preview, asks, and applies the change. That is rolled back if what it reports differs
    /// from what was shown.
    pub fn apply<Report: Display + PartialEq>(
        &self,
        database: &Database,
        action: Action,
        shown: &Report,
        change: impl FnOnce(&Transaction) -> relata::Result<Report>,
    ) -> Outcome {
        self.obtain(action, shown)?;
        let transaction = database.begin()?;
        if change(&transaction)? != *shown {
            let done = action.done;
            return Err(Failure::refused(format!(
                "nothing was {done}: the data changed after the preview"
            )));
        }
        Ok(transaction.commit()?)
    }

    /// Shows a preview, and fails unless the user agrees to it.
    pub fn obtain(&self, action: Action, shown: &impl Display) -> Outcome {
        print_regardless(shown)?;
        if self.yes { Ok(()) } else { ask(action, shown) }
    }
}

fn ask(Action { verb, done }: Action, shown: &impl Display) -> Outcome {
    if !io::stdin().is_terminal() || !io::stderr().is_terminal() {
        return Err(Failure::refused(format!(
            "nothing was {done}: there is no terminal to ask on\n  hint: add --yes to {verb} these"
        )));
    }
    if !io::stdout().is_terminal() {
        note(shown);
    }
    write!(io::stderr(), "Really {verb} these? [y/N] ")?;
    let mut answer = String::new();
    interrupt::while_waiting(|| io::stdin().read_line(&mut answer))?;
    match answer.trim().to_lowercase().as_str() {
        "y" | "yes" => Ok(()),
        _ => Err(Failure::refused(format!("nothing was {done}"))),
    }
}
