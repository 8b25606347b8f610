//! Derives the names of tables and attributes from the names of files and columns.

/// `Step Length (m)` and `stepLengthM` become `step_length_m`.
pub(super) fn attribute(column: &str) -> String {
    let name = shortened(words(column).join("_"));
    if name.starts_with(char::is_alphabetic) {
        name
    } else {
        format!("column_{name}").trim_end_matches('_').to_owned()
    }
}

/// A different attribute for each column. Where only their signs tell two apart, as with `CD4+` and
/// `CD4-`, those are spelt out.
pub(super) fn attributes(columns: &[&str]) -> Vec<String> {
    let plain: Vec<String> = columns.iter().map(|column| attribute(column)).collect();
    let mut names: Vec<String> = Vec::new();
    for (column, name) in columns.iter().zip(&plain) {
        let is_shared = plain.iter().filter(|other| *other == name).count() > 1;
        let signed = || attribute(&column.replace('+', " plus ").replace(['-', '−'], " minus "));
        names.push(unused(if is_shared { signed() } else { name.clone() }, |name| {
            names.iter().any(|it| it == name)
        }));
    }
    names
}

/// The attribute for a number in a path, after the text before it: `data/sub-` gives `subject`.
pub(super) fn label(before: &str) -> String {
    match words(before.rsplit(['/', '\\']).next().unwrap_or_default()).pop().as_deref() {
        Some("s" | "sub" | "subj") => "subject".to_owned(),
        Some("ses" | "sess") => "session".to_owned(),
        Some(word) if word.len() > 2 && word.is_ascii() => word.to_owned(),
        _ => "file".to_owned(),
    }
}

/// `01_heart rates` becomes `HeartRate`, and `subject_id` becomes `Subject`.
pub(super) fn table(stem: &str) -> String {
    let mut words = words(stem.trim_start_matches(|first: char| !first.is_alphabetic()));
    if words.len() > 1 && words.last().is_some_and(|last| is_id_word(last)) {
        words.pop();
    }
    let Some(last) = words.last_mut() else { return "Data".to_owned() };
    *last = singular(last);
    let capitalised = |word: &String| {
        let mut letters = word.chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect::<String>()
    };
    shortened(words.iter().map(capitalised).collect())
}

/// Cuts a name to what every engine takes, with room for a number.
fn shortened(mut name: String) -> String {
    name.truncate(name.floor_char_boundary(48));
    name.trim_end_matches('_').to_owned()
}

/// Returns `name`, with a number added if the name is taken.
pub(super) fn unused(name: String, is_taken: impl Fn(&str) -> bool) -> String {
    let numbered = (2..).map(|number| format!("{name}{number}"));
    std::iter::once(name.clone())
        .chain(numbered)
        .find(|name| !is_taken(name))
        .unwrap_or(name.clone())
}

/// Whether an attribute's name says that it identifies something.
pub(super) fn is_identifier(attribute: &str) -> bool {
    attribute.rsplit('_').next().is_some_and(is_id_word)
}

/// What the name of an attribute says that its values stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// Someone or something that is studied, such as a subject.
    Unit,
    /// One of a series, such as a trial.
    Occasion,
    /// A time, which may count occasions, but may also be measured.
    Time,
}

pub(super) fn role(attribute: &str) -> Option<Role> {
    const UNITS: [&str; 20] = [
        "subject",
        "subj",
        "sub",
        "participant",
        "patient",
        "person",
        "animal",
        "mouse",
        "rat",
        "bird",
        "plant",
        "tree",
        "plot",
        "site",
        "sample",
        "cell",
        "unit",
        "channel",
        "well",
        "plate",
    ];
    const OCCASIONS: [&str; 17] = [
        "session",
        "ses",
        "visit",
        "trial",
        "run",
        "block",
        "rep",
        "replicate",
        "repetition",
        "period",
        "wave",
        "occasion",
        "frame",
        "epoch",
        "index",
        "sweep",
        "timepoint",
    ];
    const TIMES: [&str; 10] =
        ["time", "t", "timestamp", "onset", "date", "day", "week", "month", "year", "hour"];
    let stem = ["_id", "_no", "_nr", "_number", "_num", "_n"]
        .iter()
        .find_map(|end| attribute.strip_suffix(end));
    match stem.unwrap_or(attribute) {
        word if OCCASIONS.contains(&word) => Some(Role::Occasion),
        word if TIMES.contains(&word) || word == "days" || word.starts_with("time_") => {
            Some(Role::Time)
        }
        word => (UNITS.contains(&word) || is_identifier(attribute)).then_some(Role::Unit),
    }
}

pub(super) fn is_part_of_date(attribute: &str) -> bool {
    matches!(attribute, "year" | "month" | "day" | "hour" | "minute")
}

fn is_id_word(word: &str) -> bool {
    matches!(word, "id" | "key" | "code" | "no" | "nr" | "uuid")
}

fn singular(word: &str) -> String {
    let keeps_its_s = word.len() < 4
        || ["ss", "us", "is", "species", "series"].iter().any(|end| word.ends_with(end));
    match (word.strip_suffix("ies"), word.strip_suffix('s')) {
        _ if keeps_its_s => word.to_owned(),
        (Some(stem), _) => format!("{stem}y"),
        _ if ["ches", "shes", "xes", "sses"].iter().any(|end| word.ends_with(end)) => {
            word[..word.len() - 2].to_owned()
        }
        (_, stem) => stem.unwrap_or(word).to_owned(),
    }
}

/// Splits text into lower-case words, at punctuation and at the capitals of camelCase.
fn words(text: &str) -> Vec<String> {
    let (mut words, mut previous) = (Vec::<String>::new(), ' ');
    for character in text.chars() {
        if character.is_alphanumeric() {
            if !previous.is_alphanumeric() || (previous.is_lowercase() && character.is_uppercase())
            {
                words.push(String::new());
            }
            if let Some(word) = words.last_mut() {
                word.extend(character.to_lowercase().filter(|letter| letter.is_alphanumeric()));
            }
        }
        previous = character;
    }
    words
}
