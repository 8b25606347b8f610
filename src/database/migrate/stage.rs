//! Works out the rows that a SQL table will have, and refuses a value that would not survive.

use std::ops::ControlFlow;
use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray, RecordBatch, StringArray};
use arrow::datatypes::Int32Type;

use super::versions::VersionLists;
use crate::database::connection::session::Session;
use crate::database::spool::Spool;
use crate::database::stores::Stores;
use crate::engine::Delivery;
use crate::error::{Error, Result};
use crate::rows::Rows;
use crate::schema::{Attribute, Heading, Table};
use crate::sql::storage::reshape::{self, Part, Reshape};
use crate::value::arrays::{self, Builder, arrow_error, value_at};
use crate::value::{Key, Retyping};

/// A SQL table's change, with the rows that it leads to.
pub(super) struct NewTable {
    pub(super) reshape: Reshape,
    /// A relation with the new rows: a temporary table, or a subquery on the old ones.
    pub(super) rows: String,
    is_set_aside: bool,
}

impl NewTable {
    /// `from` is the relation with the old rows.
    pub(super) fn new(
        session: &mut Session,
        mut reshape: Reshape,
        from: &str,
        versions: Option<VersionLists<'_>>,
        stores: &Stores,
    ) -> Result<Self> {
        let all: Vec<usize> = (0..reshape.new.len()).collect();
        let lacks_digests = reshape.part != Part::Provenance && reshape.change.lacks_digests();
        let needs = |at: &usize, work| reshape.retyping(*at) == Some(work);
        if versions.is_some() || lacks_digests || all.iter().any(|at| needs(at, Retyping::Converts))
        {
            let rows = converted(session, &reshape, from, versions.as_ref(), stores)?;
            reshape.is_refilled = true;
            return Ok(Self { reshape, rows, is_set_aside: true });
        }
        if all.iter().any(|at| needs(at, Retyping::Restricts)) {
            let read = |at: &&usize| reshape.new[**at].in_key || needs(at, Retyping::Restricts);
            let read: Vec<usize> = all.iter().filter(read).copied().collect();
            scan(session, &reshape, &read, from, stores, |_| Ok(()))?;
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

/// Converts all the rows into a temporary table.
fn converted(
    session: &mut Session,
    reshape: &Reshape,
    from: &str,
    versions: Option<&VersionLists<'_>>,
    stores: &Stores,
) -> Result<String> {
    let (mut spool, new) = (Spool::default(), &reshape.new);
    let visible = Vec::from_iter((0..new.len()).filter(|&at| !new[at].is_hidden()));
    scan(session, reshape, &visible, from, stores, |mut columns| {
        if let Some(versions) = versions {
            rewrite_versions(&mut columns, new, versions)?;
        }
        let columns = new
            .names()
            .zip(new.with_digests_of(columns)?)
            .map(|(name, column)| (name, column, true));
        spool.push(&RecordBatch::try_from_iter_with_nullable(columns).map_err(arrow_error)?)
    })?;
    let temporary = session.temporary_name();
    session.create_temporary(&temporary, new)?;
    spool.into_batches()?.try_for_each(|batch| session.append(&temporary, &batch?))?;
    Ok(session.syntax.identifier(&temporary))
}

/// Passes the columns at `positions`, which include the key, to `sink` as the engine is to hold them.
fn scan(
    session: &mut Session,
    reshape: &Reshape,
    positions: &[usize],
    from: &str,
    stores: &Stores,
    mut sink: impl FnMut(Vec<ArrayRef>) -> Result<()>,
) -> Result<()> {
    let changing = |at: usize| {
        reshape.predecessor(at).filter(|_| reshape.retyping(at) != Some(Retyping::Widens))
    };
    // The file of a value that stays as it is need not be read.
    let held = reshape.new.with_references();
    let read = Heading::new(positions.iter().map(|&at| Attribute {
        ty: changing(at).unwrap_or(&held[at]).ty.clone(),
        ..held[at].clone()
    }));
    let mut convert = |batch: RecordBatch| {
        let batch = Rows::new(read.clone(), vec![batch])?.into_batches().remove(0);
        let columns = batch.columns().iter().zip(positions).map(|(column, &at)| {
            let (new, Some(old)) = (&reshape.new[at], changing(at)) else {
                return Ok(Arc::clone(column));
            };
            let stored = retyped(column, old, new).map_err(|(row, error)| error.in_row(row));
            stored.and_then(|column| stores.put(new, column)).map_err(|error| {
                let key = error.row().and_then(|row| key_at(&batch, &read, row).ok());
                let place = key.map(|key| place_of(reshape, &key)).unwrap_or_default();
                let change = format!(
                    "cannot change '{}.{}' to {}",
                    reshape.change.new.name, new.name, new.ty
                );
                error.without_row().context(format!("{change}, {place}")).about(new.name())
            })
        });
        sink(columns.collect::<Result<_>>()?).map(ControlFlow::Continue)
    };
    for slice in session.slices(&reshape.change.old, from, &reshape.old)? {
        let query = reshape.select(positions, &slice);
        session.try_query(&query, Delivery::Streamed, &mut |batch| {
            stores.resolve(&read, batch, &mut convert)
        })?;
    }
    Ok(())
}

fn retyped(
    column: &ArrayRef,
    old: &Attribute,
    new: &Attribute,
) -> Result<ArrayRef, (usize, Error)> {
    match old.ty.content().retyping_to(new.ty.content()) {
        Retyping::Widens if old.ty.content() == new.ty.content() => Ok(Arc::clone(column)),
        Retyping::Widens | Retyping::Restricts => arrays::fit(column, &new.ty),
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
