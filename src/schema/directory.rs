//! Finds tables and views by their full or bare names.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Table;
use super::novelty;
use crate::error::{Error, ErrorKind, Result, nearest, quoted_list};
use crate::value::Name;

/// An index of the names of tables and views, which are numbered in the order they were added.
#[derive(Clone, Default)]
pub(super) struct Directory {
    names: Vec<Name>,
    full: FxHashMap<Name, usize>,
    /// The numbers by bare name. `ephys.Probe.Shank` is listed under `Probe.Shank` and `Shank`.
    bare: FxHashMap<Name, SmallVec<[usize; 1]>>,
    /// The numbers by lower-case name, since some engines ignore case.
    folded: FxHashMap<String, usize>,
    parts: FxHashSet<usize>,
}

impl Directory {
    /// Adds a new full name, and returns its number.
    pub(super) fn add(&mut self, name: &Name) -> Result<usize> {
        if let Some(&earlier) = self.folded.get(&name.to_lowercase()) {
            let twin = self.name(earlier);
            let message = if twin == name {
                format!("'{name}' is already defined")
            } else {
                format!("the names '{twin}' and '{name}' differ only in case")
            };
            return Err(Error::new(ErrorKind::Definition, message).about(&**name));
        }
        Ok(self.push(name))
    }

    /// Like [`add`](Self::add). Another tool's tables exist already, so their names may differ only
    /// in case.
    pub(super) fn add_table(&mut self, table: &Table) -> Result<usize> {
        if table.stored_as.is_some() { Ok(self.push(&table.name)) } else { self.add(&table.name) }
    }

    fn push(&mut self, name: &Name) -> usize {
        let number = self.names.len();
        self.folded.entry(name.to_lowercase()).or_insert(number);
        for (dot, _) in name.match_indices('.') {
            self.bare.entry(name[dot + 1..].into()).or_default().push(number);
        }
        self.full.insert(name.clone(), number);
        self.names.push(name.clone());
        number
    }

    pub(super) fn mark_as_part(&mut self, number: usize) {
        self.parts.insert(number);
    }

    pub(super) fn name(&self, number: usize) -> &Name {
        &self.names[number]
    }

    pub(super) fn exact(&self, full_name: &str) -> Option<usize> {
        self.full.get(full_name).copied()
    }

    /// Looks up a full name, or else a bare name that is unambiguous. A part is usually written
    /// with its master's name, so any other table or view with the same bare name wins over it.
    pub(super) fn find(&self, name: &str) -> Result<usize> {
        if let Some(number) = self.exact(name) {
            return Ok(number);
        }
        let mut found = self.bare.get(name).cloned().unwrap_or_default();
        if !found.iter().all(|number| self.parts.contains(number)) {
            novelty::note_if(found.len() > 1);
            found.retain(|number| !self.parts.contains(number));
        }
        match found.as_slice() {
            [] => Err(self.unknown(name)),
            [number] => Ok(*number),
            several => {
                let names = quoted_list(several.iter().map(|&number| self.name(number)));
                Err(Error::new(ErrorKind::Ambiguous, format!("the name '{name}' is ambiguous"))
                    .about(name)
                    .with_hint(format!("write one of {names}")))
            }
        }
    }

    fn unknown(&self, name: &str) -> Error {
        let error = Error::unknown("table", name, &self.names);
        if nearest(name, &self.names).is_some() {
            return error;
        }
        // Perhaps a bare name is misspelt, or the namespace is wrong.
        let last_part = |name: &str| name.rsplit('.').next().unwrap_or_default().to_owned();
        let last_parts: Vec<String> = self.names.iter().map(|name| last_part(name)).collect();
        let near = nearest(&last_part(name), &last_parts);
        match last_parts.iter().position(|part| Some(part.as_str()) == near) {
            Some(number) => error.with_hint(format!("did you mean '{}'?", self.name(number))),
            None => error,
        }
    }
}
