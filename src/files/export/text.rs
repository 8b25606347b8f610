//! Writes rows as CSV, TSV, JSON or JSON Lines.

use std::io::{self, BufWriter, Write};

use super::{Batches, ExportOptions, each_row};
use crate::error::Result;
use crate::files::{Format, spelling};
use crate::schema::Heading;
use crate::value::Value;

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
        write!(out, "{}", value.exact_json(&attribute.ty))?;
    }
    out.write_all(b"}")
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
                Value::Json(_) | Value::List(_) => {
                    quote(out, "", &value.exact(&attribute.ty).to_string())?
                }
                Value::Bytes(_) | Value::NdArray(_) | Value::Object(_) | Value::Attachment(_) => {
                    self.text(out, &value.exact(&attribute.ty).to_string())?
                }
                _ => write!(out, "{}", value.exact(&attribute.ty))?,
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
