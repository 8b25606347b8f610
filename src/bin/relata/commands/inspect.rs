//! `relata heading`, `sql` and `explain`: what a query would do, without running it.

use clap::{Args, ValueEnum};
use relata::{Attribute, Database, Expr, Heading};
use serde_json::json;

use crate::arguments::{QueryText, ReadOnlyDatabase};
use crate::failure::Outcome;
use crate::output::print;
use crate::text::columns;

#[derive(Args)]
pub struct Inspect {
    #[command(flatten)]
    input: ReadOnlyDatabase,
    #[command(flatten)]
    query: QueryText,
}

impl Inspect {
    /// Prints what `describe` says of the query.
    pub fn run(self, describe: impl FnOnce(&Expr, &Database) -> Outcome<String>) -> Outcome {
        let query = self.query.parse()?;
        let database = self.input.open()?;
        self.query.heed(&query, &database)?;
        print(describe(&query, &database)?)
    }
}

/// The form of a listing.
#[derive(Clone, Copy, ValueEnum)]
pub enum Listing {
    Table,
    Json,
}

pub fn sql(query: &Expr, database: &Database) -> Outcome<String> {
    Ok(query.to_sql(&database.schema(), database.dialect())?)
}

pub fn explain(query: &Expr, database: &Database) -> Outcome<String> {
    Ok(query.explain(database)?)
}

pub fn heading(query: &Expr, database: &Database, format: Listing) -> Outcome<String> {
    let heading = query.heading(&database.schema())?;
    Ok(match format {
        Listing::Table => columns(heading.attributes().iter().map(attribute_cells)),
        Listing::Json => heading_json(&heading).to_string(),
    })
}

fn attribute_cells(attribute: &Attribute) -> [String; 3] {
    let key = if attribute.is_key() { "*" } else { " " };
    let null = if attribute.is_nullable() { " or null" } else { "" };
    [
        format!("{key}{}", attribute.name()),
        format!("{}{null}", attribute.data_type()),
        attribute.lineage().map_or_else(|| "(computed)".to_owned(), ToString::to_string),
    ]
}

fn heading_json(heading: &Heading) -> serde_json::Value {
    let attributes = heading.attributes().iter().map(|attribute| {
        json!({
            "name": attribute.name(),
            "type": attribute.data_type().to_string(),
            "nullable": attribute.is_nullable(),
            "lineage": attribute.lineage().map(ToString::to_string),
        })
    });
    json!({
        "primary_key": heading.primary_key().collect::<Vec<_>>(),
        "attributes": attributes.collect::<Vec<_>>(),
    })
}
