//! Raw signals are smoothed, measured and summed up by subject. Then one signal is corrected, and
//! only what depends on it is computed again.
//!
//! `cargo run --example pipeline`

use relata::{Database, Result, StepReport, key, tables};

tables!(Subject, Trial, Raw, Smooth, Peak, Summary);

const SCHEMA: &str = "
    @manual Subject
    subject : int32

    @manual Trial
    -> Subject
    trial : int32

    @variable Raw
    -> Trial
    ---
    value : float64[]

    @variable Smooth
    -> Trial
    ---
    value : float64[]

    @variable Peak
    -> Trial
    ---
    value : float64

    @variable Summary
    -> Subject
    ---
    trials : int32
    mean_peak : float64
";

/// Runs the pipeline before and after a correction, and prints what it did.
pub fn main() -> Result<()> {
    let db = record()?;
    println!("The first run");
    analyse(&db)?.iter().for_each(|report| println!("  {report}"));

    correct(&db)?;
    println!("\nStale after one correction\n{}", Summary.stale().fetch(&db)?);
    println!("\nThe second run");
    analyse(&db)?.iter().for_each(|report| println!("  {report}"));

    println!("\n{}", Summary.fetch(&db)?);
    println!("\n{}", (Smooth.provenance() & key! {subject: 2, trial: 3}).fetch(&db)?);
    Ok(())
}

/// Runs the pipeline, which computes whatever is new or stale.
pub fn analyse(db: &Database) -> Result<[StepReport; 3]> {
    let smooth = Trial.for_each("smooth").input("raw", Raw).constant("width", 5).output(Smooth);
    let smoothed = smooth.run_parallel(db, |at| {
        let raw: Vec<f64> = at.value("raw")?;
        Ok(raw.windows(at.value("width")?).map(mean).collect::<Vec<_>>())
    })?;

    let peak = Trial.for_each("peak").input("signal", Smooth).output(Peak);
    let measured =
        peak.run(db, |at| Ok(at.value::<Vec<f64>>("signal")?.into_iter().reduce(f64::max)))?;

    let summary = Subject.for_each("summary").input("peaks", Peak).output(Summary);
    let summed_up = summary.run(db, |at| {
        let peaks: Vec<f64> = at.values("peaks")?;
        Ok(key! {trials: peaks.len(), mean_peak: mean(&peaks)})
    })?;
    Ok([smoothed, measured, summed_up])
}

/// Three subjects with four trials each.
pub fn record() -> Result<Database> {
    let db = Database::open(":memory:")?;
    db.declare(SCHEMA)?;
    db.insert(Subject, (1..=3).map(|subject| key! {subject: subject}))?;
    let trials = || (1..=3).flat_map(|subject| (1..=4).map(move |trial| (subject, trial)));
    db.insert(Trial, trials().map(|(subject, trial)| key! {subject: subject, trial: trial}))?;
    let signals = trials().map(|(subject, trial)| {
        key! {subject: subject, trial: trial, value: wave(f64::from(subject * 10 + trial))}
    });
    db.save(Raw, signals)?;
    Ok(db)
}

/// One trial was recorded at the wrong gain.
pub fn correct(db: &Database) -> Result<()> {
    db.save(Raw, [key! {subject: 2, trial: 3, value: wave(46.0)}]).map(drop)
}

fn wave(amplitude: f64) -> Vec<f64> {
    (0..200).map(|sample| amplitude * (f64::from(sample) / 10.0).sin()).collect()
}

fn mean(samples: &[f64]) -> f64 {
    samples.iter().sum::<f64>() / samples.len() as f64
}
