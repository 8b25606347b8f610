//! Statements that declare tables and change rows.
