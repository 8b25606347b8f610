//! What a schema becomes when it is brought in line with edited definitions, and where each of its
//! attributes then gets its values from.

use std::sync::Arc;

use chrono::NaiveDateTime;

use super::{Attribute, DefaultValue, ForeignKey, Renaming, Schema, Table, View, language};
use crate::error::{Error, ErrorKind, Mistakes, Result};
use crate::value::{Name, Value};

/// A schema before and after a migration. None but `old` has recipes.
pub(crate) struct Revision {
    pub(crate) old: Schema,
    pub(crate) renaming: Renaming,
    /// `old` under the new names. Tables and attributes correspond to those of `new` by name.
    pub(crate) renamed: Schema,
    pub(crate) new: Schema,
    /// Each table of `old`, whether or not it changes, parents first in `new`.
    pub(crate) tables: Vec<TableChange>,
    /// The tables and views that the text lacks.
    pub(crate) left_alone: Vec<Name>,
}

/// One table before and after a migration.
#[derive(Clone)]
pub(crate) struct TableChange {
    pub(crate) old: Arc<Table>,
    pub(crate) renamed: Arc<Table>,
    pub(crate) new: Arc<Table>,
    /// One source for each attribute of `new`.
    pub(crate) sources: Vec<Source>,
}

/// Where the values of a column come from.
#[derive(Clone, PartialEq)]
pub(crate) enum Source {
    /// The old column at this position.
    Kept(usize),
    /// A new column, which gets `fill`. That is NULL if there is no default. If `only_with` has any
    /// groups of old columns, a row gets the fill only if one group has no NULL in it.
    Added { fill: Value, only_with: Vec<Vec<usize>> },
}

impl Revision {
    /// Compares `old` with the definitions in `text`. The views of `renamed` and `new` are yet to
    /// follow the renames, and to be checked.
    pub(crate) fn new(
        old: &Schema,
        text: &str,
        renames: &[(String, String)],
        now: NaiveDateTime,
    ) -> Result<Self> {
        let mut mistakes = Mistakes::default();
        let script = language::read(text, &mut mistakes)?;
        mistakes.sorted_by_place().into_result()?;
        let renaming = Renaming::new(renames, old, &script)?;
        let renamed = renaming.apply(old)?;
        let is_table = |name: &Name| script.tables.iter().any(|draft| draft.name.text == *name);
        let is_view = |name: &Name| script.views.iter().any(|draft| draft.name.text == *name);
        if let Some(draft) = script.views.iter().find(|it| renamed.has_table(&it.name.text)) {
            let fault = format!("'{}' is a table, which cannot become a view", draft.name.text);
            return Err(draft.name.fault(fault).with_hint("drop the table first"));
        }
        // The rest comes after the text, so that errors have the lines of the text.
        let (mut whole, mut left_alone) = (format!("{text}\n@schema\n"), Vec::new());
        for table in renamed.tables().filter(|table| !is_table(&table.name)) {
            whole += &renamed.definition(table);
            left_alone.push(table.name.clone());
        }
        for view in renamed.views().filter(|view| !is_view(&view.name)) {
            if is_table(&view.name) {
                let message = format!("'{}' is a view, which cannot become a table", view.name);
                let error = Error::new(ErrorKind::Definition, message).about(&*view.name);
                return Err(error.with_hint("drop the view first"));
            }
            whole += &view.to_string();
            left_alone.push(view.name.clone());
        }
        let new = renamed.with_contents([], Vec::new())?.declared(&whole)?;
        let mut revision =
            Self { old: old.clone(), renaming, renamed, new, tables: Vec::new(), left_alone };
        revision.pair_tables(now)?;
        Ok(revision)
    }

    /// The tables that the migration declares, parents first.
    pub(crate) fn added_tables(&self) -> impl Iterator<Item = &Table> {
        self.new.tables().filter(|table| !self.renamed.has_table(&table.name))
    }

    /// The change of the table that has this name afterwards, unless the table is new.
    pub(crate) fn change_of(&self, new_name: &str) -> Option<&TableChange> {
        self.tables.iter().find(|change| *change.new.name == *new_name)
    }

    fn pair_tables(&mut self, now: NaiveDateTime) -> Result<()> {
        let before: Vec<_> = self.old.shared_tables().zip(self.renamed.shared_tables()).collect();
        for new in self.new.shared_tables() {
            let Some(&(old, renamed)) = before.iter().find(|(_, it)| it.name == new.name) else {
                continue;
            };
            if old.tier != new.tier && (old.is_variable() || new.is_variable()) {
                let message =
                    format!("'{}' is a @{}, and cannot become a @{}", new.name, old.tier, new.tier);
                return Err(Error::new(ErrorKind::Definition, message)
                    .about(&*new.name)
                    .with_hint("declare it under another name, and fill it from this one"));
            }
            let mut kept = old.heading.names().zip(renamed.heading.names());
            if let Some((from, to)) =
                kept.find(|(from, to)| from != to && new.heading.position(to).is_none())
            {
                let message = format!(
                    "cannot rename '{}.{from}': the schema gives '{}' no attribute '{to}'",
                    old.name, new.name
                );
                let known: Vec<&str> = new.heading.names().collect();
                return Err(Error::new(ErrorKind::Definition, message)
                    .about(to)
                    .suggesting(to, &known));
            }
            let source = |position| source(position, renamed, new, &self.new, now);
            let sources = (0..new.heading.len()).map(source).collect();
            let [old, renamed, new] = [old, renamed, new].map(Arc::clone);
            self.tables.push(TableChange { old, renamed, new, sources });
        }
        Ok(())
    }

    /// Describes the adding of one attribute, which has turned `old` into `new`.
    pub(crate) fn between(old: &Schema, new: &Schema, now: NaiveDateTime) -> Result<Self> {
        let mut revision = Self {
            old: old.clone(),
            renaming: Renaming::default(),
            renamed: old.without_recipes(),
            new: new.without_recipes(),
            tables: Vec::new(),
            left_alone: Vec::new(),
        };
        revision.pair_tables(now).map(|()| revision)
    }
}

fn source(
    position: usize,
    old: &Table,
    new: &Table,
    schema: &Schema,
    now: NaiveDateTime,
) -> Source {
    let attribute = &new.heading[position];
    if let Some(kept) = old.heading.position(attribute.name()) {
        return Source::Kept(kept);
    }
    let default = |table: &Table, name: &str| match table
        .heading
        .position(name)
        .and_then(|at| table.columns[at].default.as_ref())
    {
        Some(DefaultValue::Value(value)) => value.clone(),
        Some(DefaultValue::CurrentTimestamp) => Value::DateTime(now),
        Some(DefaultValue::AutoIncrement) | None => Value::Null,
    };
    // A row that already refers to a parent goes on doing so when the parent's key grows, and one
    // that may do without a new reference does without it.
    let references = new.foreign_keys.iter().filter(|it| it.columns.contains(&position));
    let followed = references.filter_map(|reference| predecessor(reference, old, new));
    let mut only_with: Vec<Vec<usize>> = followed
        .map(|was| was.columns.iter().copied().filter(|&at| old.heading[at].nullable).collect())
        .collect();
    let origin = attribute.lineage().filter(|_| !attribute.nullable || !only_with.is_empty());
    let fill = match origin {
        Some(lineage) => default(schema.shared(lineage.table()), lineage.attribute()),
        None => default(new, attribute.name()),
    };
    if !attribute.nullable || only_with.iter().any(Vec::is_empty) {
        only_with.clear();
    }
    Source::Added { fill, only_with }
}

/// The reference of `old` that `reference` continues. It has the same attributes, apart from those
/// that the parent's key has gained or lost.
fn predecessor<'a>(reference: &ForeignKey, old: &'a Table, new: &Table) -> Option<&'a ForeignKey> {
    let brought = || reference.columns.iter().map(|&at| &new.heading[at]);
    let agrees = |was: &Attribute| {
        brought().any(|it| it.name == was.name) || !brought().any(|it| it.is_homologous(was))
    };
    let mut candidates = old.foreign_keys.iter().filter(|was| was.parent == reference.parent);
    candidates.find(|was| was.columns.iter().all(|&at| agrees(&old.heading[at])))
}

impl TableChange {
    /// The positions in the old heading of the attributes that are dropped.
    pub(crate) fn dropped(&self) -> impl Iterator<Item = usize> {
        (0..self.old.heading.len()).filter(|&at| !self.sources.contains(&Source::Kept(at)))
    }

    /// Each attribute that stays, as it was under its new name and as it becomes.
    pub(crate) fn kept(&self) -> impl Iterator<Item = (&Attribute, &Attribute)> {
        let attributes = self.sources.iter().zip(self.new.heading.attributes());
        attributes.filter_map(|(source, new)| match source {
            Source::Kept(at) => Some((&self.renamed.heading[*at], new)),
            Source::Added { .. } => None,
        })
    }

    /// Whether the old table had this reference of the new one, on the same attributes.
    pub(crate) fn had(&self, reference: &ForeignKey) -> bool {
        let mut old = self.renamed.foreign_keys.iter();
        old.any(|was| {
            was.parent == reference.parent && self.keeps(&was.columns, &reference.columns)
        })
    }

    /// Whether the key has the attributes that it had, in the same order.
    pub(crate) fn keeps_key(&self) -> bool {
        self.keeps(&Vec::from_iter(self.old.heading.key()), &Vec::from_iter(self.new.heading.key()))
    }

    /// Whether the attributes at `new` are those that were at `old`, in the same order.
    pub(crate) fn keeps(&self, old: &[usize], new: &[usize]) -> bool {
        new.iter().map(|&at| self.sources[at].clone()).eq(old.iter().map(|&at| Source::Kept(at)))
    }
}

/// The refusal to go on with work that was planned before a migration.
pub(crate) fn migrated_meanwhile() -> Error {
    Error::new(ErrorKind::Busy, "the schema was migrated meanwhile")
        .with_hint("run it again, with the names and types that the tables have now")
}

impl Schema {
    /// Fails if a migration lies between this schema and `present`.
    pub(crate) fn require_unmigrated(&self, present: &Self) -> Result<()> {
        if self.migrations == present.migrations { Ok(()) } else { Err(migrated_meanwhile()) }
    }

    pub(crate) fn has_table(&self, full_name: &str) -> bool {
        self.table(full_name).is_ok_and(|table| *table.name == *full_name)
    }

    pub(crate) fn view(&self, full_name: &str) -> Option<&View> {
        self.views().find(|view| *view.name == *full_name)
    }

    /// This schema with another query for one of its views.
    pub(crate) fn with_view_text(&self, full_name: &str, text: &str) -> Result<Self> {
        let views = self.views().map(|view| match *view.name == *full_name {
            true => View { text: text.to_owned(), ..view.clone() },
            false => view.clone(),
        });
        self.with_contents(self.shared_tables().cloned(), views.collect())
    }
}
