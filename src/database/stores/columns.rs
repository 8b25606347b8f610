//! Turns columns of values into columns of references to stores, and back.

use std::borrow::Cow;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow::array::{Array, ArrayRef, AsArray, RecordBatch, StringArray};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::files::{StoreFolder, hash_of};
use super::folders::Folders;
use super::reference::Reference;
use crate::database::connection::session::{Session, TrySink};
use crate::error::{Error, Result};
use crate::rows::Rows;
use crate::schema::{Attribute, Heading, Schema};
use crate::sql::storage::Access;
use crate::value::arrays::{Builder, arrow_error, packed_at, sizes};
use crate::value::nd_array::npy;
use crate::value::{Attachment, NdArray, Type, Value};

/// The name that stands for all stores among the tables to lock. No table can have it.
const STORES: &str = "@";

/// The stores of a database, as one handle finds them.
pub(crate) struct Stores {
    folders: Arc<Folders>,
    schema: Schema,
    /// Whether references are only worked out, and no file is written.
    is_dry: bool,
}

impl Session {
    pub(crate) fn stores(&self) -> Stores {
        Stores { folders: Arc::clone(&self.folders), schema: self.schema.clone(), is_dry: false }
    }

    /// The stores, for a transaction that adds references. Nothing is cleaned until it has ended.
    pub(crate) fn stores_for_writing(&mut self) -> Result<Stores> {
        self.lock_stores(Access::Shared).map(|()| self.stores())
    }

    /// Waits for the transactions that add references, and keeps others out until this one ends.
    pub(super) fn lock_out_store_writers(&mut self) -> Result<()> {
        self.lock_stores(Access::Exclusive)
    }

    fn lock_stores(&mut self, access: Access) -> Result<()> {
        self.hold_schema()?;
        self.execute_all(
            self.concurrency().and_then(|server| server.lock(vec![STORES.into()], access)),
        )?;
        self.refresh_schema().map(drop)
    }

    /// The rows of an engine's result, with the values that its references stand for.
    pub(crate) fn resolved(&self, heading: &Heading, batches: Vec<RecordBatch>) -> Result<Rows> {
        if !heading.uses_stores() {
            return Rows::new(heading.clone(), batches);
        }
        let (stores, mut pieces) = (self.stores(), Vec::new());
        for batch in batches {
            _ = stores.resolve(heading, batch, &mut |piece| {
                pieces.push(piece);
                Ok(ControlFlow::Continue(()))
            })?;
        }
        Rows::new(heading.clone(), pieces)
    }
}

impl Stores {
    /// The stores that `schema` will have. Unless it is `for_real`, nothing is written to them.
    pub(crate) fn of(self, schema: &Schema, for_real: bool) -> Self {
        Self { schema: schema.clone(), is_dry: !for_real, ..self }
    }

    pub(super) fn shelf(&self, name: &str) -> Result<StoreFolder> {
        let stores = &self.schema.stores;
        self.folders.find(
            name,
            stores.get(name).ok_or_else(|| Error::unknown("store", name, stores.keys()))?,
        )
    }

    /// The folder of a store, if someone chose it.
    pub(crate) fn chosen_folder(&self, name: &str) -> Option<String> {
        self.shelf(name)
            .ok()
            .filter(|shelf| shelf.is_given)?
            .root
            .into_os_string()
            .into_string()
            .ok()
    }

    /// The folder that the first write to a store would make, unless it is there.
    pub(crate) fn unmade_folder(&self, name: &str) -> Option<PathBuf> {
        let shelf = self.shelf(name).ok()?;
        // A folder that someone chose is never made.
        let depth = if shelf.is_given { 1 } else { 3 };
        let unmade = shelf.own.ancestors().take(depth).take_while(|it| !it.exists());
        unmade.last().map(Path::to_owned)
    }

    /// Copies a user's own file from the folder of another tool's store to the same place in `store`,
    /// unless it is there, and returns that place.
    pub(crate) fn take_file(&self, store: &str, folder: &Path, relative: &str) -> Result<String> {
        let target = self.shelf(store)?;
        let source = StoreFolder {
            name: store.to_owned(),
            root: folder.to_owned(),
            own: target.own.clone(),
            is_given: true,
        };
        let reference = source.adopt(relative)?;
        target.copy_from(&source, &reference)?;
        Ok(reference.path.unwrap_or_default())
    }

    /// What an engine is to hold for `column`, which fits `attribute`. An error has its row.
    pub(crate) fn put(&self, attribute: &Attribute, column: ArrayRef) -> Result<ArrayRef> {
        let Some(store) = attribute.ty.store() else { return Ok(column) };
        let put = |row| {
            let reference = column
                .is_valid(row)
                .then(|| self.put_one(&self.shelf(store)?, &attribute.ty, &column, row));
            reference.transpose().map_err(|error| error.in_attribute(attribute.name()).in_row(row))
        };
        let references: Vec<Result<Option<String>>> =
            (0..column.len()).into_par_iter().map(put).collect();
        Ok(Arc::new(references.into_iter().collect::<Result<StringArray>>()?))
    }

    fn put_one(
        &self,
        shelf: &StoreFolder,
        ty: &Type,
        column: &ArrayRef,
        row: usize,
    ) -> Result<String> {
        let (bytes, text) =
            (|| column.as_binary::<i32>().value(row), || column.as_string::<i32>().value(row));
        let mut reference = Reference::default();
        let contents: Cow<'_, [u8]> = match ty.content() {
            _ if matches!(ty, Type::FilePath(_)) => return Ok(shelf.adopt(text())?.spelt()),
            Type::Text | Type::Json => text().as_bytes().into(),
            Type::List(_) => match packed_at(column, row, ty)? {
                Value::NdArray(numbers) => numbers.to_npy().into(),
                other => other.to_json().to_string().into_bytes().into(),
            },
            Type::Attach => {
                let (name, contents) = Attachment::split(bytes())?;
                reference.name = Some(name.to_owned());
                contents.into()
            }
            Type::NdArray(_) => {
                reference.shape = npy::canonical(bytes()).map(|(_, shape, _)| shape);
                bytes().into()
            }
            _ => bytes().into(),
        };
        (reference.size, reference.sha256) = (contents.len() as u64, hash_of(&contents));
        if !self.is_dry {
            shelf.put(&reference, &contents)?;
        }
        Ok(reference.spelt())
    }

    /// Passes an engine's batch to `sink` with values for its references, a bounded piece at a time.
    pub(crate) fn resolve(
        &self,
        heading: &Heading,
        batch: RecordBatch,
        sink: TrySink<'_>,
    ) -> Result<ControlFlow<()>> {
        if !heading.uses_stores() {
            return sink(batch);
        }
        let batch = Rows::new(heading.with_references(), vec![batch])?.into_batches().remove(0);
        let attributes = || heading.attributes().iter().zip(batch.columns());
        let size = |row| {
            let stored = attributes()
                .filter(|(own, column)| matches!(own.ty, Type::Stored(..)) && column.is_valid(row));
            let references = stored.filter_map(|(_, column)| {
                Reference::parse(column.as_string::<i32>().value(row)).ok()
            });
            references.fold(0_usize, |sum, reference| sum.saturating_add(reference.size as usize))
        };
        for rows in sizes::ranges((0..batch.num_rows()).map(size)) {
            let columns = attributes().map(|(attribute, column)| {
                let column = self.get(&attribute.ty, column.slice(rows.start, rows.len()));
                Ok((
                    attribute.name(),
                    column.map_err(|error| error.in_attribute(attribute.name()))?,
                ))
            });
            let piece = RecordBatch::try_from_iter(columns.collect::<Result<Vec<_>>>()?)
                .map_err(arrow_error)?;
            if sink(piece)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn get(&self, ty: &Type, column: ArrayRef) -> Result<ArrayRef> {
        let Some(store) = ty.store() else { return Ok(column) };
        let mut values = Builder::new(ty);
        for text in column.as_string::<i32>() {
            let Some(reference) = text.map(Reference::parse).transpose()? else {
                values.push(&Value::Null)?;
                continue;
            };
            let shelf = self.shelf(store)?;
            match (ty, ty.content()) {
                (Type::FilePath(_), _) => {
                    values.push_text(&shelf.find(&reference)?.to_string_lossy())
                }
                (_, Type::List(_)) => values.push(&list_from(&shelf.get(&reference)?, ty)?),
                (_, Type::Attach) => {
                    let name = reference.name.as_deref().unwrap_or_default();
                    values.push_bytes(&[name.as_bytes(), &[0], &shelf.get(&reference)?])
                }
                _ => values.push_bytes(&[&shelf.get(&reference)?]),
            }?;
        }
        values.finish()
    }

    /// Copies from `source` the files of the references in `batch`, but for those already `copied`.
    /// In a history, a `filepath` may have been replaced since, and is then passed over.
    pub(crate) fn copy_from(
        &self,
        source: &Self,
        heading: &Heading,
        batch: &RecordBatch,
        is_history: bool,
        copied: &mut FxHashSet<(Arc<str>, String)>,
    ) -> Result<()> {
        for (attribute, column) in heading.attributes().iter().zip(batch.columns()) {
            let Some(store) = attribute.ty.store() else { continue };
            for text in column.as_string::<i32>().iter().flatten() {
                if !copied.insert((Arc::clone(store), text.to_owned())) {
                    continue;
                }
                let (reference, from) = (Reference::parse(text)?, source.shelf(store)?);
                if !(is_history && reference.path.is_some() && from.check(&reference).is_err()) {
                    self.shelf(store)?.copy_from(&from, &reference)?;
                }
            }
        }
        Ok(())
    }
}

fn list_from(contents: &[u8], ty: &Type) -> Result<Value> {
    match contents.starts_with(npy::MAGIC) {
        true => Value::NdArray(NdArray::from_npy(contents)?).fit(ty),
        false => Value::parse(&String::from_utf8_lossy(contents), ty),
    }
}
