//! What a change of keys does to provenance: which fingerprints change, and which records the
//! stored input versions name.
//!
//! A fingerprint has each changed input row taken out, and put back with its new keys. That keeps a
//! result fresh exactly if its location goes on receiving the same rows under other names.

use std::sync::Arc;

use super::by_name;
use super::feed::InputPlan;
use super::records::made_by;
use crate::error::Result;
use crate::expr::Comparison;
use crate::plan::algebra::Planner;
use crate::plan::node::origin::origins;
use crate::plan::scalar::{Aggregate, Scalar};
use crate::plan::{JoinKind, Pair, Plan, Predicate};
use crate::schema::{Attribute, Column, Heading, Recipe, RecipeEntry, Schema, Table, Tier};
use crate::value::Name;

/// A temporary table with the old and the new values of some attributes of `table`, for the rows in
/// which one of them changes.
#[derive(Clone)]
pub(crate) struct Relabelling {
    pub(crate) table: Arc<Table>,
    pub(crate) temporary: String,
    /// The positions of the attributes that it holds, in order. They begin with the record's key.
    pub(crate) held: Vec<usize>,
    /// Those of `held` whose new value can differ from the old.
    pub(crate) changing: Vec<usize>,
}

impl Relabelling {
    pub(crate) fn old_column(position: usize) -> String {
        format!("_old{position}")
    }

    pub(crate) fn new_column(position: usize) -> String {
        format!("_new{position}")
    }

    /// The old values and then the new ones.
    pub(crate) fn heading(&self) -> Heading {
        let column = |name: String, position: usize, in_key| {
            let Attribute { ty, nullable, .. } = &self.table.heading[position];
            Attribute { nullable: *nullable, in_key, ..Attribute::new(name, ty.clone()) }
        };
        let key_len = self.table.record_key_len();
        let old = self.held.iter().map(|&at| column(Self::old_column(at), at, at < key_len));
        Heading::new(old.chain(self.held.iter().map(|&at| column(Self::new_column(at), at, false))))
    }

    /// Reads the temporary table, which must have at most one row for each record.
    fn scan(&self) -> Plan {
        let heading = self.heading();
        Plan::scan(&Arc::new(Table {
            name: self.temporary.as_str().into(),
            tier: Tier::Manual,
            columns: vec![Column::default(); heading.len()],
            heading,
            foreign_keys: Vec::new(),
            indexes: Vec::new(),
            master: None,
            ..Table::clone(&self.table)
        }))
    }

    /// For each way in which a row of `rows` leads to a record of the table, the columns that hold
    /// the table's attributes.
    fn columns_in(&self, rows: &Plan, schema: &Schema) -> Vec<Vec<Option<usize>>> {
        let found = origins(rows, schema).iter().filter(|it| it.table.name == self.table.name);
        let found: Vec<_> = found.map(|origin| origin.columns.clone()).collect();
        // Older versions and summaries of tabular records have no origin in their own variable, but
        // a parameter can have come from nowhere else.
        let is_own = |&position: &usize| {
            self.table.heading[position].lineage().is_some_and(|it| it.table() == self.table.name())
        };
        if !found.is_empty() || !self.changing.iter().any(is_own) {
            return found;
        }
        let key = self.table.heading.attributes()[..self.table.record_key_len()].iter();
        let columns = key.map(|own| {
            let mut alike = (0..rows.width()).filter(|&at| rows.heading()[at].is_homologous(own));
            alike.next().filter(|_| alike.next().is_none()).map(Some)
        });
        columns.collect::<Option<_>>().into_iter().collect()
    }
}

/// The names of the tables that the steps which filled `table` read.
pub(crate) fn tables_read(table: &Table, schema: &Schema) -> Vec<Name> {
    let recipes = grouped(table, schema, |filed| &filed.recipe);
    let feeds = recipes.iter().flat_map(|(recipe, _)| plannable_feeds(recipe, schema));
    let read = feeds.flat_map(|feed| {
        let referred = origins(&feed.rows, schema).iter().map(|origin| origin.table.name.clone());
        referred.chain(feed.rows.tables()).collect::<Vec<_>>()
    });
    read.collect()
}

/// Plans the fingerprints of `table` that change. Each plan gives the old keys of some provenance
/// entries, and then their new fingerprints. No relabelling may have two rows for one record.
pub(crate) fn relabelled_fingerprints(
    table: &Arc<Table>,
    relabellings: &[&Relabelling],
    schema: &Schema,
) -> Result<Vec<Plan>> {
    // A result that its judge does not accept is fresh again if its own recipe comes back.
    let recipes = grouped(table, schema, |filed| {
        let judge = schema.judge(table, filed);
        if filed.recipe.is_equivalent(judge) { judge } else { &filed.recipe }
    });
    let (zero, mut plans) = (Scalar::integer(0), Vec::new());
    for (recipe, numbers) in recipes {
        let entries = made_by(&Plan::provenance(table), &numbers)?;
        let stored = entries.column(entries.heading().require(Table::FINGERPRINT)?);
        let (mut joined, mut differences) = (entries.clone(), Vec::new());
        for feed in plannable_feeds(recipe, schema) {
            if let Some(found) = feed.differences(&entries, relabellings, schema)? {
                joined = joined.join(JoinKind::Left, &found, by_name(&entries, &found, &feed.on)?);
                differences.push(Scalar::coalesce(vec![joined.last_column(), zero.clone()])?);
            }
        }
        let Some(difference) = differences.into_iter().reduce(Scalar::combined_with) else {
            continue;
        };
        let differs = Scalar::compare(Comparison::Ne, difference.clone(), zero.clone())?;
        let changed = joined.filter(Predicate::test(differs));
        let key_len = entries.heading().key().count();
        plans.push(changed.widened(key_len, [stored.combined_with(difference)]));
    }
    Ok(plans)
}

impl InputPlan {
    /// Plans the attributes `on` of the `locations` that receive changed rows, and then what those
    /// rows change in the fingerprint. Returns `None` if the input holds no key that changes.
    fn differences(
        &self,
        locations: &Plan,
        relabellings: &[&Relabelling],
        schema: &Schema,
    ) -> Result<Option<Plan>> {
        let rows = &self.digested.rows;
        let (width, on) = (rows.width(), by_name(&self.rows, locations, &self.on)?);
        let keys = on.iter().map(|pair| pair.left).collect();
        let mut joined = rows.filter(Predicate::matches(locations, on));
        let (mut found, mut cases) = (Vec::new(), vec![(Vec::new(), Vec::new()); width]);
        for relabelling in relabellings {
            let Relabelling { table, held, changing, .. } = relabelling;
            for columns in relabelling.columns_in(&self.rows, schema) {
                let (first, key) = (joined.width(), &columns[..table.record_key_len()]);
                let on = Pair::zip(key.iter().flatten().copied(), 0..);
                joined = joined.join(JoinKind::Left, &relabelling.scan(), on);
                found.push(joined.column(first).is_null().not());
                for (index, position) in held.iter().enumerate() {
                    let column = columns.get(*position).filter(|_| changing.contains(position));
                    let Some(&Some(column)) = column else { continue };
                    let [old, new] = [0, held.len()].map(|at| joined.column(first + at + index));
                    let (conditions, results) = &mut cases[column];
                    conditions.push(Scalar::all(vec![
                        Scalar::compare(Comparison::Eq, joined.column(column), old.clone())?,
                        Scalar::compare(Comparison::Ne, new.clone(), old)?,
                    ]));
                    results.push(new);
                }
            }
        }
        if cases.iter().all(|(conditions, _)| conditions.is_empty()) {
            return Ok(None);
        }
        let relabelled = cases.into_iter().enumerate().map(|(column, (conditions, results))| {
            let own = joined.column(column);
            match conditions.is_empty() {
                true => Ok(own),
                false => Scalar::case(conditions, [results, vec![own]].concat()),
            }
        });
        let relabelled = relabelled.collect::<Result<Vec<_>>>()?;
        let both = joined.filter(Predicate::test(Scalar::any(found))).widened(width, relabelled);
        let old = self.fingerprint()?;
        let new = old.map_columns(&mut |at| Scalar::column(width + at, &rows.heading()[at]));
        Ok(Some(both.group(keys, vec![Aggregate::combined(old.combined_with(new))])))
    }
}

/// A variable whose records the stored input versions list.
pub(crate) struct Listed {
    pub(crate) variable: Arc<Table>,
    /// For each attribute of a record's key, the position in the result's key that gives its value,
    /// if the location settles it.
    pub(crate) settled: Vec<Option<usize>>,
    /// The [`levels_above`] the variable.
    pub(crate) levels: Vec<(Name, Vec<usize>)>,
}

/// How the input versions of some results are laid out.
pub(crate) struct Listing {
    /// The numbers of the recipes that made these results.
    pub(crate) recipes: Vec<i32>,
    /// The name of each input, and its variables in the order in which they are listed.
    pub(crate) inputs: Vec<(String, Vec<Listed>)>,
}

/// `table` and then the tables above it, each with the positions of its key in a record's key.
pub(crate) fn levels_above(table: &Arc<Table>, schema: &Schema) -> Vec<(Name, Vec<usize>)> {
    let scan = Plan::scan(table);
    let levels = origins(&scan, schema).iter().map(|origin| {
        let key: Vec<usize> = origin.key().take(origin.table.record_key_len()).collect();
        (origin.table.name.clone(), key)
    });
    levels.filter(|(_, key)| key.iter().all(|&at| at < table.record_key_len())).collect()
}

pub(crate) fn listings(table: &Table, schema: &Schema) -> Vec<Listing> {
    let listed = |feed: &InputPlan, (variable, record): (Arc<Table>, Vec<usize>)| {
        let settled = record.iter().map(|&column| {
            let name = feed.rows.heading()[column].name();
            table.heading.position(name).filter(|_| feed.on.iter().any(|on| on == name))
        });
        Listed { settled: settled.collect(), levels: levels_above(&variable, schema), variable }
    };
    let listing = |(recipe, recipes)| {
        let inputs = plannable_feeds(recipe, schema).into_iter().map(|feed| {
            let variables = feed.variables(schema).into_iter().map(|read| listed(&feed, read));
            (feed.name.clone(), variables.collect())
        });
        Listing { recipes, inputs: inputs.collect() }
    };
    grouped(table, schema, |filed| &filed.recipe).into_iter().map(listing).collect()
}

/// The inputs of `recipe` that can still be read. One that cannot, such as a dropped table, makes
/// no result fresh, and must not keep a key from being corrected.
pub(crate) fn plannable_feeds(recipe: &Recipe, schema: &Schema) -> Vec<InputPlan> {
    let feeds = recipe.inputs.iter().filter_map(|(name, input)| {
        let alone = Recipe { inputs: [(name.clone(), input.clone())].into(), ..recipe.clone() };
        Planner::new(schema).feeds(&alone).ok()
    });
    feeds.flatten().collect()
}

/// Groups the numbers of the recipes of `table` by the inputs of the recipe that `pick` gives.
fn grouped<'s>(
    table: &Table,
    schema: &'s Schema,
    pick: impl Fn(&'s RecipeEntry) -> &'s Recipe,
) -> Vec<(&'s Recipe, Vec<i32>)> {
    let mut groups: Vec<(&Recipe, Vec<i32>)> = Vec::new();
    for filed in schema.recipes(table) {
        let recipe = pick(filed);
        match groups.iter_mut().find(|(known, _)| known.inputs == recipe.inputs) {
            Some((_, numbers)) => numbers.push(filed.number),
            None => groups.push((recipe, vec![filed.number])),
        }
    }
    groups
}
