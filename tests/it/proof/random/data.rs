//! Random rows that respect the foreign keys.

use super::Dice;
use crate::proof::reference::datum::{Datum, Row, distinct, same_row};
use crate::proof::reference::query::Collection;
use crate::proof::reference::relation::Column;
use crate::proof::reference::world::{ForeignKey, Save, Table, Tier, World};

const CHAINS: [&str; 2] = ["best", "it's all"];
const RUNS: [&str; 3] = ["default", "a", "it's b"];

/// Fills every table but the last few, which are `computed`.
pub fn fill(world: &mut World, computed: usize, dice: &Dice) {
    for index in 0..world.tables.len() - computed {
        if dice.percent(if index < 2 { 1 } else { 5 }) {
            continue;
        }
        if world.tables[index].is_variable() {
            world.tables[index].saves = saves(world, &world.tables[index], dice);
            world.tables[index].content.rows = world.tables[index].latest_rows();
            continue;
        }
        for _ in 0..5 + dice.below(5) + 4 * world.tables[index].foreign_keys.len() {
            let table = &world.tables[index];
            let row = row(world, table, dice);
            let is_new = |row: &Row| table.row_with_key(&row[..table.record_width()]).is_none();
            let row = row.filter(is_new);
            world.tables[index].content.rows.extend(row);
        }
    }
}

pub fn add_chains(world: &mut World, dice: &Dice) {
    for name in CHAINS {
        let mut steps = search(world, dice);
        steps.retain(|step| world.has_run(step.name) || world.chain(step.name).is_some());
        world.chains.extend((!steps.is_empty()).then_some((name, steps)));
    }
}

/// Some runs and chains in some order. A run may be one that nothing was saved in.
pub fn search(world: &World, dice: &Dice) -> Vec<Collection> {
    let names = RUNS.into_iter().chain(world.chains.iter().map(|(name, _)| *name));
    let variables = || (0..world.tables.len()).filter(|&at| world.tables[at].is_variable());
    let step =
        |name| Collection { name, only: dice.one_of(variables()).filter(|_| dice.percent(20)) };
    dice.shuffled(names).into_iter().take(1 + dice.below(3)).map(step).collect()
}

fn row(world: &World, table: &Table, dice: &Dice) -> Option<Row> {
    let mut row = vec![None; table.content.columns.len()];
    // A reference to the table itself waits until the key is known.
    for key in &table.foreign_keys {
        if !key.in_key {
            fill_key(&mut row, table, dice);
        }
        let referring = dice.one_of(referring(world, table, key, &row));
        row = match referring.filter(|_| !key.nullable || dice.percent(70)) {
            Some(row) => row,
            None if key.nullable => with_nulls(row, table, key),
            None => return None,
        };
    }
    let values = row.into_iter().zip(&table.content.columns);
    Some(
        values.map(|(known, column)| known.unwrap_or_else(|| value(table, column, dice))).collect(),
    )
}

type Draft = Vec<Option<Datum>>;

fn fill_key(row: &mut Draft, table: &Table, dice: &Dice) {
    for at in table.content.key() {
        row[at].get_or_insert_with(|| dice.value(table.content.columns[at].ty));
    }
}

fn with_nulls(mut row: Draft, table: &Table, key: &ForeignKey) -> Draft {
    for at in table.content.positions(&key.names).unwrap() {
        row[at].get_or_insert(Datum::Null);
    }
    row
}

/// `row`, referring to each row of the parent that agrees with what it holds already.
fn referring(world: &World, table: &Table, key: &ForeignKey, row: &Draft) -> Vec<Draft> {
    let positions = table.content.positions(&key.names).unwrap();
    let refer = |parent: &Row| {
        let mut row = row.clone();
        let mut pairs = positions.iter().zip(parent);
        pairs
            .all(|(&at, value)| row[at].get_or_insert_with(|| value.clone()).same(value))
            .then_some(row)
    };
    world.tables[key.parent].content.rows.iter().filter_map(refer).collect()
}

fn value(table: &Table, column: &Column, dice: &Dice) -> Datum {
    let is_null = table.nullable.contains(&column.name) && dice.percent(25);
    if is_null { Datum::Null } else { dice.value(column.ty) }
}

/// Most variables cover their level. Later saves change some records and repeat others.
fn saves(world: &World, table: &Table, dice: &Dice) -> Vec<Save> {
    let mut locations = vec![vec![None; table.content.columns.len()]];
    for key in &table.foreign_keys {
        locations = locations.iter().flat_map(|row| referring(world, table, key, row)).collect();
    }
    let coverage = if locations.len() > 40 {
        4000 / locations.len()
    } else {
        *dice.pick(&[100, 100, 100, 75])
    };
    let mut keys = Vec::new();
    for location in locations.into_iter().filter(|_| dice.percent(coverage)) {
        for _ in 0..1 + dice.below(2) {
            let mut row = location.clone();
            fill_key(&mut row, table, dice);
            keys.push(row.into_iter().flatten().take(table.record_width()).collect());
        }
    }
    let mut latest: Vec<Vec<Row>> =
        distinct(keys).iter().map(|key| record(table, key, dice)).collect();
    let mut saves = vec![Save { run: dice.word(&RUNS), records: latest.clone() }];
    for _ in 0..dice.few() {
        let mut records = Vec::new();
        for rows in latest.iter_mut().filter(|_| dice.percent(60)) {
            let fresh = record(table, &rows[0][..table.record_width()], dice);
            if dice.percent(65) && !same_row(&fresh.concat(), &rows.concat()) {
                *rows = fresh;
            }
            records.push(rows.clone());
        }
        saves.push(Save { run: dice.word(&RUNS), records });
    }
    saves.retain(|save| !save.records.is_empty());
    saves
}

fn record(table: &Table, key: &[Datum], dice: &Dice) -> Vec<Row> {
    let is_tabular = table.tier == Tier::Tabular;
    let row = |number: usize| {
        let secondary = table.content.columns.iter().filter(|column| !column.is_key);
        let key = key.iter().cloned().chain(is_tabular.then_some(Datum::Int(number as i128)));
        key.chain(secondary.map(|column| value(table, column, dice))).collect()
    };
    (0..if is_tabular { 1 + dice.below(3) } else { 1 }).map(row).collect()
}
