//! Makes a schema of found tables: keys first, references resolved, and lineage passed along them.

use std::iter;

use petgraph::algo::has_path_connecting;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::found::{Found, Reference};
use crate::error::Result;
use crate::schema::{
    Attribute, Column, ForeignKey, Heading, Lineage, Positions, Role, Schema, Table,
};
use crate::value::Name;

pub(super) fn assemble(found: &[Found]) -> Result<Schema> {
    let (keyed, keyless): (Vec<&Found>, Vec<&Found>) =
        found.iter().partition(|table| !table.key.is_empty());
    let by_name = keyed.iter().map(|&table| (table.name.to_lowercase(), table)).collect();
    let tables = keyed.iter().map(|found| table(found, &by_name)).collect();
    let unrelated = Schema::from_tables(without_cycles(tables))?;
    let mut headings: FxHashMap<&Name, Heading> = FxHashMap::default();
    let mut tables = Vec::new();
    for table in unrelated.tables() {
        let heading = with_inherited_lineage(table, &headings);
        headings.insert(&table.name, heading.clone());
        tables.push(Table { heading, ..table.clone() });
    }
    Ok(Schema::from_tables(tables)?.with_keyless(keyless.iter().map(|table| table.name.clone())))
}

/// Leaves out each reference that would close a circle of tables. Those in a key, and then those
/// that cannot be NULL, are the last to go.
fn without_cycles(mut tables: Vec<Table>) -> Vec<Table> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: FxHashMap<Name, _> =
        tables.iter().map(|table| (table.name.clone(), graph.add_node(()))).collect();
    for rank in [(true, false), (true, true), (false, false), (false, true)] {
        for table in &mut tables {
            let child = nodes[&table.name];
            table.foreign_keys.retain(|key| {
                let parent = nodes[&key.parent];
                if (key.in_key, key.nullable) != rank || parent == child {
                    return true;
                }
                let is_open = !has_path_connecting(&graph, parent, child, None);
                graph.extend_with_edges(is_open.then_some((child, parent)));
                is_open
            });
        }
    }
    tables
}

/// `tables` is by lower-case name: a constraint spells names as its author did.
fn table(found: &Found, tables: &FxHashMap<String, &Found>) -> Table {
    let place_in_key = |name: &str| position(found.key.iter(), name);
    let mut attributes = found.attributes.clone();
    attributes.sort_by_key(|attribute| place_in_key(&attribute.name).unwrap_or(usize::MAX));
    let heading = Heading::new(attributes.into_iter().map(|attribute| Attribute {
        in_key: place_in_key(&attribute.name).is_some(),
        lineage: Some(Lineage::new(found.name.clone(), attribute.name.clone(), Role::Plain)),
        ..attribute
    }));
    let mut foreign_keys: Vec<ForeignKey> = Vec::new();
    for reference in &found.references {
        let parent = tables.get(&reference.parent.to_lowercase());
        let key = parent.and_then(|parent| foreign_key(&heading, reference, parent));
        foreign_keys.extend(key.filter(|key| !foreign_keys.contains(key)));
    }
    let column = |name: &str| Column {
        default: None,
        comment: found.comments.get(name).cloned().unwrap_or_default(),
    };
    Table {
        name: found.name.clone(),
        tier: found.tier,
        comment: String::new(),
        columns: heading.names().map(column).collect(),
        heading,
        foreign_keys,
        indexes: Vec::new(),
        master: found.master.clone(),
        stored_as: Some(found.stored.clone()),
    }
}

/// `None` unless the reference is to the parent's primary key.
fn foreign_key(heading: &Heading, reference: &Reference, parent: &Found) -> Option<ForeignKey> {
    let own_position = |theirs: &Name| {
        let own = reference.own.get(position(reference.theirs.iter(), theirs)?)?;
        position(heading.names(), own)
    };
    let columns: Positions = parent.key.iter().map(own_position).collect::<Option<_>>()?;
    let own = || columns.iter().map(|&position| &heading[position]);
    (columns.len() == reference.own.len()).then(|| ForeignKey {
        parent: parent.name.clone(),
        in_key: own().all(Attribute::is_key),
        nullable: own().any(Attribute::is_nullable),
        renamed: iter::zip(own(), &parent.key).any(|(own, theirs)| own.name != *theirs),
        columns: columns.clone(),
    })
}

/// A column in several references has the lineage of the first.
fn with_inherited_lineage(table: &Table, parents: &FxHashMap<&Name, Heading>) -> Heading {
    let mut attributes = table.heading.attributes().to_vec();
    let (to_itself, to_others): (Vec<&ForeignKey>, Vec<&ForeignKey>) =
        table.foreign_keys.iter().rev().partition(|key| key.parent == table.name);
    for key in to_others {
        for (theirs, &own) in parents[&key.parent].attributes().iter().zip(&key.columns) {
            attributes[own].lineage.clone_from(&theirs.lineage);
        }
    }
    for key in to_itself {
        for (theirs, &own) in key.columns.iter().enumerate() {
            attributes[own].lineage = attributes[theirs].lineage.clone();
        }
    }
    Heading::new(attributes)
}

fn position(mut names: impl Iterator<Item: AsRef<str>>, name: &str) -> Option<usize> {
    names.position(|other| other.as_ref().eq_ignore_ascii_case(name))
}
