//! [`Window`], which says what rows the formulas of a `window` see.

use std::ops::{Bound, RangeBounds};

use super::{Claims, Per, SortTerm};

/// The groups, the order and the frame of [`Expr::window`](crate::Expr::window).
///
/// Whatever converts into a [`Per`] converts into a window of those groups.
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
/// let so_far = relata::Window::new().per(Bird).order_by(["song"]).rows(..=0);
/// let totals = Pitch.window(so_far, attrs![total = "sum(value)"]) & Top::all();
/// assert_eq!(totals.column::<i64>(&db, "total")?, [5, 13, 6]);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[must_use]
pub struct Window {
    pub(crate) per: Per,
    /// The sort terms, as in a `Top`. `None` stands for the primary key.
    pub(crate) order_by: Option<Vec<String>>,
    pub(crate) frame: Frame,
    pub(crate) claims: Claims,
}

/// A range of rows, counted from the present one. Both ends are included, and `None` is no bound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Frame {
    pub(crate) start: Option<i64>,
    pub(crate) end: Option<i64>,
}

impl Frame {
    pub(crate) const WHOLE_GROUP: Self = Self { start: None, end: None };

    pub(crate) fn has_one_open_end(self) -> bool {
        self.start.is_some() != self.end.is_some()
    }

    /// The frame that holds the same rows when the order is reversed.
    pub(crate) fn mirrored(self) -> Self {
        Self { start: self.end.map(i64::saturating_neg), end: self.start.map(i64::saturating_neg) }
    }
}

impl Window {
    /// The names that the text language takes for options, and so no new attribute can have.
    pub(crate) const OPTIONS: [&str; 3] = ["per", "order_by", "rows"];

    /// All rows as one group, in the order of the primary key.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets each row see only its own group.
    pub fn per(self, groups: impl Into<Per>) -> Self {
        Self { per: groups.into(), ..self }
    }

    /// Orders each group as [`Top::order_by`](crate::Top::order_by) does.
    pub fn order_by(self, terms: impl IntoIterator<Item = impl Into<SortTerm>>) -> Self {
        let (terms, claims) = SortTerm::split(terms);
        Self { order_by: Some(terms), claims, ..self }
    }

    /// Lets aggregates see only these rows, counted from the present one: `-1..=1` is a row and its
    /// neighbours, and `..=0` is all rows so far. Without it they see the whole group.
    pub fn rows(self, rows: impl RangeBounds<i64>) -> Self {
        let included = |bound: Bound<&i64>, inwards: i64| match bound {
            Bound::Included(row) => Some(*row),
            Bound::Excluded(row) => Some(row.saturating_add(inwards)),
            Bound::Unbounded => None,
        };
        let (start, end) = (included(rows.start_bound(), 1), included(rows.end_bound(), -1));
        Self { frame: Frame { start, end }, ..self }
    }
}

impl<P: Into<Per>> From<P> for Window {
    fn from(groups: P) -> Self {
        Self::new().per(groups)
    }
}

impl From<&Self> for Window {
    fn from(window: &Self) -> Self {
        window.clone()
    }
}
