//! The first rows in some order.

/// A restriction to the first rows in some order.
///
/// NULLs come last in both directions, and the primary key breaks ties.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
/// let heaviest = Bird & Top::new(2).order_by(["mass DESC"]);
/// assert_eq!(heaviest.column::<f64>(&db, "mass")?, [17.0, 14.5]);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Top {
    pub(crate) limit: Option<u64>,
    /// Each is `name` or `KEY`, then perhaps `ASC` or `DESC`. `None` keeps an earlier order.
    pub(crate) order_by: Option<Vec<String>>,
    pub(crate) offset: u64,
}

impl Top {
    /// The first `limit` rows, by primary key.
    pub fn new(limit: u64) -> Self {
        Self { limit: Some(limit), ..Self::all() }
    }

    /// Every row, by primary key: an order without a limit.
    pub fn all() -> Self {
        Self { limit: None, order_by: Some(vec!["KEY".to_owned()]), offset: 0 }
    }

    /// Sorts by these terms, each an attribute or `KEY`, then perhaps `ASC` or `DESC`.
    pub fn order_by(self, terms: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let terms = terms.into_iter().map(|term| term.as_ref().to_owned());
        Self { order_by: Some(terms.collect()), ..self }
    }

    /// Keeps the order of an earlier `Top`.
    pub fn keep_order(self) -> Self {
        Self { order_by: None, ..self }
    }

    /// Skips this many rows first.
    pub fn offset(self, offset: u64) -> Self {
        Self { offset, ..self }
    }
}
