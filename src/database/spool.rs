//! Batches that wait in a temporary file, since a connection can do nothing else while it reads and
//! they may not fit in memory.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Seek};

use arrow::array::RecordBatch;
use arrow::error::ArrowError;
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;

use crate::error::{Error, Result};
use crate::value::arrays::sizes::split;

#[derive(Default)]
pub(super) struct Spool(Option<StreamWriter<BufWriter<File>>>);

impl Spool {
    /// Adds a batch, which must have the schema of the earlier ones.
    pub(super) fn push(&mut self, batch: &RecordBatch) -> Result<()> {
        let writer = match &mut self.0 {
            Some(writer) => writer,
            none => none.insert(
                StreamWriter::try_new_buffered(tempfile::tempfile()?, batch.schema_ref())
                    .map_err(failure)?,
            ),
        };
        split(batch).iter().try_for_each(|piece| writer.write(piece)).map_err(failure)
    }

    pub(super) fn into_batches(self) -> Result<impl Iterator<Item = Result<RecordBatch>>> {
        let reader = self.0.map(|writer| {
            let mut file = writer.into_inner()?.into_inner().map_err(io::Error::from)?;
            file.rewind()?;
            StreamReader::try_new(BufReader::new(file), None)
        });
        Ok(reader
            .transpose()
            .map_err(failure)?
            .into_iter()
            .flatten()
            .map(|batch| batch.map_err(failure)))
    }
}

fn failure(error: ArrowError) -> Error {
    Error::from(io::Error::other(error)).context("cannot keep the rows in a temporary file")
}
