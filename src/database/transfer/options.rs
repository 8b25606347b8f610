//! The options of a copy or a snapshot.

use crate::expr::Expr;

/// Options for copying a database, or writing a snapshot of it.
///
/// ```
/// # use relata::prelude::*;
/// # use relata::CopyOptions;
/// # tables!(Bird, Song);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
/// db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
/// db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 1, song: 2}])?;
///
/// // The song brings its bird, but the bird does not bring its other song.
/// let copy = Database::open(":memory:")?;
/// db.copy_to_with(&copy, &CopyOptions::new().only(&(Song & key! {song: 2})))?;
/// assert_eq!((Bird.count(&copy)?, Song.count(&copy)?), (1, 1));
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct CopyOptions {
    pub(super) only: Vec<Expr>,
    pub(super) decodes_blobs: bool,
}

impl CopyOptions {
    /// The default options, under which every row is copied.
    pub fn new() -> Self {
        Self::default()
    }

    /// Copies only `rows`, a table or any restriction of one, all that depends on them, and all
    /// that these need. Each further call adds its rows to the copy.
    ///
    /// A row needs its parents, its master and its parts. A computed one also needs the inputs of
    /// its step, and the step's other outputs at its location. A row that is only needed does not
    /// bring what else depends on it. A variable's records are copied whole, with all their
    /// versions. Definitions, views, chains, runs and recipes are always copied.
    pub fn only(mut self, rows: &Expr) -> Self {
        self.only.push(rows.clone());
        self
    }

    /// From DataJoint 2 on PostgreSQL, makes blobs `object`s, and attachments and the values in its
    /// stores relata's own. [`OpenOptions::store`](crate::OpenOptions::store) gives the source the
    /// folder of each store.
    pub fn decode_blobs(self) -> Self {
        Self { decodes_blobs: true, ..self }
    }
}
