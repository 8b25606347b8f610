//! The fingerprint of a row. It is stored and may move to another engine, so
//! `docs/storage-format.md` fixes its every byte.

use crate::plan::scalar::Scalar;
use crate::sql::Dialect;
use crate::value::Type;

impl Dialect {
    /// A template for the first 60 bits of the MD5 of the arguments' spellings.
    pub(super) fn fingerprint(self, args: &[Scalar]) -> String {
        let spellings = args.iter().enumerate().map(|(index, arg)| {
            let spelling = self.spelling(&format!("{{{index}}}"), arg.ty(), 0);
            if arg.is_nullable() { or_null(&spelling) } else { spelling }
        });
        let spellings: Vec<String> = spellings.collect();
        match self {
            Self::DuckDb => {
                let row = spellings.join(", ',', ");
                format!("CAST('0x' || left(md5(concat({row})), 15) AS BIGINT)")
            }
            Self::Postgres => {
                let row = spellings.join(" || ',' || ");
                format!("CAST(CAST('x' || left(md5({row}), 15) AS BIT(60)) AS BIGINT)")
            }
            Self::Spark => {
                let row = spellings.join(", ',', ");
                format!("bigint(conv(left(md5(concat({row})), 15), 16, 10))")
            }
        }
    }

    /// Text that no other value of the type has, and whose end can be told. NULL for NULL.
    fn spelling(self, value: &str, ty: &Type, depth: usize) -> String {
        let text = self.as_text(value);
        match ty {
            Type::Float32 | Type::Float64 => {
                let bits = self.as_text(&self.float_bits(value, ty));
                // DuckDB's files and Parquet's do not keep the sign of a zero.
                format!(
                    "CASE WHEN {value} = 'NaN' THEN 'nan' WHEN {value} = 0 THEN '0' ELSE {bits} END"
                )
            }
            Type::Bytes => format!("md5({value})"),
            Type::List(element) => self.list_spelling(value, element, depth),
            _ if ty.is_text() || matches!(ty, Type::Json | Type::Unknown) => {
                format!("(length({text}) || ':' || {text})")
            }
            _ => text,
        }
    }

    fn as_text(self, value: &str) -> String {
        format!("CAST({value} AS {})", self.type_name(&Type::Text))
    }

    /// Engines print floats differently, but their bits alike.
    fn float_bits(self, value: &str, ty: &Type) -> String {
        let (bytes, integer) = if *ty == Type::Float32 { (4, "INTEGER") } else { (8, "BIGINT") };
        match self {
            Self::DuckDb => format!("CAST(CAST({value} AS BIT) AS {integer})"),
            Self::Postgres => format!(
                "CAST(CAST('x' || encode(float{bytes}send({value}), 'hex') AS BIT({})) AS {integer})",
                bytes * 8
            ),
            Self::Spark => super::spark::float_bits(value, ty),
        }
    }

    fn list_spelling(self, list: &str, element: &Type, depth: usize) -> String {
        let name = format!("_element{depth}");
        let element = or_null(&self.spelling(&name, element, depth + 1));
        let elements = match self {
            Self::DuckDb => format!("list_transform({list}, lambda {name}: {element})"),
            Self::Postgres => format!(
                "ARRAY(SELECT {element} FROM unnest({list}) WITH ORDINALITY AS _list({name}, _n) \
                 ORDER BY _n)"
            ),
            Self::Spark => format!("transform({list}, {name} -> {element})"),
        };
        let join = if self == Self::Spark { "array_join" } else { "array_to_string" };
        format!("CASE WHEN {list} IS NOT NULL THEN '[' || {join}({elements}, ',') || ']' END")
    }
}

fn or_null(spelling: &str) -> String {
    format!("coalesce({spelling}, '~')")
}
