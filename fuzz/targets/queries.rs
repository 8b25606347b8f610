//! A whole query, with its SQL strings, is refused or becomes SQL that the engine understands.
#![no_main]

use relata::{Expr, ParseOptions};
use relata_fuzz::{ALGEBRA, DIMENSIONS, LOGIC, OBJECTS, VARIABLES, run};

libfuzzer_sys::fuzz_target!(|text: &str| {
    // Random raw SQL could reach outside the database.
    if let Ok(query) = Expr::parse_with(text, &ParseOptions::new().forbid_raw_sql()) {
        for database in [&ALGEBRA, &DIMENSIONS, &LOGIC, &OBJECTS, &VARIABLES] {
            run(&query, database);
        }
    }
});
