//! A process that is killed while it saves to a store, or cleans one, leaves no row without its file.

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;
use std::{env, thread};

use relata::NdArray;
use relata::prelude::*;

use super::Lab;
use crate::children::{SAYS, as_child, start, this_binary};

tables!(Take);

const SCHEMA: &str = "@manual Take\ntake : int32\n---\nsamples : ndarray(int32)@raw";
const PER_SAVE: i32 = 8;

/// Values come round again, so that a save often wants a file that `clean` is about to remove.
fn samples(take: i32) -> NdArray {
    vec![take % (3 * PER_SAVE); 20_000].into()
}

fn last_take(db: &Database) -> i32 {
    Take.column(db, "take").unwrap().into_iter().max().unwrap_or(0)
}

fn save_and_clean_for_ever(db: &Database) {
    thread::scope(|scope| {
        scope.spawn(|| {
            loop {
                db.clean().unwrap();
                thread::sleep(Duration::from_millis(5));
            }
        });
        loop {
            let last = last_take(db);
            let takes = last + 1..=last + PER_SAVE;
            db.insert(Take, takes.map(|take| key! {take: take, samples: samples(take)})).unwrap();
            println!("{SAYS}{}", last + PER_SAVE);
            db.delete(&(Take & col("take").le(last))).unwrap();
        }
    });
}

/// `RELATA_KILL_ROUNDS` sets how often.
#[test]
fn no_kill_leaves_a_row_without_its_file() {
    if let Some(location) = as_child() {
        return save_and_clean_for_ever(&Database::open(location).unwrap());
    }
    let Lab { db, location, store, folder: _folder } = Lab::new(SCHEMA);
    drop(db);
    for round in 0..env::var("RELATA_KILL_ROUNDS").map_or(12, |rounds| rounds.parse().unwrap()) {
        let (mut child, mut said) = start(this_binary(), &location);
        let first = said.next().unwrap();
        thread::sleep(Duration::from_micros(RandomState::new().hash_one(round) % 300_000));
        child.kill().unwrap();
        child.wait().unwrap();
        let db = Database::open(&location).unwrap();
        assert!(last_take(&db) >= said.last().unwrap_or(first).parse().unwrap());
        for row in Take.fetch(&db).unwrap().rows().unwrap() {
            assert_eq!(row["samples"], samples(row.get_as("take").unwrap()).into());
        }
    }
    let db = Database::open(&location).unwrap();
    db.clean().unwrap();
    assert_eq!(super::files_below(&store).len() as u64, Take.count(&db).unwrap().min(24));
}
