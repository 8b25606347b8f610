//! What `for_each` costs beyond one bulk fetch and one bulk save, and how its memory grows.
//!
//! `cargo bench --bench pipeline`. Resident memory is read on Linux only.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use cpu_time::ProcessTime;
use peak_alloc::PeakAlloc;
use relata::{Database, Result, WriteOptions, tables};
use serde::{Deserialize, Serialize};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

tables!(Subject, Trial, Speed, Pace);

const SCHEMA: &str = "
    @manual Subject
    subject : int32

    @manual Trial
    -> Subject
    trial : int32

    @variable Speed
    -> Trial
    ---
    value : float64

    @variable Pace
    -> Trial
    ---
    value : float64
";

const LOCATIONS: i32 = 100_000;
const TRIALS_EACH: i32 = 100;
const ROUNDS: usize = 7;

/// Name a database and a way, for the process that is started to measure its memory.
const MEASURED_FILE: &str = "RELATA_BENCH_FILE";
const MEASURED_WAY: &str = "RELATA_BENCH_WAY";

type Way = (&'static str, fn(&Database) -> Result<()>);

const WAYS: [Way; 3] = [
    ("fetch and save, Arrow", as_arrow),
    ("fetch and save, structs", as_structs),
    ("for_each", for_each),
];

#[derive(Serialize, Deserialize)]
struct Record {
    subject: i32,
    trial: i32,
    value: f64,
}

fn as_arrow(db: &Database) -> Result<()> {
    db.save(Pace, Speed.fetch(db)?).map(drop)
}

fn as_structs(db: &Database) -> Result<()> {
    let records = Speed.fetch_as::<Record>(db)?.into_iter();
    db.save(Pace, records.map(|record| Record { value: record.value * 2.0, ..record })).map(drop)
}

fn for_each(db: &Database) -> Result<()> {
    let step = Trial.for_each("double").input("speed", Speed).output(Pace);
    step.run(db, |at| Ok(at.value::<f64>("speed")? * 2.0)).map(drop)
}

fn main() -> Result<()> {
    if let (Ok(file), Ok(way)) = (std::env::var(MEASURED_FILE), std::env::var(MEASURED_WAY)) {
        return report_memory(&file, &way);
    }
    let folder = tempfile::tempdir()?;
    let [small, large, scratch] =
        ["small", "large", "scratch"].map(|name| folder.path().join(name));
    prepare(&small, LOCATIONS)?;
    compare_times(&small, &scratch)?;

    prepare(&large, 10 * LOCATIONS)?;
    println!("\npeak memory, each in a process of its own");
    for (name, _) in &WAYS[1..] {
        for (original, locations) in [(&small, LOCATIONS), (&large, 10 * LOCATIONS)] {
            std::fs::copy(original, &scratch)?;
            let mut child = Command::new(std::env::current_exe()?);
            let output = child.env(MEASURED_FILE, &scratch).env(MEASURED_WAY, name).output()?;
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            print!("{name:<24} {locations:>9}: {}", String::from_utf8_lossy(&output.stdout));
        }
    }
    Ok(())
}

fn prepare(file: &Path, locations: i32) -> Result<()> {
    let db = Database::open(file)?;
    db.declare(SCHEMA)?;
    let records = || {
        (0..locations).map(|n| Record {
            subject: n / TRIALS_EACH,
            trial: n % TRIALS_EACH,
            value: f64::from(n).sqrt(),
        })
    };
    let keys_only = WriteOptions::new().ignore_unknown();
    db.insert_with(Subject, records().filter(|record| record.trial == 0), &keys_only)?;
    db.insert_with(Trial, records(), &keys_only)?;
    db.save(Speed, records()).map(drop)
}

/// The ways take turns, so that a busy machine slows them alike.
fn compare_times(original: &Path, scratch: &Path) -> Result<()> {
    let mut samples = [(); 4].map(|()| Vec::new());
    for _ in 0..ROUNDS {
        for (index, (_, way)) in WAYS.iter().enumerate() {
            std::fs::copy(original, scratch)?;
            let db = Database::open(scratch)?;
            samples[index].push(timed(|| way(&db))?);
            assert_eq!(Pace.count(&db)?, LOCATIONS as u64);
            if index == WAYS.len() - 1 {
                samples[index + 1].push(timed(|| way(&db))?);
            }
        }
    }
    let medians =
        samples.map(|times| [0, 1].map(|clock| median(times.iter().map(|time| time[clock]))));
    println!("{LOCATIONS} locations in a file, median of {ROUNDS}");
    let names = WAYS.iter().map(|(name, _)| *name).chain(["for_each, up to date"]);
    for (name, [wall, cpu]) in names.zip(medians) {
        println!("{name:<24} {wall:>6.0} ms wall {cpu:>6.0} ms CPU");
    }
    let [wall, cpu] = medians[2];
    for ((name, _), [bulk_wall, bulk_cpu]) in WAYS[..2].iter().zip(medians) {
        println!("for_each over {name}: {:.2} wall, {:.2} CPU", wall / bulk_wall, cpu / bulk_cpu);
    }
    Ok(())
}

/// Milliseconds on the wall clock, and of CPU.
fn timed(work: impl FnOnce() -> Result<()>) -> Result<[f64; 2]> {
    let (start, cpu) = (Instant::now(), ProcessTime::now());
    work()?;
    Ok([start.elapsed(), cpu.elapsed()].map(|time| time.as_secs_f64() * 1e3))
}

fn median(times: impl Iterator<Item = f64>) -> f64 {
    let mut times: Vec<f64> = times.collect();
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn report_memory(file: &str, wanted: &str) -> Result<()> {
    let (_, way) = WAYS.iter().find(|(name, _)| *name == wanted).expect("the name of a way");
    let db = Database::open(file)?;
    let [wall, cpu] = timed(|| way(&db))?;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB"));
    let resident = peak.and_then(|peak| peak.parse().ok()).unwrap_or(f64::NAN) / 1024.0;
    let heap = HEAP.peak_usage_as_mb();
    println!(
        "{heap:>4.0} MB Rust heap, {resident:>4.0} MB with the engine ({wall:.0} ms wall, {cpu:.0} ms CPU)"
    );
    Ok(())
}
