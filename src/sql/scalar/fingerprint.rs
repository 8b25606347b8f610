//! The fingerprint of a row. It is stored, so `docs/storage-format.md` fixes its every byte.

use crate::plan::scalar::Scalar;
use crate::value::Type;

/// The first 60 bits of the MD5 of the arguments' spellings, with commas between them.
pub(super) fn in_duckdb(args: &[Scalar]) -> String {
    let spellings = args.iter().enumerate().map(|(index, arg)| {
        let spelling = spelling(&format!("{{{index}}}"), arg.ty(), 0);
        if arg.is_nullable() { or_null(&spelling) } else { spelling }
    });
    let spellings: Vec<String> = spellings.collect();
    format!("CAST('0x' || left(md5(concat({})), 15) AS BIGINT)", spellings.join(", ',', "))
}

/// Text that no other value of the type has, and whose end can be told. NULL for NULL.
fn spelling(value: &str, ty: &Type, depth: usize) -> String {
    let text = format!("CAST({value} AS VARCHAR)");
    // Engines print floats differently, and their bits alike.
    let bits = |integer: &str| {
        format!(
            "CASE WHEN isnan({value}) THEN 'nan' \
             ELSE CAST(CAST(CAST({value} AS BIT) AS {integer}) AS VARCHAR) END"
        )
    };
    match ty {
        Type::Float32 => bits("INTEGER"),
        Type::Float64 => bits("BIGINT"),
        Type::Bytes => format!("md5({value})"),
        Type::List(element) => {
            let name = format!("_element{depth}");
            let element = or_null(&spelling(&name, element, depth + 1));
            let elements = format!("list_transform({value}, lambda {name}: {element})");
            format!("('[' || array_to_string({elements}, ',') || ']')")
        }
        _ if ty.is_text() || matches!(ty, Type::Json | Type::Unknown) => {
            format!("(strlen({text}) || ':' || {text})")
        }
        _ => text,
    }
}

fn or_null(spelling: &str) -> String {
    format!("coalesce({spelling}, '~')")
}
