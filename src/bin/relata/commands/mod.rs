//! The commands: each has its arguments, and a `run` that uses only the library's public API.

mod chain;
mod confirm;
mod copy;
mod correct;
mod diagram;
mod download;
mod generate;
mod import;
mod init;
pub mod inspect;
pub mod list;
mod migrate;
mod query;
mod remove;
mod steps;
mod stores;
mod verify;

use clap::{CommandFactory, Parser, Subcommand};

use self::inspect::{Inspect, Listing};
use crate::failure::Outcome;
use crate::output::print;
use crate::shell::Shell;

/// Relational query algebra for scientific data
#[derive(Parser)]
#[command(
    name = "relata",
    version,
    after_help = "From a CSV file to an answer:
  relata infer trials.csv > lab.rel
  relata init lab.duckdb lab.rel
  relata import lab.duckdb Trial trials.csv
  relata query lab.duckdb 'Trial & \"speed > 1.2\"'

Exit status: 0 when done, 1 for a refusal, 2 for a wrong call, 130 after Ctrl-C."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Propose a schema for some data files
    Infer(import::Infer),
    /// Create a database if need be, and declare the tables of a schema file
    Init(init::Init),
    /// Change the tables to match an edited schema file, after showing what would change
    Migrate(migrate::Migrate),
    /// List the migrations that a database has been through
    Migrations(migrate::Migrations),
    /// Insert the rows of files into a table, or save them to a variable
    Import(import::Import),
    /// Insert one row into a table, or save one record of a variable
    Insert(correct::Insert),
    /// Give new values to attributes of some rows
    Update(correct::Update),
    /// Change a primary key in all that depends on it, after showing what would change
    Rekey(correct::Rekey),
    /// Run a query, and print or export its rows
    Query(query::Query),
    /// Explore a database interactively
    Shell(Shell),
    /// Show the attributes and the primary key of a query
    #[command(after_help = "Example:\n  relata heading lab.duckdb 'Session * Trial' --format json")]
    Heading {
        #[command(flatten)]
        inspect: Inspect,
        /// The form of the listing
        #[arg(long, value_enum, default_value = "table")]
        format: Listing,
    },
    /// Show the SQL of a query
    #[command(after_help = "Example:\n  relata sql lab.duckdb 'Subject - Session'")]
    Sql(Inspect),
    /// Show the plan of a query, with the key at each step and the route of each `where`
    #[command(after_help = "Example:\n  relata explain lab.duckdb 'Speed.where(Age > 60)'")]
    Explain(Inspect),
    /// List the tables and views
    #[command(
        after_help = "Examples:\n  relata tables lab.duckdb\n  relata tables lab.duckdb 'S.*'"
    )]
    Tables(list::List),
    /// Print definitions in the schema language
    Schema(list::Definitions),
    /// Draw the dependency graph
    Diagram(diagram::Diagram),
    /// Write a Rust module for a schema, so that the compiler checks names and types
    Generate(generate::Generate),
    /// List the runs that variables were saved in, and the chains of runs
    #[command(
        after_help = "Examples:\n  relata runs lab.duckdb\n  relata runs lab.duckdb '2024-.*'"
    )]
    Runs(list::List),
    /// Count the locations of each step that are done, stale, waiting, failed or running
    #[command(after_help = "Example:\n  relata progress postgresql://localhost/lab --format json")]
    Progress(steps::Steps),
    /// List the locations at which steps have failed, or that are set aside
    #[command(after_help = "Example:\n  relata failures lab.duckdb")]
    Failures(steps::Steps),
    /// Name an ordered search through runs
    Chain(chain::Chain),
    /// Delete rows and all that depends on them, after showing what would go
    Delete(remove::Delete),
    /// Drop a table and all that depends on it, after showing what would go
    Drop(remove::DropTable),
    /// Copy a database or a subset of it, write a snapshot, or bring a DataJoint lab from MySQL
    Copy(copy::Copy),
    /// Give a store of large values its folder, or list the stores
    Store(stores::Store),
    /// Remove the files of stores that nothing refers to
    Clean(stores::Clean),
    /// Look for repeated keys, rows without their parent, and missing or changed files
    Verify(verify::Verify),
    /// Print a script that completes relata's commands in your shell
    #[command(after_help = "Examples:
  source <(relata completions bash)
  relata completions fish > ~/.config/fish/completions/relata.fish")]
    Completions {
        /// The shell that is to read it
        shell: clap_complete::Shell,
    },
}

impl Command {
    pub fn run(self) -> Outcome {
        match self {
            Self::Infer(command) => command.run(),
            Self::Init(command) => command.run(),
            Self::Migrate(command) => command.run(),
            Self::Migrations(command) => command.run(),
            Self::Import(command) => command.run(),
            Self::Insert(command) => command.run(),
            Self::Update(command) => command.run(),
            Self::Rekey(command) => command.run(),
            Self::Query(command) => command.run(),
            Self::Shell(command) => command.run(),
            Self::Heading { inspect, format } => {
                inspect.run(|query, database| inspect::heading(query, database, format))
            }
            Self::Sql(command) => command.run(inspect::sql),
            Self::Explain(command) => command.run(inspect::explain),
            Self::Tables(command) => command.run(list::tables),
            Self::Schema(command) => command.run(),
            Self::Diagram(command) => command.run(),
            Self::Generate(command) => command.run(),
            Self::Runs(command) => command.run(list::runs),
            Self::Progress(command) => command.progress(),
            Self::Failures(command) => command.failures(),
            Self::Chain(command) => command.run(),
            Self::Delete(command) => command.run(),
            Self::Drop(command) => command.run(),
            Self::Copy(command) => command.run(),
            Self::Store(command) => command.run(),
            Self::Clean(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Completions { shell } => completions(shell),
        }
    }
}

fn completions(shell: clap_complete::Shell) -> Outcome {
    // The script is generated in memory first, since the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "relata", &mut script);
    print(String::from_utf8_lossy(&script))
}
