//! What [`CopyOptions::decode_blobs`](super::CopyOptions::decode_blobs) does to a copy.

use std::path::PathBuf;

use arrow::array::{ArrayRef, AsArray, RecordBatch};
use rustc_hash::FxHashMap;

use super::codecs::{self, Decoder, Fault};
use crate::database::connection::session::Session;
use crate::database::foreign;
use crate::database::stores::Stores;
use crate::error::Result;
use crate::schema::{Attribute, Heading, Table};
use crate::value::arrays::{Builder, arrow_error};
use crate::value::{Name, Type, Value};

/// The attributes that DataJoint has encoded. With none, it changes nothing.
#[derive(Default)]
pub(super) struct Decoding {
    /// The new types, by the names of the table and of the attribute.
    types: FxHashMap<[Name; 2], Type>,
    folders: FxHashMap<Name, PathBuf>,
}

impl Decoding {
    pub(super) fn of(source: &mut Session) -> Result<Self> {
        let marks = foreign::marks(source)?.into_iter();
        let types: FxHashMap<_, _> =
            marks.filter_map(|(names, mark)| Some((names, codecs::type_of(&mark)?))).collect();
        let folder = |store: &Name| {
            let folder = source.folders.given(store).ok_or_else(|| codecs::no_folder(store))?;
            Ok((store.clone(), folder))
        };
        let folders = types.values().filter_map(Type::store).map(folder).collect::<Result<_>>()?;
        Ok(Self { types, folders })
    }

    pub(super) fn folder(&self, store: &str) -> Option<PathBuf> {
        self.folders.get(store).cloned()
    }

    fn type_of(&self, table: &Table, attribute: &Attribute) -> Option<&Type> {
        self.types.get(&[table.name.clone(), attribute.name.clone()])
    }

    pub(super) fn retyped(&self, table: &Table) -> Table {
        let retyped = |own: &Attribute| Attribute {
            ty: self.type_of(table, own).unwrap_or(&own.ty).clone(),
            ..own.clone()
        };
        Table {
            heading: Heading::new(table.heading.attributes().iter().map(retyped)),
            ..table.clone()
        }
    }

    /// The rows of `table` as the target is to hold them, whose files are then in its `stores`.
    pub(super) fn decoded(
        &self,
        table: &Table,
        batch: RecordBatch,
        stores: &Stores,
    ) -> Result<RecordBatch> {
        if self.types.is_empty() {
            return Ok(batch);
        }
        let columns =
            table.heading.attributes().iter().zip(batch.columns()).map(|(own, column)| {
                let column = match self.type_of(table, own) {
                    Some(ty) => {
                        self.column(column, &Attribute { ty: ty.clone(), ..own.clone() }, stores)
                    }
                    None => Ok(column.clone()),
                };
                Ok((own.name(), column.map_err(|error| error.in_attribute(own.name()))?))
            });
        RecordBatch::try_from_iter(columns.collect::<Result<Vec<_>>>()?).map_err(arrow_error)
    }

    fn column(&self, given: &ArrayRef, attribute: &Attribute, stores: &Stores) -> Result<ArrayRef> {
        let (ty, decoder) =
            (&attribute.ty, Decoder { folders: &|it| self.folder(it), target: Some(stores) });
        let mut column = Builder::new(ty.in_engine());
        for row in 0..given.len() {
            match (given.as_binary_opt::<i32>(), given.as_string_opt::<i32>()) {
                _ if given.is_null(row) => column.push(&Value::Null)?,
                (Some(blobs), _) if ty.store().is_none() => {
                    Decoder::push_inline(blobs.value(row), ty, &mut column)?
                }
                (_, references) => {
                    // A file is stored at once, since a batch of small references may stand for many gigabytes.
                    let (reference, mut value) =
                        (references.map_or("", |it| it.value(row)), Builder::new(ty));
                    decoder
                        .push_stored(reference.as_bytes(), ty, &mut value)
                        .map_err(|(Fault::InValue(error) | Fault::InTarget(error))| error)?;
                    column.push_text(
                        stores.put(attribute, value.finish()?)?.as_string::<i32>().value(0),
                    )?;
                }
            }
        }
        column.finish()
    }
}
