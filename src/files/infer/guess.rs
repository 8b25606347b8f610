//! Guesses the type of a column of text: the narrowest type as which import could read all its
//! values.

use std::sync::Arc;

use crate::error::{Advice, ErrorKind};
use crate::files::cell::{Cell, CellReader};
use crate::files::read::{Kind, Record, Sheet};
use crate::files::{DecimalMark, ImportOptions, spelling};
use crate::value::{Type, Value};

/// Longer text gets the type `text`.
const MAX_VARCHAR: usize = 512;

pub(super) struct Guess<'a> {
    /// The types that have held every value so far, the narrowest first.
    candidates: Vec<Candidate<'a>>,
    longest: usize,
    /// Whether the column has a word like `none` or `-`, which is a missing value unless the column
    /// is text.
    saw_placeholder: bool,
    saw_padded_number: bool,
    values: usize,
}

struct Candidate<'a> {
    ty: Type,
    reader: CellReader<'a>,
    /// The option that import will need in order to read the column as this type.
    needs: Option<Advice>,
}

/// The type chosen for a column, whether it has missing values as that type, and a remark for the
/// user.
pub(super) struct InferredType {
    pub(super) ty: Type,
    pub(super) nullable: bool,
    pub(super) remark: Option<Advice>,
}

impl<'a> Guess<'a> {
    pub(super) fn new(sheet: &Sheet<'_>, options: &'a ImportOptions) -> Self {
        let list = |ty| Type::List(Arc::new(ty));
        let types = [
            Type::Int32,
            Type::Int64,
            Type::Float64,
            Type::Bool,
            Type::Date,
            Type::DateTime,
            Type::Time,
            Type::Uuid,
            list(Type::Int64),
            list(Type::Float64),
            Type::Json,
        ];
        let candidate =
            |ty| Candidate { reader: CellReader::new(&ty, true, sheet, options), ty, needs: None };
        Self {
            candidates: types.map(candidate).into(),
            longest: 0,
            saw_placeholder: false,
            saw_padded_number: false,
            values: 0,
        }
    }

    /// Narrows the candidates by one value. It is called once for each distinct value.
    pub(super) fn observe(&mut self, record: &Record, position: usize) {
        let field = record.get(position);
        self.longest = self.longest.max(field.text.chars().count());
        if spelling::is_missing_value(field.text.trim(), &Type::Int32) {
            self.saw_placeholder = true;
            return;
        }
        self.values += 1;
        self.saw_padded_number |= is_padded_number(field.text);
        self.candidates.retain_mut(|candidate| {
            suits(&candidate.ty, field.text.trim(), field.kind) && candidate.reads(record, position)
        });
    }

    pub(super) fn decimal_mark(&self) -> Option<DecimalMark> {
        self.candidates.first()?.reader.decimal_mark()
    }

    pub(super) fn conclude(self, has_nulls: bool, mark: Option<DecimalMark>) -> InferredType {
        match self.candidates.into_iter().next().filter(|_| self.values > 0) {
            Some(Candidate { ty, mut reader, needs }) => {
                let doubt =
                    reader.conclude(mark).err().and_then(|(_, error)| error.advice().cloned());
                let remark = needs.or(doubt).map(|need| {
                    Advice::new(|caller| format!("to import it, {}", need.for_caller(caller)))
                });
                InferredType { ty, nullable: has_nulls || self.saw_placeholder, remark }
            }
            None => {
                let remark = match (self.longest, self.saw_padded_number) {
                    (0, _) => Some("guessed: it has no values"),
                    (_, true) => Some("text, to keep its leading zeros"),
                    _ => None,
                };
                InferredType {
                    ty: text_type(self.longest),
                    nullable: has_nulls,
                    remark: remark.map(Advice::from),
                }
            }
        }
    }
}

impl Candidate<'_> {
    fn reads(&mut self, record: &Record, position: usize) -> bool {
        match self.reader.read(record, position) {
            // A value with a time of day is not taken for a date, even if the time is midnight.
            Ok(Cell::Value(Value::Date(_)) | Cell::Undecided) if self.ty == Type::Date => {
                !self.reader.saw_serial_date && !record.get(position).text.contains(':')
            }
            Ok(_) => !self.reader.saw_serial_date,
            Err(error) if error.kind() == ErrorKind::Ambiguous => {
                self.needs = error.advice().cloned();
                self.ty != Type::Date || !record.get(position).text.contains(':')
            }
            Err(_) => false,
        }
    }
}

/// Whether a person would take `text` for this type. Import accepts more spellings, because it is
/// told the type.
fn suits(ty: &Type, text: &str, kind: Kind) -> bool {
    let is_string = matches!(kind, Kind::Text | Kind::String);
    let digits = text.trim_start_matches('-');
    match ty {
        ty if ty.is_number() && (is_padded_number(text) || text.starts_with('+')) => false,
        ty if ty.is_integer() => !is_string && digits.bytes().all(|byte| byte.is_ascii_digit()),
        // A float would drop digits from a long identifier.
        Type::Float64 if digits.bytes().all(|byte| byte.is_ascii_digit()) => {
            !is_string && digits.len() <= f64::DIGITS as usize
        }
        Type::Float64 => !is_string || digits == "Infinity",
        Type::Bool => {
            ["true", "false", "yes", "no"].iter().any(|word| word.eq_ignore_ascii_case(text))
        }
        Type::Date | Type::DateTime => !digits.bytes().all(|byte| byte.is_ascii_digit()),
        Type::Uuid => text.contains('-'),
        Type::List(_) | Type::Json => kind != Kind::String && text.starts_with(['[', '{']),
        _ => true,
    }
}

fn is_padded_number(text: &str) -> bool {
    text.len() > 1 && text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Chooses a text type that holds `longest` characters with room to spare.
pub(super) fn text_type(longest: usize) -> Type {
    match (longest + longest / 2).max(16).next_power_of_two() {
        room if room <= MAX_VARCHAR && longest > 0 => Type::Varchar(room as u32),
        _ => Type::Text,
    }
}
