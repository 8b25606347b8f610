//! A made-up gait study of any size, the same on every run.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;
use std::sync::Arc;

use relata::Database;
use relata::arrow::array::{
    ArrayRef, BinaryArray, BooleanArray, Date32Array, Float64Array, Int32Array, ListArray,
    RecordBatch, StringArray,
};
use relata::arrow::datatypes::Float64Type;

use super::{Result, cached_database};

/// The definitions of its tables.
pub const SCHEMA: &str = include_str!("gait.rel");

const SESSIONS: [&str; 10] = ["s0", "s1", "s2", "s3", "s4", "s5", "s6", "s7", "s8", "s9"];
const TRIALS_IN_A_SESSION: i32 = 10;
const EXPERIMENTERS: i32 = 20;
const VERSIONS: u32 = 3;
const RECORDED_SUBJECTS: i32 = 100;
const SIGNAL_SAMPLES: usize = 1024;
const TRACE_SAMPLES: usize = 4;
const WEEKS: i32 = 52;
/// 2024-01-01, in days from 1970.
const FIRST_DAY: i32 = 19_723;

type Column = (&'static str, ArrayRef);

/// The study. Its rows come in the order of their keys.
#[derive(Clone, Copy)]
pub struct Gait {
    subjects: i32,
}

impl Gait {
    /// A study of this many trials, a hundred to a subject.
    pub const fn with_trials(trials: i32) -> Self {
        Self { subjects: trials / 100 }
    }

    /// How many subjects it has. They are numbered from 0.
    pub const fn subjects(self) -> i32 {
        self.subjects
    }

    /// The DuckDB file that holds it, which is made once.
    pub fn cached(self) -> Result<PathBuf> {
        cached_database(&format!("gait-{}", self.subjects * 100), |database| self.fill(database))
    }

    /// Declares and fills every table, with three versions of each record.
    pub fn fill(self, database: &Database) -> Result {
        self.fill_sessions(database)?;
        database.insert("Trial", self.trials()?)?;
        database.insert("Recording", Self::recordings()?)?;
        for version in 1..=VERSIONS {
            self.save_variables(database, version)?;
        }
        Ok(())
    }

    /// The DuckDB file that [`fill_for_analysis`](Self::fill_for_analysis) makes, once.
    pub fn cached_for_analysis(self) -> Result<PathBuf> {
        let name = format!("analysis-{}", self.subjects * 100);
        cached_database(&name, |database| self.fill_for_analysis(database))
    }

    /// Declares and fills the tables that `workloads/analysis.sql` reads.
    pub fn fill_for_analysis(self, database: &Database) -> Result {
        self.fill_sessions(database)?;
        database.declare(include_str!("analysis.rel"))?;
        database.insert("Trial", self.trials()?)?;
        database.save("Speed", self.speeds(1)?)?;
        database.save("StepLength", self.measures("StepLength", 1, TRIALS_IN_A_SESSION, 1.0)?)?;
        let usual = floats("value", noise("Usual", self.subjects as usize), 2.0);
        database.save("Usual", batch([integers("subject", 0..self.subjects), usual])?)?;
        database.insert("Calibration", Self::calibrations()?)?;
        database.insert("Prompt", self.prompts()?)?;

        let key = self.key(TRIALS_IN_A_SESSION, 2);
        let rows = key[0].1.len();
        let sides = texts("side", ["L", "R"].into_iter().cycle().take(rows));
        let forces = floats("force", noise("force", rows), 1000.0);
        database.insert("Stance", batch(key.into_iter().chain([sides, forces]))?)?;

        let (key, rows) = (self.key(TRIALS_IN_A_SESSION, 1), rows / 2);
        let phases =
            ["stance", "swing", "support"].map(|name| floats(name, noise(name, rows), 1.0));
        database.insert("Phases", batch(key.clone().into_iter().chain(phases))?)?;
        let traces = (0..rows).map(|row| Some(noise(row, TRACE_SAMPLES).map(Some)));
        let traces: Column =
            ("samples", Arc::new(ListArray::from_iter_primitive::<Float64Type, _, _>(traces)));
        database.insert("Trace", batch(key.into_iter().chain([traces]))?)?;
        Ok(())
    }

    fn calibrations() -> Result<Vec<RecordBatch>> {
        let rows = || 0..EXPERIMENTERS * WEEKS;
        let days = rows().map(|row| FIRST_DAY + 7 * (row % WEEKS));
        batch([
            integers("experimenter", rows().map(|row| row / WEEKS)),
            ("calibrated", Arc::new(Date32Array::from_iter_values(days))),
            floats("gain", noise("gain", rows().len()), 2.0),
        ])
    }

    fn prompts(self) -> Result<Vec<RecordBatch>> {
        let rows = || 0..self.subjects * 10;
        batch([
            integers("subject", rows().map(|row| row / 10)),
            floats("onset", rows().map(|row| f64::from(row % 10)), 1.0),
            floats("loudness", noise("loudness", rows().len()), 1.0),
        ])
    }

    /// Declares every table, and fills those above `Trial`.
    pub fn fill_sessions(self, database: &Database) -> Result {
        database.declare(SCHEMA)?;
        database.insert("Experimenter", batch([integers("experimenter", 0..EXPERIMENTERS)])?)?;
        let cohorts = (0..self.subjects).map(|at| if at % 3 == 0 { "patient" } else { "control" });
        let subjects = [integers("subject", 0..self.subjects), texts("cohort", cohorts)];
        database.insert("Subject", batch(subjects)?)?;
        database.insert("Session", self.sessions()?)?;
        Ok(())
    }

    /// The rows of `Trial`.
    pub fn trials(self) -> Result<Vec<RecordBatch>> {
        self.by_trial(TRIALS_IN_A_SESSION, |rows| floats("duration", noise("duration", rows), 10.0))
    }

    /// One version of the records of `Speed`.
    pub fn speeds(self, version: u32) -> Result<Vec<RecordBatch>> {
        self.measures("Speed", version, TRIALS_IN_A_SESSION, 2.0)
    }

    fn save_variables(self, database: &Database, version: u32) -> Result {
        let certified = (0..EXPERIMENTERS).map(|at| Some((at + version as i32) % 2 == 0));
        let certified: Column = ("value", Arc::new(BooleanArray::from_iter(certified)));
        database
            .save("Certified", batch([integers("experimenter", 0..EXPERIMENTERS), certified])?)?;
        let ages =
            noise("Age", self.subjects as usize).map(|x| (x * 60.0) as i32 + 17 + version as i32);
        database.save(
            "Age",
            batch([integers("subject", 0..self.subjects), integers("value", ages)])?,
        )?;
        let side = |x: f64| if (x < 0.5) == version.is_multiple_of(2) { "L" } else { "R" };
        let sides = |rows| texts("value", noise("Side", rows).map(side));
        database.save("Side", self.by_trial(TRIALS_IN_A_SESSION, sides)?)?;
        database.save("Speed", self.speeds(version)?)?;
        for (name, trials, most) in
            [("StepLength", 10, 1.0), ("Cadence", 9, 200.0), ("Symmetry", 8, 1.0)]
        {
            database.save(name, self.measures(name, version, trials, most)?)?;
        }
        database.save("Strike", self.strikes(version)?)?;
        Ok(())
    }

    fn sessions(self) -> Result<Vec<RecordBatch>> {
        let rows = self.subjects as usize * SESSIONS.len();
        let days = noise("day", rows).map(|x| FIRST_DAY + (x * 366.0) as i32);
        batch([
            integers("subject", (0..rows).map(|row| (row / SESSIONS.len()) as i32)),
            texts("session", SESSIONS.into_iter().cycle().take(rows)),
            integers(
                "experimenter",
                noise("who", rows).map(|x| (x * f64::from(EXPERIMENTERS)) as i32),
            ),
            ("session_date", Arc::new(Date32Array::from_iter_values(days))),
        ])
    }

    fn recordings() -> Result<Vec<RecordBatch>> {
        let key = Self { subjects: RECORDED_SUBJECTS }.key(TRIALS_IN_A_SESSION, 1);
        let rows = key[0].1.len();
        let signal =
            |row| noise(row, SIGNAL_SAMPLES).flat_map(f64::to_le_bytes).collect::<Vec<_>>();
        let signals: Column =
            ("signal", Arc::new(BinaryArray::from_iter_values((0..rows).map(signal))));
        batch(key.into_iter().chain([floats("quality", noise("quality", rows), 1.0), signals]))
    }

    fn strikes(self, version: u32) -> Result<Vec<RecordBatch>> {
        let key = self.key(TRIALS_IN_A_SESSION, 2);
        let rows = key[0].1.len();
        let row = integers("row", (0..rows).map(|row| row as i32 % 2));
        batch(key.into_iter().chain([row, floats("force", noise(version, rows), 1000.0)]))
    }

    fn measures(
        self,
        name: &str,
        version: u32,
        trials: i32,
        most: f64,
    ) -> Result<Vec<RecordBatch>> {
        self.by_trial(trials, |rows| floats("value", noise((name, version), rows), most))
    }

    fn by_trial(
        self,
        trials: i32,
        column: impl FnOnce(usize) -> Column,
    ) -> Result<Vec<RecordBatch>> {
        let key = self.key(trials, 1);
        let column = column(key[0].1.len());
        batch(key.into_iter().chain([column]))
    }

    /// The key of the first `trials` of each session, each `times` over.
    fn key(self, trials: i32, times: i32) -> [Column; 3] {
        let sessions = SESSIONS.len() as i32;
        let each = || (0..self.subjects * sessions * trials * times).map(move |row| row / times);
        [
            integers("subject", each().map(|at| at / trials / sessions)),
            texts("session", each().map(|at| SESSIONS[(at / trials % sessions) as usize])),
            integers("trial", each().map(|at| at % trials)),
        ]
    }
}

/// Numbers spread evenly from 0 to 1, which depend on the seed alone.
fn noise(seed: impl Hash, count: usize) -> impl Iterator<Item = f64> {
    let mut hasher = DefaultHasher::new();
    seed.hash(&mut hasher);
    (0..count).map(move |at| {
        hasher.write_usize(at);
        (hasher.finish() >> 11) as f64 / (1_u64 << 53) as f64
    })
}

fn batch(columns: impl IntoIterator<Item = Column>) -> Result<Vec<RecordBatch>> {
    Ok(vec![RecordBatch::try_from_iter(columns)?])
}

fn integers(name: &'static str, values: impl Iterator<Item = i32>) -> Column {
    (name, Arc::new(Int32Array::from_iter_values(values)))
}

fn floats(name: &'static str, shares: impl Iterator<Item = f64>, most: f64) -> Column {
    (name, Arc::new(Float64Array::from_iter_values(shares.map(|share| share * most))))
}

fn texts(name: &'static str, values: impl Iterator<Item = &'static str>) -> Column {
    (name, Arc::new(StringArray::from_iter_values(values)))
}
