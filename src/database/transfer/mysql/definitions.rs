//! Turns the tables of MySQL into a schema, parents first.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::attributes::attribute;
use super::catalog::{SourceReference, SourceTable};
use super::client::Client;
use super::options::Mysql;
use super::report::CopyReport;
use crate::database::foreign::datajoint::{SINGLETON, singleton_name};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::{Attribute, Column, ForeignKey, Heading, Index, Positions, Schema, Table};
use crate::value::Name;

/// The tables that will be copied, parents first, each with the references that it keeps.
pub(super) fn define(
    client: &Client,
    all: Vec<SourceTable>,
    options: &Mysql,
    report: &mut CopyReport,
) -> Result<(Schema, Vec<SourceTable>)> {
    check_names(&all, options)?;
    let mut definer =
        Definer { options, report, schema: Schema::default(), left: FxHashSet::default() };
    let mut kept = Vec::new();
    for mut table in parents_first(all) {
        if table.stored.starts_with("~external_") || table.stored == "~lineage" {
            // What these say arrives with the values and the references.
        } else if table.stored.starts_with('~') {
            let rows = client.count(&table.in_sql())?;
            definer.report.note(
                &table.name,
                format_args!("DataJoint's own table is left behind (rows: {rows})"),
            );
        } else if definer.add(&mut table)? {
            kept.push(table);
        } else {
            definer.left.insert(table.name);
        }
    }
    Ok((definer.schema, kept))
}

/// Refuses an option that names nothing, since it would then settle nothing.
fn check_names(tables: &[SourceTable], options: &Mysql) -> Result<()> {
    let columns =
        || tables.iter().flat_map(|table| table.columns.iter().map(move |it| (table, it)));
    let attributes =
        BTreeSet::from_iter(columns().map(|(table, it)| format!("{}.{}", table.name, it.name)));
    let mut named =
        options.nulls.iter().chain(options.types.keys()).chain(options.encodings.keys());
    if let Some(name) = named.find(|name| !attributes.contains(*name)) {
        return Err(Error::unknown("attribute", name, &attributes));
    }
    let references =
        tables.iter().flat_map(|table| table.references.iter().map(|it| arrow(&table.name, it)));
    let known =
        BTreeSet::from_iter(tables.iter().map(|table| table.name.to_string()).chain(references));
    if let Some(name) = options.skipped.difference(&known).next() {
        return Err(Error::unknown("table", name, &known));
    }
    match options.encodings.values().find(|it| !["latin1", "utf8"].contains(&it.as_str())) {
        Some(other) => Err(Error::unknown("encoding", other, ["latin1", "utf8"])),
        None => Ok(()),
    }
}

fn arrow(child: &str, reference: &SourceReference) -> String {
    format!("{child}->{}", reference.parent)
}

/// In a cycle, some table still comes before its parent.
fn parents_first(mut waiting: Vec<SourceTable>) -> Vec<SourceTable> {
    let mut ordered = Vec::new();
    while !waiting.is_empty() {
        let names: FxHashSet<Name> = waiting.iter().map(|table| table.name.clone()).collect();
        let is_ready = |table: &mut SourceTable| {
            let mut parents = table.references.iter().map(|it| &it.parent).chain(&table.master);
            parents.all(|parent| *parent == table.name || !names.contains(parent))
        };
        let before = ordered.len();
        ordered.extend(waiting.extract_if(.., is_ready));
        if ordered.len() == before {
            ordered.push(waiting.remove(in_a_cycle(&waiting)));
        }
    }
    ordered
}

/// Each of `tables` has a parent among them, so going up as often as there are tables ends in a cycle.
fn in_a_cycle(tables: &[SourceTable]) -> usize {
    let positions: FxHashMap<&Name, usize> =
        tables.iter().map(|table| &table.name).zip(0..).collect();
    (0..tables.len()).fold(0, |at, _| {
        let parents = tables[at].references.iter().map(|it| &it.parent).chain(&tables[at].master);
        parents
            .filter_map(|name| positions.get(name).copied())
            .find(|&parent| parent != at)
            .unwrap_or(at)
    })
}

struct Definer<'a> {
    options: &'a Mysql,
    report: &'a mut CopyReport,
    schema: Schema,
    /// The tables that will not be copied.
    left: FxHashSet<Name>,
}

impl Definer<'_> {
    /// Adds the table to the schema, and tells whether it could.
    fn add(&mut self, source: &mut SourceTable) -> Result<bool> {
        let (name, skipped) = (source.name.clone(), &self.options.skipped);
        for reference in source.references.extract_if(.., |it| skipped.contains(&arrow(&name, it)))
        {
            self.report
                .note(&name, format_args!("its reference to {} is left behind", reference.parent));
        }
        let mut parents = source.references.iter().map(|it| &it.parent).chain(&source.master);
        match (parents.find(|parent| self.left.contains(*parent)), source.engine.as_deref()) {
            _ if skipped.contains(&*name) => self.report.note(&name, "the table is left behind"),
            (Some(parent), _) => {
                self.report.note(&name, format_args!("the table is left behind with {parent}"))
            }
            (_, None) => self.report.note(&name, "the view is left behind"),
            _ if source.key.is_empty() => {
                self.report.refuse(&name, "it has no primary key", &[("skip", &[&name])])
            }
            (_, Some(engine)) => {
                if engine != "InnoDB" {
                    self.report.note(&name, format_args!("a {engine} table is outside the snapshot, and is read as it is at its turn"));
                }
                return self.declare(source);
            }
        }
        Ok(false)
    }

    fn declare(&mut self, source: &mut SourceTable) -> Result<bool> {
        let name = source.name.clone();
        for hidden in source
            .columns
            .extract_if(.., |it| it.name.starts_with('_') && !source.key.contains(&it.name))
        {
            self.report
                .note(&name, format_args!("the hidden attribute {} is left behind", hidden.name));
        }
        let described =
            source.columns.iter().map(|it| attribute(source, it, self.options, self.report));
        let attributes: Vec<_> = described.collect::<Result<_>>()?;
        if let Err(cause) = self.declared(source, &attributes, &[]) {
            self.report.refuse(&name, cause.message(), &[("skip", &[&name])]);
            return Ok(false);
        }
        let mut references = std::mem::take(&mut source.references);
        if self.declared(source, &attributes, &references).is_err() {
            for reference in std::mem::take(&mut references) {
                references.push(reference);
                if let Err(cause) = self.declared(source, &attributes, &references) {
                    let arrow = references.pop().map(|it| arrow(&name, &it)).unwrap_or_default();
                    self.report.refuse(&arrow, cause.message(), &[("skip", &[&arrow])]);
                }
            }
        }
        self.schema = self.declared(source, &attributes, &references)?;
        source.references = references;
        let table = self.schema.shared(&name);
        for index in
            source.indexes.iter().filter(|it| positions(&table.heading, &it.columns).is_none())
        {
            self.report.note(&name, format_args!("the index {} is left behind", index.name));
        }
        for (own, _) in &attributes {
            let subject = format!("{name}.{}", own.name);
            let is_chosen =
                self.options.nulls.contains(&subject) || self.options.types.contains_key(&subject);
            if is_chosen
                && table
                    .heading
                    .attribute(own.name())
                    .is_some_and(|it| (&it.ty, it.nullable) != (&own.ty, own.nullable))
            {
                let message = format!(
                    "'{subject}' is in the key or comes from a parent, so that option cannot change it"
                );
                return Err(Error::new(ErrorKind::Definition, message).about(subject));
            }
        }
        Ok(true)
    }

    /// The schema with one more table, which has passed through the schema language and its checks.
    fn declared(
        &self,
        source: &SourceTable,
        attributes: &[(Attribute, Column)],
        references: &[SourceReference],
    ) -> Result<Schema> {
        let mut keys = Vec::new();
        for reference in references {
            let parents_key = match reference.parent == source.name {
                true => Vec::from_iter(source.key.iter().map(String::as_str)),
                false => self.parents_key(&reference.parent)?,
            };
            keys.push(in_order_of(reference, &parents_key)?);
        }
        let mut described = attributes.to_vec();
        described.sort_by_key(|(own, _)| {
            source.key.iter().position(|name| name == own.name()).unwrap_or(usize::MAX)
        });
        let (mut attributes, columns): (Vec<_>, Vec<_>) = described.into_iter().unzip();
        for attribute in attributes.iter_mut().filter(|it| it.in_key) {
            attribute.nullable = false;
            if &*attribute.name == SINGLETON {
                attribute.name = singleton_name(&source.name);
            }
        }
        let heading = Heading::new(attributes);
        let foreign_key = |(reference, own): (&SourceReference, &Vec<String>)| {
            let columns = positions(&heading, own)?;
            Some(ForeignKey {
                parent: reference.parent.clone(),
                in_key: columns.iter().all(|&at| heading[at].in_key),
                nullable: columns.iter().any(|&at| heading[at].nullable),
                renamed: reference.own != reference.theirs,
                columns,
            })
        };
        let foreign_keys = references.iter().zip(&keys).map(foreign_key).collect::<Option<_>>();
        let foreign_keys =
            foreign_keys.ok_or_else(|| inexpressible("it is made of hidden attributes"))?;
        // MySQL has made an index of its own for each reference.
        let is_implied = |columns: &[String]| {
            references.iter().any(|it| it.own == columns)
                || source
                    .columns
                    .iter()
                    .any(|it| it.store_table.is_some() && columns == [it.name.as_str()])
        };
        let wanted = source.indexes.iter().filter(|it| it.is_unique || !is_implied(&it.columns));
        let indexes = wanted
            .filter_map(|it| {
                Some(Index { columns: positions(&heading, &it.columns)?, unique: it.is_unique })
            })
            .collect();
        let SourceTable { name, tier, comment, master, .. } = source;
        let (name, comment, master) = (name.clone(), comment.trim().to_owned(), master.clone());
        let table = Table {
            name,
            tier: *tier,
            comment,
            heading,
            columns,
            foreign_keys,
            indexes,
            master,
            stored_as: None,
        };
        self.schema.declared(&self.schema.definition(&table))
    }

    fn parents_key(&self, parent: &str) -> Result<Vec<&str>> {
        match self.schema.has_table(parent) {
            true => Ok(self.schema.shared(parent).heading.primary_key().collect()),
            false => {
                Err(inexpressible("it closes a cycle, or its parent is gone or may not be read"))
            }
        }
    }
}

/// The child's column for each attribute of the parent's key.
fn in_order_of(reference: &SourceReference, key: &[&str]) -> Result<Vec<String>> {
    let own = |name: &&str| {
        Some(reference.own[reference.theirs.iter().position(|it| it == name)?].clone())
    };
    let columns = key
        .iter()
        .map(own)
        .collect::<Option<Vec<_>>>()
        .filter(|it| it.len() == reference.own.len());
    columns.ok_or_else(|| inexpressible("it does not refer to the primary key"))
}

fn positions(heading: &Heading, names: &[String]) -> Option<Positions> {
    names.iter().map(|name| heading.position(name)).collect()
}

fn inexpressible(cause: &str) -> Error {
    Error::new(ErrorKind::Definition, cause)
}
