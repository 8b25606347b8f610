//! Comparisons of variables and of columns.

use std::panic::{RefUnwindSafe, UnwindSafe};

use super::depth::check_depth;
use super::{Compared, Comparison, Cond, Expr, Field, Test, ValueTest};
use crate::value::{Name, Value};

/// An attribute of whatever the condition is applied to.
///
/// Every row passes exactly one of a test and its `!`. A test that does not suit the attribute's
/// type is refused before anything runs.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
/// // The masses are 14.5, 17 and NULL.
/// assert_eq!((Bird & col("mass").lt(15)).count(&db)?, 1);
/// assert_eq!((Bird & !col("mass").lt(15)).count(&db)?, 2);
/// assert_eq!((Bird & col("mass").total_order().lt(15)).count(&db)?, 2);
/// # Ok::<(), relata::Error>(())
/// ```
pub fn col(name: impl AsRef<str>) -> Col {
    Col { name: name.as_ref().into(), total_order: false }
}

/// An attribute of the target, waiting for its test; see [`col`].
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
/// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
/// assert_eq!((Bird & col("name").isin(["Bo", "Cy"])).column::<i32>(&db, "bird")?, [2]);
/// assert_eq!((Bird & col("mass").gt(col("bird"))).column::<i32>(&db, "bird")?, [1]);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Col {
    name: Name,
    total_order: bool,
}

impl Col {
    /// Compares with NULL as the least value, so that `!a.lt(b)` is `a.ge(b)`.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
    /// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
    /// assert_eq!((Bird & col("mass").lt(10)).count(&db)?, 0);
    /// assert_eq!((Bird & col("mass").total_order().lt(10)).column::<i32>(&db, "bird")?, [2]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn total_order(&self) -> Self {
        Self { name: self.name.clone(), total_order: true }
    }

    pub(crate) fn test(&self, test: ValueTest) -> Cond {
        Cond::new(Test::Column { name: self.name.clone(), total_order: self.total_order, test })
    }

    pub(crate) fn compare(&self, comparison: Comparison, other: Comparand) -> Cond {
        match other.0 {
            Side::Value(value) => compare_value(comparison, value, |test| self.test(test)),
            Side::Read(Compared::Column { name, total_order }) => {
                let left = if total_order { &self.total_order() } else { self };
                left.test(ValueTest::CompareColumn(comparison, name))
            }
            Side::Read(field) => compare_sides(comparison, self.clone().into_side(), field),
        }
    }

    fn into_side(self) -> Compared {
        Compared::Column { name: self.name, total_order: self.total_order }
    }
}

/// What a variable, a [`Field`] or a [`Col`] is compared with: a value, or another of those.
///
/// In a comparison of two of them, each must have at most one row for each row of the target.
#[derive(Clone, Debug)]
pub struct Comparand(Side);

#[derive(Clone, Debug)]
enum Side {
    Value(Value),
    Read(Compared),
}

// An expression is immutable, so no panic can leave one half changed. The compiler cannot see that
// through the Arrow arrays in it.
impl UnwindSafe for Comparand {}
impl RefUnwindSafe for Comparand {}

impl<V: Into<Value>> From<V> for Comparand {
    fn from(value: V) -> Self {
        Self(Side::Value(value.into()))
    }
}

impl From<Col> for Comparand {
    fn from(col: Col) -> Self {
        Self(Side::Read(col.into_side()))
    }
}

macro_rules! through_field {
    ($($source:ty),*) => {$(
        impl From<$source> for Comparand {
            fn from(source: $source) -> Self {
                Self(Side::Read(Compared::Field(source.into())))
            }
        }
    )*};
}

through_field!(Expr, &Expr, Field, &Field);

impl Field {
    pub(crate) fn test(&self, test: ValueTest) -> Cond {
        let (subject, column) = (self.subject.clone(), self.name.clone());
        self.routed(Cond::new(Test::Variable { subject, column, test }))
    }

    /// Makes `cond` take this field's route.
    pub(crate) fn routed(&self, cond: Cond) -> Cond {
        self.via.iter().fold(cond, |cond, step| cond.via(step))
    }

    pub(crate) fn compare(&self, comparison: Comparison, other: Comparand) -> Cond {
        match other.0 {
            Side::Value(value) => compare_value(comparison, value, |test| self.test(test)),
            Side::Read(other) => compare_sides(comparison, Compared::Field(self.clone()), other),
        }
    }
}

impl Expr {
    pub(crate) fn test(&self, test: ValueTest) -> Cond {
        Field::from(self).test(test)
    }

    fn compare(&self, comparison: Comparison, other: Comparand) -> Cond {
        Field::from(self).compare(comparison, other)
    }
}

fn compare_value(how: Comparison, value: Value, test: impl FnOnce(ValueTest) -> Cond) -> Cond {
    check_depth(value).map_or_else(Cond::invalid, |value| test(ValueTest::Compare(how, value)))
}

fn compare_sides(how: Comparison, left: Compared, right: Compared) -> Cond {
    Cond::new(Test::Comparison(how, Box::new([left, right])))
}

/// A regular expression in RE2's syntax, with flags. A string converts into one without any.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
/// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
/// let pattern = TextPattern::new("b").case_insensitive();
/// assert_eq!((Bird & col("name").finds(pattern.clone())).column::<i32>(&db, "bird")?, [2]);
/// assert_eq!((Bird & col("name").matches(pattern)).count(&db)?, 0);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct TextPattern {
    pattern: String,
    case_insensitive: bool,
    invert: bool,
}

impl TextPattern {
    /// An invalid `pattern` is refused when the expression is checked.
    pub fn new(pattern: impl Into<String>) -> Self {
        Self { pattern: pattern.into(), case_insensitive: false, invert: false }
    }

    /// Ignores case, beyond ASCII too.
    pub fn case_insensitive(self) -> Self {
        Self { case_insensitive: true, ..self }
    }

    /// Passes the text that does not match. Unlike `!`, it still leaves out NULL.
    pub fn invert(self) -> Self {
        Self { invert: true, ..self }
    }

    fn test(self, whole: bool) -> ValueTest {
        let Self { pattern, case_insensitive, invert } = self;
        ValueTest::Pattern { pattern, whole, case_insensitive, invert }
    }
}

impl<S: AsRef<str>> From<S> for TextPattern {
    fn from(pattern: S) -> Self {
        Self::new(pattern.as_ref())
    }
}

macro_rules! value_tests {
    ($subject:ty, $other:ty) => {
        impl $subject {
            /// The filter `self == other`. With [`Value::Null`] or `None`, it tests for NULL.
            pub fn eq(&self, other: impl Into<$other>) -> Cond {
                self.compare(Comparison::Eq, other.into())
            }

            /// The filter `self != other`, which NULL does not pass.
            pub fn ne(&self, other: impl Into<$other>) -> Cond {
                self.compare(Comparison::Ne, other.into())
            }

            /// The filter `self < other`.
            pub fn lt(&self, other: impl Into<$other>) -> Cond {
                self.compare(Comparison::Lt, other.into())
            }

            /// The filter `self <= other`.
            pub fn le(&self, other: impl Into<$other>) -> Cond {
                self.compare(Comparison::Le, other.into())
            }

            /// The filter `self > other`. NaN is above every number.
            pub fn gt(&self, other: impl Into<$other>) -> Cond {
                self.compare(Comparison::Gt, other.into())
            }

            /// The filter `self >= other`.
            pub fn ge(&self, other: impl Into<$other>) -> Cond {
                self.compare(Comparison::Ge, other.into())
            }

            /// The filter that passes any of `values`.
            pub fn isin(&self, values: impl IntoIterator<Item = impl Into<Value>>) -> Cond {
                check_depth(values.into_iter().map(Into::into).collect::<Vec<Value>>())
                    .map_or_else(Cond::invalid, |values| self.test(ValueTest::In(values)))
            }

            /// Holds from `low` to `high`, both included. Unlike two comparisons, it asks for one
            /// row of a variable that meets both bounds.
            pub fn between(&self, low: impl Into<Value>, high: impl Into<Value>) -> Cond {
                match (check_depth(low.into()), check_depth(high.into())) {
                    (Ok(low), Ok(high)) => self.test(ValueTest::Between(low, high)),
                    (Err(error), _) | (_, Err(error)) => Cond::invalid(error),
                }
            }

            /// The filter that passes NULL, which NaN and the empty string are not.
            pub fn is_null(&self) -> Cond {
                self.eq(Value::Null)
            }

            /// The filter that passes text which matches `pattern` from end to end.
            pub fn matches(&self, pattern: impl Into<TextPattern>) -> Cond {
                self.test(pattern.into().test(true))
            }

            /// The filter that passes text of which some part matches `pattern`.
            pub fn finds(&self, pattern: impl Into<TextPattern>) -> Cond {
                self.test(pattern.into().test(false))
            }
        }
    };
}

value_tests!(Expr, Comparand);
value_tests!(Field, Comparand);
value_tests!(Col, Comparand);
