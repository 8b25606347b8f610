//! The arguments of `proj` and `aggr`.

use super::{AttrName, Claims, Cond, Item, Language, Test, Window};
use crate::error::{Error, ErrorKind, Result};
use crate::value::Name;

/// Lists the [`Attrs`] of a `proj` or an `aggr`.
///
/// | item | meaning |
/// | --- | --- |
/// | `..` | keep every attribute |
/// | `"sex"` | keep this one |
/// | `-"notes"` or `"-notes"` | leave this one out of `..` |
/// | `animal = "bird"` | rename; `"(bird)"` copies |
/// | `mean = "avg(mass)"` | compute, in SQL |
/// | `h = raw_sql("hash(mass)")` | compute, in the engine's own SQL |
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
/// let heading = Bird.proj(attrs![animal = "bird", kg = "mass / 1000"]).heading(&db.schema())?;
/// assert_eq!(Vec::from_iter(heading.names()), ["animal", "kg"]);
/// # Ok::<(), relata::Error>(())
/// ```
#[macro_export]
macro_rules! attrs {
    (@[$list:expr]) => { $list };
    (@[$list:expr] .. $(, $($rest:tt)*)?) => {
        $crate::attrs!(@[$list.keep_all()] $($($rest)*)?)
    };
    (@[$list:expr] - $name:expr $(, $($rest:tt)*)?) => {
        $crate::attrs!(@[$list.exclude($name)] $($($rest)*)?)
    };
    (@[$list:expr] $name:ident = $formula:expr $(, $($rest:tt)*)?) => {
        $crate::attrs!(
            @[$list.define($crate::key!(@name $name), $formula)] $($($rest)*)?
        )
    };
    (@[$list:expr] $name:literal = $formula:expr $(, $($rest:tt)*)?) => {
        $crate::attrs!(@[$list.define($name, $formula)] $($($rest)*)?)
    };
    (@[$list:expr] $name:expr $(, $($rest:tt)*)?) => {
        $crate::attrs!(@[$list.keep($name)] $($($rest)*)?)
    };
    (@[$list:expr] $($rest:tt)*) => {
        ::core::compile_error!(
            "expected `..`, \"name\", -\"name\" or name = \"sql\", with commas between"
        )
    };
    ($($items:tt)*) => { $crate::attrs!(@[$crate::Attrs::new()] $($items)*) };
}

/// What a `proj` or an `aggr` keeps, renames and computes.
///
/// Write one with [`attrs!`], convert an array of names, or build it at run time.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
/// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
/// let attrs = Attrs::new().keep_all().exclude("mass").define("letters", "length(name)");
/// let bo = Bird.proj(attrs) & key! {bird: 2};
/// assert_eq!(bo.fetch_one(&db)?, key! {bird: 2, name: "Bo", letters: 2});
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Attrs {
    pub(super) items: Result<Vec<Item>>,
    pub(super) claims: Claims,
}

impl Attrs {
    /// The primary key alone.
    pub fn new() -> Self {
        Self { items: Ok(Vec::new()), claims: Claims::default() }
    }

    /// Keeps every attribute.
    pub fn keep_all(self) -> Self {
        self.with(Ok(Item::All), &Claims::default())
    }

    /// Keeps an attribute. `"-name"` excludes it.
    pub fn keep(self, name: impl Into<AttrName>) -> Self {
        let AttrName { name, claims } = name.into();
        // A typed attribute is its name, even if that starts with a minus sign.
        let item = if claims.is_empty() { Item::listed(&name) } else { Item::Keep(name) };
        self.with(Ok(item), &claims)
    }

    /// Leaves an attribute out of [`keep_all`](Self::keep_all).
    pub fn exclude(self, name: impl Into<AttrName>) -> Self {
        let AttrName { name, claims } = name.into();
        self.with(Ok(Item::Exclude(name.trim_start().into())), &claims)
    }

    /// Renames (`"old"`), copies (`"(old)"`) or computes an attribute.
    pub fn define(self, name: impl AsRef<str>, formula: impl Into<Formula>) -> Self {
        let formula = formula.into();
        let claims = formula.claims();
        self.with(formula.named(name.as_ref().into()), &claims)
    }

    fn with(self, item: Result<Item>, claims: &Claims) -> Self {
        let items = self.items.and_then(|mut items| {
            items.push(item?);
            Ok(items)
        });
        Self { items, claims: self.claims.and(claims) }
    }
}

impl Default for Attrs {
    fn default() -> Self {
        Self::new()
    }
}

impl<S: AsRef<str>> FromIterator<S> for Attrs {
    fn from_iter<I: IntoIterator<Item = S>>(names: I) -> Self {
        names.into_iter().fold(Self::new(), Self::keep)
    }
}

impl<const N: usize> From<[&str; N]> for Attrs {
    fn from(names: [&str; N]) -> Self {
        names.into_iter().collect()
    }
}

impl From<&Attrs> for Attrs {
    fn from(attrs: &Attrs) -> Self {
        attrs.clone()
    }
}

impl Item {
    /// `'name'` or `'-name'`.
    pub(crate) fn listed(name: &str) -> Self {
        match name.strip_prefix('-') {
            Some(name) => Self::Exclude(name.trim_start().into()),
            None => Self::Keep(name.into()),
        }
    }

    /// The name and the SQL of a new attribute. No other kind of item can stand in a window.
    pub(crate) fn into_window_formula(self) -> Result<(Name, String)> {
        let refuse =
            |message: String, hint| Error::new(ErrorKind::Operand, message).with_hint(hint);
        match self {
            Self::Named { name, .. } if Window::OPTIONS.contains(&&*name) => {
                let message = format!("a new attribute of a window cannot be called '{name}'");
                Err(refuse(message, "choose another name").about(&*name))
            }
            Self::Named { name, sql } => Ok((name, sql.into_owned())),
            Self::Raw { name, .. } => {
                let message = format!("'{name}' is raw_sql, which a window cannot hold");
                Err(refuse(message, "compute it with proj first").about(&*name))
            }
            Self::All | Self::Keep(_) | Self::Exclude(_) => Err(refuse(
                "a window keeps every attribute, and takes only name='formula'".to_owned(),
                "name the groups with per, and choose attributes with proj afterwards",
            )),
        }
    }
}

/// The right side of `name = ...` in [`attrs!`]: a string, [`sql`](crate::sql()) or
/// [`raw_sql`](crate::raw_sql). Any other condition is refused when the expression is checked.
#[derive(Clone, Debug)]
pub struct Formula(FormulaKind);

#[derive(Clone, Debug)]
enum FormulaKind {
    Sql(String),
    Cond(Cond),
}

impl Formula {
    fn claims(&self) -> Claims {
        match &self.0 {
            FormulaKind::Cond(cond) if let Test::String { claims, .. } = &*cond.0 => claims.clone(),
            _ => Claims::default(),
        }
    }

    pub(crate) fn named(self, name: Name) -> Result<Item> {
        let cond = match self.0 {
            FormulaKind::Sql(sql) => return Ok(Item::Named { name, sql: sql.into() }),
            FormulaKind::Cond(cond) => cond,
        };
        match &*cond.0 {
            Test::String { text, language: Language::RawSql, .. } => {
                Ok(Item::Raw { name, sql: text.clone() })
            }
            Test::String { text, .. } => Ok(Item::Named { name, sql: text.clone().into() }),
            _ => Err(Error::new(ErrorKind::Type, format!("'{name}' is defined by a condition"))
                .about(&*name)
                .with_hint("write it as a SQL string, and bind parameters on the expression")),
        }
    }
}

impl<S: AsRef<str>> From<S> for Formula {
    fn from(sql: S) -> Self {
        Self(FormulaKind::Sql(sql.as_ref().to_owned()))
    }
}

impl From<Cond> for Formula {
    fn from(cond: Cond) -> Self {
        Self(FormulaKind::Cond(cond))
    }
}
