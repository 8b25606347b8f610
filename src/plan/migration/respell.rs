//! Finds the text that says under new names what a stored query said under the old ones.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use heck::ToLowerCamelCase;
use rustc_hash::FxHashSet;

use super::likeness::Original;
use crate::error::Result;
use crate::plan::Plan;
use crate::plan::filter::snake_case;
use crate::schema::Revision;

/// How many texts are tried for one query before it is given up.
const MAX_TRIALS: usize = 4000;

/// Every way in which a query can spell a name that changes, with what each might become.
pub(super) struct Respeller<'a> {
    revision: &'a Revision,
    spellings: BTreeMap<String, Vec<String>>,
}

/// A stretch of a text that may be a changed name.
struct Mention<'a> {
    span: Range<usize>,
    replacements: &'a [String],
}

/// For each mention, 0 to keep it, or the number of a replacement from 1.
type Choices = Vec<usize>;

impl<'a> Respeller<'a> {
    pub(super) fn new(revision: &'a Revision) -> Self {
        let mut this = Self { revision, spellings: BTreeMap::new() };
        for (table, old, new) in revision.renaming.attributes() {
            let role = |name: &'a str| name.strip_suffix("_id").unwrap_or(name);
            this.add_word(old, new);
            this.add_word(role(old), role(new));
            // Only an attribute called `value` can go without being named.
            if old == "value" {
                let renamed = revision.renaming.relation(&table.into()).clone();
                for (old, renamed) in endings(table).zip(endings(&renamed)) {
                    this.add(old, format!("{renamed}[{}]", serde_json::json!(new)));
                }
            }
        }
        for (old, new) in revision.renaming.relations() {
            let quoted: Vec<String> = new.split('.').map(|name| format!("`{name}`")).collect();
            for (own, other) in endings(old).zip(endings(new)) {
                this.add_word(own, other);
                this.add_word(&snake_case(own), &snake_case(other));
            }
            for own in endings(old) {
                this.add(own, new.to_owned());
                this.add(own, quoted.join("."));
            }
        }
        this
    }

    fn add_word(&mut self, old: &str, new: &str) {
        self.add(old, new.to_owned());
        self.add(&old.to_lower_camel_case(), new.to_lower_camel_case());
        let plural = old.strip_suffix('y').map(|stem| format!("{stem}ies"));
        for plural in plural.into_iter().chain([format!("{old}s"), format!("{old}es")]) {
            self.add(&plural, format!("{new}s"));
        }
        self.add(old, format!("`{new}`"));
    }

    fn add(&mut self, old: &str, new: String) {
        if !old.is_empty() && old != new {
            let known = self.spellings.entry(old.to_owned()).or_default();
            if !known.contains(&new) {
                known.push(new);
            }
        }
    }

    /// The text whose plan under the new names, which `plan` makes, is like `old`, with that plan.
    /// A mention stays as it is if it can, unless the text after it satisfies `prefers_new`.
    pub(super) fn respell(
        &self,
        text: &str,
        old: &Plan,
        plan: impl Fn(&str) -> Result<Plan>,
        prefers_new: fn(&str) -> bool,
    ) -> Option<(String, Plan)> {
        if self.spellings.is_empty() {
            return plan(text).ok().map(|plan| (text.to_owned(), plan));
        }
        let (mentions, original) = (self.mentions(text), Original::new(old, self.revision));
        if self.names_in_raw_sql(old) {
            return None;
        }
        let planned = |choices: &Choices| {
            let text = spelt(text, &mentions, choices);
            plan(&text).ok().filter(|plan| original.is_like(plan)).map(|plan| (text, plan))
        };
        let (mut choices, mut found) = search(&mentions, planned)?;
        for (index, mention) in mentions.iter().enumerate() {
            let mut plainer = choices.clone();
            plainer[index] = usize::from(prefers_new(&text[mention.span.end..]));
            if let Some(also) = (plainer != choices).then(|| planned(&plainer)).flatten() {
                (choices, found) = (plainer, also);
            }
        }
        Some(found)
    }

    /// Whether trusted SQL seems to name a renamed attribute. Only the engine knows what it means.
    fn names_in_raw_sql(&self, plan: &Plan) -> bool {
        let renamed = self.revision.renaming.attributes();
        plan.raw_texts().iter().map(|sql| sql.to_lowercase()).any(|sql| {
            renamed.iter().any(|(_, old, _)| {
                let is_inside = |next: char| next.is_alphanumeric() || next == '_';
                sql.match_indices(&old.to_lowercase()).any(|(at, word)| {
                    !sql[..at].ends_with(is_inside)
                        && !sql[at + word.len()..].starts_with(is_inside)
                })
            })
        })
    }

    /// An underscore counts as the end of a word, since a filter puts its operator after one.
    fn mentions(&self, text: &str) -> Vec<Mention<'_>> {
        let (mut mentions, mut end) = (Vec::new(), 0);
        for (start, _) in text.char_indices() {
            if start < end || text[..start].ends_with(char::is_alphanumeric) {
                continue;
            }
            let here = self.spellings.iter().filter(|(old, _)| {
                let rest = text[start..].strip_prefix(old.as_str());
                rest.is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
            });
            if let Some((old, replacements)) = here.max_by_key(|(old, _)| old.len()) {
                end = start + old.len();
                mentions.push(Mention { span: start..end, replacements });
            }
        }
        mentions
    }
}

/// `Shank`, `Probe.Shank` and `ephys.Probe.Shank`, for the last of these.
fn endings(name: &str) -> impl Iterator<Item = &str> {
    name.rmatch_indices('.').map(|(dot, _)| &name[dot + 1..]).chain([name])
}

/// Tries keeping all mentions and replacing all, and then whatever differs least from those.
fn search<T>(
    mentions: &[Mention<'_>],
    trial: impl Fn(&Choices) -> Option<T>,
) -> Option<(Choices, T)> {
    let most = mentions.iter().map(|mention| mention.replacements.len()).max().unwrap_or(0);
    let all = |choice: usize| -> Choices {
        mentions.iter().map(|it| if choice > it.replacements.len() { 1 } else { choice }).collect()
    };
    let mut waiting: VecDeque<Choices> = (0..=most).map(all).collect();
    let mut seen: FxHashSet<Choices> = waiting.iter().cloned().collect();
    while let Some(choices) = waiting.pop_front() {
        if let Some(found) = trial(&choices) {
            return Some((choices, found));
        }
        for (index, mention) in mentions.iter().enumerate() {
            for choice in 0..=mention.replacements.len() {
                let mut next = choices.clone();
                next[index] = choice;
                if seen.len() < MAX_TRIALS && seen.insert(next.clone()) {
                    waiting.push_back(next);
                }
            }
        }
    }
    None
}

fn spelt(text: &str, mentions: &[Mention<'_>], choices: &[usize]) -> String {
    let (mut spelt, mut end) = (String::new(), 0);
    for (mention, choice) in mentions.iter().zip(choices) {
        if let Some(index) = choice.checked_sub(1) {
            spelt.extend([&text[end..mention.span.start], &mention.replacements[index]]);
            end = mention.span.end;
        }
    }
    spelt + &text[end..]
}
