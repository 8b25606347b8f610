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
#[allow(non_snake_case)]
#[track_caller]
pub fn U<'a>(attributes: impl IntoIterator<Item = &'a str>) -> Expr {
    Expr::new(Op::Universal(attributes.into_iter().map(Into::into).collect()), Place::caller())
}
