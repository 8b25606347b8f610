//! Gives each column of a file a name of its own.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Record;
use crate::files::spelling::is_nameless;

/// Whether a column's name is one that the reader expects.
pub(in crate::files) type Expected<'a> = &'a dyn Fn(&str) -> bool;

/// The columns of a file.
#[derive(Clone, Default, PartialEq, Eq)]
pub(in crate::files) struct Columns {
    /// No two are the same. The second `x` is `x_2`, and a column that has no name is `column_3`
    /// by its place, or `row_name` if it is the first under a header.
    pub(in crate::files) names: Vec<String>,
    /// The positions of the columns that the file gives no name.
    pub(in crate::files) unnamed: Vec<usize>,
    /// Whether the file gives a name twice.
    pub(in crate::files) repeats: bool,
}

impl Columns {
    pub(in crate::files) fn new(titles: Vec<String>, expected: Expected<'_>) -> Self {
        let given: FxHashSet<String> = titles.iter().cloned().collect();
        let (mut columns, mut uses) = (Self::default(), FxHashMap::<String, usize>::default());
        for (position, title) in titles.into_iter().enumerate() {
            let is_unnamed = is_nameless(&title) && !expected(&title);
            let stem = match position {
                _ if !is_unnamed => title,
                0 => "row_name".to_owned(),
                _ => numbered(position),
            };
            let count = uses.entry(stem.clone()).or_default();
            *count += 1;
            let mut name = stem.clone();
            if *count > 1 || (is_unnamed && given.contains(&name)) {
                *count = (*count).max(2);
                while given.contains(&format!("{stem}_{count}")) {
                    *count += 1;
                }
                name = format!("{stem}_{count}");
                columns.repeats |= !is_unnamed;
            }
            columns.unnamed.extend(is_unnamed.then_some(position));
            columns.names.push(name);
        }
        columns
    }

    /// The columns of a file that has no header.
    pub(super) fn counted(count: usize) -> Self {
        Self { names: (0..count).map(numbered).collect(), ..Self::default() }
    }

    /// The columns under a header of several rows. A column gets the first of its possible names
    /// that is expected and that no other column shares.
    pub(in crate::files) fn joined(rows: &[Record], expected: Expected<'_>) -> Self {
        let parts = filled_in(rows);
        let join = |rows: &[usize]| -> Vec<String> {
            let name = |column: &Vec<&str>| {
                let parts = rows.iter().map(|&row| column[row]).filter(|part| !part.is_empty());
                parts.collect::<Vec<_>>().join("_")
            };
            parts.iter().map(name).collect()
        };
        let all = Vec::from_iter(0..rows.len());
        // A row that says the same of every column, such as who scored it, tells none apart.
        let tells_apart = |&row: &usize| {
            row + 1 == rows.len()
                || parts.len() < 3
                || parts[2..].iter().any(|it| it[row] != parts[1][row])
        };
        let mut titles = join(&all.iter().copied().filter(tells_apart).collect::<Vec<_>>());
        for rows in all.iter().map(|&first| &all[first..]).chain([&all[..1]]) {
            let others = join(rows);
            for (title, other) in titles.iter_mut().zip(&others) {
                if expected(other)
                    && !expected(title)
                    && others.iter().filter(|it| *it == other).count() == 1
                {
                    title.clone_from(other);
                }
            }
        }
        let mut columns = Self::new(titles, expected);
        if has_row_labels(&parts) && !columns.unnamed.contains(&0) {
            columns.unnamed.insert(0, 0);
        }
        columns
    }
}

fn numbered(position: usize) -> String {
    format!("column_{}", position + 1)
}

/// The parts of each column's name, from the top. A blank repeats the cell to its left, unless the
/// rows above have begun a new group there, or the whole column is blank.
fn filled_in(rows: &[Record]) -> Vec<Vec<&str>> {
    let mut columns: Vec<Vec<&str>> = Vec::new();
    for position in 0..rows.iter().map(Record::len).max().unwrap_or(0) {
        let mut parts: Vec<&str> = rows.iter().map(|row| row.get(position).text.trim()).collect();
        if let Some(left) = columns.last().filter(|_| parts.iter().any(|part| !part.is_empty())) {
            for row in 0..parts.len() {
                if parts[row].is_empty() && parts[..row] == left[..row] {
                    parts[row] = left[row];
                }
            }
        }
        columns.push(parts);
    }
    columns
}

/// Whether the first column of the header says what each of its rows holds, as pandas writes it.
fn has_row_labels(parts: &[Vec<&str>]) -> bool {
    matches!(parts, [first, second, third, ..] if first.iter().all(|it| !it.is_empty()) && second[0] == third[0] && first[0] != second[0])
}
