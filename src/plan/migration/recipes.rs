//! Takes the recipes of steps through a migration, so that their results stay as fresh as they were.
//!
//! Names, order and added attributes are absorbed by the [`Layout`] of an input. Where that cannot
//! be done, as when values get another spelling, the stored fingerprints are adjusted instead.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use super::respell::Respeller;
use crate::plan::Plan;
use crate::plan::algebra::Planner;
use crate::plan::provenance::views_in;
use crate::schema::{
    AddedColumn, Attribute, Layout, Recipe, RecipeEntry, RecipeInput, Revision, Role, Schema,
    Source, Table, TableChange,
};
use crate::value::Value;

/// The recipes of one table after a migration.
pub(crate) struct CarriedRecipes {
    pub(crate) table: Arc<Table>,
    pub(crate) entries: Vec<RecipeEntry>,
    pub(crate) adjustments: Vec<Adjustment>,
    /// The steps that lose something which their results were computed from.
    pub(crate) outdated: Vec<String>,
}

/// The stored fingerprints of some results lose the part of some inputs, and gain it anew.
pub(crate) struct Adjustment {
    /// The numbers of the recipes that made the results.
    pub(crate) numbers: Vec<i32>,
    /// Recipes with only those inputs, for the old schema and for the new.
    pub(crate) before: Recipe,
    pub(crate) after: Recipe,
}

/// What a migration does to the fingerprint of an input.
#[derive(Clone, Copy, PartialEq)]
enum Effect {
    None,
    NeedsAdjusting,
    Outdates,
}

/// An expression after a migration, with its plans before it, under the new names, and after it.
#[derive(Clone)]
struct Followed {
    text: String,
    plans: [Plan; 3],
    /// Whether it reads a view that has been given another query, or other tables than it did.
    is_redefined: bool,
}

/// Carries the recipes of every table that has some and keeps its provenance. Without `layouts`,
/// nothing is stored in them that format 1 lacks.
pub(crate) fn carry_recipes(revision: &Revision, layouts: bool) -> Vec<CarriedRecipes> {
    let mut carrier = Carrier::new(revision, layouts);
    let filled = revision.tables.iter().filter(|change| change.new.has_provenance());
    let filled = filled.filter(|change| !revision.old.recipes(&change.old).is_empty());
    filled.map(|change| carrier.table(change)).collect()
}

/// What a query in the text language becomes, unless it loses its meaning.
pub(crate) fn carry_text(revision: &Revision, text: &str) -> Option<String> {
    Carrier::new(revision, true).follow(text).map(|followed| followed.text)
}

struct Carrier<'a> {
    revision: &'a Revision,
    old: Schema,
    respeller: Respeller<'a>,
    layouts: bool,
    /// Many recipes differ only in their constants, so each text is planned once.
    followed: FxHashMap<String, Option<Followed>>,
}

impl<'a> Carrier<'a> {
    fn new(revision: &'a Revision, layouts: bool) -> Self {
        let (old, respeller) = (revision.old.without_recipes(), Respeller::new(revision));
        Self { revision, old, respeller, layouts, followed: FxHashMap::default() }
    }

    fn table(&mut self, change: &TableChange) -> CarriedRecipes {
        let schema = &self.revision.old;
        let old = schema.recipes(&change.old);
        let carried: Vec<_> = old.iter().map(|entry| self.recipe(&entry.recipe, change)).collect();
        let (mut adjustments, mut outdated) = (Vec::<Adjustment>::new(), Vec::new());
        let mut entries = Vec::new();
        for (own, entry) in old.iter().enumerate() {
            // A result that its judge does not accept is fresh again if its own recipe comes back.
            let judge = old.iter().position(|it| it.number == entry.judge);
            let judge = judge.filter(|&at| entry.recipe.is_equivalent(&old[at].recipe));
            let (before, (after, effects)) =
                (&old[judge.unwrap_or(own)].recipe, &carried[judge.unwrap_or(own)]);
            if judge.is_some() && after.obsolete && !outdated.contains(&after.step) {
                outdated.push(after.step.clone());
            }
            // What a step read before its last run no longer bears on the results that it accepted.
            let is_judge = old.iter().any(|it| it.judge == entry.number);
            let mut recipe = carried[own].0.clone();
            recipe.obsolete = if is_judge { recipe.obsolete } else { after.obsolete };
            entries.push(RecipeEntry { recipe, ..*entry });
            let [before, after] = [before, after].map(|recipe| {
                let mut inputs = recipe.inputs.clone();
                inputs.retain(|name, _| effects[name] == Effect::NeedsAdjusting);
                Recipe { inputs, ..Recipe::default() }
            });
            match adjustments.iter_mut().find(|it| (&it.before, &it.after) == (&before, &after)) {
                _ if before.inputs.is_empty() => {}
                Some(same) => same.numbers.push(entry.number),
                None => adjustments.push(Adjustment { numbers: vec![entry.number], before, after }),
            }
        }
        let table = Arc::clone(&change.new);
        CarriedRecipes { table, entries, adjustments, outdated }
    }

    fn recipe(&mut self, old: &Recipe, output: &TableChange) -> (Recipe, BTreeMap<String, Effect>) {
        let mut new = with_new_key(old, output, self.revision);
        if *old.step == *output.old.name {
            new.step = output.new.name.to_string();
        }
        let gained: Vec<&String> = new
            .location
            .iter()
            .filter(|it| output.renamed.heading.position(it).is_none())
            .collect();
        if let Some(query) = &old.query {
            let followed = self.follow(query).filter(|it| !it.is_redefined);
            new.obsolete |= followed.is_none();
            let text = followed.map_or_else(|| query.clone(), |it| it.text);
            new.views = views_in(&text, &self.revision.new).unwrap_or_default();
            new.query = Some(text);
        }
        let mut effects = BTreeMap::new();
        for (name, input) in &mut new.inputs {
            let renamed =
                input.on.iter().map(|on| self.revision.renaming.attribute(&output.old.name, on));
            let on = renamed.filter(|on| new.location.iter().any(|it| it == on)).map(Into::into);
            let effect = match self.input(name, input, on.collect(), &gained) {
                Some((carried, effect)) => {
                    *input = carried;
                    effect
                }
                // An input that was beyond planning already is left to fail as it did.
                None if Planner::new(&self.old).plan_text(&input.rows).is_err() => Effect::None,
                None => Effect::Outdates,
            };
            effects.insert(name.clone(), effect);
        }
        // Fingerprints would not do, since an attribute that was added leaves no trace in them.
        new.obsolete |= effects.values().any(|effect| *effect == Effect::Outdates);
        if new.obsolete {
            new.inputs.values_mut().for_each(|input| input.layout = None);
            effects.values_mut().for_each(|effect| *effect = Effect::None);
        }
        (new, effects)
    }

    /// `on` has the new names of the attributes that the input was matched on, and `gained` the
    /// attributes that the location has gained.
    fn input(
        &mut self,
        name: &str,
        old: &RecipeInput,
        mut on: Vec<String>,
        gained: &[&String],
    ) -> Option<(RecipeInput, Effect)> {
        let rows = self.follow(&old.rows)?;
        let records = match &old.records {
            Some(records) => Some(self.follow(records)?),
            None => None,
        };
        let has = |name: &String| {
            records.iter().chain([&rows]).all(|it| it.plans[2].heading().position(name).is_some())
        };
        if !on.is_empty() {
            on.extend(gained.iter().copied().filter(|name| has(name)).cloned());
        }
        if !on.iter().all(has) {
            return None;
        }
        let (mut layout, mut effect) = self.layout(name, old.layout.as_ref(), &rows);
        // Lists that were spelt out go by their digests from here on.
        let [had_lists, _, has_lists] =
            rows.plans.each_ref().map(|it| it.heading().has_lists_of_numbers());
        let digests =
            old.digests || (self.layouts && has_lists && !(had_lists && rows.is_redefined));
        if digests != old.digests && had_lists && effect == Effect::None {
            (layout, effect) = (None, Effect::NeedsAdjusting);
        }
        let records = records.map(|records| records.text);
        Some((RecipeInput { rows: rows.text, on, records, layout, digests, ..*old }, effect))
    }

    fn follow(&mut self, text: &str) -> Option<Followed> {
        let Self { revision, old, respeller, .. } = self;
        let follow = || {
            let before = Planner::new(old).plan_text(text).ok()?;
            let replan = |text: &str| Planner::new(&revision.renamed).plan_text(text);
            // A merge names each `value` after its variable, and will use the new name.
            let is_merged = |rest: &str| rest.starts_with("=\"value\"");
            let (text, renamed) = respeller.respell(text, &before, replan, is_merged)?;
            let mut planner = Planner::new(&revision.new);
            let after = planner.plan_text(&text).ok()?;
            let is_redefined = renamed.tables() != after.tables()
                || planner.relations().any(|it| revision.renamed.view(it) != revision.new.view(it));
            Some(Followed { text, plans: [before, renamed, after], is_redefined })
        };
        self.followed.entry(text.to_owned()).or_insert_with(follow).clone()
    }

    fn layout(
        &self,
        name: &str,
        old: Option<&Layout>,
        rows: &Followed,
    ) -> (Option<Layout>, Effect) {
        let [before, renamed, after] = rows.plans.each_ref().map(Plan::heading);
        let adjusted =
            (None, if rows.is_redefined { Effect::Outdates } else { Effect::NeedsAdjusting });
        let mut layout = old
            .filter(|it| it.suits(before))
            .cloned()
            .unwrap_or_else(|| Layout::plain(name, before));
        // A NULL could no longer be told from the padding of an outer join.
        let mut is_absorbed = !(layout.added.iter().any(|it| it.or_null && it.fill.is_some())
            && self.allows_more_nulls());
        for name in layout.columns.iter_mut().chain(layout.added.iter_mut().map(|it| &mut it.name))
        {
            let was = before.position(name).map(|position| &renamed[position]);
            let Some((was, now)) = was.and_then(|was| Some((was, after.attribute(was.name())?)))
            else {
                return (None, Effect::Outdates);
            };
            is_absorbed &= was.ty.is_spelt_like(&now.ty);
            *name = now.name.to_string();
        }
        for gained in after.attributes().iter().filter(|it| renamed.position(it.name()).is_none()) {
            let Some(fill) = self.fill_of(gained, &rows.plans[2]) else { return adjusted };
            let fill = (!fill.is_null()).then(|| fill.plain().to_string());
            layout.added.push(AddedColumn {
                name: gained.name.to_string(),
                fill,
                or_null: gained.nullable,
            });
        }
        match is_absorbed {
            true if layout == Layout::plain(name, after) => (None, Effect::None),
            true if self.layouts => (Some(layout), Effect::None),
            _ => adjusted,
        }
    }

    /// The one value that the migration gives to the attribute which a column of `rows` comes from.
    fn fill_of(&self, column: &Attribute, rows: &Plan) -> Option<&Value> {
        let read = rows.tables();
        let tables = self.revision.tables.iter().filter(|change| read.contains(&change.new.name));
        let sources = tables.flat_map(|it| it.new.heading.attributes().iter().zip(&it.sources));
        let mut fills = sources.filter_map(|(attribute, source)| match source {
            Source::Added { fill, .. } if attribute.is_homologous(column) => Some(fill),
            _ => None,
        });
        fills.next().filter(|first| fills.all(|other| other.is_identical(first)))
    }

    fn allows_more_nulls(&self) -> bool {
        self.revision
            .tables
            .iter()
            .any(|change| change.kept().any(|(was, now)| now.nullable && !was.nullable))
    }
}

/// `old`, with all that names the key of its output brought up to date.
fn with_new_key(old: &Recipe, output: &TableChange, revision: &Revision) -> Recipe {
    let renamed = |name: &str| revision.renaming.attribute(&output.old.name, name).to_owned();
    let (table, key_len) = (&output.new, output.new.record_key_len());
    let in_key = |name: &String| table.heading.position(name).filter(|&at| at < key_len);
    let mut new = Recipe { parameters: BTreeMap::new(), ..old.clone() };
    new.location =
        old.location.iter().map(|it| renamed(it)).filter(|it| in_key(it).is_some()).collect();
    for (name, value) in &old.parameters {
        let (Some(was), Some(now)) = (output.old.heading.attribute(name), in_key(&renamed(name)))
        else {
            continue;
        };
        new.parameters.insert(renamed(name), retyped(value, was, &table.heading[now]));
    }
    // A step gives a parameter its value through the constant of that name.
    let constants =
        old.constants.iter().map(|(name, value)| match old.parameters.contains_key(name) {
            true => (renamed(name), value.clone()),
            false => (name.clone(), value.clone()),
        });
    new.constants = constants.collect();
    new.paths.values_mut().for_each(|pattern| *pattern = with_renamed_gaps(pattern, &renamed));
    let kept = new.location.clone();
    for (position, source) in output.sources[..key_len].iter().enumerate() {
        let (Source::Added { fill, .. }, attribute) = (source, &table.heading[position]) else {
            continue;
        };
        let leads_to_location = table.foreign_keys.iter().any(|reference| {
            let others = reference
                .columns
                .iter()
                .filter(|&&at| matches!(output.sources[at], Source::Kept(_)));
            let mut others = others.map(|&at| table.heading[at].name()).peekable();
            reference.columns.contains(&position)
                && others.peek().is_some()
                && others.all(|name| kept.iter().any(|it| it == name))
        });
        if leads_to_location {
            new.location.push(attribute.name.to_string());
        } else if table.is_variable() && attribute.role() == Role::Parameter {
            new.parameters.insert(attribute.name.to_string(), fill.to_json());
        }
    }
    new
}

fn retyped(value: &Json, old: &Attribute, new: &Attribute) -> Json {
    Value::retyped_json(value, &old.ty, &new.ty).unwrap_or_else(|| value.clone())
}

/// Renames the attributes in the gaps of a path, such as `{subject:03}`. A doubled brace is none.
fn with_renamed_gaps(pattern: &str, renamed: &impl Fn(&str) -> String) -> String {
    let (mut new, mut rest) = (String::new(), pattern);
    while let Some((before, after)) = rest.split_once('{') {
        new.extend([before, "{"]);
        let end = if after.starts_with('{') { 1 } else { after.find([':', '}']).unwrap_or(0) };
        new += &renamed(&after[..end]);
        rest = &after[end..];
    }
    new + rest
}
