//! The state of a shell session, and the handling of one entry: a query, a definition or a dot
//! command.

use std::collections::BTreeSet;
use std::path::Path;

use relata::{Cond, Database, ErrorKind, Expr, ParseOptions, Schema, Top};
use terminal_size::{Height, Width, terminal_size};

use super::lexer::defined_name;
use crate::arguments::Strictness;
use crate::commands::inspect::{self, Listing};
use crate::commands::list;
use crate::failure::{Failure, Outcome};
use crate::output::{note, print};
use crate::text::{columns, count_of};

/// The most rows in a preview, unless `.rows` says otherwise.
const PREVIEW_ROWS: u64 = 20;
/// The lines of the terminal that a preview leaves for the entry, the titles, the count and the
/// next prompt.
const FRAME_LINES: u16 = 5;

/// Each command, its argument, and what it does.
pub const COMMANDS: [[&str; 3]; 10] = [
    [".tables", "[PATTERN]", "list the tables and views"],
    [".runs", "[PATTERN]", "list the runs and chains"],
    [".schema", "[TABLE]", "show definitions"],
    [".heading", "QUERY", "show its attributes and its key"],
    [".sql", "QUERY", "show its SQL"],
    [".explain", "QUERY", "show its plan"],
    [".export", "FILE QUERY", "write all its rows to a new file"],
    [".rows", "N", "preview this many rows from now on"],
    [".help", "", "show this"],
    [".quit", "", "leave, as Ctrl-D does"],
];

#[derive(PartialEq)]
pub enum Next {
    Continue,
    Quit,
}

pub struct Session {
    database: Database,
    options: ParseOptions,
    strictness: Strictness,
    /// Every `name = ...` so far, as text that goes before each query.
    definitions: String,
    names: BTreeSet<String>,
    preview_rows: Option<u64>,
}

impl Session {
    pub fn new(database: Database, options: ParseOptions, strictness: Strictness) -> Self {
        let (definitions, names) = Default::default();
        Self { database, options, strictness, definitions, names, preview_rows: None }
    }

    pub fn schema(&self) -> Schema {
        self.database.schema()
    }

    /// The names that the user has defined.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    pub fn enter(&mut self, entry: &str) -> Outcome<Next> {
        // The library counts lines from the first definition, not from the entry.
        self.execute(entry.trim()).map_err(Failure::without_place)
    }

    fn execute(&mut self, entry: &str) -> Outcome<Next> {
        let (command, argument) = first_word(entry);
        match entry {
            ".quit" | ".exit" | "quit" | "exit" => return Ok(Next::Quit),
            "help" | "?" => print(help())?,
            _ if entry.lines().all(|line| line.trim_start().starts_with('#')) => {}
            _ if entry.starts_with('.') => self.command(command, argument)?,
            _ => match (self.parse(entry), defined_name(entry)) {
                (Err(_), Some(name)) => self.define(name, entry)?,
                (query, _) => self.preview(&self.heeded(query?)?)?,
            },
        }
        Ok(Next::Continue)
    }

    pub fn parse(&self, text: &str) -> relata::Result<Expr> {
        Expr::parse_with(&format!("{}{text}", self.definitions), &self.options)
    }

    fn heeded(&self, query: Expr) -> Outcome<Expr> {
        self.strictness.heed(&query, &self.database).map(|()| query)
    }

    fn command(&mut self, command: &str, argument: &str) -> Outcome {
        let database = &self.database;
        let names = list::matching(Some(argument).filter(|pattern| !pattern.is_empty()));
        match (command, COMMANDS.iter().find(|[name, ..]| *name == command)) {
            (_, Some([_, needs, _]))
                if argument.is_empty() && needs.starts_with(char::is_uppercase) =>
            {
                Err(Failure::refused(format!("write {command} {needs}")))
            }
            (".tables", _) => print(list::tables(database, names, Listing::Table)?),
            (".runs", _) => print(list::runs(database, names, Listing::Table)?),
            (".schema", _) if argument.is_empty() => print(self.schema()),
            (".schema", _) => print(self.schema().describe(argument)?),
            (".heading", _) => print(inspect::heading(
                &self.heeded(self.parse(argument)?)?,
                database,
                Listing::Table,
            )?),
            (".sql", _) => print(inspect::sql(&self.heeded(self.parse(argument)?)?, database)?),
            (".explain", _) => {
                print(inspect::explain(&self.heeded(self.parse(argument)?)?, database)?)
            }
            (".export", _) => self.export(argument),
            (".rows", _) => {
                let rows = argument.parse().map_err(|_| Failure::refused("write .rows N"))?;
                self.preview_rows = Some(rows);
                Ok(())
            }
            (".help", _) => print(help()),
            _ => Err(Failure::refused(format!("unknown command {command:?}; .help lists them"))),
        }
    }

    /// Keeps a definition if it is a sound query or a condition; a faulty one changes nothing.
    fn define(&mut self, name: &str, entry: &str) -> Outcome {
        let line_end = if entry.contains('#') { "\n" } else { "" };
        let definition = format!("{}{line_end};\n", entry.trim_end_matches(';'));
        let whole = format!("{}{definition}{name}", self.definitions);
        match Expr::parse_with(&whole, &self.options) {
            Ok(query) => match query.heading(&self.schema()) {
                // A placeholder with no value is allowed, since a later entry may bind it.
                Err(error) if error.kind() != ErrorKind::Parameter => return Err(error.into()),
                _ => {}
            },
            Err(_) => _ = Cond::parse_with(&whole, &self.options)?,
        }
        self.definitions += &definition;
        self.names.insert(name.to_owned());
        Ok(())
    }

    fn preview(&self, query: &Expr) -> Outcome {
        let size = terminal_size();
        let room = size.map(|(_, Height(lines))| lines.saturating_sub(FRAME_LINES).max(1).into());
        let limit = self.preview_rows.unwrap_or(PREVIEW_ROWS.min(room.unwrap_or(PREVIEW_ROWS)));
        let first = (query & Top::new(limit).keep_order()).fetch(&self.database)?;
        let shown = first.len() as u64;
        let total = if shown < limit { shown } else { query.count(&self.database)? };
        match size {
            Some((Width(width), _)) => print(format!("{first:#.0$}", usize::from(width)))?,
            None => print(format!("{first:#}"))?,
        }
        let first_of = if shown < total { format!("first {shown} of ") } else { String::new() };
        print(format!("({first_of}{})", count_of(total, "row")))
    }

    fn export(&self, argument: &str) -> Outcome {
        let (file, query) = first_word(argument);
        let file = Path::new(file);
        if query.is_empty() {
            return Err(Failure::refused("write .export FILE QUERY"));
        }
        if file.exists() {
            return Err(Failure::in_file(file, "the file exists; choose another name"));
        }
        let rows = self.heeded(self.parse(query)?)?.export(&self.database, file)?;
        note(format!("wrote {}", count_of(rows, "row")));
        Ok(())
    }
}

fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim_start())
}

fn help() -> String {
    let entries = [
        ["QUERY", "", "preview its rows; * marks the primary key"],
        ["NAME", "= QUERY", "name a query or a condition, to use it in later ones"],
    ];
    let lines = entries.into_iter().chain(COMMANDS);
    let lines = lines.map(|[name, argument, what]| [format!("{name} {argument}"), what.to_owned()]);
    columns(lines) + "An open bracket continues on the next line. Ctrl-C stops a query."
}
