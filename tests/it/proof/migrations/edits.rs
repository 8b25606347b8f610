//! Random edits of the definitions. They leave the data as it is.

use relata::Value;

use super::model::*;
use super::text::literal;
use super::types::Type;
use crate::proof::random::Dice;

/// It returns `None` if the table at that position is of no use to it.
type Edit = fn(&mut Model, &Dice, usize) -> Option<()>;

/// Each edit with its name, and whether it can be refused.
pub const EDITS: [(&str, Edit, bool); 23] = [
    ("add an attribute", add, true),
    ("add to a key", add_to_key, true),
    ("drop an attribute", |model, dice, at| remove(model, dice, at, false), true),
    ("drop from a key", |model, dice, at| remove(model, dice, at, true), true),
    ("rename an attribute", rename_attribute, true),
    ("swap attributes", swap_attributes, false),
    ("rename a table", rename_table, true),
    ("swap tables", swap_tables, false),
    ("widen", |model, dice, at| retype(model, dice, at, widens), false),
    ("narrow", |model, dice, at| retype(model, dice, at, |a, b| widens(b, a)), true),
    ("convert", |model, dice, at| retype(model, dice, at, |a, b| !a.is_akin_to(b)), true),
    ("retype a key", retype_key, true),
    ("change an enum", change_enum, true),
    ("reorder", reorder, false),
    ("change a default", change_default, true),
    ("change nullability", change_nullability, true),
    ("change a comment", change_comment, false),
    ("change an index", change_index, true),
    ("add a reference", add_reference, true),
    ("drop a reference", drop_reference, false),
    ("make an attribute a reference", make_reference, true),
    ("declare a table", declare, false),
    ("change a view", change_view, false),
];

/// The position of a line that declares an attribute other than the stamp, and its column.
fn own(model: &Model, dice: &Dice, at: usize, in_key: Option<bool>) -> Option<(usize, usize)> {
    let table = &model.tables[at];
    dice.one_of(table.lines.iter().enumerate().filter_map(|(position, line)| match line.item {
        Item::Own(it) if table.stamp != Some(it) && in_key.is_none_or(|it| it == line.in_key) => {
            Some((position, it))
        }
        _ => None,
    }))
}

fn add(model: &mut Model, dice: &Dice, at: usize) -> Option<()> {
    model.add_attribute(dice, at, false);
    Some(())
}

fn add_to_key(model: &mut Model, dice: &Dice, at: usize) -> Option<()> {
    (model.tables[at].tier != Tier::Computed).then(|| _ = model.add_attribute(dice, at, true))
}

fn remove(model: &mut Model, dice: &Dice, at: usize, in_key: bool) -> Option<()> {
    let (position, _) = own(model, dice, at, Some(in_key))?;
    model.tables[at].lines.remove(position);
    forget_dropped(model);
    Some(())
}

/// Takes the columns that are gone out of renamed references, indexes and the inputs of steps.
fn forget_dropped(model: &mut Model) {
    for at in 0..model.tables.len() {
        for position in 0..model.tables[at].lines.len() {
            if let Item::Reference(parent, mut roles) =
                model.tables[at].lines[position].item.clone()
            {
                roles.retain(|theirs, _| model.key(parent).contains(theirs));
                model.tables[at].lines[position].item = Item::Reference(parent, roles);
            }
        }
        let heading = model.heading(at);
        model.tables[at].indexes.retain(|(_, all)| all.iter().all(|it| heading.contains(it)));
        let inputs = model.steps.iter_mut().flat_map(|step| &mut step.inputs);
        for input in inputs.filter(|input| input.query.table == at) {
            if let Shape::Picked(picked) = &mut input.query.shape {
                picked.retain(|it| heading.contains(it));
            }
        }
    }
}

fn rename_attribute(model: &mut Model, dice: &Dice, at: usize) -> Option<()> {
    let column = dice.one_of(model.tables[at].declared())?;
    let other = dice.one_of(model.heading(at).into_iter().filter(|&it| it != column));
    let taken = other.filter(|_| dice.percent(10)).map(|it| model.columns[it].name.clone());
    model.columns[column].name = taken.unwrap_or_else(|| model.new_name(dice));
    Some(())
}

fn swap_attributes(model: &mut Model, dice: &Dice, at: usize) -> Option<()> {
    let [one, other, ..] = dice.shuffled(model.heading(at))[..] else { return None };
    let [one, other] = model.columns.get_disjoint_mut([one, other]).unwrap();
    std::mem::swap(&mut one.name, &mut other.name);
    Some(())
}

fn rename_table(model: &mut Model, dice: &Dice, at: usize) -> Option<()> {
    let is_part = matches!(model.tables[at].tier, Tier::Part(_));
    model.tables[at].name = match at > 0 && !is_part && dice.percent(10) {
        true => model.name(0),
        false => format!("R{}", model.next()),
    };
    Some(())
}

fn swap_tables(model: &mut Model, dice: &Dice, at: usize) -> Option<()> {
    let other = dice.below(model.tables.len());
    let [one, other] = model.tables.get_disjoint_mut([at, other]).ok()?;
    let is_part = |table: &Table| matches!(table.tier, Tier::Part(_));
    (!is_part(one) && !is_part(other)).then(|| std::mem::swap(&mut one.name, &mut other.name))
}

fn widens(old: &Type, new: &Type) -> bool {
    old.is_akin_to(new) && old.values(false).iter().all(|it| old.convert(it, new).is_ok())
}

fn set_type(model: &mut Model, column: usize, new: Type) -> Option<()> {
    let Column { ty, default, .. } = &mut model.columns[column];
    let converted = ty.convert(default, &new).ok();
    *default = converted.filter(|it| literal(it).is_some()).unwrap_or(Value::Null);
    (*ty != new).then(|| *ty = new)
}

fn retype(model: &mut Model, dice: &Dice, at: usize, is: fn(&Type, &Type) -> bool) -> Option<()> {
    let (position, column) = own(model, dice, at, None)?;
    let types = (0..12).map(|_| Type::random(dice, model.tables[at].lines[position].in_key));
    let new = types.into_iter().find(|new| is(&model.columns[column].ty, new))?;
    set_type(model, column, new)
}

fn retype_key(model: &mut Model, dice: &Dice, at: usize) -> Option<()> {
    set_type(model, own(model, dice, at, Some(true))?.1, Type::random(dice, true))
}

fn change_enum(model: &mut Model, dice: &Dice, at: usize) -> Option<()> {
    let (_, column) = own(model, dice, at, None)?;
    let Type::Enum(members) = &model.columns[column].ty else { return None };
    let mut members = dice.shuffled(distinct(members.iter().copied().chain(["7", "A"])));
    members.truncate(members.len() - dice.below(2));
    set_type(model, column, Type::Enum(members))
}

fn reorder(model: &mut Model, dice: &Dice, at: usize) -> Option<()> {
    let before = model.heading(at);
    model.tables[at].lines = dice.shuffled(model.tables[at].lines.clone());
    (model.heading(at) != before).then_some(())
}

fn change_default(model: &mut Model, dice: &Dice, at: usize) -> Option<()> {
    let (position, column) = own(model, dice, at, None)?;
    let before = model.columns[column].default.clone();
    match dice.below(8) {
        0 if model.columns[column].ty.is_text() => {
            model.columns[column].default = "unheard of".into()
        }
        1 => model.columns[column].default = Value::Null,
        _ => model.give_default(dice, column),
    }
    (!model.tables[at].lines[position].nullable && model.columns[column].default != before)
        .then_some(())
}

fn change_nullability(model: &mut Model, dice: &Dice, at: usize) -> Option<()> {
    let table = &mut model.tables[at];
    let line = dice.one_of(table.lines.iter_mut().filter(|line| !line.in_key))?;
    match line.item {
        Item::Own(column) if table.stamp == Some(column) => return None,
        Item::Reference(parent, _) if parent == at => return None,
        Item::Own(column) => model.columns[column].default = Value::Null,
        Item::Reference(..) => {}
    }
    line.nullable = !line.nullable;
    Some(())
}

fn change_comment(model: &mut Model, dice: &Dice, at: usize) -> Option<()> {
    let comment = format!("# it's note {}", model.next());
    match own(model, dice, at, None).filter(|_| dice.percent(60)) {
        Some((_, column)) => model.columns[column].comment = comment,
        None => model.tables[at].comment = comment,
    }
    Some(())
}

fn change_index(model: &mut Model, dice: &Dice, at: usize) -> Option<()> {
    let mut columns = dice.shuffled(model.heading(at));
    columns.truncate(1 + dice.below(2));
    let table = &mut model.tables[at];
    match table.indexes.is_empty() || dice.percent(40) {
        true => table.indexes.push((!table.is_variable() && dice.percent(60), columns)),
        false => _ = table.indexes.remove(0),
    }
    Some(())
}

fn add_reference(model: &mut Model, dice: &Dice, at: usize) -> Option<()> {
    let parent = model.parent(dice, at + 1)?;
    model.add_reference(dice, at, parent, false);
    Some(())
}

fn drop_reference(model: &mut Model, dice: &Dice, at: usize) -> Option<()> {
    let id = dice.one_of(model.tables[at].references().filter(|(it, _)| !it.in_key))?.0.id;
    model.tables[at].lines.retain(|line| line.id != id);
    forget_dropped(model);
    Some(())
}

fn make_reference(model: &mut Model, dice: &Dice, at: usize) -> Option<()> {
    let ((position, column), parent) =
        (own(model, dice, at, Some(false))?, model.parent(dice, at)?);
    let [theirs] = model.key(parent)[..] else { return None };
    model.columns[column].origin = model.columns[theirs].origin;
    model.columns[column].comment.clear();
    model.tables[at].lines[position].item = Item::Reference(parent, [(theirs, column)].into());
    Some(())
}

fn declare(model: &mut Model, dice: &Dice, _: usize) -> Option<()> {
    let tiers = [Tier::Manual, Tier::Lookup, Tier::Part(1), Tier::Variable, Tier::Tabular];
    (model.tables.len() < 13).then(|| model.add_table(dice, *dice.pick(&tiers)))
}

fn change_view(model: &mut Model, dice: &Dice, _: usize) -> Option<()> {
    let view = dice.below(model.views.len());
    let is_read = model.steps.iter().flat_map(|it| &it.inputs).any(|it| it.view == Some(view));
    match dice.below(3) {
        0 => model.add_view(dice),
        1 if !is_read => model.views[view].query = model.query(dice),
        _ => model.views[view].name = format!("W{}", model.next()),
    }
    Some(())
}
