//! Takes the queries that a schema stores, in views and recipes, through a migration.
//!
//! They are stored as text, in which a name can be spelt in many ways and can also be mere data.
//! So `respell` proposes texts, and `likeness` accepts the one whose plan is still the same.

mod likeness;
mod recipes;
mod respell;
mod views;

pub(crate) use recipes::{Adjustment, CarriedRecipes, carry_recipes, carry_text};
pub(crate) use views::carry_views;
