//! The schema language: text is read into drafts, a draft is resolved into a table, and a table
//! prints as its canonical definition.

mod comments;
mod cursor;
mod defaults;
mod draft;
mod print;
mod read;
mod resolve;
mod rows;
mod stored_types;
mod types;
mod word;

pub(super) use draft::{Draft, DraftView, Script};
pub(super) use print::{definition, significant_lines, view_definition};
pub(super) use read::read;
pub(super) use resolve::{Parent, resolve};
pub(super) use rows::resolve_rows;
pub(super) use word::Word;
