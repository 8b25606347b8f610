//! The nodes that a [`Cond`] is made of, one for each kind of condition.

use arrow::array::RecordBatch;

use super::{Claims, Cond, Expr, Field, Top};
use crate::error::Error;
use crate::value::{Key, Name, Value};

/// One condition as the user wrote it.
pub(crate) enum Test {
    Constant(bool),
    String {
        text: String,
        language: Language,
        claims: Claims,
    },
    /// A key, which `&` tests for equality. `where` reads it as an object filter, unless it was
    /// fetched.
    Key(Key),
    /// An object filter with options of its own.
    Object {
        filter: Cond,
        options: ObjectOptions,
    },
    /// Holds for a row that equals any of these. `fetched` means the same as in a [`Key`].
    Batch {
        rows: RecordBatch,
        fetched: bool,
    },
    /// Holds for a row that has a match in this expression.
    Matches(Expr),
    Top(Top),
    /// `subject > 1`, or `subject["column"] > 1`.
    Variable {
        subject: Expr,
        column: Option<Name>,
        test: ValueTest,
    },
    /// `col("name") > 1`.
    Column {
        name: Name,
        total_order: bool,
        test: ValueTest,
    },
    /// `Speed > Usual`: a comparison of two sides, of which at least one is a field.
    Comparison(Comparison, Box<[Compared; 2]>),
    Not(Cond),
    All(Vec<Cond>),
    Any(Vec<Cond>),
    /// Chooses a route for every filter in `inner`: the one through the named table or attribute.
    Via {
        inner: Cond,
        hop: Name,
    },
    /// Lifts the coverage check of everything in `inner`.
    AllowMissing(Cond),
    /// Gives the parameter `:name` a value throughout `inner`.
    Bind {
        inner: Cond,
        name: Name,
        value: Value,
    },
    /// Building never fails, so input that cannot be held is refused when it is checked.
    Invalid(Error),
}

/// A side of a comparison that is read from the database.
#[derive(Clone, Debug)]
pub(crate) enum Compared {
    /// `col("name")`.
    Column {
        name: Name,
        total_order: bool,
    },
    Field(Field),
}

/// How a string is read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Language {
    /// A bare string: SQL under `&`, a dimension expression under `where`.
    ByContext,
    /// `sql("...")`
    Sql,
    /// `raw_sql("...")`
    RawSql,
}

/// What a variable's or a column's value must satisfy.
#[derive(Clone)]
pub(crate) enum ValueTest {
    /// With `Value::Null`, equality tests for NULL; `is_null()` is that.
    Compare(Comparison, Value),
    /// The right side is `col("name")`.
    CompareColumn(Comparison, Name),
    In(Vec<Value>),
    /// Both bounds are included, and one row must meet both.
    Between(Value, Value),
    /// A regular expression, which must match the whole text (`matches`) or any part of it
    /// (`finds`).
    Pattern {
        pattern: String,
        whole: bool,
        case_insensitive: bool,
        invert: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Comparison {
    pub(crate) fn is_equality(self) -> bool {
        matches!(self, Self::Eq | Self::Ne)
    }

    /// The comparison that means the same with its sides swapped.
    pub(crate) fn mirrored(self) -> Self {
        match self {
            Self::Eq | Self::Ne => self,
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Gt => Self::Lt,
            Self::Ge => Self::Le,
        }
    }
}

/// How the keys of an object filter spell their operators.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ObjectOptions {
    /// `age_gt` is read as an operator inside JSON columns.
    pub(crate) suffixes: bool,
    /// `{"$gt": ...}` is read as an operator inside JSON columns.
    pub(crate) explicit: bool,
    /// `_` or `__`.
    pub(crate) delimiter: &'static str,
}

impl Default for ObjectOptions {
    fn default() -> Self {
        Self { suffixes: true, explicit: true, delimiter: "_" }
    }
}
