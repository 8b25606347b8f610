//! Prints proposed tables in the schema language.

use super::design::{Proposal, Reference};
use super::naming;
use super::raw::MAX_ROWS;
use super::sample::Column;
use crate::error::{Caller, count_of, printable};

/// `commands` gives the commands that import the files of a table.
pub(super) fn schema(
    proposals: &[Proposal<'_>],
    caller: Caller,
    commands: impl Fn(&Proposal<'_>) -> Vec<String>,
) -> String {
    let commented = |proposal: &Proposal<'_>| {
        let commands = if proposal.is_level { Vec::new() } else { commands(proposal) };
        let comments = preface(proposal).into_iter().chain(commands);
        comments.map(|it| format!("# {}\n", printable(&it))).collect::<String>()
            + &table(proposal, proposals, caller)
    };
    proposals.iter().map(commented).collect::<Vec<_>>().join("\n")
}

fn table(proposal: &Proposal<'_>, all: &[Proposal<'_>], caller: Caller) -> String {
    let mut lines = vec![format!(
        "@{} {}",
        if proposal.is_tabular { "tabular" } else { "manual" },
        proposal.name
    )];
    if proposal.key.is_empty() {
        let name =
            naming::unused("row_id".to_owned(), |name| proposal.sample.position(name).is_some());
        lines.push(format!("{name} : int64 auto_increment"));
    }
    lines.extend(section(proposal, &proposal.key, all, caller));
    if !proposal.secondary.is_empty() {
        lines.push("---".to_owned());
        lines.extend(section(proposal, &proposal.secondary, all, caller));
    }
    lines.join("\n") + "\n"
}

fn preface(proposal: &Proposal<'_>) -> Vec<String> {
    let (file, rows) = (&proposal.sample.group.title, proposal.sample.rows);
    if proposal.is_level {
        let why = if proposal.secondary.is_empty() {
            ""
        } else {
            " Its other attributes never vary within it."
        };
        return vec![format!("Guessed: a level of {file}.{why}")];
    }
    let rows =
        format!("{}{}", if rows < MAX_ROWS { "" } else { "first " }, count_of(rows as u64, "row"));
    let first = match proposal.key.is_empty() {
        _ if proposal.is_tabular => {
            format!("From {file}. No key was found in its {rows}, so each file is a record.")
        }
        true => format!("From {file}. No key was found in its {rows}, so they are numbered."),
        false => format!("From {file}. Guessed: the key, which tells its {rows} apart."),
    };
    [&[first], &proposal.sample.remarks[..], &proposal.remarks].concat()
}

/// Returns a line for each of `columns`. The columns of a reference share one line.
fn section(
    proposal: &Proposal<'_>,
    columns: &[usize],
    all: &[Proposal<'_>],
    caller: Caller,
) -> Vec<String> {
    let line = |&position: &usize| match proposal
        .references
        .iter()
        .find(|it| it.columns.contains(&position))
    {
        Some(found) => {
            (found.columns[0] == position).then(|| reference(proposal, found, &all[found.parent]))
        }
        None => {
            Some(attribute(proposal.column(position), proposal.key.contains(&position), caller))
        }
    };
    columns.iter().filter_map(line).collect()
}

fn reference(child: &Proposal<'_>, reference: &Reference, parent: &Proposal<'_>) -> String {
    let (own, other) = (child.column(reference.columns[0]), &parent.column(parent.key[0]).name);
    let nullable = if own.typed.nullable { "[nullable] " } else { "" };
    if own.name == *other {
        return format!("-> {nullable}{}", parent.name);
    }
    format!(
        "-> {nullable}{}.proj({}='{other}')   # guessed: its values are all found there",
        parent.name, own.name
    )
}

fn attribute(column: &Column, in_key: bool, caller: Caller) -> String {
    let Column { name, typed, .. } = column;
    let default = if typed.nullable { " = null" } else { "" };
    let ty = if in_key { column.key_type() } else { typed.ty.clone() };
    let remarks: Vec<&str> = typed.remarks.iter().map(|remark| remark.for_caller(caller)).collect();
    let comment = if remarks.is_empty() {
        String::new()
    } else {
        format!("   # {}", printable(&remarks.join("; ")))
    };
    format!("{name}{default} : {ty}{comment}")
}
