//! [`Field`], a column of a variable or an expression.

use super::Expr;
use crate::value::Name;

/// A column of a variable or an expression, to be compared or gathered; see [`Expr::field`].
///
/// An expression converts into the field of its `value`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Field {
    pub(crate) subject: Expr,
    /// The column that was named. `None` stands for `value`.
    pub(crate) name: Option<Name>,
    /// The tables and foreign-key attributes that the route to it must pass.
    pub(crate) via: Vec<Name>,
}

impl Field {
    /// Where several routes lead to this field, takes the one through `step`; see [`Expr::via`].
    pub fn via(&self, step: impl AsRef<str>) -> Self {
        let mut routed = self.clone();
        routed.via.push(step.as_ref().into());
        routed
    }
}

impl From<Expr> for Field {
    fn from(subject: Expr) -> Self {
        Self { subject, name: None, via: Vec::new() }
    }
}

impl From<&Expr> for Field {
    fn from(subject: &Expr) -> Self {
        subject.clone().into()
    }
}

impl From<&Self> for Field {
    fn from(field: &Self) -> Self {
        field.clone()
    }
}

/// What [`gather`](Expr::gather) takes: an array or a `Vec` of fields, or a tuple of up to eight.
///
/// The members of a tuple may differ in type, as the constants of a generated module do.
#[derive(Clone, Debug)]
#[must_use]
pub struct Fields(pub(super) Vec<Field>);

impl<F: Into<Field>> From<Vec<F>> for Fields {
    fn from(fields: Vec<F>) -> Self {
        Self(fields.into_iter().map(Into::into).collect())
    }
}

impl<F: Into<Field>, const N: usize> From<[F; N]> for Fields {
    fn from(fields: [F; N]) -> Self {
        Vec::from(fields).into()
    }
}

macro_rules! from_tuples {
    ($last:ident: $Last:ident) => {};
    ($first:ident: $First:ident, $($rest:ident: $Rest:ident),+) => {
        impl<$First: Into<Field>, $($Rest: Into<Field>),+> From<($First, $($Rest),+)> for Fields {
            fn from(($first, $($rest),+): ($First, $($Rest),+)) -> Self {
                Self(vec![$first.into(), $($rest.into()),+])
            }
        }

        from_tuples!($($rest: $Rest),+);
    };
}

from_tuples!(a: A, b: B, c: C, d: D, e: E, f: F, g: G, h: H);

impl Expr {
    /// A column to filter by in [`where_`](Self::where_), as in `GaitData.field("side").eq("L")`,
    /// or to [`gather`](Self::gather).
    ///
    /// A test on the expression itself, as in `Side.eq("L")`, is on its `value`. A location passes
    /// a comparison with a value if any row there does.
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
        Field { name: Some(name.as_ref().into()), ..self.into() }
    }

    /// This expression's `value`, reached through `step`: a table, or an attribute of a foreign key.
    ///
    /// Unlike [`Cond::via`](crate::Cond::via), it chooses a route for one side of a comparison.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age, Lesson);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// db.declare("@manual Lesson \n -> Bird.proj(tutor='bird') \n -> Bird.proj(pupil='bird')")?;
    /// db.insert(Lesson, [key! {tutor: 1, pupil: 2}, key! {tutor: 2, pupil: 1}])?;
    /// db.save(Age, [key! {bird: 1, value: 5}, key! {bird: 2, value: 1}])?;
    /// let by_elders = Lesson.where_(Age.via("tutor").gt(Age.via("pupil")));
    /// assert_eq!(by_elders.column::<i32>(&db, "tutor")?, [1]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn via(&self, step: impl AsRef<str>) -> Field {
        Field::from(self).via(step)
    }
}
