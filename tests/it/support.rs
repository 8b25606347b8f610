//! What the tests share: databases to run on, and the conformance suites as ready-made data.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use relata::{Database, Error, Expr, ImportOptions, Schema};

/// A database with nothing in it, on the engine under test.
pub fn empty_database() -> Database {
    match std::env::var("RELATA_TEST_ENGINE").as_deref() {
        #[cfg(all(unix, feature = "postgres", feature = "cli"))]
        Ok("postgresql") => Database::open(crate::postgres::server::SERVER.new_url()).unwrap(),
        Ok("spark") | Err(_) => Database::open(":memory:").unwrap(),
        Ok(other) => panic!("these tests were not built to run on {other}"),
    }
}

/// Where to open an empty database that other handles and processes can open too. A file is in
/// `folder`.
pub fn new_location(folder: &Path) -> PathBuf {
    #[cfg(all(unix, feature = "postgres", feature = "cli"))]
    if is_on_postgresql() {
        return crate::postgres::server::SERVER.new_url().into();
    }
    folder.join("lab.duckdb")
}

/// A database that is filled and will only be read from now on, on the engine under test.
pub fn queryable(database: Database) -> Database {
    match std::env::var("RELATA_TEST_ENGINE").as_deref() {
        #[cfg(all(unix, feature = "spark"))]
        Ok("spark") => crate::spark::cluster::with_snapshot_of(&database),
        #[cfg(not(all(unix, feature = "spark")))]
        Ok("spark") => panic!("these tests were not built to run on Spark"),
        _ => database,
    }
}

pub fn is_on_duckdb() -> bool {
    std::env::var_os("RELATA_TEST_ENGINE").is_none()
}

pub fn is_on_postgresql() -> bool {
    std::env::var("RELATA_TEST_ENGINE").is_ok_and(|engine| engine == "postgresql")
}

pub fn is_on_spark() -> bool {
    std::env::var("RELATA_TEST_ENGINE").is_ok_and(|engine| engine == "spark")
}

/// Of the cases of a suite, only one in so many is tried: all, unless `RELATA_TEST_SAMPLE` says.
pub fn sampling_step() -> usize {
    std::env::var("RELATA_TEST_SAMPLE").map_or(1, |step| step.parse().unwrap())
}

pub static ALGEBRA: LazyLock<Database> = LazyLock::new(|| queryable(load_suite("algebra")));
pub static ANALYSIS: LazyLock<Database> = LazyLock::new(|| queryable(load_suite("analysis")));
pub static DIMENSIONS: LazyLock<Database> = LazyLock::new(|| queryable(load_suite("dimensions")));
pub static LOGIC: LazyLock<Database> = LazyLock::new(|| queryable(load_suite("logic")));
pub static OBJECTS: LazyLock<Database> = LazyLock::new(|| queryable(load_suite("objects")));
pub static VARIABLES: LazyLock<Database> = LazyLock::new(|| queryable(load_suite("variables")));

pub fn suite_folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/conformance").join(name)
}

pub fn suite_schema(name: &str) -> Schema {
    Schema::parse(&fs::read_to_string(suite_folder(name).join("schema.rel")).unwrap()).unwrap()
}

/// A new database with a suite's tables and rows, for a test to change.
pub fn load_suite(name: &str) -> Database {
    let database = empty_database();
    database.declare(&fs::read_to_string(suite_folder(name).join("schema.rel")).unwrap()).unwrap();
    let files = fs::read_dir(suite_folder(name).join("data")).unwrap();
    let mut files: Vec<PathBuf> = files.map(|entry| entry.unwrap().path()).collect();
    files.sort();
    for file in files {
        let (_, target) = file.file_stem().unwrap().to_str().unwrap().split_once('_').unwrap();
        let (table, options) = match target.split_once('@') {
            Some((table, run)) => (table, ImportOptions::new().run(run)),
            None => (target, ImportOptions::new()),
        };
        database.import_with(table, &file, &options).unwrap();
    }
    database
}

/// The rows of a query in the text language, sorted, each as its values with spaces between.
#[track_caller]
pub fn answer(database: &Database, query: &str) -> Vec<String> {
    let mut rows = answer_in_order(database, query);
    rows.sort();
    rows
}

#[track_caller]
pub fn answer_in_order(database: &Database, query: &str) -> Vec<String> {
    let rows = Expr::parse(query).unwrap().fetch(database).unwrap().rows().unwrap();
    let spelt =
        |row: &relata::Key| row.iter().map(|(_, value)| value.to_string()).collect::<Vec<_>>();
    rows.iter().map(|row| spelt(row).join(" ")).collect()
}

/// Why a query in the text language is refused.
#[track_caller]
pub fn refusal(database: &Database, query: &str) -> Error {
    match Expr::parse(query).and_then(|expr| expr.fetch(database)) {
        Ok(rows) => panic!("{query} was answered:\n{rows}"),
        Err(error) => error,
    }
}
