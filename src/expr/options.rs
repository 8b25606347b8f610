//! The options of restriction, join and aggregation.

/// Options for [`Expr::restrict_with`](crate::Expr::restrict_with).
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
/// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
/// // A computed `name` has another lineage than `Bird.name`, so `&` refuses to match them.
/// let names = U([]).aggr(Bird, attrs![name = "max(name)"]);
/// assert!((Bird & &names).count(&db).is_err());
/// let by_name = RestrictOptions::new().without_semantic_check();
/// assert_eq!(Bird.restrict_with(&names, &by_name).column::<i32>(&db, "bird")?, [2]);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RestrictOptions {
    pub(super) by_name: bool,
}

impl RestrictOptions {
    /// The options of `&`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Matches on all namesakes, whatever their lineage.
    pub fn without_semantic_check(self) -> Self {
        Self { by_name: true }
    }
}

/// Options for [`Expr::join_with`](crate::Expr::join_with).
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird, Age);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
/// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
/// db.save(Age, [key! {bird: 1, value: 3}])?;
/// assert_eq!(Bird.join(Age).count(&db)?, 1);
/// assert_eq!(Bird.join_with(Age, &JoinOptions::new().left()).count(&db)?, 2);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct JoinOptions {
    pub(super) left: bool,
    pub(super) by_name: bool,
}

impl JoinOptions {
    /// The options of `*`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps every row of the left operand, as [`Expr::extend`](crate::Expr::extend) does.
    pub fn left(self) -> Self {
        Self { left: true, ..self }
    }

    /// Matches on all namesakes, whatever their lineage.
    pub fn without_semantic_check(self) -> Self {
        Self { by_name: true, ..self }
    }
}

/// Options for [`Expr::aggr_with`](crate::Expr::aggr_with).
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird, Song);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
/// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
/// # db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 1, song: 2}])?;
/// // Bird 1 has two songs, and bird 2 has none.
/// let options = AggrOptions::new().exclude_nonmatching();
/// let singers = Bird.aggr_with(Song, attrs![n = "count(*)"], &options);
/// assert_eq!(singers.fetch_as::<(i32, i64)>(&db)?, [(1, 2)]);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct AggrOptions {
    pub(super) exclude_nonmatching: Option<bool>,
}

impl AggrOptions {
    /// The options of [`Expr::aggr`](crate::Expr::aggr).
    pub fn new() -> Self {
        Self::default()
    }

    /// Leaves out the groups that no row matches.
    pub fn exclude_nonmatching(self) -> Self {
        Self { exclude_nonmatching: Some(true) }
    }
}
