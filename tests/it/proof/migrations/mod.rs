//! Random migrations and rekeys of random databases, held against a model in memory.

mod compare;
mod edits;
mod model;
mod random;
mod regressions;
mod rules;
mod study;
mod text;
mod types;

use self::edits::EDITS;
use self::study::Study;
use super::random::Dice;
use super::trial::{Finding, Tally};
use crate::support;

const DATABASES: u64 = 6;
const MIGRATIONS_PER_DATABASE: usize = 13;

/// Why the model does not carry out an operation.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Objection {
    Refused(&'static str),
    /// The rules do not say what happens, so the operation is not tried.
    Open,
}

/// Each edit, and whether it is to be refused. The seeds take these in turn, so that few reach all.
fn goals() -> Vec<(usize, bool)> {
    let of = |at: usize| [(at, false)].into_iter().chain(EDITS[at].2.then_some((at, true)));
    Dice::new(0).shuffled((0..EDITS.len()).flat_map(of))
}

fn try_seed(seed: u64, tally: &mut Tally, log: &mut Vec<String>) -> Finding {
    let (dice, goals) = (Dice::new(seed), goals());
    let mut study = Study::new(&dice, tally, log, support::is_on_duckdb() && seed % 2 == 1)?;
    let first = seed as usize % goals.len() * MIGRATIONS_PER_DATABASE;
    for turn in 0..MIGRATIONS_PER_DATABASE {
        study.work()?;
        let (edit, is_refused) = goals[(first + turn) % goals.len()];
        study.migrate(edit, is_refused)?;
        if turn % 3 == 1 {
            study.rekey(dice.percent(25))?;
        }
        if turn % 6 == 5 {
            study.reopen()?;
        }
    }
    (0..3).try_for_each(|step| study.run(step))
}

#[test]
fn migrations_and_rekeys_keep_what_the_model_keeps() {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().expect(name));
    let first = setting("RELATA_PROOF_SEED").unwrap_or(0);
    let (mut tally, mut faulty) = (Tally::default(), Vec::new());
    for seed in first..first + setting("RELATA_PROOF_DATABASES").unwrap_or(DATABASES) {
        let mut log = Vec::new();
        if let Err(fault) = try_seed(seed, &mut tally, &mut log) {
            println!(
                "=== seed {seed}\n{}\n--- the fault of seed {seed}\n{fault}\n",
                log.join("\n")
            );
            faulty.push(seed);
        }
    }
    tally.print();
    assert!(faulty.is_empty(), "the seeds {faulty:?} found faults");
    let goals = goals().into_iter().map(|(edit, is_refused)| (EDITS[edit].0, is_refused));
    let goals = goals.chain([("rekey", false), ("rekey", true)]).map(|(name, is_refused)| {
        format!("{}: {name}", if is_refused { "refused" } else { "applied" })
    });
    let others = ["stale results", "fresh results", "migrations that leave tables out"];
    let others =
        others.into_iter().chain(support::is_on_duckdb().then_some("copies of study.db.wal"));
    let all = goals.chain(others.map(String::from));
    let missed: Vec<String> = all.filter(|what| tally.count(what) == 0).collect();
    assert!(missed.is_empty(), "these never happened: {missed:?}");
}
