//! Chains, which are named lists of runs to search in order.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::order::parents_first;
use super::{Collection, Schema};
use crate::error::{Error, ErrorKind, Result};

impl Schema {
    /// The collections that the chain of this name searches, in order, if there is such a chain.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// db.save_with(Age, [key! {bird: 1, value: 3}], &WriteOptions::new().run("spring"))?;
    /// db.define_chain("best", ["spring"])?;
    /// assert_eq!(db.schema().chain("best"), Some(&[Collection::new("spring")][..]));
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn chain(&self, name: &str) -> Option<&[Collection]> {
        self.chains.get(name).map(Vec::as_slice)
    }

    /// Every chain of runs, by name, with its collections.
    pub fn chains(&self) -> impl Iterator<Item = (&str, &[Collection])> {
        self.chains.iter().map(|(name, collections)| (&**name, collections.as_slice()))
    }

    /// This schema with a chain added or replaced. A collection in it may name another chain.
    pub(crate) fn with_chain(&self, name: &str, collections: Vec<Collection>) -> Result<Self> {
        if name.is_empty() || collections.is_empty() {
            let message = "a chain needs a name and at least one run";
            return Err(Error::new(ErrorKind::Definition, message).about(name));
        }
        let mut schema = self.clone();
        Arc::make_mut(&mut schema.chains).insert(name.into(), collections);
        schema.refuse_cyclic_chains()?;
        Ok(schema)
    }

    /// This schema without a chain. The caller has made sure that nothing uses the chain.
    pub(crate) fn without_chain(&self, name: &str) -> Self {
        let mut schema = self.clone();
        Arc::make_mut(&mut schema.chains).remove(name);
        schema
    }

    fn refuse_cyclic_chains(&self) -> Result<()> {
        let names: Vec<&str> = self.chains().map(|(name, _)| name).collect();
        let numbers: FxHashMap<&str, usize> = names.iter().copied().zip(0..).collect();
        let mut edges = Vec::new();
        for (outer, collections) in self.chains.values().enumerate() {
            let inner = collections.iter().filter_map(|collection| numbers.get(&*collection.name));
            edges.extend(inner.map(|&inner| (inner, outer)));
        }
        let order = parents_first(names.len(), &edges);
        order.map(drop).map_err(|cycle| cycle.error("these chains", |chain| names[chain]))
    }
}
