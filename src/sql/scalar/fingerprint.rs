//! The fingerprint of a row: the first 60 bits of the MD5 of its values' spellings.
//!
//! A fingerprint is stored and may move to another engine, so `docs/storage-format.md` fixes its
//! every byte.

use crate::plan::scalar::{Function, Op, Scalar};
use crate::sql::QuerySyntax;
use crate::value::Type;

/// The parts of a fingerprint that each engine writes in its own way.
pub(crate) trait Fingerprinting: QuerySyntax {
    /// The first 60 bits of the MD5 of these texts, joined by commas, as an integer.
    fn digest(&self, spellings: &[String]) -> String;

    /// The bits of a float as a signed integer. Engines print floats differently, but not bits.
    fn float_bits(&self, value: &str, ty: &Type) -> String;

    /// The texts that `element` makes of each element of `list`, which it calls `name`, joined by
    /// commas.
    fn join_elements(&self, list: &str, name: &str, element: &str) -> String;
}

/// The template for the fingerprint of `args`.
pub(crate) fn fingerprint(sql: &impl Fingerprinting, args: &[Scalar]) -> String {
    let spellings = args.iter().enumerate().map(|(index, arg)| {
        let gap = format!("{{{index}}}");
        let is_spelt = *arg.op() == Op::Call(Function::Digest);
        let spelling = if is_spelt { gap } else { spelling(sql, &gap, arg.ty(), 0) };
        if arg.is_nullable() { or_null(&spelling) } else { spelling }
    });
    sql.digest(&spellings.collect::<Vec<_>>())
}

/// The template for the digest of a value of type `ty`.
pub(crate) fn digest(sql: &impl Fingerprinting, ty: &Type) -> String {
    match ty {
        Type::Text => "{0}".to_owned(),
        Type::List(_) => format!("md5({})", spelling(sql, "{0}", ty, 0)),
        _ => spelling(sql, "{0}", ty, 0),
    }
}

/// Encodes `value` as a text that no other value of the type has, and whose end can be told. It is
/// NULL for NULL.
fn spelling(sql: &impl Fingerprinting, value: &str, ty: &Type, depth: usize) -> String {
    let as_text = |value: &str| format!("CAST({value} AS {})", sql.type_name(&Type::Text));
    let (text, ty) = (as_text(value), ty.in_engine());
    match ty {
        Type::Float32 | Type::Float64 => {
            let bits = as_text(&sql.float_bits(value, ty));
            // Both zeros are spelt alike, since DuckDB's files and Parquet's do not keep the sign.
            format!(
                "CASE WHEN {value} = 'NaN' THEN 'nan' WHEN {value} = 0 THEN '0' ELSE {bits} END"
            )
        }
        Type::Bytes => format!("md5({value})"),
        Type::List(element) => {
            let name = format!("_element{depth}");
            let element = or_null(&spelling(sql, &name, element, depth + 1));
            let elements = sql.join_elements(value, &name, &element);
            format!("CASE WHEN {value} IS NOT NULL THEN '[' || {elements} || ']' END")
        }
        _ if ty.is_text() || matches!(ty, Type::Json | Type::Unknown) => {
            format!("(length({text}) || ':' || {text})")
        }
        _ => text,
    }
}

fn or_null(spelling: &str) -> String {
    format!("coalesce({spelling}, '~')")
}
