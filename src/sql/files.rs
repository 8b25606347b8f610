//! Statements that have the engine read and write files.
