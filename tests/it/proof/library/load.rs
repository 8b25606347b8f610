//! A database that holds a world.

use relata::{Database, Key, WriteOptions};

use super::values::value;
use crate::proof::reference::datum::Row;
use crate::proof::reference::relation::Role;
use crate::proof::reference::world::{ForeignKey, Table, Tier, World};
use crate::support;

pub fn database(world: &World) -> relata::Result<Database> {
    let db = support::empty_database();
    db.declare(&definitions(world))?;
    db.transaction(|transaction| {
        for table in &world.tables {
            let names = || table.content.columns.iter().map(|column| &column.name);
            let key = |row: &Row| names().zip(row.iter().map(value)).collect::<Key>();
            if !table.is_variable() {
                transaction.insert(&table.name, table.content.rows.iter().map(key))?;
            }
            for save in &table.saves {
                let rows = save.records.iter().flatten().map(key);
                transaction.save_with(&table.name, rows, &WriteOptions::new().run(save.run))?;
            }
        }
        Ok::<_, relata::Error>(())
    })?;
    Ok(db)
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
