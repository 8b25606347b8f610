//! What an engine must say about its SQL before relata can write queries for it.
//!
//! No method has a default, so the compiler lists all that a new engine still needs. Methods that
//! give a *template* give SQL with a gap for each argument; see `scalar/template.rs`.

use std::borrow::Cow;

use crate::error::Result;
use crate::plan::scalar::{Aggregate, Function, JsonRead, Scalar};
use crate::plan::{Abilities, Grouping};
use crate::schema::{Heading, StoredName, Table};
use crate::value::{Type, Value};

/// The SQL schema that holds the catalog, and the history and provenance of tables.
pub(crate) const CATALOG_SCHEMA: &str = "_relata";

/// The query syntax of one engine, as it is passed around.
pub(crate) type Syntax = &'static dyn QuerySyntax;

/// How one engine spells names, values, functions and clauses.
pub(crate) trait QuerySyntax: Sync {
    /// The engine's name, for messages.
    fn name(&self) -> &'static str;

    /// How the engine's planner behaves, where that decides which SQL is right or fast.
    fn quirks(&self) -> &'static Quirks;

    /// Appends any name as an identifier. It is always quoted, so no list of keywords is needed.
    fn write_identifier(&self, out: &mut String, name: &str);

    /// The identifier of a table or column that another tool named.
    fn foreign_identifier(&self, name: &str) -> String;

    /// Another tool's `column`, converted so that it behaves as relata's type `ty` does.
    fn foreign_column(&self, column: &str, ty: &Type, is_collated: bool) -> String;

    /// The qualified name of a table in [`CATALOG_SCHEMA`].
    fn catalog_table(&self, name: &str) -> String;

    /// The engine's type for a column or a cast.
    fn type_name(&self, ty: &Type) -> String;

    /// `text` as a string literal. Control characters are spelt out, so the SQL is safe to print.
    fn string(&self, text: &str) -> String;

    /// `value`, which holds no NUL, as an atom. `ty` is unknown only if the value has no type.
    fn typed_literal(&self, value: &Value, ty: &Type) -> String;

    /// The template of a call of `function`.
    fn call(&self, function: Function, call: &Scalar) -> Cow<'static, str>;

    /// The template of a cast.
    fn cast(&self, from: &Type, to: &Type) -> Result<Cow<'static, str>>;

    /// The template that reads inside a JSON document.
    fn json(&self, read: &JsonRead) -> String;

    /// A template for `scalar` if the standard spelling would be wrong or too slow on this engine.
    fn operator(&self, scalar: &Scalar) -> Result<Option<String>>;

    /// The template of an aggregate.
    fn aggregate(&self, aggregate: &Aggregate, in_window: bool) -> Result<Cow<'static, str>>;

    /// The atoms for the gaps that follow those of the arguments, such as a path in JSON.
    fn extra_args(&self, scalar: &Scalar) -> Result<Vec<String>>;

    /// `body`, in which each of `args` is computed once and called by its [`Self::bound_name`].
    fn bind(&self, args: &[&str], body: &str) -> String;

    /// The name by which the body of [`Self::bind`] refers to the argument at `index`.
    fn bound_name(&self, index: usize) -> String;

    /// Trusted SQL as an atom, or an error unless it is one expression to this engine.
    fn raw(&self, text: &str) -> Result<String>;

    /// What stands before and after a condition to keep the planner from merging it with the
    /// `AND` or `OR` around it.
    fn opaque_brackets(&self) -> [&'static str; 2];

    /// Whether the planner would change the meaning of an `OR` of these alternatives, unless each
    /// is put in [`Self::opaque_brackets`].
    fn misreads_alternatives(&self, alternatives: &[Scalar]) -> bool;

    /// An expression that sorts as `atom` should: text by code point, and a NULL last inside a
    /// list.
    fn sort_key(&self, atom: &str, ty: &Type) -> String;

    /// Like [`Self::sort_key`], for a column of one of relata's own tables.
    fn own_column_sort_key(&self, atom: &str, ty: &Type) -> String;

    /// How the engine writes a semi join or an anti join.
    fn semi_joins(&self) -> SemiJoins;

    /// How to write a join under which NULL equals NULL, if `IS NOT DISTINCT FROM` would be slow.
    fn null_safe_join(&self) -> Option<NullSafeJoin>;

    /// The contents of `GROUP BY` and of `HAVING` that make one row of a select which has no
    /// aggregate, given the condition that it has for `HAVING`, if any. An empty one is left out.
    fn single_group<'a>(&self, having: &'a str) -> [&'a str; 2];

    /// How to write many rows as one array for each column, if that is faster than `VALUES`.
    fn rows_from_arrays(&self) -> Option<RowsFromArrays>;

    /// How to make a row of each element of the atom `list`.
    fn unnesting(&self, list: &str) -> Unnesting;

    /// Refuses a limit or an offset that the engine cannot count to.
    fn check_top(&self, limit: Option<u64>, offset: Option<u64>) -> Result<()>;

    /// Aggregates that make the engine read every value of these columns, which it would not do
    /// for a count that its statistics can give.
    fn read_every_value(&self, columns: &[String]) -> Vec<String>;

    /// The statement that makes [`CATALOG_SCHEMA`], if the engine needs one.
    fn create_catalog_schema(&self) -> Option<String>;

    /// The statement that makes the Parquet file at `path` stand for the table `name`, if the
    /// engine can read snapshots.
    fn parquet_view(&self, name: &str, heading: &Heading, path: &str) -> Option<String>;
}

/// Facts about an engine's planner. They choose between forms of standard SQL only.
pub(crate) struct Quirks {
    /// Whether an `aggr` of few groups is faster with its join first or last.
    pub(crate) grouping: Grouping,
    /// Which windows and as-of joins the engine is given as they are.
    pub(super) abilities: Abilities,
    /// A condition that always holds, and that makes the engine compute a common subquery once,
    /// if it would not otherwise.
    pub(super) evaluates_once_with: Option<&'static str>,
    /// A filter on a `row_number` can fail, unless that has several sort terms.
    pub(super) mishandles_lone_sort_terms: bool,
    /// `row_number` and the ranks are 32-bit integers.
    pub(super) ranks_in_32_bits: bool,
    /// A plan holds only for the data that it was made on, so a query must be planned and run in
    /// one transaction.
    pub(crate) plans_by_data: bool,
    /// The keys of a join may filter a scan beneath a `LIMIT`, unless that is materialized.
    pub(super) filters_beneath_limits: bool,
    /// An ordered and limited select can lose rows, unless it has a filter.
    pub(super) prunes_by_limits: bool,
    /// The `min` or `max` of a whole column of floats can be wrong, unless it has a filter.
    pub(super) misrecords_float_bounds: bool,
    /// A common subquery or a computed attribute is copied to each place that uses it.
    pub(super) inlines_everything: bool,
    /// Some templates are subqueries or lambdas, which cannot hold an aggregate of the select
    /// around them.
    pub(super) hides_aggregates: bool,
    /// A session that only reads can still be given a temporary table.
    pub(super) attaches_rows: bool,
    /// A subquery in `WITH` can be marked `MATERIALIZED`.
    pub(super) materializes: bool,
    /// A string literal has a type without a cast.
    pub(super) types_strings: bool,
}

/// How an engine keeps the rows that have a match in another table.
pub(crate) enum SemiJoins {
    /// By `SEMI JOIN` and `ANTI JOIN`.
    Keywords,
    /// By a condition, which this function writes from the other table and the join's condition.
    Exists(fn(&str, &str) -> String),
}

/// The parts of a select that gives a row for each element of a list.
pub(crate) struct Unnesting {
    /// The element's place, counted from 1, as a 64-bit integer.
    pub(super) index: String,
    pub(super) element: String,
    /// What must follow the select's joins, if anything.
    pub(super) clause: String,
}

/// Writes the condition from both sides, each as an atom and as the scalar that it spells.
pub(crate) type NullSafeJoin = fn((&str, &Scalar), (&str, &Scalar)) -> String;

/// Writes a select of rows from the values and the type of each column.
pub(crate) type RowsFromArrays = fn(&[(Vec<Value>, &Type)]) -> String;

/// The names and terms that every engine builds from its own spellings in the same way.
impl dyn QuerySyntax {
    /// `name` as a quoted identifier.
    pub(crate) fn identifier(&self, name: &str) -> String {
        let mut quoted = String::with_capacity(name.len() + 2);
        self.write_identifier(&mut quoted, name);
        quoted
    }

    /// The name of a table, after that of its SQL schema if it has one.
    pub(super) fn qualified(&self, schema: Option<&str>, table: &str) -> String {
        match schema {
            Some(schema) => format!("{}.{}", self.identifier(schema), self.identifier(table)),
            None => self.identifier(table),
        }
    }

    /// The SQL table that holds the rows, or a variable's latest versions. It may be a subquery,
    /// and so needs an alias.
    pub(crate) fn table(&self, table: &Table) -> String {
        match &table.stored_as {
            Some(stored) => self.foreign_table(stored, &table.heading),
            None => self.identifier(&table.name),
        }
    }

    /// The SQL table that holds every version of a variable.
    pub(super) fn history(&self, variable: &Table) -> String {
        self.catalog_table(&format!("history.{}", variable.name))
    }

    /// The SQL table that says how each record of `table` was computed.
    pub(super) fn provenance(&self, table: &Table) -> String {
        self.catalog_table(&format!("provenance.{}", table.name))
    }

    /// Another tool's table, or a subquery that gives each column its attribute's type and name.
    fn foreign_table(&self, stored: &StoredName, heading: &Heading) -> String {
        let parts = stored.schema.iter().chain([&stored.table]);
        let name = parts.map(|part| self.foreign_identifier(part)).collect::<Vec<_>>().join(".");
        if !stored.converted {
            return name;
        }
        let columns = heading.attributes().iter().map(|attribute| {
            let column = self.foreign_identifier(&attribute.name);
            let value = self.foreign_column(&column, &attribute.ty, stored.collated);
            format!("{value} AS {}", self.identifier(&attribute.name))
        });
        format!("(SELECT {} FROM {name})", columns.collect::<Vec<_>>().join(", "))
    }

    /// `value`, which is of type `ty` and holds no NUL, as an atom. Every value takes this route
    /// into SQL text.
    pub(super) fn literal(&self, value: &Value, ty: &Type) -> String {
        let natural = (*ty == Type::Unknown).then(|| value.natural_type());
        self.typed_literal(value, natural.as_ref().unwrap_or(ty))
    }

    /// One term of an `ORDER BY`, with NULLs last and text by code point.
    pub(super) fn ordered(&self, atom: &str, ty: &Type, descending: bool) -> String {
        directed(&self.sort_key(atom, ty), descending)
    }
}

/// One term of an `ORDER BY`, from its sort key.
pub(super) fn directed(key: &str, descending: bool) -> String {
    format!("{key}{} NULLS LAST", if descending { " DESC" } else { "" })
}

/// Appends `name` between two `quote` marks, with each such mark inside it doubled.
pub(super) fn write_quoted(out: &mut String, name: &str, quote: char) {
    out.push(quote);
    if name.contains(quote) {
        out.push_str(&name.replace(quote, &format!("{quote}{quote}")));
    } else {
        out.push_str(name);
    }
    out.push(quote);
}
