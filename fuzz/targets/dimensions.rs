//! A dimension expression is refused, or becomes SQL that the engine understands.
#![no_main]

use relata::Expr;
use relata_fuzz::{DIMENSIONS, run};

libfuzzer_sys::fuzz_target!(|text: &str| {
    for table in ["Raw", "Reading"] {
        run(&Expr::table(table).where_(text), &DIMENSIONS);
    }
});
