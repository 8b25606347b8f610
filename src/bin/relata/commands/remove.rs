//! `relata delete` and `drop`, which show what would go and then ask.

use std::io::{self, IsTerminal, Write};

use clap::Args;
use relata::{DeleteOptions, Removal};

use crate::arguments::{DatabaseArgs, QueryText};
use crate::failure::{Failure, Outcome};
use crate::interrupt;
use crate::output::{note, print};
use crate::text::count_of;

#[derive(Args)]
#[command(after_help = r#"Examples:
  relata delete lab.duckdb 'Session & {"subject": 1, "session": "pre"}'
  relata delete lab.duckdb 'Subject & "subject = :id"' --bind id=2 --yes"#)]
pub struct Delete {
    #[command(flatten)]
    db: DatabaseArgs,
    #[command(flatten)]
    query: QueryText,
    /// Also take the masters of the part rows that go
    #[arg(long)]
    with_masters: bool,
    #[command(flatten)]
    confirmation: Confirmation,
}

impl Delete {
    pub fn run(self) -> Outcome {
        let rows = self.query.parse()?;
        let database = self.db.open_for_writing()?;
        self.query.heed(&rows, &database)?;
        let options = DeleteOptions::new();
        let options = if self.with_masters { options.with_masters() } else { options };
        let removal = self.confirmation.obtain(
            &database,
            "delete",
            || database.preview_delete(&rows, &options),
            |transaction| transaction.delete_with(&rows, &options),
        )?;
        note(format!("deleted {}", count_of(removal.rows(), "row")));
        Ok(())
    }
}

#[derive(Args)]
#[command(after_help = "Example:\n  relata drop lab.duckdb Speed")]
pub struct DropTable {
    #[command(flatten)]
    db: DatabaseArgs,
    /// The table or variable to drop
    table: String,
    #[command(flatten)]
    confirmation: Confirmation,
}

impl DropTable {
    pub fn run(self) -> Outcome {
        let (database, table) = (self.db.open_for_writing()?, self.table.as_str());
        let removal = self.confirmation.obtain(
            &database,
            "drop",
            || database.preview_drop(table),
            |transaction| transaction.drop_table(table),
        )?;
        note(format!("dropped {}", count_of(removal.tables().len() as u64, "table")));
        Ok(())
    }
}

#[derive(Args)]
struct Confirmation {
    /// Do not ask. Without it, and without a terminal to ask on, nothing is removed
    #[arg(short, long)]
    yes: bool,
}

impl Confirmation {
    /// Shows the preview, asks, and removes. The removal is rolled back if its counts differ from
    /// those that were shown.
    fn obtain(
        &self,
        database: &relata::Database,
        verb: &str,
        preview: impl FnOnce() -> relata::Result<Removal>,
        remove: impl FnOnce(&relata::Transaction) -> relata::Result<Removal>,
    ) -> Outcome<Removal> {
        let shown = preview()?;
        if shown.is_empty() {
            return Ok(shown);
        }
        match print(&shown) {
            // A closed pipe must not end the command here, because status 0 has to mean that the
            // rows are gone.
            Ok(()) | Err(Failure::ClosedPipe) => {}
            Err(failure) => return Err(failure),
        }
        if !self.yes {
            ask(verb, &shown)?;
        }
        let transaction = database.begin()?;
        if remove(&transaction)? != shown {
            return Err(Failure::refused(
                "nothing was removed: the data changed after the preview",
            ));
        }
        transaction.commit()?;
        Ok(shown)
    }
}

fn ask(verb: &str, shown: &Removal) -> Outcome {
    if !io::stdin().is_terminal() || !io::stderr().is_terminal() {
        return Err(Failure::refused(format!(
            "nothing was removed: there is no terminal to ask on\n  hint: add --yes to {verb} these"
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
        _ => Err(Failure::refused("nothing was removed")),
    }
}
