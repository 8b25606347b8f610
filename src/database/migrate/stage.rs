//! Works out the rows that a SQL table will have, and refuses a value that would not survive.

use std::io::{BufReader, BufWriter, Seek};
use std::ops::ControlFlow;
use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray, RecordBatch, StringArray};
use arrow::datatypes::Int32Type;
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;

use super::versions::VersionLists;
use crate::database::connection::session::Session;
use crate::engine::Delivery;
use crate::error::{Error, Result};
use crate::rows::Rows;
use crate::schema::{Attribute, Heading, Table};
use crate::sql::storage::reshape::{self, Part, Reshape};
use crate::value::arrays::{self, Builder, arrow_error, value_at};
use crate::value::{Key, Retyping};

/// A SQL table's change, with the rows that it leads to.
pub(super) struct Staged {
    pub(super) reshape: Reshape,
    /// A relation with the new rows: a temporary table, or a subquery on the old ones.
    pub(super) rows: String,
    is_set_aside: bool,
}

impl Staged {
    /// `from` is the relation with the old rows.
    pub(super) fn new(
        session: &mut Session,
        mut reshape: Reshape,
        from: &str,
        versions: Option<VersionLists<'_>>,
    ) -> Result<Self> {
        let all: Vec<usize> = (0..reshape.new.len()).collect();
        let needs = |at: &usize, work| reshape.retyping(*at) == Some(work);
        if versions.is_some() || all.iter().any(|at| needs(at, Retyping::Converts)) {
            let rows = converted(session, &reshape, from, versions.as_ref())?;
            reshape.is_refilled = true;
            return Ok(Self { reshape, rows, is_set_aside: true });
        }
        if all.iter().any(|at| needs(at, Retyping::Restricts)) {
            let read = |at: &&usize| reshape.new[**at].in_key || needs(at, Retyping::Restricts);
            let read: Vec<usize> = all.iter().filter(read).copied().collect();
            scan(session, &reshape, &read, from, |_| Ok(()))?;
        }
        let rows = reshape::as_relation(&reshape.select(&all, from));
        Ok(Self { reshape, rows, is_set_aside: false })
    }

    /// Copies the rows to a temporary table, if the table is about to lose them.
    pub(super) fn set_aside(&mut self, session: &mut Session) -> Result<()> {
        if self.reshape.is_refilled && !std::mem::replace(&mut self.is_set_aside, true) {
            let temporary = session.temporary(&reshape::select_all(&self.rows))?;
            self.rows = session.syntax.identifier(&temporary);
        }
        Ok(())
    }
}

/// Converts all the rows into a temporary table. They pass through a file, since a connection cannot
/// write while it reads, and they may not fit in memory.
fn converted(
    session: &mut Session,
    reshape: &Reshape,
    from: &str,
    versions: Option<&VersionLists<'_>>,
) -> Result<String> {
    let (mut file, all) = (tempfile::tempfile()?, Vec::from_iter(0..reshape.new.len()));
    let empty = Rows::new(reshape.new.clone(), Vec::new())?;
    let schema = empty.batches()[0].schema();
    let mut writer = StreamWriter::try_new(BufWriter::new(&file), &schema).map_err(spooling)?;
    scan(session, reshape, &all, from, |mut columns| {
        if let Some(versions) = versions {
            rewrite_versions(&mut columns, &reshape.new, versions)?;
        }
        let batch = RecordBatch::try_new(Arc::clone(&schema), columns).map_err(arrow_error)?;
        writer.write(&batch).map_err(spooling)
    })?;
    writer.finish().map_err(spooling)?;
    drop(writer);
    file.rewind()?;
    let temporary = session.temporary_name();
    session.create_temporary(&temporary, &reshape.new)?;
    for batch in StreamReader::try_new(BufReader::new(file), None).map_err(spooling)? {
        session.append(&temporary, &batch.map_err(spooling)?)?;
    }
    Ok(session.syntax.identifier(&temporary))
}

fn spooling(error: arrow::error::ArrowError) -> Error {
    Error::from(std::io::Error::other(error)).context("cannot keep the rows in a temporary file")
}

/// Passes the columns at `positions`, which include the key, to `sink` in their new types.
fn scan(
    session: &mut Session,
    reshape: &Reshape,
    positions: &[usize],
    from: &str,
    mut sink: impl FnMut(Vec<ArrayRef>) -> Result<()>,
) -> Result<()> {
    let read = Heading::new(positions.iter().map(|&at| {
        let old =
            reshape.predecessor(at).filter(|_| reshape.retyping(at) != Some(Retyping::Widens));
        Attribute { ty: old.unwrap_or(&reshape.new[at]).ty.clone(), ..reshape.new[at].clone() }
    }));
    let mut convert = |batch: &RecordBatch| {
        let columns = batch.columns().iter().zip(read.attributes()).zip(positions);
        let columns = columns.map(|((column, old), &at)| {
            let new = &reshape.new[at];
            retyped(column, old, new).map_err(|(row, error)| {
                let place = key_at(batch, &read, row).map(|key| place_of(reshape, &key));
                let change = format!(
                    "cannot change '{}.{}' to {}",
                    reshape.change.new.name, new.name, new.ty
                );
                error.context(format!("{change}, {}", place.unwrap_or_default())).about(new.name())
            })
        });
        sink(columns.collect::<Result<_>>()?)
    };
    let mut outcome = Ok(());
    session.query(&reshape.select(positions, from), Delivery::Streamed, &mut |batch| {
        let rows = Rows::new(read.clone(), vec![batch]);
        outcome = rows.and_then(|rows| rows.batches().iter().try_for_each(&mut convert));
        if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    outcome
}

fn retyped(
    column: &ArrayRef,
    old: &Attribute,
    new: &Attribute,
) -> Result<ArrayRef, (usize, Error)> {
    match old.ty.retyping_to(&new.ty) {
        Retyping::Widens => Ok(Arc::clone(column)),
        Retyping::Restricts => arrays::fit(column, &new.ty),
        Retyping::Converts => {
            let mut builder = Builder::new(&new.ty);
            for row in 0..column.len() {
                let value =
                    value_at(column, row, &old.ty).and_then(|it| it.retyped(&old.ty, &new.ty));
                value.and_then(|value| builder.push(&value)).map_err(|error| (row, error))?;
            }
            builder.finish().map_err(|error| (0, error))
        }
    }
}

fn rewrite_versions(
    columns: &mut [ArrayRef],
    heading: &Heading,
    lists: &VersionLists<'_>,
) -> Result<()> {
    let (at, recipes) = (heading.require(Table::INPUT_VERSIONS)?, heading.require(Table::RECIPE)?);
    let entries =
        columns[at].as_string::<i32>().iter().zip(columns[recipes].as_primitive::<Int32Type>());
    let texts =
        entries.map(|(text, recipe)| lists.rewritten(text?, recipe?).or(text.map(Into::into)));
    columns[at] = Arc::new(texts.collect::<StringArray>());
    Ok(())
}

fn key_at(batch: &RecordBatch, heading: &Heading, row: usize) -> Result<Key> {
    let value = |at| Ok((heading[at].name(), value_at(batch.column(at), row, &heading[at].ty)?));
    heading.key().map(value).collect()
}

/// Says where the row of this key is, as in `in the history at {subject: 1, version: 2}`.
pub(super) fn place_of(reshape: &Reshape, key: &Key) -> String {
    match reshape.part {
        Part::Rows => format!("at {key}"),
        Part::History => format!("in the history at {key}"),
        Part::Provenance => format!("in the provenance at {key}"),
    }
}
