//! The schema language, the graph and its diagram.

mod definitions;
mod diagram;
mod finding;
mod mistakes;
mod pasted;

use relata::Schema;

/// Parses `text`, and checks that its printed form reads back to equal tables.
#[track_caller]
fn parse(text: &str) -> Schema {
    let schema = Schema::parse(text).unwrap();
    let again = Schema::parse(&schema.to_string()).unwrap();
    assert_eq!(again.tables().collect::<Vec<_>>(), schema.tables().collect::<Vec<_>>());
    assert_eq!(again.views().collect::<Vec<_>>(), schema.views().collect::<Vec<_>>());
    schema
}

/// A table's heading as `*key:type<lineage`, with `?` after a nullable type.
#[track_caller]
fn heading(schema: &Schema, table: &str) -> Vec<String> {
    let attributes = schema.table(table).unwrap().heading().attributes().iter();
    attributes
        .map(|attribute| {
            let key = if attribute.is_key() { "*" } else { "" };
            let null = if attribute.is_nullable() { "?" } else { "" };
            let (name, ty) = (attribute.name(), attribute.data_type());
            format!("{key}{name}:{ty}{null}<{}", attribute.lineage().unwrap())
        })
        .collect()
}
