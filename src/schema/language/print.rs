//! Prints the canonical definition of a table, which uses full names and parses back to the same
//! table.

use super::comments;
use super::cursor::is_word_character;
use super::defaults::spelling;
use crate::schema::{DefaultValue, ForeignKey, Index, Role, Table, View};
use crate::value::print::quoted;

/// A line of a definition, and its comment.
type Line<'a> = (String, &'a str);

/// Prints the definition of `table`. `parent` looks up a table by its full name.
pub(crate) fn definition<'a>(table: &'a Table, parent: impl Fn(&str) -> &'a Table) -> String {
    let with_comment = |(line, comment): Line<'_>| match comment {
        "" => format!("{line}\n"),
        _ => format!("{line}  # {}\n", comments::escaped(comment)),
    };
    lines(table, parent).into_iter().map(with_comment).collect()
}

/// The definition without its comments: all that two declarations have to agree on.
pub(crate) fn significant_lines<'a>(
    table: &'a Table,
    parent: impl Fn(&str) -> &'a Table,
) -> Vec<String> {
    lines(table, parent).into_iter().map(|(line, _)| line).collect()
}

pub(crate) fn view_definition(view: &View) -> String {
    format!("@view {} = {}\n", path(&view.name), view.text)
}

fn lines<'a>(table: &'a Table, parent: impl Fn(&str) -> &'a Table) -> Vec<Line<'a>> {
    let header = format!("@{} {}", table.tier, path(&table.name));
    let mut lines = vec![(header, table.comment())];
    lines.extend(section(table, true, &parent));
    let secondary = section(table, false, &parent);
    if !secondary.is_empty() {
        lines.push(("---".to_owned(), ""));
        lines.extend(secondary);
    }
    lines.extend(table.indexes.iter().map(|each| (index(table, each), "")));
    lines
}

/// The lines above or below the dashes. A reference is printed at the position of the first
/// attribute that it brings, so that parsing the lines restores the order of the heading.
fn section<'a>(
    table: &'a Table,
    in_key: bool,
    parent: impl Fn(&str) -> &'a Table,
) -> Vec<Line<'a>> {
    let span = if in_key { 0..table.key_len() } else { table.key_len()..table.heading.len() };
    let keys = || table.foreign_keys.iter().filter(|key| key.in_key == in_key);
    // In another tool's table, the columns of a reference need not stand together.
    let mut own = span
        .clone()
        .filter(|position| keys().all(|key| !key.columns.contains(position)))
        .peekable();
    let (mut next, mut lines) = (span.start, Vec::new());
    for key in keys() {
        let brought = key.columns.iter().filter(|&&position| position >= next);
        if let (Some(&first), Some(&last)) = (brought.clone().min(), brought.max()) {
            while let Some(position) = own.next_if(|&position| position < first) {
                lines.extend(attribute(table, position));
            }
            next = last + 1;
        }
        lines.push((reference(table, key, parent(&key.parent)), ""));
    }
    lines.extend(own.filter_map(|position| attribute(table, position)));
    lines
}

/// The line of one attribute, or `None` for a tabular variable's `row`, which is implicit.
fn attribute(table: &Table, position: usize) -> Option<Line<'_>> {
    let (attribute, column) = (&table.heading[position], &table.columns[position]);
    let (name, ty) = (name(attribute.name()), &attribute.ty);
    let line = match &column.default {
        None if attribute.role() == Role::Row => return None,
        None if attribute.nullable => format!("{name} = null : {ty}"),
        None => format!("{name} : {ty}"),
        Some(DefaultValue::Value(value)) => format!("{name} = {} : {ty}", spelling(value, ty)),
        Some(DefaultValue::CurrentTimestamp) => format!("{name} = CURRENT_TIMESTAMP : {ty}"),
        Some(DefaultValue::AutoIncrement) => format!("{name} : {ty} auto_increment"),
    };
    Some((line, &column.comment))
}

fn reference(table: &Table, key: &ForeignKey, parent: &Table) -> String {
    let spelt = |(new, old)| format!("{}={}", name(new), quoted(old));
    let renames: Vec<String> = table.renames(key, parent).map(spelt).collect();
    let options = if key.nullable { "[nullable] " } else { "" };
    let mut target = path(&parent.name);
    if table.master.is_some() && target.split('.').next() == Some("master") {
        target = format!("`master`{}", &target["master".len()..]);
    }
    match renames.as_slice() {
        [] => format!("-> {options}{target}"),
        _ => format!("-> {options}{target}.proj({})", renames.join(", ")),
    }
}

fn index(table: &Table, index: &Index) -> String {
    let names = index.columns.iter().map(|&position| name(table.heading[position].name()));
    let kind = if index.unique { "unique index" } else { "index" };
    format!("{kind} ({})", names.collect::<Vec<_>>().join(", "))
}

fn path(full_name: &str) -> String {
    full_name.split('.').map(name).collect::<Vec<_>>().join(".")
}

/// Spells a name, in backticks unless it is a plain word.
fn name(name: &str) -> String {
    if name.starts_with(char::is_alphabetic) && name.chars().all(is_word_character) {
        name.to_owned()
    } else {
        format!("`{}`", name.replace('`', "``"))
    }
}
