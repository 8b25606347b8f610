//! Printing rows as a text table for people to read.

use std::fmt::{self, Display, Formatter};

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::Rows;
use crate::error::{count_of, printable};
use crate::schema::Attribute;
use crate::value::arrays::value_at;
use crate::value::{Type, Value, print};

/// How many bytes of a `bytes` value are shown.
const SHOWN_BYTES: usize = 8;
/// How many elements of a list are shown.
const SHOWN_ELEMENTS: usize = 10;
/// No column is cut to less than this to make room for others.
const MIN_CUT_WIDTH: usize = 20;
const GAP: &str = "  ";

/// Prints a table and the number of rows. The alternate form, `{:#}`, leaves that number out. A
/// precision, as in `{:.80}`, is the maximum width of a line.
impl Display for Rows {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let attributes = self.heading.attributes().iter().enumerate();
        let columns = attributes.map(|(at, own)| Column::new(self, at, own));
        let mut columns: Vec<Column> = columns.collect();
        let left_out = f.precision().and_then(|width| fit(&mut columns, width));
        let lines = if columns.is_empty() { 0 } else { self.len() + 2 };
        for line in 0..lines {
            let cells: Vec<String> = columns.iter().map(|column| column.padded(line)).collect();
            write!(f, "{}{}", if line == 0 { "" } else { "\n" }, cells.join(GAP).trim_end())?;
        }
        if let Some(left_out) = left_out {
            write!(f, "\n{left_out}")?;
        }
        if f.alternate() {
            return Ok(());
        }
        write!(f, "{}({})", if lines == 0 { "" } else { "\n" }, count_of(self.len() as u64, "row"))
    }
}

/// Fits the table in `width` by cutting long text and then leaving out the last columns. Returns a
/// line that names the columns left out.
fn fit(columns: &mut Vec<Column>, width: usize) -> Option<String> {
    let total = |columns: &[Column], widest: usize| {
        let widths = columns.iter().map(|column| column.width_within(widest) + GAP.len());
        widths.sum::<usize>().saturating_sub(GAP.len())
    };
    let fits = |&count: &usize| count == 1 || total(&columns[..count], MIN_CUT_WIDTH) <= width;
    let left_out = columns.split_off((1..=columns.len()).take_while(fits).count());
    let widest = (1..=width).rfind(|&widest| total(columns, widest) <= width).unwrap_or(1);
    for column in columns {
        column.cut_to(column.width_within(widest));
    }
    let titles: Vec<&str> = left_out.iter().map(|column| column.lines[0].as_str()).collect();
    let line = format!("and {} more: {}", titles.len(), titles.join(", "));
    (!titles.is_empty()).then(|| cut(&line, width))
}

/// `text`, or as much of it as fits in `width` with an ellipsis.
fn cut(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.to_owned();
    }
    let mut used = 1;
    let fitting = text.chars().take_while(|character| {
        used += character.width().unwrap_or(0);
        used <= width
    });
    fitting.chain(['…']).collect()
}

struct Column {
    /// The title, the rule under it, and the values.
    lines: Vec<String>,
    width: usize,
    align_right: bool,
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
        Self { lines, width, align_right: attribute.ty.is_number() }
    }

    /// The column's width if text is cut to `widest`. Numbers are never cut, since their ends may
    /// hold the exponent.
    fn width_within(&self, widest: usize) -> usize {
        if self.align_right { self.width } else { self.width.min(widest) }
    }

    fn cut_to(&mut self, width: usize) {
        self.lines.iter_mut().for_each(|line| *line = cut(line, width));
        self.lines[1] = "-".repeat(width);
        self.width = width;
    }

    fn padded(&self, line: usize) -> String {
        let text = &self.lines[line];
        let padding = " ".repeat(self.width.saturating_sub(text.width()));
        if self.align_right { padding + text } else { format!("{text}{padding}") }
    }
}

fn cell_text(value: &Value, ty: &Type) -> String {
    match (value, ty.content()) {
        (Value::NdArray(_) | Value::Object(_) | Value::Attachment(_), _) => value.to_string(),
        (Value::Null, _) => value.to_string(),
        (Value::Text(text), _) if text == "NULL" => value.to_string(),
        (Value::Float(number), Type::Float32) => print::float(*number as f32).to_string(),
        (Value::DateTime(_), _) => value.plain().to_string().replace('T', " "),
        (Value::Bytes(bytes), _) if bytes.len() > SHOWN_BYTES => {
            format!("{}… ({} bytes)", Value::from(&bytes[..SHOWN_BYTES]), bytes.len())
        }
        (Value::Bytes(_), _) => value.to_string(),
        (Value::List(elements), Type::List(element_type)) => list_text(elements, element_type),
        (Value::List(elements), _) => list_text(elements, &Type::Unknown),
        _ => value.plain().to_string(),
    }
}

fn list_text(elements: &[Value], ty: &Type) -> String {
    let shown = elements.iter().take(SHOWN_ELEMENTS).map(|element| match element {
        // Text keeps its quotes, or a comma in it would look like the end of the element.
        Value::Text(_) => element.to_string(),
        _ => cell_text(element, ty),
    });
    let shown = shown.collect::<Vec<_>>().join(", ");
    match elements.len() {
        0..=SHOWN_ELEMENTS => format!("[{shown}]"),
        count => format!("[{shown}, …] ({count} elements)"),
    }
}
