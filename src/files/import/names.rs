//! Matches the name of a column with an attribute of the tables that an import may fill.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::error::{Advice, Argument, Error, ErrorKind, Result, nearest, quoted_list};
use crate::files::ImportOptions;
use crate::files::spelling::{contradict, normalized};
use crate::schema::{Schema, Table, Tier};
use crate::value::Value;

/// The attributes that a column may be named after.
pub(in crate::files) struct Names<'a> {
    pub(super) table: Arc<Table>,
    /// The tables that the import may fill, with parents before their children.
    pub(super) tables: Vec<Arc<Table>>,
    /// For each name that would match exactly, the table and the attribute that it stands for.
    pub(super) slots: Vec<(String, usize, usize)>,
    by_normalized_name: FxHashMap<String, Vec<usize>>,
    schema: Schema,
    pub(super) options: &'a ImportOptions,
}

impl<'a> Names<'a> {
    pub(in crate::files) fn new(
        table: &Arc<Table>,
        schema: &Schema,
        options: &'a ImportOptions,
    ) -> Self {
        let tables =
            if options.wide { wide_tables(table, schema) } else { vec![Arc::clone(table)] };
        let mut slots: Vec<(String, usize, usize)> = Vec::new();
        for (index, table) in tables.iter().enumerate() {
            let own_name = table.name.rsplit('.').next().unwrap_or_default();
            let is_single = table.is_variable() && table.heading.len() == table.key_len() + 1;
            for (position, attribute) in table.heading.attributes().iter().enumerate() {
                let is_same = |&(_, other, at): &(String, usize, usize)| {
                    let other = &tables[other].heading[at];
                    other.name == attribute.name && other.is_homologous(attribute)
                };
                if options.wide && slots.iter().any(is_same) {
                    continue;
                }
                slots.push((attribute.name.to_string(), index, position));
                if options.wide {
                    slots.push((format!("{own_name}.{}", attribute.name), index, position));
                }
                if is_single && !attribute.in_key {
                    slots.push((own_name.to_owned(), index, position));
                }
            }
        }
        let mut by_normalized_name: FxHashMap<String, Vec<usize>> = FxHashMap::default();
        for (slot, (name, ..)) in slots.iter().enumerate() {
            by_normalized_name.entry(normalized(name)).or_default().push(slot);
        }
        let (table, schema) = (Arc::clone(table), schema.clone());
        Self { table, tables, slots, by_normalized_name, schema, options }
    }

    pub(super) fn expects(&self, column: &str) -> bool {
        self.by_normalized_name.contains_key(&normalized(self.options.renamed(column)))
    }

    /// Whether a column of this name is read into an attribute of that name.
    pub(in crate::files) fn leads_to(&self, column: &str, attribute: &str) -> bool {
        matches!(self.find(column), Ok(Some((table, at))) if self.tables[table].heading[at].name() == attribute)
    }

    /// The table and the attribute that `column` names.
    pub(super) fn find(&self, column: &str) -> Result<Option<(usize, usize)>> {
        let name = self.options.renamed(column);
        let alike = self.by_normalized_name.get(&normalized(name)).into_iter().flatten();
        let alike = alike.map(|&slot| &self.slots[slot]).filter(|(own, ..)| !contradict(own, name));
        let is_exact = alike.clone().any(|(own, ..)| own == name);
        let mut found: Vec<_> = alike
            .filter(|(own, ..)| !is_exact || own == name)
            .map(|&(_, table, at)| (table, at))
            .collect();
        found.dedup();
        // The variable that was named comes before its neighbours, which may all have a `value`.
        let is_own = |&(table, _): &(usize, usize)| Arc::ptr_eq(&self.tables[table], &self.table);
        if self.table.is_variable() && found.iter().any(is_own) {
            found.retain(is_own);
        }
        if found.len() > 1 {
            let full = |&(table, at): &(usize, usize)| {
                format!("{}.{}", self.tables[table].name, self.tables[table].heading[at].name)
            };
            let message = format!(
                "the column '{column}' could be any of {}",
                quoted_list(found.iter().map(full))
            );
            return Err(Error::new(ErrorKind::Ambiguous, message)
                .about(column)
                .with_hint(Advice::to_set("say which with", "rename", &renaming(column))));
        }
        Ok(found.pop())
    }

    fn is_expected_if_wide(&self, name: &str) -> bool {
        let wide = self.options.clone().wide();
        !self.expects(name) && Names::new(&self.table, &self.schema, &wide).expects(name)
    }

    /// The error for a column that matches nothing. `what` is the word for it.
    pub(super) fn unknown(&self, what: &str, column: &str, header: &[String]) -> Error {
        let free = self
            .slots
            .iter()
            .map(|(name, ..)| name)
            .filter(|name| !header.contains(name) && !name.contains('.'));
        let free: Vec<&String> = free.collect();
        let hint = match nearest(column, &free) {
            _ if what == "column" && !header.iter().any(|name| self.expects(name)) => {
                let names = quoted_list(self.table.heading.names());
                format!("the file needs a header with names like {names}").into()
            }
            _ if self.is_expected_if_wide(column) => Advice::new(|caller| {
                let wide = caller.option("wide", &[]);
                format!("with {wide}, a sheet also fills the levels above and their variables")
            }),
            Some(near) => {
                let words = format!("did you mean '{near}'? Else leave it out with");
                Advice::to_set(&words, "ignore_unknown", &[])
            }
            None => Advice::new(|caller| {
                let rename = caller.option("rename", &renaming(column));
                let ignore = caller.option("ignore_unknown", &[]);
                format!("match it with {rename}, or leave it out with {ignore}")
            }),
        };
        let message = format!("the {what} {} matches no attribute", Value::from(column).brief());
        Error::new(ErrorKind::UnknownName, message).about(column).with_hint(hint)
    }
}

/// The tables that a sheet with a row for each row of `target` can fill: the levels that make up its
/// key, parents first, and then their variables. A lookup table is left alone, so that a typo in the
/// sheet does not become a new choice.
fn wide_tables(target: &Arc<Table>, schema: &Schema) -> Vec<Arc<Table>> {
    let is_within = |table: &Table| {
        table.heading.attributes()[..table.key_len()].iter().all(|own| {
            target
                .heading
                .attribute(own.name())
                .is_some_and(|other| other.in_key && other.is_homologous(own))
        })
    };
    let above = schema
        .ancestors(target)
        .into_iter()
        .filter(|table| !table.is_variable() && is_within(table));
    let levels: Vec<&Arc<Table>> = above.chain([target]).collect();
    let is_level =
        |name: &str| levels.iter().any(|level| *level.name == *name && !level.is_variable());
    let variables = schema.tables().filter(|table| {
        let mut parents = table.foreign_keys.iter().filter(|reference| reference.in_key).peekable();
        table.tier == Tier::Variable
            && table.name != target.name
            && parents.peek().is_some()
            && parents.all(|parent| !parent.renamed && is_level(&parent.parent))
    });
    let variables = variables.map(|variable| schema.shared(&variable.name));
    let filled = levels
        .iter()
        .copied()
        .filter(|table| table.tier != Tier::Lookup || Arc::ptr_eq(table, target));
    filled.chain(variables).cloned().collect()
}

/// The arguments with which a hint asks for `column` to be renamed.
pub(super) fn renaming(column: &str) -> [Argument<'_>; 2] {
    [Argument::Text(column), Argument::Placeholder("ATTRIBUTE")]
}
