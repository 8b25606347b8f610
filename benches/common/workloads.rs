//! Queries, each with its hand-written SQL, read from `workloads/*.sql`.
//!
//! A blank line ends a workload. Its first statement is standard SQL, and the others may use what
//! only their engine has: Spark in `spark.sql`, and elsewhere DuckDB, or PostgreSQL after
//! `/* PostgreSQL */`. All give the columns in the order of the query's heading.

use std::fs;

use relata::{Database, Expr};

use super::answer::Answer;
use super::race::{Side, side};
use super::{Result, source};

/// One query, written in several ways.
pub struct Workload {
    /// Its name in the table.
    pub work: String,
    /// The highest ratio that will do.
    pub target: f64,
    /// As relata has it.
    pub query: Expr,
    /// By hand, for the file's own engine.
    pub formulations: Vec<String>,
    /// By hand, for PostgreSQL.
    pub on_postgresql: Vec<String>,
}

/// The workloads in `workloads/{name}.sql`.
pub fn read(name: &str) -> Result<Vec<Workload>> {
    let text = fs::read_to_string(source(&format!("common/workloads/{name}.sql")))?;
    text.split("\n\n").filter(|block| block.contains("-- work: ")).map(workload).collect()
}

fn workload(block: &str) -> Result<Workload> {
    let field = |name: &str| {
        let value = block.lines().find_map(|line| line.strip_prefix(&format!("-- {name}: ")));
        value.ok_or_else(|| format!("no {name} in:\n{block}"))
    };
    let sql: Vec<&str> = block.lines().filter(|line| !line.starts_with("--")).collect();
    let sql = sql.join("\n");
    let (mut on_postgresql, formulations): (Vec<String>, Vec<String>) = sql
        .split_terminator(';')
        .map(str::to_owned)
        .partition(|sql| sql.contains("/* PostgreSQL */"));
    on_postgresql.extend(formulations.first().cloned());
    Ok(Workload {
        work: field("work")?.to_owned(),
        target: field("target")?.parse()?,
        query: Expr::parse(field("query")?)?,
        formulations,
        on_postgresql,
    })
}

/// The side that checks, compiles and fetches `query`.
pub fn fetching<'a>(query: &'a Expr, database: &'a Database) -> Side<'a> {
    side(move |turn| {
        let rows = turn.time(|| query.fetch(database))?;
        turn.answer(|| Answer::of(rows.batches()))
    })
}
