//! Dimension expressions.
