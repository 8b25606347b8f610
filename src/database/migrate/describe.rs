//! Puts into words what a migration changes, and finds the renames that it may have been meant as.

use std::collections::BTreeSet;

use chrono::NaiveDateTime;

use super::report::SchemaChange;
use crate::error::{count_of, nearest};
use crate::schema::{Attribute, DefaultValue, Index, Revision, Source, Table, TableChange, View};
use crate::value::Value;

/// How many values an attribute holds, in the rows and in the history.
pub(super) type Held = [u64; 2];

/// The changes of one table. `held` has the values of each attribute that is dropped, in order.
pub(super) fn table_changes(
    change: &TableChange,
    held: &[Held],
    present: NaiveDateTime,
) -> Vec<SchemaChange> {
    let TableChange { old, renamed, new, .. } = change;
    let said = |text: String| SchemaChange::new(&new.name, text);
    let mut changes =
        Vec::from_iter((old.name != new.name).then(|| said(format!("rename from '{}'", old.name))));
    let names = old.heading.names().zip(renamed.heading.names()).filter(|(old, new)| old != new);
    changes.extend(names.map(|(old, new)| said(format!("rename '{old}' to '{new}'"))));
    for (position, &[rows, versions]) in change.dropped().zip(held) {
        let text = format!("drop '{}'", old.heading[position].name);
        changes.push(match (rows, versions) {
            (0, 0) => said(text),
            (_, 0) => said(text).losing(count_of(rows, "value")),
            _ => said(text)
                .losing(format!("{}, and {versions} in the history", count_of(rows, "value"))),
        });
    }
    changes.extend(
        (0..new.heading.len()).flat_map(|at| attribute_changes(change, at, present)).map(said),
    );
    let order: Vec<&str> = change.kept().map(|(was, _)| was.name()).collect();
    if !renamed.heading.names().filter(|name| order.contains(name)).eq(order.iter().copied()) {
        changes.push(said("reorder the attributes".into()));
    }
    let is_kept = |name: &str| order.contains(&name);
    let lists =
        [[renamed, new].map(|it| references(it, &is_kept)), [renamed, new].map(|it| indexes(it))];
    for [before, after] in &lists {
        let only = |verb: &str, own: &[Constraint], others: &[Constraint]| -> Vec<_> {
            let own = own.iter().filter(|own| others.iter().all(|it| it.identity != own.identity));
            own.map(|own| said(format!("{verb} {}", own.text))).collect()
        };
        let differences = [only("drop", before, after), only("add", after, before)].concat();
        let is_in_order =
            before.iter().zip(after).all(|(one, other)| one.identity == other.identity);
        changes.extend(
            (differences.is_empty() && !is_in_order).then(|| said("reorder the references".into())),
        );
        changes.extend(differences);
    }
    changes.extend(
        (old.tier != new.tier).then(|| said(format!("change from @{} to @{}", old.tier, new.tier))),
    );
    changes.extend((old.comment != new.comment).then(|| said("change the comment".into())));
    changes
}

fn attribute_changes(change: &TableChange, position: usize, present: NaiveDateTime) -> Vec<String> {
    let (now, column) = (&change.new.heading[position], &change.new.columns[position]);
    let Attribute { name, ty, .. } = now;
    let at = match &change.sources[position] {
        Source::Kept(at) => *at,
        Source::Added { fill, .. } => {
            let place = if now.in_key { " to the key" } else { "" };
            let fill = match fill {
                Value::Null => String::new(),
                Value::DateTime(time) if *time == present => {
                    ", filled with the present time".into()
                }
                _ => format!(", filled with {}", fill.brief()),
            };
            return vec![format!("add '{name}' ({ty}){place}{fill}")];
        }
    };
    let (was, old_column) = (&change.renamed.heading[at], &change.renamed.columns[at]);
    let differences = [
        (was.ty != *ty, format!("change '{name}' from {} to {ty}", was.ty)),
        (!was.in_key && now.in_key, format!("move '{name}' into the key")),
        (was.in_key && !now.in_key, format!("move '{name}' out of the key")),
        (!was.nullable && now.nullable, format!("allow NULL in '{name}'")),
        (was.nullable && !now.nullable, format!("forbid NULL in '{name}'")),
        (
            was.nullable == now.nullable
                && spelt_default(&old_column.default) != spelt_default(&column.default),
            format!("change the default of '{name}'"),
        ),
        (old_column.comment != column.comment, format!("change the comment on '{name}'")),
    ];
    differences.into_iter().filter_map(|(differs, text)| differs.then_some(text)).collect()
}

/// A default is compared by its spelling, since NaN does not equal itself.
fn spelt_default(default: &Option<DefaultValue>) -> String {
    format!("{default:?}")
}

/// A reference or an index in words.
struct Constraint {
    text: String,
    /// The words without the attributes that a reference gains or loses with its parent's key.
    identity: String,
}

fn references(table: &Table, is_kept: &dyn Fn(&str) -> bool) -> Vec<Constraint> {
    let described = table.foreign_keys.iter().map(|reference| {
        let kind = if reference.nullable { "nullable reference" } else { "reference" };
        let spelt = |names: Vec<&str>| {
            format!("the {kind} ({}) to '{}'", names.join(", "), reference.parent)
        };
        let all = names(table, &reference.columns);
        let kept: Vec<&str> = all.iter().copied().filter(|name| is_kept(name)).collect();
        Constraint {
            identity: spelt(if kept.is_empty() { all.clone() } else { kept }),
            text: spelt(all),
        }
    });
    described.collect()
}

fn indexes(table: &Table) -> Vec<Constraint> {
    let described = |Index { columns, unique }: &Index| {
        format!(
            "the {}index ({})",
            if *unique { "unique " } else { "" },
            names(table, columns).join(", ")
        )
    };
    let all: BTreeSet<String> = table.indexes.iter().map(described).collect();
    all.into_iter().map(|text| Constraint { identity: text.clone(), text }).collect()
}

fn names<'a>(table: &'a Table, positions: &[usize]) -> Vec<&'a str> {
    positions.iter().map(|&at| table.heading[at].name()).collect()
}

pub(super) fn view_changes(revision: &Revision) -> Vec<SchemaChange> {
    let before: Vec<(&View, &View)> = revision.old.views().zip(revision.renamed.views()).collect();
    let mut changes = Vec::new();
    for view in revision.new.views() {
        let mut say = |text: String| changes.push(SchemaChange::new(&view.name, text));
        let Some((old, renamed)) = before.iter().find(|(_, renamed)| renamed.name == view.name)
        else {
            say("declare the view".into());
            continue;
        };
        if old.name != view.name {
            say(format!("rename from '{}'", old.name));
        }
        match &view.text {
            text if *text == old.text => {}
            text if *text == renamed.text => say(format!("follow the rename, as {text}")),
            _ => say("change the query".into()),
        }
    }
    changes
}

/// Pairs what disappears with what appears, where the two look alike.
pub(super) fn likely_renames(revision: &Revision) -> Vec<(String, String)> {
    let mut pairs = Vec::new();
    let mut added: Vec<&Table> = revision.added_tables().filter(|it| it.master.is_none()).collect();
    for old in revision.renamed.tables().filter(|it| revision.left_alone.contains(&it.name)) {
        let shape = |table: &Table| -> Vec<_> {
            table.heading.attributes().iter().map(|it| (it.ty.clone(), it.in_key)).collect()
        };
        let resembles = |new: &&Table| {
            let shared =
                new.heading.names().filter(|name| old.heading.position(name).is_some()).count();
            new.tier == old.tier
                && (nearest(&old.name, &[new.name()]).is_some()
                    || (shape(old) == shape(new) && shared + 1 >= old.heading.len()))
        };
        if let Some(new) = added.iter().position(resembles).map(|at| added.remove(at)) {
            pairs.push((old.name.to_string(), new.name.to_string()));
        }
    }
    for change in &revision.tables {
        let is_own = |attribute: &&Attribute| {
            attribute.lineage().is_some_and(|it| it.table() == change.new.name())
        };
        let added = change.new.heading.attributes().iter().filter(is_own);
        let mut added: Vec<&Attribute> =
            added.filter(|it| change.renamed.heading.position(it.name()).is_none()).collect();
        for old in change.dropped().map(|at| &change.renamed.heading[at]).filter(is_own) {
            let by_name = added.iter().position(|new| nearest(&old.name, &[new.name()]).is_some());
            let by_type =
                || added.iter().position(|new| new.in_key == old.in_key && new.ty == old.ty);
            if let Some(new) = by_name.or_else(by_type).map(|at| added.remove(at)) {
                pairs.push((format!("{}.{}", change.old.name, old.name), new.name.to_string()));
            }
        }
    }
    pairs
}
