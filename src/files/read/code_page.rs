//! Decides whether text in a legacy code page, which nothing in the file names, can be read safely.
//!
//! `Müller` is the same bytes in every Latin code page of Windows, so it needs no guess. `Crème` in
//! one of them is `Crčme` in another, so there the user must say which it is.

use encoding_rs::{
    Encoding, GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1254,
};

use crate::error::{Advice, Argument, Error, ErrorKind, Result};

const LATIN: [&Encoding; 3] = [WINDOWS_1252, WINDOWS_1250, WINDOWS_1254];

/// Finds an encoding by its standard name, or by Python's name for it.
pub(super) fn named(label: &str) -> Result<&'static Encoding> {
    let standard = match label.to_ascii_lowercase().replace('_', "-").as_str() {
        "latin-1" => "latin1".to_owned(),
        "utf-8-sig" => "utf-8".to_owned(),
        "mac-roman" | "macroman" => "macintosh".to_owned(),
        "cp932" => "shift_jis".to_owned(),
        "cp936" => "gbk".to_owned(),
        "cp949" => "euc-kr".to_owned(),
        "cp950" => "big5".to_owned(),
        other => other.to_owned(),
    };
    let find = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    let usual = [
        "utf-8",
        "utf-16",
        "windows-1250",
        "windows-1251",
        "windows-1252",
        "macintosh",
        "gbk",
        "shift_jis",
    ];
    find(label).or_else(|| find(&standard)).ok_or_else(|| Error::unknown("encoding", label, usual))
}

/// The first byte whose meaning depends on the code page.
pub(super) fn first_doubt(bytes: &[u8]) -> Option<usize> {
    let shared: Vec<Option<char>> = (0x80..=0xff).map(shared_character).collect();
    let is_letter =
        |at: Option<usize>| at.and_then(|at| bytes.get(at)).is_some_and(u8::is_ascii_alphabetic);
    (0..bytes.len()).filter(|&at| !bytes[at].is_ascii()).find(|&at| {
        let (before, after) = (is_letter(at.checked_sub(1)), is_letter(Some(at + 1)));
        // A character that is out of place in Latin text is probably a letter of another script, or
        // of a DOS or Mac code page.
        match shared[usize::from(bytes[at] - 0x80)] {
            Some('µ' | '’' | '–' | '—' | '\u{a0}') => false,
            Some(letter) if letter.is_alphabetic() => bytes[at] < 0xc0 || !(before || after),
            Some(_) => before && after,
            None => true,
        }
    })
}

fn shared_character(byte: u8) -> Option<char> {
    let [first, rest @ ..] =
        LATIN.map(|page| page.decode_without_bom_handling(&[byte]).0.chars().next());
    first.filter(|first| !first.is_control() && rest.iter().all(|other| *other == Some(*first)))
}

/// Builds an error that shows the word around `bytes[at]` as each of the usual code pages reads it.
pub(super) fn ambiguous(bytes: &[u8], at: usize, line: u64) -> Error {
    let in_word = |byte: &&u8| !byte.is_ascii() || byte.is_ascii_alphanumeric();
    let start = at - bytes[..at].iter().rev().take(20).take_while(in_word).count();
    let end = at + bytes[at..].iter().take(20).take_while(in_word).count();
    let readings =
        [WINDOWS_1252, WINDOWS_1250, WINDOWS_1251, GBK, SHIFT_JIS].into_iter().filter_map(|page| {
            let word =
                page.decode_without_bom_handling_and_without_replacement(&bytes[start..end])?;
            Some(format!("\n'{word}' in {}", page.name().to_lowercase()))
        });
    let readings: String = readings.collect();
    let message =
        format!("line {line} is not UTF-8, and its code page is unclear. It could be{readings}");
    let hint =
        Advice::to_set("name the right one with", "encoding", &[Argument::Placeholder("LABEL")]);
    Error::new(ErrorKind::Ambiguous, message).with_hint(hint)
}
