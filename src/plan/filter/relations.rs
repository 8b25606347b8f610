//! The parents and children that an object filter can name.

use std::sync::Arc;

use super::levels::{Cell, Levels};
use super::names::{is_noun, level_name, level_names, roles, snake_case};
use crate::error::{Error, ErrorKind, Result, quoted_list};
use crate::schema::{ForeignKey, Schema, Table};

/// Rows of another table that belong with a row of the target.
#[derive(Clone)]
pub(super) struct Relation<'s> {
    /// The target's side of the foreign key.
    pub(super) cells: Vec<Cell>,
    pub(super) kind: Kind<'s>,
    /// What messages call this relation.
    name: String,
}

impl Relation<'_> {
    /// The table at the other end of the foreign key.
    fn table(&self) -> &Table {
        let (Kind::Parent(table) | Kind::Children(table, _) | Kind::Linked { link: table, .. }) =
            self.kind;
        table
    }

    fn is_same(&self, other: &Self) -> bool {
        (&self.name, &self.cells, &self.table().name)
            == (&other.name, &other.cells, &other.table().name)
    }
}

#[derive(Clone)]
pub(super) enum Kind<'s> {
    Parent(&'s Arc<Table>),
    Children(&'s Arc<Table>, &'s ForeignKey),
    /// The rows that `link` refers to by `far`, where it refers to the target by `near`.
    Linked {
        link: &'s Arc<Table>,
        near: &'s ForeignKey,
        far: &'s ForeignKey,
    },
}

/// A relation, and a rank for how well a word names it. A lower rank is better, and `None` is no
/// match.
type Candidate<'s> = (Relation<'s>, Option<u8>);

/// The relation that `word` names, if any.
pub(super) fn named<'s>(
    word: &str,
    levels: &Levels,
    schema: &'s Schema,
) -> Result<Option<Relation<'s>>> {
    let candidates = candidates(word, levels, schema);
    let Some(best) = candidates.iter().filter_map(|(_, rank)| *rank).min() else {
        return Ok(None);
    };
    let mut found: Vec<Relation<'s>> = Vec::new();
    for (relation, _) in candidates.into_iter().filter(|(_, rank)| *rank == Some(best)) {
        if !found.iter().any(|known| known.is_same(&relation)) {
            found.push(relation);
        }
    }
    // A table outside any namespace has no longer name to be told apart by.
    let is_whole_name = |it: &Relation<'_>| is_noun(word, &snake_case(&it.table().name));
    if found.iter().any(is_whole_name) {
        found.retain(is_whole_name);
    }
    if found.len() > 1 {
        let message = format!("'{word}' could follow {} foreign keys", found.len());
        return Err(Error::new(ErrorKind::Ambiguous, message)
            .about(word)
            .with_hint(choice(&found)));
    }
    Ok(found.pop())
}

/// The hint that tells how to name one of several relations.
fn choice(found: &[Relation<'_>]) -> String {
    let differ = |names: &[String]| names.iter().any(|name| *name != names[0]);
    let names: Vec<String> = found.iter().map(|it| it.name.clone()).collect();
    let tables: Vec<String> = found.iter().map(|it| snake_case(&it.table().name)).collect();
    match found[0].kind {
        Kind::Linked { .. } => {
            format!("go through the link table, as in {{\"{}_some\": {{...}}}}", tables[0])
        }
        _ if differ(&names) => format!("name one of {}", quoted_list(&names)),
        _ if differ(&tables) => format!("name one of {}", quoted_list(&tables)),
        _ => "restrict with & by that table instead, renamed with proj to pick the key".to_owned(),
    }
}

/// A name for each relation, for messages.
pub(super) fn names(levels: &Levels, schema: &Schema) -> Vec<String> {
    candidates("", levels, schema).into_iter().map(|(relation, _)| relation.name).collect()
}

fn candidates<'s>(word: &str, levels: &Levels, schema: &'s Schema) -> Vec<Candidate<'s>> {
    let mut all = Vec::new();
    for (_, level) in levels.iter().filter(|(_, level)| level.is_own()) {
        let table = schema.shared(&level.table.name);
        for reference in &table.foreign_keys {
            let cells = reference.columns.iter().map(|&column| level.cells[column]).collect();
            all.push(parent(word, table, reference, cells, schema));
        }
        for (child, near) in schema.children(table) {
            all.push(children(word, table, child, near, level.key().to_vec()));
            all.extend(linked(word, child, near, level.key(), schema));
        }
    }
    all
}

fn parent<'s>(
    word: &str,
    child: &Table,
    reference: &ForeignKey,
    cells: Vec<Cell>,
    schema: &'s Schema,
) -> Candidate<'s> {
    let table = schema.shared(&reference.parent);
    let mut names: Vec<String> = roles(child, reference, table).map(str::to_owned).collect();
    if names.is_empty() {
        names = level_names(table).collect();
    }
    let rank = names.iter().any(|name| name == word).then_some(0);
    (Relation { cells, kind: Kind::Parent(table), name: names.swap_remove(0) }, rank)
}

/// Ranks a child table. Its bare name prefers the foreign key that is not renamed, and otherwise
/// follows any.
fn children<'s>(
    word: &str,
    parent: &Table,
    child: &'s Arc<Table>,
    near: &'s ForeignKey,
    cells: Vec<Cell>,
) -> Candidate<'s> {
    let is_child = |word: &str| level_names(child).any(|name| is_noun(word, &name));
    let by_role = |role: &str| {
        word.strip_prefix(role).and_then(|rest| rest.strip_prefix('_')).is_some_and(is_child)
    };
    let rank = if roles(child, near, parent).any(by_role) {
        Some(1)
    } else {
        is_child(word).then_some(if near.renamed { 2 } else { 1 })
    };
    let name = match roles(child, near, parent).next() {
        Some(role) => format!("{role}_{}", level_name(&child.name)),
        None => level_name(&child.name),
    };
    (Relation { cells, kind: Kind::Children(child, near), name }, rank)
}

fn linked<'s>(
    word: &str,
    link: &'s Arc<Table>,
    near: &'s ForeignKey,
    cells: &[Cell],
    schema: &'s Schema,
) -> Option<Candidate<'s>> {
    let [one, other] = link.foreign_keys.as_slice() else {
        return None;
    };
    let is_referring = |key: usize| one.columns.contains(&key) || other.columns.contains(&key);
    if !(one.in_key && other.in_key && link.heading.key().all(is_referring)) {
        return None;
    }
    let far = if one == near { other } else { one };
    let table = schema.shared(&far.parent);
    let mut names = roles(link, far, table).map(str::to_owned).chain(level_names(table)).peekable();
    let name = names.peek()?.clone();
    let rank = names.any(|name| is_noun(word, &name)).then_some(3);
    Some((Relation { cells: cells.to_vec(), kind: Kind::Linked { link, near, far }, name }, rank))
}
