//! Engines: they run SQL and move Arrow batches. Knows no algebra.
