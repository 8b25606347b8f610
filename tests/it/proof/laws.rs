//! What holds for every query, whatever its answer. None of it needs the reference.

use relata::prelude::*;
use relata::{Database, ErrorKind, Rows};

use super::library::values::read;
use super::reference::datum::{Row, distinct, pick};
use super::reference::query::{Condition, Operand, Query};
use super::trial::{Finding, Trial, require, same_rows};

pub struct Laws<'a> {
    pub trial: &'a Trial,
    pub db: &'a Database,
    pub expr: &'a Expr,
}

impl Laws<'_> {
    pub fn prints_and_parses(&self) -> Finding {
        let text = self.expr.to_string();
        let parsed = Expr::parse(&text).map_err(|error| format!("it does not parse: {error}"))?;
        require(parsed == *self.expr, || format!("it is read back as {parsed}"))
    }

    /// The laws that cost further queries take turns. They need an answer that `is_exact`, since
    /// another plan may round differently.
    pub fn hold_for(&self, query: &Query, rows: &Rows, is_exact: bool) -> Finding {
        key_is_unique(rows)?;
        nulls_are_declared(rows)?;
        let operand = |input: Operand| &self.trial.exprs[input.0];
        match (self.trial.dice.below(16), query) {
            _ if !is_exact => Ok(()),
            (0, _) => self.other_ways_of_running_agree(rows),
            (1, _) => self.each_row_finds_itself(rows),
            (2, _) => self.lists_and_batches_find_their_rows(rows),
            (3, _) => self.gives("read back", &self.expr.to_string().parse().unwrap(), read(rows)),
            (4..7, Query::Restrict { input, condition, by_name: false }) => {
                self.logic_holds(operand(*input), condition, rows, |input, cond| input & cond)
            }
            (4..7, Query::Where(input, filter)) => {
                self.logic_holds(operand(*input), filter, rows, |input, cond| input.where_(cond))
            }
            _ => Ok(()),
        }
    }

    fn fetch(&self, what: &str, expr: &Expr) -> Result<Vec<Row>, String> {
        expr.fetch(self.db).map(|rows| read(&rows)).map_err(|error| format!("{what}: {error}"))
    }

    fn gives(&self, what: &str, expr: &Expr, wanted: Vec<Row>) -> Finding {
        same_rows(self.fetch(what, expr)?, wanted, false)
            .map_err(|fault| format!("{what}: {fault}"))
    }

    fn other_ways_of_running_agree(&self, rows: &Rows) -> Finding {
        let (expr, db) = (self.expr, self.db);
        let run = || -> relata::Result<_> {
            let batches = expr.stream(db)?.collect::<relata::Result<Vec<Rows>>>()?;
            Ok((expr.count(db)?, expr.exists(db)?, expr.keys(db)?.len(), batches))
        };
        let (count, exists, keys, batches) =
            run().map_err(|error| format!("only fetch works: {error}"))?;
        let agree = count == rows.len() as u64 && exists != rows.is_empty() && keys == rows.len();
        require(agree, || {
            format!("{} rows, but count {count}, exists {exists}, {keys} keys", rows.len())
        })?;
        same_rows(batches.iter().flat_map(read).collect(), read(rows), false)
    }

    fn each_row_finds_itself(&self, rows: &Rows) -> Finding {
        let Some(at) = self.trial.dice.one_of(0..rows.len()) else {
            return Ok(());
        };
        for key in [&rows.keys().unwrap()[at], &rows.rows().unwrap()[at]] {
            self.gives(&format!("& {key}"), &(self.expr & key), vec![read(rows).remove(at)])?;
        }
        Ok(())
    }

    fn lists_and_batches_find_their_rows(&self, rows: &Rows) -> Finding {
        let (all, half) = (read(rows), rows.len() / 2);
        let keys = if self.trial.dice.percent(50) { rows.keys() } else { rows.rows() }.unwrap();
        self.gives(
            "& a list of half its rows",
            &(self.expr & &keys[..half]),
            all[..half].to_vec(),
        )?;
        self.gives(
            "- a list of half its rows",
            &(self.expr - &keys[..half]),
            all[half..].to_vec(),
        )?;
        self.gives("& its rows as a batch", &(self.expr & rows), all)
    }

    /// Every row passes exactly one of a condition and its negation, and De Morgan's laws hold.
    fn logic_holds(
        &self,
        input: &Expr,
        condition: &Condition,
        passing: &Rows,
        apply: fn(&Expr, Cond) -> Expr,
    ) -> Finding {
        let cond = |condition: &Condition| self.trial.builder().cond(condition);
        let failing = self.fetch("negated", &apply(input, !cond(condition)))?;
        self.gives(
            "it and its negation together",
            input,
            [read(passing), failing.clone()].concat(),
        )?;
        let negated =
            |parts: &[Condition]| parts.iter().map(|part| !cond(part)).collect::<Vec<_>>();
        match condition {
            Condition::All(parts) => {
                self.gives("by De Morgan", &apply(input, any(negated(parts))), failing)
            }
            Condition::Any(parts) => {
                self.gives("by De Morgan", &apply(input, all(negated(parts))), failing)
            }
            _ => Ok(()),
        }
    }

    /// Missing data is an error however the filter is nested and however the query is run.
    pub fn coverage_cannot_be_evaded(&self) -> Finding {
        let (expr, db) = (self.expr, self.db);
        let outcomes = [
            expr.count(db).err(),
            expr.exists(db).err(),
            expr.stream(db).err(),
            (expr & false).fetch(db).err(),
            (expr & Top::new(0)).fetch(db).err(),
            U([]).aggr(expr, attrs![n = "count(*)"]).fetch(db).err(),
        ];
        let kinds = outcomes.map(|error| error.map(|error| error.kind()));
        require(kinds == [Some(ErrorKind::Coverage); 6], || {
            format!("coverage is evaded: {kinds:?}")
        })
    }
}

fn key_is_unique(rows: &Rows) -> Finding {
    let attributes = rows.heading().attributes();
    let key: Vec<usize> = (0..attributes.len()).filter(|&at| attributes[at].is_key()).collect();
    let keys = distinct(read(rows).iter().map(|row| pick(row, &key)).collect());
    require(keys.len() == rows.len(), || format!("its key is not unique:\n{rows}"))
}

fn nulls_are_declared(rows: &Rows) -> Finding {
    let values = read(rows);
    rows.heading().attributes().iter().enumerate().try_for_each(|(at, attribute)| {
        let is_sound = attribute.is_nullable() || values.iter().all(|row| !row[at].is_null());
        require(is_sound, || format!("'{}' holds NULL and is not nullable", attribute.name()))
    })
}
