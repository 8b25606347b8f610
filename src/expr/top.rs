//! [`Top`], the restriction that sorts rows and limits their number.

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
    /// The sort terms, each an attribute or `KEY` and then perhaps `ASC` or `DESC`. `None` keeps an
    /// earlier order.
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
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
    /// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
    /// let sorted = Bird & Top::all().order_by(["name DESC"]);
    /// assert_eq!(sorted.column::<String>(&db, "name")?, ["Bo", "Ada"]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn order_by(self, terms: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let terms = terms.into_iter().map(|term| term.as_ref().to_owned());
        Self { order_by: Some(terms.collect()), ..self }
    }

    /// Keeps the order of an earlier `Top`.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
    /// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
    /// let sorted = Bird & Top::all().order_by(["name DESC"]);
    /// assert_eq!((sorted & Top::new(1).keep_order()).column::<String>(&db, "name")?, ["Bo"]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn keep_order(self) -> Self {
        Self { order_by: None, ..self }
    }

    /// Skips this many rows first.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
    /// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
    /// assert_eq!((Bird & Top::new(1).offset(1)).column::<i32>(&db, "bird")?, [2]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn offset(self, offset: u64) -> Self {
        Self { offset, ..self }
    }
}
