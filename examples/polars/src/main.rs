//! Hands the rows of a query to Polars.
//!
//! `cargo run --manifest-path examples/polars/Cargo.toml`

use std::io::Cursor;

use arrow_ipc::writer::StreamWriter;
use polars::prelude::{ChunkAgg, DataFrame, IpcStreamReader, SerReader};
use relata::prelude::*;

tables!(Trial);

/// Polars has an Arrow library of its own, so the columns cross in Arrow's stream format.
fn to_polars(rows: &Rows) -> anyhow::Result<DataFrame> {
    // Even an empty result has a batch, which carries the names and types.
    let mut stream = StreamWriter::try_new(Vec::new(), &rows.batches()[0].schema())?;
    for batch in rows.batches() {
        stream.write(batch)?;
    }
    Ok(IpcStreamReader::new(Cursor::new(stream.into_inner()?)).finish()?)
}

fn main() -> anyhow::Result<()> {
    let db = Database::open(":memory:")?;
    db.declare("@manual Trial \n trial : int32 \n --- \n day : date \n side : text \n speed = null : float64")?;
    let trials = [(1, "L", Some(1.25)), (2, "R", None), (3, "L", Some(1.5))];
    db.insert(
        Trial,
        trials.map(
            |(trial, side, speed)| key! {trial: trial, day: "2024-01-31", side: side, speed: speed},
        ),
    )?;

    let frame = to_polars(&(Trial & Top::all()).fetch(&db)?)?;
    println!("{frame}");
    assert_eq!(frame.column("speed")?.f64()?.mean(), Some(1.375));
    assert_eq!(to_polars(&(Trial & false).fetch(&db)?)?.shape(), (0, 4));
    Ok(())
}
