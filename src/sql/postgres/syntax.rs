//! PostgreSQL's query syntax: its names, literals and clauses.

use std::borrow::Cow;

use super::literal::{array, escaped_string};
use super::names::{collation, stored_name};
use super::types::{check_type, type_name};
use super::{Postgres, SYNTAX, aggregates, casts, functions, json, operators};
use crate::error::Result;
use crate::plan::scalar::{Aggregate, Function, JsonRead, Scalar};
use crate::plan::{Abilities, AsOfJoins, Grouping};
use crate::schema::Heading;
use crate::sql::literal::{self, Extensions};
use crate::sql::query_syntax::{
    CATALOG_SCHEMA, NullSafeJoin, QuerySyntax, Quirks, RowsFromArrays, SemiJoins, Unnesting,
    write_quoted,
};
use crate::syntax::sql::{Lexer, read_raw};
use crate::value::print::quoted;
use crate::value::{Type, Value};

const QUIRKS: Quirks = Quirks {
    // An index finds the rows of a few groups much faster than all rows can be aggregated.
    grouping: Grouping::AfterJoin,
    abilities: Abilities {
        as_of: AsOfJoins::Indexed,
        frames_quantiles: false,
        prefers_grouping: false,
        selects_without_sorting: false,
    },
    evaluates_once_with: None,
    mishandles_lone_sort_terms: false,
    ranks_in_32_bits: false,
    plans_by_data: false,
    filters_beneath_limits: false,
    prunes_by_limits: false,
    misrecords_float_bounds: false,
    inlines_everything: false,
    hides_aggregates: true,
    // A role that may only read may not make temporary tables either.
    attaches_rows: false,
    materializes: true,
    types_strings: false,
};

const LITERALS: Extensions = Extensions {
    double: |number| format!("CAST('{number:?}' AS FLOAT8)"),
    bytes: |hex| format!("decode('{hex}', 'hex')"),
    list: |elements, ty| match ty {
        None if !elements.is_empty() => format!("(ARRAY[{}])", elements.join(", ")),
        _ => {
            let ty = ty.map_or("TEXT[]".to_owned(), type_name);
            format!("CAST(ARRAY[{}] AS {ty})", elements.join(", "))
        }
    },
};

impl QuerySyntax for Postgres {
    fn name(&self) -> &'static str {
        "PostgreSQL"
    }

    fn quirks(&self) -> &'static Quirks {
        &QUIRKS
    }

    fn write_identifier(&self, out: &mut String, name: &str) {
        write_quoted(out, &stored_name(name), '"');
    }

    /// Another tool's name is used as it is, even one that relata would store under another name.
    fn foreign_identifier(&self, name: &str) -> String {
        let mut quoted = String::new();
        write_quoted(&mut quoted, name, '"');
        quoted
    }

    fn foreign_column(&self, column: &str, ty: &Type, _: bool) -> String {
        // The slice makes the array start at index 1, wherever it started before.
        let slice = if matches!(ty, Type::List(_)) { "[:]" } else { "" };
        // Two columns that each have a collation of their own could not be compared.
        let collation = if collation(ty).is_empty() { "" } else { " COLLATE \"default\"" };
        format!("(CAST({column} AS {})){slice}{collation}", type_name(ty))
    }

    fn catalog_table(&self, name: &str) -> String {
        SYNTAX.qualified(Some(CATALOG_SCHEMA), name)
    }

    fn type_name(&self, ty: &Type) -> String {
        type_name(ty)
    }

    fn string(&self, text: &str) -> String {
        if text.contains(char::is_control) { escaped_string(text) } else { quoted(text) }
    }

    fn typed_literal(&self, value: &Value, ty: &Type) -> String {
        literal::standard(SYNTAX, &LITERALS, value, ty)
    }

    fn call(&self, function: Function, call: &Scalar) -> Cow<'static, str> {
        functions::call(function, call)
    }

    fn cast(&self, from: &Type, to: &Type) -> Result<Cow<'static, str>> {
        Ok(casts::cast("{0}", from, to).into())
    }

    fn json(&self, read: &JsonRead) -> String {
        json::read(read)
    }

    fn operator(&self, scalar: &Scalar) -> Result<Option<String>> {
        check_type(scalar.ty())?;
        Ok(operators::operator_template(scalar))
    }

    fn aggregate(&self, aggregate: &Aggregate, _: bool) -> Result<Cow<'static, str>> {
        aggregates::aggregate_template(aggregate)
    }

    fn extra_args(&self, scalar: &Scalar) -> Result<Vec<String>> {
        operators::extra_args(scalar)
    }

    /// `OFFSET` keeps the server from writing the arguments into the body after all.
    fn bind(&self, args: &[&str], body: &str) -> String {
        let fields = args.iter().enumerate().map(|(index, arg)| format!("{arg} AS a{index}"));
        let fields: Vec<String> = fields.collect();
        format!("(SELECT {body} FROM (SELECT {} OFFSET 0) AS _bound)", fields.join(", "))
    }

    fn bound_name(&self, index: usize) -> String {
        format!("_bound.a{index}")
    }

    /// Inside `CASE` the server refuses every set-returning function, a user's own too.
    fn raw(&self, text: &str) -> Result<String> {
        Ok(format!("CASE WHEN TRUE THEN ({}) END", read_raw(text, Lexer::Postgres)?))
    }

    fn opaque_brackets(&self) -> [&'static str; 2] {
        ["(", ") = TRUE"]
    }

    fn misreads_alternatives(&self, _: &[Scalar]) -> bool {
        false
    }

    fn sort_key(&self, atom: &str, ty: &Type) -> String {
        format!("{atom}{}", collation(ty))
    }

    /// Such a column has the right collation already, and naming it makes the server copy each row.
    fn own_column_sort_key(&self, atom: &str, _: &Type) -> String {
        atom.to_owned()
    }

    fn semi_joins(&self) -> SemiJoins {
        SemiJoins::Exists(|table, on| match on {
            "" => format!("EXISTS (SELECT FROM {table})"),
            _ => format!("EXISTS (SELECT FROM {table} WHERE {on})"),
        })
    }

    fn null_safe_join(&self) -> Option<NullSafeJoin> {
        Some(operators::hashable_same)
    }

    fn single_group<'a>(&self, having: &'a str) -> [&'a str; 2] {
        ["()", having]
    }

    fn rows_from_arrays(&self) -> Option<RowsFromArrays> {
        Some(|columns| {
            let arrays =
                columns.iter().map(|(values, ty)| format!("unnest({})", array(values, ty)));
            format!("SELECT {}", arrays.collect::<Vec<_>>().join(", "))
        })
    }

    fn unnesting(&self, list: &str) -> Unnesting {
        Unnesting {
            index: format!("generate_series(1, CAST(cardinality({list}) AS BIGINT))"),
            element: format!("unnest({list})"),
            clause: String::new(),
        }
    }

    fn check_top(&self, _: Option<u64>, _: Option<u64>) -> Result<()> {
        Ok(())
    }

    fn read_every_value(&self, columns: &[String]) -> Vec<String> {
        vec![format!("max(length(CAST(ROW({}) AS text)))", columns.join(", "))]
    }

    fn create_catalog_schema(&self) -> Option<String> {
        Some(format!("CREATE SCHEMA {}", SYNTAX.identifier(CATALOG_SCHEMA)))
    }

    fn parquet_view(&self, _: &str, _: &Heading, _: &str) -> Option<String> {
        None
    }
}
