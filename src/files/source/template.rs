//! The parts of a path template, and how a name in a folder matches one.

use crate::error::{Error, ErrorKind, Result};

/// How many ways of dividing a name are tried before it is called ambiguous.
const MAX_STEPS: usize = 100_000;
/// A pattern needs this many letters and digits before a name with one slip still resembles it.
const MIN_LETTERS_FOR_SLIP: usize = 5;

/// What stands between two slashes of a template.
#[derive(Clone)]
pub(super) enum Component {
    /// `**`: any number of folders.
    AnyDepth,
    Pattern(Pattern),
}

#[derive(Clone)]
pub(super) struct Pattern(Vec<Part>);

#[derive(Clone, PartialEq, Eq)]
enum Part {
    Literal(String),
    /// `*`: any text.
    Any,
    /// `{name}`: some text, which becomes the value of an attribute.
    Name(String),
}

/// The value that each name of a pattern has.
pub(super) type Values = Vec<(String, String)>;

pub(super) fn is_pattern(text: &str) -> bool {
    text.contains(['*', '{'])
}

impl Component {
    pub(super) fn parse(text: &str) -> Result<Self> {
        if text == "**" {
            return Ok(Self::AnyDepth);
        }
        let (mut parts, mut rest) = (Vec::new(), text);
        while !rest.is_empty() {
            let (part, after) = if rest.starts_with('*') {
                (Part::Any, rest.trim_start_matches('*'))
            } else if let Some(inside) = rest.strip_prefix('{') {
                let named = inside
                    .split_once('}')
                    .filter(|(name, _)| !name.is_empty() && !is_pattern(name));
                let (name, after) =
                    named.ok_or_else(|| faulty(text, "a '{' needs a name and a '}' after it"))?;
                (Part::Name(name.to_owned()), after)
            } else {
                let (literal, after) = rest.split_at(rest.find(['*', '{']).unwrap_or(rest.len()));
                (Part::Literal(literal.to_owned()), after)
            };
            if !matches!(part, Part::Literal(_))
                && matches!(parts.last(), Some(Part::Any | Part::Name(_)))
            {
                return Err(faulty(
                    text,
                    "nothing shows where a name ends, if another or a '*' adjoins it",
                ));
            }
            parts.push(part);
            rest = after;
        }
        Ok(Self::Pattern(Pattern(parts)))
    }
}

fn faulty(text: &str, fault: &str) -> Error {
    Error::new(ErrorKind::Syntax, format!("in '{text}', {fault}"))
}

impl Pattern {
    /// The only name that matches, if there is nothing to choose.
    pub(super) fn literal(&self) -> Option<&str> {
        if let [Part::Literal(text)] = &self.0[..] { Some(text) } else { None }
    }

    /// Whether the pattern can match the files that systems and spreadsheets keep for themselves.
    pub(super) fn admits(&self, name: &str) -> bool {
        let is_asked =
            |start| matches!(self.0.first(), Some(Part::Literal(text)) if text.starts_with(start));
        [".", "~$"].into_iter().all(|start| !name.starts_with(start) || is_asked(start))
    }

    /// Every way in which `name` matches, with the shortest values first.
    pub(super) fn readings(&self, name: &str) -> Result<Vec<Values>> {
        let (mut readings, mut steps) = (Vec::new(), 0);
        divide(&self.0, name, &mut Vec::new(), &mut readings, &mut steps);
        if steps > MAX_STEPS {
            let message = format!("the template can divide '{name}' in too many ways");
            return Err(Error::new(ErrorKind::Ambiguous, message));
        }
        readings.sort_by_cached_key(|values| (length(values), values.clone()));
        readings.dedup();
        Ok(readings)
    }

    /// Whether `name` would match but for letter case, punctuation, one slip, or something added at
    /// its end. Extensions are not compared.
    pub(super) fn resembles(&self, name: &str) -> bool {
        let letters = |text: &str| -> Vec<char> {
            text.chars().filter(|it| it.is_alphanumeric()).flat_map(char::to_lowercase).collect()
        };
        let wanted = self.0.iter().enumerate().flat_map(|(at, part)| match part {
            Part::Literal(text) if at + 1 == self.0.len() => {
                letters(text.split('.').next().unwrap_or(text)).into_iter().map(Some).collect()
            }
            Part::Literal(text) => letters(text).into_iter().map(Some).collect(),
            _ => vec![None],
        });
        let (wanted, name): (Vec<Option<char>>, _) = (wanted.collect(), letters(name));
        // This is the usual table of edit distances, in which a wildcard takes any text for free.
        let mut slips = Vec::from_iter(0..=name.len());
        for letter in &wanted {
            let mut diagonal = slips[0];
            slips[0] += usize::from(letter.is_some());
            for at in 1..=name.len() {
                let best = match letter {
                    None => slips[at].min(slips[at - 1]),
                    Some(letter) => (diagonal + usize::from(*letter != name[at - 1]))
                        .min(slips[at].min(slips[at - 1]) + 1),
                };
                diagonal = std::mem::replace(&mut slips[at], best);
            }
        }
        let allowed = usize::from(wanted.iter().flatten().count() >= MIN_LETTERS_FOR_SLIP);
        slips.iter().any(|&count| count <= allowed)
    }
}

/// How much of a name the values take.
pub(super) fn length(values: &Values) -> usize {
    values.iter().map(|(_, value)| value.len()).sum()
}

fn divide(
    parts: &[Part],
    text: &str,
    taken: &mut Values,
    readings: &mut Vec<Values>,
    steps: &mut usize,
) {
    *steps += 1;
    match parts.split_first() {
        _ if *steps > MAX_STEPS => {}
        None => readings.extend(text.is_empty().then(|| taken.clone())),
        Some((Part::Literal(literal), rest)) => {
            if let Some(after) = text.strip_prefix(literal.as_str()) {
                divide(rest, after, taken, readings, steps);
            }
        }
        Some((part, rest)) => {
            let goes_on = |&end: &usize| match rest.first() {
                Some(Part::Literal(next)) => {
                    text.is_char_boundary(end) && text[end..].starts_with(next.as_str())
                }
                _ => end == text.len(),
            };
            for end in (usize::from(*part != Part::Any)..=text.len()).filter(goes_on) {
                let before = taken.len();
                if let Part::Name(name) = part {
                    taken.push((name.clone(), text[..end].to_owned()));
                }
                divide(rest, &text[end..], taken, readings, steps);
                taken.truncate(before);
            }
        }
    }
}
