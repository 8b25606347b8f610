//! Divides staged rows of large values into parts, which the engine reads one at a time.

use arrow::array::{AsArray, RecordBatch};
use arrow::datatypes::Int64Type;

use crate::database::connection::session::Session;
use crate::error::Result;
use crate::schema::Table;
use crate::sql::storage::staged::Staged;
use crate::value::arrays::sizes::{PART_BYTES, heavy_bytes};

#[derive(Default)]
pub(super) struct Parts {
    /// The last place of each part that is full.
    pub(super) cuts: Vec<i64>,
    /// The bytes of heavy rows in the part that is not yet full.
    bytes: usize,
}

impl Parts {
    /// Adds a batch for `table` to the temporary table `staging`.
    pub(super) fn append(
        &mut self,
        session: &mut Session,
        table: &Table,
        staging: &str,
        batch: &RecordBatch,
    ) -> Result<()> {
        session.append(staging, batch)?;
        self.bytes += heavy_bytes(batch);
        let Some(groups) = session.row_groups().filter(|_| self.bytes >= PART_BYTES) else {
            return Ok(());
        };
        let places = batch.column(table.heading.len()).as_primitive::<Int64Type>();
        self.cuts.extend(places.values().last());
        self.bytes = 0;
        session.execute_all(Staged::new(session.syntax, table, staging).gap(groups.rows_at_once))
    }
}
