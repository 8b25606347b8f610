//! Recognises the schemas that DataJoint made. There, a table's name encodes its tier and master,
//! and a column's comment holds its declared type.

use rustc_hash::{FxHashMap, FxHashSet};

use super::column::StoredColumn;
use super::found::Found;
use crate::schema::{Lineage, Role, Tier};
use crate::value::{Name, Type};

/// The table by which a SQL schema is known to be DataJoint's.
const LINEAGE_TABLE: &str = "~lineage";

/// The hidden key of a table that declares none, and so holds at most one row.
pub(in crate::database) const SINGLETON: &str = "_singleton";

const PREFIXES: [(&str, Tier); 3] =
    [("__", Tier::Computed), ("_", Tier::Imported), ("#", Tier::Lookup)];

/// Gives DataJoint's tables the names, tiers and types that its users see, and leaves out its
/// bookkeeping tables.
pub(super) fn recognise(mut tables: Vec<Found>) -> Vec<Found> {
    let marks = tables.iter().filter(|table| &*table.stored.table == LINEAGE_TABLE);
    let schemas: FxHashSet<Option<Name>> = marks.map(|table| table.stored.schema.clone()).collect();
    let is_datajoints = |table: &Found| schemas.contains(&table.stored.schema);
    tables.retain(|table| !is_datajoints(table) || !table.stored.table.starts_with('~'));

    let mut taken: FxHashSet<Name> = tables.iter().map(|table| table.name.clone()).collect();
    let mut renamed: FxHashMap<Name, Name> = FxHashMap::default();
    for table in tables.iter_mut().filter(|table| is_datajoints(table)) {
        let namespace = table.name.strip_suffix(&*table.stored.table).unwrap_or_default();
        if let Some((name, tier, master)) = class(namespace, &table.stored.table)
            && taken.insert(name.clone())
        {
            renamed.insert(std::mem::replace(&mut table.name, name.clone()), name);
            (table.tier, table.master) = (tier, master);
            read_attributes(table);
        }
    }
    share_singleton_lineage(tables.iter_mut().filter(|table| is_datajoints(table)));
    for table in &mut tables {
        for reference in &mut table.references {
            reference.parent = renamed.get(&reference.parent).unwrap_or(&reference.parent).clone();
        }
    }
    tables
}

/// Gives all the hidden singleton keys one lineage. They have the same value in every table, so the
/// tables can be matched on them.
fn share_singleton_lineage<'a>(tables: impl Iterator<Item = &'a mut Found>) {
    let mut lineage = None;
    for table in tables {
        if let Some(column) = table.columns.get_mut(SINGLETON) {
            let first = || Lineage::new(table.name.clone(), SINGLETON.into(), Role::Plain);
            column.lineage = Some(lineage.get_or_insert_with(first).clone());
        }
    }
}

/// What a copy calls the hidden key, since no name in a definition starts with `_`. It is named after
/// its table, so that two such tables still join.
pub(in crate::database) fn singleton_name(table: &str) -> Name {
    format!("{}{SINGLETON}", table.replace('.', "_").to_lowercase()).into()
}

/// The full name, the tier and the master that a table's stored name stands for.
pub(in crate::database) fn class(
    namespace: &str,
    stored: &str,
) -> Option<(Name, Tier, Option<Name>)> {
    let prefixed =
        PREFIXES.iter().find_map(|(mark, tier)| Some((stored.strip_prefix(mark)?, *tier)));
    let (rest, tier) = prefixed.unwrap_or((stored, Tier::Manual));
    let Some((master, part)) = rest.split_once("__") else {
        return Some((format!("{namespace}{}", camel_case(rest)?).into(), tier, None));
    };
    let master = format!("{namespace}{}", camel_case(master)?);
    Some((format!("{master}.{}", camel_case(part)?).into(), Tier::Part, Some(master.into())))
}

fn camel_case(name: &str) -> Option<String> {
    let capitalised = |word: &str| {
        let rest = word.strip_prefix(|first: char| first.is_ascii_lowercase())?;
        Some(word[..1].to_ascii_uppercase() + rest)
    };
    name.split('_').map(capitalised).collect()
}

/// Hides the attributes that DataJoint hides, and narrows types to what was declared.
fn read_attributes(table: &mut Found) {
    let Found { attributes, key, columns, .. } = table;
    attributes
        .retain(|attribute| !attribute.name.starts_with('_') || key.contains(&attribute.name));
    for attribute in attributes {
        let Some(StoredColumn { comment, mark, .. }) = columns.get_mut(&attribute.name) else {
            continue;
        };
        let Some((declared, remark)) = declaration(comment) else { continue };
        let is_narrower = |ty: &Type| {
            (ty.is_text() && attribute.ty.is_text())
                || (ty.is_integer() && attribute.ty.is_integer())
        };
        if let Some(ty) = Type::parse(declared).ok().filter(is_narrower) {
            attribute.ty = ty;
        }
        (*mark, *comment) = (declared.to_owned(), remark.trim().to_owned());
    }
}

/// Splits a comment of the form `:type:remark`. The members of an enum may hold colons.
pub(in crate::database) fn declaration(comment: &str) -> Option<(&str, &str)> {
    let rest = comment.strip_prefix(':')?;
    let end = if rest.starts_with("enum") { rest.find("):")? + 1 } else { rest.find(':')? };
    Some((&rest[..end], &rest[end + 1..]))
}
