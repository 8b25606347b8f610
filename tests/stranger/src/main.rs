//! A newcomer's analysis, which uses nothing that the manual does not teach: how fast do the
//! seedlings of each sunny plot grow? `../run` generates its module, and builds it as a crate of
//! its own.

mod seedlings;

use std::error::Error;
use std::fs;

use relata::prelude::*;
use seedlings::*;

fn main() -> Result<(), Box<dyn Error>> {
    let db = Database::open("seedlings.duckdb")?;
    db.declare(seedlings::SCHEMA)?;
    println!("{}", db.import_with(Visit, "seedlings.csv", &ImportOptions::new().wide())?);
    assert_eq!((Plant.count(&db)?, Visit.count(&db)?, Height.count(&db)?), (5, 15, 14));

    let tall = Height.where_(Shade.lt(50) & Plot.treatment.eq(Treatment::Compost)) & Height.gt(10);
    assert_eq!(tall.count(&db)?, 2);

    assert_eq!(analyse(&db)?, (4, 2));
    assert_eq!(analyse(&db)?, (0, 0));

    db.save(Height, [height::Row { plot: "A".into(), plant: 1, day: 8, value: 8.0 }])?;
    assert_eq!(PlotGrowth.stale().keys(&db)?, [key! {plot: "A"}]);
    assert_eq!(analyse(&db)?, (1, 1));

    // A later day arrives as a folder, in the layout of the lab's logger.
    fs::create_dir("plot-A")?;
    fs::write("plot-A/day12.csv", "plant,height\n,cm\n1,11\n")?;
    let logged = ImportOptions::new().wide().skip_lines(2..=2);
    db.import_with(Visit, "plot-{plot}/day{day}.csv", &logged)?;
    // The plant has kept its rate, so its plot's mean stands.
    assert_eq!(analyse(&db)?, (1, 0));

    // A wider key and a new attribute leave the results as fresh as they were.
    let edited = seedlings::SCHEMA
        .replace("sown : date", "sown : date\nnote = null : text")
        .replace("plant : int32", "plant : int64");
    db.migrate(&db.plan_migration(&edited, &relata::MigrateOptions::new())?)?;
    assert_eq!(analyse(&db)?, (0, 0));

    let summary = (Plot * PlotGrowth) & Top::all().order_by([PlotGrowth.mean.desc()]);
    println!("{}", summary.fetch(&db)?);
    assert_eq!(summary.export(&db, "growth.xlsx")?, 2);
    summary.export(&db, "growth.csv")?;
    let exported = fs::read_to_string("growth.csv")?;
    assert_eq!(
        exported.lines().collect::<Vec<_>>(),
        ["plot,treatment,plants,mean", "B,compost,2,1.25", "A,water,2,0.75"]
    );
    Ok(())
}

/// Runs both steps, and says how many plants and plots they computed.
fn analyse(db: &Database) -> relata::Result<(u64, u64)> {
    let growth = Plant.for_each("growth").where_(Shade.lt(50)).input("heights", Height);
    let plants = growth.output(Growth).run(db, |at| {
        let readings: Vec<height::Row> = at.rows("heights")?;
        let [first, .., last] = readings.as_slice() else {
            return Err("a rate needs two readings".into());
        };
        Ok((last.value - first.value) / f64::from(last.day - first.day))
    })?;

    let plots = Plot.for_each("mean").input("rates", Growth).output(PlotGrowth).run(db, |at| {
        let rates: Vec<f64> = at.values("rates")?;
        Ok(key! {plants: rates.len(), mean: rates.iter().sum::<f64>() / rates.len() as f64})
    })?;

    println!("{plants}\n{plots}");
    Ok((plants.computed(), plots.computed()))
}
