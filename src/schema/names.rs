//! Choosing tables, variables and runs by name.

use regex::Regex;
use rustc_hash::FxHashSet;

use super::{Collection, Relation, Schema, Table, View};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::value::Name;

/// Which tables, variables or runs to find: one name, several, a pattern, or all.
///
/// A string converts into one name, and an array, slice or `Vec` of strings into several.
///
/// ```
/// use relata::{Names, Schema};
///
/// let schema = Schema::parse("@manual Step \n id : int \n @manual StepLength \n -> Step")?;
/// assert_eq!(schema.find_tables(Names::pattern("Step.*"))?.len(), 2);
/// assert_eq!(schema.find_tables(Names::pattern("Length"))?.len(), 0);
/// assert!(schema.find_tables(["Step", "Stride"]).is_err());
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Names(Choice);

#[derive(Clone, Debug)]
enum Choice {
    All,
    Listed(Vec<Name>),
    Pattern(String),
}

impl Names {
    /// Chooses every name.
    pub fn all() -> Self {
        Self(Choice::All)
    }

    /// Chooses the names that a regular expression, in RE2's syntax, matches whole. It is no error
    /// if none does.
    pub fn pattern(pattern: impl Into<String>) -> Self {
        Self(Choice::Pattern(pattern.into()))
    }

    /// Picks the chosen names from `known`. A listed name that is missing is an error, in which
    /// `what` is the kind of thing that was sought.
    pub(crate) fn select<S: AsRef<str>>(&self, what: &str, known: Vec<S>) -> Result<Vec<S>> {
        let Choice::Listed(listed) = &self.0 else {
            return self.matching(known, |item| item.as_ref());
        };
        let mut known: Vec<Option<S>> = known.into_iter().map(Some).collect();
        let mut chosen: Vec<S> = Vec::new();
        for name in listed {
            let is_it = |item: &S| item.as_ref() == &**name;
            match known.iter_mut().find_map(|item| item.take_if(|item| is_it(item))) {
                Some(item) => chosen.push(item),
                None if chosen.iter().any(is_it) => {}
                None => {
                    return Err(Error::unknown(what, name, known.iter().flatten().chain(&chosen)));
                }
            }
        }
        Ok(chosen)
    }

    /// Keeps the `items` whose names match the pattern, or all of them if there is no pattern.
    fn matching<T>(&self, mut items: Vec<T>, name: impl Fn(&T) -> &str) -> Result<Vec<T>> {
        if let Choice::Pattern(pattern) = &self.0 {
            let pattern = whole_name(pattern)?;
            items.retain(|item| pattern.is_match(name(item)));
        }
        Ok(items)
    }

    /// Like [`select`](Self::select), where `find` looks up a listed name, which may be bare.
    fn find<'a, T>(
        &self,
        all: impl Iterator<Item = &'a T>,
        name: impl Fn(&T) -> &str,
        find: impl Fn(&str) -> Result<&'a T>,
    ) -> Result<Vec<&'a T>> {
        let Choice::Listed(listed) = &self.0 else {
            return self.matching(all.collect(), |item| name(item));
        };
        let mut found: Vec<&T> = listed.iter().map(|name| find(name)).collect::<Result<_>>()?;
        let mut seen = FxHashSet::default();
        found.retain(|&item| seen.insert(name(item)));
        Ok(found)
    }
}

fn whole_name(pattern: &str) -> Result<Regex> {
    limits::PATTERN_BYTES.check(pattern.len())?;
    let invalid = |why: String| {
        let why = why.lines().last().unwrap_or_default().trim_start_matches("error: ");
        let error = Error::new(ErrorKind::Syntax, format!("invalid pattern '{pattern}': {why}"));
        if pattern.starts_with('*') { error.with_hint("write '.*' for any text") } else { error }
    };
    // The pattern is parsed alone first, so that it cannot close the group that anchors it.
    let parsed = regex_syntax::parse(pattern).map_err(|error| invalid(error.to_string()))?;
    Regex::new(&format!(r"\A(?:{parsed})\z")).map_err(|error| invalid(error.to_string()))
}

impl<S: AsRef<str>> FromIterator<S> for Names {
    fn from_iter<I: IntoIterator<Item = S>>(names: I) -> Self {
        Self(Choice::Listed(names.into_iter().map(|name| name.as_ref().into()).collect()))
    }
}

impl From<&str> for Names {
    fn from(name: &str) -> Self {
        Self::from_iter([name])
    }
}

impl From<String> for Names {
    fn from(name: String) -> Self {
        Self::from_iter([name])
    }
}

impl From<&String> for Names {
    fn from(name: &String) -> Self {
        Self::from_iter([name])
    }
}

impl<S: AsRef<str>, const N: usize> From<[S; N]> for Names {
    fn from(names: [S; N]) -> Self {
        Self::from_iter(names)
    }
}

impl<S: AsRef<str>> From<&[S]> for Names {
    fn from(names: &[S]) -> Self {
        Self::from_iter(names)
    }
}

impl<S: AsRef<str>> From<Vec<S>> for Names {
    fn from(names: Vec<S>) -> Self {
        Self::from_iter(names)
    }
}

impl Schema {
    /// The chosen tables, variables included: in the order listed, or else parents first.
    ///
    /// # Errors
    ///
    /// If a listed name is not a table's, or the pattern is invalid.
    pub fn find_tables(&self, names: impl Into<Names>) -> Result<Vec<&Table>> {
        names.into().find(self.tables(), Table::name, |name| self.table(name))
    }

    /// The chosen variables: in the order listed, or else parents first.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// let schema = db.schema();
    /// let variables = schema.find_variables(relata::Names::all())?;
    /// assert_eq!(Vec::from_iter(variables.iter().map(|table| table.name())), ["Age"]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a listed name is not a variable's, or the pattern is invalid.
    pub fn find_variables(&self, names: impl Into<Names>) -> Result<Vec<&Table>> {
        let variables = self.tables().filter(|table| table.is_variable());
        names.into().find(variables, Table::name, |name| match self.table(name)? {
            table if table.is_variable() => Ok(table),
            _ => Err(is_not(name, "a variable")),
        })
    }

    /// The chosen views: in the order listed, or else as they were declared.
    ///
    /// # Errors
    ///
    /// If a listed name is not a view's, or the pattern is invalid.
    pub fn find_views(&self, names: impl Into<Names>) -> Result<Vec<&View>> {
        names.into().find(self.views(), View::name, |name| match self.resolve(name)? {
            Relation::View(view) => Ok(view),
            Relation::Table(_) => Err(is_not(name, "a view")),
        })
    }

    /// The chosen chains of runs with their collections: in the order listed, or else by name.
    ///
    /// # Errors
    ///
    /// If a listed name is not a chain's, or the pattern is invalid.
    pub fn find_chains(&self, names: impl Into<Names>) -> Result<Vec<(&str, &[Collection])>> {
        let chosen = names.into().select("chain", self.chains().map(|(name, _)| name).collect())?;
        Ok(chosen.into_iter().filter_map(|name| Some((name, self.chain(name)?))).collect())
    }
}

fn is_not(name: &str, kind: &str) -> Error {
    Error::new(ErrorKind::Operand, format!("'{name}' is not {kind}")).about(name)
}
