//! The C interface beneath the MATLAB toolbox, as `include/relata.h` declares it.
//!
//! `boundary` has all the unsafe code, and passes `array`s to `jobs`, which runs each of the
//! `requests` on a thread. `incoming` and `outgoing` convert values, `terms` builds queries, and
//! `steps` runs `for_each`.

mod array;
#[expect(unsafe_code, reason = "C hands over raw pointers")]
mod boundary;
mod fault;
mod incoming;
mod jobs;
mod outgoing;
mod requests;
mod steps;
mod terms;
mod work;
