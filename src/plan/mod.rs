//! Checked plans.

pub(crate) mod scalar;
