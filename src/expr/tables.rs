//! Where expressions start: tables and universal sets.

use std::borrow::Cow;
use std::panic::Location;

use super::{Expr, Handle, Op};
use crate::error::Place;

/// Declares a `const` [`Expr`] for each table, to be used without `&` or `.clone()`.
///
/// ```
/// relata::tables!(Session, pub Trial, Mic = "Session.Mic");
///
/// assert_eq!((Trial & Mic).to_string(), "Trial & Session.Mic");
/// ```
#[macro_export]
macro_rules! tables {
    (@name $constant:ident) => { ::core::stringify!($constant) };
    (@name $constant:ident $name:literal) => { $name };
    ($($(#[$meta:meta])* $visibility:vis $constant:ident $(= $name:literal)?),+ $(,)?) => {$(
        $(#[$meta])*
        #[allow(non_upper_case_globals, missing_docs, dead_code)]
        $visibility const $constant: $crate::Expr =
            $crate::Expr::constant($crate::tables!(@name $constant $($name)?));
    )+};
}

impl Expr {
    /// The table, variable or view of this name: `Session`, `Session.Mic`, `ephys.Probe`.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
    /// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
    /// assert_eq!(Expr::table("Bird").count(&db)?, 2);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn table(name: impl AsRef<str>) -> Self {
        Self::new(Op::Table(Cow::Owned(name.as_ref().to_owned())), Place::caller())
    }

    /// What [`tables!`] expands to.
    #[doc(hidden)]
    #[track_caller]
    pub const fn constant(name: &'static str) -> Self {
        Self(Handle::Constant(name, Location::caller()))
    }
}

/// The universal set: every combination of values of these attributes.
///
/// `U(["sex"]) & Bird` gives the distinct values, `U(["sex"]).aggr(..)` groups by them, and
/// `U([]).aggr(..)` aggregates a whole table. Any other use is refused when it is checked.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird, Song);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
/// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
/// # db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 1, song: 2}])?;
/// // Bird 1 has two songs, and bird 2 has none.
/// assert_eq!((U(["bird"]) & Song).column::<i32>(&db, "bird")?, [1]);
/// assert_eq!(U([]).aggr(Song, attrs![n = "count(*)"]).fetch_one(&db)?, key! {n: 2});
/// # Ok::<(), relata::Error>(())
/// ```
#[allow(non_snake_case)]
#[track_caller]
pub fn U<'a>(attributes: impl IntoIterator<Item = &'a str>) -> Expr {
    Expr::new(Op::Universal(attributes.into_iter().map(Into::into).collect()), Place::caller())
}
