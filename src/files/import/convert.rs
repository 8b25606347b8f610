//! Turning the rows of a file into typed columns.

use std::ops::ControlFlow;

use arrow::array::{Array, ArrayRef, RecordBatch};

use super::faults::{Faults, Place, bad_row};
use super::names::renaming;
use super::plan::{Column, Plan};
use crate::error::{Advice, Error, Result, count_of};
use crate::files::ImportOptions;
use crate::files::cell::{Cell, CellReader, common_mark, in_microseconds};
use crate::files::read::{Field, Kind, Origin, Record, Sheet};
use crate::files::survey::{is_summary, skipping};
use crate::schema::DefaultValue;
use crate::value::arrays::{self, Builder};
use crate::value::{Type, Value};

/// A chunk ends at this many rows, or sooner if they are long.
pub(super) const CHUNK_ROWS: usize = 16_384;
pub(super) const CHUNK_BYTES: usize = 16 << 20;

/// Some rows: an array for each of the plan's columns of the file, and the place of each row.
pub(super) struct Chunk {
    pub(super) columns: Vec<ArrayRef>,
    pub(super) places: Vec<Place>,
    /// How much of the file has been read.
    pub(super) fraction: f64,
}

/// A callback that receives each chunk, and adds the faults that it finds in the chunk.
pub(super) type Sink<'a, 'f> = &'a mut dyn FnMut(Chunk, &mut Faults<'f>) -> Result<()>;

/// Converts the rows of a sheet as a plan says.
pub(super) struct Converter<'a> {
    sheet: &'a Sheet<'a>,
    file: usize,
    plan: &'a Plan,
    options: &'a ImportOptions,
    converters: Vec<ColumnConverter<'a>>,
    /// Whether the file quotes even its numbers. If so, `""` is its only way to write a missing text.
    quotes_everything: bool,
    /// The line of the last row, if that row starts with a word like `Total`.
    totals: Option<u64>,
    row_numbers: RowNumbers,
    /// How many rows the sink has received.
    delivered: usize,
}

pub(super) struct ColumnConverter<'a> {
    column: &'a Column,
    pub(super) reader: CellReader<'a>,
    pub(super) builder: Builder,
    /// What a missing value becomes, if it is allowed.
    fallback: Option<Value>,
    takes_null: bool,
}

/// Whether an unnamed first column merely counts the rows, from 0 or from 1.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::files) enum RowNumbers {
    #[default]
    Unseen,
    Next(u64),
    Other,
}

impl RowNumbers {
    pub(in crate::files) fn see(&mut self, text: &str) {
        *self = match (*self, text.parse::<u64>()) {
            (Self::Unseen, Ok(first @ (0 | 1))) => Self::Next(first + 1),
            (Self::Next(next), Ok(number)) if number == next => Self::Next(next + 1),
            _ => Self::Other,
        };
    }

    pub(super) fn note(self, column: &str) -> Option<Advice> {
        let words = "left out the first column, which has no name but holds more than the numbers of the rows; keep it with";
        (self == Self::Other).then(|| Advice::to_set(words, "rename", &renaming(column)))
    }
}

impl<'a> Converter<'a> {
    pub(super) fn new(
        sheet: &'a Sheet<'a>,
        file: usize,
        plan: &'a Plan,
        options: &'a ImportOptions,
    ) -> Self {
        let columns = || plan.file_columns().iter();
        Self {
            sheet,
            file,
            plan,
            options,
            converters: columns()
                .map(|it| ColumnConverter::new(it, sheet.origin(), options))
                .collect(),
            quotes_everything: sheet.header_is_quoted()
                && columns().any(|it| it.attribute().ty.is_number()),
            totals: None,
            row_numbers: RowNumbers::Unseen,
            delivered: 0,
        }
    }

    /// Gives every row to `sink`, until there is a fault, and returns their number. Rows that a later
    /// one could show to be misread are held back, and read again once the whole file is known.
    pub(super) fn run<'f>(&mut self, sink: Sink<'_, 'f>, faults: &mut Faults<'f>) -> Result<usize> {
        let earlier_faults = faults.found.len();
        let (mut rest, is_whole) = self.pass(sink, faults, true)?;
        let is_misread = self.conclude(faults);
        if is_misread || (!is_whole && faults.is_empty()) {
            faults.found.truncate(earlier_faults);
            (rest, _) = self.pass(sink, faults, false)?;
        }
        let rows = self.delivered + rest.places.len();
        if faults.is_empty() {
            sink(rest, faults)?;
        }
        Ok(rows)
    }

    /// Reads the rows that have not been delivered. Returns the last chunk, and whether all before
    /// it were delivered.
    fn pass<'f>(
        &mut self,
        sink: Sink<'_, 'f>,
        faults: &mut Faults<'f>,
        may_wait: bool,
    ) -> Result<(Chunk, bool)> {
        let (mut places, mut bytes, mut is_whole, mut to_skip) =
            (Vec::new(), 0, true, self.delivered);
        self.row_numbers = RowNumbers::Unseen;
        self.sheet.scan(&mut |record| {
            if self.plan.unnamed.first() == Some(&0) && !record.get(0).is_blank() {
                self.row_numbers.see(record.get(0).text);
            }
            if to_skip > 0 {
                to_skip -= 1;
                return Ok(ControlFlow::Continue(()));
            }
            let place = Place::new(self.file, record.line);
            match self.check_shape(record) {
                Ok(()) => self.read(record, place, faults),
                Err(error) => faults.add(place, error),
            }
            self.totals = is_summary(record).then_some(record.line);
            places.push(place);
            bytes += record.bytes();
            if places.len() == CHUNK_ROWS || bytes > CHUNK_BYTES {
                let chunk = self.chunk(std::mem::take(&mut places), record.fraction)?;
                bytes = 0;
                is_whole &= faults.is_empty() && !(may_wait && self.may_change());
                if is_whole {
                    self.delivered += chunk.places.len();
                    sink(chunk, faults)?;
                }
            }
            let is_hopeless = faults.is_full() && !(may_wait && self.may_change());
            Ok(if is_hopeless { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        Ok((self.chunk(places, 1.0)?, is_whole))
    }

    /// Notes for the user on what was assumed in reading. The options of an import hold for all its
    /// files, so one of several cannot be given its own.
    pub(super) fn notes(&self, is_one_of_many: bool) -> impl Iterator<Item = Advice> {
        let columns = self.converters.iter().flat_map(|it| it.reader.seen.notes(&it.column.name));
        let totals = self.totals.map(|line| {
            Advice::new(|caller| {
                let remedy = match is_one_of_many {
                    true => "import that file alone to leave it out".to_owned(),
                    false => format!("{} leaves it out", skipping(&[line], caller)),
                };
                let unit = self.sheet.unit();
                format!("{unit} {line} looks like totals, but was imported as a row; {remedy}")
            })
        });
        let first = self.sheet.columns().names.first();
        columns.chain(totals).chain(first.and_then(|name| self.row_numbers.note(name)))
    }

    /// The columns in which a number got leading zeros from its format.
    pub(super) fn padded(&self) -> impl Iterator<Item = &Column> {
        self.converters.iter().filter(|it| it.reader.seen.padded.is_some()).map(|it| it.column)
    }

    fn check_shape(&self, record: &Record) -> Result<()> {
        let names = &self.sheet.columns().names;
        if record.is_comment {
            return Err(bad_row("it is a comment"));
        }
        if self.sheet.is_ragged(record) {
            let fields = count_of(record.len() as u64, "field");
            return Err(bad_row(format!("it has {fields}, but the header has {}", names.len())));
        }
        if self.options.ignore_unknown {
            return Ok(());
        }
        let unnamed = self.plan.unnamed.iter().copied().chain(names.len()..record.len());
        for position in unnamed.filter(|&position| !record.get(position).is_blank()) {
            let text = record.get(position).text;
            if position > 0 || text.parse::<u64>().is_err() {
                let error = Value::from(text)
                    .refused(format_args!("is in column {}, which has no name", position + 1));
                return Err(error.with_hint(Advice::new(|caller| {
                    let rename = names
                        .get(position)
                        .map(|it| format!(" with {}", caller.option("rename", &renaming(it))));
                    let ignore = caller.option("ignore_unknown", &[]);
                    format!(
                        "name the column{}, or leave it out with {ignore}",
                        rename.unwrap_or_default()
                    )
                })));
            }
        }
        Ok(())
    }

    fn read(&mut self, record: &Record, place: Place, faults: &mut Faults<'_>) {
        for converter in &mut self.converters {
            let mut field = record.get(converter.column.position);
            if self.quotes_everything && field.text.is_empty() && record.is_all_quoted() {
                field.kind = Kind::Bare;
            }
            let is_left_out = self.sheet.origin() == Origin::Json && field.kind == Kind::Bare;
            let pushed = match is_left_out && self.options.write.replace {
                true => Err(bad_row("to replace rows, all or none of them must give it")),
                false => Ok(()),
            };
            if let Err(error) = converter.push(field, record.line).and(pushed) {
                faults.add_in(place, &converter.column.name, error);
            }
        }
    }

    fn chunk(&mut self, places: Vec<Place>, fraction: f64) -> Result<Chunk> {
        let columns = self.converters.iter_mut().map(|converter| converter.builder.finish());
        Ok(Chunk { columns: columns.collect::<Result<_>>()?, places, fraction })
    }

    /// Whether a later row could still show that some value was misread.
    fn may_change(&self) -> bool {
        self.converters.iter().any(|converter| converter.reader.is_unsure())
    }

    /// Whether the sheet must be read again. Adds a fault for each column that stays in doubt.
    fn conclude(&mut self, faults: &mut Faults<'_>) -> bool {
        let mark =
            common_mark(self.converters.iter().map(|converter| converter.reader.decimal_mark()));
        let (mut again, mut stuck) = (false, false);
        for converter in &mut self.converters {
            match converter.reader.conclude(mark) {
                Ok(needed) => again |= needed,
                Err((line, error)) => {
                    faults.add_in(Place::new(self.file, line), &converter.column.name, error);
                    stuck = true;
                }
            }
        }
        again && !stuck
    }
}

impl<'a> ColumnConverter<'a> {
    pub(super) fn new(column: &'a Column, origin: Origin, options: &'a ImportOptions) -> Self {
        let attribute = column.attribute();
        Self {
            column,
            reader: CellReader::new(
                &attribute.ty,
                column.optional || attribute.nullable,
                origin,
                options,
            ),
            builder: Builder::new(&attribute.ty),
            fallback: column.fallback(origin),
            takes_null: column.takes_null(),
        }
    }

    /// Adds the value of a field, unless that has to wait for the rest of its column.
    pub(super) fn push(&mut self, field: Field<'_>, line: u64) -> Result<()> {
        match (self.reader.read(field, line)?, &self.fallback) {
            (Cell::Text(text), _) => self.builder.push_text(text),
            (Cell::Value(Value::Null), _) if !self.takes_null => Err(required()),
            (Cell::Value(value), _) => self.builder.push(&value),
            (Cell::Missing, Some(fallback)) => self.builder.push(fallback),
            (Cell::Missing, None) if field.is_blank() || field.kind == Kind::Null => {
                Err(required())
            }
            (Cell::Missing, None) => {
                Err(Value::from(field.text)
                    .refused("stands for a missing value, but one is required"))
            }
            (Cell::Undecided, _) => Ok(()),
        }
    }
}

/// Fits the columns of a batch of a Parquet file to their attributes.
pub(super) fn typed(
    batch: &RecordBatch,
    plan: &Plan,
    places: &[Place],
    faults: &mut Faults<'_>,
) -> Vec<ArrayRef> {
    let fit = |column: &Column| {
        let array = batch.column(column.position);
        let fitted = arrays::fit(array, &column.attribute().ty).map_err(|(row, error)| {
            let value = arrays::value_at(array, row, &Type::Unknown).ok();
            (row, value.and_then(|it| in_microseconds(it, false).err()).unwrap_or(error))
        });
        let checked = fitted.and_then(|array| {
            match array.nulls().and_then(|nulls| nulls.iter().position(|valid| !valid)) {
                Some(row) if !column.takes_null() => Err((row, required())),
                _ => Ok(array),
            }
        });
        checked.map_err(|(row, error)| faults.add_in(places[row], &column.name, error)).ok()
    };
    plan.file_columns().iter().filter_map(fit).collect()
}

fn required() -> Error {
    bad_row("a value is required")
}

impl Column {
    fn takes_null(&self) -> bool {
        self.optional || self.table.takes_null(self.attribute)
    }

    fn fallback(&self, origin: Origin) -> Option<Value> {
        let attribute = self.attribute();
        let may_be_empty = !attribute.in_key && origin != Origin::Json;
        match &self.table.columns[self.attribute].default {
            _ if self.takes_null() => Some(Value::Null),
            Some(DefaultValue::Value(value)) => Some(value.clone()),
            Some(DefaultValue::CurrentTimestamp) => Some(crate::database::now().into()),
            _ if may_be_empty && attribute.ty.is_text() => Value::from("").fit(&attribute.ty).ok(),
            _ => None,
        }
    }
}
