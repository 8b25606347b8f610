//! Builds a schema from the tables that were found in a database. Key attributes are put first,
//! references become foreign keys, and lineage is passed along the foreign keys.

use std::iter;

use petgraph::algo::has_path_connecting;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::defaults;
use super::found::{Found, Reference};
use crate::error::Result;
use crate::schema::{
    Attribute, Column, DefaultValue, Defect, ForeignKey, Heading, Lineage, Positions, Role, Schema,
    Table, Tier,
};
use crate::value::Name;

pub(super) fn assemble(found: &[Found]) -> Result<Schema> {
    let (usable, unusable): (Vec<&Found>, Vec<&Found>) =
        found.iter().partition(|table| table.is_usable());
    let by_name = usable.iter().map(|&table| (&table.name, table)).collect();
    let tables = usable.iter().map(|found| table(found, &by_name)).collect();
    let unrelated = Schema::from_tables(without_cycles(tables))?;
    let mut headings: FxHashMap<&Name, Heading> = FxHashMap::default();
    let mut tables = Vec::new();
    for table in unrelated.tables() {
        let heading = with_inherited_lineage(table, &headings);
        headings.insert(&table.name, heading.clone());
        tables.push(Table { heading, ..table.clone() });
    }
    let defect = |table: &Found| table.defect.clone().unwrap_or(Defect::NoKey);
    let unusable = unusable.iter().map(|table| (table.name.clone(), defect(table)));
    Ok(Schema::from_tables(tables)?.with_unusable(unusable))
}

/// Leaves out each foreign key that would close a cycle of tables. Foreign keys in a primary key
/// are kept by preference, and after them the ones that cannot be NULL.
fn without_cycles(mut tables: Vec<Table>) -> Vec<Table> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: FxHashMap<Name, _> =
        tables.iter().map(|table| (table.name.clone(), graph.add_node(()))).collect();
    for part in &tables {
        graph
            .extend_with_edges(part.master.iter().map(|master| (nodes[&part.name], nodes[master])));
    }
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

/// Builds a table with its foreign keys. `tables` holds the tables that can be its parents or its
/// master.
fn table(found: &Found, tables: &FxHashMap<&Name, &Found>) -> Table {
    let mut table = unrelated_table(found);
    for reference in &found.references {
        let parent = tables.get(&reference.parent);
        let key = parent.and_then(|parent| foreign_key(&table.heading, reference, parent));
        table.foreign_keys.extend(key.filter(|key| !table.foreign_keys.contains(key)));
    }
    if table.master.take_if(|master| !tables.contains_key(&*master)).is_some() {
        table.tier = Tier::Manual;
    }
    table
}

/// Builds a table without its foreign keys.
pub(super) fn unrelated_table(found: &Found) -> Table {
    let place_in_key = |name: &Name| found.key.iter().position(|own| own == name);
    let mut attributes = found.attributes.clone();
    attributes.sort_by_key(|attribute| place_in_key(&attribute.name).unwrap_or(usize::MAX));
    let shared = |name: &Name| found.columns.get(name)?.lineage.clone();
    let own = |name: &Name| Lineage::new(found.name.clone(), name.clone(), Role::Plain);
    let heading = Heading::new(attributes.into_iter().map(|attribute| Attribute {
        in_key: place_in_key(&attribute.name).is_some(),
        lineage: Some(shared(&attribute.name).unwrap_or_else(|| own(&attribute.name))),
        ..attribute
    }));
    Table {
        name: found.name.clone(),
        tier: found.tier,
        comment: found.comment.clone(),
        columns: columns(found, &heading),
        heading,
        foreign_keys: Vec::new(),
        indexes: Vec::new(),
        master: found.master.clone(),
        stored_as: Some(found.stored.clone()),
    }
}

fn columns(found: &Found, heading: &Heading) -> Vec<Column> {
    let column = |attribute: &Attribute| match found.columns.get(&attribute.name) {
        Some(stored) => Column {
            default: defaults::read(&stored.default, attribute),
            comment: stored.comment.clone(),
        },
        None => Column::default(),
    };
    let mut columns: Vec<Column> = heading.attributes().iter().map(column).collect();
    // A definition may have only one `auto_increment` attribute.
    let is_numbered = |column: &&mut Column| column.default == Some(DefaultValue::AutoIncrement);
    columns.iter_mut().filter(is_numbered).skip(1).for_each(|column| column.default = None);
    columns
}

/// The foreign key for `reference`, or `None` unless it refers to the parent's primary key.
pub(super) fn foreign_key(
    heading: &Heading,
    reference: &Reference,
    parent: &Found,
) -> Option<ForeignKey> {
    let own_position = |theirs: &Name| {
        let own = reference.own.get(reference.theirs.iter().position(|name| name == theirs)?)?;
        heading.position(own)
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

/// The heading of `table`, in which each column of a foreign key has the lineage of the parent's
/// column. A column in several foreign keys takes it from the first.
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
