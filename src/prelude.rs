//! What most programs need: `use relata::prelude::*`.
//!
//! It leaves out [`Result`](crate::Result) and [`Error`](crate::Error), which would hide a
//! program's own.

pub use crate::{
    AggrOptions, Attrs, Collection, Cond, Database, DeleteOptions, Dialect, ExportOptions, Expr,
    ImportOptions, JoinOptions, Key, ObjectFilter, OpenOptions, ParseOptions, RestrictOptions,
    Rows, Schema, StepInput, TextPattern, Top, U, Value, WriteOptions, all, any, attrs, col, key,
    raw_sql, sql, tables,
};
