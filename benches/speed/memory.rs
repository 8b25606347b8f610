//! The peak memory of streaming and exporting, each in a process of its own. It needs Linux.

use std::env;
use std::process::Command;

use relata::prelude::*;

use crate::common::report::Report;
use crate::common::{Result, cache, peak_kib};
use crate::study::{Study, TRIALS};

tables!(StepLength, Experimenter);

const CHILD: &str = "--peak-memory-of";
const STREAM: &str = "stream";
const WIDE: &str = "wide";
/// Ten times the rows may take this much more, and still be called flat.
const TARGET: f64 = 1.25;

pub fn run(report: &mut Report) -> Result {
    report.section("Peak memory", ["10,000,000 rows", "1,000,000 rows"]);
    for (work, way) in
        [("stream", STREAM), ("export as CSV", "csv"), ("export as Parquet", "parquet")]
    {
        report.row(work, TARGET, || {
            let [large, small] = [peak_of(way, 10)?, peak_of(way, 1)?];
            Ok(compared(large, small))
        })?;
    }
    report.section("Peak memory of an import", ["4,000,000 rows", "1,000,000 rows"]);
    report.row("a wide import", TARGET, || Ok(compared(peak_of(WIDE, 4)?, peak_of(WIDE, 1)?)))
}

fn compared(large: f64, small: f64) -> ([String; 2], f64) {
    ([large, small].map(|kib| format!("{:.0} MiB", kib / 1024.0)), large / small)
}

fn peak_of(way: &str, millions: u32) -> Result<f64> {
    let child =
        Command::new(env::current_exe()?).args([CHILD, way, &millions.to_string()]).output()?;
    if !child.status.success() {
        return Err(String::from_utf8(child.stderr)?.into());
    }
    Ok(String::from_utf8(child.stdout)?.trim().parse()?)
}

/// Does the work, if this process was started for it.
pub fn as_child() -> Option<Result> {
    match &env::args().collect::<Vec<_>>()[..] {
        [_, flag, way, millions] if flag == CHILD && way == WIDE => Some(import(millions)),
        [_, flag, way, millions] if flag == CHILD => Some(deliver(way, millions)),
        _ => None,
    }
}

fn import(millions: &str) -> Result {
    let folder = tempfile::tempdir_in(cache()?)?;
    let database = Database::open(folder.path().join("new.duckdb"))?;
    crate::importing::import_wide(&database, &cache()?, millions.parse::<u32>()? * 1_000_000)?;
    println!("{}", peak_kib()?);
    Ok(())
}

fn deliver(way: &str, millions: &str) -> Result {
    let (database, millions) = (Study::gait(TRIALS)?.database, millions.parse::<u64>()?);
    let query = StepLength * (Experimenter & col("experimenter").lt(millions));
    let rows = if way == STREAM {
        let sizes = query.stream(&database)?.map(|rows| rows.map(|rows| rows.len() as u64));
        sizes.sum::<relata::Result<u64>>()?
    } else {
        let folder = tempfile::tempdir_in(cache()?)?;
        query.export(&database, folder.path().join("rows").with_extension(way))?
    };
    assert_eq!(rows, millions * TRIALS as u64);
    println!("{}", peak_kib()?);
    Ok(())
}
