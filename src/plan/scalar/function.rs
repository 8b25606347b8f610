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
    /// The elements from one position to another, both included. It is NULL if either is negative.
    Slice,
    ListLength,
    ListContains,
    ListMin,
    ListMax,
    ListSum,
    ListAvg,

    /// A hash of the arguments, as `docs/storage-format.md` defines it. Never NULL.
    Fingerprint,
    /// What stands for bytes or for a list of numbers in a fingerprint. Text is such a digest already.
    Digest,
    /// The lengths of the dimensions of an array.
    Shape,
    /// The bitwise exclusive OR of two integers.
    Xor,
}

impl Function {
    /// Whether the result can be NULL although no argument is.
    pub(super) fn is_partial(self) -> bool {
        use Function::*;
        match self {
            NonZero | NullIf | MakeDate => true,
            Sqrt | Ln | Log2 | Log10 | Power | Sin | Cos | Tan | Asin | Acos => true,
            Substring | Left | Right | Lpad | Rpad | SplitPart => true,
            Element | Slice | ListMin | ListMax | ListSum | ListAvg => true,

            CompareWithFloat(_) | Greatest | Least | Fingerprint | Digest | Shape | Xor => false,
            Abs | Sign | Ceil | Floor | Round | Truncate | Cbrt | Exp | Atan | Atan2 => false,
            Sinh | Cosh | Tanh | Degrees | Radians | IsNan | IsInf | IsFinite => false,
            Length | OctetLength | Lower | Upper | Trim | Ltrim | Rtrim | Replace | Strpos => false,
            StartsWith | EndsWith | Contains | Concat | ConcatWs => false,
            Matches | Finds | RegexpExtract => false,
            Now | Year | Quarter | Month | Day | Hour | Minute | Second | DayOfYear => false,
            IsoDow | WeekOfYear | Epoch | LastDay | DaysBetween | UnitsBetween(_) => false,
            Shift(_) | StartOf(_) | List | ListLength | ListContains => false,
        }
    }

    /// Whether some arguments can make the engine fail, by an overflow or at a limit.
    pub(super) fn can_fail(self) -> bool {
        use Function::*;
        match self {
            Abs | Round | Shift(_) | ListSum => true,
            Substring | Left | Right | Lpad | Rpad | Replace => true,

            NonZero | CompareWithFloat(_) | NullIf | Greatest | Least | Fingerprint | Xor => false,
            Sign | Ceil | Floor | Truncate | Sqrt | Cbrt | Exp | Ln | Log2 | Log10 | Power => false,
            Sin | Cos | Tan | Asin | Acos | Atan | Atan2 | Sinh | Cosh | Tanh => false,
            Degrees | Radians | IsNan | IsInf | IsFinite => false,
            Length | OctetLength | Lower | Upper | Trim | Ltrim | Rtrim | SplitPart => false,
            Strpos | StartsWith | EndsWith | Contains | Concat | ConcatWs => false,
            Matches | Finds | RegexpExtract => false,
            Now | Year | Quarter | Month | Day | Hour | Minute | Second | DayOfYear => false,
            IsoDow | WeekOfYear | Epoch | LastDay | MakeDate | DaysBetween => false,
            UnitsBetween(_) | StartOf(_) => false,
            List | Element | Slice | ListLength | ListContains | ListMin | ListMax => false,
            ListAvg | Digest | Shape => false,
        }
    }
}
