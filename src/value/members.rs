//! Rewriting part of a JSON object, and leaving the rest as it is written.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::json;
use serde_json::value::RawValue;

/// Replaces the values in the JSON object `text` for which `rewrite` gives another.
pub(crate) fn rewrite_members(
    text: &str,
    rewrite: impl Fn(usize, &str, &str) -> Option<String>,
) -> Option<String> {
    let Members(members) = serde_json::from_str(text).ok()?;
    let values = members.iter().enumerate().map(|(at, (name, value))| rewrite(at, name, value));
    let values: Vec<Option<String>> = values.collect();
    let members = members.into_iter().zip(&values);
    let members = members.map(|((name, old), new)| (name, new.as_deref().unwrap_or(old)));
    Some(Members(members.collect()).to_string())
}

/// The names and the unparsed values of a JSON object. A map would lose their order, and the second
/// of two readings of one variable.
pub(crate) struct Members<'a>(pub(crate) Vec<(String, &'a str)>);

impl<'a> Members<'a> {
    pub(crate) fn get(&self, wanted: &str) -> Option<&'a str> {
        self.0.iter().find(|(name, _)| name == wanted).map(|(_, value)| *value)
    }
}

impl fmt::Display for Members<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("{")?;
        for (index, (name, value)) in self.0.iter().enumerate() {
            write!(f, "{}{}:{value}", if index == 0 { "" } else { "," }, json!(name))?;
        }
        f.write_str("}")
    }
}

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((name, value)) = map.next_entry::<String, &RawValue>()? {
            self.0.push((name, value.get()));
        }
        Ok(self)
    }
}
