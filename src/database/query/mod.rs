//! Running an expression: all at once, as a stream, or prepared to run many times.

mod coverage;
mod fetch;
mod large;
mod prepared;
mod run;
mod source;
mod stream;

pub use prepared::Prepared;
pub use source::Source;
pub use stream::Stream;
