//! Checked plans.
