//! `at`, `pivot`, `unpivot` and `unnest`.

use super::algebra::carry_anchors;
use super::condition::{all, tested};
use super::datum::{Datum, Family, Row, Type, distinct, pick, same_row};
use super::query::{Comparison, Test};
use super::relation::{Column, Relation};
use super::term::{INT, common_type};
use super::verdict::{Reason, Refusal, Verdict, both, every, refuse_if};

pub fn at(input: &Relation, values: &[(String, Datum)]) -> Verdict<Relation> {
    let tests = values.iter().map(|(name, value)| {
        require_key(input, name, true)?;
        tested(input, name, &Test::Compare(Comparison::Eq, value.clone()), false)
    });
    let rows = input.keeping(&all(input, tests.collect())?);
    let mut fixed =
        only(&rows, &rows.those(|own| values.iter().all(|(name, _)| *name != own.name)));
    for column in fixed.columns.iter_mut().filter(|own| !own.is_key) {
        for (name, value) in values {
            column
                .fixed_at
                .insert(name.clone(), value.beside(input.columns[input.position(name)?].ty));
        }
    }
    Ok(Relation { is_ordered: input.is_ordered, ..fixed })
}

pub fn pivot(input: &Relation, attribute: &str, names: &[(String, Datum)]) -> Verdict<Relation> {
    let at = require_key(input, attribute, true)?;
    let secondary = input.those(|own| !own.is_key);
    let has_content = refuse_if(secondary.is_empty(), Refusal::Operand, "nothing to pivot");
    let tests = names.iter().map(|(_, value)| {
        tested(input, attribute, &Test::Compare(Comparison::Eq, value.clone()), false)
    });
    let labels = names.iter().map(|(_, value)| value.beside(input.columns[at].ty));
    let (passes, ()) = both(every(tests), has_content)?;
    require_labels(labels.collect())?;

    let key = input.those(|own| own.is_key && own.name != attribute);
    let sides: Vec<Relation> = passes.iter().map(|passes| input.keeping(passes)).collect();
    let keys = distinct(sides.iter().flat_map(|side| side.values(&key)).collect());
    let mut wide = Relation { rows: keys.clone(), ..only(input, &key) };
    for ((name, _), side) in names.iter().zip(&sides) {
        for &at in &secondary {
            let own = &input.columns[at];
            let name =
                if secondary.len() == 1 { name.clone() } else { format!("{name}_{}", own.name) };
            let cell = |wanted: &Row| {
                let row = side.rows.iter().find(|row| same_row(&pick(row, &key), wanted));
                row.map_or(Datum::Null, |row| row[at].clone())
            };
            wide =
                wide.with_column(Column::computed(&name, own.ty), keys.iter().map(cell).collect());
        }
    }
    wide.with_distinct_names()
}

pub fn unpivot(
    input: &Relation,
    key: &str,
    value: &str,
    labels: &[(String, Datum)],
) -> Verdict<Relation> {
    let sources = every(labels.iter().map(|(name, _)| require_key(input, name, false)))?;
    let first = input.columns[sources[0]].ty;
    let ty = sources[1..].iter().try_fold(first, |ty, &at| common_type(ty, input.columns[at].ty));
    let (ty, ()) =
        both(ty, require_labels(labels.iter().map(|(_, label)| label.clone()).collect()))?;

    let others = (0..input.columns.len()).filter(|at| !sources.contains(at)).collect::<Vec<_>>();
    let mut long = only(input, &others).with_column(Column::computed(value, ty), Vec::new());
    let row = |row: &Row, at: usize| [pick(row, &others), vec![row[at].clone()]].concat();
    let rows = input.rows.iter().flat_map(|own| sources.iter().map(move |&at| row(own, at)));
    long.rows = rows.collect();
    let label = Column::computed(key, labels[0].1.own_type().unwrap());
    with_key(long, label, labels.iter().map(|(_, label)| label.clone()).cycle())
}

pub fn unnest(input: &Relation, list: &str, index: &str) -> Verdict<Relation> {
    let at = require_key(input, list, false)?;
    refuse_if(input.columns[at].ty.family != Family::List, Refusal::Type, "no list")?;
    let holds_text = |row: &Row| matches!(&row[at], Datum::List(own) if matches!(own.first(), Some(Datum::Text(_))));
    let element = match input.columns[at].ty.spelling {
        Some("int32[]") => Type::spelt(Family::Int, "int32"),
        Some("float64[]") => Type::spelt(Family::Float, "float64"),
        Some("text[]") => Type::spelt(Family::Text, "text"),
        None if input.rows.iter().any(holds_text) => Type::some(Family::Text),
        _ => return Err(Reason::Inexact("the elements of a computed list").into()),
    };
    let anchors = only(input, &input.those(|own| own.name != list)).anchors;
    let mut long = Relation { columns: input.columns.clone(), anchors, ..Relation::default() };
    long.columns[at] = Column::computed(list, element);
    let mut places = Vec::new();
    for row in &input.rows {
        let Datum::List(elements) = &row[at] else { continue };
        for (place, element) in (1..).zip(elements) {
            long.rows.push([&row[..at], std::slice::from_ref(element), &row[at + 1..]].concat());
            places.push(Datum::Int(place));
        }
    }
    with_key(long, Column::computed(index, INT), places)
}

/// The position of an attribute that must be in the key, or must not.
fn require_key(input: &Relation, name: &str, is_key: bool) -> Verdict<usize> {
    let at = input.position(name)?;
    refuse_if(input.columns[at].is_key != is_key, Refusal::Operand, "the wrong side of the key")?;
    Ok(at)
}

fn require_labels(labels: Vec<Datum>) -> Verdict<()> {
    let rows: Vec<Row> = labels.iter().map(|label| vec![label.clone()]).collect();
    let is_wrong = labels.iter().any(Datum::is_null) || distinct(rows).len() < labels.len();
    refuse_if(is_wrong, Refusal::Value, "a label that is repeated or NULL")
}

/// These attributes of every row.
fn only(input: &Relation, positions: &[usize]) -> Relation {
    let columns: Vec<Column> = positions.iter().map(|&at| input.columns[at].clone()).collect();
    let anchors = carry_anchors(input, &columns, positions);
    Relation { columns, rows: input.values(positions), anchors, ..Relation::default() }
}

/// Adds a key attribute after the old ones.
fn with_key(
    mut long: Relation,
    column: Column,
    values: impl IntoIterator<Item = Datum>,
) -> Verdict<Relation> {
    let place = long.key().last().map_or(0, |last| last + 1);
    long.columns.insert(place, Column { is_key: true, ..column });
    long.rows.iter_mut().zip(values).for_each(|(row, value)| row.insert(place, value));
    long.with_distinct_names()
}
