//! Named chains of runs.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::order::parents_first;
use super::{Collection, Schema};
use crate::error::{Error, ErrorKind, Result};

impl Schema {
    /// The steps of the chain of this name, if there is one.
    pub fn chain(&self, name: &str) -> Option<&[Collection]> {
        self.chains.get(name).map(Vec::as_slice)
    }

    /// Every chain of runs, by name, with its steps.
    pub fn chains(&self) -> impl Iterator<Item = (&str, &[Collection])> {
        self.chains.iter().map(|(name, steps)| (&**name, steps.as_slice()))
    }

    /// This schema with a chain defined, or defined anew. A step may name another chain.
    pub(crate) fn with_chain(&self, name: &str, steps: Vec<Collection>) -> Result<Self> {
        if name.is_empty() || steps.is_empty() {
            let message = "a chain needs a name and at least one run";
            return Err(Error::new(ErrorKind::Definition, message).about(name));
        }
        let mut schema = self.clone();
        Arc::make_mut(&mut schema.chains).insert(name.into(), steps);
        schema.refuse_cyclic_chains()?;
        Ok(schema)
    }

    /// This schema without a chain, which no other chain may name.
    pub(crate) fn without_chain(&self, name: &str) -> Result<Self> {
        let mut schema = self.clone();
        if Arc::make_mut(&mut schema.chains).remove(name).is_none() {
            return Err(Error::unknown("chain", name, self.chains.keys()));
        }
        let names_it = |steps: &[Collection]| steps.iter().any(|step| &*step.name == name);
        if let Some((user, _)) = schema.chains().find(|(_, steps)| names_it(steps)) {
            let message = format!("the chain '{user}' uses the chain '{name}'");
            return Err(Error::new(ErrorKind::Integrity, message).about(name));
        }
        Ok(schema)
    }

    fn refuse_cyclic_chains(&self) -> Result<()> {
        let names: Vec<&str> = self.chains().map(|(name, _)| name).collect();
        let numbers: FxHashMap<&str, usize> = names.iter().copied().zip(0..).collect();
        let mut edges = Vec::new();
        for (outer, steps) in self.chains.values().enumerate() {
            let inner = steps.iter().filter_map(|step| numbers.get(&*step.name));
            edges.extend(inner.map(|&inner| (inner, outer)));
        }
        let order = parents_first(names.len(), &edges);
        order.map(drop).map_err(|cycle| cycle.error("these chains", |chain| names[chain]))
    }
}
