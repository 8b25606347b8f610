//! How the engines differ.

use std::num::NonZero;
use std::thread::available_parallelism;

use super::{postgres, spark};
use crate::error::{Error, ErrorKind, Result};
use crate::plan::Grouping;
use crate::schema::Table;
use crate::value::Type;

/// The SQL of one engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// DuckDB.
    DuckDb,
    /// PostgreSQL 14 or later.
    Postgres,
    /// Spark 4, under the settings that `docs/spark.md` lists.
    Spark,
}

/// The SQL schema that holds the catalog and the history of variables.
pub(crate) const CATALOG_SCHEMA: &str = "_relata";

impl Dialect {
    /// Any name as an identifier. Always quoted, so that no list of keywords is needed.
    pub(crate) fn identifier(self, name: &str) -> String {
        let mut quoted = String::with_capacity(name.len() + 2);
        self.write_identifier(&mut quoted, name);
        quoted
    }

    pub(crate) fn write_identifier(self, out: &mut String, name: &str) {
        let name = &*if self == Self::Postgres { postgres::stored_name(name) } else { name.into() };
        let (quote, doubled) = if self == Self::Spark { ('`', "``") } else { ('"', "\"\"") };
        out.push(quote);
        if name.contains(quote) {
            out.push_str(&name.replace(quote, doubled));
        } else {
            out.push_str(name);
        }
        out.push(quote);
    }

    /// The table that holds the rows, or a variable's latest versions. It may be a subquery, and
    /// so needs an alias.
    pub(crate) fn table(self, table: &Table) -> String {
        match &table.stored_as {
            Some(stored) => self.foreign_table(stored, &table.heading),
            None => self.identifier(&table.name),
        }
    }

    /// The table that holds every version of a variable.
    pub(crate) fn history(self, variable: &Table) -> String {
        self.catalog_table(&format!("history.{}", variable.name))
    }

    pub(crate) fn catalog_table(self, name: &str) -> String {
        match self {
            // There it is a temporary view, and those are in no schema.
            Self::Spark => self.identifier(&format!("{CATALOG_SCHEMA}.{name}")),
            _ => self.qualified(Some(CATALOG_SCHEMA), name),
        }
    }

    pub(super) fn qualified(self, schema: Option<&str>, table: &str) -> String {
        match schema {
            Some(schema) => format!("{}.{}", self.identifier(schema), self.identifier(table)),
            None => self.identifier(table),
        }
    }

    pub(crate) fn use_threads(self, count: NonZero<usize>) -> Result<String> {
        if self != Self::DuckDb {
            let message =
                "only DuckDB can be given a number of threads; a server has its own settings";
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        // DuckDB starts them all at once, and more than there are cores gain nothing.
        Ok(format!("SET threads = {}", count.min(available_parallelism().unwrap_or(count))))
    }

    /// Whether relata can write through it.
    pub(crate) fn writes(self) -> bool {
        self != Self::Spark
    }

    /// Whether only a schema file tells of another tool's tables, and is believed. On a cluster,
    /// checking it against the data would take too long.
    pub(crate) fn trusts_schema_file(self) -> bool {
        self == Self::Spark
    }

    /// Whether a plan holds only for the snapshot that it was made on. DuckDB plans by the range
    /// of each column.
    pub(crate) fn plans_by_data(self) -> bool {
        self == Self::DuckDb
    }

    /// Whether a limited subquery must be materialized. DuckDB 1.5 lets the keys of a join filter
    /// the scan beneath a LIMIT or an OFFSET, which then counts other rows.
    pub(super) fn filters_beneath_limits(self) -> bool {
        self == Self::DuckDb
    }

    /// Whether an ordered and limited select needs a filter. Without one, DuckDB 1.5 skips the row
    /// groups that seem to lie past the limit, and in judging that it counts on deleted rows.
    pub(super) fn prunes_by_limits(self) -> bool {
        self == Self::DuckDb
    }

    /// Whether the `min` or `max` of a whole column of floats needs a filter. Without one, DuckDB
    /// 1.5 answers from its statistics, which can hold a zero that only stood in for NULLs.
    pub(super) fn misrecords_float_bounds(self) -> bool {
        self == Self::DuckDb
    }

    /// Whether the planner copies a shared part, or a computed attribute, to each place that uses
    /// it. Nothing in Spark's SQL stops that, and the copies can exhaust its driver.
    pub(super) fn writes_everything_out(self) -> bool {
        self == Self::Spark
    }

    /// Whether some templates are subqueries or lambdas, which cannot hold an aggregate of the
    /// select around them.
    pub(super) fn hides_aggregates(self) -> bool {
        self != Self::DuckDb
    }

    /// Whether a reader can be given a temporary table. One who may only read a server may not.
    pub(super) fn attaches_rows(self) -> bool {
        self == Self::DuckDb
    }

    /// DuckDB aggregates about as fast as it joins, and Spark would shuffle every row for the join.
    pub(crate) fn grouping(self) -> Grouping {
        if self == Self::Postgres { Grouping::AfterJoin } else { Grouping::BeforeJoin }
    }

    /// Whether a named subquery can be `MATERIALIZED`. Spark finds for itself what it need shuffle
    /// only once.
    pub(super) fn materializes(self) -> bool {
        self != Self::Spark
    }

    /// Whether it has `SEMI JOIN` and `ANTI JOIN`.
    pub(super) fn has_semi_joins(self) -> bool {
        self != Self::Postgres
    }

    /// Whether it has `GROUP BY ()`. To Spark, any `HAVING` makes all rows one group.
    pub(super) fn groups_by_nothing(self) -> bool {
        self != Self::Spark
    }

    /// Whether a join on `IS NOT DISTINCT FROM` can be a hash join.
    pub(super) fn hashes_nulls(self) -> bool {
        self != Self::Postgres
    }

    /// Whether a column of relata's own tables is best sorted with no collation. It has the right
    /// one, and naming it makes PostgreSQL copy each row.
    pub(super) fn sorts_own_columns_bare(self) -> bool {
        self == Self::Postgres
    }

    /// Whether a string literal has a type without a cast.
    pub(super) fn types_strings(self) -> bool {
        self != Self::Postgres
    }

    /// What stands before and after a condition to keep it apart from the `AND` or `OR` around it.
    pub(super) fn opaque_brackets(self) -> [&'static str; 2] {
        match self {
            // It would drop `= TRUE`, and make one chain that overflows its stack.
            Self::Spark => ["transform(array(", "), _truth -> _truth)[0]"],
            _ => ["(", ") = TRUE"],
        }
    }

    /// Refuses a limit or an offset that the engine cannot count to.
    pub(super) fn check_top(self, limit: Option<u64>, offset: Option<u64>) -> Result<()> {
        if self == Self::Spark { spark::check_top(limit, offset) } else { Ok(()) }
    }

    /// The engine's type for a column or a cast.
    pub(crate) fn type_name(self, ty: &Type) -> String {
        match self {
            Self::DuckDb => {}
            Self::Postgres => return postgres::type_name(ty),
            Self::Spark => return spark::type_name(ty),
        }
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
            Type::Bytes => "BLOB",
            Type::Decimal(precision, scale) => return format!("DECIMAL({precision}, {scale})"),
            Type::List(element) => return format!("{}[]", self.type_name(element)),
        };
        name.to_owned()
    }
}
