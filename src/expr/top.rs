//! [`Top`], the restriction that sorts rows and limits their number.

use super::{Claims, Per, SortTerm};

/// A restriction to the first rows in some order, of all rows or of each group.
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
    pub(crate) per: Per,
    pub(crate) claims: Claims,
}

impl Top {
    /// The first `limit` rows, by primary key.
    pub fn new(limit: u64) -> Self {
        Self { limit: Some(limit), ..Self::all() }
    }

    /// Every row, by primary key: an order without a limit.
    pub fn all() -> Self {
        let (per, claims) = Default::default();
        Self { limit: None, order_by: Some(vec!["KEY".to_owned()]), offset: 0, per, claims }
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
    pub fn order_by(self, terms: impl IntoIterator<Item = impl Into<SortTerm>>) -> Self {
        let (terms, claims) = SortTerm::split(terms);
        Self { order_by: Some(terms), claims, ..self }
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
        Self { order_by: None, claims: Claims::default(), ..self }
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

    /// Takes the first rows of each group. The result is sorted by the groups, and then by the order.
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
    /// let highest = Pitch & Top::new(1).order_by(["value DESC"]).per(Bird);
    /// assert_eq!(highest.column::<i32>(&db, "value")?, [8, 6]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn per(self, groups: impl Into<Per>) -> Self {
        Self { per: groups.into(), ..self }
    }
}
