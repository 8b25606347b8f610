//! What a query means, worked out row by row over plain vectors.
//!
//! It follows the documented rules in the most direct way, and uses nothing from the library.

mod algebra;
mod condition;
pub mod datum;
pub mod delete;
mod matching;
mod object;
mod pattern;
pub mod query;
pub mod relation;
pub mod route;
pub mod term;
mod variable;
pub mod world;

use query::Operand;
use relation::Relation;
use world::World;

/// Why the reference gives no rows.
#[derive(Clone, Copy, Debug)]
pub enum NoAnswer {
    /// The rules demand an error.
    Refused(&'static str),
    /// The rules demand an error that names this many missing locations.
    Uncovered(usize),
    /// The rules allow several outcomes.
    Open(&'static str),
}

pub type Verdict<T> = Result<T, NoAnswer>;

fn refuse_if(is_wrong: bool, why: &'static str) -> Verdict<()> {
    if is_wrong { Err(NoAnswer::Refused(why)) } else { Ok(()) }
}

fn open_if(is_open: bool, why: &'static str) -> Verdict<()> {
    if is_open { Err(NoAnswer::Open(why)) } else { Ok(()) }
}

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
