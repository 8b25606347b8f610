//! The rows that came with a query, as text.

use arrow::array::RecordBatch;

use super::MOST_ROWS_AS_TEXT;
use crate::error::Result;
use crate::schema::{Attribute, Heading};
use crate::sql::{Dialect, postgres, spark};
use crate::value::{Type, Value, arrays};

pub(super) fn rows(heading: &Heading, rows: &RecordBatch, dialect: Dialect) -> Result<String> {
    let is_single =
        |own: &Attribute| !matches!(own.ty, Type::List(_) | Type::Bytes | Type::Unknown);
    let as_arrays =
        rows.num_rows() > MOST_ROWS_AS_TEXT && heading.attributes().iter().all(is_single);
    Ok(match dialect {
        Dialect::Postgres if as_arrays => {
            let unnested = |values: &[Value], ty: &Type| {
                format!("unnest({})", postgres::literal::array(values, ty))
            };
            format!("SELECT {}", by_column(heading, rows, unnested)?)
        }
        Dialect::Spark if as_arrays => {
            format!("SELECT inline(arrays_zip({}))", by_column(heading, rows, spark::array)?)
        }
        _ => format!("VALUES {}", by_row(heading, rows, dialect)?),
    })
}

fn by_row(heading: &Heading, rows: &RecordBatch, dialect: Dialect) -> Result<String> {
    let row = |row: usize| {
        let cells = heading.attributes().iter().zip(rows.columns()).map(|(attribute, column)| {
            Ok(dialect.literal(&arrays::value_at(column, row, &attribute.ty)?, &attribute.ty))
        });
        Ok(format!("({})", cells.collect::<Result<Vec<_>>>()?.join(", ")))
    };
    Ok((0..rows.num_rows()).map(row).collect::<Result<Vec<_>>>()?.join(", "))
}

fn by_column(
    heading: &Heading,
    rows: &RecordBatch,
    write: impl Fn(&[Value], &Type) -> String,
) -> Result<String> {
    let columns = heading.attributes().iter().zip(rows.columns()).map(|(attribute, column)| {
        let values = (0..column.len()).map(|row| arrays::value_at(column, row, &attribute.ty));
        Ok(write(&values.collect::<Result<Vec<_>>>()?, &attribute.ty))
    });
    Ok(columns.collect::<Result<Vec<_>>>()?.join(", "))
}
