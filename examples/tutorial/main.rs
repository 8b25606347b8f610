//! Speeds for each trial, and their mean for each subject.

mod walks;

use std::path::Path;

use relata::prelude::*;
use walks::*;

fn main() -> relata::Result<()> {
    let folder = Path::new("examples/tutorial");
    let db = Database::open(":memory:")?; // or "walks.duckdb", to keep the results
    db.declare(walks::SCHEMA)?;
    let wide = ImportOptions::new().wide();
    db.import_with(Subject, folder.join("data/subjects.csv"), &wide)?;
    db.import_with(Trial, folder.join("data/sub-{subject}/trials.csv"), &wide)?;

    // A query is a value. Nothing runs until it is fetched, counted or exported.
    let chosen = Duration.where_(Side.eq(Side::L) & Age.gt(50));
    assert_eq!(chosen.count(&db)?, 2);

    analyse(&db)?;

    // The lost time turns up. Only its trial and its subject are computed again.
    db.save(Duration, [duration::Row { subject: 3, trial: 2, value: 8.0 }])?;
    analyse(&db)?;

    let summary = (Subject * MeanSpeed) & Top::all().order_by([MeanSpeed.mean.desc()]);
    assert_eq!(summary.column_of(&db, Subject.subject)?, [1, 3, 2]);
    println!("{}", summary.fetch(&db)?);
    summary.export(&db, std::env::temp_dir().join("mean-speeds.xlsx"))?;
    Ok(())
}

fn analyse(db: &Database) -> relata::Result<()> {
    let speed = Trial.for_each("speed").input("metres", Distance).input("seconds", Duration);
    let speeds = speed.output(Speed).run(db, |at| {
        let (metres, seconds): (f64, f64) = (at.value("metres")?, at.value("seconds")?);
        Ok(metres / seconds)
    })?;

    // A subject has several speeds, so the closure gets them all.
    let mean = Subject.for_each("mean").input("speeds", Speed);
    let means = mean.output(MeanSpeed).run(db, |at| {
        let speeds: Vec<f64> = at.values("speeds")?;
        Ok(key! {trials: speeds.len(), mean: speeds.iter().sum::<f64>() / speeds.len() as f64})
    })?;

    println!("{speeds}\n{means}\n");
    Ok(())
}
