//! Answers "what depends on this name?", which every change of schema has to ask.
//!
//! The answer needs the planner, since views keep their queries as text. A recipe blocks no drop: its
//! results only become stale.

use rustc_hash::FxHashSet;

use super::algebra::Uses;
use super::views::{check_view, check_views};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::{Collection, Schema, Table, View};
use crate::value::Name;

/// Something in a schema that others can depend on.
#[derive(Clone, Copy)]
pub(crate) enum Named<'a> {
    /// A table or a view, by its full name.
    Relation(&'a str),
    Chain(&'a str),
}

/// What depends on a name. A view or a chain is listed if it mentions the name itself or one
/// of `tables`, and not if it only reaches them through another view or chain.
pub(crate) struct Dependents<'s> {
    /// The tables that refer to it or are its parts, however indirectly, parents first.
    pub(crate) tables: Vec<&'s Table>,
    /// Each view, with the first of those names that it mentions.
    pub(crate) views: Vec<(&'s View, Name)>,
    /// The chains that list it as a variable or as a collection.
    pub(crate) chains: Vec<&'s str>,
}

/// Lists what depends on a table, view or chain. It fails if some other view cannot be planned.
pub(crate) fn dependents<'s>(schema: &'s Schema, named: Named<'_>) -> Result<Dependents<'s>> {
    let (tables, relation, chain) = match named {
        Named::Relation(name) => (tables_below(schema, name), Some(name), None),
        Named::Chain(name) => (Vec::new(), None, Some(name)),
    };
    let relations: FxHashSet<&str> =
        tables.iter().map(|table| table.name()).chain(relation).collect();
    let is_relation = |name: &&Name| relations.contains(&***name);
    let is_chain = |name: &&Name| chain == Some(&***name);
    let first_mention = |uses: Uses| {
        uses.relations
            .iter()
            .find(is_relation)
            .or_else(|| uses.chains.iter().find(is_chain))
            .cloned()
    };

    let mut views = Vec::new();
    for view in schema.views().filter(|view| Some(view.name()) != relation) {
        views.extend(first_mention(check_view(view, schema)?).map(|used| (view, used)));
    }
    let lists_it = |collection: &Collection| {
        is_chain(&&collection.name)
            || collection.variables.iter().flatten().any(|name| is_relation(&name))
    };
    let chains = schema.chains().filter(|(_, collections)| collections.iter().any(lists_it));
    let chains = chains.map(|(name, _)| name).collect();
    Ok(Dependents { tables, views, chains })
}

/// The tables that refer to `root` or are its parts, however indirectly, parents first.
fn tables_below<'s>(schema: &'s Schema, root: &str) -> Vec<&'s Table> {
    let mut reached = FxHashSet::from_iter([root]);
    let mut below = Vec::new();
    for table in schema.tables() {
        if table.dependencies().any(|parent| reached.contains(&**parent)) {
            reached.insert(table.name());
            below.push(table);
        }
    }
    below
}

impl Schema {
    /// Lists `root` and the tables that must be dropped with it, parents first. It refuses to take
    /// a part of another table and leave the master.
    pub(crate) fn tables_to_drop(&self, root: &Table) -> Result<Vec<&Table>> {
        let below = tables_below(self, &root.name);
        let stays =
            |name: &&Name| **name != root.name && below.iter().all(|table| table.name != **name);
        for table in &below {
            if let Some(master) = table.master.as_ref().filter(stays) {
                let message =
                    format!("this would drop the part '{}', and leave '{master}'", table.name);
                return Err(Error::new(ErrorKind::Integrity, message)
                    .about(&*table.name)
                    .with_hint("drop the master or the part first"));
            }
        }
        Ok([&**self.shared(&root.name)].into_iter().chain(below).collect())
    }

    /// This schema without a table or view, and without the tables below it. No other view may
    /// need any of them. Chains and recipes may go on mentioning them.
    pub(crate) fn without_relation(&self, full_name: &str) -> Result<Self> {
        let dependents = dependents(self, Named::Relation(full_name))?;
        dependents.refuse_views()?;
        let gone = dependents.tables.iter().map(|table| table.name()).chain([full_name]);
        let smaller = self.without(gone)?;
        // A filter can reach a table that the view's text does not name.
        check_views(self, &smaller)?;
        Ok(smaller)
    }

    /// This schema without a chain, which no view or other chain may need.
    pub(crate) fn without_unused_chain(&self, name: &str) -> Result<Self> {
        if self.chain(name).is_none() {
            return Err(Error::unknown("chain", name, self.chains().map(|(known, _)| known)));
        }
        let dependents = dependents(self, Named::Chain(name))?;
        dependents.refuse_views()?;
        if let Some(user) = dependents.chains.first() {
            let message = format!("the chain '{user}' uses the chain '{name}'");
            return Err(Error::new(ErrorKind::Integrity, message).about(name));
        }
        Ok(self.without_chain(name))
    }
}

impl Dependents<'_> {
    /// Fails if a view would lose something that it uses.
    fn refuse_views(&self) -> Result<()> {
        let Some((view, used)) = self.views.first() else { return Ok(()) };
        Err(Error::new(ErrorKind::Integrity, format!("the view '{}' uses '{used}'", view.name()))
            .about(view.name())
            .with_hint("drop the view first"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::testing;
    use crate::schema::{Recipe, RecipeEntry, RecipeInput};

    /// The test schema with two views, two chains, and a step that fills `Age` from `input`.
    fn schema(input: &str) -> Schema {
        let views = "@view Brisk = Speed & 'value > 1'\n@view Best = Age.collections('best')";
        let schema = Schema::parse(&format!("{}\n{views}", testing::SCHEMA)).unwrap();
        let schema = schema.with_chain("best", vec![Collection::new("a").only(["Speed"])]).unwrap();
        let schema = schema.with_chain("all", vec!["best".into(), "b".into()]).unwrap();
        let input = RecipeInput {
            rows: input.into(),
            on: vec![],
            records: None,
            optional: false,
            layout: None,
            digests: false,
        };
        let recipe = Recipe { inputs: [("x".into(), input)].into(), ..Recipe::default() };
        schema.with_recipes("Age", vec![RecipeEntry { number: 1, judge: 1, recipe }])
    }

    fn listed(schema: &Schema, named: Named<'_>) -> String {
        let Dependents { tables, views, chains } = dependents(schema, named).unwrap();
        let tables = tables.iter().map(|table| format!("table {}", table.name));
        let views = views.iter().map(|(view, used)| format!("view {} by {used}", view.name));
        let chains = chains.iter().map(|chain| format!("chain {chain}"));
        tables.chain(views).chain(chains).collect::<Vec<_>>().join(", ")
    }

    #[test]
    fn a_table_is_needed_by_those_below_it_and_by_whatever_mentions_them() {
        assert_eq!(
            listed(&schema("Speed"), Named::Relation("Session")),
            "table Trial, table Speed, view Brisk by Speed, chain best"
        );
        assert_eq!(listed(&schema("Speed"), Named::Relation("Trial")), "");
    }

    #[test]
    fn a_chain_is_needed_by_views_and_chains() {
        assert_eq!(
            listed(&schema("Speed.collections('best')"), Named::Chain("best")),
            "view Best by best, chain all"
        );
    }

    #[test]
    fn a_view_blocks_a_drop_and_a_recipe_does_not() {
        let error = schema("Trial").without_relation("Session").unwrap_err();
        assert_eq!(error.message(), "the view 'Brisk' uses 'Speed'");
        for input in ["Trial", "Trial * DroppedLongAgo"] {
            assert!(schema(input).without_relation("Trial").unwrap().table("Trial").is_err());
        }
    }

    #[test]
    fn a_chain_is_dropped_only_once_nothing_uses_it() {
        let schema = schema("Speed").without_relation("Best").unwrap();
        let error = schema.without_unused_chain("best").unwrap_err();
        assert_eq!(error.message(), "the chain 'all' uses the chain 'best'");
        let schema = schema.without_unused_chain("all").unwrap();
        assert_eq!(schema.without_unused_chain("best").unwrap().chains().count(), 0);
    }

    #[test]
    fn a_part_is_not_dropped_from_under_its_master() {
        let text = "@manual A\na : int32\n@manual B\nb : int32\n@part B.Use\n-> master\n-> A";
        let schema = Schema::parse(text).unwrap();
        let to_drop = |name| schema.tables_to_drop(schema.table(name).unwrap());
        assert!(to_drop("B").unwrap().iter().map(|table| table.name()).eq(["B", "B.Use"]));
        let error = to_drop("A").unwrap_err();
        assert_eq!(error.message(), "this would drop the part 'B.Use', and leave 'B'");
    }
}
