//! Writes rows as CSV, TSV, JSON or JSON Lines.

use std::io::{self, BufWriter, Write};

use super::{Batches, ExportOptions, each_row};
use crate::error::Result;
use crate::files::{Format, spelling};
use crate::schema::Heading;
use crate::value::{Type, Value, print};

const BUFFER_BYTES: usize = 64 << 10;

pub(super) fn write(
    heading: &Heading,
    batches: Batches<'_>,
    out: &mut dyn Write,
    format: Format,
    options: &ExportOptions,
) -> Result<()> {
    let out = &mut BufWriter::with_capacity(BUFFER_BYTES, out);
    match format {
        Format::Json => array(heading, batches, out)?,
        Format::JsonLines => each_row(batches, |row| {
            object(out, heading, row)?;
            Ok(out.write_all(b"\n")?)
        })?,
        _ => {
            let separator = if format == Format::Tsv { b'\t' } else { b',' };
            let fields = Fields { separator, guarded: !options.unguarded };
            if options.byte_order_mark {
                out.write_all("\u{feff}".as_bytes())?;
            }
            fields.line(out, heading, &heading.names().map(Value::from).collect::<Vec<_>>())?;
            each_row(batches, |row| Ok(fields.line(out, heading, row)?))?;
        }
    }
    Ok(out.flush()?)
}

fn array(heading: &Heading, batches: Batches<'_>, out: &mut impl Write) -> Result<()> {
    let mut empty = true;
    each_row(batches, |row| {
        out.write_all(if std::mem::take(&mut empty) { b"[\n" } else { b",\n" })?;
        Ok(object(out, heading, row)?)
    })?;
    Ok(out.write_all(if empty { b"[]\n" } else { b"\n]\n" })?)
}

fn object(out: &mut impl Write, heading: &Heading, row: &[Value]) -> io::Result<()> {
    out.write_all(b"{")?;
    for (position, (attribute, value)) in heading.attributes().iter().zip(row).enumerate() {
        out.write_all(if position == 0 { b"" } else { b"," })?;
        serde_json::to_writer(&mut *out, attribute.name())?;
        out.write_all(b":")?;
        json(out, value, &attribute.ty)?;
    }
    out.write_all(b"}")
}

/// Writes a value as JSON. Unlike [`Value::to_json`], this keeps every digit of a decimal and adds
/// none to a `float32`.
fn json(out: &mut impl Write, value: &Value, ty: &Type) -> io::Result<()> {
    match value {
        Value::Null => out.write_all(b"null"),
        Value::Text(text) => Ok(serde_json::to_writer(out, text)?),
        Value::Float(number) if number.is_finite() => bare(out, value, ty),
        Value::Bool(_) | Value::Int(_) | Value::Decimal(_) | Value::Json(_) | Value::List(_) => {
            bare(out, value, ty)
        }
        _ => write!(out, "\"{}\"", value.plain()),
    }
}

/// Writes a value without quotes, in the spelling that [`Value::parse`] reads.
fn bare(out: &mut impl Write, value: &Value, ty: &Type) -> io::Result<()> {
    match (value, ty) {
        (Value::Float(number), Type::Float32) => write!(out, "{}", print::float(*number as f32)),
        (Value::List(elements), _) => {
            let element_type =
                if let Type::List(element_type) = ty.content() { element_type } else { ty };
            out.write_all(b"[")?;
            for (position, element) in elements.iter().enumerate() {
                out.write_all(if position == 0 { b"" } else { b"," })?;
                json(out, element, element_type)?;
            }
            out.write_all(b"]")
        }
        _ => write!(out, "{}", value.plain()),
    }
}

/// Returns what [`bare`] would write, as a string.
pub(super) fn spelt(value: &Value, ty: &Type) -> io::Result<String> {
    let mut bytes = Vec::new();
    bare(&mut bytes, value, ty)?;
    String::from_utf8(bytes).map_err(io::Error::other)
}

/// Writes separated fields. NULL is an empty field, and text that could pass for it is quoted.
struct Fields {
    separator: u8,
    guarded: bool,
}

impl Fields {
    fn line(&self, out: &mut impl Write, heading: &Heading, row: &[Value]) -> io::Result<()> {
        for (position, (attribute, value)) in heading.attributes().iter().zip(row).enumerate() {
            if position > 0 {
                out.write_all(&[self.separator])?;
            }
            match value {
                Value::Text(text) => self.text(out, text)?,
                Value::Json(_) | Value::List(_) => quote(out, "", &spelt(value, &attribute.ty)?)?,
                Value::Bytes(_) | Value::Array(_) | Value::Object(_) | Value::Attachment(_) => {
                    self.text(out, &spelt(value, &attribute.ty)?)?
                }
                _ => bare(out, value, &attribute.ty)?,
            }
        }
        out.write_all(b"\n")
    }

    fn text(&self, out: &mut impl Write, text: &str) -> io::Result<()> {
        // A spreadsheet may split at any of the usual separators, whichever was meant.
        let is_special = |byte| matches!(byte, b',' | b';' | b'\t' | b'"' | b'\n' | b'\r');
        if self.guarded && spelling::needs_guard(text) {
            quote(out, "'", text)
        } else if text.bytes().any(is_special)
            || text.trim() != text
            // At the start of a line, a reader would take it for a byte-order mark.
            || text.starts_with('\u{feff}')
            || spelling::is_missing_text(text)
        {
            quote(out, "", text)
        } else {
            out.write_all(text.as_bytes())
        }
    }
}

fn quote(out: &mut impl Write, prefix: &str, text: &str) -> io::Result<()> {
    write!(out, "\"{prefix}{}\"", text.replace('"', "\"\""))
}
