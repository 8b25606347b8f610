//! Reads the files of a group into columns of distinct fields, which have no type yet.

use std::ops::ControlFlow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::group::Group;
use super::layout::Layout;
use crate::error::{Error, ErrorKind, Result};
use crate::files::cell::in_microseconds;
use crate::files::import::RowNumbers;
use crate::files::read::{Columns, Field, Input, Kind, Origin, Sheet};
use crate::files::source::Source;
use crate::files::{Format, ImportOptions, parquet};
use crate::value::{Decimal, Type, Value, arrays};

/// Keys are judged by this many rows. Later ones only have a say in the types.
pub(super) const MAX_ROWS: usize = 1_000_000;
/// The most shapes of field that a column takes from the later rows.
const MAX_SHAPES: usize = 10_000;

pub(super) struct RawTable {
    /// The columns that the paths give, and then those of the files.
    pub(super) columns: Vec<RawColumn>,
    pub(super) labels: usize,
    pub(super) rows: usize,
    pub(super) layout: Layout,
}

#[derive(Default)]
pub(super) struct RawColumn {
    pub(super) title: String,
    /// For each row, the index of its field.
    pub(super) rows: Vec<u32>,
    pub(super) fields: Vec<Distinct>,
    indexes: FxHashMap<Kind, FxHashMap<Box<str>, u32>>,
    shapes: FxHashSet<String>,
    /// The last file that had the column.
    last_file: usize,
    pub(super) origin: Origin,
    /// The type that a Parquet file gives the column.
    pub(super) declared: Option<Type>,
    /// Whether the column has no name, and in each file holds nothing or only counts the rows.
    pub(super) is_spare: bool,
    pub(super) is_unnamed: bool,
    /// The units or labels under its name.
    pub(super) units: Vec<String>,
}

/// A field, and where it was first seen.
pub(super) struct Distinct {
    pub(super) text: Box<str>,
    pub(super) kind: Kind,
    pub(super) file: usize,
    pub(super) line: u64,
}

impl Distinct {
    pub(super) fn field(&self) -> Field<'_> {
        Field { text: &self.text, kind: self.kind }
    }
}

const ABSENT: Field<'static> = Field { text: "", kind: Kind::Null };

impl RawColumn {
    /// Whether some field is spelt so.
    pub(super) fn has(&self, text: &str) -> bool {
        self.indexes.values().any(|indexes| indexes.contains_key(text))
    }

    fn push(&mut self, field: Field<'_>, file: usize, line: u64) {
        let index = self.index(field, file, line);
        self.rows.extend((self.rows.len() < MAX_ROWS).then_some(index));
    }

    /// Gives one field to all rows up to `rows`. It counts for the type even if there are none.
    fn fill(&mut self, field: Field<'_>, file: usize, rows: usize) {
        let index = self.index(field, file, 0);
        self.rows.resize(rows, index);
    }

    /// The index of a field, which is added if it is new. Beyond the sampled rows, only a field of a
    /// new shape is.
    fn index(&mut self, field: Field<'_>, file: usize, line: u64) -> u32 {
        let indexes = self.indexes.entry(field.kind).or_default();
        if let Some(&index) = indexes.get(field.text) {
            return index;
        }
        let index = self.fields.len() as u32;
        let shape = || {
            field
                .text
                .replace(|it: char| it.is_ascii_digit(), "9")
                .replace(char::is_alphabetic, "a")
        };
        if self.rows.len() < MAX_ROWS
            || (self.shapes.len() < MAX_SHAPES && self.shapes.insert(shape()))
        {
            indexes.insert(field.text.into(), index);
            self.fields.push(Distinct { text: field.text.into(), kind: field.kind, file, line });
        }
        index
    }
}

impl RawTable {
    pub(super) fn read(group: &Group, options: &ImportOptions) -> Result<Self> {
        let are_many = group.files.len() > 1;
        let layout = Layout::of(&group.files[0], options, are_many)?;
        let mut table = Self { columns: Vec::new(), labels: 0, rows: 0, layout };
        for (name, _) in group.files.iter().flat_map(|source| &source.values) {
            if table.columns.iter().all(|column| column.title != *name) {
                table.columns.push(RawColumn { title: name.clone(), ..RawColumn::default() });
            }
        }
        table.labels = table.columns.len();
        for (file, source) in group.files.iter().enumerate() {
            let read = Input::open(&source.path).and_then(|input| {
                if file > 0 && !Layout::find(&input, options, true)?.is_like(&table.layout) {
                    let message = format!("it is not laid out as {} is", group.files[0].name());
                    return Err(Error::new(ErrorKind::Format, message)
                        .with_hint("infer a table for each of them"));
                }
                table.add(&input, file, source)
            });
            read.map_err(|error| error.context(format_args!("cannot read {}", source.name())))?;
        }
        Ok(table)
    }

    fn add(&mut self, input: &Input, file: usize, source: &Source) -> Result<()> {
        let options = self.layout.options.clone();
        let count = match input.format(options.format)? {
            Some(Format::Parquet) => self.add_parquet(input, file)?,
            format => {
                self.add_sheet(&Sheet::find(input, format, &options, &|_| false, None)?, file)?
            }
        };
        self.rows = (self.rows + count).min(MAX_ROWS);
        for (position, column) in self.columns.iter_mut().enumerate() {
            let label = source
                .values
                .iter()
                .find(|(name, _)| position < self.labels && *name == column.title);
            let field = label.map_or(ABSENT, |(_, text)| Field { text, kind: Kind::Bare });
            if position < self.labels || column.last_file != file {
                column.fill(field, file, self.rows);
            }
        }
        Ok(())
    }

    /// The index of each of a file's columns, which is added if earlier files lacked it.
    fn columns_for(&mut self, columns: &Columns, origin: Origin, file: usize) -> Vec<usize> {
        let index = |(position, title): (usize, &String)| {
            let known =
                self.columns[self.labels..].iter().position(|column| column.title == *title);
            known.map(|at| self.labels + at).unwrap_or_else(|| {
                let is_unnamed = columns.unnamed.contains(&position);
                let units =
                    self.layout.labels.iter().map(|row| row.get(position).text.trim().to_owned());
                let units = units
                    .filter(|it| {
                        self.layout.names.get(position) == Some(title)
                            && !it.is_empty()
                            && !it.starts_with('{')
                    })
                    .collect();
                let mut column = RawColumn {
                    title: title.clone(),
                    origin,
                    is_unnamed,
                    is_spare: is_unnamed,
                    units,
                    ..RawColumn::default()
                };
                if file > 0 {
                    column.fill(ABSENT, 0, self.rows);
                }
                self.columns.push(column);
                self.columns.len() - 1
            })
        };
        let indexes: Vec<usize> = columns.names.iter().enumerate().map(index).collect();
        indexes.iter().for_each(|&index| self.columns[index].last_file = file);
        indexes
    }

    fn add_sheet(&mut self, sheet: &Sheet<'_>, file: usize) -> Result<usize> {
        let indexes = self.columns_for(sheet.columns(), sheet.origin(), file);
        let (mut count, mut row_numbers) = (0, RowNumbers::Unseen);
        sheet.scan(&mut |record| {
            let is_all_quoted = sheet.header_is_quoted() && record.is_all_quoted();
            for (position, &index) in indexes.iter().enumerate() {
                let (mut field, column) = (record.get(position), &mut self.columns[index]);
                if is_all_quoted && field.text.is_empty() {
                    field.kind = Kind::Bare;
                }
                if column.is_spare && !field.is_blank() {
                    row_numbers.see(field.text);
                    column.is_spare = position == 0 && row_numbers != RowNumbers::Other;
                }
                column.push(field, file, record.line);
            }
            self.layout.options.ignore_unknown |=
                record.fields().skip(indexes.len()).any(|it| !it.is_blank());
            count += 1;
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(count)
    }

    fn add_parquet(&mut self, input: &Input, file: usize) -> Result<usize> {
        let mut reader = parquet::Reader::open(input.path(), false)?;
        let indexes =
            self.columns_for(&Columns::new(reader.names.clone(), &|_| false), Origin::Json, file);
        let (mut count, mut row_numbers) = (0, RowNumbers::Unseen);
        reader.scan(|batch| {
            for (&index, array) in indexes.iter().zip(batch.columns()) {
                let (column, mut ty) =
                    (&mut self.columns[index], arrays::type_of(array.data_type()));
                for row in 0..array.len() {
                    let value = arrays::value_at(array, row, &Type::Unknown)?;
                    if let Value::Decimal(Decimal { scale, .. }) = value {
                        ty = ty.or(Some(Type::Decimal(Decimal::MAX_PRECISION, scale)));
                    }
                    let text = value.plain().to_string();
                    column.push(
                        if value.is_null() {
                            ABSENT
                        } else {
                            Field { text: &text, kind: Kind::String }
                        },
                        file,
                        (count + row) as u64 + 1,
                    );
                    self.layout.options.round_times |= in_microseconds(value, false).is_err();
                    if column.is_spare {
                        row_numbers.see(&text);
                        column.is_spare = row_numbers != RowNumbers::Other;
                    }
                }
                column.declared = match (column.declared.take(), ty) {
                    (Some(old), Some(new)) if old != new => {
                        Some(widened(&old, &new).ok_or_else(|| {
                            Error::new(
                                ErrorKind::Type,
                                format!(
                                    "'{}' is {new} here, and {old} in an earlier file",
                                    column.title
                                ),
                            )
                        })?)
                    }
                    (old, new) => old.or(new),
                };
            }
            count += batch.num_rows();
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(count)
    }
}

/// A type that holds the numbers of both.
fn widened(one: &Type, other: &Type) -> Option<Type> {
    let are_integers = one.is_integer() && other.is_integer();
    (one.is_number() && other.is_number()).then_some(if are_integers {
        Type::Int64
    } else {
        Type::Float64
    })
}
