//! Comparisons of variables and of columns.

use super::depth::check_depth;
use super::{Comparison, Cond, Expr, Test, ValueTest};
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
            Side::Col(other) => {
                let left = if other.total_order { &self.total_order() } else { self };
                left.test(ValueTest::CompareColumn(comparison, other.name))
            }
        }
    }
}

/// What a [`Col`] is compared with: a value, or another `Col`.
#[derive(Clone, Debug)]
pub struct Comparand(Side);

#[derive(Clone, Debug)]
enum Side {
    Value(Value),
    Col(Col),
}

impl<V: Into<Value>> From<V> for Comparand {
    fn from(value: V) -> Self {
        Self(Side::Value(value.into()))
    }
}

impl From<Col> for Comparand {
    fn from(col: Col) -> Self {
        Self(Side::Col(col))
    }
}

/// A named column of a variable or an expression, waiting for its test; see [`Expr::field`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Field {
    subject: Expr,
    name: Name,
}

impl Field {
    pub(crate) fn test(&self, test: ValueTest) -> Cond {
        let (subject, column) = (self.subject.clone(), Some(self.name.clone()));
        Cond::new(Test::Variable { subject, column, test })
    }

    fn compare(&self, comparison: Comparison, value: Value) -> Cond {
        compare_value(comparison, value, |test| self.test(test))
    }
}

impl Expr {
    /// A column to filter by in [`where_`](Self::where_): `GaitData.field("side").eq("L")`.
    ///
    /// A test on the expression itself, as in `Side.eq("L")`, is on its `value`. A location passes
    /// if any row there does.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # tables!(Size);
    /// db.declare("@variable Size \n -> Bird \n --- \n wing : int32 \n tail : int32")?;
    /// db.save(Size, [key! {bird: 1, wing: 58, tail: 35}, key! {bird: 2, wing: 54, tail: 36}])?;
    /// assert_eq!(Bird.where_(Size.field("wing").gt(55)).column::<i32>(&db, "bird")?, [1]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn field(&self, name: impl AsRef<str>) -> Field {
        Field { subject: self.clone(), name: name.as_ref().into() }
    }

    pub(crate) fn test(&self, test: ValueTest) -> Cond {
        Cond::new(Test::Variable { subject: self.clone(), column: None, test })
    }

    fn compare(&self, comparison: Comparison, value: Value) -> Cond {
        compare_value(comparison, value, |test| self.test(test))
    }
}

fn compare_value(how: Comparison, value: Value, test: impl FnOnce(ValueTest) -> Cond) -> Cond {
    check_depth(value).map_or_else(Cond::invalid, |value| test(ValueTest::Compare(how, value)))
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

value_tests!(Expr, Value);
value_tests!(Field, Value);
value_tests!(Col, Comparand);
