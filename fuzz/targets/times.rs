//! A time literal is refused or compiles.
#![no_main]

use relata::Expr;
use relata_fuzz::{DIMENSIONS, compiles};

libfuzzer_sys::fuzz_target!(|time: &str| {
    let filter = format!("datetime_begin < T'{time}'");
    compiles(&Expr::table("Reading").where_(filter), &DIMENSIONS);
});
