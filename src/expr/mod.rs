//! What the user wrote: immutable expressions and conditions. Knows no schema and no database.

mod node;
mod test;
mod top;

use std::borrow::Cow;
use std::panic::Location;

pub(crate) use node::{Item, Node, Op, Versions};
pub(crate) use test::{Comparison, Language, ObjectOptions, Test, ValueTest};
pub use top::Top;

use crate::error::Place;
use crate::shared::Shared;

/// A query: immutable, lazy, cheap to clone and bound to no database.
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
        Self(Handle::Shared(Shared::new(Node { op, place })))
    }

    pub(crate) fn node(&self) -> Cow<'_, Node> {
        match &self.0 {
            Handle::Constant(name, location) => Cow::Owned(Node {
                op: Op::Table(Cow::Borrowed(name)),
                place: Place::in_rust(location),
            }),
            Handle::Shared(node) => Cow::Borrowed(node),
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
#[derive(Clone)]
#[must_use = "a condition does nothing until it restricts an expression"]
pub struct Cond(pub(crate) Shared<Test>);

impl Cond {
    pub(crate) fn new(test: Test) -> Self {
        Self(Shared::new(test))
    }
}
