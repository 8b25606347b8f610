//! The digests and sizes that a table keeps beside its large values.
//!
//! A digest is the MD5 of bytes, or of the spelling that a list has in a fingerprint. An engine
//! computes the same one where none is kept (`sql/scalar/fingerprint.rs`).

use std::io::Write;
use std::sync::Arc;

use arrow::array::{Array, ArrayRef, AsArray, Int64Array, StringArray};
use arrow::datatypes::{DataType, Float32Type, Float64Type};
use md5::{Digest, Md5};
use rayon::prelude::*;

use super::sizes::bytes_in;
use super::value_at;
use crate::error::Result;
use crate::value::Type;
use crate::value::print::hex;

/// How much of a spelling is gathered before it is hashed.
const BUFFER_BYTES: usize = 16 << 10;
/// From this size of a column on, its rows are shared among threads.
const PARALLEL_BYTES: usize = 1 << 20;

/// The column of digests and the column of sizes for `column`, whose type must have them.
pub(crate) fn digests_and_sizes(column: &ArrayRef) -> Result<[ArrayRef; 2]> {
    let digest = |row| column.is_valid(row).then(|| digest(column, row)).transpose();
    let digests: Result<Vec<Option<String>>> = match bytes_in(column, 0..column.len()) {
        ..PARALLEL_BYTES => (0..column.len()).map(digest).collect(),
        _ => (0..column.len()).into_par_iter().map(digest).collect(),
    };
    let sizes = (0..column.len()).map(|row| bytes_in(column, row..row + 1) as i64);
    Ok([
        Arc::new(StringArray::from(digests?)),
        Arc::new(Int64Array::new(sizes.collect(), column.nulls().cloned())),
    ])
}

fn digest(column: &dyn Array, row: usize) -> Result<String> {
    if let Some(bytes) = column.as_binary_opt::<i32>() {
        return Ok(hex(&Md5::digest(bytes.value(row))));
    }
    let (mut hash, mut rest) = (Md5::new(), Vec::new());
    spell_list(&column.as_list::<i32>().value(row), &mut hash, &mut rest)?;
    Ok(hex(&hash.chain_update(rest).finalize()))
}

fn spell_list(elements: &dyn Array, hash: &mut Md5, out: &mut Vec<u8>) -> Result<()> {
    let (narrow, wide) =
        (elements.as_primitive_opt::<Float32Type>(), elements.as_primitive_opt::<Float64Type>());
    out.push(b'[');
    for at in 0..elements.len() {
        out.extend((at > 0).then_some(b','));
        match (narrow.map(|it| it.value(at)), wide.map(|it| it.value(at))) {
            _ if elements.is_null(at) => out.push(b'~'),
            (Some(number), _) => spell_float(number.into(), (number.to_bits() as i32).into(), out)?,
            (_, Some(number)) => spell_float(number, number.to_bits() as i64, out)?,
            _ if matches!(elements.data_type(), DataType::List(_)) => {
                spell_list(&elements.as_list::<i32>().value(at), hash, out)?
            }
            _ => write!(out, "{}", value_at(elements, at, &Type::Unknown)?)?,
        }
        if out.len() > BUFFER_BYTES {
            hash.update(&out);
            out.clear();
        }
    }
    out.push(b']');
    Ok(())
}

fn spell_float(number: f64, bits: i64, out: &mut Vec<u8>) -> std::io::Result<()> {
    match number {
        0.0 => out.write_all(b"0"),
        _ if number.is_nan() => out.write_all(b"nan"),
        _ => write!(out, "{bits}"),
    }
}
