//! Support for trees of any depth whose parts are shared: reference-counted nodes, and recursion
//! that cannot overflow the stack.

use std::ops::Deref;
use std::sync::Arc;

/// Runs one level of a recursion, on a new stack segment if this one is nearly used up.
pub(crate) fn deeper<T>(recurse: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 * 1024, 4 * 1024 * 1024, recurse)
}

/// The position of `item` in `items`, to which it is added unless they have an equal one.
pub(crate) fn index_in<T: PartialEq>(items: &mut Vec<T>, item: T) -> usize {
    items.iter().position(|known| *known == item).unwrap_or_else(|| {
        items.push(item);
        items.len() - 1
    })
}

/// An `Arc` for the nodes of a tree, which can be dropped however deep the tree is.
pub(crate) struct Shared<T>(Option<Arc<T>>);

/// The address of a node, which distinguishes it from every other node that is alive.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct NodeId(usize);

impl<T> Shared<T> {
    pub(crate) fn new(node: T) -> Self {
        Self(Some(Arc::new(node)))
    }

    pub(crate) fn id(&self) -> NodeId {
        NodeId(Arc::as_ptr(self.arc()).addr())
    }

    /// Whether the node has other handles. If it has none, a walk of the tree cannot meet it twice.
    pub(crate) fn may_recur(&self) -> bool {
        Arc::strong_count(self.arc()) > 1
    }

    fn arc(&self) -> &Arc<T> {
        self.0.as_ref().expect("only `drop` takes the node")
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.arc()
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        if let Some(node) = self.0.take().and_then(Arc::into_inner) {
            deeper(|| drop(node));
        }
    }
}
