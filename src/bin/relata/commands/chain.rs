//! `relata chain`, which defines or drops a named search through runs.

use clap::Args;
use relata::Collection;

use crate::arguments::DatabaseArgs;
use crate::failure::Outcome;

#[derive(Args)]
#[command(after_help = "Examples:
  relata chain lab.duckdb best rerun first
  relata chain lab.duckdb mixed rerun=Speed,Side first
  relata query lab.duckdb 'Speed.collections(\"best\")'
  relata chain lab.duckdb best --drop")]
pub struct Chain {
    #[command(flatten)]
    db: DatabaseArgs,
    /// The name of the chain
    name: String,
    /// Runs and chains, in the order of the search. RUN=A,B serves only the variables A and B
    #[arg(value_name = "RUN", required_unless_present = "drop")]
    steps: Vec<String>,
    /// Remove the chain. Its runs stay
    #[arg(long, conflicts_with = "steps")]
    drop: bool,
}

impl Chain {
    pub fn run(self) -> Outcome {
        let database = self.db.open_for_writing()?;
        if self.drop {
            return Ok(database.drop_chain(&self.name)?);
        }
        let schema = database.schema();
        let collection = |text: &String| {
            // A run may have `=` in its own name.
            let is_whole = database.runs(text.as_str()).is_ok() || schema.chain(text).is_some();
            match text.rsplit_once('=').filter(|_| !is_whole) {
                Some((run, variables)) => Collection::new(run).only(variables.split(',')),
                None => Collection::new(text),
            }
        };
        let collections: Vec<Collection> = self.steps.iter().map(collection).collect();
        Ok(database.define_chain(&self.name, collections)?)
    }
}
