//! A DuckDB file, open both through relata and for plain SQL.

use std::fs;
use std::path::Path;

use duckdb::{AccessMode, Config, Connection};
use relata::Database;
use relata::arrow::array::RecordBatch;
use tempfile::TempDir;

use crate::common::answer::Answer;
use crate::common::gait::Gait;
use crate::common::race::{Side, side};
use crate::common::{Result, cache, cached_database, flights, one_thread};

pub const TRIALS: i32 = 1_000_000;

pub struct Study {
    pub database: Database,
    pub plain: Connection,
    _copies: Option<TempDir>,
}

impl Study {
    pub fn gait(trials: i32) -> Result<Self> {
        Self::read(&Gait::with_trials(trials).cached()?)
    }

    pub fn analysis() -> Result<Self> {
        Self::read(&Gait::with_trials(TRIALS).cached_for_analysis()?)
    }

    pub fn flights() -> Result<Self> {
        Self::read(&cached_database("flights", flights::fill)?)
    }

    fn read(path: &Path) -> Result<Self> {
        let database = Database::open_with(path, &one_thread().read_only())?;
        Ok(Self { database, plain: open_plain(path, AccessMode::ReadOnly)?, _copies: None })
    }

    /// A copy of a file for each side, open as people have it: for writing, and with all cores.
    pub fn as_people_run(path: &Path) -> Result<Self> {
        let folder = tempfile::tempdir_in(cache()?)?;
        let [ours, theirs] = ["ours.duckdb", "theirs.duckdb"].map(|name| folder.path().join(name));
        fs::copy(path, &ours).and_then(|_| fs::copy(path, &theirs))?;
        Ok(Self {
            database: Database::open(ours)?,
            plain: Connection::open(theirs)?,
            _copies: Some(folder),
        })
    }

    /// The side that runs `sql` and takes its rows as Arrow batches.
    pub fn by_hand<'a>(&'a self, sql: &'a str) -> Side<'a> {
        side(move |turn| {
            let batches = turn.time(|| -> Result<Vec<RecordBatch>> {
                Ok(self.plain.prepare(sql)?.query_arrow([])?.collect())
            })?;
            turn.answer(|| Answer::of(&batches))
        })
    }
}

pub fn open_plain(path: &Path, mode: AccessMode) -> Result<Connection> {
    let config = Config::default().threads(1)?.enable_autoload_extension(false)?;
    Ok(Connection::open_with_flags(path, config.access_mode(mode)?)?)
}
