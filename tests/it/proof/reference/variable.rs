//! Comparing a variable, or any expression, at the target's level or above.

use std::cmp::Reverse;

use super::condition::{Passes, tested};
use super::datum::{Datum, Row, distinct, same_row};
use super::query::Comparing;
use super::relation::{Relation, Role};
use super::route::{Levels, Source, held_key};
use super::{NoAnswer, Reference, Verdict, open_if, refuse_if};

/// A table whose key is part of a subject's level, and where the subject holds that key.
type Part = (usize, Vec<usize>);

/// A source for some attributes of the subject, and the steps taken to reach them.
#[derive(Clone, Default)]
struct Way {
    sources: Vec<(usize, Source)>,
    steps: Vec<String>,
}

impl Reference<'_> {
    pub fn compare_variable(&self, target: &Relation, comparing: &Comparing) -> Verdict<Passes> {
        let subject = self.operand(comparing.subject);
        let passing = subject.keeping(&tested(subject, &comparing.column, &comparing.test, false)?);
        let levels = Levels::of(target, self.world);
        let mut on = locate(subject, &levels, comparing.via.as_deref())?;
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
            return Err(NoAnswer::Uncovered(missing));
        }
        let passing = passing.values(&theirs);
        Ok(locations.iter().map(|own| is_somewhere(own) && has(&passing, own)).collect())
    }

    fn require_saved(&self, subject: &Relation) -> Verdict<()> {
        let is_unsaved = |table: usize| {
            self.world.tables[table].is_variable() && self.world.tables[table].saves.is_empty()
        };
        refuse_if(subject.variable.is_some_and(is_unsaved), "a variable that was never saved")?;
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
fn locate(
    subject: &Relation,
    levels: &Levels<'_>,
    via: Option<&str>,
) -> Verdict<Vec<(usize, Source)>> {
    let parts = parts(subject, levels)?;
    let mut ways =
        parts.iter().fold(vec![Way::default()], |ways, part| extend(&ways, part, levels));
    if ways.is_empty() {
        let is_out_of_reach = |&at: &usize| {
            let declarer = subject.columns[at].lineage.as_ref().map(|(table, _)| *table);
            levels.tables().all(|table| Some(table) != declarer)
        };
        open_if(!subject.level().iter().any(is_out_of_reach), "a key pieced together")?;
        return Err(levels.unclear("a level that the target does not determine"));
    }
    if let Some(step) = via {
        ways.retain(|way| way.steps.iter().any(|own| own == step));
        open_if(ways.is_empty() || parts.len() > 1, "a step that is not on a single route")?;
    }
    if ways.iter().all(|way| way.sources == ways[0].sources) {
        return Ok(ways.swap_remove(0).sources);
    }
    let ends_in_step = |(_, source): &(usize, Source)| Some(levels.name_of(source)) == via;
    let is_named = ways.iter().any(|way| way.sources.iter().any(ends_in_step));
    open_if(is_named, "a step that several routes pass and one ends in")?;
    let is_renamed = |&at: &usize| {
        let column = &subject.columns[at];
        column.lineage.as_ref().is_some_and(|(_, name)| *name != column.name)
    };
    open_if(subject.level().iter().any(is_renamed), "several routes to a renamed level")?;
    // The target's own location needs no route.
    let own: Vec<Source> = levels.target.level().into_iter().map(Source::Own).collect();
    ways.retain(|way| {
        way.sources.len() == own.len() && way.sources.iter().all(|(_, source)| own.contains(source))
    });
    match ways.first() {
        Some(first) if ways.iter().all(|way| way.sources == first.sources) => {
            open_if(levels.target.table.is_none(), "several routes")?;
            Ok(first.sources.clone())
        }
        _ => Err(levels.unclear("several routes")),
    }
}

/// The largest tables whose keys make up the subject's level. One that the target does not lead to
/// gives way to its parents, if they are its whole key.
fn parts(subject: &Relation, levels: &Levels<'_>) -> Verdict<Vec<Part>> {
    let (level, world) = (subject.level(), levels.world);
    let anchors = subject.anchors.iter().filter(|anchor| {
        let table = &world.tables[anchor.table];
        !table.is_variable()
            && (!table.inherits_key() || levels.tables().any(|own| own == anchor.table))
    });
    let inside = anchors.filter_map(|anchor| Some((anchor, held_key(subject, anchor, world)?)));
    let mut inside: Vec<_> =
        inside.filter(|(_, key)| key.iter().all(|at| level.contains(at))).collect();
    // An outer join does not narrow the level to the table that it adds.
    inside.sort_by_key(|(anchor, key)| Reverse((key.len(), anchor.is_faithful, anchor.table)));
    let mut parts: Vec<Part> = Vec::new();
    let is_new = |parts: &[Part], at: &usize| parts.iter().all(|(_, key)| !key.contains(at));
    for (anchor, key) in inside {
        if key.iter().any(|at| is_new(&parts, at)) {
            parts.push((anchor.table, key));
        }
    }
    open_if(level.iter().any(|at| is_new(&parts, at)), "a level that is no table's key")?;
    Ok(parts)
}

/// Each way, continued by each route to `part` that agrees with it. Two attributes, such as a
/// bird and its tutor, never come from one source.
fn extend(ways: &[Way], (table, key): &Part, levels: &Levels<'_>) -> Vec<Way> {
    let mut longer = Vec::new();
    for way in ways {
        'routes: for route in levels.routes_to(*table).chain(&levels.by_name(*table)) {
            let mut way = way.clone();
            way.steps.extend(route.steps.clone());
            for (at, source) in key.iter().zip(&route.key) {
                match way.sources.iter().find(|known| known.0 == *at || known.1 == *source) {
                    Some(known) if known.0 == *at && known.1 == *source => {}
                    Some(_) => continue 'routes,
                    None => way.sources.push((*at, source.clone())),
                }
            }
            longer.push(way);
        }
    }
    longer
}
