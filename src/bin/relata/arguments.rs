//! Arguments that several commands share.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use relata::{Database, Expr, OpenOptions, ParseOptions, Schema, Value, WarningKind};

use crate::failure::{Failure, Outcome};
use crate::output::note;
use crate::{STANDARD_INPUT, interrupt};

#[derive(Args)]
pub struct DatabaseArgs {
    /// The database: a file or a URL
    #[arg(value_name = "DB")]
    pub database: PathBuf,
    /// Give up on work that takes longer than this
    #[arg(long, value_name = "SECONDS", value_parser = seconds, display_order = 100)]
    timeout: Option<Duration>,
    /// Find a store in this folder, whatever the database records
    #[arg(long = "store", value_name = "NAME=FOLDER", value_parser = assignment, display_order = 100)]
    pub stores: Vec<(String, String)>,
    /// Keep DuckDB's cache and working memory within this many MiB
    #[arg(long, value_name = "MIB", display_order = 100)]
    memory_limit: Option<u32>,
}

impl DatabaseArgs {
    pub fn open(&self, options: &OpenOptions) -> Outcome<Database> {
        let options =
            self.stores.iter().fold(options.clone(), |all, (name, folder)| all.store(name, folder));
        let options = self
            .memory_limit
            .iter()
            .fold(options, |all, &limit| all.memory_limit(u64::from(limit) << 20));
        let database = Database::open_with(&self.database, &options)?;
        let database = database.with_cancel_token(&interrupt::TOKEN);
        // The warnings of queries are left to `Strictness`, which prints them before the work.
        let database = database.on_warning(|warning| {
            if warning.kind() == WarningKind::FormatUpgraded {
                note(warning);
            }
        });
        interrupt::start_cancelling();
        Ok(match self.timeout {
            Some(limit) => database.with_time_limit(limit),
            None => database,
        })
    }

    /// Returns the same limits for another database. A server takes no limit of memory.
    pub fn moved_to(&self, database: PathBuf) -> Self {
        let memory_limit = self.memory_limit.filter(|_| !is_url(&database));
        Self { database, timeout: self.timeout, stores: Vec::new(), memory_limit }
    }

    pub fn is_new_file(&self) -> bool {
        !is_url(&self.database) && !self.database.exists()
    }

    pub fn open_for_writing(&self) -> Outcome<Database> {
        self.open(&OpenOptions::new().must_exist())
    }

    /// Refuses an output file that is the database itself, so that a slip in the arguments cannot
    /// overwrite it.
    pub fn refuse_as_output(&self, output: &Path) -> Outcome {
        match (fs::canonicalize(output), fs::canonicalize(&self.database)) {
            (Ok(output), Ok(database)) if output == database => {
                Err(Failure::WrongCall("the output file is the one being read".to_owned()))
            }
            _ => Ok(()),
        }
    }
}

/// A database that is only read.
#[derive(Args)]
pub struct ReadOnlyDatabase {
    #[command(flatten)]
    pub db: DatabaseArgs,
    /// Take keys and references from this schema file, for a database that another tool made
    #[arg(long, value_name = "FILE", display_order = 100)]
    pub schema: Option<PathBuf>,
}

impl ReadOnlyDatabase {
    pub fn open(&self) -> Outcome<Database> {
        let options = OpenOptions::new().read_only();
        match &self.schema {
            Some(file) => self.db.open(&options.schema(read_text(file)?)),
            None => self.db.open(&options),
        }
    }

    /// The schema of the database, or of a schema file that was given in its place.
    pub fn schema(&self) -> Outcome<Schema> {
        let file = &self.db.database;
        if file.extension().is_some_and(|ending| ending == "rel") {
            return Schema::parse(&read_text(file)?)
                .map_err(|error| Failure::in_schema_file(file, error));
        }
        Ok(self.open()?.schema())
    }
}

/// How queries are read.
#[derive(Args)]
pub struct ParseArgs {
    /// Refuse raw_sql, so that a query can read only the tables that it names
    #[arg(long, display_order = 100)]
    no_raw_sql: bool,
    #[command(flatten)]
    pub strictness: Strictness,
}

/// What becomes of a query's warnings.
#[derive(Args, Clone, Copy, Default)]
pub struct Strictness {
    /// Refuse a query that has a warning
    #[arg(long, display_order = 100)]
    strict: bool,
}

impl Strictness {
    /// Prints the warnings of `query`, or fails with the first. A query that cannot be planned is
    /// left for its command to refuse.
    pub fn heed(self, query: &Expr, database: &Database) -> Outcome {
        for warning in query.warnings(&database.schema()).unwrap_or_default() {
            if self.strict {
                return Err(relata::Error::from(warning).into());
            }
            note(format_args!("warning: {warning}"));
        }
        Ok(())
    }
}

impl ParseArgs {
    pub fn options(&self) -> ParseOptions {
        let options = ParseOptions::default();
        if self.no_raw_sql { options.forbid_raw_sql() } else { options }
    }
}

#[derive(Args)]
pub struct QueryText {
    /// A query in the text language, or - to read it from standard input
    #[arg(value_name = "EXPR")]
    text: String,
    /// Give the parameter :NAME a value: a number, true, false, null, a JSON list, or text
    /// (in quotes if it looks like one of those)
    #[arg(long, value_name = "NAME=VALUE", value_parser = binding)]
    bind: Vec<(String, Value)>,
    #[command(flatten)]
    parsing: ParseArgs,
}

impl QueryText {
    pub fn heed(&self, query: &Expr, database: &Database) -> Outcome {
        self.parsing.strictness.heed(query, database)
    }

    pub fn parse(&self) -> Outcome<Expr> {
        let text = match self.text.as_str() {
            STANDARD_INPUT => read_text(Path::new(STANDARD_INPUT))?,
            text => text.to_owned(),
        };
        let mut query = Expr::parse_with(&text, &self.parsing.options())?;
        for (position, (name, value)) in self.bind.iter().enumerate() {
            if self.bind[..position].iter().any(|(earlier, _)| earlier == name) {
                return Err(Failure::WrongCall(format!("--bind gives {name:?} two values")));
            }
            query = query.bind(name, value.clone());
        }
        Ok(query)
    }
}

/// Reads a text file or standard input, as UTF-8 unless a byte-order mark says otherwise.
pub fn read_text(path: &Path) -> Outcome<String> {
    let bytes = if path == STANDARD_INPUT {
        let mut bytes = Vec::new();
        io::stdin().read_to_end(&mut bytes).map(|_| bytes)
    } else {
        fs::read(path)
    };
    let bytes = bytes.map_err(|error| Failure::in_file(path, error))?;
    match encoding_rs::UTF_8.decode(&bytes) {
        (text, _, false) => Ok(text.into_owned()),
        (_, encoding, true) => Err(Failure::in_file(path, format!("not {} text", encoding.name()))),
    }
}

/// Reads one of the library's enums, with its `names` in the help and in completions.
pub fn one_of<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = relata::Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let limit = text.parse().ok().and_then(|number| Duration::try_from_secs_f64(number).ok());
    limit.filter(|limit| !limit.is_zero()).ok_or("expected a number of seconds above zero")
}

pub fn is_url(location: &Path) -> bool {
    location.to_string_lossy().contains("://")
}

/// `options`, after `turn_on` if the flag was given.
pub fn switch<T>(options: T, is_on: bool, turn_on: fn(T) -> T) -> T {
    if is_on { turn_on(options) } else { options }
}

pub fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.to_owned(), value.to_owned()))
}

fn binding(text: &str) -> Result<(String, Value), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.trim().trim_start_matches(':').to_owned(), bound_value(value)?))
}

/// Reads the value of `--bind` as JSON, or else as text. `007` is no JSON number, and so stays
/// text.
fn bound_value(text: &str) -> Result<Value, String> {
    if let Some(quoted) = text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
        return Ok(quoted.into());
    }
    match serde_json::from_str::<serde_json::Value>(text) {
        Ok(json) => Ok(json.into()),
        Err(error) if text.starts_with('[') => Err(format!("not a JSON list: {error}")),
        Err(_) => Ok(text.into()),
    }
}
