//! Prints values, as quoted literals for messages and as plain text for files.

use std::fmt::{self, Display, Formatter};

use base64::display::Base64Display;
use base64::engine::general_purpose::STANDARD;

use super::{Value, iso};

/// How many characters of a value a message quotes.
const MAX_QUOTED_CHARS: usize = 60;

/// As a literal: `'L'`, `1.5`, `NULL`, `'2024-01-31'`, `[1, 2]`.
impl Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => f.write_str("NULL"),
            Self::Text(text) => f.write_str(&quoted(text)),
            Self::Date(_) | Self::Time(_) | Self::DateTime(_) | Self::Uuid(_) => {
                write!(f, "'{}'", self.plain())
            }
            Self::Bytes(bytes) => write!(f, "x'{}'", hex(bytes)),
            Self::List(elements) => {
                f.write_str("[")?;
                for (index, element) in elements.iter().enumerate() {
                    write!(f, "{}{element}", if index == 0 { "" } else { ", " })?;
                }
                f.write_str("]")
            }
            Self::NdArray(list) if list.is_list() => {
                write!(f, "a list of {} numbers", list.data().len())
            }
            Self::NdArray(array) => array.fmt(f),
            Self::Object(object) => object.fmt(f),
            Self::Attachment(file) => file.fmt(f),
            _ => self.plain().fmt(f),
        }
    }
}

impl Value {
    /// The unquoted spelling that [`Value::parse`] reads. NULL is the empty string, and bytes are
    /// in base64.
    pub(crate) fn plain(&self) -> impl Display {
        fmt::from_fn(move |f| match self {
            Self::Null => Ok(()),
            Self::Bool(truth) => write!(f, "{truth}"),
            Self::Int(number) => write!(f, "{number}"),
            Self::Float(number) => write!(f, "{}", float(*number)),
            Self::Decimal(number) => write!(f, "{number}"),
            Self::Text(text) => f.write_str(text),
            Self::Bytes(bytes) => write!(f, "{}", Base64Display::new(bytes, &STANDARD)),
            Self::Date(date) => write!(f, "{date}"),
            Self::Time(time) => iso::write_time(f, *time),
            Self::DateTime(instant) => {
                write!(f, "{}T", instant.date())?;
                iso::write_time(f, instant.time())
            }
            Self::Uuid(uuid) => write!(f, "{uuid}"),
            Self::Json(document) => write!(f, "{document}"),
            Self::List(_) | Self::NdArray(_) | Self::Object(_) | Self::Attachment(_) => {
                match self.encoded() {
                    Some(bytes) => {
                        write!(f, "{}", Base64Display::new(&bytes.unwrap_or_default(), &STANDARD))
                    }
                    None => write!(f, "{}", self.to_json()),
                }
            }
        })
    }

    /// The literal, on one line and cut short if it is long.
    pub(crate) fn brief(&self) -> String {
        let literal = match self {
            Self::Bytes(bytes) => {
                Self::from(&bytes[..bytes.len().min(MAX_QUOTED_CHARS)]).to_string()
            }
            _ => self.to_string(),
        };
        let literal = literal.replace('\n', "\\n");
        match literal.char_indices().nth(MAX_QUOTED_CHARS) {
            Some((cut, _)) => format!("{}…", &literal[..cut]),
            None => literal,
        }
    }
}

/// A shape as `82×384`.
pub(crate) fn shape(lengths: &[usize]) -> String {
    match lengths {
        [] => "scalar".to_owned(),
        _ => lengths.iter().map(usize::to_string).collect::<Vec<_>>().join("×"),
    }
}

/// Bytes as lower-case hexadecimal digits.
pub(crate) fn hex(bytes: &[u8]) -> String {
    data_encoding::HEXLOWER.encode(bytes)
}

/// A date or a time without the `+` that chrono puts before a year of five digits, which no engine
/// reads.
pub(crate) fn unsigned(moment: &impl Display) -> String {
    moment.to_string().trim_start_matches('+').to_owned()
}

/// Puts `text` in single quotes, and doubles any single quote inside it.
pub(crate) fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

/// The shortest spelling that reads back as `number` at its own width.
pub(crate) fn float<F: Copy + Into<f64> + fmt::Debug>(number: F) -> impl Display {
    fmt::from_fn(move |f| match number.into() {
        f64::INFINITY => f.write_str("Infinity"),
        f64::NEG_INFINITY => f.write_str("-Infinity"),
        _ => write!(f, "{number:?}"),
    })
}
