//! Formats text for a terminal: escaped control characters, aligned columns and counts.

use unicode_width::UnicodeWidthStr;

/// Escapes the characters that would control a terminal or reorder the text on it.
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

/// Lays out lines of cells as aligned columns.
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

/// Formats a count with its noun, as in `1 row` and `2 rows`.
pub fn count_of(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
