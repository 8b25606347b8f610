//! The tables of the catalog. `docs/storage-format.md` describes them.

use std::ops::RangeInclusive;

use super::Concurrency;
use super::clauses::commas;
use super::stored::Stored;
use crate::plan::computed;
use crate::schema::Heading;
use crate::sql::Syntax;
use crate::value::{Type, Value};

/// A table of the catalog. Its entries are found by the text in one column.
#[derive(Clone, Copy)]
pub(crate) struct CatalogTable {
    name: &'static str,
    columns: &'static [(&'static str, Type)],
    /// The column that names what an entry is about.
    subject: &'static str,
}

impl CatalogTable {
    pub(crate) const FORMAT: Self =
        Self { name: "format", columns: &[("version", Type::Int32)], subject: "version" };
    pub(crate) const DEFINITIONS: Self = Self {
        name: "definitions",
        columns: &[("position", Type::Int32), ("name", Type::Text), ("definition", Type::Text)],
        subject: "name",
    };
    pub(crate) const RUNS: Self = Self {
        name: "runs",
        columns: &[("run", Type::Text), ("variable", Type::Text)],
        subject: "variable",
    };
    pub(crate) const CHAINS: Self = Self {
        name: "chains",
        columns: &[("chain", Type::Text), ("collections", Type::Text)],
        subject: "chain",
    };
    pub(crate) const COUNTERS: Self = Self {
        name: "counters",
        columns: &[("name", Type::Text), ("last", Type::UInt64)],
        subject: "name",
    };
    pub(crate) const RECIPES: Self = Self {
        name: "recipes",
        columns: &[
            ("name", Type::Text),
            ("number", Type::Int32),
            ("current", Type::Bool),
            ("recipe", Type::Text),
        ],
        subject: "name",
    };
    /// The table of one number, which grows whenever the schema changes. It exists only where
    /// several processes can write to the database.
    pub(crate) const REVISION: Self =
        Self { name: "revision", columns: &[("number", Type::Int64)], subject: "number" };
    pub(crate) const MIGRATIONS: Self = Self {
        name: "migrations",
        columns: &[
            ("number", Type::Int32),
            ("applied_at", Type::DateTime),
            ("changes", Type::Text),
        ],
        subject: "number",
    };
    pub(crate) const STORES: Self = Self {
        name: "stores",
        columns: &[("name", Type::Text), ("folder", Type::Text), ("id", Type::Text)],
        subject: "name",
    };
    /// The tables that had large values in format 1, and have not been given their digests since.
    pub(crate) const UNDIGESTED: Self =
        Self { name: "undigested", columns: &[("name", Type::Text)], subject: "name" };

    pub(crate) const FAILURES: Self = Self {
        name: "failures",
        columns: &[
            ("name", Type::Text),
            ("location", Type::Text),
            ("step", Type::Text),
            ("recipe", Type::Int32),
            ("fingerprint", Type::Int64),
            ("worker", Type::Int64),
            ("messages", Type::Text),
            ("host", Type::Text),
            ("failed_at", Type::DateTime),
            ("reason", Type::Text),
        ],
        subject: "name",
    };
    pub(crate) const LEVELS: Self = Self {
        name: "levels",
        columns: &[("name", Type::Text), ("step", Type::Text), ("level", Type::Text)],
        subject: "name",
    };

    /// The definitions of a copy that is committed in parts. It exists only until the last of them.
    pub(crate) const UNFINISHED: Self = Self { name: "unfinished", ..Self::DEFINITIONS };

    /// The tables that every engine's catalog has, each with the format that introduced it.
    const ALL: [(Self, u32); 11] = [
        (Self::FORMAT, 1),
        (Self::DEFINITIONS, 1),
        (Self::RUNS, 1),
        (Self::CHAINS, 1),
        (Self::COUNTERS, 1),
        (Self::RECIPES, 1),
        (Self::MIGRATIONS, 2),
        (Self::STORES, 2),
        (Self::UNDIGESTED, 2),
        (Self::FAILURES, 2),
        (Self::LEVELS, 2),
    ];

    /// The tables that these formats introduced.
    pub(crate) fn of_formats(formats: RangeInclusive<u32>) -> impl Iterator<Item = Self> {
        let introduced = Self::ALL.into_iter().filter(move |(_, since)| formats.contains(since));
        introduced.map(|(table, _)| table)
    }

    pub(crate) fn create(self, syntax: Syntax) -> String {
        let columns = self.columns.iter().map(|(name, ty)| {
            format!("{} {} NOT NULL", syntax.identifier(name), syntax.type_name(ty))
        });
        format!("CREATE TABLE {} ({})", syntax.catalog_table(self.name), commas(columns))
    }

    pub(crate) fn drop(self, syntax: Syntax) -> String {
        format!("DROP TABLE {}", syntax.catalog_table(self.name))
    }

    pub(crate) fn name(self) -> &'static str {
        self.name
    }

    pub(crate) fn stored(self, syntax: Syntax) -> Stored {
        let columns = self.columns.iter().map(|(name, ty)| computed(*name, ty.clone(), false));
        Stored::new(syntax.catalog_table(self.name), "catalog", self.name, Heading::new(columns))
    }
}

/// The statements that make the catalog. With concurrent writers, it also has the tables of the
/// revision and of claims.
pub(crate) fn create_catalog(syntax: Syntax, concurrency: Option<&dyn Concurrency>) -> Vec<String> {
    let tables = CatalogTable::ALL.map(|(table, _)| table).into_iter();
    let tables = tables.chain(concurrency.map(|_| CatalogTable::REVISION));
    let claims = concurrency.map(Concurrency::create_claims);
    let tables = tables.map(|table| table.create(syntax));
    syntax.create_catalog_schema().into_iter().chain(tables).chain(claims).collect()
}

/// A query for the statements that open a new `table` to all who may use the definitions.
pub(crate) fn grants_for(syntax: Syntax, server: &dyn Concurrency, table: CatalogTable) -> String {
    let [model, table] = [CatalogTable::DEFINITIONS, table].map(|it| syntax.catalog_table(it.name));
    server.same_grants(&syntax.string(&model), &syntax.string(&table))
}

/// The statement that increments the catalog's revision. It changes no row if the revision is no
/// longer `known`.
pub(crate) fn revise_catalog(syntax: Syntax, known: i128) -> String {
    let revision = syntax.catalog_table(CatalogTable::REVISION.name);
    format!("UPDATE {revision} SET number = number + 1 WHERE number = {known}")
}

/// A query for all entries, sorted by each column in turn.
pub(crate) fn entries(syntax: Syntax, table: CatalogTable) -> String {
    let columns = commas(table.columns.iter().map(|(name, _)| syntax.identifier(name)));
    let order =
        table.columns.iter().map(|(name, ty)| syntax.ordered(&syntax.identifier(name), ty, false));
    format!("SELECT {columns} FROM {} ORDER BY {}", syntax.catalog_table(table.name), commas(order))
}

pub(crate) fn count_entries(syntax: Syntax, table: CatalogTable) -> String {
    format!("SELECT count(*) FROM {}", syntax.catalog_table(table.name))
}

pub(crate) fn entries_about(syntax: Syntax, table: CatalogTable, subject: &str) -> String {
    let columns = commas(table.columns.iter().map(|(name, _)| syntax.identifier(name)));
    format!("SELECT {columns} {}", about(syntax, table, subject))
}

pub(crate) fn remove_entries(syntax: Syntax, table: CatalogTable, subject: &str) -> String {
    format!("DELETE {}", about(syntax, table, subject))
}

/// What to append to a statement about one subject, so that it takes only the entries whose second
/// column has one of `texts`. There must be at least one.
pub(crate) fn only_among(
    syntax: Syntax,
    table: CatalogTable,
    texts: impl Iterator<Item = String>,
) -> String {
    let column = syntax.identifier(table.columns[1].0);
    format!(" AND {column} IN ({})", commas(texts.map(|text| syntax.string(&text))))
}

pub(crate) fn distinct_entries(syntax: Syntax, table: CatalogTable, column: usize) -> String {
    let column = syntax.identifier(table.columns[column].0);
    format!("SELECT DISTINCT {column} FROM {}", syntax.catalog_table(table.name))
}

pub(crate) fn clear_entries(syntax: Syntax, table: CatalogTable) -> String {
    format!("DELETE FROM {}", syntax.catalog_table(table.name))
}

pub(crate) fn add_entries(syntax: Syntax, table: CatalogTable, entries: &[Vec<Value>]) -> String {
    let rows = entries.iter().map(|entry| {
        let typed = entry.iter().zip(table.columns);
        format!("({})", commas(typed.map(|(value, (_, ty))| syntax.literal(value, ty))))
    });
    format!("INSERT INTO {} VALUES {}", syntax.catalog_table(table.name), commas(rows))
}

fn about(syntax: Syntax, table: CatalogTable, subject: &str) -> String {
    let (column, subject) = (syntax.identifier(table.subject), syntax.string(subject));
    format!("FROM {} WHERE {column} = {subject}", syntax.catalog_table(table.name))
}
