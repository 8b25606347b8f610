//! Opening a database: choosing the engine for a location, and reading or creating the catalog.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::catalog::{self, Contents};
use super::connection::instance::{Instance, Origin, open_files};
use super::connection::session::Session;
use super::stores::folders::{Folders, Home};
use super::transfer::snapshot;
use super::{Database, foreign};
use crate::engine::{DuckDb, Engine, Location, Mode};
use crate::error::{Advice, Error, ErrorKind, Result};
use crate::sql::duckdb::parquet;

const IN_MEMORY: &str = ":memory:";

/// How to open a database.
///
/// ```
/// # use relata::prelude::*;
/// # let folder = tempfile::tempdir()?;
/// let path = folder.path().join("birds.duckdb");
/// let existing = OpenOptions::new().must_exist();
/// assert!(Database::open_with(&path, &existing).is_err());
/// Database::open(&path)?;
/// assert!(Database::open_with(&path, &existing).is_ok());
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct OpenOptions {
    read_only: bool,
    must_exist: bool,
    schema: Option<String>,
    threads: Option<NonZero<usize>>,
    memory_limit: Option<u64>,
    stores: BTreeMap<String, PathBuf>,
}

impl OpenOptions {
    /// The default options, which open for reading and writing, and create the database if there is
    /// none.
    pub fn new() -> Self {
        Self::default()
    }

    /// Refuses every write, and never creates the database.
    pub fn read_only(self) -> Self {
        Self { read_only: true, ..self }
    }

    /// Never creates the database.
    pub fn must_exist(self) -> Self {
        Self { must_exist: true, ..self }
    }

    /// Lets DuckDB use this many threads, instead of one for each core. The setting holds for every
    /// handle that this process has on the file.
    pub fn threads(self, count: NonZero<usize>) -> Self {
        Self { threads: Some(count), ..self }
    }

    /// Keeps DuckDB's cache and working memory within this many bytes, instead of four fifths of the
    /// machine's. The setting holds for every handle that this process has on the file.
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self { memory_limit: Some(bytes), ..self }
    }

    /// Says where this machine has the folder of a store, whatever the database records. The
    /// environment variable `RELATA_STORE_NAME` does the same for all programs.
    pub fn store(mut self, name: impl Into<String>, folder: impl Into<PathBuf>) -> Self {
        self.stores.insert(name.into(), folder.into());
        self
    }

    /// Describes tables of a database that another tool made, in the schema language, where its
    /// constraints do not give their keys and references.
    pub fn schema(self, text: impl Into<String>) -> Self {
        Self { schema: Some(text.into()), ..self }
    }
}

impl Database {
    /// Opens a DuckDB file, creating it if there is none. `":memory:"` makes a new database in memory.
    ///
    /// A URL such as `postgresql://ada@db.example.org/gait`, or a connection string such as
    /// `host=lab dbname=gait`, names a database on a PostgreSQL server, version 14 or later. This
    /// needs the cargo feature `postgres`, which is on by default.
    ///
    /// A folder is a [snapshot](Self::write_snapshot). An `sc://` URL names a Spark cluster, and
    /// needs the cargo feature `spark`. It must end in `/;snapshot=FOLDER`, unless
    /// [`OpenOptions::schema`] describes the tables to query. Snapshots and Spark are only read.
    ///
    /// A database that another tool made is opened for reading only. Opening a file that this process
    /// has open gives another handle to the same database.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("birds.duckdb");
    /// let db = Database::open(&path)?;
    /// db.declare("@manual Bird\nbird : int32")?;
    /// drop(db);
    ///
    /// assert!(Database::open(&path)?.schema().table("Bird").is_ok());
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If another process has the file open, it cannot be written, it is no database, or a newer
    /// relata made it. The file is left as it was.
    pub fn open(location: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(location, &OpenOptions::new())
    }

    /// Opens a database that exists, for reading. Several processes can do so at once.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("birds.duckdb");
    /// # Database::open(&path)?;
    /// let db = Database::open_read_only(&path)?;
    /// let error = db.declare("@manual Bird\nbird : int32").unwrap_err();
    /// assert_eq!(error.kind(), relata::ErrorKind::ReadOnly);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open), and if there is no such file.
    pub fn open_read_only(location: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(location, &OpenOptions::new().read_only())
    }

    /// Like [`open`](Self::open), with options.
    ///
    /// # Errors
    ///
    /// As for `open`, and if a schema is given that does not match the database.
    pub fn open_with(location: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        let location = location.as_ref();
        let mode = if options.read_only { Mode::Read } else { Mode::Write };
        let (instance, home) = match Location::of(location)? {
            Location::Postgres(address) => {
                (Arc::new(connect_postgres(address, mode, options.must_exist)?), Home::Server)
            }
            Location::Spark(url) => {
                let (instance, home) = connect_spark(url, options.schema.is_some())?;
                (Arc::new(instance), home)
            }
            Location::Local if location == Path::new(IN_MEMORY) => (
                Arc::new(prepare(Box::new(DuckDb::in_memory()?), Mode::Write)?),
                Home::Memory(Default::default()),
            ),
            Location::Local if location.is_dir() => {
                (Arc::new(open_folder(location)?), Home::Snapshot(location.canonicalize()?))
            }
            Location::Local => (
                open_local_file(location, mode, options.must_exist)?,
                Home::File(location.canonicalize()?),
            ),
        };
        let is_foreign = instance.origin == Origin::Foreign;
        let overrides = options
            .stores
            .iter()
            .map(|(name, folder)| Ok((name.clone(), std::path::absolute(folder)?)));
        let database = Self::new(instance, mode)
            .with_folders(Folders { home, overrides: overrides.collect::<Result<_>>()? });
        let storage = database.dialect().backend().storage();
        let threads = options
            .threads
            .map(|count| (storage.and_then(|it| it.use_threads(count)), "a number of threads"));
        let memory = options
            .memory_limit
            .map(|bytes| (storage.and_then(|it| it.use_memory(bytes)), "a limit of memory"));
        for (statement, setting) in threads.into_iter().chain(memory) {
            let message =
                format!("only DuckDB can be given {setting}; a server has its own settings");
            database
                .session()?
                .execute(&statement.ok_or_else(|| Error::new(ErrorKind::Unsupported, message))?)?;
        }
        match &options.schema {
            None => Ok(database),
            Some(text) if is_foreign => {
                let schema = foreign::described(&mut database.session()?, text)?;
                Ok(database.described_by(schema))
            }
            Some(_) => Err(Error::new(ErrorKind::Operand, "this database holds its own schema")
                .with_hint(Advice::new(|caller| format!("add to it with {}", caller.declaring())))),
        }
    }
}

#[cfg(feature = "postgres")]
fn connect_postgres(address: &str, mode: Mode, must_exist: bool) -> Result<Instance> {
    let server = crate::engine::Postgres::new(address)?;
    let may_create = mode == Mode::Write && !must_exist;
    prepare(Box::new(if may_create { server.creating() } else { server }), mode)
}

#[cfg(not(feature = "postgres"))]
fn connect_postgres(_: &str, _: Mode, _: bool) -> Result<Instance> {
    Err(Error::new(ErrorKind::Unsupported, "this relata was built without PostgreSQL")
        .with_hint("switch on the cargo feature `postgres`"))
}

#[cfg(feature = "spark")]
fn connect_spark(url: &str, is_described: bool) -> Result<(Instance, Home)> {
    let spark = crate::engine::Spark::new(url)?;
    match spark.snapshot() {
        Some(folder) => Ok((mount(Box::new(spark), &folder)?, Home::Snapshot(folder.into()))),
        None if is_described => {
            Ok((new_instance(Box::new(spark), Mode::Read, |_| Ok(Origin::Foreign))?, Home::Server))
        }
        None => Err(Error::new(ErrorKind::Operand, "the URL does not say what to query on Spark")
            .with_hint("end it in /;snapshot=FOLDER, or describe Spark's tables in a schema file")),
    }
}

#[cfg(not(feature = "spark"))]
fn connect_spark(_: &str, _: bool) -> Result<(Instance, Home)> {
    Err(Error::new(ErrorKind::Unsupported, "this relata was built without Spark")
        .with_hint("switch on the cargo feature `spark`"))
}

fn open_folder(folder: &Path) -> Result<Instance> {
    if !snapshot::is_in(folder) {
        let message =
            format!("cannot open '{}': it is a folder, and no snapshot", folder.display());
        return Err(Error::new(ErrorKind::Io, message));
    }
    mount(Box::new(DuckDb::in_memory()?), &parquet::absolute(folder)?)
}

fn mount(engine: Box<dyn Engine>, folder: &str) -> Result<Instance> {
    new_instance(engine, Mode::Read, |database| {
        let mut session = database.session()?;
        // No transaction is open yet, since looking for a file that is absent would fail it.
        session.schema = snapshot::mount(&mut session, folder)
            .map_err(|error| error.context(format!("cannot open the snapshot '{folder}'")))?;
        session.begin()?;
        session.commit().map(|()| Origin::Snapshot)
    })
}

fn open_local_file(location: &Path, mode: Mode, must_exist: bool) -> Result<Arc<Instance>> {
    let shown = location.display();
    let failed = |fault: &str| Error::new(ErrorKind::Io, format!("cannot open '{shown}': {fault}"));
    // Through a link, DuckDB would look for the write-ahead log beside the link.
    let path = location.canonicalize().or_else(|_| std::path::absolute(location));
    let path = path.map_err(|error| failed(&error.to_string()))?;
    if !path.try_exists().map_err(|error| failed(&error.to_string()))? {
        if must_exist || mode == Mode::Read || location.to_string_lossy().ends_with('/') {
            return Err(failed("there is no such database"));
        }
        if !path.parent().is_some_and(Path::is_dir) {
            return Err(failed("its folder does not exist"));
        }
    } else if !path.is_file() {
        return Err(failed("it is not a file"));
    }
    let instance = open_files::share(&path, || open_file(&path, mode))?;
    if mode == Mode::Write && instance.mode == Mode::Read && instance.origin == Origin::Own {
        let message = format!("this process has '{shown}' open for reading only");
        return Err(Error::new(ErrorKind::Busy, message).with_hint("drop those handles first"));
    }
    Ok(instance)
}

/// Opens a file for reading first, to see who made it, since merely opening it for writing can
/// change it.
fn open_file(path: &Path, mode: Mode) -> Result<Instance> {
    if let Ok(metadata) = path.metadata() {
        let read_only = prepare(Box::new(DuckDb::open(path, Mode::Read)?), Mode::Read)?;
        if mode == Mode::Read || read_only.origin == Origin::Foreign {
            return Ok(read_only);
        }
        if metadata.permissions().readonly() {
            let message = format!("'{}' is a read-only file", path.display());
            return Err(Error::new(ErrorKind::ReadOnly, message)
                .with_hint("open it for reading only, or allow writing to it"));
        }
    }
    prepare(Box::new(DuckDb::open(path, mode)?), mode)
}

/// Reads the schema, and gives an empty database its catalog.
fn prepare(engine: Box<dyn Engine>, mode: Mode) -> Result<Instance> {
    new_instance(engine, mode, |database| {
        let mut session = database.session()?;
        session.begin()?;
        let (contents, has_row_groups) =
            (read_schema(&mut session)?, session.row_groups().is_some());
        session.commit()?;
        if contents == Contents::Nothing && mode == Mode::Write {
            database.transaction(|transaction| transaction.with_catalog(create_catalog))?;
        }
        if contents == Contents::Catalog && mode == Mode::Write && has_row_groups {
            database.transaction(|transaction| {
                transaction.with_session(|session| {
                    session.weigh_tables()?;
                    catalog::unfinished::discard(session)
                })
            })?;
        }
        Ok(if contents == Contents::Foreign { Origin::Foreign } else { Origin::Own })
    })
}

/// Makes an instance, and runs `initialize` on it before anyone else can use it. `initialize` loads
/// the schema, and returns who made the database.
fn new_instance(
    engine: Box<dyn Engine>,
    mode: Mode,
    initialize: impl FnOnce(Database) -> Result<Origin>,
) -> Result<Instance> {
    let instance = Arc::new(Instance::new(engine, mode));
    let origin = initialize(Database::new(Arc::clone(&instance), mode))?;
    let mut instance = Arc::into_inner(instance).expect("the sessions that shared it have ended");
    instance.origin = origin;
    Ok(instance)
}

fn read_schema(session: &mut Session) -> Result<Contents> {
    let contents = catalog::contents(session)?;
    match contents {
        Contents::Nothing => {}
        Contents::Catalog => session.schema = catalog::read(session)?,
        Contents::Foreign => session.schema = foreign::inferred(session)?,
    }
    Ok(contents)
}

fn create_catalog(session: &mut Session) -> Result<()> {
    // Another process may have created the catalog meanwhile.
    if read_schema(session)? == Contents::Catalog {
        return Ok(());
    }
    catalog::create(session)
}
