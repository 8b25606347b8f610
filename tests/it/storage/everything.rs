//! A small database that uses every kind of thing that can be stored, and a way to read all of it.

use std::fmt::Write;

use relata::prelude::*;
use relata::{ExportOptions, Format, Names, Tier};

tables!(Kind, Subject, Sample, Summary, Piece = "Summary.Piece", Signal, Steps, Peak);

const SCHEMA: &str = "
@lookup Kind
kind : enum('a', 'b''c')

@manual Subject
subject : int32 auto_increment
---
-> Kind
-> [nullable] Subject.proj(parent='subject')
tag = null : char(2)    # a comment
unique index (tag)

@imported Sample
-> Subject
---
i8 = null : int8
i16 = null : int16
i64 = null : int64
u8 = null : uint8
u16 = null : uint16
u32 = null : uint32
u64 = null : uint64
f32 = null : float32
f64 = null : float64
exact = null : decimal(30,4)
flag = null : bool
short = null : varchar(8)
long = null : text
day = null : date
clock = null : time
instant = null : datetime
id = null : uuid
document = null : json
blob = null : bytes
series = null : float64[]

@computed Summary
-> Subject
---
pieces : int32

@part Summary.Piece
-> master
piece : int32

@variable Signal
-> Subject
gain = 1 : int32
---
value = null : float64

@tabular Steps
-> Subject
---
side : enum('L', 'R')

@variable Peak
-> Subject
---
value : float64

@view Strong = Signal & \"value > 1\"

@schema ephys

@manual Probe
probe : varchar(8)
";

pub fn fill(db: &Database) {
    db.declare(SCHEMA).unwrap();
    db.insert(Kind, [key! {kind: "a"}, key! {kind: "b'c"}]).unwrap();
    let subjects = [key! {kind: "a", tag: "é"}, key! {kind: "b'c", parent: 1}, key! {kind: "a"}];
    db.insert(Subject, subjects).unwrap();
    db.delete(&(Subject & key! {subject: 3})).unwrap();
    let sample = key! {
        subject: 1, i8: i8::MIN, i16: i16::MIN, i64: i64::MIN, u8: u8::MAX, u16: u16::MAX, u32: u32::MAX,
        u64: u64::MAX, f32: 0.1_f32, f64: f64::NAN, exact: 12.5, flag: true, short: "it's", long: "a\\b\n\"c\"",
        day: "2024-02-29", clock: "23:59:59.000001", instant: "2024-02-29T12:00:00.5",
        id: "67e55044-10b1-426f-9247-bb680e5fe0c8", document: serde_json::json!({"a": [1, null]}),
        blob: Value::Bytes(vec![0, 255]), series: vec![1.5, f64::INFINITY],
    };
    db.insert(Sample, [sample, key! {subject: 2}]).unwrap();
    db.insert("ephys.Probe", [key! {probe: "p1"}]).unwrap();

    db.save(Signal, [key! {subject: 1, value: 0.5}, key! {subject: 2, value: 3.0}]).unwrap();
    let corrected = [key! {subject: 1, value: 2.0}, key! {subject: 2, gain: 2, value: 6.0}];
    db.save_with(Signal, corrected, &WriteOptions::new().run("second")).unwrap();
    db.save(Steps, [key! {subject: 1, side: "L"}, key! {subject: 1, side: "R"}]).unwrap();
    db.save_empty(Steps, [key! {subject: 2}], &WriteOptions::new()).unwrap();
    db.define_chain("best", [Collection::new("second").only(["Signal"]), "default".into()])
        .unwrap();
    assert_eq!(compute(db), 4);
}

/// Runs the steps, and says how many locations they had to compute.
pub fn compute(db: &Database) -> u64 {
    let peaks = Subject.for_each("peak").input("signal", Signal).constant("scale", 2).output(Peak);
    let peaks =
        peaks.run(db, |at| Ok(2.0 * at.values::<f64>("signal")?.into_iter().fold(0.0, f64::max)));
    let summaries = Summary.populate().output(Piece).run(db, |_| Ok((1, vec![key! {piece: 7}])));
    peaks.unwrap().computed() + summaries.unwrap().computed()
}

/// The definitions, the runs, and every row with its history and provenance.
pub fn dump(db: &Database) -> String {
    let schema = db.schema();
    let mut queries = vec![
        Expr::table("Strong"),
        Signal.collections(["best"]),
        Peak.provenance(),
        Summary.provenance(),
    ];
    for table in schema.tables() {
        let rows = Expr::table(table.name());
        if matches!(table.tier(), Tier::Variable | Tier::Tabular) {
            queries.extend([rows.versions(), rows.history()]);
        }
        queries.push(rows);
    }
    let mut text = format!("{schema}\n");
    for run in db.runs(Names::all()).unwrap() {
        writeln!(text, "run {}: {}", run.name(), run.variables().collect::<Vec<_>>().join(", "))
            .unwrap();
    }
    for query in queries {
        let mut rows = Vec::new();
        (&query & Top::all())
            .export_to(db, &mut rows, &ExportOptions::new().format(Format::JsonLines))
            .unwrap();
        write!(text, "\n{query}\n{}", String::from_utf8(rows).unwrap()).unwrap();
    }
    text
}

/// Checks that a filled database goes on where it left off.
pub fn continue_work(db: &Database) {
    assert_eq!(compute(db), 0);
    db.save(Signal, [key! {subject: 1, value: 9.0}]).unwrap();
    assert_eq!(Signal.version(3).column::<f64>(db, "value").unwrap(), [9.0]);
    assert_eq!(Peak.stale().column::<i32>(db, "subject").unwrap(), [1]);
    assert_eq!(compute(db), 1);
    assert_eq!(db.insert(Subject, [key! {kind: "a"}]).unwrap().generated(), 4..5);
}
