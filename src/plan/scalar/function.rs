//! The portable functions. Each means the same on every engine; `docs/sql-strings.md` says what.

use super::Unit;
use crate::expr::Comparison;

/// A function of one row. Unless it says otherwise, it is NULL if an argument is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    /// Gives its argument, or NULL if that is zero.
    NonZero,
    /// Compares a wide integer with a float64, without rounding either.
    CompareWithFloat(Comparison),
    /// NULL if the arguments are equal, and otherwise the first.
    NullIf,
    /// `Least` and `Greatest` skip NULL arguments.
    Greatest,
    Least,

    Abs,
    Sign,
    Ceil,
    Floor,
    /// Rounds half away from zero, to a literal number of decimal places.
    Round,
    /// Rounds towards zero, to a literal number of decimal places.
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

    /// The length in code points. All positions in text are counted in code points too.
    Length,
    OctetLength,
    Lower,
    Upper,
    /// The three trimming functions remove any of the characters of their second argument.
    Trim,
    Ltrim,
    Rtrim,
    /// The text from a position to the end. A negative position is counted from the end.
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
    /// Joins its other arguments with the first as separator, and skips those that are NULL.
    ConcatWs,
    /// The three functions of regular expressions take their patterns as checked literals.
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
    /// The element of a list at a position, which is counted from 1.
    Element,
    ListLength,
    ListContains,
    ListMin,
    ListMax,
    ListSum,
    ListAvg,

    /// A hash of the arguments, as `docs/storage-format.md` defines it. Never NULL.
    Fingerprint,
    /// The bitwise exclusive OR of two integers.
    Xor,
}

impl Function {
    /// Whether the result can be NULL although no argument is.
    pub(super) fn is_partial(self) -> bool {
        use Function::*;
        matches!(self, NonZero | NullIf | MakeDate)
            || matches!(self, Sqrt | Ln | Log2 | Log10 | Power | Sin | Cos | Tan | Asin | Acos)
            || matches!(self, Substring | Left | Right | Lpad | Rpad | SplitPart)
            || matches!(self, Element | ListMin | ListMax | ListSum | ListAvg)
    }

    /// Whether the function can overflow.
    pub(super) fn can_fail(self) -> bool {
        use Function::*;
        matches!(self, Abs | Round | Shift(_) | ListSum)
            || matches!(self, Substring | Left | Right | Lpad | Rpad | Replace)
    }
}
