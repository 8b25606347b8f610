//! [`Per`], the groups that a `Top` or a window works within.

use super::{AttrName, Claims, Expr};
use crate::error::{Error, ErrorKind, Result};
use crate::value::Name;

/// The groups of [`Top::per`](crate::Top::per) and [`Expr::window`]. NULL is one group.
///
/// | from | groups by |
/// | --- | --- |
/// | a table or a view | the attributes of its primary key |
/// | a string | that attribute |
/// | an array, a `Vec` or a pair of these | all of them |
///
/// Any other expression is refused when it is checked.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird, Song, Pitch, Age);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
/// # db.declare("@variable Pitch\n-> Song\n---\nvalue : int32")?;
/// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
/// # db.insert(Song, [(1, 1), (1, 2), (2, 1)].map(|(b, s)| key! {bird: b, song: s}))?;
/// # db.save(Pitch, [(1, 1, 5), (1, 2, 8), (2, 1, 6)].map(|(b, s, v)| key! {bird: b, song: s, value: v}))?;
/// // Bird 1 sang at the pitches 5 and 8, and bird 2 at 6.
/// assert_eq!((Pitch & Top::new(1).per(Bird)).count(&db)?, 2);
/// assert_eq!((Pitch & Top::new(1).per((Bird, "value"))).count(&db)?, 3);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[must_use]
pub struct Per {
    pub(crate) members: Vec<PerMember>,
    /// Whether it was given an expression that is more than a name.
    has_query: bool,
    pub(crate) claims: Claims,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum PerMember {
    Table(Name),
    Attribute(Name),
}

impl Per {
    pub(crate) fn check(&self) -> Result<()> {
        if !self.has_query {
            return Ok(());
        }
        Err(Error::new(ErrorKind::Operand, "per takes tables, views and attributes, not a query")
            .about("per")
            .with_hint("name the attributes of its key"))
    }

    pub(crate) fn attribute(AttrName { name, claims }: AttrName) -> Self {
        Self { claims, ..Self::of(PerMember::Attribute(name)) }
    }

    fn of(member: PerMember) -> Self {
        Self { members: vec![member], ..Self::default() }
    }

    fn and(mut self, other: impl Into<Self>) -> Self {
        let other = other.into();
        self.members.extend(other.members);
        let claims = self.claims.and(&other.claims);
        Self { has_query: self.has_query || other.has_query, claims, ..self }
    }
}

impl From<&Expr> for Per {
    fn from(table: &Expr) -> Self {
        match table.as_name() {
            Some(name) => Self::of(PerMember::Table(name.into())),
            None => Self { has_query: true, ..Self::default() },
        }
    }
}

impl From<Expr> for Per {
    fn from(table: Expr) -> Self {
        Self::from(&table)
    }
}

impl From<&str> for Per {
    fn from(attribute: &str) -> Self {
        Self::attribute(attribute.into())
    }
}

impl From<String> for Per {
    fn from(attribute: String) -> Self {
        attribute.as_str().into()
    }
}

impl<P: Into<Self>> From<Vec<P>> for Per {
    fn from(members: Vec<P>) -> Self {
        members.into_iter().fold(Self::default(), Self::and)
    }
}

impl<P: Into<Self>, const N: usize> From<[P; N]> for Per {
    fn from(members: [P; N]) -> Self {
        Vec::from(members).into()
    }
}

impl<A: Into<Self>, B: Into<Self>> From<(A, B)> for Per {
    fn from((first, second): (A, B)) -> Self {
        first.into().and(second)
    }
}

impl<A: Into<Self>, B: Into<Self>, C: Into<Self>> From<(A, B, C)> for Per {
    fn from((first, second, third): (A, B, C)) -> Self {
        first.into().and(second).and(third)
    }
}
