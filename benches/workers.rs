//! Workers that share a step on a PostgreSQL server, which this starts. Times are on the wall clock.

pub mod common;
#[path = "../tests/it/postgres/server.rs"]
pub mod server;

use std::thread;
use std::time::Duration;

use relata::prelude::*;

use self::common::Result;
use self::common::race::{Clock, Side, race, side};
use self::common::report::Report;
use self::server::Server;

tables!(Trial, Speed, Pace);

const QUICK: i32 = 100_000;

/// A handle for each worker, to a new database of so many locations.
fn study(server: &Server, locations: i32, workers: usize) -> Result<Vec<Database>> {
    let (url, variable) =
        (server.new_url(), |name| format!("@variable {name}\n-> Trial\n---\nvalue : float64\n"));
    let db = Database::open(&url)?;
    db.declare(&format!(
        "@manual Trial\ntrial : int32\n{}{}",
        variable("Speed"),
        variable("Pace")
    ))?;
    db.insert(Trial, (0..locations).map(|trial| key! {trial: trial}))?;
    db.save(Speed, (0..locations).map(|trial| key! {trial: trial, value: trial}))?;
    (0..workers).map(|_| Ok(Database::open(&url)?)).collect()
}

/// The time from the start of the workers until the last has returned.
fn shared(server: &Server, locations: i32, workers: usize, each: Duration) -> Side<'_> {
    side(move |turn| {
        let handles = study(server, locations, workers)?;
        let work = |db| {
            Trial.for_each("pace").input("speed", Speed).output(Pace).run(db, |at| {
                thread::sleep(each);
                Ok(2.0 * at.value::<f64>("speed")?)
            })
        };
        turn.time(|| {
            thread::scope(|scope| {
                handles.iter().for_each(|db| _ = scope.spawn(move || work(db).unwrap()))
            })
        });
        assert_eq!(Pace.versions().count(&handles[0])?, locations as u64);
        Ok(())
    })
}

fn main() -> Result {
    let (server, mut report) = (Server::start(|_| {}), Report::from_arguments());
    report.section("Slow jobs on 8 workers", ["relata", "the ideal"]);
    for (jobs, millis) in [(8, 2_000), (40, 500)] {
        report.times(&format!("{jobs} jobs of {millis} ms"), 1.2, || {
            let each = Duration::from_millis(millis);
            let ideal = side(|turn| {
                turn.add(each * (jobs as u32 / 8));
                Ok(())
            });
            race(Clock::Wall, shared(&server, jobs, 8, each), [ideal])
        })?;
    }
    report.section("100,000 quick jobs", ["relata", "one fetch and one save"]);
    // The targets are the ratios of workers that always claim whole chunks.
    for (work, workers, target) in [("1 worker", 1, 3.5), ("4 workers", 4, 7.5)] {
        report.times(work, target, || {
            let bulk = side(|turn| {
                let db = &study(&server, QUICK, 1)?[0];
                Ok(turn.time(|| db.save(Pace, Speed.fetch(db)?).map(drop))?)
            });
            race(Clock::Wall, shared(&server, QUICK, workers, Duration::ZERO), [bulk])
        })?;
    }
    Ok(())
}
