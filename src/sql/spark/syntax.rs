//! Spark's query syntax: its names and clauses.

use std::borrow::Cow;

use super::{SYNTAX, Spark, aggregates, casts, functions, json, literal, operators, types};
use crate::error::{Error, ErrorKind, Result};
use crate::plan::scalar::{Aggregate, Function, JsonRead, Scalar};
use crate::plan::{Abilities, AsOfJoins, Grouping};
use crate::schema::{Attribute, Heading};
use crate::sql::query_syntax::{
    CATALOG_SCHEMA, NullSafeJoin, QuerySyntax, Quirks, RowsFromArrays, SemiJoins, Unnesting,
    write_quoted,
};
use crate::syntax::sql::{Lexer, read_raw};
use crate::value::{Type, Value};

/// Spark counts the rows of a `LIMIT` and its `OFFSET` in 32 bits.
const MAX_TOP_ROWS: u64 = i32::MAX as u64;

const QUIRKS: Quirks = Quirks {
    // Joining first would shuffle every row.
    grouping: Grouping::BeforeJoin,
    abilities: Abilities {
        as_of: AsOfJoins::Absent,
        frames_quantiles: true,
        prefers_grouping: false,
        selects_without_sorting: false,
    },
    // Spark does not copy a subquery that it takes for nondeterministic.
    evaluates_once_with: Some("monotonically_increasing_id() >= 0"),
    mishandles_lone_sort_terms: false,
    ranks_in_32_bits: true,
    plans_by_data: false,
    filters_beneath_limits: false,
    prunes_by_limits: false,
    misrecords_float_bounds: false,
    // Nothing in Spark's SQL prevents this inlining, and the copies can exhaust its driver.
    inlines_everything: true,
    hides_aggregates: true,
    attaches_rows: false,
    // Spark itself finds the subqueries that it needs to shuffle only once.
    materializes: false,
    types_strings: true,
};

impl QuerySyntax for Spark {
    fn name(&self) -> &'static str {
        "Spark"
    }

    fn quirks(&self) -> &'static Quirks {
        &QUIRKS
    }

    fn write_identifier(&self, out: &mut String, name: &str) {
        write_quoted(out, name, '`');
    }

    fn foreign_identifier(&self, name: &str) -> String {
        SYNTAX.identifier(name)
    }

    fn foreign_column(&self, column: &str, ty: &Type, _: bool) -> String {
        types::read_column(column, ty)
    }

    /// On Spark such a table is a temporary view, and those are in no schema.
    fn catalog_table(&self, name: &str) -> String {
        SYNTAX.identifier(&format!("{CATALOG_SCHEMA}.{name}"))
    }

    fn type_name(&self, ty: &Type) -> String {
        types::type_name(ty)
    }

    fn string(&self, text: &str) -> String {
        literal::string(text)
    }

    fn typed_literal(&self, value: &Value, ty: &Type) -> String {
        literal::literal(value, ty)
    }

    fn call(&self, function: Function, call: &Scalar) -> Cow<'static, str> {
        functions::call(function, call)
    }

    fn cast(&self, from: &Type, to: &Type) -> Result<Cow<'static, str>> {
        Ok(casts::cast("{0}", from, to)?.into())
    }

    fn json(&self, read: &JsonRead) -> String {
        json::read(read)
    }

    fn operator(&self, scalar: &Scalar) -> Result<Option<String>> {
        Ok(operators::operator_template(scalar))
    }

    fn aggregate(&self, aggregate: &Aggregate, _: bool) -> Result<Cow<'static, str>> {
        aggregates::aggregate_template(aggregate)
    }

    fn extra_args(&self, scalar: &Scalar) -> Result<Vec<String>> {
        operators::extra_args(scalar)
    }

    fn bind(&self, args: &[&str], body: &str) -> String {
        let fields = args.iter().enumerate().map(|(index, arg)| format!("{arg} AS a{index}"));
        let fields: Vec<String> = fields.collect();
        format!("transform(array(struct({})), _bound -> {body})[0]", fields.join(", "))
    }

    fn bound_name(&self, index: usize) -> String {
        format!("_bound.a{index}")
    }

    fn raw(&self, text: &str) -> Result<String> {
        Ok(format!("({})", read_raw(text, Lexer::Spark)?))
    }

    /// Spark would drop `= TRUE`, and make one chain that overflows its stack.
    fn opaque_brackets(&self) -> [&'static str; 2] {
        ["transform(array(", "), _truth -> _truth)[0]"]
    }

    fn misreads_alternatives(&self, _: &[Scalar]) -> bool {
        false
    }

    fn sort_key(&self, atom: &str, ty: &Type) -> String {
        operators::sort_key(atom, ty)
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

    /// Spark has no `GROUP BY ()`, but any `HAVING` makes all rows one group.
    fn single_group<'a>(&self, having: &'a str) -> [&'a str; 2] {
        ["", if having.is_empty() { "count(*) >= 0" } else { having }]
    }

    fn rows_from_arrays(&self) -> Option<RowsFromArrays> {
        Some(|columns| {
            let arrays = columns.iter().map(|(values, ty)| literal::array(values, ty));
            format!("SELECT inline(arrays_zip({}))", arrays.collect::<Vec<_>>().join(", "))
        })
    }

    fn unnesting(&self, list: &str) -> Unnesting {
        Unnesting {
            index: "(CAST(_each._place AS BIGINT) + 1)".to_owned(),
            element: "_each._item".to_owned(),
            clause: format!("LATERAL VIEW posexplode({list}) _each AS _place, _item"),
        }
    }

    fn check_top(&self, limit: Option<u64>, offset: Option<u64>) -> Result<()> {
        if limit.unwrap_or(0).saturating_add(offset.unwrap_or(0)) <= MAX_TOP_ROWS {
            return Ok(());
        }
        let message = format!("on Spark, a Top cannot reach past row {MAX_TOP_ROWS}");
        Err(Error::new(ErrorKind::Unsupported, message).about("Top"))
    }

    fn read_every_value(&self, columns: &[String]) -> Vec<String> {
        columns.iter().map(|column| format!("count({column})")).collect()
    }

    fn create_catalog_schema(&self) -> Option<String> {
        None
    }

    fn parquet_view(&self, name: &str, heading: &Heading, path: &str) -> Option<String> {
        let column = |own: &Attribute| {
            format!("{} {}", SYNTAX.identifier(&own.name), self.type_name(&own.ty))
        };
        let columns: Vec<String> = heading.attributes().iter().map(column).collect();
        Some(format!(
            "CREATE OR REPLACE TEMPORARY VIEW {name} ({}) USING parquet OPTIONS (path {})",
            columns.join(", "),
            self.string(&without_wildcards(path)),
        ))
    }
}

fn without_wildcards(path: &str) -> String {
    let escape = |letter: char| r"\*?[]{}".contains(letter).then_some('\\');
    path.chars().flat_map(|letter| escape(letter).into_iter().chain([letter])).collect()
}
