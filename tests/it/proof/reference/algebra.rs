//! The operators.

use std::cmp::Ordering;

use super::as_of::as_of;
use super::datum::{Datum, Family, Row, distinct, pick, rank_rows, same_row};
use super::matching::{Matching, Purpose};
use super::query::{Item, Query, Sort};
use super::relation::{Anchor, Column, Relation};
use super::term::{Grouped, evaluate};
use super::verdict::{Refusal, Verdict, both, every, open_if, refuse_if};
use super::window::groups;
use super::{Reference, reshape};

impl Reference<'_> {
    pub fn answer(&self, query: &Query) -> Verdict<Relation> {
        let answer = self.rows_of(query)?;
        let is_new = |own: &&Column| own.lineage.is_none() && own.definition.is_none();
        let new: Vec<String> =
            answer.columns.iter().filter(is_new).map(|own| own.name.clone()).collect();
        Ok(answer.defining(query, new.iter().map(String::as_str)))
    }

    fn rows_of(&self, query: &Query) -> Verdict<Relation> {
        let of = |operand| self.operand(operand);
        match *query {
            Query::Table(table) => Ok(self.world.table(table)),
            Query::Versions(table) => self.world.versions(table),
            Query::Version(table, number) => self.world.version(table, number),
            Query::Collections(table, ref search) => self.world.collections(table, search),
            Query::Stale(table) => self.world.stale(table),
            Query::View(defined) => {
                Ok(Relation { variable: None, is_ordered: false, ..of(defined).clone() })
            }
            Query::Restrict { input, ref condition, by_name } => {
                self.restrict(of(input), condition, by_name)
            }
            Query::Where(input, ref filter) => self.filter(of(input), filter),
            Query::Project(input, ref items) => project(of(input), items, None),
            Query::Join { left, right, keep_left, by_name } => {
                join(of(left), of(right), keep_left, by_name)
            }
            Query::Aggregate { groups, rows, ref items, matched_only } => {
                aggregate(of(groups), of(rows), items, matched_only)
            }
            Query::Union(left, right) => union(of(left), of(right)),
            Query::Distinct(ref names, input) => universal(names, of(input)),
            Query::Group(ref names, input, ref items) => group(names, of(input), items),
            Query::Top { input, limit, offset, ref order, ref per } => {
                let (sorted, per) =
                    both(sort(of(input), order.as_deref()), self.grouping(of(input), per))?;
                let first = |group: Vec<Row>| {
                    group.into_iter().skip(offset).take(limit.unwrap_or(usize::MAX))
                };
                Ok(Relation {
                    rows: groups(&sorted, &per).into_iter().flat_map(first).collect(),
                    ..sorted
                })
            }
            Query::Window(input, ref window, ref formulas) => {
                self.window(of(input), window, formulas)
            }
            Query::At(input, ref values) => reshape::at(of(input), values),
            Query::Gather(input, ref lookups) => self.gather(of(input), lookups),
            Query::AsOf { left, right, ref moments, comparison } => {
                as_of(of(left), of(right), moments, comparison)
            }
            Query::Pivot(input, ref attribute, ref names) => {
                reshape::pivot(of(input), attribute, names)
            }
            Query::Unpivot { input, ref key, ref value, ref labels } => {
                reshape::unpivot(of(input), key, value, labels)
            }
            Query::Unnest { input, ref list, ref index } => reshape::unnest(of(input), list, index),
        }
    }
}

fn project(input: &Relation, items: &[Item], grouped: Option<&Grouped<'_>>) -> Verdict<Relation> {
    let carried = carried(input, items);
    let formulas = items.iter().filter_map(|item| match item {
        Item::Compute(name, term) => Some((name, term)),
        _ => None,
    });
    let kept = carried.iter().flatten().map(|(column, _)| &column.name);
    let names: Vec<&String> = kept.chain(formulas.clone().map(|(name, _)| name)).collect();
    let is_repeated = (0..names.len()).any(|at| names[..at].contains(&names[at]));
    let unique = refuse_if(is_repeated, Refusal::Operand, "two attributes of one name");
    let computed = every(formulas.map(|(name, term)| match grouped {
        Some(grouped) => Ok((name, evaluate(term, grouped)?)),
        None => Ok((name, evaluate(term, input)?)),
    }));
    let ((carried, computed), ()) = both(both(carried, computed), unique)?;

    let (mut columns, sources): (Vec<Column>, Vec<usize>) = carried.into_iter().unzip();
    let mut rows = input.values(&sources);
    let anchors = carry_anchors(input, &columns, &sources);
    for (name, series) in computed {
        columns.push(Column::computed(name, series.ty));
        rows.iter_mut().zip(series.values).for_each(|(row, value)| row.push(value));
    }
    Ok(Relation { columns, rows, anchors, ..Relation::default() })
}

/// The attributes that a projection keeps, renames or copies, each with its old position.
fn carried(input: &Relation, items: &[Item]) -> Verdict<Vec<(Column, usize)>> {
    let keeps_all = items.iter().any(|item| matches!(item, Item::All));
    let own = |column: &Column| (column.is_key || keeps_all).then(|| column.name.clone());
    let mut names: Vec<Option<String>> = input.columns.iter().map(own).collect();
    let mut copies = Vec::new();
    for item in items {
        match item {
            Item::All | Item::Compute(..) => {}
            Item::Keep(name) => names[input.position(name)?] = Some(name.clone()),
            Item::Rename { new, old } => names[input.position(old)?] = Some(new.clone()),
            Item::Copy { new, old } => copies.push((input.position(old)?, new)),
            Item::Exclude(name) => {
                let at = input.position(name)?;
                refuse_if(
                    input.columns[at].is_key,
                    Refusal::Operand,
                    "the key cannot be excluded",
                )?;
                names[at] = None;
            }
        }
    }
    let mut carried = Vec::new();
    for (at, (column, name)) in input.columns.iter().zip(names).enumerate() {
        carried.extend(name.map(|name| (Column { name, ..column.clone() }, at)));
        for (_, name) in copies.iter().filter(|(source, _)| *source == at) {
            carried.push((Column { name: (*name).clone(), is_key: false, ..column.clone() }, at));
        }
    }
    Ok(carried)
}

/// The anchors of `input`, under the names that its attributes at `sources` now have.
pub fn carry_anchors(input: &Relation, columns: &[Column], sources: &[usize]) -> Vec<Anchor> {
    let new_name = |old: &str| {
        let at = sources.iter().position(|&source| input.columns[source].name == old)?;
        Some(columns[at].name.clone())
    };
    let carry = |anchor: &Anchor| {
        let names =
            anchor.names.iter().filter_map(|(own, old)| Some((own.clone(), new_name(old)?)));
        Anchor { names: names.collect(), ..*anchor }
    };
    input.anchors.iter().map(carry).collect()
}

fn join(a: &Relation, b: &Relation, keep_left: bool, by_name: bool) -> Verdict<Relation> {
    let lacks_key = keep_left && !a.determines(b);
    let keyed = refuse_if(lacks_key, Refusal::Operand, "a left join needs the right operand's key");
    let purpose = if by_name { Purpose::ByName } else { Purpose::Combine };
    let (matching, ()) = both(Matching::new(a, b, purpose), keyed)?;
    if !a.determines(b) && b.determines(a) {
        return join(b, a, false, by_name);
    }
    let is_unrelated = |&(x, y): &(usize, usize)| !a.columns[x].shares_source(&b.columns[y]);
    let differs = |&(x, y): &(usize, usize)| {
        a.columns[x].ty != b.columns[y].ty || a.columns[x].role != b.columns[y].role
    };
    open_if(matching.pairs().filter(is_unrelated).any(|pair| differs(&pair)), "unlike namesakes")?;

    let (columns, added) = joined_columns(a, b);
    let mut joined = Relation { columns, ..Relation::default() };
    for row in &a.rows {
        let mut partners: Vec<Row> =
            matching.partners(row, b).map(|row| pick(row, &added)).collect();
        if partners.is_empty() && keep_left {
            partners.push(vec![Datum::Null; added.len()]);
        }
        joined.rows.extend(partners.iter().map(|partner| [&row[..], partner].concat()));
    }
    let from_b =
        b.anchors.iter().map(|anchor| if keep_left { anchor.padded() } else { anchor.clone() });
    // `U(..) & B` only restricts an operand that has all its attributes, and starts no route.
    let from_b = from_b.filter(|_| !(b.is_universal && added.is_empty()));
    joined.anchors = a.anchors.iter().cloned().chain(from_b).collect();
    if a.determines(b) {
        return Ok(joined);
    }
    let mut key = a.key();
    for at in b.key() {
        let at = joined.position(&b.columns[at].name)?;
        key.extend((!key.contains(&at)).then_some(at));
    }
    let order =
        [key.clone(), (0..joined.columns.len()).filter(|at| !key.contains(at)).collect()].concat();
    let column = |&at: &usize| Column { is_key: key.contains(&at), ..joined.columns[at].clone() };
    Ok(Relation {
        columns: order.iter().map(column).collect(),
        rows: joined.values(&order),
        ..joined
    })
}

/// The attributes of `a` and then the others of `b`, and where `b` has those.
pub fn joined_columns(a: &Relation, b: &Relation) -> (Vec<Column>, Vec<usize>) {
    let added = b.those(|column| a.find(&column.name).is_none());
    let mut columns = a.columns.clone();
    // An attribute of one operand is no copy of an attribute of the other.
    let offset = a.columns.iter().map(|column| column.original + 1).max().unwrap_or(0);
    columns.extend(added.iter().map(|&at| {
        let column = b.columns[at].clone();
        Column { is_key: false, original: offset + column.original, ..column }
    }));
    (columns, added)
}

fn aggregate(a: &Relation, b: &Relation, items: &[Item], matched_only: bool) -> Verdict<Relation> {
    let keyed = refuse_if(
        !b.determines(a),
        Refusal::Operand,
        "the aggregated rows lack the key of the groups",
    );
    let (matching, ()) = both(Matching::new(a, b, Purpose::Combine), keyed)?;
    let is_kept = |row: &Row| !matched_only || matching.partners(row, b).next().is_some();
    let groups = a.keeping(&a.rows.iter().map(is_kept).collect::<Vec<_>>());
    let members = groups.rows.iter().map(|row| matching.partners(row, b).cloned().collect());
    project(&groups, items, Some(&Grouped { groups: &groups, rows: b, members: members.collect() }))
}

fn union(a: &Relation, b: &Relation) -> Verdict<Relation> {
    let key = a.key();
    let is_in_key = |&at: &usize| b.find(&a.columns[at].name).filter(|&at| b.columns[at].is_key);
    let theirs: Vec<usize> = key.iter().filter_map(is_in_key).collect();
    let differ = theirs.len() != key.len() || theirs.len() != b.key().len();
    refuse_if(differ, Refusal::Operand, "the keys differ")?;
    every(key.iter().zip(&theirs).map(|(&x, &y)| {
        let (ours, theirs) = (&a.columns[x], &b.columns[y]);
        if ours.lineage == theirs.lineage {
            return open_if(!ours.shares_source(theirs), "a union on computed keys");
        }
        let typed = refuse_if(ours.ty != theirs.ty, Refusal::Type, "keys of unlike types");
        both(refuse_if(true, Refusal::Namesake, "unrelated namesakes"), typed).map(drop)
    }))?;
    let sides = [(a, key.clone()), (b, theirs)];
    let ours = [key.clone(), a.those(|column| !column.is_key)].concat();
    let mut columns: Vec<Column> = ours.iter().map(|&at| a.columns[at].clone()).collect();
    for column in b.columns.iter().filter(|column| !column.is_key) {
        refuse_if(
            a.find(&column.name).is_some(),
            Refusal::Operand,
            "a shared secondary attribute",
        )?;
        columns.push(column.clone());
    }
    columns.iter_mut().enumerate().for_each(|(at, column)| column.original = at);
    let mut rows = distinct(sides.iter().flat_map(|(side, key)| side.values(key)).collect());
    for (side, key) in &sides {
        let secondary = side.those(|column| !column.is_key);
        for row in &mut rows {
            let own = side.rows.iter().find(|own| same_row(&pick(own, key), &row[..key.len()]));
            row.extend(secondary.iter().map(|&at| own.map_or(Datum::Null, |own| own[at].clone())));
        }
    }
    let anchors = a.anchors.iter().chain(&b.anchors).map(Anchor::padded);
    Ok(Relation { columns, rows, anchors: anchors.collect(), ..Relation::default() })
}

fn universal(names: &[String], input: &Relation) -> Verdict<Relation> {
    let sources = input.positions(names)?;
    let columns: Vec<Column> =
        sources.iter().map(|&at| Column { is_key: true, ..input.columns[at].clone() }).collect();
    open_if(columns.iter().any(|column| !column.ty.is_scalar()), "a list or JSON as a key")?;
    open_if(names.is_empty() && input.rows.is_empty(), "U() of no rows")?;
    let anchors = carry_anchors(input, &columns, &sources);
    let rows = distinct(input.values(&sources));
    Ok(Relation { columns, rows, anchors, is_universal: true, ..Relation::default() })
}

fn group(names: &[String], input: &Relation, items: &[Item]) -> Verdict<Relation> {
    let groups = match names {
        [] => Relation { rows: vec![Vec::new()], ..Relation::default() },
        _ => universal(names, input)?,
    };
    let sources = input.positions(names)?;
    let members = groups.rows.iter().map(|key| {
        input.rows.iter().filter(|row| same_row(&pick(row, &sources), key)).cloned().collect()
    });
    project(
        &groups,
        items,
        Some(&Grouped { groups: &groups, rows: input, members: members.collect() }),
    )
}

pub fn sort(input: &Relation, order: Option<&[Sort]>) -> Verdict<Relation> {
    let mut sorted =
        Relation { is_ordered: true, is_universal: false, variable: None, ..input.clone() };
    let Some(order) = order else {
        return open_if(!input.is_ordered, "no order to keep").map(|()| sorted);
    };
    let mut terms = Vec::new();
    for Sort { name, descending } in order.iter().chain(&[Sort { name: None, descending: false }]) {
        let positions = name.as_ref().map_or(Ok(input.key()), |name| input.positions(&[name]))?;
        terms.extend(positions.into_iter().map(|at| (at, *descending)));
    }
    let sorts = |family| terms.iter().any(|&(at, _)| input.columns[at].ty.family == family);
    refuse_if(sorts(Family::Json), Refusal::Type, "JSON has no order")?;
    open_if(sorts(Family::List), "the order of lists")?;
    sorted.rows.sort_by(|a, b| {
        let mut orders =
            terms.iter().map(|&(at, descending)| nulls_last(&a[at], &b[at], descending));
        orders.find(|order| order.is_ne()).unwrap_or_else(|| rank_rows(a, b))
    });
    Ok(sorted)
}

pub fn nulls_last(a: &Datum, b: &Datum, descending: bool) -> Ordering {
    match a.compare(b) {
        Some(order) if descending => order.reverse(),
        Some(order) => order,
        None => a.is_null().cmp(&b.is_null()),
    }
}
