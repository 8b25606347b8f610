//! Renaming the tables, views and attributes of a schema, and changing nothing else.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::language::Script;
use super::{Attribute, Collection, ForeignKey, Heading, Lineage, Relation, Schema, Table, View};
use crate::error::{Error, ErrorKind, Result};
use crate::value::Name;

/// The new names, by the old ones. It includes those that follow from the renames that were asked
/// for: of a master's parts, and of inherited attributes.
#[derive(Default)]
pub(crate) struct Renaming {
    relations: FxHashMap<Name, Name>,
    /// The old name of a table leads to the new names of its attributes.
    attributes: FxHashMap<Name, FxHashMap<Name, Name>>,
}

impl Renaming {
    /// Interprets pairs of an old and a new name. `script` has the definitions that use the new
    /// ones.
    pub(super) fn new(pairs: &[(String, String)], old: &Schema, script: &Script) -> Result<Self> {
        let tables = script.tables.iter().map(|draft| &draft.name.text);
        let defined: Vec<&Name> =
            tables.chain(script.views.iter().map(|it| &it.name.text)).collect();
        let (mut renaming, mut of_attributes) = (Self::default(), Vec::new());
        let in_pair = |(from, to): &(String, String), error: Error| {
            error.context(format!("cannot rename '{from}' to '{to}'"))
        };
        for pair in pairs {
            match renaming.add_relation(pair, old, &defined) {
                Ok(true) => {}
                Ok(false) => of_attributes.push(pair),
                Err(error) => return Err(in_pair(pair, error)),
            }
        }
        renaming.follow_masters(old);
        for pair in of_attributes {
            // When a command is run again, the attribute's table has its new name already.
            let moved = pairs.iter().filter(|(table, _)| old.resolve(table).is_err()).find_map(
                |(table, new)| {
                    Some((
                        format!("{new}.{}", pair.0.strip_prefix(table)?.strip_prefix('.')?),
                        pair.1.clone(),
                    ))
                },
            );
            let added = renaming.add_attribute(moved.as_ref().unwrap_or(pair), old, &defined);
            added.map_err(|error| in_pair(pair, error))?;
        }
        renaming.follow_references(old, script);
        Ok(renaming)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.relations.is_empty() && self.attributes.is_empty()
    }

    /// The new full name of a table or a view.
    pub(crate) fn relation<'a>(&'a self, old: &'a Name) -> &'a Name {
        self.relations.get(old).unwrap_or(old)
    }

    /// The new name of an attribute, given the old name of its table.
    pub(crate) fn attribute<'a>(&'a self, table: &str, old: &'a str) -> &'a str {
        self.attributes.get(table).and_then(|names| names.get(old)).map_or(old, |new| new)
    }

    /// The old and the new name of each renamed table and view, sorted.
    pub(crate) fn relations(&self) -> Vec<(&str, &str)> {
        let mut pairs: Vec<_> = self.relations.iter().map(|(old, new)| (&**old, &**new)).collect();
        pairs.sort_unstable();
        pairs
    }

    /// The old name of a table, and the old and the new name of its attribute, sorted.
    pub(crate) fn attributes(&self) -> Vec<(&str, &str, &str)> {
        let tables = self.attributes.iter();
        let mut all: Vec<_> = tables
            .flat_map(|(table, names)| {
                names.iter().map(move |(old, new)| (&**table, &**old, &**new))
            })
            .collect();
        all.sort_unstable();
        all
    }

    /// Returns `false` if the pair is not about a table or a view.
    fn add_relation(
        &mut self,
        (from, to): &(String, String),
        old: &Schema,
        defined: &[&Name],
    ) -> Result<bool> {
        let own = match old.resolve(from) {
            Ok(Relation::Table(table)) => &table.name,
            Ok(Relation::View(view)) => &view.name,
            Err(error) if error.kind() != ErrorKind::UnknownName => return Err(error),
            // A command that is run again finds its work done.
            Err(_) if old.resolve(to).is_ok() && !names_attribute(from, old) => return Ok(true),
            Err(_) if from.contains('.') => return Ok(false),
            Err(error) => return Err(error),
        };
        let beside = own.rsplit_once('.').map(|(outer, _)| format!("{outer}.{to}"));
        let spellings = beside.iter().chain([to]);
        let mut found = spellings.filter_map(|name| defined.iter().find(|it| ****it == **name));
        let Some(&new) = found.next() else {
            if names_attribute(from, old) {
                return Ok(false);
            }
            let message = format!("the schema does not define '{to}'");
            return Err(Error::new(ErrorKind::Definition, message)
                .about(to)
                .suggesting(to, defined));
        };
        if new != own && self.relations.insert(own.clone(), new.clone()).is_some() {
            return Err(renamed_twice(from));
        }
        Ok(true)
    }

    fn follow_masters(&mut self, old: &Schema) {
        for table in old.tables() {
            let Some(master) = &table.master else { continue };
            if let Some(new) = self.relations.get(master) {
                let name = format!("{new}{}", &table.name[master.len()..]);
                self.relations.entry(table.name.clone()).or_insert(name.into());
            }
        }
    }

    fn add_attribute(
        &mut self,
        (from, to): &(String, String),
        old: &Schema,
        defined: &[&Name],
    ) -> Result<()> {
        let (table, attribute) = self.split(from, old)?;
        let new_table = self.relation(&table.name).clone();
        let to = self
            .split(to, old)
            .ok()
            .filter(|(same, _)| same.name == table.name)
            .map_or(&**to, |it| it.1);
        match table.heading.require(attribute) {
            // A command that is run again finds its work done.
            Err(_) if table.heading.position(to).is_some() => return Ok(()),
            Ok(position) if table.is_row_number(position) => {
                return Err(table.operand_error("is tabular, and its 'row' keeps that name"));
            }
            found => found.map(drop)?,
        }
        if !defined.contains(&&new_table) {
            let message = format!("the schema does not define '{new_table}'");
            return Err(Error::new(ErrorKind::Definition, message).about(&*new_table));
        }
        if attribute == to {
            return Ok(());
        }
        let names = self.attributes.entry(table.name.clone()).or_default();
        names.insert(attribute.into(), to.into()).map_or(Ok(()), |_| Err(renamed_twice(from)))
    }

    /// Splits `Table.attribute`, in which the table has its old name or its new one.
    fn split<'s, 'n>(&self, path: &'n str, old: &'s Schema) -> Result<(&'s Table, &'n str)> {
        let by_new_name = |name: &str| {
            let is_it = |new: &Name| **new == *name || new.ends_with(&format!(".{name}"));
            old.tables().find(|table| self.relations.get(&table.name).is_some_and(is_it))
        };
        // An attribute's own name may hold a dot, so each dot is tried.
        let mut readings = path.rmatch_indices('.').map(|(dot, _)| {
            let (table, attribute) = (&path[..dot], &path[dot + 1..]);
            old.table(table)
                .or_else(|error| by_new_name(table).ok_or(error))
                .map(|it| (it, attribute))
        });
        let first = readings.next().unwrap_or_else(|| Err(Error::unknown("table", path, [""; 0])));
        first.or_else(|error| readings.find(Result::is_ok).unwrap_or(Err(error)))
    }

    /// Passes new names down to the attributes that inherit the old ones, unless a definition keeps
    /// the old name by spelling it out.
    fn follow_references(&mut self, old: &Schema, script: &Script) {
        for table in old.tables() {
            let new_name = self.relation(&table.name).clone();
            let draft = script.tables.iter().find(|draft| draft.name.text == new_name);
            // A name that another attribute takes over is spelt out for that one.
            let taken = self.attributes.get(&table.name).into_iter().flat_map(FxHashMap::values);
            let taken: Vec<Name> = taken.cloned().collect();
            let is_kept = |own: &Name, new: &str| {
                !taken.contains(own) && draft.is_some_and(|it| it.names_for(own, new))
            };
            for reference in &table.foreign_keys {
                let parent = old.shared(&reference.parent);
                for (&own, theirs) in reference.columns.iter().zip(parent.heading.names()) {
                    let (own, new) =
                        (&table.heading[own].name, self.attribute(&parent.name, theirs));
                    if **own == *theirs && new != theirs && !is_kept(own, new) {
                        let new = Name::from(new);
                        let names = self.attributes.entry(table.name.clone()).or_default();
                        names.entry(own.clone()).or_insert(new);
                    }
                }
            }
        }
    }

    /// `old` under the new names, without its recipes. Its tables and views keep their order, and
    /// the views their text.
    pub(super) fn apply(&self, old: &Schema) -> Result<Schema> {
        let tables = old.tables().map(|table| self.table(table, old).map(Arc::new));
        let view = |view: &View| View { name: self.relation(&view.name).clone(), ..view.clone() };
        let tables = tables.collect::<Result<Vec<_>>>()?;
        let mut renamed =
            old.without_recipes().with_contents(tables, old.views().map(view).collect());
        for (name, collections) in old.chains() {
            let collections = collections.iter().map(|Collection { name, variables }| {
                let variables = variables.as_ref();
                let variables =
                    variables.map(|all| all.iter().map(|it| self.relation(it).clone()).collect());
                Collection { name: name.clone(), variables }
            });
            renamed = renamed.and_then(|schema| schema.with_chain(name, collections.collect()));
        }
        renamed.map_err(|error| error.context("cannot rename"))
    }

    fn table(&self, table: &Table, old: &Schema) -> Result<Table> {
        let attributes = table.heading.attributes().iter().map(|attribute| {
            let lineage = attribute.lineage().map(|lineage| {
                let name = self.attribute(lineage.table(), lineage.attribute()).into();
                Lineage::new(self.relation(&lineage.table().into()).clone(), name, attribute.role())
            });
            let name = self.attribute(&table.name, &attribute.name).into();
            Attribute { name, lineage, ..attribute.clone() }
        });
        let heading = Heading::new(attributes);
        let mut seen = FxHashSet::default();
        if let Some(name) = heading.names().find(|name| !seen.insert(name.to_lowercase())) {
            let message =
                format!("cannot rename: '{}' already has an attribute '{name}'", table.name);
            return Err(Error::new(ErrorKind::Definition, message)
                .about(name)
                .with_hint("rename that one too, or drop it in an earlier migration"));
        }
        let references = table.foreign_keys.iter().map(|reference| {
            let theirs = old.shared(&reference.parent).heading.names();
            let mut pairs = reference.columns.iter().zip(theirs);
            let renamed = pairs
                .any(|(&own, it)| heading[own].name() != self.attribute(&reference.parent, it));
            ForeignKey {
                parent: self.relation(&reference.parent).clone(),
                renamed,
                ..reference.clone()
            }
        });
        Ok(Table {
            name: self.relation(&table.name).clone(),
            master: table.master.as_ref().map(|master| self.relation(master).clone()),
            foreign_keys: references.collect(),
            heading: heading.clone(),
            ..table.clone()
        })
    }
}

fn names_attribute(path: &str, schema: &Schema) -> bool {
    let has =
        |(table, name)| schema.table(table).is_ok_and(|it| it.heading.position(name).is_some());
    path.rsplit_once('.').is_some_and(has)
}

fn renamed_twice(name: &str) -> Error {
    Error::new(ErrorKind::Ambiguous, "it is renamed twice").about(name)
}
