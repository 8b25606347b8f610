//! SQL strings.
