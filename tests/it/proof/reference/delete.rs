//! What a delete leaves.

use super::datum::{Row, same_row};
use super::query::Condition;
use super::relation::Relation;
use super::verdict::{Refusal, Verdict, refuse_if};
use super::world::{Tier, World};

/// The world without `rows`, which are some of one table's, and without all that depends on them.
pub fn delete(world: &World, rows: &Relation, with_masters: bool) -> Verdict<World> {
    let mut left = world.clone();
    let index = rows.table.unwrap();
    let table = &mut left.tables[index];
    table.content.rows.retain(|own| !rows.rows.iter().any(|row| same_row(own, row)));
    let width = table.record_width();
    let shares_record =
        |own: &Row| rows.rows.iter().any(|row| same_row(&own[..width], &row[..width]));
    refuse_if(
        table.content.rows.iter().any(shares_record),
        Refusal::Integrity,
        "part of a tabular record",
    )?;
    loop {
        while remove_orphans(&mut left) {}
        let bereft = bereft_masters(world, &left);
        if bereft.is_empty() {
            break;
        }
        refuse_if(!with_masters, Refusal::Integrity, "parts without their master")?;
        for (master, key) in bereft {
            left.tables[master].content.rows.retain(|row| !same_row(&row[..key.len()], &key));
        }
    }
    forget_history(&mut left);
    Ok(left)
}

/// A key of which nothing applies selects every row, so a delete refuses it wherever it stands.
pub fn require_keys_to_apply(rows: &Relation, condition: &Condition) -> Verdict<()> {
    let is_idle = match condition {
        Condition::Not(inner) => return require_keys_to_apply(rows, inner),
        Condition::All(parts) | Condition::Any(parts) => {
            return parts.iter().try_for_each(|part| require_keys_to_apply(rows, part));
        }
        Condition::Key(pairs) => pairs.iter().all(|(name, _)| rows.find(name).is_none()),
        Condition::Object(_, members) => members.is_empty(),
        _ => false,
    };
    refuse_if(is_idle, Refusal::Operand, "a key of which nothing applies")
}

/// Whether there were any.
fn remove_orphans(world: &mut World) -> bool {
    let mut any = false;
    for index in 0..world.tables.len() {
        let table = &world.tables[index];
        let has_parents = |row: &&Row| {
            table.foreign_keys.iter().all(|foreign_key| {
                let key = table.reference(row, foreign_key);
                key.iter().any(|value| value.is_null())
                    || world.tables[foreign_key.parent].row_with_key(&key).is_some()
            })
        };
        let rows: Vec<Row> = table.content.rows.iter().filter(has_parents).cloned().collect();
        any |= rows.len() < table.content.rows.len();
        world.tables[index].content.rows = rows;
    }
    any
}

/// The table and key of each master that is still there and has lost a part.
fn bereft_masters(before: &World, after: &World) -> Vec<(usize, Row)> {
    let mut bereft = Vec::new();
    for (part, left) in
        before.tables.iter().zip(&after.tables).filter(|(own, _)| own.tier == Tier::Part)
    {
        let master = &part.foreign_keys[0];
        for row in part.content.rows.iter().filter(|row| left.row_with_key(row).is_none()) {
            let key = part.reference(row, master);
            if after.tables[master.parent].row_with_key(&key).is_some() {
                bereft.push((master.parent, key));
            }
        }
    }
    bereft
}

fn forget_history(world: &mut World) {
    for table in &mut world.tables {
        let (width, left) = (table.record_width(), &table.content.rows);
        for save in &mut table.saves {
            save.records
                .retain(|rows| left.iter().any(|row| same_row(&row[..width], &rows[0][..width])));
        }
    }
}
