//! Plans an import: which column of the file goes to which attribute of which table.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::error::{Advice, Argument, Error, ErrorKind, Result, nearest, quoted_list};
use crate::files::ImportOptions;
use crate::files::spelling::{is_nameless, normalized};
use crate::schema::{Schema, Table, Tier};
use crate::value::Value;

/// A column of the file that is read.
pub(super) struct Column {
    /// The position of the column in the file.
    pub(super) position: usize,
    /// The attribute that gives the column its type is in this table, at the position `attribute`.
    pub(super) table: Arc<Table>,
    pub(super) attribute: usize,
    /// The name of the column in messages.
    pub(super) name: String,
    /// Whether the column is a measurement in a wide sheet, which a row may lack.
    pub(super) optional: bool,
}

/// A table that is written to.
pub(super) struct Target {
    pub(super) table: Arc<Table>,
    /// For each attribute that the file gives, its position in the table and in the plan's columns.
    pub(super) mapping: Vec<(usize, usize)>,
}

pub(super) struct Plan {
    pub(super) columns: Vec<Column>,
    /// The tables to write to, with parents before their children.
    pub(super) targets: Vec<Target>,
    /// The positions of the columns that have no name.
    pub(super) unnamed: Vec<usize>,
    pub(super) ignored: Vec<String>,
}

/// The attributes that a column may be named after.
pub(super) struct Names<'a> {
    table: Arc<Table>,
    /// The tables that the import may fill, with parents before their children.
    tables: Vec<Arc<Table>>,
    /// For each name that would match exactly, the table and the attribute that it stands for.
    slots: Vec<(String, usize, usize)>,
    by_normalized_name: FxHashMap<String, Vec<usize>>,
    schema: Schema,
    options: &'a ImportOptions,
}

impl<'a> Names<'a> {
    pub(super) fn new(
        table: &Arc<Table>,
        schema: &Schema,
        options: &'a ImportOptions,
    ) -> Result<Self> {
        let tables =
            if options.wide { wide_tables(table, schema)? } else { vec![Arc::clone(table)] };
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
        Ok(Self { table, tables, slots, by_normalized_name, schema, options })
    }

    pub(super) fn expects(&self, column: &str) -> bool {
        self.by_normalized_name.contains_key(&normalized(self.renamed(column)))
    }

    fn renamed<'n>(&'n self, column: &'n str) -> &'n str {
        let rename = self.options.renames.iter().find(|(old, _)| old.trim() == column);
        rename.map_or(column, |(_, new)| new)
    }

    /// The table and the attribute that `column` names.
    fn find(&self, column: &str) -> Result<Option<(usize, usize)>> {
        let name = self.renamed(column);
        let alike = self
            .by_normalized_name
            .get(&normalized(name))
            .into_iter()
            .flatten()
            .map(|&slot| &self.slots[slot]);
        let is_exact = alike.clone().any(|(own, ..)| own == name);
        let mut found: Vec<_> = alike
            .filter(|(own, ..)| !is_exact || own == name)
            .map(|&(_, table, at)| (table, at))
            .collect();
        found.dedup();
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

    pub(super) fn plan(&self, header: &[String]) -> Result<Plan> {
        if let Some((old, _)) = self
            .options
            .renames
            .iter()
            .find(|(old, _)| !header.iter().any(|name| name == old.trim()))
        {
            return Err(Error::unknown("column", old, header));
        }
        let mut plan = Plan {
            columns: Vec::new(),
            targets: Vec::new(),
            unnamed: Vec::new(),
            ignored: Vec::new(),
        };
        for (position, name) in header.iter().enumerate() {
            match self.find(name)? {
                Some((table, attribute)) => {
                    plan.add(position, &self.tables[table], attribute, header, self.options.wide)?
                }
                None if is_nameless(name) => plan.unnamed.push(position),
                None if self.options.ignore_unknown && self.renamed(name) == name => {
                    plan.ignored.push(name.clone())
                }
                None => return Err(self.unknown(self.renamed(name), header)),
            }
        }
        for table in &self.tables {
            let target = plan.target(table);
            let is_named = plan.columns.iter().any(|column| {
                Arc::ptr_eq(&column.table, table) && !table.heading[column.attribute].in_key
            });
            let is_needed = is_named || (Arc::ptr_eq(table, &self.table) && !self.options.wide);
            match target.lacking().first() {
                // A file with no objects names no columns.
                Some(_) if header.is_empty() => plan.targets.push(target),
                // Stored rows have what the file lacks, and a new row is refused when it is met.
                Some(_) if self.options.write.replace && target.has_key() => {
                    plan.targets.push(target)
                }
                Some(_) if is_needed => return Err(target.incomplete()),
                None if is_needed || (!table.is_variable() && target.has_key()) => {
                    plan.targets.push(target)
                }
                _ => {}
            }
        }
        if plan.targets.is_empty() {
            return Err(plan.target(&self.table).incomplete());
        }
        Ok(plan)
    }

    fn is_expected_if_wide(&self, name: &str) -> bool {
        let wide = self.options.clone().wide();
        Names::new(&self.table, &self.schema, &wide)
            .is_ok_and(|names| names.by_normalized_name.contains_key(&normalized(name)))
    }

    fn unknown(&self, column: &str, header: &[String]) -> Error {
        let free = self
            .slots
            .iter()
            .map(|(name, ..)| name)
            .filter(|name| !header.contains(name) && !name.contains('.'));
        let free: Vec<&String> = free.collect();
        let hint = match nearest(column, &free) {
            _ if !header.iter().any(|name| self.expects(name)) => {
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
        let message = format!("the column {} matches no attribute", Value::from(column).brief());
        Error::new(ErrorKind::UnknownName, message).about(column).with_hint(hint)
    }
}

/// The tables that a sheet with a row for each row of `level` can fill: the levels that make up its
/// key, parents first, and then their variables. A lookup table is left alone, so that a typo in the
/// sheet does not become a new choice.
fn wide_tables(level: &Arc<Table>, schema: &Schema) -> Result<Vec<Arc<Table>>> {
    if level.is_variable() {
        let message =
            format!("a wide sheet is imported into a level, and '{}' is a variable", level.name);
        return Err(Error::new(ErrorKind::Operand, message)
            .about(&*level.name)
            .with_hint("name the table that each row of the sheet stands for"));
    }
    let is_within = |table: &Table, width: usize| {
        let mut key = table.heading.attributes()[..width].iter();
        key.all(|own| {
            level
                .heading
                .attribute(own.name())
                .is_some_and(|other| other.in_key && other.is_homologous(own))
        })
    };
    let above = schema
        .ancestors(level)
        .into_iter()
        .filter(|table| !table.is_variable() && is_within(table, table.key_len()));
    let levels: Vec<&Arc<Table>> = above.chain([level]).collect();
    let is_level = |name: &str| levels.iter().any(|level| *level.name == *name);
    let variables = schema.tables().filter(|table| {
        let mut parents = table.foreign_keys.iter().filter(|reference| reference.in_key).peekable();
        table.tier == Tier::Variable
            && parents.peek().is_some()
            && parents.all(|parent| !parent.renamed && is_level(&parent.parent))
    });
    let variables = variables.map(|variable| schema.shared(&variable.name));
    let filled = levels
        .iter()
        .copied()
        .filter(|table| table.tier != Tier::Lookup || Arc::ptr_eq(table, level));
    Ok(filled.chain(variables).cloned().collect())
}

/// The arguments with which a hint asks for `column` to be renamed.
fn renaming(column: &str) -> [Argument<'_>; 2] {
    [Argument::Text(column), Argument::Placeholder("ATTRIBUTE")]
}

impl Plan {
    fn add(
        &mut self,
        position: usize,
        table: &Arc<Table>,
        attribute: usize,
        header: &[String],
        wide: bool,
    ) -> Result<()> {
        let own = &table.heading[attribute];
        let optional = wide && table.is_variable() && !own.in_key;
        let name =
            if optional { format!("{}.{}", table.name, own.name) } else { own.name.to_string() };
        if let Some(twin) = self
            .columns
            .iter()
            .find(|other| Arc::ptr_eq(&other.table, table) && other.attribute == attribute)
        {
            let (first, second) = (&header[twin.position], &header[position]);
            let message =
                format!("the columns '{first}' and '{second}' are both the attribute '{name}'");
            return Err(Error::new(ErrorKind::Ambiguous, message).about(name));
        }
        self.columns.push(Column { position, table: Arc::clone(table), attribute, name, optional });
        Ok(())
    }

    fn target(&self, table: &Arc<Table>) -> Target {
        let mapping =
            table.heading.attributes().iter().enumerate().filter_map(|(position, attribute)| {
                let index = self.columns.iter().position(|column| {
                    let other = &column.table.heading[column.attribute];
                    other.name == attribute.name
                        && (Arc::ptr_eq(&column.table, table) || other.is_homologous(attribute))
                });
                Some((position, index?))
            });
        Target { table: Arc::clone(table), mapping: mapping.collect() }
    }
}

impl Target {
    fn gives(&self, position: usize) -> bool {
        self.mapping.iter().any(|&(own, _)| own == position)
    }

    fn has_key(&self) -> bool {
        self.table.heading.key().all(|position| self.gives(position))
    }

    /// The attributes that need a column and have none.
    fn lacking(&self) -> Vec<&str> {
        let table = &self.table;
        let is_optional = |position: usize| {
            table.takes_null(position) || table.columns[position].default.is_some()
        };
        let lacking = (0..table.heading.len())
            .filter(|&position| !self.gives(position) && !is_optional(position));
        lacking.map(|position| table.heading[position].name()).collect()
    }

    fn incomplete(&self) -> Error {
        let mut lacking = self.lacking();
        if lacking.is_empty() {
            lacking.extend(self.table.heading.primary_key());
        }
        let message = format!(
            "there is no column for {}, which '{}' needs",
            quoted_list(&lacking),
            self.table.name
        );
        Error::new(ErrorKind::Value, message).about(lacking.first().copied().unwrap_or_default())
    }
}
