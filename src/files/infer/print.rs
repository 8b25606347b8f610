//! Prints proposed tables in the schema language.

use super::design::{Proposal, Reference};
use super::naming;
use super::sample::{Column, MAX_ROWS};
use crate::error::{Argument, Caller, count_of, printable};
use crate::files::spelling::normalized;

pub(super) fn schema(proposals: &[Proposal<'_>], caller: Caller) -> String {
    proposals
        .iter()
        .map(|proposal| table(proposal, proposals, caller))
        .collect::<Vec<_>>()
        .join("\n")
}

fn table(proposal: &Proposal<'_>, all: &[Proposal<'_>], caller: Caller) -> String {
    let mut lines: Vec<String> =
        preface(proposal, caller).iter().map(|remark| format!("# {}", printable(remark))).collect();
    lines.push(format!("@manual {}", proposal.name));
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

fn preface(proposal: &Proposal<'_>, caller: Caller) -> Vec<String> {
    let (file, rows) = (&proposal.sample.file, proposal.sample.rows);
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
    let mut remarks = vec![match proposal.key.is_empty() {
        true => format!("From {file}. No key was found in its {rows}, so they are numbered."),
        false => format!("From {file}. Guessed: the key, which tells its {rows} apart."),
    }];
    remarks.extend(proposal.remarks.iter().cloned());
    if proposal.is_wide {
        let wide = caller.option("wide", &[]);
        remarks.push(format!("Import it with {wide}, which fills its levels too."));
    }
    remarks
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
        .find(|reference| reference.columns.contains(&position))
    {
        Some(found) => {
            (found.columns[0] == position).then(|| reference(proposal, found, &all[found.parent]))
        }
        None => Some(attribute(proposal.column(position), caller)),
    };
    columns.iter().filter_map(line).collect()
}

fn reference(child: &Proposal<'_>, reference: &Reference, parent: &Proposal<'_>) -> String {
    let own = child.column(reference.columns[0]);
    let (nullable, other) = (
        if own.inferred.nullable { "[nullable] " } else { "" },
        &parent.column(parent.key[0]).name,
    );
    if own.name == *other {
        return format!("-> {nullable}{}", parent.name);
    }
    format!(
        "-> {nullable}{}.proj({}='{other}')   # guessed: its values are all found there",
        parent.name, own.name
    )
}

fn attribute(Column { title, name, inferred, .. }: &Column, caller: Caller) -> String {
    let default = if inferred.nullable { " = null" } else { "" };
    let rename = (normalized(title) != normalized(name)).then(|| {
        let names = [Argument::Text(title), Argument::Text(name)];
        format!("import it with {}", caller.option("rename", &names))
    });
    let remark = inferred.remark.as_ref().map(|remark| remark.for_caller(caller).to_owned());
    let remarks: Vec<String> = remark.into_iter().chain(rename).collect();
    let comment = if remarks.is_empty() {
        String::new()
    } else {
        format!("   # {}", printable(&remarks.join("; ")))
    };
    format!("{name}{default} : {}{comment}", inferred.ty)
}
