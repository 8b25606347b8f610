//! Turns the names of a schema into Rust identifiers that are legal, distinct and free of lints.
//!
//! They are ASCII, since rustc's lints on other letters can only be allowed for a whole crate.

use deunicode::deunicode;
use heck::{ToSnakeCase, ToUpperCamelCase};
use rustc_hash::FxHashSet;

/// The keywords that a raw identifier can spell.
const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum \
    extern false final fn for gen if impl in let loop macro match mod move mut override priv pub \
    ref return static struct trait true try type typeof unsafe unsized use virtual where while yield";

/// What a field cannot be called.
pub(super) const NO_FIELD: &str = "crate self super";

/// A module of one of these names would hide a crate, a primitive type or a family of attributes.
pub(super) const NO_MODULE: &str = "crate self super alloc core std relata serde typed generated diagnostic bool \
    char f32 f64 i8 i16 i32 i64 i128 isize str u8 u16 u32 u64 u128 usize";

/// Through `use module::*`, a constant of one of these names would hide what a program needs.
pub(super) const NO_CONSTANT: &str = "Self Err None Ok Some SCHEMA U";

/// The same for an enum. These are in the preludes of Rust and of relata.
pub(super) const NO_TYPE: &str = "Self AsMut AsRef Box Clone Copy Default Drop Eq Extend Fn From Future \
    Into Iterator Option Ord Result Send Sized String Sync Unpin Vec \
    Attrs Collection Cond Database Dialect Expr Key Rows Schema Top Value";

pub(super) const NO_VARIANT: &str = "Self ALL";

/// The identifiers that are taken in one scope.
pub(super) struct Scope(FxHashSet<String>);

impl Scope {
    pub(super) fn without(reserved: &str) -> Self {
        Self(reserved.split_whitespace().map(str::to_owned).collect())
    }

    pub(super) fn has(&self, identifier: &str) -> bool {
        self.0.contains(identifier)
    }

    /// Takes `wanted`, or else the first that is free of `wanted_`, `wanted2`, `wanted3` and so on.
    pub(super) fn take(&mut self, wanted: &str) -> String {
        let numbered = (2..).map(|number: usize| format!("{wanted}{number}"));
        let mut candidates = [wanted.to_owned(), format!("{wanted}_")].into_iter().chain(numbered);
        let free = candidates.find(|it| self.0.insert(it.clone())).unwrap_or_default();
        match KEYWORDS.split_whitespace().any(|keyword| keyword == free) {
            true => format!("r#{free}"),
            false => free,
        }
    }

    /// Takes an identifier for each name. A name that needs no change has the first choice, so that
    /// it never comes to mean its neighbour.
    pub(super) fn take_all(
        &mut self,
        names: &[&str],
        spell: impl Fn(&str) -> String,
    ) -> Vec<String> {
        let wanted: Vec<String> = names.iter().map(|name| spell(name)).collect();
        let mut order: Vec<usize> = (0..names.len()).collect();
        order.sort_by_key(|&at| (wanted[at] != names[at] || self.has(names[at]), names[at]));
        let mut taken = vec![String::new(); names.len()];
        order.into_iter().for_each(|at| taken[at] = self.take(&wanted[at]));
        taken
    }
}

pub(super) fn snake(name: &str) -> String {
    legal(deunicode(name).to_snake_case(), "unnamed")
}

pub(super) fn camel(name: &str) -> String {
    legal(deunicode(name).to_upper_camel_case(), "Unnamed")
}

/// A table keeps a name such as `EMG`. A part's name follows its master's.
pub(super) fn constant(name: &str) -> String {
    let is_fit = |word: &str| {
        word.starts_with(|it: char| it.is_ascii_uppercase())
            && word.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
    };
    name.split('.').map(|word| if is_fit(word) { word.to_owned() } else { camel(word) }).collect()
}

/// Signs are spelt out, since members such as `A+` and `A-` differ in nothing else.
pub(super) fn variant(member: &str) -> String {
    let mut words = member.to_owned();
    if let Some(rest) = words.strip_suffix('-') {
        words = format!("{rest} minus");
    }
    if let Some(rest) = words.strip_prefix('-') {
        words = format!("minus {rest}");
    }
    for (sign, word) in [("+", " plus "), ("<", " under "), (">", " over "), ("%", " percent ")] {
        words = words.replace(sign, word);
    }
    camel(&words)
}

fn legal(words: String, fallback: &str) -> String {
    match words.chars().next() {
        None => fallback.to_owned(),
        Some(first) if first.is_ascii_digit() => format!("_{words}"),
        Some(_) => words,
    }
}
