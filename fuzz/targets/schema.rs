//! A schema is refused, or prints as text that declares the same tables.
#![no_main]

use relata::Schema;
use relata_fuzz::accepted;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Some(schema) = accepted(Schema::parse(text)) {
        let printed = schema.to_string();
        assert_eq!(Schema::parse(&printed).unwrap().to_string(), printed);
    }
});
