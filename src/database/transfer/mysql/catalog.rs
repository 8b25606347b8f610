//! Lists the tables of some schemas, and of those that they refer to, as MySQL has them.

use std::collections::{BTreeMap, BTreeSet};

use regex::Regex;

use super::client::{Client, literal, quoted};
use crate::database::foreign::datajoint::{class, declaration};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::Tier;
use crate::value::Name;

const OWN_SCHEMAS: [&str; 4] = ["information_schema", "mysql", "performance_schema", "sys"];

pub(super) struct SourceTable {
    pub(super) schema: String,
    pub(super) stored: String,
    /// The full name that it has in relata.
    pub(super) name: Name,
    pub(super) tier: Tier,
    pub(super) master: Option<Name>,
    pub(super) comment: String,
    /// The storage engine, or `None` for a view.
    pub(super) engine: Option<String>,
    pub(super) estimated_rows: u64,
    pub(super) next_number: Option<u64>,
    /// Whether DataJoint 2 has made the schema, and so has marked each blob that it packed.
    pub(super) is_marked: bool,
    pub(super) columns: Vec<SourceColumn>,
    pub(super) key: Vec<String>,
    pub(super) indexes: Vec<SourceIndex>,
    pub(super) references: Vec<SourceReference>,
}

pub(super) struct SourceColumn {
    pub(super) name: String,
    pub(super) sql_type: String,
    pub(super) is_nullable: bool,
    pub(super) is_latin1: bool,
    pub(super) default: Option<String>,
    /// What else MySQL says of it, such as `auto_increment`, in lower case.
    pub(super) extra: String,
    /// The type that DataJoint has noted in the comment, or the empty string.
    pub(super) mark: String,
    pub(super) comment: String,
    /// The table in which DataJoint 0.14 lists the files of the column's store.
    pub(super) store_table: Option<String>,
}

pub(super) struct SourceIndex {
    pub(super) name: String,
    pub(super) is_unique: bool,
    /// An expression has the empty string for its name.
    pub(super) columns: Vec<String>,
}

#[derive(Clone)]
pub(super) struct SourceReference {
    schema: String,
    pub(super) parent: Name,
    pub(super) own: Vec<String>,
    pub(super) theirs: Vec<String>,
}

impl SourceColumn {
    /// Whether it can refer to a file in one of DataJoint's stores.
    pub(super) fn can_refer(&self) -> bool {
        self.store_table.is_some() || self.sql_type == "json"
    }
}

impl SourceTable {
    pub(super) fn in_sql(&self) -> String {
        format!("{}.{}", quoted(&self.schema), quoted(&self.stored))
    }
}

/// The tables of the schemas that match `patterns`, and of each schema that one of them refers to.
pub(super) fn tables(client: &Client, patterns: &[String]) -> Result<Vec<SourceTable>> {
    if client.all::<String>("SELECT VERSION()")?.concat().contains("MariaDB") {
        let error = Error::new(
            ErrorKind::Unsupported,
            "the server is MariaDB, whose catalog differs from MySQL's",
        );
        return Err(error.with_hint("load a dump of it into MySQL, and copy from there"));
    }
    let mut known: Vec<String> =
        client.all("SELECT schema_name FROM information_schema.schemata")?;
    known.retain(|name| !OWN_SCHEMAS.contains(&name.as_str()));
    let mut waiting = BTreeSet::new();
    for pattern in patterns {
        let whole = Regex::new(&format!("^{}$", regex::escape(pattern).replace(r"\*", ".*"))).ok();
        let matches = Vec::from_iter(
            known.iter().filter(|name| whole.as_ref().is_some_and(|it| it.is_match(name))),
        );
        if matches.is_empty() {
            return Err(Error::unknown("schema", pattern, &known));
        }
        waiting.extend(matches.into_iter().cloned());
    }
    let mut listed: BTreeMap<String, Vec<SourceTable>> = BTreeMap::new();
    while let Some(schema) = waiting.pop_first() {
        let tables = tables_of(client, &schema)?;
        let parents = tables.iter().flat_map(|table| &table.references).map(|it| it.schema.clone());
        waiting.extend(parents.filter(|it| *it != schema && !listed.contains_key(it)));
        listed.insert(schema, tables);
    }
    Ok(listed.into_values().flatten().collect())
}

fn name_and_class(schema: &str, stored: &str) -> (Name, Tier, Option<Name>) {
    class(&format!("{schema}."), stored)
        .unwrap_or_else(|| (format!("{schema}.{stored}").into(), Tier::Manual, None))
}

fn tables_of(client: &Client, schema: &str) -> Result<Vec<SourceTable>> {
    let from = |view: &str| {
        format!("FROM information_schema.{view} WHERE table_schema = {}", literal(schema))
    };
    let sql = format!(
        "SELECT table_name, table_comment, engine, COALESCE(table_rows, 0), auto_increment {}",
        from("tables")
    );
    let rows = client.all::<(String, String, Option<String>, u64, Option<u64>)>(sql)?;
    let is_marked = rows.iter().any(|row| row.0 == "~lineage");
    let mut tables = BTreeMap::new();
    for (stored, comment, engine, estimated_rows, next_number) in rows {
        let ((name, tier, master), schema) = (name_and_class(schema, &stored), schema.to_owned());
        let (columns, key, indexes, references) = Default::default();
        let table = SourceTable {
            schema,
            stored,
            name,
            tier,
            master,
            comment,
            engine,
            estimated_rows,
            next_number,
            is_marked,
            columns,
            key,
            indexes,
            references,
        };
        tables.insert(table.stored.clone(), table);
    }
    add_columns(client, &from("columns"), &mut tables)?;
    add_indexes(client, &from("statistics"), &mut tables)?;
    add_references(client, &from("key_column_usage"), &mut tables)?;
    Ok(tables.into_values().collect())
}

type Tables = BTreeMap<String, SourceTable>;

fn add_columns(client: &Client, from: &str, tables: &mut Tables) -> Result<()> {
    let sql = format!(
        "SELECT table_name, column_name, column_type, is_nullable = 'YES', character_set_name <=> 'latin1', \
         column_default, LOWER(COALESCE(extra, '')), column_comment {from} ORDER BY ordinal_position"
    );
    let rows =
        client.all::<(String, String, String, bool, bool, Option<String>, String, String)>(sql)?;
    for (table, name, sql_type, is_nullable, is_latin1, default, extra, comment) in rows {
        let (mark, comment) = declaration(&comment).unwrap_or(("", &comment));
        let (mark, comment) = (mark.to_owned(), comment.trim().to_owned());
        let column = SourceColumn {
            name,
            sql_type,
            is_nullable,
            is_latin1,
            default,
            extra,
            mark,
            comment,
            store_table: None,
        };
        if let Some(table) = tables.get_mut(&table) {
            table.columns.push(column);
        }
    }
    Ok(())
}

fn add_indexes(client: &Client, from: &str, tables: &mut Tables) -> Result<()> {
    let sql = format!(
        "SELECT table_name, index_name, non_unique = 0, COALESCE(column_name, '') {from} \
         ORDER BY BINARY table_name, index_name, seq_in_index"
    );
    let rows: Vec<(String, String, bool, String)> = client.all(sql)?;
    for index in rows.chunk_by(|one, other| (&one.0, &one.1) == (&other.0, &other.1)) {
        let ((table, name, is_unique, _), columns) =
            (index[0].clone(), index.iter().map(|it| it.3.clone()).collect());
        match tables.get_mut(&table) {
            Some(table) if name == "PRIMARY" => table.key = columns,
            Some(table) => table.indexes.push(SourceIndex { name, is_unique, columns }),
            None => {}
        }
    }
    Ok(())
}

fn add_references(client: &Client, from: &str, tables: &mut Tables) -> Result<()> {
    // The constraints are numbered in the order of their definition, which brings 10 after 9.
    let sql = format!(
        "SELECT table_name, constraint_name, referenced_table_schema, referenced_table_name, column_name, \
         referenced_column_name {from} AND referenced_table_name IS NOT NULL \
         ORDER BY BINARY table_name, LENGTH(constraint_name), constraint_name, ordinal_position"
    );
    let rows: Vec<(String, String, String, String, String, String)> = client.all(sql)?;
    for key in rows.chunk_by(|one, other| (&one.0, &one.1) == (&other.0, &other.1)) {
        let (table, _, schema, parent, first, _) = &key[0];
        let Some(table) = tables.get_mut(table) else { continue };
        if parent.starts_with("~external") {
            let columns = table.columns.iter_mut().filter(|it| it.name == *first);
            columns.for_each(|it| {
                it.store_table = Some(format!("{}.{}", quoted(schema), quoted(parent)))
            });
            continue;
        }
        let (own, theirs) = key.iter().map(|it| (it.4.clone(), it.5.clone())).unzip();
        let parent = name_and_class(schema, parent).0;
        table.references.push(SourceReference { schema: schema.clone(), parent, own, theirs });
    }
    Ok(())
}
