//! Conditions from strings, and their combinations.

use std::ops::{BitAnd, BitOr, Not};

use super::depth::check_depth;
use super::{Cond, Language, Test};
use crate::value::Value;

/// A condition in portable SQL on the operand's own attributes, under `where_` too.
///
/// It may hold `:name` parameters; see [`Cond::bind`].
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
/// let heavy = Bird & sql("mass > :least").bind("least", 15);
/// assert_eq!(heavy.column::<i32>(&db, "bird")?, [2]);
/// # Ok::<(), relata::Error>(())
/// ```
pub fn sql(text: impl Into<String>) -> Cond {
    Cond::string(text.into(), Language::Sql)
}

/// One expression in the engine's own SQL, as a condition or a computed attribute.
///
/// It can read anything that the database can, so it is for trusted text only.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
/// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
/// assert_eq!((Bird & raw_sql("name GLOB 'A*'")).column::<i32>(&db, "bird")?, [1]);
/// # Ok::<(), relata::Error>(())
/// ```
pub fn raw_sql(text: impl Into<String>) -> Cond {
    Cond::string(text.into(), Language::RawSql)
}

/// Holds where all of `conds` hold: with none, everywhere.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
/// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
/// assert_eq!((Bird & all(["bird < 3", "mass > 10"])).column::<i32>(&db, "bird")?, [1]);
/// # Ok::<(), relata::Error>(())
/// ```
pub fn all(conds: impl IntoIterator<Item = impl Into<Cond>>) -> Cond {
    Cond::new(Test::All(conds.into_iter().map(Into::into).collect()))
}

/// Holds where any of `conds` holds: with none, nowhere.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
/// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
/// assert_eq!((Bird & any(["name = 'Bo'", "mass > 10"])).count(&db)?, 2);
/// assert_eq!((Bird & any(Vec::<Cond>::new())).count(&db)?, 0);
/// # Ok::<(), relata::Error>(())
/// ```
pub fn any(conds: impl IntoIterator<Item = impl Into<Cond>>) -> Cond {
    Cond::new(Test::Any(conds.into_iter().map(Into::into).collect()))
}

impl Cond {
    /// Where several routes lead to a level that this filter names, takes the one through `step`:
    /// a table, or an attribute of a foreign key.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # tables!(Lesson);
    /// db.declare("@manual Lesson \n -> Bird.proj(tutor='bird') \n -> Bird.proj(pupil='bird')")?;
    /// db.insert(Lesson, [key! {tutor: 1, pupil: 2}])?;
    /// db.save(Age, [key! {bird: 1, value: 5}, key! {bird: 2, value: 1}])?;
    /// assert_eq!(Lesson.where_(Age.gt(2).via("tutor")).count(&db)?, 1);
    /// assert_eq!(Lesson.where_(Age.gt(2).via("pupil")).count(&db)?, 0);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn via(&self, step: impl AsRef<str>) -> Self {
        Self::new(Test::Via { inner: self.clone(), hop: step.as_ref().into() })
    }

    /// Lets this filter's variables lack locations of the target, which then match no comparison.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// // Bird 2 has no age.
    /// db.save(Age, [key! {bird: 1, value: 3}])?;
    /// assert!(Bird.where_(Age.gt(2)).count(&db).is_err());
    /// assert_eq!(Bird.where_(Age.gt(2).allow_missing()).count(&db)?, 1);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn allow_missing(&self) -> Self {
        Self::new(Test::AllowMissing(self.clone()))
    }

    /// Gives the parameter `:name` a value in every string of this condition.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
    /// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
    /// let named = sql("name = :wanted");
    /// let either = named.bind("wanted", "Ada") | named.bind("wanted", "Bo");
    /// assert_eq!((Bird & either).count(&db)?, 2);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn bind(&self, name: impl AsRef<str>, value: impl Into<Value>) -> Self {
        check_depth(value.into()).map_or_else(Self::invalid, |value| {
            Self::new(Test::Bind { inner: self.clone(), name: name.as_ref().into(), value })
        })
    }
}

macro_rules! connectives {
    ($($left:ty),*) => {$(
        impl<C: Into<Cond>> BitAnd<C> for $left {
            type Output = Cond;

            fn bitand(self, other: C) -> Cond {
                all([Cond::from(self), other.into()])
            }
        }

        impl<C: Into<Cond>> BitOr<C> for $left {
            type Output = Cond;

            fn bitor(self, other: C) -> Cond {
                any([Cond::from(self), other.into()])
            }
        }

        /// The exact complement, NULLs included.
        impl Not for $left {
            type Output = Cond;

            fn not(self) -> Cond {
                Cond::new(Test::Not(self.into()))
            }
        }
    )*};
}

connectives!(Cond, &Cond, super::ObjectFilter);
