//! Lists the tables, columns and constraints of a database from the engine's own catalog.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::column::StoredColumn;
use crate::database::catalog::text;
use crate::database::connection::session::Session;
use crate::error::Result;
use crate::schema::{Attribute, Defect, StoredName, Tier};
use crate::sql::storage::{Equality, Inventory, TypeMapping};
use crate::value::{Name, Value};

/// A table or a view, before its references are resolved.
pub(super) struct Found {
    pub(super) name: Name,
    pub(super) stored: StoredName,
    pub(super) tier: Tier,
    pub(super) master: Option<Name>,
    pub(super) comment: String,
    /// The attributes, in the engine's order of columns.
    pub(super) attributes: Vec<Attribute>,
    /// The details of each column, by its attribute's name. This is empty on Spark, which reports
    /// none.
    pub(super) columns: FxHashMap<Name, StoredColumn>,
    /// The primary key, which is empty if the table has none.
    pub(super) key: Vec<Name>,
    pub(super) references: Vec<Reference>,
    /// Whether the key comes from a schema file, and not from a constraint.
    pub(super) is_described: bool,
    /// Why the table cannot be queried, even if it has a key.
    pub(super) defect: Option<Defect>,
}

pub(super) struct Reference {
    pub(super) parent: Name,
    pub(super) own: Vec<Name>,
    /// The parent's column for each of `own`.
    pub(super) theirs: Vec<Name>,
    /// Whether the reference comes from a schema file, and not from a constraint.
    pub(super) is_described: bool,
}

/// Tables by their SQL schema and their own name, both as [`Inventory::folded`] spells them.
type Listing = BTreeMap<[String; 2], Found>;

pub(super) fn tables(session: &mut Session) -> Result<Vec<Found>> {
    let inventory: &dyn Inventory = session.storage()?;
    let mut listing = Listing::new();
    for row in session.values(inventory.all_columns())? {
        let [schema, table, comment, column @ ..] = row.as_slice() else { continue };
        let found = listing.entry(listing_key(inventory, schema, table)).or_insert_with(|| {
            let (schema, table) = (text(schema), text(table));
            let is_bare = schema == inventory.default_schema();
            let name = if is_bare { table.into() } else { format!("{schema}.{table}").into() };
            Found { comment: text(comment).to_owned(), ..Found::new(&name, Some(schema), table) }
        });
        found.add_column(inventory, column);
    }
    for row in session.values(inventory.all_constraints())? {
        add_constraint(&mut listing, inventory, &row);
    }
    let mut tables: Vec<Found> = listing.into_values().collect();
    tables.sort_by(|one, other| one.name.cmp(&other.name));
    for namesakes in tables.chunk_by_mut(|one, other| one.name == other.name) {
        if namesakes.len() > 1 {
            namesakes.iter_mut().for_each(|table| table.defect = Some(Defect::SharedName));
        }
    }
    Ok(tables)
}

fn listing_key(inventory: &dyn Inventory, schema: &Value, table: &Value) -> [String; 2] {
    [schema, table].map(|name| inventory.folded(text(name)))
}

/// Adds a row of [`Inventory::all_constraints`], unless it names a table that is not listed.
fn add_constraint(listing: &mut Listing, inventory: &dyn Inventory, row: &[Value]) -> Option<()> {
    let [schema, table, own, parents_schema, parent, theirs] = row else { return None };
    let child = listing_key(inventory, schema, table);
    let own = listing.get(&child)?.attributes_in(inventory, own)?;
    if text(parent).is_empty() {
        listing.get_mut(&child)?.key = own;
        return Some(());
    }
    let parent = listing.get(&listing_key(inventory, parents_schema, parent))?;
    let (theirs, parent) = (parent.attributes_in(inventory, theirs)?, parent.name.clone());
    let reference = Reference { parent, own, theirs, is_described: false };
    listing.get_mut(&child)?.references.push(reference);
    Some(())
}

impl Found {
    pub(super) fn new(name: &Name, schema: Option<&str>, table: &str) -> Self {
        Self {
            name: name.clone(),
            stored: StoredName {
                schema: schema.map(Into::into),
                table: table.into(),
                converted: false,
                collated: false,
            },
            tier: Tier::Manual,
            master: None,
            comment: String::new(),
            attributes: Vec::new(),
            columns: FxHashMap::default(),
            key: Vec::new(),
            references: Vec::new(),
            is_described: false,
            defect: None,
        }
    }

    pub(super) fn is_usable(&self) -> bool {
        self.defect.is_none() && !self.key.is_empty()
    }

    /// Adds what a row of [`Inventory::all_columns`] says of its column.
    fn add_column(&mut self, inventory: &dyn Inventory, row: &[Value]) {
        let [name, ty, members, collation, nullable, comment, default] = row else { return };
        let mut mapping = inventory.read_type(text(ty));
        let collation = text(collation);
        if collation == "nondeterministic" && mapping.equality == Equality::Same {
            mapping = TypeMapping::converted(mapping.ty, Equality::Stricter);
        }
        self.stored.collated |= !collation.is_empty();
        self.stored.converted |=
            mapping.is_converted || self.stored.collated || inventory.renames(text(name));
        let (name, nullable) = (Name::from(text(name)), *nullable == Value::Bool(true));
        self.attributes
            .push(Attribute { nullable, ..Attribute::new(name.clone(), mapping.ty.clone()) });
        let column = StoredColumn {
            type_name: text(ty).to_owned(),
            mapping,
            members: texts(members).map(|members| members.map(str::to_owned).collect()),
            comment: text(comment).to_owned(),
            default: text(default).to_owned(),
            mark: String::new(),
            lineage: None,
        };
        self.columns.insert(name, column);
    }

    /// The attributes that a constraint lists. The constraint may spell them in another letter
    /// case, since it keeps its author's spelling.
    fn attributes_in(&self, inventory: &dyn Inventory, list: &Value) -> Option<Vec<Name>> {
        let find = |name: &str| {
            let (name, mut attributes) = (inventory.folded(name), self.attributes.iter());
            attributes.find(|own| inventory.folded(&own.name) == name).map(|own| own.name.clone())
        };
        texts(list)?.map(find).collect()
    }
}

fn texts(list: &Value) -> Option<impl Iterator<Item = &str>> {
    match list {
        Value::List(items) => Some(items.iter().map(text)),
        _ => None,
    }
}
