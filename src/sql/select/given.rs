//! The rows that came with a query, such as a list of keys, as SQL text.

use arrow::array::RecordBatch;

use super::MAX_ROWS_AS_TEXT;
use crate::error::Result;
use crate::schema::{Attribute, Heading};
use crate::sql::Syntax;
use crate::value::{Type, arrays};

pub(super) fn rows(heading: &Heading, rows: &RecordBatch, syntax: Syntax) -> Result<String> {
    let columns = || heading.attributes().iter().zip(rows.columns());
    let is_single = |own: &Attribute| {
        !matches!(own.ty.in_engine(), Type::List(_) | Type::Bytes | Type::Unknown)
    };
    if rows.num_rows() > MAX_ROWS_AS_TEXT
        && heading.attributes().iter().all(is_single)
        && let Some(from_arrays) = syntax.rows_from_arrays()
    {
        let arrays = columns().map(|(Attribute { ty, .. }, column)| {
            let values = (0..column.len()).map(|row| arrays::value_at(column, row, ty));
            Ok((values.collect::<Result<_>>()?, ty))
        });
        return Ok(from_arrays(&arrays.collect::<Result<Vec<_>>>()?));
    }
    let row = |row: usize| {
        let cells = columns().map(|(Attribute { ty, .. }, column)| {
            Ok(syntax.literal(&arrays::value_at(column, row, ty)?, ty))
        });
        Ok(format!("({})", cells.collect::<Result<Vec<_>>>()?.join(", ")))
    };
    Ok(format!("VALUES {}", (0..rows.num_rows()).map(row).collect::<Result<Vec<_>>>()?.join(", ")))
}
