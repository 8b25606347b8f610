//! The first rows in some order.

/// A restriction to the first rows in some order: `Trial & Top::new(3).order_by(["score DESC"])`.
///
/// NULLs come last in both directions, and the primary key breaks ties.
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
