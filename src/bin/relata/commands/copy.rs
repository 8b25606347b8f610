//! `relata copy`, which copies a database, or a subset of it, to another database or to a snapshot.

use std::fs;
use std::path::{PathBuf, is_separator};

use clap::Args;
use relata::bindings::Caller;
use relata::{CopyOptions, Database, Expr, Mysql, OpenOptions};

use crate::arguments::{ParseArgs, ReadOnlyDatabase, assignment, is_url, switch};
use crate::failure::{Failure, Outcome};
use crate::output::{Bar, note, print_regardless};
use crate::text::{count_of, printable};

#[derive(Args)]
#[command(after_help = r#"Examples:
  relata copy lab.duckdb backup.duckdb
  relata copy lab.duckdb postgresql://localhost/lab
  relata copy lab.duckdb snapshots/january/
  relata copy lab.duckdb paper.duckdb --only 'Subject & {"cohort": "a"}'
  relata copy 'mysql://ada@db.example.org/lab_*' lab.duckdb --store raw=/data/raw --dry-run"#)]
pub struct Copy {
    #[command(flatten)]
    input: ReadOnlyDatabase,
    /// The database to fill, which is new or has no tables: a file or a URL. A name that ends in /
    /// is a folder for a snapshot
    #[arg(value_name = "TO")]
    target: PathBuf,
    /// Copy only these rows of a table, all that depends on them, and all that these need. Repeat
    /// it to copy more
    #[arg(long, value_name = "EXPR")]
    only: Vec<String>,
    /// From DataJoint 2 on PostgreSQL: make its blobs objects, and its stores relata's own
    #[arg(long)]
    decode_blobs: bool,
    #[command(flatten)]
    parsing: ParseArgs,
    #[command(flatten)]
    mysql: MysqlArgs,
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "From MySQL")]
struct MysqlArgs {
    /// Write nothing, and list all that would be changed, left behind or refused
    #[arg(long)]
    dry_run: bool,
    /// Make this attribute NULL wherever its value would be refused
    #[arg(long, value_name = "TABLE.ATTRIBUTE")]
    null: Vec<String>,
    /// Give this attribute another type
    #[arg(long, value_name = "TABLE.ATTRIBUTE=TYPE", value_parser = assignment)]
    retype: Vec<(String, String)>,
    /// Say whether a latin1 column really holds latin1, or utf8
    #[arg(long, value_name = "TABLE.ATTRIBUTE=ENCODING", value_parser = assignment)]
    encoding: Vec<(String, String)>,
    /// Leave behind this table and all that refers to it, or the reference 'CHILD->PARENT'
    #[arg(long, value_name = "TABLE")]
    skip: Vec<String>,
    /// Leave behind each row whose parent is gone, and the rows below it
    #[arg(long)]
    drop_orphans: bool,
}

impl MysqlArgs {
    fn source(&self, url: &str, stores: &[(String, String)]) -> Mysql {
        let source =
            stores.iter().fold(Mysql::new(url), |all, (name, folder)| all.store(name, folder));
        let source = self.retype.iter().fold(source, |all, (name, ty)| all.retype(name, ty));
        let source = self.encoding.iter().fold(source, |all, (name, it)| all.encoding(name, it));
        let source = self.skip.iter().fold(self.null.iter().fold(source, Mysql::null), Mysql::skip);
        switch(switch(source, self.drop_orphans, Mysql::drop_orphans), self.dry_run, Mysql::dry_run)
    }
}

impl Copy {
    pub fn run(self) -> Outcome {
        if let Some(url) = self.input.db.database.to_str().filter(|it| it.starts_with("mysql://")) {
            return self.copy_from_mysql(url);
        }
        if self.mysql != MysqlArgs::default() {
            return Err(Failure::WrongCall(
                "--dry-run and the options that settle its findings are for a mysql:// source"
                    .to_owned(),
            ));
        }
        let from = self.input.open()?;
        let mut options = switch(CopyOptions::new(), self.decode_blobs, CopyOptions::decode_blobs);
        for text in &self.only {
            let rows = Expr::parse_with(text, &self.parsing.options())?;
            self.parsing.strictness.heed(&rows, &from)?;
            options = options.only(&rows);
        }
        let rows = if self.is_to_folder() {
            from.write_snapshot_with(&self.target, &options)?
        } else {
            self.fill_target(|to| from.copy_to_with(to, &options))?
        };
        let tables = from.schema().tables().len() as u64;
        note(format!("copied {} in {}", count_of(rows, "row"), count_of(tables, "table")));
        Ok(())
    }

    fn copy_from_mysql(&self, url: &str) -> Outcome {
        if !self.only.is_empty() || self.is_to_folder() || self.input.schema.is_some() {
            let message =
                "MySQL is copied whole, into a database; take a subset or a snapshot from that";
            return Err(Failure::WrongCall(message.to_owned()));
        }
        let bar = Bar::new();
        let show = bar.listener();
        let source = self
            .mysql
            .source(url, &self.input.db.stores)
            .on_progress(move |table, share| show(share, printable(table)));
        let report = match self.mysql.dry_run {
            true => {
                let nowhere = self.input.db.moved_to(":memory:".into());
                nowhere.open(&OpenOptions::new())?.copy_from_mysql(&source)?
            }
            false => self.fill_target(|to| to.copy_from_mysql(&source))?,
        };
        drop(bar);
        let report = report.for_caller(Caller::CommandLine);
        print_regardless(&report)?;
        match report.refusals().count() as u64 {
            0 => Ok(()),
            count => Err(Failure::refused(format!(
                "the copy would be refused for {}",
                count_of(count, "reason")
            ))),
        }
    }

    fn is_to_folder(&self) -> bool {
        let name = self.target.to_string_lossy();
        self.target.is_dir() || (name.ends_with(is_separator) && !is_url(&self.target))
    }

    fn fill_target<T>(&self, copy: impl FnOnce(&Database) -> relata::Result<T>) -> Outcome<T> {
        let target = self.input.db.moved_to(self.target.clone());
        let is_new_file = target.is_new_file();
        let copied = target.open(&OpenOptions::new()).and_then(|to| Ok(copy(&to)?));
        if copied.is_err() && is_new_file {
            // The new file is empty. A failure to remove it is ignored, so that the copy's own
            // error is reported.
            let _ = fs::remove_file(&target.database);
        }
        copied
    }
}
