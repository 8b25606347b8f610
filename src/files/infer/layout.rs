//! Works out the options with which a file gives its data and nothing else.

use crate::error::{Error, ErrorKind, Result};
use crate::files::read::{Columns, Input, Record, Sheet};
use crate::files::source::Source;
use crate::files::survey::{Asides, OtherHeader, ranges};
use crate::files::{Format, ImportOptions, parquet};

pub(super) struct Layout {
    pub(super) options: ImportOptions,
    pub(super) names: Vec<String>,
    /// The rows of units and labels under the header.
    pub(super) labels: Vec<Record>,
    pub(super) remarks: Vec<String>,
}

impl Layout {
    /// The options of a file that is `one_of_many` must suit the others too, so they name no line
    /// that depends on its length.
    pub(super) fn of(source: &Source, options: &ImportOptions, one_of_many: bool) -> Result<Self> {
        let found =
            Input::open(&source.path).and_then(|input| Self::find(&input, options, one_of_many));
        found.map_err(|error| error.context(format_args!("cannot read {}", source.name())))
    }

    pub(super) fn find(input: &Input, given: &ImportOptions, one_of_many: bool) -> Result<Self> {
        let (mut options, mut remarks) = (given.clone(), Vec::new());
        let format = input.format(given.format)?;
        if format == Some(Format::Parquet) {
            let names =
                Columns::new(parquet::Reader::open(input.path(), false)?.names, &|_| false).names;
            return Ok(Self { options, names, labels: Vec::new(), remarks });
        }
        let first = Sheet::find(input, format, given, &|_| false, None)?;
        options.sheet = options.sheet.or(first.chosen.clone());
        if let Some(other) = OtherHeader::find(&first, given)? {
            options = other.applied_to(options);
            remarks.push(match other {
                OtherHeader::Absent(line) => format!(
                    "Guessed: it has no header, since {} {line} looks like data.",
                    first.unit()
                ),
                OtherHeader::Lines(first, last) => {
                    format!("Guessed: its header is {}.", lines(&Vec::from_iter(first..=last)))
                }
            });
        }
        let under_header = options.clone();
        let sheet = Sheet::find(input, format, &under_header, &|_| false, None)?;
        let asides = Asides::find(&sheet)?;
        if let Some(line) = asides.ragged.first().filter(|_| one_of_many || asides.is_damaged()) {
            let message = format!(
                "line {line} does not have a field for each of the {} columns",
                sheet.columns().names.len()
            );
            return Err(Error::new(ErrorKind::Format, message));
        }
        let kinds = [
            (asides.leading_lines(), "units or labels"),
            (asides.ragged.clone(), "too few fields or too many"),
            (asides.trailing.clone(), "notes or totals"),
        ];
        for (found, what) in kinds.iter().filter(|(found, _)| !found.is_empty()) {
            remarks.push(format!(
                "Guessed: there are {what} on {}, which the command leaves out.",
                lines(found)
            ));
            match one_of_many && *found == asides.trailing {
                true => options.skipped_last += found.len() as u64,
                false => {
                    options.skipped_lines.extend(ranges(found).map(|(first, last)| first..=last))
                }
            }
        }
        remarks.extend(
            first
                .chosen
                .iter()
                .map(|name| format!("Guessed: of its sheets, '{name}' has the table.")),
        );
        remarks.extend(sheet.notes.iter().map(|note| format!("Note: {note}.")));
        Ok(Self { options, names: sheet.columns().names.clone(), labels: asides.leading, remarks })
    }

    /// Whether both files are read with the same options.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        self.options.flags() == other.options.flags()
    }
}

/// `line 2`, or `lines 2 to 4, 9`.
fn lines(lines: &[u64]) -> String {
    let spelt = |(first, last): (u64, u64)| {
        if first == last { first.to_string() } else { format!("{first} to {last}") }
    };
    let word = if lines.len() == 1 { "line" } else { "lines" };
    format!("{word} {}", ranges(lines).map(spelt).collect::<Vec<_>>().join(", "))
}
