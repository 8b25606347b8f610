//! Reads numbers as people write them, with either decimal mark and with grouped digits.

use crate::files::DecimalMark;

/// The characters that can group digits, whichever the decimal mark is.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'];

/// Writes `text` to `out` in the canonical spelling. Returns `None` if it is no number with the
/// decimal mark `mark`.
pub(super) fn canonicalize(text: &str, mark: DecimalMark, out: &mut String) -> Option<()> {
    let (point, grouper) = match mark {
        DecimalMark::Point => ('.', ','),
        DecimalMark::Comma => (',', '.'),
    };
    let (negative, text) = unsigned(text);
    let (mantissa, exponent) = text.split_at(text.find(['e', 'E']).unwrap_or(text.len()));
    let (whole, fraction) = mantissa.split_once(point).unwrap_or((mantissa, ""));
    let separates = |character: char| character == grouper || SPACERS.contains(&character);
    let is_grouped = whole.contains(separates);
    if (whole.is_empty() && fraction.is_empty())
        || !is_digits(fraction)
        || !(if is_grouped {
            exponent.is_empty() && are_groups(whole.split(separates))
        } else {
            is_digits(whole)
        })
    {
        return None;
    }
    out.clear();
    out.extend(negative.then_some('-'));
    out.extend(whole.chars().filter(char::is_ascii_digit));
    out.extend((!fraction.is_empty()).then_some('.'));
    out.extend([fraction, exponent]);
    (exponent.is_empty() || exponent[1..].parse::<i32>().is_ok()).then_some(())
}

/// Removes the sign, and returns whether it was a minus. A Unicode minus, a trailing minus and an
/// accountant's parentheses count too.
fn unsigned(text: &str) -> (bool, &str) {
    let negated = text
        .strip_prefix(['-', '−'])
        .or_else(|| text.strip_suffix('-'))
        .or_else(|| text.strip_prefix('(')?.strip_suffix(')'));
    (negated.is_some(), negated.or_else(|| text.strip_prefix('+')).unwrap_or(text))
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether digits are grouped as in `1,234,567`, or as in India's `12,34,567`.
fn are_groups<'a>(mut groups: impl DoubleEndedIterator<Item = &'a str> + Clone) -> bool {
    let (Some(first), Some(last)) = (groups.next(), groups.next_back()) else { return false };
    let all_of = |length| groups.clone().all(|group| group.len() == length && is_digits(group));
    is_digits(first)
        && !first.starts_with('0')
        && is_digits(last)
        && last.len() == 3
        && ((1..=3).contains(&first.len()) && all_of(3)
            || (1..=2).contains(&first.len()) && all_of(2))
}
