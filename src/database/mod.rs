//! A database: its catalog, and reading and writing it.
