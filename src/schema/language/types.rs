//! Parses the names of types, including MySQL's.

use std::str::FromStr;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::cursor::{Cursor, is_word_character};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::value::{Decimal, Type};

/// The type names that a hint may suggest for an unknown type.
const CANONICAL: &str = "int8 int16 int32 int64 uint8 uint16 uint32 uint64 float32 float64 \
                         decimal bool char varchar text enum date time datetime uuid json bytes";

impl Type {
    /// Reads a type as the schema language spells it.
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let text: Arc<str> = text.into();
        let mut line = Cursor::new(&text, 0..text.len());
        let ty = read_type(&mut line)?;
        line.finish()?;
        Ok(ty)
    }
}

impl FromStr for Type {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}

pub(super) fn read_type(line: &mut Cursor<'_>) -> Result<Type> {
    let start = line.offset();
    read_list_or_element(line).map_err(|error| error.at(&line.place_from(start)))
}

fn read_list_or_element(line: &mut Cursor<'_>) -> Result<Type> {
    let mut ty = read_element(line)?;
    let mut depth = 0;
    while line.eat("[") {
        line.require("]")?;
        depth += 1;
        limits::NESTING.check(depth)?;
        ty = Type::List(Arc::new(ty));
    }
    Ok(ty)
}

fn read_element(line: &mut Cursor<'_>) -> Result<Type> {
    let written = line.take_while(|next| is_word_character(next) || "<>@-".contains(next));
    let name = written.to_lowercase();
    match name.as_str() {
        "" => return Err(line.expected("a type")),
        "enum" => return read_enum(line),
        "double" => _ = line.eat_keyword("precision"),
        _ => refuse_external(written, &name)?,
    }
    let sizes = if line.eat("(") { line.list(")", read_size)? } else { Vec::new() };
    let ty = named(&name, &sizes)?;
    if !ty.is_number() {
        return Ok(ty);
    }
    let unsigned = line.eat_keyword("unsigned");
    let _ = unsigned || line.eat_keyword("signed");
    // In MySQL `zerofill` implies `unsigned`.
    Ok(if line.eat_keyword("zerofill") || unsigned { without_sign(ty) } else { ty })
}

fn refuse_external(written: &str, name: &str) -> Result<()> {
    let stem = name.trim_matches(['<', '>']);
    let message = if name.contains('@') || stem.starts_with("external") {
        format!("'{written}' is kept in an external store, which is not supported")
    } else if stem == "attach" || stem == "filepath" {
        format!("'{written}' is a file attachment, which is not supported")
    } else if stem != name && !matches!(stem, "blob" | "djblob") {
        format!("'{written}' is a custom codec, which is not supported")
    } else {
        return Ok(());
    };
    Err(Error::new(ErrorKind::Unsupported, message)
        .about(written)
        .with_hint("keep the content as 'bytes', or its path as 'text'"))
}

fn read_size(line: &mut Cursor<'_>) -> Result<u32> {
    match line.take_while(|next| next.is_ascii_digit()) {
        "" => Err(line.expected("a whole number")),
        digits => digits.parse().map_err(|_| faulty(format!("the size {digits} is too large"))),
    }
}

fn read_enum(line: &mut Cursor<'_>) -> Result<Type> {
    line.require("(")?;
    let members =
        line.list(")", |line| line.string()?.ok_or_else(|| line.expected("a value in quotes")))?;
    let mut seen = FxHashSet::default();
    if let Some(repeated) = members.iter().find(|member| !seen.insert(member.as_str())) {
        return Err(faulty(format!("the enum lists '{repeated}' twice")));
    }
    if members.iter().any(|member| member.contains('\0')) {
        return Err(faulty("a value of an enum cannot hold a NUL character"));
    }
    Ok(Type::Enum(members.into()))
}

/// The type that `name(sizes)` stands for. MySQL's display widths say nothing about values.
fn named(name: &str, sizes: &[u32]) -> Result<Type> {
    Ok(match (name, sizes) {
        ("int8", []) | ("tinyint", [] | [_]) => Type::Int8,
        ("int16", []) | ("smallint" | "year", [] | [_]) => Type::Int16,
        ("int32", []) | ("int" | "integer" | "mediumint", [] | [_]) => Type::Int32,
        ("int64", []) | ("bigint", [] | [_]) => Type::Int64,
        ("uint8", []) => Type::UInt8,
        ("uint16", []) => Type::UInt16,
        ("uint32", []) => Type::UInt32,
        ("uint64", []) => Type::UInt64,
        ("float32", []) | ("float", [] | [0..=24] | [_, _]) => Type::Float32,
        ("float64", []) | ("float", [25..=53]) | ("double" | "real", [] | [_, _]) => Type::Float64,
        ("decimal" | "numeric", []) => Type::Decimal(10, 0),
        ("decimal" | "numeric", &[precision]) => decimal(precision, 0)?,
        ("decimal" | "numeric", &[precision, scale]) => decimal(precision, scale)?,
        ("bool" | "boolean", []) => Type::Bool,
        ("char", []) => Type::Char(1),
        ("char", &[length @ 1..=u32::MAX]) => Type::Char(length),
        ("varchar", &[length @ 1..=u32::MAX]) => Type::Varchar(length),
        ("char" | "varchar", _) => {
            return Err(faulty(format!("'{name}' needs one length, of at least 1"))
                .with_hint(format!("write '{name}(32)', or 'text' for any length")));
        }
        ("text" | "tinytext" | "mediumtext" | "longtext", []) => Type::Text,
        ("date", []) => Type::Date,
        ("time", [] | [0..=6]) => Type::Time,
        ("datetime" | "timestamp", [] | [0..=6]) => Type::DateTime,
        ("uuid", []) => Type::Uuid,
        ("json", []) => Type::Json,
        ("bytes" | "<blob>" | "<djblob>" | "tinyblob" | "smallblob", [])
        | ("mediumblob" | "longblob", [])
        | ("blob" | "binary" | "varbinary", [] | [_]) => Type::Bytes,
        (_, []) => return Err(Error::unknown("type", name, CANONICAL.split(' '))),
        _ => {
            named(name, &[])?;
            return Err(faulty(format!("'{name}' does not come in this size")));
        }
    })
}

fn decimal(precision: u32, scale: u32) -> Result<Type> {
    let max = Decimal::MAX_PRECISION;
    match (u8::try_from(precision), u8::try_from(scale)) {
        (Ok(precision), Ok(scale)) if (1..=max).contains(&precision) && scale <= precision => {
            Ok(Type::Decimal(precision, scale))
        }
        _ => Err(faulty(format!(
            "a decimal has 1 to {max} digits, and no more than that after the point"
        ))),
    }
}

/// Floats and decimals have no unsigned kind, and stay as they are.
fn without_sign(ty: Type) -> Type {
    match ty {
        Type::Int8 => Type::UInt8,
        Type::Int16 => Type::UInt16,
        Type::Int32 => Type::UInt32,
        Type::Int64 => Type::UInt64,
        other => other,
    }
}

fn faulty(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Definition, message)
}
