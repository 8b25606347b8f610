//! Running a property over many random databases, and saying what went wrong.

use std::collections::BTreeMap;
use std::fmt::Write;

use relata::{Expr, Rows};

use super::library::build::Builder;
use super::library::load::definitions;
use super::library::values::{family, read, value};
use super::random::{self, Author, Dice};
use super::reference::Reference;
use super::reference::datum::{Row, rank_rows, same_row};
use super::reference::query::Query;
use super::reference::relation::Relation;
use super::reference::verdict::{Reason, Verdict};
use super::reference::world::World;

/// Nothing, or what is wrong.
pub type Finding = Result<(), String>;

const MAX_FAULTS: usize = 12;

/// An operand has at most this many rows, and this much text.
const MAX_OPERAND_ROWS: usize = 80;
const MAX_OPERAND_TEXT: usize = 1500;

/// How often each thing happened, and the faults found.
#[derive(Default)]
pub struct Tally {
    counts: BTreeMap<String, usize>,
    faults: Vec<String>,
}

impl Tally {
    pub fn add(&mut self, what: impl Into<String>) {
        *self.counts.entry(what.into()).or_default() += 1;
    }

    pub fn add_verdict(&mut self, verdict: &Verdict<Relation>) {
        self.add("queries");
        let reason = match verdict {
            Ok(answer) if answer.rows.is_empty() => return self.add("answers without rows"),
            Ok(_) => return self.add("answers with rows"),
            Err(why) => why.mistake().unwrap_or(why.0[0]),
        };
        self.add(match reason {
            Reason::Refused(_, why) => format!("refused: {why}"),
            Reason::Uncovered(_) => "refused: missing data".to_owned(),
            Reason::Overflow => "left open: overflow".to_owned(),
            Reason::Inexact(why) | Reason::Open(why) => format!("left open: {why}"),
        });
    }

    /// How often anything happened whose name starts with `start`.
    pub fn total(&self, start: &str) -> usize {
        self.counts.iter().filter(|(what, _)| what.starts_with(start)).map(|(_, count)| count).sum()
    }

    pub fn print(&self) {
        self.counts.iter().for_each(|(what, count)| println!("{count:>8} {what}"));
    }

    pub fn count(&self, what: &str) -> usize {
        self.counts.get(what).copied().unwrap_or(0)
    }
}

/// One random database, and the queries on it that have been answered so far.
pub struct Trial {
    seed: u64,
    pub dice: Dice,
    pub world: World,
    pub answers: Vec<Relation>,
    pub exprs: Vec<Expr>,
}

/// Tries `property` on `RELATA_PROOF_DATABASES` databases, from `RELATA_PROOF_SEED` upwards.
pub fn run(usual_count: u64, property: impl Fn(&mut Trial, &mut Tally)) -> Tally {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().expect(name));
    let seeds = setting("RELATA_PROOF_SEED").unwrap_or(0)..;
    let mut tally = Tally::default();
    for seed in seeds.take(setting("RELATA_PROOF_DATABASES").unwrap_or(usual_count) as usize) {
        property(&mut Trial::new(seed), &mut tally);
        if tally.faults.len() >= MAX_FAULTS {
            break;
        }
    }
    tally.print();
    assert!(tally.faults.is_empty(), "{}", tally.faults.join("\n"));
    tally
}

impl Trial {
    fn new(seed: u64) -> Self {
        let dice = Dice::new(seed);
        let world = random::world(&dice);
        let mut trial = Self { seed, dice, world, answers: Vec::new(), exprs: Vec::new() };
        for table in 0..trial.world.tables.len() {
            trial.remember(trial.builder().expr(&Query::Table(table)), trial.world.table(table));
        }
        trial
    }

    /// Makes it an operand for later queries.
    pub fn remember(&mut self, expr: Expr, answer: Relation) {
        self.exprs.push(expr);
        self.answers.push(answer);
    }

    /// Only a small and exact answer makes a good operand.
    pub fn remember_if_fit(&mut self, expr: Expr, answer: Relation) {
        if answer.is_exact()
            && answer.rows.len() <= MAX_OPERAND_ROWS
            && expr.to_string().len() <= MAX_OPERAND_TEXT
        {
            self.remember(expr, answer);
        }
    }

    pub fn forget_from(&mut self, operand: usize) {
        self.exprs.truncate(operand);
        self.answers.truncate(operand);
    }

    pub fn reference(&self) -> Reference<'_> {
        Reference { world: &self.world, answers: &self.answers }
    }

    pub fn author(&self) -> Author<'_> {
        Author { dice: &self.dice, reference: self.reference() }
    }

    pub fn builder(&self) -> Builder<'_> {
        Builder {
            world: &self.world,
            dice: &self.dice,
            operands: &self.exprs,
            bound: Default::default(),
        }
    }

    pub fn report(&self, tally: &mut Tally, expr: &Expr, fault: &str) {
        let mut report =
            format!("=== seed {}, query {}\n{expr}\n{fault}\n", self.seed, tally.count("queries"));
        let heading = format!("--- the schema of seed {}\n", self.seed);
        if !tally.faults.iter().any(|earlier| earlier.contains(&heading)) {
            write!(report, "{heading}{}", definitions(&self.world)).unwrap();
        }
        tally.faults.push(report);
    }

    /// Whether the library's answer has the expected heading, key and rows.
    pub fn compare(&self, fetched: &Rows, expected: &Relation) -> Finding {
        let found = fetched.heading().attributes().iter().enumerate().map(|(at, own)| {
            let is_spelt =
                expected.columns.get(at).is_some_and(|column| column.ty.spelling.is_some());
            let spelling = is_spelt.then(|| own.data_type().to_string());
            let lineage = own.lineage().map(ToString::to_string);
            (own.name(), own.is_key(), family(own.data_type()), spelling, lineage)
        });
        let wanted = expected.columns.iter().map(|own| {
            let lineage = own.lineage.as_ref();
            let lineage =
                lineage.map(|(table, name)| format!("{}.{name}", self.world.tables[*table].name));
            (
                own.name.as_str(),
                own.is_key,
                own.ty.family,
                own.ty.spelling.map(str::to_owned),
                lineage,
            )
        });
        let (found, wanted): (Vec<_>, Vec<_>) = (found.collect(), wanted.collect());
        require(found == wanted, || {
            format!("its heading is\n{found:?}\nand should be\n{wanted:?}")
        })?;
        same_rows(read(fetched), expected.rows.clone(), expected.is_ordered)
    }
}

pub fn require(holds: bool, fault: impl FnOnce() -> String) -> Finding {
    if holds { Ok(()) } else { Err(fault()) }
}

pub fn same_rows(mut found: Vec<Row>, mut wanted: Vec<Row>, is_ordered: bool) -> Finding {
    if !is_ordered {
        found.sort_by(|a, b| rank_rows(a, b));
        wanted.sort_by(|a, b| rank_rows(a, b));
    }
    let are_same =
        found.len() == wanted.len() && found.iter().zip(&wanted).all(|(a, b)| same_row(a, b));
    let only_in = |rows: &[Row], others: &[Row]| -> String {
        let own = rows.iter().filter(|row| !others.iter().any(|other| same_row(row, other)));
        let line =
            |row: &Row| row.iter().map(|own| format!(" {}", value(own))).collect::<String>() + "\n";
        own.take(5).map(line).collect()
    };
    require(are_same, || {
        let (extra, missing) = (only_in(&found, &wanted), only_in(&wanted, &found));
        format!("{} rows for {}; extra:\n{extra}missing:\n{missing}", found.len(), wanted.len())
    })
}
