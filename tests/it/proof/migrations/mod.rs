//! Migrations and rekeys.

mod regressions;
