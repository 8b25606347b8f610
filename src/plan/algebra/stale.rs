//! `provenance` and `stale`: where computed records came from, and which are out of date.

use std::mem::take;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Planner;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, Op};
use crate::plan::provenance::{Feed, account, by_name, latest_accounts, made_by, still_fresh};
use crate::plan::{Pair, Plan, Predicate};
use crate::schema::{Recipe, Relation, Schema, Table};
use crate::value::Name;

/// What is known of staleness along a chain of steps. It passes from planner to planner.
#[derive(Default)]
pub(super) struct Chain {
    /// The tables whose inputs are being planned.
    open: Vec<Name>,
    stale: FxHashMap<Name, Plan>,
}

/// Which records of computed tables a planner reads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Trust {
    All,
    /// `met` once it has come to a table that may have stale ones.
    Fresh {
        met: bool,
    },
}

impl<'s> Planner<'s> {
    pub(super) fn provenance(&mut self, table: &Expr) -> Result<Plan> {
        self.reads_provenance = true;
        account(self.filled(table)?, self.schema)
    }

    pub(super) fn stale(&mut self, table: &Expr) -> Result<Plan> {
        self.reads_provenance = true;
        let table = self.filled(table)?;
        if self.chain.open.contains(&table.name) {
            let message = format!("an input of '{}' asks which of it is stale", table.name);
            return Err(Error::new(ErrorKind::Definition, message).about(&*table.name));
        }
        self.stale_keys(table)
    }

    /// `rows`, which are of `table`, less any that this planner does not trust.
    pub(super) fn vouched_for(&mut self, table: &Arc<Table>, rows: Plan) -> Result<Plan> {
        if self.trust == Trust::All {
            return Ok(rows);
        }
        let filled = table.master.as_ref().map_or(table, |master| self.schema.shared(master));
        if self.schema.recipes(filled).is_empty() || self.chain.open.contains(&filled.name) {
            return Ok(rows);
        }
        let stale = self.stale_keys(filled)?;
        self.trust = Trust::Fresh { met: true };
        // A part that lacks its master's key was not filled with it.
        Ok(match by_name(&rows, &stale, stale.heading().names()) {
            Ok(on) => rows.filter(Predicate::matches(&stale, on).not()),
            Err(_) => rows,
        })
    }

    fn filled(&mut self, expr: &Expr) -> Result<&'s Arc<Table>> {
        let Op::Table(name) = &expr.node().op else {
            return Err(Error::new(ErrorKind::Operand, "only a table itself has provenance")
                .with_hint("ask first, and restrict afterwards: V.stale() & ..."));
        };
        match self.resolve(name)? {
            Relation::Table(table) if table.has_provenance() => Ok(table),
            _ => {
                let message = format!("no step can fill '{name}', so it has no provenance");
                Err(Error::new(ErrorKind::Operand, message)
                    .about(&**name)
                    .with_hint("steps fill variables, and computed and imported tables"))
            }
        }
    }

    fn stale_keys(&mut self, table: &Arc<Table>) -> Result<Plan> {
        if let Some(known) = self.chain.stale.get(&table.name) {
            return Ok(known.clone());
        }
        let accounts = latest_accounts(table, Predicate::constant(true))?;
        let key: Vec<usize> = (0..table.record_key_len()).collect();
        self.chain.open.push(table.name.clone());
        let fresh = standards(table, self.schema).into_iter().map(|(recipe, numbers)| {
            let fresh = self.fresh(made_by(&accounts, &numbers)?, recipe)?;
            Ok(Predicate::matches(&fresh, Pair::zip(key.iter().copied(), 0..)))
        });
        let fresh = fresh.collect::<Result<Vec<_>>>();
        self.chain.open.pop();
        let stale = accounts.filter(Predicate::any(fresh?).not());
        let stale =
            stale.project(key.iter().map(|&at| (table.heading[at].clone(), stale.column(at))));
        self.chain.stale.insert(table.name.clone(), stale.clone());
        Ok(stale)
    }

    /// Those of `accounts` that the inputs of `recipe` still match, and that rest on nothing stale.
    ///
    /// A result rests on a stale record if its inputs would be different without that record.
    fn fresh(&mut self, accounts: Plan, recipe: &Recipe) -> Result<Plan> {
        let mut fresh = accounts;
        for trust in [Trust::All, Trust::Fresh { met: false }] {
            let mut inner =
                Planner { chain: take(&mut self.chain), trust, ..Self::new(self.schema) };
            let feeds = crate::shared::deeper(|| inner.feeds(recipe));
            self.chain = inner.chain;
            fresh = match feeds {
                Ok(_) if inner.trust == (Trust::Fresh { met: false }) => fresh,
                Ok(feeds) => still_fresh(&fresh, &feeds)?,
                // An input was dropped.
                Err(error) if error.kind() == ErrorKind::UnknownName => {
                    fresh.filter(Predicate::constant(false))
                }
                Err(error) => return Err(error.context(format!("in step '{}'", recipe.step))),
            };
        }
        Ok(fresh)
    }

    fn feeds(&mut self, recipe: &Recipe) -> Result<Vec<Feed>> {
        let feeds = recipe.inputs.iter().map(|(name, input)| {
            Ok(Feed {
                name: name.clone(),
                rows: self.text(&input.rows)?,
                on: input.on.clone(),
                records: input.records.as_ref().map(|text| self.text(text)).transpose()?,
                optional: input.optional,
            })
        });
        feeds.collect()
    }

    fn text(&mut self, text: &str) -> Result<Plan> {
        let expr = Expr::parse(text)?;
        self.views.push(expr.clone());
        self.plan(&expr)
    }
}

/// The definitions that records of `table` are held to, each with the numbers of the recipes whose
/// results it accepts. Definitions with the same inputs count as one, since a step that has its own
/// constants for each subject would otherwise read its inputs once for each.
fn standards<'s>(table: &Table, schema: &'s Schema) -> Vec<(&'s Recipe, Vec<i32>)> {
    let mut standards: Vec<(&Recipe, Vec<i32>)> = Vec::new();
    for filed in schema.recipes(table) {
        let judge = schema.judge(table, filed);
        if !filed.recipe.is_equivalent(judge) {
            continue;
        }
        match standards.iter_mut().find(|(known, _)| known.inputs == judge.inputs) {
            Some((_, numbers)) => numbers.push(filed.number),
            None => standards.push((judge, vec![filed.number])),
        }
    }
    standards
}
