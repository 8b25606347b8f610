//! Decides whether the views and recipes of a schema need storage format 2.

use rustc_hash::FxHashSet;

use super::algebra::Planner;
use crate::schema::{Recipe, Schema, novelty};

/// A query that a catalog holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum StoredQuery<'s> {
    /// A view, by its full name.
    View(&'s str),
    /// An input of a step, by its text.
    Input(&'s str),
}

impl StoredQuery<'_> {
    fn is_novel_in(self, schema: &Schema) -> bool {
        let mut planner = Planner::new(schema);
        novelty::is_noted_by(|| match self {
            Self::View(name) => schema.view(name).map(|view| planner.view(view)),
            Self::Input(text) => Some(planner.plan_text(text)),
        })
    }
}

/// Whether `new` holds something that format 1 cannot, and that `old` did not hold already.
pub(crate) fn outgrows_format_1(old: &Schema, new: &Schema) -> bool {
    let (known, has_same_names) = (stored_queries(old), old.is_same(new));
    let is_novel = |query: StoredQuery<'_>| match known.contains(&query) {
        false => query.is_novel_in(new),
        // A new table can change how a bare name in an old query is resolved.
        true => !has_same_names && query.is_novel_in(new) && !query.is_novel_in(old),
    };
    let is_carried = |recipe: &Recipe| {
        recipe.obsolete
            || recipe.query.is_some()
            || !recipe.watched.is_empty()
            || recipe.inputs.values().any(|input| input.layout.is_some() || input.digests)
    };
    recipes(new).any(is_carried) || stored_queries(new).into_iter().any(is_novel)
}

fn recipes(schema: &Schema) -> impl Iterator<Item = &Recipe> {
    schema.tables().flat_map(|table| schema.recipes(table)).map(|entry| &entry.recipe)
}

fn stored_queries(schema: &Schema) -> FxHashSet<StoredQuery<'_>> {
    let inputs = recipes(schema).flat_map(|recipe| recipe.inputs.values());
    let texts = inputs.flat_map(|input| [&input.rows].into_iter().chain(&input.records));
    let views = schema.views().map(|view| StoredQuery::View(view.name()));
    views.chain(texts.map(|text| StoredQuery::Input(text))).collect()
}
