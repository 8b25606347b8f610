//! Derives the names of tables and attributes from the names of files and columns.

/// `Step Length (m)` and `stepLengthM` become `step_length_m`.
pub(super) fn attribute(column: &str) -> String {
    let name = words(column).join("_");
    if name.starts_with(char::is_alphabetic) { name } else { format!("column_{name}") }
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
    words.iter().map(capitalised).collect()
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
