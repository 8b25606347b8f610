//! Completes commands, tables, attributes and methods, and tells when an entry is whole.

use std::collections::BTreeSet;

use relata::{Heading, Table};
use rustyline::completion::Completer;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Helper};

use super::lexer::{Open, is_complete, is_word_character};
use super::session::{COMMANDS, Session};
use crate::text::printable;

const METHODS: [&str; 22] = [
    "aggr(",
    "at(",
    "between(",
    "collections(",
    "extend(",
    "failures()",
    "gather(",
    "history()",
    "join(",
    "pivot(",
    "proj(",
    "provenance()",
    "restrict(",
    "stale()",
    "trace()",
    "unnest(",
    "unpivot(",
    "version(",
    "versions()",
    "via(",
    "where(",
    "window(",
];
const KEYWORDS: [&str; 5] = ["asof=", "index=", "order_by=", "per=", "rows="];
const FUNCTIONS: [&str; 5] = ["AndList(", "Not(", "Top(", "U(", "col("];

impl Completer for Session {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let (before, word) = split_last(&line[..cursor], is_word_character);
        let mut candidates = self.candidates(before, line);
        candidates.retain(|name| name.starts_with(word) && printable(name) == *name);
        Ok((before.len(), candidates.into_iter().collect()))
    }
}

impl Session {
    /// The words that could follow the text `before`.
    fn candidates(&self, before: &str, line: &str) -> BTreeSet<String> {
        if before.trim_start() == "." {
            return COMMANDS.iter().map(|[name, ..]| name[1..].to_owned()).collect();
        }
        if Open::at_end_of(before).is_in_string() {
            return self.attributes(line);
        }
        let schema = self.schema();
        let tables = schema.tables().map(Table::name).chain(schema.views().map(|view| view.name()));
        if !before.ends_with('.') {
            let segments = tables.flat_map(|name| name.split('.'));
            let starts_argument = before.trim_end().ends_with(['(', ',']);
            let keywords = KEYWORDS.into_iter().filter(|_| starts_argument);
            let words = segments.chain(self.names()).chain(FUNCTIONS).chain(keywords);
            return words.map(str::to_owned).collect();
        }
        // After `ephys.` or `Session.` comes a member of that namespace or master, or a method.
        let (_, outer) = split_last(&before[..before.len() - 1], is_word_character);
        let inner = tables.filter_map(|name| name.split('.').skip_while(|at| *at != outer).nth(1));
        inner.chain(METHODS).map(str::to_owned).collect()
    }

    /// The attributes of the tables and defined names on the line, or of all tables if it has none.
    fn attributes(&self, line: &str) -> BTreeSet<String> {
        let schema = self.schema();
        let words: BTreeSet<&str> = line.split(|next| !is_word_character(next)).collect();
        let queries = words.into_iter().filter_map(|word| self.parse(word).ok());
        let mut headings: Vec<Heading> = queries.filter_map(|q| q.heading(&schema).ok()).collect();
        if headings.is_empty() {
            headings.extend(schema.tables().map(|table| table.heading().clone()));
        }
        headings.iter().flat_map(Heading::names).map(str::to_owned).collect()
    }
}

/// Splits `text` before the trailing characters that pass `test`.
fn split_last(text: &str, test: fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.trim_end_matches(test).len())
}

impl Validator for Session {
    fn validate(&self, context: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        // An empty line ends the entry anyway, so that the parser can point at a forgotten bracket.
        if is_complete(context.input()) || context.input().ends_with('\n') {
            Ok(ValidationResult::Valid(None))
        } else {
            Ok(ValidationResult::Incomplete)
        }
    }
}

impl Hinter for Session {
    type Hint = String;
}

impl Highlighter for Session {}

impl Helper for Session {}

#[cfg(test)]
mod tests {
    use relata::{Database, ParseOptions};

    use super::Session;

    #[test]
    fn methods_keywords_tables_and_attributes_are_offered_in_their_places() {
        let database = Database::open(":memory:").unwrap();
        database.declare("@manual Trial\ntrial : int32").unwrap();
        let session = Session::new(database, ParseOptions::new(), Default::default());
        let offers = |before: &str, word| session.candidates(before, before).contains(word);
        for method in ["window(", "gather(", "at(", "pivot(", "unpivot(", "unnest("] {
            assert!(offers("Trial.", method) && !offers("Trial & ", method), "{method}");
        }
        assert!(offers("Trial & Top(1, ", "per=") && !offers("Trial & ", "per="));
        assert!(offers("Trial.window(per=", "Trial") && offers("Trial.pivot('", "trial"));
    }
}
