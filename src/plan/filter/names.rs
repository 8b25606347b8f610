//! How filters spell the names of tables and foreign keys.

use crate::schema::{ForeignKey, Table};

/// `OrderLine` and `orderLine` are `order_line`; `EMGSignal` is `emg_signal`.
pub(in crate::plan) fn snake_case(name: &str) -> String {
    let letters: Vec<char> = name.chars().collect();
    let mut snake = String::with_capacity(name.len() + 4);
    for (index, &letter) in letters.iter().enumerate() {
        if letter.is_uppercase() && index > 0 {
            let before = letters[index - 1];
            let ends_acronym = letters.get(index + 1).is_some_and(|next| next.is_lowercase());
            if before.is_alphanumeric() && (!before.is_uppercase() || ends_acronym) {
                snake.push('_');
            }
        }
        snake.extend(if letter == '.' { '_' } else { letter }.to_lowercase());
    }
    snake
}

/// The short name of a table as a level: `ephys.Probe.Shank` is `shank`.
pub(crate) fn level_name(table: &str) -> String {
    snake_case(table.rsplit('.').next().unwrap_or(table))
}

/// Each name of a table as a level, shortest first: `shank`, `probe_shank`, `ephys_probe_shank`.
pub(super) fn level_names(table: &Table) -> impl Iterator<Item = String> {
    let name = &*table.name;
    let starts = name.rmatch_indices('.').map(|(dot, _)| dot + 1).chain([0]);
    starts.map(|start| snake_case(&name[start..]))
}

/// The roles of a foreign key, which are the attributes that it renames, without `_id`:
/// `courier_id` gives the role `courier`.
pub(super) fn roles<'a>(
    child: &'a Table,
    reference: &'a ForeignKey,
    parent: &'a Table,
) -> impl Iterator<Item = &'a str> {
    let names = reference.columns.iter().map(|&column| child.heading[column].name());
    let renamed = names.zip(parent.heading.names()).filter(|(own, original)| own != original);
    renamed.map(|(own, _)| own.strip_suffix("_id").unwrap_or(own))
}

/// Whether `word` is `singular`, or a plural of it.
pub(super) fn is_noun(word: &str, singular: &str) -> bool {
    matches!(word.strip_prefix(singular), Some("" | "s" | "es"))
        || word.strip_suffix("ies").is_some_and(|stem| singular.strip_suffix('y') == Some(stem))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn snake_case_splits_words_and_keeps_acronyms_whole() {
        let names = ["OrderLine", "stockCount", "EMGSignal", "Scan2D", "Probe.Shank", "opt_in"];
        let expected =
            ["order_line", "stock_count", "emg_signal", "scan2_d", "probe_shank", "opt_in"];
        assert_eq!(names.map(snake_case), expected);
    }
}
