//! Parses the names of types, including MySQL's.

use std::str::FromStr;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::cursor::{Cursor, is_word_character};
use super::stored_types::{in_store, read_codec, read_store};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::value::{ArrayType, Decimal, ElementType, Type};

/// The type names that a hint may suggest for an unknown type.
const CANONICAL: &str = "int8 int16 int32 int64 uint8 uint16 uint32 uint64 float32 float64 \
                         decimal bool char varchar text enum date time datetime uuid json bytes ndarray object attach filepath";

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
    read_whole(line).map_err(|error| error.at(&line.place_from(start)))
}

fn read_whole(line: &mut Cursor<'_>) -> Result<Type> {
    if let Some(ty) = read_codec(line)? {
        return Ok(ty);
    }
    let ty = read_list_or_element(line)?;
    if line.eat("@") { in_store(ty, read_store(line)?) } else { Ok(ty) }
}

fn read_list_or_element(line: &mut Cursor<'_>) -> Result<Type> {
    let mut ty = read_element(line)?;
    let mut depth = 0;
    while line.eat("[") {
        line.require("]")?;
        if ty.is_opaque() {
            return Err(faulty(format!("there are no lists of {ty}"))
                .with_hint("give each a row of its own, in a part or a tabular variable"));
        }
        depth += 1;
        limits::NESTING.check(depth)?;
        ty = Type::List(Arc::new(ty));
    }
    Ok(ty)
}

fn read_element(line: &mut Cursor<'_>) -> Result<Type> {
    let name = line.take_while(is_word_character).to_lowercase();
    match name.as_str() {
        "" => return Err(line.expected("a type")),
        "enum" => return read_enum(line),
        "ndarray" => return read_array(line).map(Type::NdArray),
        "double" => _ = line.eat_keyword("precision"),
        _ => {}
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

fn read_array(line: &mut Cursor<'_>) -> Result<ArrayType> {
    if !line.eat("(") {
        return Ok(ArrayType::default());
    }
    let name = line.take_while(is_word_character).to_lowercase();
    let element = ElementType::ALL.iter().copied().find(|element| element.name() == name);
    let known = ElementType::ALL.iter().map(|element| element.name());
    let element = Some(element.ok_or_else(|| Error::unknown("element type", &name, known))?);
    if !line.eat(",") {
        return line.require(")").map(|()| ArrayType { element, shape: None });
    }
    let shape =
        line.list(")", |line| (!line.eat("?")).then(|| Ok(read_size(line)? as usize)).transpose())?;
    limits::DIMENSIONS.check(shape.len())?;
    Ok(ArrayType { element, shape: Some(shape.into()) })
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
        ("object", []) => Type::Object,
        ("attach", []) => Type::Attach,
        ("bytes" | "tinyblob" | "smallblob", [])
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
