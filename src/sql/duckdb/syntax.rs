//! DuckDB's query syntax: its names, types, literals and clauses.

use std::borrow::Cow;

use super::{DuckDb, SYNTAX, aggregates, casts, functions, json, like, parquet, rewriter};
use crate::error::Result;
use crate::plan::scalar::{Aggregate, Function, JsonRead, Op, Scalar};
use crate::plan::{Abilities, AsOfJoins, Grouping};
use crate::schema::Heading;
use crate::sql::literal::{self, Extensions, signed};
use crate::sql::query_syntax::{
    CATALOG_SCHEMA, NullSafeJoin, QuerySyntax, Quirks, RowsFromArrays, SemiJoins, Unnesting,
    write_quoted,
};
use crate::sql::scalar::like::token;
use crate::syntax::sql::{Lexer, read_raw};
use crate::value::print::quoted;
use crate::value::{Type, Value};

const QUIRKS: Quirks = Quirks {
    // DuckDB aggregates about as fast as it joins.
    grouping: Grouping::BeforeJoin,
    abilities: Abilities {
        as_of: AsOfJoins::Keyword,
        frames_quantiles: true,
        prefers_grouping: true,
        selects_without_sorting: true,
    },
    evaluates_once_with: None,
    // DuckDB 1.5 turns such a window into an aggregate, and can fail in doing so.
    mishandles_lone_sort_terms: true,
    ranks_in_32_bits: false,
    // DuckDB plans by the range of values in each column.
    plans_by_data: true,
    // DuckDB 1.5 pushes a join's keys beneath a LIMIT or an OFFSET, which then counts other rows.
    filters_beneath_limits: true,
    // DuckDB skips the row groups that seem to lie past the limit, and counts deleted rows when it
    // judges that.
    prunes_by_limits: true,
    // DuckDB answers from statistics, which can hold a zero that only stood in for NULLs.
    misrecords_float_bounds: true,
    inlines_everything: false,
    hides_aggregates: false,
    attaches_rows: true,
    materializes: true,
    types_strings: true,
};

const LITERALS: Extensions = Extensions {
    // Without an exponent, DuckDB would read a decimal.
    double: |number| {
        let text = format!("{number:?}");
        signed(if text.contains('e') { text } else { text + "e0" })
    },
    bytes: |hex| format!("unhex('{hex}')"),
    list: |elements, ty| match ty {
        Some(ty) => format!("CAST([{}] AS {})", elements.join(", "), DuckDb.type_name(ty)),
        None => format!("[{}]", elements.join(", ")),
    },
};

impl QuerySyntax for DuckDb {
    fn name(&self) -> &'static str {
        "DuckDB"
    }

    fn quirks(&self) -> &'static Quirks {
        &QUIRKS
    }

    fn write_identifier(&self, out: &mut String, name: &str) {
        write_quoted(out, name, '"');
    }

    fn foreign_identifier(&self, name: &str) -> String {
        SYNTAX.identifier(name)
    }

    fn foreign_column(&self, column: &str, ty: &Type, is_collated: bool) -> String {
        let cast = |value: &str| format!("CAST({value} AS {})", self.type_name(ty));
        // A cast keeps the collation. A list cannot be given another, so it goes through JSON.
        match is_collated {
            true if ty.is_text() => format!("{} COLLATE \"C\"", cast(column)),
            true if is_list_of_text(ty) => cast(&format!("to_json({column})")),
            _ => cast(column),
        }
    }

    fn catalog_table(&self, name: &str) -> String {
        SYNTAX.qualified(Some(CATALOG_SCHEMA), name)
    }

    fn type_name(&self, ty: &Type) -> String {
        let name = match ty {
            Type::Int8 => "TINYINT",
            Type::Int16 => "SMALLINT",
            Type::Int32 => "INTEGER",
            Type::Int64 => "BIGINT",
            Type::UInt8 => "UTINYINT",
            Type::UInt16 => "USMALLINT",
            Type::UInt32 => "UINTEGER",
            Type::UInt64 => "UBIGINT",
            Type::Float32 => "FLOAT",
            Type::Float64 => "DOUBLE",
            Type::Bool => "BOOLEAN",
            Type::Char(_) | Type::Varchar(_) | Type::Text | Type::Enum(_) | Type::Unknown => {
                "VARCHAR"
            }
            Type::Date => "DATE",
            Type::Time => "TIME",
            Type::DateTime => "TIMESTAMP",
            Type::Uuid => "UUID",
            Type::Json => "JSON",
            Type::Bytes | Type::NdArray(_) | Type::Object | Type::Attach => "BLOB",
            Type::FilePath(_) | Type::Stored(..) => return self.type_name(ty.in_engine()),
            Type::Decimal(precision, scale) => return format!("DECIMAL({precision}, {scale})"),
            Type::List(element) => return format!("{}[]", self.type_name(element)),
        };
        name.to_owned()
    }

    fn string(&self, text: &str) -> String {
        if !text.contains(char::is_control) {
            return quoted(text);
        }
        let mut pieces = Vec::new();
        for piece in text.split_inclusive(char::is_control) {
            match piece.chars().next_back().filter(|last| last.is_control()) {
                Some(control) => {
                    pieces.push(quoted(piece.trim_end_matches(control)));
                    pieces.push(format!("chr({})", u32::from(control)));
                }
                None => pieces.push(quoted(piece)),
            }
        }
        format!("concat({})", pieces.join(", "))
    }

    fn typed_literal(&self, value: &Value, ty: &Type) -> String {
        literal::standard(SYNTAX, &LITERALS, value, ty)
    }

    fn call(&self, function: Function, call: &Scalar) -> Cow<'static, str> {
        functions::call(function, call)
    }

    fn cast(&self, from: &Type, to: &Type) -> Result<Cow<'static, str>> {
        Ok(casts::cast(from, to))
    }

    fn json(&self, read: &JsonRead) -> String {
        json::read(read)
    }

    fn operator(&self, scalar: &Scalar) -> Result<Option<String>> {
        Ok(like::like_template(scalar)
            .or_else(|| rewriter::safe_template(scalar).map(str::to_owned)))
    }

    fn aggregate(&self, aggregate: &Aggregate, in_window: bool) -> Result<Cow<'static, str>> {
        Ok(aggregates::aggregate_template(aggregate, in_window))
    }

    fn extra_args(&self, scalar: &Scalar) -> Result<Vec<String>> {
        let texts = match scalar.op() {
            Op::Json(read) => vec![json::pointer(&read.path)],
            Op::Like { escape, .. } => {
                [token(*escape)].into_iter().chain(escape.map(String::from)).collect()
            }
            _ => Vec::new(),
        };
        Ok(texts.iter().map(|text| self.string(text)).collect())
    }

    fn bind(&self, args: &[&str], body: &str) -> String {
        let fields = args.iter().enumerate().map(|(index, arg)| format!("'a{index}': {arg}"));
        let fields: Vec<String> = fields.collect();
        format!("list_transform([{{{}}}], lambda bound: {body})[1]", fields.join(", "))
    }

    fn bound_name(&self, index: usize) -> String {
        format!("bound['a{index}']")
    }

    fn raw(&self, text: &str) -> Result<String> {
        Ok(format!("({})", read_raw(text, Lexer::DuckDb)?))
    }

    fn opaque_brackets(&self) -> [&'static str; 2] {
        ["(", ") = TRUE"]
    }

    fn misreads_alternatives(&self, alternatives: &[Scalar]) -> bool {
        rewriter::resembles_null_safe_equality(alternatives)
    }

    fn sort_key(&self, atom: &str, _: &Type) -> String {
        atom.to_owned()
    }

    fn own_column_sort_key(&self, atom: &str, ty: &Type) -> String {
        self.sort_key(atom, ty)
    }

    fn semi_joins(&self) -> SemiJoins {
        SemiJoins::Keywords
    }

    fn null_safe_join(&self) -> Option<NullSafeJoin> {
        None
    }

    fn single_group<'a>(&self, having: &'a str) -> [&'a str; 2] {
        ["()", having]
    }

    /// Many rows reach DuckDB as a temporary table instead.
    fn rows_from_arrays(&self) -> Option<RowsFromArrays> {
        None
    }

    fn unnesting(&self, list: &str) -> Unnesting {
        Unnesting {
            index: format!("unnest(range(1, len({list}) + 1))"),
            element: format!("unnest({list})"),
            clause: String::new(),
        }
    }

    fn check_top(&self, _: Option<u64>, _: Option<u64>) -> Result<()> {
        Ok(())
    }

    fn read_every_value(&self, columns: &[String]) -> Vec<String> {
        vec![format!("max(hash({}))", columns.join(", "))]
    }

    fn create_catalog_schema(&self) -> Option<String> {
        Some(format!("CREATE SCHEMA {}", SYNTAX.identifier(CATALOG_SCHEMA)))
    }

    fn parquet_view(&self, name: &str, heading: &Heading, path: &str) -> Option<String> {
        Some(parquet::view(name, heading, path))
    }
}

fn is_list_of_text(ty: &Type) -> bool {
    matches!(ty, Type::List(element) if element.is_text() || is_list_of_text(element))
}
