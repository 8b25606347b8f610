//! Turning the rows of a file into typed columns.

use std::ops::ControlFlow;

use arrow::array::{Array, ArrayRef, RecordBatch};

use super::faults::{Faults, bad_row};
use super::plan::{Column, Plan};
use crate::error::{Advice, Error, Result, count_of};
use crate::files::ImportOptions;
use crate::files::cell::{Cell, CellReader, common_mark};
use crate::files::read::{Kind, Layout, Record, Sheet};
use crate::schema::DefaultValue;
use crate::value::Value;
use crate::value::arrays::{self, Builder};

/// A chunk ends at this many rows, or sooner if they are long.
const CHUNK_ROWS: usize = 16_384;
const CHUNK_BYTES: usize = 16 << 20;

/// Some rows of a file: an array for each column of the plan.
pub(super) struct Chunk {
    pub(super) columns: Vec<ArrayRef>,
    /// The line of each row.
    pub(super) lines: Vec<u64>,
    /// How much of the file has been read.
    pub(super) fraction: f64,
}

/// A callback that receives each chunk, and adds the faults that it finds in the chunk.
pub(super) type Sink<'a> = &'a mut dyn FnMut(Chunk, &mut Faults) -> Result<()>;

/// Converts the rows of a sheet as a plan says. The sheet is read again if late rows settle a
/// decimal mark or a date order.
pub(super) struct Converter<'a> {
    sheet: &'a Sheet<'a>,
    plan: &'a Plan,
    options: &'a ImportOptions,
    converters: Vec<ColumnConverter<'a>>,
    /// The line of the last row, if that row starts with a word like `Total`.
    totals: Option<u64>,
}

struct ColumnConverter<'a> {
    column: &'a Column,
    reader: CellReader<'a>,
    builder: Builder,
    /// What a missing value becomes, if it is allowed.
    fallback: Option<Value>,
    takes_null: bool,
}

impl<'a> Converter<'a> {
    pub(super) fn new(sheet: &'a Sheet<'a>, plan: &'a Plan, options: &'a ImportOptions) -> Self {
        let attribute = |column: &'a Column| &column.table.heading[column.attribute];
        let has_numbers = plan.columns.iter().any(|column| attribute(column).ty.is_number());
        let converter = |column: &'a Column| {
            let ty = &attribute(column).ty;
            let mut reader =
                CellReader::new(ty, column.optional || attribute(column).nullable, sheet, options);
            reader.quotes_everything = sheet.header_is_quoted && has_numbers;
            let (fallback, takes_null) = (column.fallback(sheet.layout()), column.takes_null());
            ColumnConverter { column, reader, builder: Builder::new(ty), fallback, takes_null }
        };
        Self {
            sheet,
            plan,
            options,
            converters: plan.columns.iter().map(converter).collect(),
            totals: None,
        }
    }

    /// Reads every row into `sink`. `Continue` means that what `sink` received must be discarded,
    /// and this must be called again.
    pub(super) fn run(&mut self, sink: Sink<'_>) -> Result<ControlFlow<()>> {
        let mut faults = Faults::new(self.sheet.unit());
        let (mut lines, mut bytes, mut undecided) = (Vec::new(), 0, false);
        self.sheet.scan(&mut |record| {
            match self.check_shape(record) {
                Ok(()) => undecided |= self.read(record, &mut faults)?,
                Err(error) => faults.add(record.line, error),
            }
            self.totals = is_totals(record).then_some(record.line);
            lines.push(record.line);
            bytes += record.bytes();
            if lines.len() == CHUNK_ROWS || bytes > CHUNK_BYTES {
                let chunk = self.chunk(std::mem::take(&mut lines), record.fraction)?;
                bytes = 0;
                if faults.is_empty() && !undecided {
                    sink(chunk, &mut faults)?;
                }
            }
            Ok(if faults.is_full() && !self.may_change() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            })
        })?;
        let chunk = self.chunk(lines, 1.0)?;
        if self.conclude(&mut faults) {
            return Ok(ControlFlow::Continue(()));
        }
        if faults.is_empty() {
            sink(chunk, &mut faults)?;
        }
        faults.into_result().map(ControlFlow::Break)
    }

    /// Notes for the user on what was assumed in reading.
    pub(super) fn notes(&self) -> impl Iterator<Item = Advice> {
        let columns = self
            .converters
            .iter()
            .filter_map(|converter| converter.reader.note(&converter.column.name));
        let unit = self.sheet.unit();
        columns.chain(self.totals.map(|line| {
            format!("{unit} {line} looks like totals, but was imported as a row").into()
        }))
    }

    fn check_shape(&self, record: &Record) -> Result<()> {
        let (names, is_delimited) =
            (&self.sheet.names, matches!(self.sheet.layout(), Layout::Delimited { .. }));
        let is_short =
            record.len() < names.len() && names[record.len()..].iter().any(|name| !name.is_empty());
        let is_long = record.fields().skip(names.len()).any(|field| !field.is_blank());
        if is_delimited && (is_short || is_long) {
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
                return Err(error.with_hint(Advice::to_set(
                    "name the column, or leave it out with",
                    "ignore_unknown",
                    &[],
                )));
            }
        }
        Ok(())
    }

    /// Reads one row, and returns whether some value in it has to wait for the rest of its column.
    fn read(&mut self, record: &Record, faults: &mut Faults) -> Result<bool> {
        let mut undecided = false;
        for ColumnConverter { column, reader, builder, fallback, takes_null } in
            &mut self.converters
        {
            let pushed =
                reader.read(record, column.position).and_then(|cell| match (cell, &fallback) {
                    (Cell::Text(text), _) => builder.push_text(text),
                    (Cell::Value(Value::Null), _) if !*takes_null => Err(required()),
                    (Cell::Value(value), _) => builder.push(&value),
                    (Cell::Missing, Some(fallback)) => builder.push(fallback),
                    (Cell::Missing, None) => Err(match record.get(column.position) {
                        field if field.is_blank() || field.kind == Kind::Null => required(),
                        field => Value::from(field.text)
                            .refused("stands for a missing value, but one is required"),
                    }),
                    (Cell::Undecided, _) => {
                        undecided = true;
                        Ok(())
                    }
                });
            if let Err(error) = pushed {
                faults.add_in(record.line, &column.name, error);
            }
        }
        Ok(undecided)
    }

    fn chunk(&mut self, lines: Vec<u64>, fraction: f64) -> Result<Chunk> {
        let columns = self.converters.iter_mut().map(|converter| converter.builder.finish());
        Ok(Chunk { columns: columns.collect::<Result<_>>()?, lines, fraction })
    }

    /// Whether a later row could still show that the faults so far came from misreading.
    fn may_change(&self) -> bool {
        self.converters.iter().any(|converter| converter.reader.is_unsure())
    }

    /// Whether the sheet must be read again. Adds a fault for each column that stays in doubt.
    fn conclude(&mut self, faults: &mut Faults) -> bool {
        let mark =
            common_mark(self.converters.iter().map(|converter| converter.reader.decimal_mark()));
        let (mut again, mut stuck) = (false, false);
        for converter in &mut self.converters {
            match converter.reader.conclude(mark) {
                Ok(needed) => again |= needed,
                Err((line, error)) => {
                    faults.add_in(line, &converter.column.name, error);
                    stuck = true;
                }
            }
        }
        again && !stuck
    }
}

/// Fits the columns of a batch of a Parquet file to their attributes. The batch starts after
/// `rows_before` rows.
pub(super) fn typed(
    batch: &RecordBatch,
    plan: &Plan,
    rows_before: u64,
    faults: &mut Faults,
) -> Vec<ArrayRef> {
    let fit = |column: &Column| {
        let fitted =
            arrays::fit(batch.column(column.position), &column.table.heading[column.attribute].ty);
        let checked = fitted.and_then(|array| {
            match array.nulls().and_then(|nulls| nulls.iter().position(|valid| !valid)) {
                Some(row) if !column.takes_null() => Err((row, required())),
                _ => Ok(array),
            }
        });
        checked
            .map_err(|(row, error)| {
                faults.add_in(rows_before + row as u64 + 1, &column.name, error)
            })
            .ok()
    };
    plan.columns.iter().filter_map(fit).collect()
}

fn is_totals(record: &Record) -> bool {
    let label = record.get(0).text.trim_end_matches(':');
    ["total", "totals", "grand total", "sum"].iter().any(|word| word.eq_ignore_ascii_case(label))
}

fn required() -> Error {
    bad_row("a value is required")
}

impl Column {
    fn takes_null(&self) -> bool {
        self.optional || self.table.takes_null(self.attribute)
    }

    fn fallback(&self, layout: &Layout) -> Option<Value> {
        let attribute = &self.table.heading[self.attribute];
        let may_be_empty = !attribute.in_key && *layout != Layout::Json;
        match &self.table.columns[self.attribute].default {
            _ if self.takes_null() => Some(Value::Null),
            Some(DefaultValue::Value(value)) => Some(value.clone()),
            Some(DefaultValue::CurrentTimestamp) => Some(crate::database::now().into()),
            _ if may_be_empty && attribute.ty.is_text() => Value::from("").fit(&attribute.ty).ok(),
            _ => None,
        }
    }
}
