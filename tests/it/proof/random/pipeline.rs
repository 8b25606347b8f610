//! Two steps, one after the other, whose input changes after they have run.

use super::Dice;
use crate::proof::reference::pipeline::StepRun;
use crate::proof::reference::world::World;

/// `steps` holds the input and the output of each step, and every input is filled already.
pub fn run_steps(world: &mut World, steps: &[[usize; 2]], dice: &Dice) {
    let Some(&[source, _]) = steps.first() else { return };
    let all_saves = world.tables[source].saves.clone();
    for is_late in [false, true] {
        let table = &mut world.tables[source];
        table.saves =
            all_saves.iter().take(if is_late { usize::MAX } else { 1 }).cloned().collect();
        table.content.rows = table.latest_rows();
        for &[input, output] in steps.iter().filter(|_| !is_late || dice.percent(60)) {
            let level = &world.tables[world.tables[output].foreign_keys[0].parent].content;
            let mut some = level.values(&level.key());
            some.retain(|_| dice.percent(if is_late { 35 } else { 80 }));
            let locations = dice.percent(if is_late { 90 } else { 25 }).then_some(some);
            let gain = if is_late { 3 } else { 2 };
            world.run_step(StepRun { input, output, gain, locations, is_late });
        }
    }
}
