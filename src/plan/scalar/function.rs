//! The portable functions. Each means the same on every engine; `docs/sql-strings.md` says what.

use super::Unit;
use crate::expr::Comparison;

/// A function of one row. Unless it says otherwise, it is NULL if an argument is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    /// NULL for zero.
    NonZero,
    /// A wide integer against a float64, without rounding either.
    CompareWithFloat(Comparison),
    /// NULL if the arguments are equal, and otherwise the first.
    NullIf,
    /// These two skip NULLs.
    Greatest,
    Least,

    Abs,
    Sign,
    Ceil,
    Floor,
    /// Half away from zero, to a literal number of decimal places.
    Round,
    /// Towards zero, to a literal number of decimal places.
    Truncate,
    Sqrt,
    Cbrt,
    Exp,
    Ln,
    Log2,
    Log10,
    Power,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Atan2,
    Sinh,
    Cosh,
    Tanh,
    Degrees,
    Radians,
    IsNan,
    IsInf,
    IsFinite,

    /// In code points, as are all positions in text.
    Length,
    OctetLength,
    Lower,
    Upper,
    /// These three remove any of the characters of their second argument.
    Trim,
    Ltrim,
    Rtrim,
    /// From a position, counted from the end if it is negative, to the end.
    Substring,
    Left,
    Right,
    Lpad,
    Rpad,
    Replace,
    SplitPart,
    Strpos,
    StartsWith,
    EndsWith,
    Contains,
    Concat,
    /// Skips NULLs after the separator.
    ConcatWs,
    /// The patterns of these three are checked literals.
    Matches,
    Finds,
    RegexpExtract,

    Now,
    Year,
    Quarter,
    Month,
    Day,
    Hour,
    Minute,
    Second,
    DayOfYear,
    /// Monday is 1 and Sunday 7.
    IsoDow,
    WeekOfYear,
    Epoch,
    LastDay,
    MakeDate,
    /// The first date less the second.
    DaysBetween,
    /// Whole units from the first datetime to the second.
    UnitsBetween(Unit),
    /// A date or datetime plus a number of units.
    Shift(Unit),
    StartOf(Unit),

    /// A list of the arguments.
    List,
    /// From 1.
    Element,
    ListLength,
    ListContains,
    ListMin,
    ListMax,
    ListSum,
    ListAvg,

    /// A hash of the arguments, as `docs/storage-format.md` defines it. Never NULL.
    Fingerprint,
    /// Of the bits of two integers.
    Xor,
}

impl Function {
    /// Whether it can be NULL though no argument is.
    pub(super) fn is_partial(self) -> bool {
        use Function::*;
        matches!(self, NonZero | NullIf | MakeDate)
            || matches!(self, Sqrt | Ln | Log2 | Log10 | Power | Sin | Cos | Tan | Asin | Acos)
            || matches!(self, Substring | Left | Right | Lpad | Rpad | SplitPart)
            || matches!(self, Element | ListMin | ListMax | ListSum | ListAvg)
    }

    /// Whether it can overflow.
    pub(super) fn can_fail(self) -> bool {
        use Function::*;
        matches!(self, Abs | Round | Shift(_) | ListSum)
            || matches!(self, Substring | Left | Right | Lpad | Rpad | Replace)
    }
}
