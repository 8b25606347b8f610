//! Immutable expressions and conditions, as the user wrote them. They are not yet checked against a
//! schema or tied to a database.

mod analysis;
mod attrs;
mod claims;
mod compare;
mod cond;
mod cond_node;
mod convert;
mod depth;
mod field;
mod identity;
mod node;
mod object;
mod operators;
mod options;
mod per;
mod tables;
mod top;
mod window;

use std::borrow::Cow;
use std::panic::Location;

pub use attrs::{Attrs, Formula};
pub use claims::{AttrName, SortTerm};
pub(crate) use claims::{Claim, Claims};
pub use compare::{Col, Comparand, TextPattern, col};
pub use cond::{all, any, raw_sql, sql};
pub(crate) use cond_node::{Compared, Comparison, Language, ObjectOptions, Test, ValueTest};
pub use field::{Field, Fields};
pub(crate) use identity::batch_as_keys;
pub(crate) use node::{Item, Node, Op, Versions};
pub use object::ObjectFilter;
pub use options::{AggrOptions, JoinOptions, RestrictOptions};
pub use per::Per;
pub(crate) use per::PerMember;
pub use tables::U;
pub use top::Top;
pub(crate) use window::Frame;
pub use window::Window;

use crate::error::{Error, Place};
use crate::shared::Shared;

/// A query: immutable, lazy, cheap to clone and bound to no database.
///
/// Building one never fails. It is checked when it meets a schema, and an error then names the
/// line of the faulty operator. Equality and hashing compare what was written, not where.
///
/// ```
/// use relata::{attrs, tables};
///
/// tables!(Subject, StepLength, Side);
///
/// let left = StepLength & (Side & "value='L'");
/// let means = Subject.aggr(&left, attrs![mean = "avg(value)"]);
/// assert_eq!(
///     means.to_string(),
///     r#"Subject.aggr(StepLength & (Side & "value='L'"), mean="avg(value)")"#
/// );
/// ```
#[derive(Clone)]
#[must_use = "an expression does nothing until it is run"]
pub struct Expr(Handle);

#[derive(Clone)]
enum Handle {
    /// A table from `tables!`, which needs no allocation and so can be a `const`.
    Constant(&'static str, &'static Location<'static>),
    Shared(Shared<Node>),
}

impl Expr {
    pub(crate) fn new(op: Op, place: Place) -> Self {
        Self(Handle::Shared(Shared::new(Node { op, place, claims: Claims::default() })))
    }

    /// An operator that was written where the caller was called.
    #[track_caller]
    fn here(op: Op) -> Self {
        Self::new(op, Place::caller())
    }

    /// The same, for an operator whose names may have come from typed attributes.
    #[track_caller]
    fn claiming(op: Op, claims: Claims) -> Self {
        Self(Handle::Shared(Shared::new(Node { op, place: Place::caller(), claims })))
    }

    pub(crate) fn node(&self) -> Cow<'_, Node> {
        match &self.0 {
            Handle::Constant(name, location) => Cow::Owned(Node {
                op: Op::Table(Cow::Borrowed(name)),
                place: Place::in_rust(location),
                claims: Claims::default(),
            }),
            Handle::Shared(node) => Cow::Borrowed(node),
        }
    }

    /// The name of the table or view, if the expression is nothing more.
    pub(crate) fn as_name(&self) -> Option<&str> {
        match &self.0 {
            Handle::Constant(name, _) => Some(name),
            Handle::Shared(node) if let Op::Table(name) = &node.op => Some(name),
            Handle::Shared(_) => None,
        }
    }

    /// The node, if it is one that several expressions may share.
    pub(crate) fn shared(&self) -> Option<&Shared<Node>> {
        match &self.0 {
            Handle::Constant(..) => None,
            Handle::Shared(node) => Some(node),
        }
    }
}

/// A condition for `&`, `-` and `where_`: immutable, cheap to clone and tied to no target.
///
/// Conditions combine with `&`, `|` and `!`, and these convert into one:
///
/// | from | under `&` and `-` | under `where_` |
/// | --- | --- | --- |
/// | a string | SQL | a dimension expression |
/// | a [`Key`](crate::Key) or a JSON object | equality | an object filter |
/// | an [`Expr`] | has a matching row | the same |
/// | an array, slice, `Vec` or Arrow batch | any of them | the same |
/// | a `bool` | every row, or none | the same |
/// | a [`Top`] | the first rows | |
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
/// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
/// let (ada, weighed) = (col("name").eq("Ada"), Cond::from("mass IS NOT NULL"));
/// assert_eq!((Bird & (&ada & &weighed)).count(&db)?, 1);
/// assert_eq!((Bird & (&ada | !&weighed)).count(&db)?, 2);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "a condition does nothing until it restricts an expression"]
pub struct Cond(pub(crate) Shared<Test>);

impl Cond {
    pub(crate) fn new(test: Test) -> Self {
        Self(Shared::new(test))
    }

    pub(crate) fn string(text: String, language: Language) -> Self {
        Self::new(Test::String { text, language, claims: Claims::default() })
    }

    pub(crate) fn invalid(error: Error) -> Self {
        Self::new(Test::Invalid(error))
    }
}
