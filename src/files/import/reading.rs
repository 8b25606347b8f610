//! Goes through the files of an import, one after another.

use std::ops::ControlFlow;
use std::rc::Rc;

use arrow::array::ArrayRef;

use super::convert::{self, Chunk, ColumnConverter, Converter, RowNumbers};
use super::faults::{Faults, Place};
use super::notes::Notes;
use super::output::Output;
use super::plan::Plan;
use super::{ImportReport, Names};
use crate::database::Transaction;
use crate::error::{Advice, Argument, Error, ErrorKind, Result};
use crate::files::options::is_called;
use crate::files::read::{Columns, Field, Input, Kind, Origin, Precedent, Sheet};
use crate::files::source::Sources;
use crate::files::survey::{Asides, OtherHeader, skipping};
use crate::files::{Format, ImportOptions, parquet};
use crate::value::{Type, arrays};

pub(super) struct Import<'a> {
    names: &'a Names<'a>,
    options: &'a ImportOptions,
    sources: &'a Sources,
    labels: Plan,
    output: Output<'a>,
    faults: Faults<'a>,
    notes: Notes,
    /// The columns of the last file and its plan, and how it was laid out.
    last: Option<(Columns, Rc<Plan>)>,
    precedent: Option<Precedent>,
    /// The columns that an option renames, and that no file has had so far.
    unseen: Vec<&'a str>,
}

impl<'a> Import<'a> {
    pub(super) fn new(
        transaction: &'a Transaction,
        names: &'a Names<'a>,
        sources: &'a Sources,
    ) -> Result<Self> {
        let (options, mut faults) = (names.options, Faults::new(sources));
        let mut titles: Vec<String> = Vec::new();
        for (name, _) in sources.files.iter().flat_map(|source| &source.values) {
            titles.extend((!titles.contains(name)).then(|| name.clone()));
        }
        let from_paths = titles.len();
        titles.extend(options.constants.iter().map(|(name, _)| name.clone()));
        let labels = names.labels(&titles)?;
        let mut notes = Notes::default();
        let values = labels.columns.iter().map(|column| {
            let mut converter = ColumnConverter::new(column, Origin::Text, options);
            let constant =
                column.position.checked_sub(from_paths).map(|at| &options.constants[at].1);
            for (file, source) in sources.files.iter().enumerate() {
                let own = source.values.iter().find(|(name, _)| *name == titles[column.position]);
                let text = constant.or(own.map(|(_, value)| value)).map_or("", String::as_str);
                // Each path stands alone, as each file does.
                converter.reader = ColumnConverter::new(column, Origin::Text, options).reader;
                let pushed = converter.push(Field { text, kind: Kind::Bare }, 0);
                match pushed
                    .and_then(|()| converter.reader.conclude(None).map_err(|(_, error)| error))
                {
                    Err(error) if constant.is_some() => {
                        return Err(error.in_attribute(&column.name));
                    }
                    Err(error) => faults.add_in(Place::new(file, 0), &column.name, error),
                    Ok(_) => converter
                        .reader
                        .seen
                        .notes(&column.name)
                        .iter()
                        .for_each(|it| notes.add(file, it.for_caller(options.caller))),
                }
            }
            converter.builder.finish()
        });
        let values = values.collect::<Result<Vec<ArrayRef>>>()?;
        faults.check()?;
        let reads_nothing = options.paths_only || (from_paths > 0 && names.are_all_in(&labels));
        let output = Output::new(transaction, names, sources, values, reads_nothing);
        let renamed = options.renames.iter().map(|(old, _)| old.as_str());
        let unseen =
            renamed.filter(|old| !titles.iter().any(|title| is_called(title, old))).collect();
        Ok(Self {
            names,
            options,
            sources,
            labels,
            output,
            faults,
            notes,
            last: None,
            precedent: None,
            unseen,
        })
    }

    /// `opened` is the content of the only source, if that is no file.
    pub(super) fn run(mut self, opened: Option<&Input>) -> Result<ImportReport> {
        let mut notes = self.labels.notes.clone();
        if self.output.reads_nothing {
            self.add_paths()?;
            notes.extend(
                (!self.options.paths_only)
                    .then(|| "read no file, since the paths give every attribute".to_owned()),
            );
        }
        for (file, source) in self.sources.files.iter().enumerate() {
            if self.output.reads_nothing || self.faults.is_full() {
                break;
            }
            self.faults.units.push("line");
            let read = match opened {
                Some(input) => self.read(file, input),
                None => Input::open(&source.path).and_then(|input| self.read(file, &input)),
            };
            if let Err(error) = read {
                // The fault of a row that was read earlier has its place already.
                let error = if self.output.has_failed {
                    error
                } else {
                    self.faults.at(Place::new(file, 0), error)
                };
                let is_no_table =
                    Input::format_of(&source.path).is_none() && !source.values.is_empty();
                return Err(match is_no_table && self.labels.labels_identify(&self.names.table) {
                    true => error.with_hint(Advice::to_set(
                        "to add only the locations that have a file, use",
                        "paths_only",
                        &[],
                    )),
                    false => error,
                });
            }
        }
        self.faults.check()?;
        self.check_renames()?;
        let mut report = self.output.finish(&mut self.faults)?;
        notes.extend(self.notes.into_lines(self.sources).chain(self.sources.notes.iter().cloned()));
        report.notes.splice(..0, notes);
        Ok(report)
    }

    fn add_paths(&mut self) -> Result<()> {
        let plan = self.plan(0, &Columns::default())?;
        let places = (0..self.sources.files.len()).map(|file| Place::new(file, 0)).collect();
        self.output.push(
            &plan,
            Chunk { columns: Vec::new(), places, fraction: 1.0 },
            &mut self.faults,
        )
    }

    fn check_renames(&self) -> Result<()> {
        let known = self.last.iter().flat_map(|(columns, _)| &columns.names);
        self.unseen.first().map_or(Ok(()), |old| Err(Error::unknown("column", old, known)))
    }

    fn plan(&mut self, file: usize, columns: &Columns) -> Result<Rc<Plan>> {
        let plan = match &self.last {
            Some((last, plan)) if last == columns => Rc::clone(plan),
            _ => {
                self.unseen.retain(|old| !columns.names.iter().any(|name| is_called(name, old)));
                if let (Some(old), 1) = (self.unseen.first(), self.sources.files.len()) {
                    return Err(Error::unknown("column", old, &columns.names));
                }
                let plan = Rc::new(self.names.plan(&self.labels, columns)?);
                self.output.prepare(&plan)?;
                self.last = Some((columns.clone(), Rc::clone(&plan)));
                plan
            }
        };
        plan.notes.iter().for_each(|note| self.notes.add(file, note));
        Ok(plan)
    }

    fn read(&mut self, file: usize, input: &Input) -> Result<()> {
        let (names, options) = (self.names, self.options);
        let format = input.format(options.format)?;
        if format == Some(Format::Parquet) {
            return self.read_parquet(file, input);
        }
        let sheet = Sheet::find(
            input,
            format,
            options,
            &|name| names.expects(name),
            self.precedent.as_ref(),
        )?;
        self.faults.units[file] = sheet.unit();
        let plan = self
            .plan(file, sheet.columns())
            .map_err(|error| self.with_other_header(&sheet, error))?;
        self.precedent = sheet.precedent();
        let (was_faultless, mut converter) =
            (self.faults.is_empty(), Converter::new(&sheet, file, &plan, options));
        let rows = converter
            .run(&mut |chunk, faults| self.output.push(&plan, chunk, faults), &mut self.faults)?;
        if was_faultless && !self.faults.is_empty() {
            self.hint_at_asides(&sheet, file);
        }
        if rows == 0 {
            self.output.push_rowless(&plan, file, &mut self.faults)?;
        }
        converter.padded().for_each(|column| self.output.mark_padded(column));
        sheet.notes.iter().for_each(|note| self.notes.add(file, note));
        converter
            .notes(self.sources.are_many())
            .for_each(|note| self.notes.add(file, note.for_caller(options.caller)));
        Ok(())
    }

    fn read_parquet(&mut self, file: usize, input: &Input) -> Result<()> {
        let (names, mut reader) =
            (self.names, parquet::Reader::open(input.path(), self.options.round_times)?);
        let columns = Columns::new(reader.names.clone(), &|name| names.expects(name));
        let (plan, total) = (self.plan(file, &columns)?, reader.rows);
        self.faults.units[file] = "row";
        let ImportOptions { missing, skipped_lines, skipped_last, .. } = self.options;
        if !(missing.is_empty() && skipped_lines.is_empty() && *skipped_last == 0) {
            let note =
                "Parquet is read as it is: no row was skipped, and no value taken for missing";
            self.notes.add(file, note);
        }
        let (mut rows, mut row_numbers) = (0, RowNumbers::Unseen);
        reader.scan(|batch| {
            let places: Vec<Place> =
                (rows + 1..).take(batch.num_rows()).map(|row| Place::new(file, row)).collect();
            rows += batch.num_rows() as u64;
            if let Some(&unnamed) = plan.unnamed.first() {
                for row in 0..batch.num_rows() {
                    row_numbers.see(
                        &arrays::value_at(batch.column(unnamed), row, &Type::Unknown)?.to_string(),
                    );
                }
            }
            let columns = convert::typed(&batch, &plan, &places, &mut self.faults);
            if self.faults.is_empty() {
                let chunk = Chunk { columns, places, fraction: rows as f64 / total.max(1) as f64 };
                self.output.push(&plan, chunk, &mut self.faults)?;
            }
            Ok(if self.faults.is_full() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            })
        })?;
        if let Some(note) =
            plan.unnamed.first().and_then(|&at| row_numbers.note(&columns.names[at]))
        {
            self.notes.add(file, note.for_caller(self.options.caller));
        }
        if rows == 0 { self.output.push_rowless(&plan, file, &mut self.faults) } else { Ok(()) }
    }

    /// If the columns do not fit because the header is elsewhere, the hint says where.
    fn with_other_header(&self, sheet: &Sheet<'_>, error: Error) -> Error {
        let is_about_columns = matches!(
            error.kind(),
            ErrorKind::UnknownName | ErrorKind::Value | ErrorKind::Ambiguous
        );
        match OtherHeader::find(sheet, self.options) {
            Ok(Some(other)) if is_about_columns => error.with_hint(Advice::new(|caller| {
                let case = match other {
                    OtherHeader::Absent(_) => "the file has no header".to_owned(),
                    OtherHeader::Lines(first, last) if first == last => {
                        format!("the header is {} {first}", sheet.unit())
                    }
                    OtherHeader::Lines(first, last) => {
                        format!("the header is {}s {first} to {last}", sheet.unit())
                    }
                };
                format!("if {case}, say so with {}", other.options(caller))
            })),
            _ => error,
        }
    }

    /// If the first fault is in a row that seems not to be data, the hint says how to skip all such.
    fn hint_at_asides(&mut self, sheet: &Sheet<'_>, file: usize) {
        let Ok(asides) = Asides::find(sheet) else { return };
        let (leading, trailing) = (asides.leading_lines(), &asides.trailing);
        let all = [&leading[..], trailing].concat();
        let first = self.faults.found.iter_mut().min_by_key(|(place, _)| *place);
        let Some((_, error)) =
            first.filter(|(place, _)| place.file() == file && all.contains(&place.line()))
        else {
            return;
        };
        let lines: Vec<String> = all.iter().map(u64::to_string).collect();
        let what = match &lines[..] {
            [only] => format!("{} {only} is not data, leave it", sheet.unit()),
            several => format!("{}s {} are not data, leave them", sheet.unit(), several.join(", ")),
        };
        *error = error.clone().with_hint(Advice::new(|caller| {
            // Files of different lengths end on different lines.
            let options = match self.sources.are_many() && !trailing.is_empty() {
                true => {
                    let count = self.options.skipped_last + trailing.len() as u64;
                    format!(
                        "{} {}",
                        skipping(&leading, caller),
                        caller.option("skip_last", &[Argument::Number(count)])
                    )
                }
                false => skipping(&all, caller),
            };
            format!("if {what} out with {}", options.trim_start())
        }));
    }
}
