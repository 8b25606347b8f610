//! What most programs need: `use relata::prelude::*`.

pub use crate::{
    AggrOptions, Attrs, Collection, Cond, Database, Dialect, Expr, JoinOptions, Key, ObjectFilter,
    RestrictOptions, Rows, Schema, StepInput, TextPattern, Top, U, Value, WriteOptions, all, any,
    attrs, col, key, raw_sql, sql, tables,
};
