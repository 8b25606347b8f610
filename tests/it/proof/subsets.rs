//! A subset has just the rows that it should, and its results are as fresh or as stale as they were.

use relata::{CopyOptions, Database, Expr, StepInput};

use super::deletes::restriction;
use super::library::load;
use super::reference::datum::{Row, same_row};
use super::reference::relation::Relation;
use super::reference::world::{Table, Tier, World};
use super::trial::{self, Finding, Tally, Trial, require};

const SUBSETS_PER_DATABASE: usize = 6;
const INPUTS_PER_DATABASE: usize = 16;

#[test]
fn a_subset_has_its_rows_their_dependents_and_their_needs() {
    let tally = trial::run(3, |trial, tally| {
        let db = load::database(&trial.world).unwrap();
        for _ in 0..SUBSETS_PER_DATABASE {
            let (expr, Ok(rows)) = restriction(trial) else { continue };
            let records = Records::chosen_by(&trial.world, &rows);
            tally.add(if records.is_proper() { "proper subsets" } else { "all or nothing" });
            if let Err(fault) = subset(&db, &expr).and_then(|copy| records.are_in(trial, &copy)) {
                trial.report(tally, &expr, &fault);
            }
        }
    });
    assert!(tally.count("proper subsets") > tally.count("all or nothing") / 2);
}

#[test]
fn a_result_of_any_input_is_as_stale_in_a_subset() {
    let tally = trial::run(3, |trial, tally| {
        let db = load::database(&trial.world).unwrap();
        for number in 0..INPUTS_PER_DATABASE {
            let Some(input) = new_operand(trial) else { continue };
            if let Err(fault) = check_input(trial, tally, &db, &input, &format!("Out{number}")) {
                trial.report(tally, &input, &fault);
            }
        }
    });
    assert!(tally.count("results that are fresh") >= INPUTS_PER_DATABASE);
}

fn subset(db: &Database, rows: &Expr) -> Result<Database, String> {
    let copy = Database::open(":memory:").unwrap();
    let copied = db.copy_to_with(&copy, &CopyOptions::new().only(rows));
    copied.map_err(|error| format!("it failed: {error}"))?;
    let violations = copy.verify().unwrap();
    require(violations.is_empty(), || format!("{violations:?}")).map(|()| copy)
}

/// Adds a few queries to the operands, so that they grow deep, and gives the last.
fn new_operand(trial: &mut Trial) -> Option<Expr> {
    let known = trial.exprs.len();
    for _ in 0..4 {
        let author = trial.author();
        let queries = if trial.dice.percent(30) { author.analysis() } else { vec![author.query()] };
        if let [query] = &queries[..]
            && let Ok(answer) = trial.reference().answer(query)
        {
            trial.remember_if_fit(trial.builder().expr(query), answer);
        }
    }
    trial.exprs[known..].last().cloned()
}

/// Fills a new variable from `input`, and copies one of its records.
fn check_input(
    trial: &Trial,
    tally: &mut Tally,
    db: &Database,
    input: &Expr,
    out: &str,
) -> Finding {
    let levels = trial.world.tables.iter().filter(|table| table.tier == Tier::Manual);
    let level = &trial.dice.one_of(levels).unwrap().name;
    // The level's key may have a name that a variable keeps for itself.
    if db.declare(&format!("@variable {out}\n-> {level}\n---\ntotal_rows : int64")).is_err() {
        return Ok(());
    }
    let runs = |input: StepInput| {
        let step = Expr::table(level).for_each("count").input("rows", input.optional());
        step.output(out).run(db, |at| Ok(at.batch("rows")?.num_rows())).is_ok()
    };
    if !runs(StepInput::new(input)) && !runs(StepInput::new(input).whole()) {
        return Ok(());
    }
    let Some(key) = trial.dice.one_of(Expr::table(out).keys(db).unwrap()) else { return Ok(()) };
    let copy = subset(db, &(Expr::table(out) & key.clone()))?;
    let is_stale = |db| (Expr::table(out).stale() & key.clone()).exists(db).unwrap();
    let was_stale = is_stale(db);
    tally.add(if was_stale { "results that are stale" } else { "results that are fresh" });
    require(is_stale(&copy) == was_stale, || format!("{level} {key} was stale: {was_stale}"))
}

/// The keys of some records of each table.
#[derive(Clone)]
struct Records<'a> {
    world: &'a World,
    keys: Vec<Vec<Row>>,
}

fn every_version(table: &Table) -> impl Iterator<Item = &Row> {
    let saved = table.saves.iter().flat_map(|save| save.records.iter().flatten());
    table.content.rows.iter().chain(saved)
}

impl<'a> Records<'a> {
    fn chosen_by(world: &'a World, rows: &Relation) -> Self {
        let mut records = Self { world, keys: vec![Vec::new(); world.tables.len()] };
        rows.rows.iter().for_each(|row| records.add(rows.table.unwrap(), row));
        records.repeat(|records| records.add_children(|table| table.content.rows.iter().collect()));
        records
            .add_children(|table| every_version(table).filter(|_| table.is_variable()).collect());
        records.repeat(Self::add_needs);
        records
    }

    fn has(&self, table: usize, row: &Row) -> bool {
        self.keys[table].iter().any(|key| same_row(key, &row[..key.len()]))
    }

    fn add(&mut self, table: usize, row: &Row) {
        if !self.has(table, row) {
            self.keys[table].push(row[..self.world.tables[table].record_width()].to_vec());
        }
    }

    fn count(&self) -> usize {
        self.keys.iter().map(Vec::len).sum()
    }

    fn repeat(&mut self, grow: impl Fn(&mut Self)) {
        let mut before = None;
        while before.replace(self.count()) != Some(self.count()) {
            grow(self);
        }
    }

    /// Goes down by one reference.
    fn add_children(&mut self, rows: fn(&Table) -> Vec<&Row>) {
        let parents = self.clone();
        for (index, table) in self.world.tables.iter().enumerate() {
            for row in rows(table) {
                let mut references = table.foreign_keys.iter();
                if references.any(|key| parents.has(key.parent, &table.reference(row, key))) {
                    self.add(index, row);
                }
            }
        }
    }

    fn add_needs(&mut self) {
        let world = self.world;
        for (index, table) in world.tables.iter().enumerate() {
            for row in every_version(table) {
                let parent = |at: usize| {
                    let key = &table.foreign_keys[at];
                    (key.parent, table.reference(row, key))
                };
                if table.tier == Tier::Part && self.has(parent(0).0, &parent(0).1) {
                    self.add(index, row);
                }
                if !self.has(index, row) {
                    continue;
                }
                let parents = (0..table.foreign_keys.len()).map(parent);
                for (parent, key) in parents.filter(|(_, key)| !key.iter().any(|it| it.is_null())) {
                    self.add(parent, &key);
                }
                let Some(step) = world.step_of(index) else { continue };
                let location = &row[..table.record_width()];
                let inputs = world.tables[step.input].content.rows.iter();
                for input in inputs.filter(|it| same_row(&it[..location.len()], location)) {
                    self.add(step.input, input);
                }
            }
        }
    }

    fn is_proper(&self) -> bool {
        let mut tables = self.world.tables.iter().enumerate();
        self.count() > 0
            && tables.any(|(at, table)| table.content.rows.iter().any(|row| !self.has(at, row)))
    }

    /// Whether `copy` holds exactly these records, with their versions and their staleness.
    fn are_in(&self, trial: &Trial, copy: &Database) -> Finding {
        for (index, table) in self.world.tables.iter().enumerate() {
            let own = Expr::table(&table.name);
            for (expr, whole) in [
                (own.versions(), self.world.versions(index)),
                (own.stale(), self.world.stale(index)),
                (own, Ok(table.content.clone())),
            ] {
                let Ok(mut expected) = whole else { continue };
                expected.rows.retain(|row| self.has(index, row));
                let finding = trial.compare(&expr.fetch(copy).unwrap(), &expected);
                finding.map_err(|fault| format!("in the copy, {expr} has {fault}"))?;
            }
        }
        Ok(())
    }
}
