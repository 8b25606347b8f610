//! What an engine knows of the tables in a database, and checks of what a schema file claims about them.

use super::Keep;
use crate::schema::{Attribute, ForeignKey, StoredName, Table};
use crate::sql::Dialect;
use crate::sql::postgres::{self, inventory};
use crate::value::Type;

const TABLES: &str = "\
    SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = current_database() \
    UNION ALL SELECT schema_name, view_name FROM duckdb_views() \
    WHERE database_name = current_database() AND NOT internal";

/// DuckDB shows a collation only in the SQL that defines a table. A view, or a list that was made
/// by a query, may have taken one over from any other table.
const COLUMNS: &str = "\
    WITH tables AS (\
    SELECT table_oid, comment, sql ILIKE '%collate%' AS is_collated, FALSE AS is_view \
    FROM duckdb_tables() WHERE database_name = current_database() UNION ALL \
    SELECT view_oid, comment, sql ILIKE '%collate%', TRUE \
    FROM duckdb_views() WHERE database_name = current_database() AND NOT internal) \
    SELECT schema_name, table_name, coalesce(t.comment, ''), column_name, data_type, \
    CAST(NULL AS VARCHAR[]), \
    CASE WHEN data_type LIKE 'VARCHAR%' AND (is_collated \
    OR (is_view OR data_type LIKE '%]') AND (SELECT bool_or(is_collated) FROM tables)) \
    THEN 'nondeterministic' ELSE '' END, \
    is_nullable, coalesce(c.comment, ''), coalesce(column_default, '') \
    FROM duckdb_columns() AS c JOIN tables AS t USING (table_oid) \
    WHERE database_name = current_database() ORDER BY schema_name, table_name, column_index";

const CONSTRAINTS: &str = "\
    SELECT schema_name, table_name, constraint_column_names, \
    schema_name, coalesce(referenced_table, ''), referenced_column_names \
    FROM duckdb_constraints() WHERE database_name = current_database() \
    AND constraint_type IN ('PRIMARY KEY', 'FOREIGN KEY') ORDER BY constraint_index";

impl Dialect {
    /// The SQL schema whose tables go by their bare names.
    pub(crate) fn default_schema(self) -> &'static str {
        if self == Self::Postgres { "public" } else { "main" }
    }

    /// The SQL schema and the name of each table and view.
    pub(crate) fn all_tables(self) -> &'static str {
        if self == Self::Postgres { inventory::TABLES } else { TABLES }
    }

    /// A spelling that is the same for all names that mean the same thing to the engine.
    pub(crate) fn folded(self, name: &str) -> String {
        if self == Self::Postgres { name.to_owned() } else { name.to_ascii_lowercase() }
    }

    /// Whether relata's SQL has another name for a column that is called this.
    pub(crate) fn renames(self, name: &str) -> bool {
        self == Self::Postgres && postgres::stored_name(name) != name
    }

    /// A row for each column: the SQL schema, the name and the comment of its table, and then its
    /// name, its type, the members of an enum, its collation, whether it is nullable, its comment
    /// and its default. The collation is `deterministic`, `nondeterministic`, or empty for none.
    pub(crate) fn all_columns(self) -> &'static str {
        if self == Self::Postgres { inventory::COLUMNS } else { COLUMNS }
    }

    /// Spark's query for the name and the type of each column of one table.
    pub(crate) fn columns_of(self, table: &StoredName) -> String {
        let table = self.qualified(table.schema.as_deref(), &table.table);
        format!("DESCRIBE QUERY SELECT * FROM {table}")
    }

    /// SQL schema, table, columns, and for a foreign key the same three of its parent.
    pub(crate) fn all_constraints(self) -> &'static str {
        if self == Self::Postgres { inventory::CONSTRAINTS } else { CONSTRAINTS }
    }
}

impl Dialect {
    /// One pass over the SQL table `stored`. It gives the number of rows, and then that of the
    /// values of each of `counted`. Further columns only make the engine read all of `read`, which
    /// it would not do for a count that its statistics can give.
    pub(crate) fn count_values<'a>(
        self,
        stored: &str,
        counted: impl IntoIterator<Item = &'a Attribute>,
        read: &[Attribute],
    ) -> String {
        let column = |attribute: &Attribute| format!("a.{}", self.identifier(&attribute.name));
        let count = |attribute: &Attribute| format!("count({})", column(attribute));
        let mut columns = vec!["count(*)".to_owned()];
        columns.extend(counted.into_iter().map(count));
        let row = super::commas(read.iter().map(column));
        match self {
            _ if read.is_empty() => {}
            Self::DuckDb => columns.push(format!("max(hash({row}))")),
            Self::Postgres => columns.push(format!("max(length(CAST(ROW({row}) AS text)))")),
            Self::Spark => columns.extend(read.iter().map(count)),
        }
        format!("SELECT {} FROM {stored} AS a", super::commas(columns))
    }
}

/// Each of these queries gives the keys of the rows that break a promise.
impl Dialect {
    pub(crate) fn nulls(self, table: &Table, attribute: &Attribute) -> String {
        let (key, column) = (self.key(table), self.identifier(&attribute.name));
        format!("SELECT {key} FROM {} AS a WHERE a.{column} IS NULL", self.table(table))
    }

    pub(crate) fn repeated_keys(self, table: &Table) -> String {
        let key = self.key(table);
        format!("SELECT {key} FROM {} AS a GROUP BY {key} HAVING count(*) > 1", self.table(table))
    }

    pub(crate) fn orphans(self, table: &Table, reference: &ForeignKey, parent: &Table) -> String {
        let own = self.columns(table, reference.columns.iter().copied());
        let referring = own.without_nulls(&self.table(table));
        let on = own.paired("=", &self.record_key(parent));
        let orphans = self.sift(&referring, Keep::Unmatched, &self.table(parent), &on);
        format!("SELECT {} FROM {orphans}", self.key(table))
    }

    /// The orphans under relata's equality. It compares a whole number exactly with a float, where
    /// the engine's own `=` rounds it first.
    pub(crate) fn unmatched(self, table: &Table, reference: &ForeignKey, parent: &Table) -> String {
        let mut query = self.orphans(table, reference, parent);
        for (&own, theirs) in reference.columns.iter().zip(parent.heading.attributes()) {
            let own = &table.heading[own];
            if theirs.ty.is_float() && own.ty.exact_range().is_some() && own.ty.scale() == 0 {
                let (key, column) = (self.key(table), self.identifier(&own.name));
                query += &format!(
                    " UNION ALL SELECT {key} FROM {} AS a WHERE a.{column} NOT BETWEEN -{1} AND {1}",
                    self.table(table),
                    1_u64 << f64::MANTISSA_DIGITS
                );
            }
        }
        query
    }

    /// The rows whose value of `declared` is outside its type: an integer's, an enum's or a text's.
    pub(crate) fn misfits(self, table: &Table, declared: &Attribute) -> String {
        let column = format!("a.{}", self.identifier(&declared.name));
        let fits = match (&declared.ty, declared.ty.exact_range()) {
            (_, Some(range)) => format!("{column} BETWEEN {} AND {}", range.start(), range.end()),
            (Type::Char(most) | Type::Varchar(most), _) => format!("length({column}) <= {most}"),
            (Type::Enum(members), _) => {
                format!(
                    "{column} IN ({})",
                    super::commas(members.iter().map(|one| self.string(one)))
                )
            }
            _ => "TRUE".to_owned(),
        };
        format!("SELECT {} FROM {} AS a WHERE NOT ({fits})", self.key(table), self.table(table))
    }

    /// A query that has one row if `keys` has any.
    pub(crate) fn any_row(keys: &str) -> String {
        format!("SELECT 1 FROM ({keys}) AS a LIMIT 1")
    }

    fn key(self, table: &Table) -> String {
        self.columns(table, table.heading.key()).list("a")
    }

    pub(crate) fn count_of_keys(self, keys: &str) -> String {
        format!("SELECT count(*) FROM ({keys}) AS a")
    }

    pub(crate) fn least_keys(self, table: &Table, keys: &str, count: usize) -> String {
        let attributes = table.heading.key().map(|position| &table.heading[position]);
        let order = attributes.map(|own| self.ordered(&self.identifier(&own.name), &own.ty, false));
        format!("SELECT * FROM ({keys}) AS a ORDER BY {} LIMIT {count}", super::commas(order))
    }
}
