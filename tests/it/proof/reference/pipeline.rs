//! What a step saves, and which of its results are stale.

use super::datum::{Datum, Row, distinct, same_row};
use super::relation::Relation;
use super::verdict::{Refusal, Verdict, refuse_if};
use super::world::{Save, World};

/// One run of the step that fills `output`. At each location it saves `gain` times the number of
/// rows that `input` has there. Both variables start with the key of the step's level.
#[derive(Clone)]
pub struct StepRun {
    pub input: usize,
    pub output: usize,
    pub gain: i128,
    /// Without any, it visits the whole level.
    pub locations: Option<Vec<Row>>,
    /// It runs after every save. The others run after the first save of each variable.
    pub is_late: bool,
}

impl World {
    pub fn run_step(&mut self, run: StepRun) {
        let level = &self.tables[self.tables[run.output].foreign_keys[0].parent].content;
        let mut records = Vec::new();
        for location in run.locations.clone().unwrap_or_else(|| level.values(&level.key())) {
            let rows = self.rows_at(run.input, &location);
            if !rows.is_empty() {
                let value = Datum::Int(run.gain * rows.len() as i128);
                records.push(vec![[&location[..], &[value]].concat()]);
                let received = &mut self.tables[run.output].received;
                received.retain(|(other, _)| !same_row(other, &location));
                received.push((location, rows));
            }
        }
        let output = &mut self.tables[run.output];
        output.saves.extend((!records.is_empty()).then_some(Save { run: "default", records }));
        output.content.rows = output.latest_rows();
        self.step_runs.push(run);
    }

    /// The step that fills a table, if one does, as it first ran.
    pub fn step_of(&self, table: usize) -> Option<&StepRun> {
        self.step_runs.iter().find(|run| run.output == table)
    }

    pub fn stale(&self, index: usize) -> Verdict<Relation> {
        let table = &self.tables[index];
        refuse_if(!table.is_variable(), Refusal::Operand, "no step can fill it")?;
        let mut stale = Relation { rows: self.stale_keys(index), ..Relation::default() };
        let whole = self.table(index);
        stale.columns = whole.columns[..table.record_width()].to_vec();
        stale.anchors = whole.anchors.into_iter().filter(|anchor| anchor.table != index).collect();
        Ok(stale)
    }

    /// A result is stale if its input has changed or is stale. A run with another gain replaces the
    /// results at its own locations, and leaves the others as fresh as they were.
    fn stale_keys(&self, index: usize) -> Vec<Row> {
        let Some(StepRun { input, .. }) = self.step_of(index) else { return Vec::new() };
        let upstream = self.stale_keys(*input);
        let is_stale = |(location, received): &&(Row, Vec<Row>)| {
            !same_row(&self.rows_at(*input, location).concat(), &received.concat())
                || upstream.iter().any(|other| same_row(other, location))
        };
        self.tables[index].received.iter().filter(is_stale).map(|(key, _)| key.clone()).collect()
    }

    fn rows_at(&self, table: usize, location: &[Datum]) -> Vec<Row> {
        let rows = self.tables[table].content.rows.iter();
        distinct(rows.filter(|row| same_row(&row[..location.len()], location)).cloned().collect())
    }
}
