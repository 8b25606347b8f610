//! A database and its model, which go through the same operations.

use std::fs;

use relata::{Collection, Database, Expr, Key, MigrateOptions, StepInput, WriteOptions};
use tempfile::TempDir;

use super::Objection::{self, Open, Refused};
use super::compare::spelt;
use super::edits::EDITS;
use super::model::*;
use crate::proof::random::Dice;
use crate::proof::trial::{Finding, Tally, require};
use crate::support;

/// How often the generator tries to find an operation with the outcome that is asked for.
const ATTEMPTS: usize = 150;

pub struct Study<'a> {
    pub dice: &'a Dice,
    pub tally: &'a mut Tally,
    /// What has been done, for the report of a fault.
    pub log: &'a mut Vec<String>,
    model: Model,
    db: Database,
    folder: Option<TempDir>,
}

fn said(error: relata::Error) -> String {
    format!("it failed: {error}")
}

impl<'a> Study<'a> {
    pub fn new(
        dice: &'a Dice,
        tally: &'a mut Tally,
        log: &'a mut Vec<String>,
        in_file: bool,
    ) -> Result<Self, String> {
        let mut models = std::iter::repeat_with(|| Model::random(dice));
        let model = models.find(|it| it.clone().migrate_from(it).is_ok()).unwrap();
        let folder = in_file.then(|| TempDir::new().unwrap());
        let open = |folder: &TempDir| Database::open(folder.path().join("study.db")).unwrap();
        let db = folder.as_ref().map_or_else(support::empty_database, open);
        log.push(model.file(&Model::default(), dice, 0).text);
        db.declare(&log[0]).map_err(said)?;
        let mut study = Self { dice, tally, log, model, db, folder };
        (0..study.model.tables.len()).try_for_each(|at| study.write(at, 6))?;
        let has_run = |model: &Model, run| {
            let variables = model.tables.iter().filter(|table| table.is_variable());
            variables.flat_map(|table| &table.entries).any(|entry| entry.run == run)
        };
        while !has_run(&study.model, "a") || !has_run(&study.model, "b") {
            (0..study.model.tables.len()).try_for_each(|at| study.write(at, 2))?;
        }
        let limited = Collection::new("b").only([study.model.name(study.model.chain[0])]);
        study.db.define_chain("best", [limited, Collection::new("a")]).map_err(said)?;
        (0..study.model.steps.len()).try_for_each(|at| study.run(at))?;
        study.model.is_in(&study.db).map(|()| study)
    }

    /// Writes a few rows and runs some steps, so that some results are stale and some fresh.
    pub fn work(&mut self) -> Finding {
        for at in (0..self.model.steps.len()).filter(|_| self.dice.percent(40)) {
            self.run(at)?;
        }
        (0..2).try_for_each(|_| self.write(self.dice.below(self.model.tables.len()), 1))
    }

    fn write(&mut self, at: usize, count: usize) -> Finding {
        let mut written = 0;
        for _ in (0..count * 4).filter(|_| self.model.step_of(at).is_none()).collect::<Vec<_>>() {
            let mut model = self.model.clone();
            let entry = model.write(self.dice, at, None, None);
            if written == count
                || model.check_rows().is_err()
                || model.check_nothing_revives(&self.model).is_err()
            {
                continue;
            }
            let (name, key) = (model.name(at), model.named(&entry.key));
            let rows: Vec<Key> = entry.whole_rows().map(|row| model.named(&row)).collect();
            self.log.push(format!("write {name} {key} {rows:?}"));
            let run = WriteOptions::new().run(entry.run);
            match (model.tables[at].is_variable(), rows.is_empty()) {
                (true, true) => self.db.save_empty(&name, [key], &run).map(drop),
                (true, false) => self.db.save_with(&name, rows, &run).map(drop),
                _ => self.db.insert_with(&name, rows, &WriteOptions::new().replace()).map(drop),
            }
            .map_err(said)?;
            (self.model, written) = (model, written + 1);
        }
        Ok(())
    }

    pub fn run(&mut self, number: usize) -> Finding {
        let (mut model, step) = (self.model.clone(), &self.model.steps[number]);
        let computed = model.run(self.dice, step);
        if model.check_rows().is_err() {
            return Ok(());
        }
        let (output, tier) = (model.name(step.output), model.tables[step.output].tier);
        let mut job = match tier {
            Tier::Computed => {
                let table = Expr::table(&output);
                self.db.delete(&(&table & table.stale())).map_err(said)?;
                table.populate()
            }
            _ => {
                let level = Expr::table(model.name(step.level));
                level.for_each(format!("step{number}")).output(&output).in_run("a")
            }
        };
        for (number, Input { query, view, is_whole }) in step.inputs.iter().enumerate() {
            let text =
                view.map_or_else(|| model.query_text(query), |it| model.views[it].name.clone());
            self.log.push(format!("input {text}, whole: {is_whole}"));
            let input = StepInput::new(Expr::parse(&text).unwrap()).optional();
            job = job.input(format!("in{number}"), if *is_whole { input.whole() } else { input });
        }
        for (name, value) in model.named(&step.constants).iter() {
            job = job.constant(name, value);
        }
        self.log.push(format!("run {job:?}"));
        let rows_at = |key: Key| {
            let location = |it: &Entry| model.named(&only(&it.key, &model.key(step.level)));
            let entry = computed.iter().find(|it| spelt(&location(it)) == spelt(&key));
            let rows = entry.ok_or(format!("{key} is computed, though it is fresh"))?.rows.iter();
            Ok::<_, String>(rows.map(|row| model.named(row)).collect::<Vec<_>>())
        };
        let report = match tier {
            Tier::Tabular => job.run(&self.db, |at| Ok(rows_at(at.key()?)?)),
            _ => job.run(&self.db, |at| Ok(rows_at(at.key()?)?.remove(0))),
        };
        let (report, wanted) = (report.map_err(said)?, computed.len() as u64);
        require(report.computed() == wanted, || format!("{report}, and not {wanted}"))?;
        self.model = model;
        Ok(())
    }

    /// Migrates by the edit `first`, which is to be applied with some others or refused alone.
    pub fn migrate(&mut self, first: usize, is_refused: bool) -> Finding {
        let (dice, old) = (self.dice, &self.model);
        let others = if is_refused { 0 } else { *dice.pick(&[0, 1, 1, 2, 3]) };
        let found = (0..ATTEMPTS).find_map(|attempt| {
            let (mut model, mut names) = (old.clone(), Vec::new());
            // Some edits are only refused for a view that they break, and few views are such.
            if is_refused && attempt > ATTEMPTS / 3 {
                (0..4).for_each(|_| model.add_view(dice));
            }
            let mut at = dice.below(model.tables.len());
            for number in [first].into_iter().chain((0..others).map(|_| dice.below(EDITS.len()))) {
                let ((name, edit, _), mut edited) = (EDITS[number], model.clone());
                match edit(&mut edited, dice, at) {
                    Some(()) => (model, _) = (edited, names.push(name)),
                    None if names.is_empty() => return None,
                    None => {}
                }
                if (0..model.tables.len()).any(|at| model.key(at).is_empty()) {
                    return None;
                }
                if dice.percent(50) {
                    at = dice.below(model.tables.len());
                }
            }
            let ruling = model.migrate_from(old);
            (ruling != Err(Open) && ruling.is_err() == is_refused).then_some((model, names, ruling))
        });
        let Some((model, names, ruling)) = found else { return Ok(()) };
        let file = model.file(old, dice, *dice.pick(&[0, 50, 100]));
        self.log.push(format!("migrate by {names:?}, renaming {:?}\n{}", file.renames, file.text));
        let times = old.times(&self.db)?;
        let renames = file.renames.iter();
        let options = renames.fold(MigrateOptions::new(), |all, (old, new)| all.rename(old, new));
        let plan = self.db.plan_migration(&file.text, &options);
        if let Ok(plan) = &plan {
            self.log.push(plan.to_string());
            let is_named = sorted(plan.left_alone()) == sorted(&file.left_out);
            require(is_named, || format!("it should leave alone {:?}", file.left_out))?;
            self.db.migrate(plan).map_err(|error| format!("the plan was sound, but {error}"))?;
            let again = self.db.plan_migration(&file.text, &MigrateOptions::new()).map_err(said)?;
            require(again.is_empty(), || format!("there is still this to do: {again}"))?;
            if !file.left_out.is_empty() {
                self.tally.add("migrations that leave tables out");
            }
        }
        self.conclude(&names, plan.map(drop), ruling.map(|()| model), &times)
    }

    pub fn rekey(&mut self, is_refused: bool) -> Finding {
        let (dice, old) = (self.dice, &self.model);
        let found = (0..ATTEMPTS).find_map(|_| {
            let at = dice.below(old.tables.len()).min(dice.below(old.tables.len()));
            let (entry, key) =
                (dice.one_of(old.tables[at].latest())?.1, dice.shuffled(old.key(at)));
            let chosen = only(&entry.key, &dice.shuffled(key.clone())[..=dice.below(key.len())]);
            // A step goes on filling the parameters that it spells.
            let is_free = old.step_of(at).is_none_or(|step| old.key(step.level).contains(&key[0]));
            let value = old.value(dice, key[0]);
            let is_new = !entry.rows.is_empty()
                && !is_within(&Row::from([(key[0], value.clone())]), &entry.key);
            let ruling = old.rekeyed(at, &chosen, key[0], &value);
            let values = old.named(&Row::from([(key[0], value)]));
            (is_free && is_new && !matches!(ruling, Err(Open)) && ruling.is_err() == is_refused)
                .then(|| (Expr::table(old.name(at)) & old.named(&chosen), values, ruling))
        });
        let Some((rows, values, ruling)) = found else { return Ok(()) };
        self.log.push(format!("rekey {rows} to {values}"));
        let times = old.times(&self.db)?;
        let outcome = self.db.rekey(&rows, values).map(drop);
        self.conclude(&["rekey"], outcome, ruling, &times)
    }

    fn conclude(
        &mut self,
        names: &[&str],
        outcome: relata::Result<()>,
        ruling: Result<Model, Objection>,
        times: &[String],
    ) -> Finding {
        let verb = match (outcome, ruling) {
            (Ok(()), Ok(model)) => {
                for step in &model.steps {
                    for (_, entry) in model.tables[step.output].latest() {
                        let is_stale = model.is_stale(step.output, entry);
                        self.tally.add(if is_stale { "stale results" } else { "fresh results" });
                    }
                }
                self.model = model;
                "applied"
            }
            (Err(error), Err(Refused(_))) if error.kind() != relata::ErrorKind::Engine => "refused",
            (Err(error), _) => return Err(said(error)),
            (Ok(()), Err(why)) => return Err(format!("it was applied, and not {why:?}")),
        };
        names.iter().for_each(|name| self.tally.add(format!("{verb}: {name}")));
        require(self.model.times(&self.db)? == times, || "the times have changed".into())?;
        self.model.is_in(&self.db)
    }

    /// Opens the files as a kill would leave them, and then as closing does.
    pub fn reopen(&mut self) -> Finding {
        let Some(folder) = &self.folder else { return Ok(()) };
        let copy = TempDir::new().unwrap();
        for name in ["study.db", "study.db.wal"] {
            if folder.path().join(name).exists() {
                fs::copy(folder.path().join(name), copy.path().join(name)).unwrap();
                self.tally.add(format!("copies of {name}"));
            }
        }
        self.log.push("open a copy of the file and its log".into());
        self.model.is_in(&Database::open(copy.path().join("study.db")).map_err(said)?)?;
        self.log.push("close and open".into());
        self.db = Database::open(":memory:").unwrap();
        self.db = Database::open(folder.path().join("study.db")).map_err(said)?;
        self.model.is_in(&self.db)
    }
}
