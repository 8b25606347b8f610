//! `relata tables`, `runs` and `schema`: what a database holds.

use clap::Args;
use relata::{Collection, Database, Names};
use serde_json::json;

use super::inspect::Listing;
use crate::arguments::ReadOnlyDatabase;
use crate::failure::Outcome;
use crate::output::print;
use crate::text::columns;

#[derive(Args)]
pub struct List {
    #[command(flatten)]
    input: ReadOnlyDatabase,
    /// A regular expression that the whole name must match
    pattern: Option<String>,
    /// The form of the listing
    #[arg(long, value_enum, default_value = "table")]
    format: Listing,
}

impl List {
    pub fn run(self, list: fn(&Database, Names, Listing) -> Outcome<String>) -> Outcome {
        print(list(&self.input.open()?, matching(self.pattern.as_deref()), self.format)?)
    }
}

pub fn matching(pattern: Option<&str>) -> Names {
    pattern.map_or_else(Names::all, Names::pattern)
}

/// Each table and view, with its tier, its key and its comment.
pub fn tables(database: &Database, names: Names, format: Listing) -> Outcome<String> {
    let schema = database.schema();
    let mut found = Vec::new();
    for table in schema.find_tables(names.clone())? {
        let (tier, heading) = (table.tier().to_string(), table.heading().clone());
        found.push((table.name(), tier, heading, table.comment()));
    }
    for view in schema.find_views(names)? {
        let heading = relata::Expr::table(view.name()).heading(&schema)?;
        found.push((view.name(), "view".to_owned(), heading, ""));
    }
    let found = found.iter().map(|(name, tier, heading, comment)| {
        (*name, tier.as_str(), heading.primary_key().collect::<Vec<_>>(), *comment)
    });
    Ok(match format {
        Listing::Table => columns(found.map(|(name, tier, key, comment)| {
            [name, tier, &format!("({})", key.join(", ")), comment].map(str::to_owned)
        })),
        Listing::Json => json_array(found.map(|(name, tier, key, comment)| {
            json!({"name": name, "tier": tier, "primary_key": key, "comment": comment})
        })),
    })
}

/// Lists each run with its variables, and each chain with its collections.
pub fn runs(database: &Database, names: Names, format: Listing) -> Outcome<String> {
    let mut found: Vec<(String, &str, Vec<String>)> = Vec::new();
    for run in database.runs(names.clone())? {
        found.push((run.name().to_owned(), "run", run.variables().map(str::to_owned).collect()));
    }
    for (name, collections) in database.schema().find_chains(names)? {
        found.push((name.to_owned(), "chain", collections.iter().map(collection_text).collect()));
    }
    let found = found.into_iter();
    Ok(match format {
        Listing::Table => {
            columns(found.map(|(name, kind, members)| [name, kind.to_owned(), members.join(" ")]))
        }
        Listing::Json => json_array(
            found
                .map(|(name, kind, members)| json!({"name": name, "kind": kind, "holds": members})),
        ),
    })
}

/// Spells a collection as `relata chain` takes it.
fn collection_text(collection: &Collection) -> String {
    match collection.variables() {
        Some(variables) => {
            format!("{}={}", collection.name(), variables.collect::<Vec<_>>().join(","))
        }
        None => collection.name().to_owned(),
    }
}

fn json_array(items: impl Iterator<Item = serde_json::Value>) -> String {
    items.collect::<serde_json::Value>().to_string()
}

#[derive(Args)]
#[command(after_help = "Examples:
  relata schema lab.duckdb > lab.rel
  relata schema lab.duckdb Session Trial")]
pub struct Definitions {
    #[command(flatten)]
    input: ReadOnlyDatabase,
    /// Only these tables and views
    #[arg(value_name = "TABLE")]
    tables: Vec<String>,
}

impl Definitions {
    pub fn run(self) -> Outcome {
        let schema = self.input.open()?.schema();
        if self.tables.is_empty() {
            return print(schema);
        }
        let definitions = self.tables.iter().map(|name| schema.describe(name));
        print(definitions.collect::<relata::Result<Vec<_>>>()?.join("\n"))
    }
}
