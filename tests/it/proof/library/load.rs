//! A database that holds a world.

use relata::{Database, Expr, Key, Transaction, WriteOptions};

use super::build::collections;
use super::values::value;
use crate::proof::reference::datum::Row;
use crate::proof::reference::pipeline::StepRun;
use crate::proof::reference::relation::Role;
use crate::proof::reference::world::{ForeignKey, Save, Table, Tier, World};
use crate::support;

pub fn database(world: &World) -> relata::Result<Database> {
    let db = support::empty_database();
    fill(&db, world).map(|()| db)
}

/// The steps run after the first save of each variable, and some again after the last.
pub fn fill(db: &Database, world: &World) -> relata::Result<()> {
    db.declare(&definitions(world))?;
    let tables = world.tables.iter().enumerate();
    let given = tables.filter(|&(index, _)| world.step_of(index).is_none()).map(|(_, table)| table);
    for is_late in [false, true] {
        db.transaction(|transaction| {
            for table in given.clone() {
                if !table.is_variable() && !is_late {
                    transaction.insert(&table.name, keys(table, &table.content.rows))?;
                }
                let (first, later) = table.saves.split_at(table.saves.len().min(1));
                save(transaction, table, if is_late { later } else { first })?;
            }
            Ok(())
        })?;
        let mut runs = world.step_runs.iter().filter(|run| run.is_late == is_late);
        runs.try_for_each(|run| run_step(db, world, run))?;
    }
    world
        .chains
        .iter()
        .try_for_each(|(name, steps)| db.define_chain(name, collections(world, steps)))
}

/// Each row with the names of the table's leading attributes.
fn keys<'a>(table: &Table, rows: impl IntoIterator<Item = &'a Row>) -> Vec<Key> {
    let names = || table.content.columns.iter().map(|column| &column.name);
    rows.into_iter().map(|row| names().zip(row.iter().map(value)).collect()).collect()
}

fn save(transaction: &Transaction, table: &Table, saves: &[Save]) -> relata::Result<()> {
    for Save { run, records } in saves {
        let rows = keys(table, records.iter().flatten());
        transaction.save_with(&table.name, rows, &WriteOptions::new().run(*run))?;
    }
    Ok(())
}

fn run_step(db: &Database, world: &World, run: &StepRun) -> relata::Result<()> {
    let output = &world.tables[run.output];
    let level = &world.tables[output.foreign_keys[0].parent];
    let mut step = Expr::table(&level.name)
        .for_each(output.snake_name())
        .input("rows", Expr::table(&world.tables[run.input].name))
        .constant("gain", run.gain as usize)
        .output(&output.name);
    if let Some(locations) = &run.locations {
        step = step.restrict(keys(level, locations));
    }
    step.run(db, |at| Ok(at.value::<usize>("gain")? * at.batch("rows")?.num_rows())).map(drop)
}

pub fn definitions(world: &World) -> String {
    let definition = |table: &Table| {
        let tier = match table.tier {
            Tier::Manual => "manual",
            Tier::Part => "part",
            Tier::Variable => "variable",
            Tier::Tabular => "tabular",
        };
        let [key, rest] = [true, false].map(|in_key| section(world, table, in_key));
        format!("@{tier} {}\n{key}---\n{rest}\n", table.name)
    };
    world.tables.iter().map(definition).collect()
}

/// The lines above the dashes, or those below.
fn section(world: &World, table: &Table, in_key: bool) -> String {
    let references = table.foreign_keys.iter().filter(|key| key.in_key == in_key);
    let mut lines: String = references.map(|key| reference(world, key)).collect();
    for column in
        table.content.columns.iter().filter(|own| own.is_key == in_key && own.role != Role::Row)
    {
        if table.foreign_keys.iter().all(|key| !key.names.contains(&column.name)) {
            let default = if table.nullable.contains(&column.name) { " = null" } else { "" };
            lines += &format!("{}{default} : {}\n", column.name, column.ty.spelling.unwrap());
        }
    }
    lines
}

fn reference(world: &World, key: &ForeignKey) -> String {
    let parent = &world.tables[key.parent];
    let options = if key.nullable { "[nullable] " } else { "" };
    let rename = |role| format!(".proj({role}='{}')", parent.key_names().pop().unwrap());
    format!("-> {options}{}{}\n", parent.name, key.role.as_ref().map(rename).unwrap_or_default())
}
