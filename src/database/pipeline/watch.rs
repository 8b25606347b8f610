//! The files that steps watch: what they were like, and which results they have made stale.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use arrow::array::{AsArray, BooleanArray};
use arrow::compute::{concat_batches, filter_record_batch};
use arrow::datatypes::Int32Type;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::database::Database;
use crate::database::connection::session::Session;
use crate::database::stores::hash_of_file;
use crate::error::{Error, Result};
use crate::expr::Expr;
use crate::plan::Query;
use crate::plan::provenance::{traced_tables, watching_entries};
use crate::schema::{Schema, Table};
use crate::value::arrays::arrow_error;
use crate::value::members::Members;
use crate::value::print::hex;

/// A file that was changed more recently than this could change again and keep its time.
const CLOCK_TICK: Duration = Duration::from_secs(2);

/// What a file was like when a result was computed from it. It is stored among the input versions.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct FileState {
    path: String,
    /// The working folder, from which a relative path started.
    #[serde(skip_serializing_if = "Option::is_none")]
    from: Option<String>,
    size: u64,
    /// When it was last changed, in nanoseconds since 1970, if that can stand for its contents.
    modified: Option<i64>,
    /// It is `None` if there was no such file.
    sha256: Option<String>,
}

impl FileState {
    pub(crate) fn of(path: &str) -> Result<Self> {
        let observed =
            FileTree::of(Path::new(path)).and_then(|listing| Ok((listing.hash()?, listing)));
        let (sha256, listing) = observed
            .map_err(|error| Error::from(error).context(format_args!("cannot read '{path}'")))?;
        let is_settled = |time: &SystemTime| time.elapsed().is_ok_and(|age| age > CLOCK_TICK);
        let from = Path::new(path).is_relative().then(std::env::current_dir).transpose()?;
        let from = from.map(|folder| folder.to_string_lossy().into_owned());
        Ok(Self {
            path: path.to_owned(),
            from,
            size: listing.size,
            modified: listing.modified.filter(is_settled).and_then(nanos),
            sha256,
        })
    }

    /// The hash of its contents, or nothing if there was no such file.
    pub(crate) fn hash(&self) -> &str {
        self.sha256.as_deref().unwrap_or_default()
    }

    /// Whether the file has the same contents now. They are read only if its time has changed.
    fn is_current(&self, hashes: &mut FxHashMap<PathBuf, Option<Option<String>>>) -> bool {
        let path = match &self.from {
            Some(from) if !Path::new(&self.path).exists() => Path::new(from).join(&self.path),
            _ => PathBuf::from(&self.path),
        };
        FileTree::of(&path).is_ok_and(|now| {
            let is_untouched =
                self.modified.is_some() && now.modified.and_then(nanos) == self.modified;
            now.size == self.size
                && (is_untouched
                    || hashes.entry(path).or_insert_with(|| now.hash().ok()).as_ref()
                        == Some(&self.sha256))
        })
    }
}

fn nanos(time: SystemTime) -> Option<i64> {
    time.duration_since(SystemTime::UNIX_EPOCH).ok()?.as_nanos().try_into().ok()
}

/// A file, or all the files below a folder.
#[derive(Default)]
struct FileTree {
    root: PathBuf,
    files: Vec<PathBuf>,
    size: u64,
    /// The latest time among them and their folders. It is `None` if there is nothing at the path.
    modified: Option<SystemTime>,
}

impl FileTree {
    fn of(root: &Path) -> io::Result<Self> {
        let mut listing = Self { root: root.to_owned(), ..Self::default() };
        let mut pending = Vec::from_iter(root.try_exists()?.then(|| root.to_owned()));
        while let Some(path) = pending.pop() {
            let found = fs::metadata(&path)?;
            listing.modified = listing.modified.max(Some(found.modified()?));
            if found.is_file() {
                listing.size += found.len();
                listing.files.push(path);
            // A link to a folder could lead in a circle.
            } else if found.is_dir() && (path == root || !path.is_symlink()) {
                fs::read_dir(&path)?
                    .try_for_each(|entry| entry.map(|entry| pending.push(entry.path())))?;
            }
        }
        listing.files.sort();
        Ok(listing)
    }

    fn hash(&self) -> io::Result<Option<String>> {
        let mut whole = Sha256::new();
        for file in &self.files {
            let (_, hash) = hash_of_file(file, io::sink())?;
            if *file == self.root {
                return Ok(Some(hash));
            }
            let parts = file.strip_prefix(&self.root).unwrap_or(file).iter();
            parts.for_each(|part| whole.update([part.as_encoded_bytes(), b"/"].concat()));
            whole.update(format!("\0{hash}"));
        }
        Ok(self.modified.map(|_| hex(&whole.finalize())))
    }
}

impl Session {
    /// The schema to plan `expr` with. If it asks what is stale, the watched files are looked at first.
    pub(crate) fn schema_for(&mut self, expr: &Expr) -> Result<Schema> {
        match self.schema.watches_files().then(|| Query::new(expr, &self.schema)) {
            Some(Ok(query)) => {
                self.with_changed_files(self.schema.clone(), traced_tables(&query.plan))
            }
            _ => Ok(self.schema.clone()),
        }
    }

    fn with_changed_files<'t>(
        &mut self,
        mut schema: Schema,
        tables: impl Iterator<Item = &'t Arc<Table>>,
    ) -> Result<Schema> {
        let mut hashes = FxHashMap::default();
        for table in tables {
            if schema.changed_files.contains_key(&table.name)
                || schema.watching_recipes(table).next().is_none()
            {
                continue;
            }
            let batches = self.rows(&watching_entries(table, &schema)?)?.into_batches();
            let mut entries =
                concat_batches(batches[0].schema_ref(), &batches).map_err(arrow_error)?;
            let [versions, numbers] =
                [(); 2].map(|()| entries.remove_column(entries.num_columns() - 1));
            let changed = numbers
                .as_primitive::<Int32Type>()
                .iter()
                .zip(versions.as_string::<i32>())
                .map(|(number, text)| {
                    let members: Option<Members<'_>> =
                        text.and_then(|text| serde_json::from_str(text).ok());
                    let state = |name: &String| {
                        serde_json::from_str::<FileState>(members.as_ref()?.get(name)?).ok()
                    };
                    let recipes =
                        schema.watching_recipes(table).filter(|entry| Some(entry.number) == number);
                    let mut states = recipes.flat_map(|entry| &entry.recipe.watched).map(state);
                    Some(
                        !states
                            .all(|state| state.is_some_and(|state| state.is_current(&mut hashes))),
                    )
                });
            let changed = filter_record_batch(&entries, &changed.collect::<BooleanArray>())
                .map_err(arrow_error)?;
            Arc::make_mut(&mut schema.changed_files).insert(table.name.clone(), changed);
        }
        Ok(schema)
    }
}

impl Database {
    /// `schema`, with the results of `tables` whose watched files have changed.
    pub(crate) fn with_changed_files<'t>(
        &self,
        schema: Schema,
        tables: impl Iterator<Item = &'t Arc<Table>>,
    ) -> Result<Schema> {
        self.session()?.with_changed_files(schema, tables)
    }
}
