//! Translates regular expressions from RE2's syntax to PostgreSQL's and to Java's, which Spark
//! uses.
//!
//! Both read much of the syntax differently, and their classes follow a locale or a version of
//! Unicode. So a pattern is parsed, and written again with nothing but code points, ranges and
//! counts.

use regex_syntax::ast::{self, Ast, ClassPerl, ClassPerlKind, ClassSetItem};
use regex_syntax::hir::{Class, Hir, HirKind, Look, Repetition};

use crate::error::{Error, ErrorKind, Result};
use crate::plan::scalar::{Function, Op, Scalar};
use crate::value::Value;

const WORD: &str = "[0-9A-Za-z_]";
/// A pattern that never matches.
const NOTHING: &str = "(?:(?=a)b)";

/// How one library of regular expressions differs from the others.
pub(crate) struct Flavour {
    /// Writes a character by its code point.
    pub(crate) escape: fn(u32) -> String,
    /// Matches at the very end of the text, and nowhere else.
    pub(crate) end: &'static str,
    /// The greatest count that a repetition may have.
    pub(crate) max_repeats: u32,
    /// Whether a lazy repetition is written as one.
    pub(crate) keeps_lazy: bool,
}

/// The translated pattern of a call that has one, written for a search anywhere in the text. For
/// `regexp_extract`, the wanted part is its first group.
pub(crate) fn of_call(call: &Scalar, flavour: &'static Flavour) -> Result<Option<String>> {
    let literal = |index: usize| call.args().get(index).and_then(Scalar::as_literal);
    let (Op::Call(function), Some(Value::Text(re2))) = (call.op(), literal(1)) else {
        return Ok(None);
    };
    let write = |group| read(re2).map(|pattern| Writer { flavour, group }.write(&pattern));
    Ok(Some(match (function, literal(2)) {
        (Function::Finds, _) => write(None)?,
        (Function::Matches, _) => format!("^(?:{}){}", write(None)?, flavour.end),
        (Function::RegexpExtract, Some(Value::Int(0))) => format!("({})", write(None)?),
        // The empty group stands in for one that is repeated no times, and so is not written.
        (Function::RegexpExtract, Some(&Value::Int(group))) => write(Some(group as u32))? + "()",
        _ => return Ok(None),
    }))
}

/// Parses a pattern as RE2 would.
pub(crate) fn read(re2: &str) -> Result<Hir> {
    let invalid = |cause: String| Error::new(ErrorKind::Syntax, cause);
    let tree = ast::parse::Parser::new().parse(re2).map_err(|error| invalid(error.to_string()))?;
    let Ok(in_ascii) = ast::visit(&tree, AsciiClasses { re2, copied: 0, out: String::new() });
    regex_syntax::parse(&in_ascii).map_err(|error| invalid(error.to_string()))
}

/// Rewrites `\d`, `\s` and `\w` as explicit classes, since in RE2 they match only ASCII.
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

struct Writer {
    flavour: &'static Flavour,
    /// The only group that captures.
    group: Option<u32>,
}

impl Writer {
    fn write(&self, pattern: &Hir) -> String {
        let each = |parts: &[Hir]| parts.iter().map(|part| self.write(part)).collect::<Vec<_>>();
        let letter = |letter| self.flavour.letter(letter);
        match pattern.kind() {
            HirKind::Empty => "(?:)".to_owned(),
            HirKind::Literal(bytes) => {
                String::from_utf8_lossy(&bytes.0).chars().map(letter).collect()
            }
            HirKind::Class(Class::Unicode(class)) => {
                let ranges = class.iter().map(|range| match (range.start(), range.end()) {
                    (first, last) if first == last => letter(first),
                    (first, last) => format!("{}-{}", letter(first), letter(last)),
                });
                format!("[{}]", ranges.collect::<String>())
            }
            // The parser gives a class of bytes only for the class with no members.
            HirKind::Class(Class::Bytes(_)) => NOTHING.to_owned(),
            HirKind::Look(look) => self.flavour.assertion(*look),
            HirKind::Repetition(repetition) => self.repeated(repetition),
            HirKind::Capture(group) if self.group == Some(group.index) => {
                format!("({})", self.write(&group.sub))
            }
            HirKind::Capture(group) => self.write(&group.sub),
            HirKind::Concat(parts) => each(parts).concat(),
            HirKind::Alternation(parts) => format!("(?:{})", each(parts).join("|")),
        }
    }

    fn repeated(&self, repetition: &Repetition) -> String {
        let body = match repetition.sub.kind() {
            // Java repeats a group by recursion, which a long text would overflow.
            HirKind::Class(_) => self.write(&repetition.sub),
            _ => format!("(?:{})", self.write(&repetition.sub)),
        };
        let (mut least, mut most, mut out) = (repetition.min, repetition.max, String::new());
        let max = self.flavour.max_repeats;
        while most.unwrap_or(least) > max {
            out += &format!("{body}{{{},{max}}}", least.min(max));
            least = least.saturating_sub(max);
            most = most.map(|most| most - max);
        }
        let most = most.map_or(String::new(), |most| most.to_string());
        let lazily = if self.flavour.keeps_lazy && !repetition.greedy { "?" } else { "" };
        format!("{out}{body}{{{least},{most}}}{lazily}")
    }
}

impl Flavour {
    fn letter(&self, letter: char) -> String {
        match letter.is_ascii_alphanumeric() || letter == '_' {
            true => letter.to_string(),
            false => (self.escape)(letter.into()),
        }
    }

    fn assertion(&self, look: Look) -> String {
        match look {
            Look::Start => "^".to_owned(),
            Look::End => self.end.to_owned(),
            Look::StartLF => r"(?:^|(?<=\n))".to_owned(),
            Look::EndLF => r"(?![^\n])".to_owned(),
            Look::WordUnicodeNegate => format!("(?:(?<={WORD})(?={WORD})|(?<!{WORD})(?!{WORD}))"),
            _ => format!("(?:(?<={WORD})(?!{WORD})|(?<!{WORD})(?={WORD}))"),
        }
    }
}
