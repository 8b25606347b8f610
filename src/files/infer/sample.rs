//! The rows of a group of files, with a name and a type for each column.

use super::group::Group;
use super::naming;
use super::raw::{RawColumn, RawTable};
use super::typing::{Typed, typed};
use crate::error::{Error, ErrorKind, Result};
use crate::files::ImportOptions;
use crate::files::read::Kind;
use crate::files::spelling::normalized;
use crate::value::Type;

pub(super) struct Sample {
    pub(super) group: Group,
    /// The options with which its files are imported.
    pub(super) options: ImportOptions,
    /// The name proposed for its table.
    pub(super) table: String,
    /// The columns that the paths give, of which there are `labels`, and then those of the files.
    pub(super) columns: Vec<Column>,
    pub(super) labels: usize,
    pub(super) rows: usize,
    pub(super) remarks: Vec<String>,
}

pub(super) struct Column {
    /// The column's name as the file spells it.
    pub(super) title: String,
    pub(super) name: String,
    pub(super) typed: Typed,
    /// Whether it is the first column, and has no name in the file.
    pub(super) is_row_name: bool,
}

impl Sample {
    pub(super) fn read(group: Group, options: &ImportOptions) -> Result<Self> {
        let RawTable { mut columns, labels, rows, layout, .. } = RawTable::read(&group, options)?;
        columns.retain(|column| !column.is_spare);
        let unreadable = |fault: &str| {
            Error::new(ErrorKind::Format, format!("cannot read '{}': {fault}", group.title))
        };
        // The labels come first, so that a column which repeats one is the one to go.
        for at in (labels..columns.len()).rev() {
            if let Some(label) = (0..labels)
                .find(|&it| normalized(&columns[it].title) == normalized(&columns[at].title))
            {
                let echo = columns.remove(at);
                absorb(&mut columns[label], echo).map_err(|fault| unreadable(&fault))?;
            }
        }
        if columns.is_empty() {
            return Err(unreadable("it names no columns"));
        }
        let (mut options, mut remarks) = (layout.options, layout.remarks);
        remarks.extend(group.notes.iter().map(|note| format!("Note: {note}.")));
        if options.ignore_unknown {
            remarks.push(
                "Note: some cells lie beyond its columns, and the command leaves them out."
                    .to_owned(),
            );
        }
        let types = typed(&columns, &group, &mut options)?;
        let names = naming::attributes(
            &columns.iter().map(|it| options.renamed(&it.title)).collect::<Vec<_>>(),
        );
        let column =
            |(position, ((raw, mut typed), name)): (usize, ((RawColumn, Typed), String))| {
                typed.remarks.splice(..0, raw.units.into_iter().map(Into::into));
                Column {
                    title: raw.title,
                    name,
                    typed,
                    is_row_name: raw.is_unnamed && position == labels,
                }
            };
        let columns = columns.into_iter().zip(types).zip(names).enumerate().map(column).collect();
        Ok(Self {
            table: naming::table(&group.stem),
            group,
            options,
            columns,
            labels,
            rows,
            remarks,
        })
    }

    pub(super) fn position(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name == name)
    }
}

impl Column {
    /// The values, if all are whole numbers, in the order of their codes.
    pub(super) fn whole_numbers(&self) -> Option<Vec<i64>> {
        let mut numbers = vec![0; self.typed.dictionary.len()];
        for (text, &code) in self.typed.ty.is_number().then_some(&self.typed.dictionary)? {
            numbers[code as usize] = text.strip_suffix(".0").unwrap_or(text).parse().ok()?;
        }
        Some(numbers)
    }

    /// The type that it has in a key, where a float that is always whole is an integer.
    pub(super) fn key_type(&self) -> Type {
        let is_small = |numbers: Vec<i64>| numbers.into_iter().all(|it| i32::try_from(it).is_ok());
        let is_integer = self.typed.ty.is_float() && self.whole_numbers().is_some_and(is_small);
        if is_integer { Type::Int32 } else { self.typed.ty.clone() }
    }
}

/// Checks that a file's own column says what its path does. If it spells the numbers in another way,
/// the label takes that spelling, so that it becomes a number.
fn absorb(label: &mut RawColumn, echo: RawColumn) -> Result<(), String> {
    for (&own, &other) in label.rows.iter().zip(&echo.rows) {
        let (own, other) = (&mut label.fields[own as usize], &echo.fields[other as usize]);
        let is_same_number = own.text.parse::<i64>().is_ok_and(|it| it.to_string() == *other.text);
        if own.text != other.text && other.kind != Kind::Null && !is_same_number {
            return Err(format!(
                "its path gives '{}' for '{}', and line {} gives '{}'",
                own.text, echo.title, other.line, other.text
            ));
        }
        if is_same_number {
            own.text.clone_from(&other.text);
        }
    }
    Ok(())
}
