//! Many large values pass a few at a time, and still all arrive.

use relata::prelude::*;

use super::{column, database};

tables!(Frame, Size);

const MIB: usize = 1 << 20;
/// Together more than a table may have and still be read in the engine's usual way.
const FRAMES: u8 = 70;

const SCHEMA: &str = "
@manual Frame
frame : uint8
---
pixels = null : bytes

@variable Size
-> Frame
---
value : int64
";

fn pixels(frame: u8) -> Option<Vec<u8>> {
    (frame != 3).then(|| vec![frame; MIB + usize::from(frame)])
}

/// The frames that a query streams, each of which is checked.
fn streamed(db: &Database, query: Expr) -> Vec<u8> {
    let mut frames = Vec::new();
    for rows in query.stream(db).unwrap().map(Result::unwrap) {
        assert!(rows.len() <= 17, "{} rows came at once", rows.len());
        for row in rows.iter().map(Result::unwrap) {
            let frame = row.get_as("frame").unwrap();
            assert!(row["pixels"] == pixels(frame).as_deref().into(), "frame {frame}");
            frames.push(frame);
        }
    }
    frames
}

#[test]
fn streams_steps_copies_and_exports_take_a_heavy_table_in_pieces() {
    let (db, folder) = (database(SCHEMA), tempfile::tempdir().unwrap());
    db.insert(Frame, (0..FRAMES).map(|it| key! {frame: it, pixels: pixels(it).as_deref()}))
        .unwrap();
    db.delete(&(Frame & key! {frame: 5})).unwrap();
    let all: Vec<u8> = (0..FRAMES).filter(|&frame| frame != 5).collect();

    let backwards = Expr::parse("Frame & Top(None, order_by='frame DESC')").unwrap();
    assert!(streamed(&db, backwards).iter().eq(all.iter().rev()));
    assert_eq!(streamed(&db, Frame & "frame % 30 = 1" & Top::all()), [1, 31, 61]);

    let step = Frame.for_each("size").input("x", Frame).output(Size);
    let size = |row: Key| if let Value::Bytes(bytes) = &row["pixels"] { bytes.len() } else { 0 };
    step.run(&db, |at| Ok(size(at.row("x")?))).unwrap();
    let sizes: Vec<usize> = all.iter().map(|&it| pixels(it).map_or(0, |it| it.len())).collect();
    assert_eq!(column::<usize>(&db, "Size", "value"), sizes);

    let (copy, file) = (Database::open(":memory:").unwrap(), folder.path().join("frames.parquet"));
    db.copy_to(&copy).unwrap();
    assert_eq!(Size.stale().count(&copy).unwrap(), 0);
    Frame.export(&copy, &file).unwrap();
    copy.delete(&Frame).unwrap();
    copy.import(Frame, &file).unwrap();
    assert_eq!(streamed(&copy, Frame & Top::all()), all);
}
