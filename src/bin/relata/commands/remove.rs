//! `relata delete` and `drop`, which show what would go and then ask.

use clap::Args;
use relata::DeleteOptions;

use super::confirm::{Action, Confirmation};
use crate::arguments::{DatabaseArgs, QueryText};
use crate::failure::Outcome;
use crate::output::note;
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
        let removal = database.preview_delete(&rows, &options)?;
        if !removal.is_empty() {
            let action = Action { verb: "delete", done: "removed" };
            self.confirmation.apply(&database, action, &removal, |transaction| {
                transaction.delete_with(&rows, &options)
            })?;
        }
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
        let removal = database.preview_drop(table)?;
        let action = Action { verb: "drop", done: "removed" };
        self.confirmation
            .apply(&database, action, &removal, |transaction| transaction.drop_table(table))?;
        note(format!("dropped {}", count_of(removal.tables().len() as u64, "table")));
        Ok(())
    }
}
