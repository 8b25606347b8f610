//! Attributes, their lineage, and the headings made of them.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::value::{Name, Type};

/// The place that first declared an attribute. Prints as `Table.attribute`.
///
/// ```
/// # use relata::prelude::*;
/// let schema =
///     Schema::parse("@manual Bird \n bird : int32 \n @manual Song \n -> Bird \n song : int32")?;
/// let inherited = schema.table("Song")?.heading().attribute("bird").unwrap();
/// assert_eq!(inherited.lineage().unwrap().to_string(), "Bird.bird");
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Lineage(Arc<Declaration>);

#[derive(Debug, PartialEq, Eq, Hash)]
struct Declaration {
    table: Name,
    attribute: Name,
    role: Role,
}

/// The role that an attribute has in the variable that declared it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// An ordinary attribute, which has none of the roles below.
    Plain,
    Parameter,
    Version,
    Row,
}

impl Lineage {
    pub(crate) fn new(table: Name, attribute: Name, role: Role) -> Self {
        Self(Arc::new(Declaration { table, attribute, role }))
    }

    /// The full name of the declaring table.
    pub fn table(&self) -> &str {
        &self.0.table
    }

    /// The attribute's name in that table.
    pub fn attribute(&self) -> &str {
        &self.0.attribute
    }
}

impl fmt::Display for Lineage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.table(), self.attribute())
    }
}

/// One attribute of a table or of a result.
///
/// ```
/// # use relata::prelude::*;
/// let schema = Schema::parse("@manual Bird \n bird : int32 \n --- \n mass = null : float64")?;
/// let mass = schema.table("Bird")?.heading().attribute("mass").unwrap();
/// assert_eq!(mass.data_type(), &relata::Type::Float64);
/// assert!(mass.is_nullable() && !mass.is_key());
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Attribute {
    pub(crate) name: Name,
    pub(crate) ty: Type,
    pub(crate) nullable: bool,
    pub(crate) in_key: bool,
    pub(crate) lineage: Option<Lineage>,
    pub(crate) derivation: Derivation,
}

/// What a query has done to an attribute. With the lineage, it decides what the attribute matches.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Derivation {
    /// For a computed attribute, the number that the planner of the query gave to its definition.
    pub(crate) definition: Option<usize>,
    /// The key attributes that `at` has fixed while this was a secondary attribute, each with its
    /// value as SQL spells it.
    pub(crate) fixed_at: Option<Arc<BTreeMap<Name, String>>>,
}

/// The derivation is left out, since it means something only inside one query.
impl PartialEq for Attribute {
    fn eq(&self, other: &Self) -> bool {
        let Self { name, ty, nullable, in_key, lineage, derivation: _ } = self;
        (name, ty, nullable, in_key, lineage)
            == (&other.name, &other.ty, &other.nullable, &other.in_key, &other.lineage)
    }
}

impl Eq for Attribute {}

impl Attribute {
    /// A secondary attribute that has no lineage and holds no NULL.
    pub(crate) fn new(name: impl Into<Name>, ty: Type) -> Self {
        let (name, derivation) = (name.into(), Derivation::default());
        Self { name, ty, nullable: false, in_key: false, lineage: None, derivation }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its type.
    pub fn data_type(&self) -> &Type {
        &self.ty
    }

    /// Whether it may hold NULL.
    pub fn is_nullable(&self) -> bool {
        self.nullable
    }

    /// Whether it is part of the primary key.
    pub fn is_key(&self) -> bool {
        self.in_key
    }

    /// Where it was first declared; `None` if it is computed.
    pub fn lineage(&self) -> Option<&Lineage> {
        self.lineage.as_ref()
    }

    pub(crate) fn is_untraced(&self) -> bool {
        self.lineage.is_none() && self.derivation.definition.is_none()
    }

    pub(crate) fn role(&self) -> Role {
        self.lineage.as_ref().map_or(Role::Plain, |lineage| lineage.0.role)
    }

    /// Whether both attributes have the same lineage. A computed attribute has no lineage, so it is
    /// homologous with nothing.
    pub(crate) fn is_homologous(&self, other: &Self) -> bool {
        self.lineage.is_some() && self.lineage == other.lineage
    }
}

/// The attributes of a table or of a result, in order, and its primary key.
///
/// ```
/// # use relata::prelude::*;
/// let schema =
///     Schema::parse("@manual Bird \n bird : int32 \n @manual Song \n -> Bird \n song : int32")?;
/// let counts = Expr::table("Bird").aggr(Expr::table("Song"), attrs![n = "count(*)"]);
/// let heading = counts.heading(&schema)?;
/// assert_eq!(Vec::from_iter(heading.names()), ["bird", "n"]);
/// assert_eq!(Vec::from_iter(heading.primary_key()), ["bird"]);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Heading(Arc<[Attribute]>);

impl Heading {
    /// The attributes at these positions.
    pub(crate) fn pick(&self, positions: impl IntoIterator<Item = usize>) -> Self {
        Self::new(positions.into_iter().map(|at| self[at].clone()))
    }

    /// All attributes, in order.
    pub fn attributes(&self) -> &[Attribute] {
        &self.0
    }

    /// The attribute of this name.
    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.position(name).map(|position| &self[position])
    }

    /// The names of all attributes, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(Attribute::name)
    }

    /// The names of the primary key's attributes, in order.
    pub fn primary_key(&self) -> impl Iterator<Item = &str> {
        self.key().map(|position| self[position].name())
    }

    /// Whether a row of this heading identifies at most one row of `other`: it has every attribute
    /// of that primary key, by name and lineage.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// let schema =
    ///     Schema::parse("@manual Bird \n bird : int32 \n @manual Song \n -> Bird \n song : int32")?;
    /// let (bird, song) = (schema.table("Bird")?.heading(), schema.table("Song")?.heading());
    /// assert!(song.determines(bird));
    /// assert!(!bird.determines(song));
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn determines(&self, other: &Self) -> bool {
        other.key().map(|position| &other[position]).all(|theirs| {
            self.attribute(theirs.name()).is_some_and(|ours| ours.is_homologous(theirs))
        })
    }

    pub(crate) fn new(attributes: impl IntoIterator<Item = Attribute>) -> Self {
        Self(attributes.into_iter().collect())
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// The positions of the primary key's attributes.
    pub(crate) fn key(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.len()).filter(|&position| self[position].in_key)
    }

    pub(crate) fn position(&self, name: &str) -> Option<usize> {
        self.names().position(|own| own == name)
    }

    /// Like [`position`](Self::position), but an unknown name is an error that suggests another.
    pub(crate) fn require(&self, name: &str) -> Result<usize> {
        self.position(name).ok_or_else(|| Error::unknown("attribute", name, self.names()))
    }
}

impl std::ops::Index<usize> for Heading {
    type Output = Attribute;

    fn index(&self, position: usize) -> &Attribute {
        &self.0[position]
    }
}
