//! Writes the Rust enum of an `enum` attribute.

use super::SERDE;
use super::model::Enum;
use super::source::Source;

pub(super) fn write_enum(out: &mut Source, Enum { name, members, variants, owner, .. }: &Enum) {
    let pairs = || members.iter().zip(variants);
    out.gap();
    out.doc(&format!("The members of {}.{}.", owner.0, owner.1));
    out.lines(&format!("#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]\n{SERDE}"));
    out.block(&format!("pub enum {name} {{"), "}", |out| {
        for (member, variant) in pairs() {
            out.doc(&format!("'{member}'"));
            out.lines(&format!("#[serde(rename = {member:?})]\n{variant},"));
        }
    });
    out.gap();
    out.block(&format!("impl {name} {{"), "}", |out| {
        out.lines("/// Every member, in the order of the schema.");
        out.block(&format!("pub const ALL: [Self; {}] = [", members.len()), "];", |out| {
            variants.iter().for_each(|variant| out.lines(&format!("Self::{variant},")));
        });
        out.lines("\n/// The member as the schema spells it.");
        out.block("pub const fn as_str(self) -> &'static str {", "}", |out| {
            out.block("match self {", "}", |out| {
                pairs().for_each(|(member, variant)| {
                    out.lines(&format!("Self::{variant} => {member:?},"))
                });
            });
        });
    });
    out.lines(&format!(
        "
impl std::fmt::Display for {name} {{
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {{
        f.pad(self.as_str())
    }}
}}

impl From<{name}> for relata::Value {{
    fn from(member: {name}) -> Self {{
        member.as_str().into()
    }}
}}

impl typed::AttrType for {name} {{
    type Kind = Self;
}}

#[diagnostic::do_not_recommend]
impl typed::Comparable<{name}> for {name} {{}}"
    ));
}
