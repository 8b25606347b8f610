//! An object filter is refused, or becomes SQL that the engine understands.
#![no_main]

use relata::Expr;
use relata_fuzz::{OBJECTS, run};

libfuzzer_sys::fuzz_target!(|json: &[u8]| {
    if let Ok(filter) = serde_json::from_slice::<serde_json::Value>(json) {
        for table in ["User", "Product", "Order", "Complaint"] {
            run(&Expr::table(table).where_(&filter), &OBJECTS);
        }
    }
});
