//! Reads the rows of each table, mends and converts them, and compares the copy with them.

use std::sync::Arc;

use arrow::array::RecordBatch;
use mysql::Value;
use rustc_hash::FxHashMap;

use super::catalog::SourceTable;
use super::checksum::Checksum;
use super::client::Client;
use super::options::Mysql;
use super::references::{Changes, Mender, spelling};
use super::report::{Compared, CopyReport};
use super::values::Converter;
use crate::database::transfer::codecs::Decoder;
use crate::database::{Loader, Transaction, WriteOptions, catalog};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::schema::{DefaultValue, Schema, Table};
use crate::value::Name;
use crate::value::arrays::arrow_error;
use crate::value::arrays::sizes::BATCH_BYTES;

/// The copy of all the tables. Without a `target` it is a dry run.
pub(super) struct Transfer<'a> {
    pub(super) client: &'a Client,
    pub(super) options: &'a Mysql,
    pub(super) schema: &'a Schema,
    pub(super) tables: &'a [SourceTable],
    pub(super) target: Option<&'a Transaction>,
}

impl Transfer<'_> {
    pub(super) fn run(&self, report: &mut CopyReport) -> Result<()> {
        let (mut changes, mut done) = (FxHashMap::<Name, Changes>::default(), 0);
        let total = self.tables.iter().map(|table| table.estimated_rows + 1).sum::<u64>() as f64;
        for table in self.tables {
            let progress = |rows: u64| {
                let share = (done + rows.min(table.estimated_rows)) as f64 / total;
                self.options.listener.iter().for_each(|listener| listener(&table.name, share));
            };
            let changed = self.table(table, &changes, &progress, report);
            let changed = changed.map_err(|error| {
                error.without_row().context(format_args!("cannot copy {}", table.name))
            })?;
            changes.extend((!changed.is_empty()).then(|| (table.name.clone(), changed)));
            done += table.estimated_rows + 1;
        }
        Ok(())
    }

    /// Copies one table, and returns what has become of its keys, where its children need to know.
    fn table(
        &self,
        source: &SourceTable,
        changes: &FxHashMap<Name, Changes>,
        progress: &dyn Fn(u64),
        report: &mut CopyReport,
    ) -> Result<Changes> {
        let table = self.schema.shared(&source.name);
        let mut reader = self.reader(source, table, changes)?;
        let stores = self
            .target
            .map(|it| it.with_session(|session| session.stores_for_writing()))
            .transpose()?;
        let decoder = Decoder {
            folders: &|name| self.options.stores.get(name).cloned(),
            target: stores.as_ref(),
        };
        let mut read = 0;
        progress(0);
        self.client.each(reader.query(), |rows| {
            read += rows.len() as u64;
            let mut bytes = 0;
            for row in rows {
                bytes += reader.add(row.unwrap(), &decoder)?;
                if bytes >= BATCH_BYTES {
                    bytes = self.client.check().and_then(|()| reader.flush()).map(|()| 0)?;
                }
            }
            progress(read);
            reader.flush()
        })?;
        reader
            .menders
            .iter()
            .for_each(|it| it.add_to(&source.name, self.options.drops_orphans, report));
        reader.converters.iter().for_each(|it| it.add_to(report));
        let (rows, expected) = (self.client.count(&source.in_sql())?, reader.checksum);
        let mut compared =
            Compared { name: source.name.clone(), rows, checksum: expected.sum, copy: None };
        if let Some(target) = self.target {
            report.refusal().map_or(Ok(()), Err)?;
            reader.loader.map(Loader::finish).transpose()?;
            carry_counter(source, table, target)?;
            let copied = checksum_of(table, target)?;
            if copied != expected || read != rows {
                let message = format!(
                    "the copy differs from the source: {} rows with the checksum {:016x}, for {rows} with {:016x}",
                    copied.rows, copied.sum, expected.sum
                );
                return Err(Error::new(ErrorKind::Integrity, message));
            }
            compared.copy = Some((copied.rows, copied.sum));
        }
        report.tables.push(compared);
        Ok(reader.changes.unwrap_or_default())
    }

    fn reader<'r>(
        &'r self,
        source: &'r SourceTable,
        table: &'r Arc<Table>,
        changes: &'r FxHashMap<Name, Changes>,
    ) -> Result<Reader<'r>> {
        let mut menders = Vec::new();
        for reference in &source.references {
            for parent in self.tables.iter().filter(|it| it.name == reference.parent) {
                menders.push(Mender::new(
                    self.client,
                    source,
                    reference,
                    parent,
                    changes.get(&parent.name),
                )?);
            }
        }
        menders.retain(Mender::has_work);
        let position = |name: &str| source.columns.iter().position(|column| column.name == name);
        // Only the hidden key of a table that declares none has another name, and it comes first.
        let converters = source.columns.iter().map(|it| {
            Converter::new(
                source,
                it,
                &table.heading[table.heading.position(&it.name).unwrap_or(0)],
                self.options,
            )
        });
        Ok(Reader {
            source,
            table,
            key: source.key.iter().filter_map(|name| position(name)).collect(),
            menders,
            converters: converters.collect(),
            loader: self
                .target
                .map(|it| it.loader(&table.name, &WriteOptions::new()))
                .transpose()?,
            checksum: Checksum::default(),
            changes: self.schema.children(table).next().map(|_| Changes::default()),
        })
    }
}

/// Takes the rows of one table.
struct Reader<'a> {
    source: &'a SourceTable,
    table: &'a Table,
    /// The positions of the key among the source's columns.
    key: Vec<usize>,
    menders: Vec<Mender<'a>>,
    /// One for each of the source's columns.
    converters: Vec<Converter<'a>>,
    loader: Option<Loader<'a>>,
    checksum: Checksum,
    /// It is `None` if the table has no children.
    changes: Option<Changes>,
}

impl Reader<'_> {
    fn query(&self) -> String {
        let (columns, joins): (Vec<_>, String) =
            self.converters.iter().enumerate().map(|(at, it)| it.in_sql(self.source, at)).unzip();
        format!("SELECT {} FROM {} AS t{joins}", columns.join(", "), self.source.in_sql())
    }

    /// Adds a row, and returns how many bytes it has brought from files.
    fn add(&mut self, stored: Vec<Value>, decoder: &Decoder<'_>) -> Result<usize> {
        let place = || {
            let each = self.key.iter().map(|&at| {
                format!("{}: {}", self.source.columns[at].name, stored[at].as_sql(true))
            });
            format!("{{{}}}", Vec::from_iter(each).join(", "))
        };
        let mut mended = (!self.menders.is_empty()).then(|| stored.clone());
        if let Some(mended) = &mut mended {
            let has_parents = self.menders.iter_mut().all(|it| it.mend(&stored, mended, &place));
            let (old, new) =
                (self.key.iter().map(|&at| &stored[at]), self.key.iter().map(|&at| &mended[at]));
            if let Some(changes) =
                self.changes.as_mut().filter(|_| !has_parents || !old.clone().eq(new.clone()))
            {
                changes.insert(spelling(old), has_parents.then(|| new.cloned().collect()));
            }
            if !has_parents {
                return Ok(0);
            }
        }
        let values = self.converters.iter_mut().zip(mended.as_ref().unwrap_or(&stored));
        values.map(|(converter, value)| converter.push(value, decoder, &place)).sum()
    }

    /// Hands on the rows that were added. Once a value is refused, the rest are only counted.
    fn flush(&mut self) -> Result<()> {
        let heading = &self.table.heading;
        let columns = self.converters.iter_mut().map(|it| Ok((it.attribute.name(), it.take()?)));
        let mut columns = columns.collect::<Result<Vec<_>>>()?;
        columns.sort_by_key(|(name, _)| heading.position(name));
        let batch = RecordBatch::try_from_iter(columns).map_err(arrow_error)?;
        self.checksum.add(heading, batch.columns());
        match &mut self.loader {
            Some(loader) if self.converters.iter().all(Converter::is_sound) => {
                loader.push(batch)?;
                loader.commit_if_heavy()
            }
            _ => Ok(()),
        }
    }
}

/// Keeps the numbers of deleted rows from being given again.
fn carry_counter(source: &SourceTable, table: &Table, target: &Transaction) -> Result<()> {
    let is_numbered =
        table.columns.iter().any(|it| it.default == Some(DefaultValue::AutoIncrement));
    match source.next_number.filter(|_| is_numbered) {
        Some(next) => target
            .with_session(|session| catalog::set_counter(session, table, next.saturating_sub(1))),
        None => Ok(()),
    }
}

/// Reads the copy of a table back as any query would, with the files of its stores.
fn checksum_of(table: &Table, target: &Transaction) -> Result<Checksum> {
    let mut checksum = Checksum::default();
    for rows in Expr::table(table.name()).stream(target)? {
        rows?.batches().iter().for_each(|batch| checksum.add(&table.heading, batch.columns()));
    }
    Ok(checksum)
}
