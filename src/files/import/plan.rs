//! Plans an import: which column of a file goes to which attribute of which table.

use std::sync::Arc;

use super::names::{Names, renaming};
use crate::error::{Advice, Error, ErrorKind, Result, quoted_list};
use crate::files::options::HeaderPlace;
use crate::files::read::Columns;
use crate::schema::{Attribute, Table, Tier};

/// A column that is read. A *label* is one that a file's path or an option gives.
#[derive(Clone)]
pub(super) struct Column {
    /// The position of the column in the file, or among the labels.
    pub(super) position: usize,
    /// The name that it has there.
    title: String,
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
    /// Its index among the tables that the import may fill.
    pub(super) index: usize,
    pub(super) table: Arc<Table>,
    /// For each attribute that is given, its position in the table and in the plan's columns.
    pub(super) mapping: Vec<(usize, usize)>,
}

#[derive(Default)]
pub(super) struct Plan {
    /// The labels, and then the columns of the file.
    pub(super) columns: Vec<Column>,
    pub(super) labels: usize,
    /// The columns of the file that repeat a label, each with that label.
    pub(super) echoes: Vec<(usize, usize)>,
    /// The tables to write to, with parents before their children.
    pub(super) targets: Vec<Target>,
    /// The positions of the columns that have no name and match nothing.
    pub(super) unnamed: Vec<usize>,
    pub(super) notes: Vec<String>,
}

impl Column {
    pub(super) fn attribute(&self) -> &Attribute {
        &self.table.heading[self.attribute]
    }

    fn is(&self, table: &Arc<Table>, attribute: usize) -> bool {
        Arc::ptr_eq(&self.table, table) && self.attribute == attribute
    }
}

impl Names<'_> {
    /// Matches the names of the labels.
    pub(super) fn labels(&self, names: &[String]) -> Result<Plan> {
        let mut plan = Plan::default();
        for (position, name) in names.iter().enumerate() {
            match self.find(name)? {
                Some(found) => plan.add(self.column(position, name, found))?,
                None if self.options.ignore_unknown => {
                    plan.notes.push(format!("left out '{name}'"))
                }
                None => return Err(self.unknown("name", name, names)),
            }
        }
        plan.labels = plan.columns.len();
        Ok(plan)
    }

    /// Whether the labels leave no attribute for a column to give.
    pub(super) fn are_all_in(&self, labels: &Plan) -> bool {
        self.slots
            .iter()
            .all(|&(_, table, at)| labels.columns.iter().any(|it| it.is(&self.tables[table], at)))
    }

    /// Adds the columns of a file to the labels.
    pub(super) fn plan(&self, labels: &Plan, columns: &Columns) -> Result<Plan> {
        let mut plan =
            Plan { columns: labels.columns.clone(), labels: labels.labels, ..Plan::default() };
        let in_order = self.in_order(&plan, &columns.names)?;
        plan.notes.extend(
            in_order.iter().map(|names| format!("read the columns as {}", quoted_list(names))),
        );
        let header = in_order.as_ref().unwrap_or(&columns.names);
        let mut ignored = Vec::new();
        for (position, name) in header.iter().enumerate() {
            let renamed = self.options.renamed(name);
            match self.find(name)? {
                Some(found) => plan.add(self.column(position, name, found))?,
                None if renamed != name => return Err(self.unknown("column", renamed, header)),
                None if columns.unnamed.contains(&position) => plan.unnamed.push(position),
                None if self.options.ignore_unknown => ignored.push(name),
                None => return Err(self.unknown("column", name, header)),
            }
        }
        plan.notes
            .extend((!ignored.is_empty()).then(|| format!("left out {}", quoted_list(ignored))));
        self.add_targets(&mut plan, header.is_empty() && !self.options.paths_only).map_err(
            |error| match plan.unnamed.first() {
                Some(&first) => error.with_hint(Advice::to_set(
                    &format!("if it is column {}, which has no name, say so with", first + 1),
                    "rename",
                    &renaming(&header[first]),
                )),
                None => error,
            },
        )?;
        Ok(plan)
    }

    /// For a file with no header, the attributes that its columns are by their order, unless the
    /// columns are addressed by their numbers.
    fn in_order(&self, labels: &Plan, header: &[String]) -> Result<Option<Vec<String>>> {
        if self.options.header != HeaderPlace::Absent
            || header.iter().any(|name| self.expects(name))
        {
            return Ok(None);
        }
        let (table, given) = (&self.table, labels.target(0, &self.table));
        let mut free: Vec<usize> =
            (0..table.heading.len()).filter(|&at| !given.gives(at)).collect();
        if free.len() > header.len() {
            free.retain(|&position| !table.is_numbered(position));
        }
        let names: Vec<String> =
            free.iter().map(|&at| table.heading[at].name().to_owned()).collect();
        if names.len() == header.len() {
            return Ok(Some(names));
        }
        let message = format!("its {} columns cannot be {}", header.len(), quoted_list(names));
        let hint = Advice::to_set("say what each one is, as with", "rename", &renaming("column_1"));
        Err(Error::new(ErrorKind::Value, message).with_hint(hint))
    }

    fn column(&self, position: usize, title: &str, (table, attribute): (usize, usize)) -> Column {
        let table = Arc::clone(&self.tables[table]);
        let own = &table.heading[attribute];
        let optional = self.options.wide && table.tier == Tier::Variable && !own.in_key;
        let name =
            if optional { format!("{}.{}", table.name, own.name) } else { own.name.to_string() };
        Column { position, title: title.to_owned(), table, attribute, name, optional }
    }

    /// A JSON file with no objects is `rowless`, and names no columns.
    fn add_targets(&self, plan: &mut Plan, is_rowless: bool) -> Result<()> {
        for (index, table) in self.tables.iter().enumerate() {
            let target = plan.target(index, table);
            let is_named = plan
                .columns
                .iter()
                .any(|it| Arc::ptr_eq(&it.table, table) && !it.attribute().in_key);
            let is_needed = is_named
                || (Arc::ptr_eq(table, &self.table) && (!self.options.wide || table.is_variable()));
            match target.lacking().first() {
                Some(_) if is_rowless => plan.targets.push(target),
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
            return Err(plan.target(0, &self.table).incomplete());
        }
        Ok(())
    }
}

impl Plan {
    pub(super) fn file_columns(&self) -> &[Column] {
        &self.columns[self.labels..]
    }

    /// Whether the labels alone give the key of a row of `table`, or of its record.
    pub(super) fn labels_identify(&self, table: &Arc<Table>) -> bool {
        let mapping = self.target(0, table).mapping;
        (0..table.record_key_len())
            .all(|key| mapping.iter().any(|&(at, index)| at == key && index < self.labels))
    }

    fn add(&mut self, column: Column) -> Result<()> {
        match self.columns.iter().rposition(|other| other.is(&column.table, column.attribute)) {
            Some(label) if label < self.labels => self.echoes.push((self.columns.len(), label)),
            Some(twin) => {
                let (first, second, name) = (&self.columns[twin].title, column.title, column.name);
                let message =
                    format!("the columns '{first}' and '{second}' are both the attribute '{name}'");
                return Err(Error::new(ErrorKind::Ambiguous, message).about(name));
            }
            None => {}
        }
        self.columns.push(column);
        Ok(())
    }

    fn target(&self, index: usize, table: &Arc<Table>) -> Target {
        let mapping =
            table.heading.attributes().iter().enumerate().filter_map(|(position, attribute)| {
                let index = self.columns.iter().position(|column| {
                    let other = column.attribute();
                    other.name == attribute.name
                        && (Arc::ptr_eq(&column.table, table) || other.is_homologous(attribute))
                });
                Some((position, index?))
            });
        Target { index, table: Arc::clone(table), mapping: mapping.collect() }
    }
}

impl Target {
    fn gives(&self, position: usize) -> bool {
        self.mapping.iter().any(|&(own, _)| own == position)
    }

    pub(super) fn has_key(&self) -> bool {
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
