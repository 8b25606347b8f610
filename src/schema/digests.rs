//! The hidden columns in which a table keeps the digest and the size of each large value.
//!
//! They only save work. Where a table lacks them, an engine computes the same from the values.

use std::sync::Arc;

use arrow::array::ArrayRef;

use super::{Attribute, Column, Heading, Schema, Source, Table, TableChange};
use crate::error::Result;
use crate::value::arrays::digest::digests_and_sizes;
use crate::value::arrays::{build, value_at};
use crate::value::{Name, Type, Value};

const DIGEST: &str = "_digest.";
const SIZE: &str = "_size.";

impl Attribute {
    /// The hidden columns of this attribute: its digest, and then its size.
    pub(crate) fn hidden_columns(&self) -> [Self; 2] {
        [(DIGEST, Type::Text), (SIZE, Type::Int64)].map(|(start, ty)| Self {
            nullable: true,
            ..Self::new(format!("{start}{}", self.name), ty)
        })
    }

    pub(crate) fn is_hidden(&self) -> bool {
        self.name.starts_with(DIGEST) || self.name.starts_with(SIZE)
    }

    /// What the hidden columns hold for `value`.
    pub(crate) fn hidden_values(&self, value: &Value) -> Result<[Value; 2]> {
        let [digest, size] = digests_and_sizes(&build([value].into_iter(), &self.ty)?)?;
        Ok([value_at(&digest, 0, &Type::Text)?, value_at(&size, 0, &Type::Int64)?])
    }
}

impl Heading {
    /// Adds the hidden columns of this heading to the others, which are given in their order.
    pub(crate) fn with_digests_of(&self, given: Vec<ArrayRef>) -> Result<Vec<ArrayRef>> {
        let (mut given, mut columns) = (given.into_iter(), Vec::<ArrayRef>::new());
        for attribute in self.attributes() {
            match attribute.name.strip_prefix(DIGEST) {
                Some(name) => columns.extend(digests_and_sizes(&columns[self.require(name)?])?),
                None if attribute.is_hidden() => {}
                None => columns.extend(given.next()),
            }
        }
        Ok(columns)
    }
}

impl Table {
    /// The positions of the attributes that can have hidden columns. Keys and references have none,
    /// since a rekey changes them inside the engine.
    pub(crate) fn digested(&self) -> impl Iterator<Item = usize> {
        let is_reference =
            |at: &usize| self.foreign_keys.iter().any(|key| key.columns.contains(at));
        let secondary = self.key_len()..self.heading.len();
        secondary.filter(move |at| self.heading[*at].ty.has_digest() && !is_reference(at))
    }

    /// This table with its hidden columns as further attributes.
    pub(crate) fn with_digests(self: &Arc<Self>) -> Arc<Self> {
        if self.digested().next().is_none() {
            return Arc::clone(self);
        }
        let hidden = self.digested().flat_map(|at| self.heading[at].hidden_columns());
        let heading = Heading::new(self.heading.attributes().iter().cloned().chain(hidden));
        let mut columns = self.columns.clone();
        columns.resize(heading.len(), Column::default());
        Arc::new(Self { heading, columns, ..Self::clone(self) })
    }

    /// `positions`, and then those of their hidden columns, if this table has any.
    pub(crate) fn and_hidden(&self, positions: &[usize]) -> Vec<usize> {
        let hidden = positions.iter().flat_map(|&at| self.heading[at].hidden_columns());
        positions
            .iter()
            .copied()
            .chain(hidden.filter_map(|it| self.heading.position(it.name())))
            .collect()
    }
}

impl Schema {
    /// Whether the SQL tables of the table of this name have hidden columns, where it needs any.
    pub(crate) fn keeps_digests(&self, table: &Name) -> bool {
        self.undigested.as_ref().is_some_and(|lacking| !lacking.contains(table))
    }

    /// `table` with the columns that its SQL tables have.
    pub(crate) fn as_stored(&self, table: &Arc<Table>) -> Arc<Table> {
        if self.keeps_digests(&table.name) { table.with_digests() } else { Arc::clone(table) }
    }
}

impl TableChange {
    /// This change with the hidden columns, which the table has afterwards in any case.
    pub(crate) fn as_stored(&self, before: &Schema) -> Result<Self> {
        let had = before.keeps_digests(&self.old.name);
        let [old, renamed] = [&self.old, &self.renamed]
            .map(|it| if had { it.with_digests() } else { Arc::clone(it) });
        let mut sources = self.sources.clone();
        for at in self.new.digested() {
            let new = &self.new.heading[at];
            match &self.sources[at] {
                Source::Added { fill, only_with } => {
                    let added = |fill| Source::Added { fill, only_with: only_with.clone() };
                    sources.extend(new.hidden_values(fill)?.map(added));
                }
                Source::Kept(was) => sources.extend(new.hidden_columns().map(|hidden| {
                    let kept = renamed.heading.position(hidden.name());
                    let kept = kept.filter(|_| renamed.heading[*was].ty.is_spelt_like(&new.ty));
                    kept.map_or(
                        Source::Added { fill: Value::Null, only_with: Vec::new() },
                        Source::Kept,
                    )
                })),
            }
        }
        Ok(Self { old, renamed, new: self.new.with_digests(), sources })
    }

    /// Whether a change that is [`as_stored`](Self::as_stored) keeps values whose digests it lacks.
    pub(crate) fn lacks_digests(&self) -> bool {
        let is_kept = |&at: &usize| matches!(self.sources[at], Source::Kept(_));
        self.new
            .digested()
            .filter(is_kept)
            .any(|at| !self.new.and_hidden(&[at]).iter().all(is_kept))
    }
}
