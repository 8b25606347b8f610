//! RE2's patterns as PostgreSQL's.
//!
//! The two read much of their syntax differently, and the server's classes follow its locale. So a
//! pattern is taken apart, and written again with nothing but code points, ranges and counts.

use regex_syntax::ast::{self, Ast, ClassPerl, ClassPerlKind, ClassSetItem};
use regex_syntax::hir::{Class, Hir, HirKind, Look, Repetition};

use crate::error::{Error, ErrorKind, Result};

/// The server's bound on a count.
const MOST_REPEATS: u32 = 255;
const WORD: &str = "[0-9A-Za-z_]";
const NOTHING: &str = "(?:(?=a)b)";

pub(super) fn anywhere(re2: &str) -> Result<String> {
    Ok(write(&read(re2)?, Groups::Plain))
}

pub(super) fn whole(re2: &str) -> Result<String> {
    Ok(format!("^(?:{})$", anywhere(re2)?))
}

/// With the whole match as a group before the pattern's own.
pub(super) fn capturing(re2: &str) -> Result<String> {
    let pattern = read(re2)?;
    if !first_is_longest(&pattern) && !has_one_match(&pattern) {
        let message = format!(
            "regexp_extract cannot use the pattern '{re2}' on PostgreSQL, \
             which takes the longest match where RE2 takes the first"
        );
        return Err(Error::new(ErrorKind::Unsupported, message).about("regexp_extract").with_hint(
            "repeat single characters or classes, greedily, and give alternatives one length",
        ));
    }
    Ok(format!("({})", write(&pattern, Groups::Capturing)))
}

fn read(re2: &str) -> Result<Hir> {
    let invalid = |cause: String| Error::new(ErrorKind::Syntax, cause);
    let tree = ast::parse::Parser::new().parse(re2).map_err(|error| invalid(error.to_string()))?;
    let Ok(in_ascii) = ast::visit(&tree, AsciiClasses { re2, copied: 0, out: String::new() });
    regex_syntax::parse(&in_ascii).map_err(|error| invalid(error.to_string()))
}

/// Spells out `\d`, `\s` and `\w`, which to RE2 are ASCII.
struct AsciiClasses<'a> {
    re2: &'a str,
    copied: usize,
    out: String,
}

impl AsciiClasses<'_> {
    fn replace(&mut self, class: &ClassPerl) {
        let members = match class.kind {
            ClassPerlKind::Digit => "0-9",
            ClassPerlKind::Space => r"\t\n\f\r ",
            ClassPerlKind::Word => "0-9A-Za-z_",
        };
        let before = &self.re2[self.copied..class.span.start.offset];
        self.out.extend([before, if class.negated { "[^" } else { "[" }, members, "]"]);
        self.copied = class.span.end.offset;
    }
}

impl ast::Visitor for AsciiClasses<'_> {
    type Output = String;
    type Err = std::convert::Infallible;

    fn finish(self) -> Result<String, Self::Err> {
        Ok(self.out + &self.re2[self.copied..])
    }

    fn visit_pre(&mut self, tree: &Ast) -> Result<(), Self::Err> {
        if let Ast::ClassPerl(class) = tree {
            self.replace(class);
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Self::Err> {
        if let ClassSetItem::Perl(class) = item {
            self.replace(class);
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Groups {
    Plain,
    Capturing,
}

fn write(pattern: &Hir, groups: Groups) -> String {
    let each = |parts: &[Hir]| parts.iter().map(|part| write(part, groups)).collect::<Vec<_>>();
    match pattern.kind() {
        HirKind::Empty => "(?:)".to_owned(),
        HirKind::Literal(bytes) => String::from_utf8_lossy(&bytes.0).chars().map(letter).collect(),
        HirKind::Class(Class::Unicode(class)) => {
            let ranges = class.iter().map(|range| match (range.start(), range.end()) {
                (first, last) if first == last => letter(first),
                (first, last) => format!("{}-{}", letter(first), letter(last)),
            });
            format!("[{}]", ranges.collect::<String>())
        }
        // Only the class with no members is one of bytes.
        HirKind::Class(Class::Bytes(_)) => NOTHING.to_owned(),
        HirKind::Look(look) => assertion(*look),
        HirKind::Repetition(repetition) => repeated(repetition, &write(&repetition.sub, groups)),
        HirKind::Capture(group) if groups == Groups::Capturing => {
            format!("({})", write(&group.sub, groups))
        }
        HirKind::Capture(group) => write(&group.sub, groups),
        HirKind::Concat(parts) => each(parts).concat(),
        HirKind::Alternation(parts) => format!("(?:{})", each(parts).join("|")),
    }
}

fn letter(letter: char) -> String {
    match u32::from(letter) {
        _ if letter.is_ascii_alphanumeric() || letter == '_' => letter.to_string(),
        code @ ..0x1_0000 => format!("\\u{code:04x}"),
        code => format!("\\U{code:08x}"),
    }
}

fn assertion(look: Look) -> String {
    match look {
        Look::Start => "^".to_owned(),
        Look::End => "$".to_owned(),
        Look::StartLF => r"(?<![^\n])".to_owned(),
        Look::EndLF => r"(?![^\n])".to_owned(),
        Look::WordUnicodeNegate => format!("(?:(?<={WORD})(?={WORD})|(?<!{WORD})(?!{WORD}))"),
        _ => format!("(?:(?<={WORD})(?!{WORD})|(?<!{WORD})(?={WORD}))"),
    }
}

/// A count past the server's bound becomes several.
fn repeated(repetition: &Repetition, body: &str) -> String {
    let (mut least, mut most, mut out) = (repetition.min, repetition.max, String::new());
    while most.unwrap_or(least) > MOST_REPEATS {
        out += &format!("(?:{body}){{{},{MOST_REPEATS}}}", least.min(MOST_REPEATS));
        least = least.saturating_sub(MOST_REPEATS);
        most = most.map(|most| most - MOST_REPEATS);
    }
    let most = most.map_or(String::new(), |most| most.to_string());
    format!("{out}(?:{body}){{{least},{most}}}")
}

/// Whether it is a row of greedy repetitions of one character and of parts of a fixed length. A
/// match that is ahead of another then stays ahead, so the first that RE2 finds is the longest.
fn first_is_longest(pattern: &Hir) -> bool {
    match pattern.kind() {
        HirKind::Concat(parts) => parts.iter().all(first_is_longest),
        HirKind::Capture(group) => first_is_longest(&group.sub),
        _ if pattern.properties().explicit_captures_len() > 0 => false,
        HirKind::Repetition(Repetition { greedy: true, sub, .. }) if length(sub) == Some(1) => true,
        _ => length(pattern).is_some(),
    }
}

/// Whether it starts with a choice of words of which none begins another, and goes on plainly.
fn has_one_match(pattern: &Hir) -> bool {
    match pattern.kind() {
        HirKind::Capture(group) => has_one_match(&group.sub),
        HirKind::Concat(parts) => {
            let mut open = parts.iter().skip_while(|part| length(part).is_some());
            open.next().is_some_and(has_one_match) && open.all(first_is_longest)
        }
        HirKind::Alternation(parts) => {
            let words = parts.iter().map(|part| match part.kind() {
                HirKind::Literal(word) => Some(&*word.0),
                _ => None,
            });
            words.collect::<Option<Vec<_>>>().is_some_and(|mut words| {
                words.sort_unstable();
                words.windows(2).all(|pair| !pair[1].starts_with(pair[0]))
            })
        }
        _ => false,
    }
}

/// How many characters it matches, if that is always the same and no choice holds a group.
fn length(pattern: &Hir) -> Option<usize> {
    let has_groups = pattern.properties().explicit_captures_len() > 0;
    match pattern.kind() {
        HirKind::Empty | HirKind::Look(_) => Some(0),
        HirKind::Literal(bytes) => Some(String::from_utf8_lossy(&bytes.0).chars().count()),
        HirKind::Class(_) => Some(1),
        HirKind::Capture(group) => length(&group.sub),
        HirKind::Concat(parts) => parts.iter().map(length).sum(),
        _ if has_groups => None,
        HirKind::Repetition(Repetition { min, max, sub, .. }) => {
            length(sub).filter(|_| *max == Some(*min)).map(|each| each * *min as usize)
        }
        HirKind::Alternation(parts) => {
            parts.iter().map(length).reduce(|a, b| a.filter(|_| a == b))?
        }
    }
}
