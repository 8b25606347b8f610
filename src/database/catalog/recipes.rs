//! The recipes of steps, as the catalog stores them.

use serde::{Deserialize, Serialize};

use super::{add, entries, remove, revise, text};
use crate::database::connection::session::Session;
use crate::error::{Error, ErrorKind, Result};
use crate::schema::{Recipe, RecipeEntry, Schema, Table};
use crate::sql::storage::catalog::CatalogTable;
use crate::value::Value;

/// The JSON form of a recipe in the catalog.
#[derive(Serialize, Deserialize)]
struct StoredRecipe {
    #[serde(flatten)]
    recipe: Recipe,
    /// The number of the recipe against which the staleness of this recipe's results is judged. A
    /// current recipe is judged against itself. Any other that has no number here is judged against
    /// the current recipe of its step.
    #[serde(skip_serializing_if = "Option::is_none")]
    judge: Option<i32>,
}

pub(super) fn read_recipes(session: &mut Session, mut schema: Schema) -> Result<Schema> {
    let damaged = |fault: String| Error::new(ErrorKind::Format, fault);
    let read = |entry: &Vec<Value>| {
        let [_, Value::Int(number), Value::Bool(current), Value::Text(recipe)] = &entry[..] else {
            return Err(damaged("a recipe is incomplete".into()));
        };
        let stored = serde_json::from_str(recipe).map_err(|error| damaged(error.to_string()))?;
        Ok((*number as i32, *current, stored))
    };
    for table in entries(session, CatalogTable::RECIPES)?.chunk_by(|one, next| one[0] == next[0]) {
        let stored: Vec<(i32, bool, StoredRecipe)> =
            table.iter().map(read).collect::<Result<_>>()?;
        let current_of = |recipe: &Recipe| {
            let found =
                stored.iter().find(|(_, current, it)| *current && it.recipe.is_same_step(recipe));
            found.map(|(number, ..)| *number)
        };
        let recipes = stored.iter().map(|(number, current, StoredRecipe { recipe, judge })| {
            let judge = if *current { None } else { judge.or_else(|| current_of(recipe)) };
            RecipeEntry { number: *number, judge: judge.unwrap_or(*number), recipe: recipe.clone() }
        });
        schema = schema.with_recipes(text(&table[0][0]), recipes.collect());
    }
    Ok(schema)
}

/// Stores the recipes of `table`, and updates the session's schema to match.
pub(crate) fn write_recipes(
    session: &mut Session,
    table: &Table,
    recipes: Vec<RecipeEntry>,
) -> Result<()> {
    let entries = recipes.iter().map(|RecipeEntry { number, judge, recipe }| {
        let current = judge == number;
        let stored = StoredRecipe { recipe: recipe.clone(), judge: (!current).then_some(*judge) };
        let stored = serde_json::json!(stored).to_string();
        vec![table.name().into(), (*number).into(), current.into(), stored.into()]
    });
    revise(session)?;
    remove(session, CatalogTable::RECIPES, &table.name)?;
    add(session, CatalogTable::RECIPES, &entries.collect::<Vec<_>>())?;
    session.schema = session.schema.with_recipes(&table.name, recipes);
    Ok(())
}
