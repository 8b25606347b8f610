//! The Rust side of the toolbox's `benchmark.m`. It prints the median seconds of a fetch.

use std::time::Instant;

use relata::{Database, Expr, OpenOptions, Top};

fn main() -> relata::Result<()> {
    let [file, table, ..] = &Vec::from_iter(std::env::args().skip(1))[..] else { return Ok(()) };
    let db = Database::open_with(file, &OpenOptions::new().read_only())?;
    // A load is in the order of the key.
    let query = Expr::table(table) & Top::all();
    let time = |_| {
        let start = Instant::now();
        query.fetch(&db).map(|rows| (start.elapsed(), rows.len()))
    };
    let mut times = (0..9).map(time).collect::<relata::Result<Vec<_>>>()?;
    times.sort();
    println!("{} {}", times[4].0.as_secs_f64(), times[4].1);
    Ok(())
}
