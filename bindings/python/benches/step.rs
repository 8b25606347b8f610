//! The trivial step of `run.py`, in Rust. It prints the seconds that it took on the given file.

use std::time::Instant;

use relata::prelude::*;

tables!(Trial, Speed, Doubled);

fn main() -> relata::Result<()> {
    let Some(file) = std::env::args().nth(1).filter(|it| it != "--bench") else { return Ok(()) };
    let db = Database::open(file)?;
    let step = Trial.for_each("double").input("x", Speed).output(Doubled);
    let start = Instant::now();
    let report = step.run(&db, |at| Ok(2.0 * at.value::<f64>("x")?))?;
    println!("{} {}", report.computed(), start.elapsed().as_secs_f64());
    Ok(())
}
