//! [`Key`], a set of named values that serves as a primary key or as a row.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Name, Value};

/// Values under attribute names: a key or a row. As a condition, all of them must be equal.
///
/// Two keys are equal if they give the same values to the same names, in any order.
///
/// ```
/// # use relata::prelude::*;
/// let key = Key::from_iter([("bird", 1), ("song", 2)]);
/// assert_eq!(key, key! {song: 2, bird: 1});
/// ```
#[derive(Clone, Default)]
pub struct Key {
    /// The attribute names. All the keys of one result share this list.
    pub(crate) names: Arc<[Name]>,
    pub(crate) values: Vec<Value>,
    /// Whether the key was fetched from a database. If so, a name that the restricted expression
    /// lacks is not reported as a typo.
    pub(crate) fetched: bool,
}

/// Builds a [`Key`] from names, bare or quoted, and values.
///
/// ```
/// let key = relata::key! {subject: 1, "odd name": "L"};
/// assert_eq!(key.to_string(), "{subject: 1, odd name: 'L'}");
/// ```
#[macro_export]
macro_rules! key {
    (@name $name:ident) => { ::core::stringify!($name).trim_start_matches("r#") };
    (@name $name:literal) => { $name };
    ($($name:tt : $value:expr),* $(,)?) => {
        $crate::Key::new()$(.with($crate::key!(@name $name), $value))*
    };
}

impl Key {
    /// Marks the key as one that came from a database. As a condition, it may then have names that
    /// the operand lacks, since they are no typos.
    #[must_use]
    #[doc(hidden)]
    pub fn fetched(self) -> Self {
        Self { fetched: true, ..self }
    }

    /// A key with no attributes.
    pub fn new() -> Self {
        Self::default()
    }

    /// This key with `name` set to `value`, in place of any value that it had.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// let first = key! {bird: 1}.with("song", 1);
    /// assert_eq!(first.with("song", 2), key! {bird: 1, song: 2});
    /// ```
    #[must_use]
    pub fn with(mut self, name: impl AsRef<str>, value: impl Into<Value>) -> Self {
        let name = name.as_ref();
        match self.position(name) {
            Some(position) => self.values[position] = value.into(),
            None => {
                self.names = self.names.iter().cloned().chain([name.into()]).collect();
                self.values.push(value.into());
                // The new name was typed by hand, so it can be a typo.
                self.fetched = false;
            }
        }
        self
    }

    /// The value of this name.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// let key = key! {bird: 1};
    /// assert_eq!(key.get("bird"), Some(&Value::Int(1)));
    /// assert_eq!(key.get("song"), None);
    /// ```
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.position(name).map(|position| &self.values[position])
    }

    /// The names and their values, in order.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// let key = key! {bird: 1, side: "L"};
    /// let pairs = key.iter().map(|(name, value)| format!("{name} = {value}"));
    /// assert_eq!(Vec::from_iter(pairs), ["bird = 1", "side = 'L'"]);
    /// ```
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.names.iter().map(AsRef::as_ref).zip(&self.values)
    }

    /// The number of attributes.
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether it has no attributes.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// The key of the first `count` attributes.
    pub(crate) fn leading(&self, count: usize) -> Self {
        self.iter().take(count).collect()
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|own| **own == *name)
    }
}

/// A name that comes again replaces the earlier value.
impl<N: AsRef<str>, V: Into<Value>> FromIterator<(N, V)> for Key {
    fn from_iter<I: IntoIterator<Item = (N, V)>>(pairs: I) -> Self {
        let (mut names, mut values) = (Vec::new(), Vec::new());
        let mut positions = FxHashMap::default();
        for (name, value) in pairs {
            let name = Name::from(name.as_ref());
            let position = *positions.entry(name.clone()).or_insert(names.len());
            if position == names.len() {
                names.push(name);
                values.push(value.into());
            } else {
                values[position] = value.into();
            }
        }
        Self { names: names.into(), values, fetched: false }
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        if self.names == other.names {
            return are_all_equal(&self.values, &other.values);
        }
        let is_shared = |(name, own)| other.get(name).is_some_and(|theirs| are_equal(own, theirs));
        self.len() == other.len() && self.iter().all(is_shared)
    }
}

impl Eq for Key {}

/// Compares as queries do, where NaN equals NaN.
fn are_equal(one: &Value, other: &Value) -> bool {
    match (one, other) {
        (Value::Float(one), Value::Float(other)) if one.is_nan() => other.is_nan(),
        (Value::List(one), Value::List(other)) => are_all_equal(one, other),
        (Value::Object(_), _) => one.is_identical(other),
        _ => one == other,
    }
}

fn are_all_equal(one: &[Value], other: &[Value]) -> bool {
    one.len() == other.len() && one.iter().zip(other).all(|(one, other)| are_equal(one, other))
}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let mut pairs: Vec<_> = self.iter().collect();
        pairs.sort_unstable_by_key(|&(name, _)| name);
        for (name, value) in pairs {
            name.hash(state);
            // Adding zero turns `-0.0` into `0.0`, which it equals.
            value.hash_with(state, |number| number + 0.0);
        }
    }
}

/// `{subject: 1, side: 'L'}`.
impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("{")?;
        for (index, (name, value)) in self.iter().enumerate() {
            let comma = if index == 0 { "" } else { ", " };
            write!(f, "{comma}{name}: {value}")?;
        }
        f.write_str("}")
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
