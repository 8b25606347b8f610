//! What the fuzz targets share.

use std::sync::LazyLock;

use relata::{Database, Dialect, Error, ErrorKind, Expr};

macro_rules! empty_databases {
    ($($name:ident: $suite:literal),*) => {$(
        /// The tables of a conformance suite, without rows.
        pub static $name: LazyLock<Database> = LazyLock::new(|| {
            declared(include_str!(concat!("../../tests/conformance/", $suite, "/schema.rel")))
        });
    )*};
}

empty_databases!(
    ALGEBRA: "algebra", DIMENSIONS: "dimensions", LOGIC: "logic", OBJECTS: "objects",
    VARIABLES: "variables"
);

fn declared(schema: &str) -> Database {
    let database = Database::open(":memory:").unwrap();
    database.declare(schema).unwrap();
    database
}

/// The value, if there is one. A refusal must print, and must not steer a terminal.
pub fn accepted<T>(result: Result<T, Error>) -> Option<T> {
    let check = |error: &Error| {
        let message = error.to_string();
        assert!(!message.contains(|c: char| c.is_control() && c != '\n'), "{message:?}");
    };
    result.inspect_err(check).ok()
}

/// Whether `query` compiles.
pub fn compiles(query: &Expr, database: &Database) -> bool {
    accepted(query.to_sql(&database.schema(), Dialect::DuckDb)).is_some()
}

/// If `query` compiles, the engine must understand its SQL. It may still fail, as on overflow.
pub fn run(query: &Expr, database: &Database) {
    if compiles(query, database)
        && let Err(error) = query.fetch(database)
    {
        let classes = ["Parser", "Binder", "Catalog", "INTERNAL", "FATAL"];
        let is_ours = classes.iter().any(|class| error.message().starts_with(class));
        assert!(!(error.kind() == ErrorKind::Engine && is_ours), "{query}\n{error}");
    }
}
