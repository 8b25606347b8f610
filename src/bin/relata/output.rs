//! Writing to the terminal and to pipes, without panics and without raw control characters.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use unicode_width::UnicodeWidthStr;

use crate::failure::Outcome;

/// Writes a result and a line end to standard output. For a terminal, it is made printable.
pub fn print(result: impl Display) -> Outcome {
    let text = result.to_string();
    let mut out = BufWriter::new(io::stdout().lock());
    let escape = io::IsTerminal::is_terminal(out.get_ref());
    for line in text.split_terminator('\n') {
        // SQL that goes to another program must stay as it is.
        if escape { writeln!(out, "{}", printable(line)) } else { writeln!(out, "{line}") }?;
    }
    Ok(out.flush()?)
}

/// Writes a remark to standard error. If that is closed there is nobody to tell.
pub fn note(remark: impl Display) {
    let _ = writeln!(io::stderr(), "{}", crate::passwords::masked(&remark.to_string()));
}

/// `text` with everything that would steer a terminal written as an escape.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        let reorders = matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if character.is_control() || reorders {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// Lines of cells as aligned columns.
pub fn columns<const N: usize>(lines: impl IntoIterator<Item = [String; N]>) -> String {
    let lines: Vec<[String; N]> =
        lines.into_iter().map(|cells| cells.map(|cell| printable(&cell))).collect();
    let widths: [usize; N] =
        std::array::from_fn(|at| lines.iter().map(|cells| cells[at].width()).max().unwrap_or(0));
    let pad =
        |(cell, width): (&String, usize)| cell.clone() + &" ".repeat(width + 2 - cell.width());
    let line = |cells: &[String; N]| cells.iter().zip(widths).map(pad).collect::<String>();
    lines.iter().map(|cells| format!("{}\n", line(cells).trim_end())).collect()
}

/// `1 row`, `2 rows`.
pub fn count_of(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
