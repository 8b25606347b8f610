//! The Parquet file that one SQL table has in a snapshot.

use std::fs;
use std::path::Path;

use crate::error::Result;
use crate::rows::parquet::{ParquetWriter, Purpose};
use crate::sql::storage::stored::Stored;

/// Starts the file of `stored` in the snapshot `folder`.
pub(super) fn create(folder: &Path, stored: &Stored) -> Result<ParquetWriter> {
    let path = folder.join(&stored.file);
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    ParquetWriter::create(&path, &stored.heading.with_references(), Purpose::Snapshot)
}
