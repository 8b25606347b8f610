//! Multichannel recordings, kept in a store, go through a step to a table of results.
//!
//! `cargo run --example recordings`

use relata::NdArray;
use relata::prelude::*;

tables!(Session, Recording, Loudness);

const SCHEMA: &str = "
    @manual Session
    session : int32

    @variable Recording
    -> Session
    ---
    value : ndarray(float32, ?, 4)@signals  # samples by channels

    @tabular Loudness
    -> Session
    ---
    channel : int32
    rms : float32
";
const CHANNELS: usize = 4;

/// Sine waves that grow louder with the channel and the session.
fn record(session: u8) -> relata::Result<NdArray> {
    let samples = 1_000 * u16::from(session);
    let wave = (0..samples).map(|sample| (f32::from(sample) * std::f32::consts::TAU / 50.0).sin());
    let gains = [1.0, 2.0, 3.0, 4.0].map(|gain| gain * f32::from(session));
    let elements: Vec<f32> = wave.flat_map(|level| gains.map(|gain| gain * level)).collect();
    NdArray::new([samples.into(), CHANNELS], elements)
}

fn rms(elements: &[f32], channel: usize) -> f32 {
    let squares = elements.iter().skip(channel).step_by(CHANNELS).map(|level| level * level);
    (squares.sum::<f32>() / (elements.len() / CHANNELS) as f32).sqrt()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let db = Database::open(folder.path().join("lab.duckdb"))?;
    db.declare(SCHEMA)?;
    for session in 1..=3 {
        db.insert(Session, [key! {session: session}])?;
        db.save(Recording, [key! {session: session, value: record(session)?}])?;
    }
    println!("{}\n", (Recording & Top::all()).fetch(&db)?);

    let step = Session.for_each("loudness").input("recording", Recording).output(Loudness);
    let loudness = |at: &relata::Location<'_>| {
        let recording: NdArray = at.value("recording")?;
        let elements = recording.as_slice()?;
        let rows = (0..CHANNELS).map(|it| key! {channel: it as i32, rms: rms(elements, it)});
        Ok(rows.collect::<Vec<_>>())
    };
    println!("{}", step.run(&db, loudness)?);

    // The second run opens no file.
    let again = step.run(&db, loudness)?;
    assert_eq!(again.up_to_date(), 3);
    println!("{again}\n");

    let loudest =
        Session.aggr(Loudness, attrs![channel = "arg_max(channel, rms)", rms = "max(rms)"]);
    println!("{}", (loudest & Top::all()).fetch(&db)?);
    Ok(())
}
