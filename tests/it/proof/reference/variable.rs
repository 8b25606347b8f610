//! Comparing a variable, or any expression, at the target's level or above.

use std::cmp::Reverse;

use super::Reference;
use super::condition::{Passes, tested};
use super::datum::{Datum, Row, distinct, same_row};
use super::query::Comparing;
use super::relation::{Column, Relation, Role};
use super::route::{Levels, Route, Source, held_key};
use super::verdict::{Reason, Refusal, Verdict, both, open_if, refuse_if};
use super::world::ForeignKey;

/// A table whose key is part of a subject's level, and where the subject holds that key.
type Part = (usize, Vec<usize>);

/// A source for some attributes of the subject, and the steps taken to reach them.
#[derive(Clone, Default)]
struct Way {
    sources: Vec<(usize, Source)>,
    steps: Vec<String>,
    is_aside: bool,
}

impl Way {
    fn agrees_with(&self, other: &Self) -> bool {
        self.sources.iter().all(|own| other.sources.contains(own))
    }
}

impl Reference<'_> {
    pub fn compare_variable(&self, target: &Relation, comparing: &Comparing) -> Verdict<Passes> {
        let subject = self.operand(comparing.subject);
        let levels = Levels::of(target, self.world);
        let (passes, mut on) = both(
            tested(subject, &comparing.column, &comparing.test, false),
            locate(subject, &levels, comparing.via.as_deref()),
        )?;
        let passing = subject.keeping(&passes);
        let level_width = on.len();
        on.extend(own_parameters(subject, target));

        let (theirs, sources): (Vec<usize>, Vec<Source>) = on.into_iter().unzip();
        let locations: Vec<Row> =
            target.rows.iter().map(|row| levels.read_all(&sources, row)).collect();
        let has = |rows: &[Row], location: &Row| rows.iter().any(|own| same_row(own, location));
        let is_somewhere = |location: &Row| !location.iter().any(Datum::is_null);

        self.require_saved(subject)?;
        let covered = subject.values(&theirs);
        let missing = locations.iter().filter(|own| is_somewhere(own) && !has(&covered, own));
        let missing = distinct(missing.cloned().collect()).len();
        if missing > 0 && !comparing.allow_missing {
            open_if(theirs.len() > level_width, "coverage of parameters")?;
            return Err(Reason::Uncovered(missing).into());
        }
        let passing = passing.values(&theirs);
        Ok(locations.iter().map(|own| is_somewhere(own) && has(&passing, own)).collect())
    }

    pub fn require_saved(&self, subject: &Relation) -> Verdict<()> {
        let is_unsaved = |table: usize| {
            self.world.tables[table].is_variable() && self.world.tables[table].saves.is_empty()
        };
        refuse_if(
            subject.variable.is_some_and(is_unsaved),
            Refusal::NeverSaved,
            "a variable that was never saved",
        )?;
        let may_be_unsaved =
            (0..self.world.tables.len()).any(is_unsaved) && subject.variable.is_none();
        open_if(may_be_unsaved && subject.rows.is_empty(), "made from a variable never saved")
    }
}

/// A variable that filters itself is matched on its parameters too.
fn own_parameters(subject: &Relation, target: &Relation) -> Vec<(usize, Source)> {
    let parameters = subject.those(|own| subject.variable.is_some() && own.role == Role::Parameter);
    let pair = |at: usize| {
        let same = target.those(|own| own.is_key && own.shares_lineage(&subject.columns[at]));
        Some((at, Source::Own(*same.first()?)))
    };
    parameters.into_iter().filter_map(pair).collect()
}

/// Where the target finds each attribute of the subject's level.
pub fn locate(
    subject: &Relation,
    levels: &Levels<'_>,
    via: Option<&str>,
) -> Verdict<Vec<(usize, Source)>> {
    let may_be_twin = |own: &Column| {
        own.is_key
            && levels
                .target
                .find(&own.name)
                .is_some_and(|at| levels.target.columns[at].may_be_twin_of(own))
    };
    open_if(subject.columns.iter().any(may_be_twin), "two spellings of one formula")?;
    let parts = parts(subject, levels);
    let mut ways = vec![Way::default()];
    for (table, key) in &parts {
        ways = extend(&ways, &ways_to(*table, key, levels));
    }
    for at in subject.level().into_iter().filter(|at| is_in_no_part(&parts, at)) {
        ways = extend(&ways, &ways_to_attribute(subject, at, levels));
    }
    let passes = |way: &Way| way.steps.iter().any(|step| Some(step.as_str()) == via);
    let is_on_a_route = ways.iter().any(passes);
    if is_on_a_route {
        ways.retain(passes);
        prefer(&mut ways, |way| {
            way.sources.iter().any(|(_, own)| Some(levels.name_of(own)) == via)
        });
        prefer(&mut ways, |way| !way.is_aside);
    } else {
        ways.retain(|way| !way.is_aside);
    }
    refuse_if(ways.is_empty(), Refusal::Level, "a level that the target does not determine")?;
    let ends_in_new_name = |(at, source): &(usize, Source)| {
        let column = &subject.columns[*at];
        let is_renamed = column.lineage.as_ref().is_some_and(|(_, name)| *name != column.name);
        !is_renamed || levels.name_of(source) == column.name
    };
    prefer(&mut ways, |way| way.sources.iter().all(ends_in_new_name));
    // The target's own location needs no route.
    let own: Vec<Source> = levels.target.level().into_iter().map(Source::Own).collect();
    prefer(&mut ways, |way| {
        way.sources.len() == own.len() && way.sources.iter().all(|(_, source)| own.contains(source))
    });
    let differ = ways.iter().any(|way| !way.agrees_with(&ways[0]));
    both(
        refuse_if(differ, Refusal::Ambiguous, "several routes"),
        refuse_if(via.is_some() && !is_on_a_route, Refusal::Level, "a step that is on no route"),
    )?;
    Ok(ways.swap_remove(0).sources)
}

fn prefer(ways: &mut Vec<Way>, is_better: impl Fn(&Way) -> bool) {
    if ways.iter().any(&is_better) {
        ways.retain(is_better);
    }
}

/// The largest tables whose keys make up the subject's level.
fn parts(subject: &Relation, levels: &Levels<'_>) -> Vec<Part> {
    let (level, world) = (subject.level(), levels.world);
    let inside = subject
        .anchors
        .iter()
        .filter_map(|anchor| Some((anchor, held_key(subject, anchor, world)?)));
    let mut inside: Vec<_> =
        inside.filter(|(_, key)| key.iter().all(|at| level.contains(at))).collect();
    // A table with just the key of its parent narrows the level, unless an outer join added it.
    let all = inside.clone();
    inside.retain(|(parent, key)| {
        !all.iter().any(|(child, own)| {
            let mut references = world.tables[child.table].foreign_keys.iter();
            child.is_certain
                && own == key
                && references.any(|own| own.in_key && own.parent == parent.table)
        })
    });
    inside.sort_by_key(|(anchor, key)| Reverse((key.len(), anchor.is_certain)));
    let mut parts: Vec<Part> = Vec::new();
    for (anchor, key) in inside {
        if key.iter().any(|at| is_in_no_part(&parts, at)) {
            parts.push((anchor.table, key));
        }
    }
    parts
}

fn is_in_no_part(parts: &[Part], at: &usize) -> bool {
    parts.iter().all(|(_, key)| !key.contains(at))
}

/// The routes to a table, whose key the subject holds at `key`.
///
/// A key that is wholly inherited is also found through the table's parents: by any route if none
/// leads to the table itself, and otherwise only where the target holds it under the same names.
fn ways_to(index: usize, key: &[usize], levels: &Levels<'_>) -> Vec<Way> {
    let way = |route: &Route| Way {
        sources: key.iter().copied().zip(route.key.clone()).collect(),
        steps: route.steps.clone(),
        is_aside: route.is_aside,
    };
    let direct: Vec<Way> = levels.routes_to(index).map(way).collect();
    let table = &levels.world.tables[index];
    if !table.inherits_key() {
        return direct;
    }
    let references = || table.foreign_keys.iter().filter(|own| own.in_key);
    let is_inside = |own: &ForeignKey, other: &ForeignKey| {
        own.names.len() < other.names.len()
            && own.names.iter().all(|name| other.names.contains(name))
    };
    let mut pieced = vec![Way::default()];
    for reference in references().filter(|own| !references().any(|other| is_inside(own, other))) {
        let positions = table.content.positions(&reference.names).unwrap();
        let theirs: Vec<usize> = positions.into_iter().map(|at| key[at]).collect();
        pieced = extend(&pieced, &ways_to(reference.parent, &theirs, levels));
    }
    let is_held_by_name = |way: &Way| {
        key.iter().zip(table.key_names()).all(|(&at, name)| {
            levels
                .target
                .find(&name)
                .is_some_and(|own| way.sources.contains(&(at, Source::Own(own))))
        })
    };
    let is_new = |way: &Way| !direct.iter().any(|known| known.agrees_with(way));
    pieced.retain(|way| direct.is_empty() || (is_held_by_name(way) && is_new(way)));
    [direct, pieced].concat()
}

/// An attribute of a level that is no table's key, as after `U`, is the target's namesake, or else
/// any attribute of its lineage in the target's levels.
fn ways_to_attribute(subject: &Relation, at: usize, levels: &Levels<'_>) -> Vec<Way> {
    let wanted = &subject.columns[at];
    if let Some(own) = levels.target.find_related(wanted) {
        return vec![Way { sources: vec![(at, Source::Own(own))], ..Way::default() }];
    }
    let mut ways = Vec::new();
    for route in &levels.routes {
        for position in
            levels.world.tables[route.table].content.those(|own| own.shares_lineage(wanted))
        {
            let sources = vec![(at, levels.source(route, position))];
            ways.push(Way { sources, steps: route.steps.clone(), is_aside: route.is_aside });
        }
    }
    ways
}

/// Each way, continued by each of `further` that agrees with it. Two attributes, such as a bird and
/// its tutor, never come from one source.
fn extend(ways: &[Way], further: &[Way]) -> Vec<Way> {
    let joined = |way: &Way, next: &Way| {
        let mut way = way.clone();
        way.steps.extend(next.steps.clone());
        way.is_aside |= next.is_aside;
        for found in &next.sources {
            match way.sources.iter().find(|known| known.0 == found.0 || known.1 == found.1) {
                Some(known) if known == found => {}
                Some(_) => return None,
                None => way.sources.push(found.clone()),
            }
        }
        Some(way)
    };
    ways.iter().flat_map(|way| further.iter().filter_map(|next| joined(way, next))).collect()
}
