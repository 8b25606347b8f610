//! Samples the first rows of a file for inference, with each column dictionary-encoded.

use std::ops::ControlFlow;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::guess::{Guess, InferredType, text_type};
use super::naming;
use crate::error::{Error, ErrorKind, Result};
use crate::files::cell::common_mark;
use crate::files::read::{Field, Input, Kind, Sheet};
use crate::files::{Format, ImportOptions, parquet, spelling};
use crate::value::{Type, arrays};

pub(super) const MAX_ROWS: usize = 1_000_000;

/// The code of a missing value.
pub(super) const MISSING: u32 = u32::MAX;

pub(super) struct Sample {
    pub(super) file: String,
    /// The name proposed for the file's table.
    pub(super) table: String,
    pub(super) columns: Vec<Column>,
    pub(super) rows: usize,
}

pub(super) struct Column {
    /// The column's name as the file spells it.
    pub(super) title: String,
    pub(super) name: String,
    pub(super) inferred: InferredType,
    pub(super) values: Values,
}

#[derive(Default)]
pub(super) struct Values {
    /// For each row, the code of its value.
    pub(super) codes: Vec<u32>,
    pub(super) dictionary: FxHashMap<String, u32>,
}

impl Values {
    /// Appends a value, and returns whether it is new to the dictionary.
    fn push(&mut self, text: Option<&str>) -> bool {
        let known = text.map_or(Some(MISSING), |text| self.dictionary.get(text).copied());
        let code = known.unwrap_or(self.dictionary.len() as u32);
        self.codes.push(code);
        if let (None, Some(text)) = (known, text) {
            self.dictionary.insert(text.to_owned(), code);
        }
        known.is_none()
    }

    fn has_nulls(&self) -> bool {
        self.codes.contains(&MISSING)
    }
}

impl Sample {
    pub(super) fn read(path: &Path, options: &ImportOptions) -> Result<Self> {
        let input = Input::open(path)?;
        let found = input.format(options.format).and_then(|format| match format {
            Some(Format::Parquet) => from_parquet(&input),
            _ => from_sheet(&Sheet::find(&input, format, options, &|_| false)?, options),
        });
        let columns = found
            .and_then(name)
            .map_err(|error| error.context(format_args!("cannot read {}", input.name())))?;
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let rows = columns[0].values.codes.len();
        Ok(Self { file: path.display().to_string(), table: naming::table(&stem), columns, rows })
    }

    pub(super) fn position(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name == name)
    }
}

type Found = Vec<(String, InferredType, Values)>;

/// Gives each column an attribute name, and drops the nameless ones. It fails if no column is left.
fn name(found: Found) -> Result<Vec<Column>> {
    let mut columns: Vec<Column> = Vec::new();
    for (title, inferred, values) in
        found.into_iter().filter(|(title, ..)| !spelling::is_nameless(title))
    {
        if columns.iter().any(|other| other.title == title) {
            return Err(Error::new(
                ErrorKind::Ambiguous,
                format!("two columns are called '{title}'"),
            ));
        }
        let name = naming::unused(naming::attribute(&title), |name| {
            columns.iter().any(|other| other.name == name)
        });
        columns.push(Column { title, name, inferred, values });
    }
    if columns.is_empty() {
        return Err(Error::new(ErrorKind::Format, "it names no columns"));
    }
    Ok(columns)
}

fn from_sheet(sheet: &Sheet<'_>, options: &ImportOptions) -> Result<Found> {
    let mut columns: Vec<_> =
        sheet.names.iter().map(|_| (Guess::new(sheet, options), Values::default())).collect();
    let is_missing = |Field { text, kind }: Field<'_>| match kind {
        _ if options.missing.iter().any(|spelling| spelling == text) => true,
        Kind::Bare | Kind::Failure => spelling::is_missing_text(text),
        kind => kind == Kind::Null,
    };
    let mut rows = 0;
    sheet.scan(&mut |record| {
        for (position, (guess, values)) in columns.iter_mut().enumerate() {
            let field = record.get(position);
            if values.push((!is_missing(field)).then_some(field.text)) {
                guess.observe(record, position);
            }
        }
        rows += 1;
        Ok(go_on(rows))
    })?;
    let mark = common_mark(columns.iter().map(|(guess, _)| guess.decimal_mark()));
    let titled = sheet.names.iter().cloned().zip(columns);
    Ok(titled
        .map(|(title, (guess, values))| (title, guess.conclude(values.has_nulls(), mark), values))
        .collect())
}

fn from_parquet(input: &Input) -> Result<Found> {
    let mut file = parquet::Reader::open(input.path())?;
    let mut columns: Vec<_> = file.names.iter().map(|_| (None, Values::default())).collect();
    let mut rows = 0;
    file.scan(|batch| {
        for ((ty, values), array) in columns.iter_mut().zip(batch.columns()) {
            *ty = arrays::type_of(array.data_type());
            for row in 0..array.len() {
                let value = arrays::value_at(array, row, &Type::Unknown)?;
                values.push((!value.is_null()).then(|| value.plain().to_string()).as_deref());
            }
        }
        rows += batch.num_rows();
        Ok(go_on(rows))
    })?;
    let conclude = |(title, (ty, values)): (String, (Option<Type>, Values))| {
        let longest = values.dictionary.keys().map(|text| text.chars().count()).max().unwrap_or(0);
        let remark = ty.is_none().then(|| "guessed".into());
        let ty = ty.filter(|ty| *ty != Type::Text).unwrap_or_else(|| text_type(longest));
        (title, InferredType { ty, nullable: values.has_nulls(), remark }, values)
    };
    Ok(file.names.into_iter().zip(columns).map(conclude).collect())
}

fn go_on(rows: usize) -> ControlFlow<()> {
    if rows < MAX_ROWS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
}
