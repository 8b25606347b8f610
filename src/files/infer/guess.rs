//! Guesses the type of a column: the narrowest type as which import could read all its fields.

use std::sync::Arc;

use super::raw::{Distinct, RawColumn};
use crate::error::{Error, Result};
use crate::files::cell::{Cell, CellReader, is_measured};
use crate::files::read::{Field, Kind};
use crate::files::{ImportOptions, spelling};
use crate::value::{Type, Value};

/// Longer text gets the type `text`.
const MAX_VARCHAR: usize = 512;

/// A type that holds every field of a column, and the reader that has been through them.
pub(super) struct Guess<'a> {
    pub(super) ty: Type,
    pub(super) reader: CellReader<'a>,
    column: &'a RawColumn,
    /// For text, the field that kept the column from being numbers or dates, if most of it is.
    pub(super) spoiler: Option<&'a Distinct>,
}

impl<'a> Guess<'a> {
    /// Fails with the field that not even text can hold.
    pub(super) fn of(
        column: &'a RawColumn,
        options: &'a ImportOptions,
    ) -> Result<Self, (&'a Distinct, Error)> {
        let list = |ty| Type::List(Arc::new(ty));
        // A time comes before a float, which would take it for a number of days.
        let types = [
            Type::Int32,
            Type::Int64,
            Type::Time,
            Type::Float64,
            Type::Bool,
            Type::Date,
            Type::DateTime,
            Type::Uuid,
            list(Type::Int64),
            list(Type::Float64),
            Type::Json,
        ];
        let values: Vec<&Distinct> =
            column.fields.iter().filter(|it| !is_placeholder(it.field(), options)).collect();
        let are_codes = values.iter().all(|it| is_code_with_e(it.field()));
        if let Some(guess) = types
            .iter()
            .filter(|_| !are_codes)
            .find_map(|ty| Self::attempt(column, ty, options).ok())
        {
            return Ok(guess);
        }
        let text = Self::read(column, &Type::Text, options, |_, _| true);
        let mut guess = text.or_else(|refusal| {
            Self::read(column, &Type::Json, options, |_, _| true).map_err(|_| refusal)
        })?;
        let measured = values.iter().filter(|it| is_measured(it.field())).count();
        if measured > 0 && measured * 2 >= values.len() && !are_codes {
            let failures = [Type::Float64, Type::DateTime, Type::Time]
                .map(|ty| Self::attempt(column, &ty, options).err());
            let latest = failures
                .into_iter()
                .flatten()
                .map(|(field, _)| field)
                .max_by_key(|it| (it.file, it.line));
            guess.spoiler = values.iter().copied().find(|it| !is_measured(it.field())).or(latest);
        }
        Ok(guess)
    }

    fn attempt(
        column: &'a RawColumn,
        ty: &Type,
        options: &'a ImportOptions,
    ) -> Result<Self, (&'a Distinct, Error)> {
        // Among a workbook's dates, a number is a date that has lost its format.
        let has_dates = matches!(ty, Type::Date | Type::DateTime)
            && column.fields.iter().any(|it| it.kind == Kind::Typed);
        Self::read(column, ty, options, |field, reader| {
            let is_day =
                has_dates && field.kind == Kind::Number && reader.seen.serial_epoch.is_some();
            is_placeholder(field, options)
                || is_day
                || (suits(ty, field) && (has_dates || reader.seen.serial_epoch.is_none()))
        })
    }

    fn read(
        column: &'a RawColumn,
        ty: &Type,
        options: &'a ImportOptions,
        is_natural: impl Fn(Field<'_>, &CellReader<'_>) -> bool,
    ) -> Result<Self, (&'a Distinct, Error)> {
        let mut reader = CellReader::new(ty, true, column.origin, options);
        for distinct in &column.fields {
            reader.read(distinct.field(), distinct.line).map_err(|error| (distinct, error))?;
            if !is_natural(distinct.field(), &reader) {
                return Err((distinct, Value::from(&*distinct.text).is_not(ty)));
            }
        }
        Ok(Self { ty: ty.clone(), reader, column, spoiler: None })
    }

    /// The value of each field, once the reader has concluded. NaN counts as missing.
    pub(super) fn values(&mut self) -> impl Iterator<Item = Value> {
        self.column.fields.iter().map(|distinct| {
            match self.reader.read(distinct.field(), distinct.line) {
                Ok(Cell::Text(text)) => text.into(),
                Ok(Cell::Value(value)) if !value.as_f64().is_some_and(f64::is_nan) => value,
                _ => Value::Null,
            }
        })
    }
}

/// Whether a field is blank or a word like `none`, which is a missing value unless its column is text.
pub(super) fn is_placeholder(field: Field<'_>, options: &ImportOptions) -> bool {
    let text = field.text.trim();
    field.kind == Kind::Null
        || spelling::is_missing_value(text, &Type::Int32)
        || options.missing.iter().any(|it| it == text)
}

/// Whether a person would take a field for this type. Import accepts more spellings, because it is
/// told the type.
fn suits(ty: &Type, Field { text, kind }: Field<'_>) -> bool {
    let (text, is_string) =
        (text.trim(), matches!(kind, Kind::Text | Kind::Verbatim | Kind::String));
    let digits = text.trim_start_matches('-');
    let is_whole = digits.bytes().all(|byte| byte.is_ascii_digit());
    match ty {
        _ if kind == Kind::Duration => matches!(ty, Type::Time | Type::Float64),
        ty if ty.is_number() && (is_padded_number(text) || text.starts_with('+')) => false,
        ty if ty.is_integer() => !is_string && is_whole,
        // A float would drop digits from a long identifier.
        Type::Float64 if is_whole => !is_string && digits.len() <= f64::DIGITS as usize,
        Type::Float64 => !is_string || digits == "Infinity",
        Type::Bool => {
            ["true", "false", "yes", "no"].iter().any(|word| word.eq_ignore_ascii_case(text))
        }
        // A value with a time of day is not taken for a date, even if the time is midnight.
        Type::Date => !is_whole && !text.contains(':'),
        Type::DateTime => !is_whole,
        Type::Uuid => text.contains('-'),
        Type::List(_) | Type::Json => kind != Kind::String && text.starts_with(['[', '{']),
        _ => true,
    }
}

pub(super) fn is_padded_number(text: &str) -> bool {
    text.len() > 1 && text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether a field is like `1E2`, which more likely names a well or a clone than a number.
pub(super) fn is_code_with_e(Field { text, kind }: Field<'_>) -> bool {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    kind != Kind::Number
        && text
            .split_once(['E', 'e'])
            .is_some_and(|(before, after)| is_digits(before) && is_digits(after))
}

/// Chooses a text type that holds `longest` characters with room to spare.
pub(super) fn text_type(longest: usize) -> Type {
    match (longest + longest / 2).max(16).next_power_of_two() {
        room if room <= MAX_VARCHAR && longest > 0 => Type::Varchar(room as u32),
        _ => Type::Text,
    }
}
