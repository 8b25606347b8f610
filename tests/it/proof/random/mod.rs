//! Random schemas, data and queries, in the reference's terms.

mod analysis;
mod calls;
mod condition;
mod data;
mod filter;
mod pipeline;
mod query;
mod schema;
mod term;
mod twins;
mod values;
mod windows;

use std::cell::RefCell;

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::reference::Reference;
use super::reference::world::World;

pub struct Dice(RefCell<TestRng>);

impl Dice {
    pub fn new(seed: u64) -> Self {
        let seed = seed.to_le_bytes().repeat(4);
        Self(RefCell::new(TestRng::from_seed(RngAlgorithm::ChaCha, &seed)))
    }

    pub fn below(&self, bound: usize) -> usize {
        (self.0.borrow_mut().next_u64() % bound as u64) as usize
    }

    pub fn percent(&self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub fn pick<'a, T>(&self, choices: &'a [T]) -> &'a T {
        &choices[self.below(choices.len())]
    }

    pub fn word(&self, words: &[&'static str]) -> &'static str {
        words[self.below(words.len())]
    }

    pub fn one_of<T>(&self, choices: impl IntoIterator<Item = T>) -> Option<T> {
        self.shuffled(choices).pop()
    }

    pub fn shuffled<T>(&self, items: impl IntoIterator<Item = T>) -> Vec<T> {
        let mut items: Vec<T> = items.into_iter().collect();
        (1..items.len()).for_each(|at| items.swap(at, self.below(at + 1)));
        items
    }

    /// Mostly one to three, and now and then none.
    pub fn few(&self) -> usize {
        *self.pick(&[0, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 3])
    }

    pub fn several<T>(&self, make: impl FnMut() -> T) -> Vec<T> {
        std::iter::repeat_with(make).take(self.few()).collect()
    }
}

/// An empty table empties those below it, and a world of mostly empty tables tests little.
pub fn world(dice: &Dice) -> World {
    eventually(|| {
        let (mut world, steps) = schema::schema(dice);
        data::fill(&mut world, steps.len(), dice);
        pipeline::run_steps(&mut world, &steps, dice);
        data::add_chains(&mut world, dice);
        let filled = world.tables.iter().filter(|table| !table.content.rows.is_empty()).count();
        (filled * 3 >= world.tables.len() * 2).then_some(world)
    })
}

/// Writes queries over the earlier ones. Most are sound, and some are wrong on purpose.
pub struct Author<'a> {
    pub dice: &'a Dice,
    pub reference: Reference<'a>,
}

impl Author<'_> {
    fn errs(&self) -> bool {
        self.dice.percent(2)
    }
}

/// Tries until `make` finds the material that it needs.
fn eventually<T>(make: impl FnMut() -> Option<T>) -> T {
    std::iter::repeat_with(make).flatten().next().unwrap()
}
