//! Rows as a table for people to read.

use std::fmt::{self, Display, Formatter};

use unicode_width::UnicodeWidthStr;

use super::Rows;
use crate::error::{count_of, printable};
use crate::schema::Attribute;
use crate::value::arrays::value_at;
use crate::value::{Type, Value, print};

/// Bytes of a `bytes` value that are shown.
const SHOWN_BYTES: usize = 8;

/// A table and the number of rows. The alternate form, `{:#}`, leaves that number out.
impl Display for Rows {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let attributes = self.heading.attributes().iter().enumerate();
        let columns: Vec<Column> = attributes.map(|(at, own)| Column::new(self, at, own)).collect();
        let lines = if columns.is_empty() { 0 } else { self.len() + 2 };
        for line in 0..lines {
            let cells: Vec<String> = columns.iter().map(|column| column.padded(line)).collect();
            write!(f, "{}{}", if line == 0 { "" } else { "\n" }, cells.join("  ").trim_end())?;
        }
        if f.alternate() {
            return Ok(());
        }
        write!(f, "{}({})", if lines == 0 { "" } else { "\n" }, count_of(self.len() as u64, "row"))
    }
}

struct Column {
    /// The title, the rule under it, and the values.
    lines: Vec<String>,
    width: usize,
    flush_right: bool,
}

impl Column {
    fn new(rows: &Rows, position: usize, attribute: &Attribute) -> Self {
        let mark = if attribute.in_key { "*" } else { "" };
        let mut lines = vec![format!("{mark}{}", printable(attribute.name())), String::new()];
        for array in rows.batches.iter().map(|batch| batch.column(position)) {
            lines.extend((0..array.len()).map(|row| match value_at(array, row, &attribute.ty) {
                Ok(value) => printable(&cell_text(&value, &attribute.ty)).into_owned(),
                Err(error) => format!("<{}>", printable(error.message())),
            }));
        }
        let width = lines.iter().map(|line| line.width()).max().unwrap_or(0);
        lines[1] = "-".repeat(width);
        Self { lines, width, flush_right: attribute.ty.is_number() }
    }

    fn padded(&self, line: usize) -> String {
        let text = &self.lines[line];
        let padding = " ".repeat(self.width - text.width());
        if self.flush_right { padding + text } else { format!("{text}{padding}") }
    }
}

fn cell_text(value: &Value, ty: &Type) -> String {
    match (value, ty) {
        (Value::Null, _) => value.to_string(),
        (Value::Text(text), _) if text == "NULL" => value.to_string(),
        (Value::Float(number), Type::Float32) => print::float(*number as f32).to_string(),
        (Value::DateTime(_), _) => value.plain().to_string().replace('T', " "),
        (Value::Bytes(bytes), _) if bytes.len() > SHOWN_BYTES => {
            format!("{}… ({} bytes)", Value::from(&bytes[..SHOWN_BYTES]), bytes.len())
        }
        (Value::Bytes(_), _) => value.to_string(),
        (Value::List(elements), Type::List(element_type)) if !element_type.is_text() => {
            let elements = elements.iter().map(|element| cell_text(element, element_type));
            format!("[{}]", elements.collect::<Vec<_>>().join(", "))
        }
        (Value::List(_), _) => value.to_string(),
        _ => value.plain().to_string(),
    }
}
