//! What a query means, worked out row by row over plain vectors.
//!
//! It follows the documented rules in the most direct way, and uses nothing from the library.

mod aggregate;
mod algebra;
mod as_of;
mod condition;
pub mod datum;
pub mod delete;
pub mod functions;
mod lookup;
mod matching;
mod object;
mod pattern;
pub mod pipeline;
pub mod query;
pub mod relation;
mod reshape;
pub mod route;
pub mod term;
mod variable;
pub mod verdict;
mod window;
pub mod world;

use query::Operand;
use relation::Relation;
use world::World;

/// A database, and the answers to the queries that later ones may use as operands.
#[derive(Clone, Copy)]
pub struct Reference<'a> {
    pub world: &'a World,
    pub answers: &'a [Relation],
}

impl<'a> Reference<'a> {
    pub fn operand(&self, operand: Operand) -> &'a Relation {
        &self.answers[operand.0]
    }
}
