//! A text is refused, or prints as text that reads back equal.
#![no_main]

use relata::{ErrorKind, Expr};
use relata_fuzz::accepted;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Some(query) = accepted(Expr::parse(text)) {
        match Expr::parse(&query.to_string()) {
            Ok(read) => assert_eq!(read, query),
            // A value that is nested almost to the limit may pass it once it has brackets.
            Err(error) => assert_eq!(error.kind(), ErrorKind::Limit, "{error}"),
        }
    }
});
