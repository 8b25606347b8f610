//! The first rows in some order.

/// A restriction to the first rows in some order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Top {
    pub(crate) limit: Option<u64>,
    /// Each is `name` or `KEY`, then perhaps `ASC` or `DESC`. `None` keeps an earlier order.
    pub(crate) order_by: Option<Vec<String>>,
    pub(crate) offset: u64,
}
