//! Reads the schema language, line by line, into drafts.

use std::iter::Peekable;
use std::ops::Range;
use std::sync::Arc;

use super::Word;
use super::comments;
use super::cursor::Cursor;
use super::defaults::WrittenDefault;
use super::draft::{Draft, DraftView, Entry, OwnAttribute, Reference, Renames, Script};
use super::rows::WrittenRow;
use super::types::read_type;
use crate::error::{Error, ErrorKind, Mistakes, Result};
use crate::limits;
use crate::schema::{Column, DefaultValue, Tier, View};
use crate::value::Name;

const TABLE_NAME: &str = "the name of a table";
const ATTRIBUTE_NAME: &str = "the name of an attribute";

/// Parses as much of `text` as possible. A line with a mistake is left out, and so is a definition
/// whose header has one.
pub(crate) fn read(text: &str, mistakes: &mut Mistakes) -> Result<Script> {
    limits::TEXT_BYTES.check(text.len())?;
    let text = text.trim_start_matches('\u{feff}');
    let text: Arc<str> = text.replace("\r\n", "\n").replace('\r', "\n").into();
    let mut lines = line_spans(&text).map(|span| Cursor::new(&text, span)).peekable();
    let mut script = Script::default();
    let mut namespace = None;
    while let Some(mut line) = lines.next().filter(|_| !mistakes.is_full()) {
        if line.is_done() {
            continue;
        }
        let mut header = line.clone();
        let read = read_definition(line, body(&mut lines), &mut namespace, &mut script, mistakes);
        if mistakes.check(read).is_none() {
            body(&mut lines).for_each(drop);
            if header.eat("@") && header.name("a tier").is_ok() {
                let name = read_path(&mut header).ok();
                script.unread.extend(name.map(|name| name.last_segment().into()));
            }
        }
    }
    Ok(script)
}

fn read_definition<'a>(
    mut line: Cursor<'a>,
    body: impl Iterator<Item = Cursor<'a>>,
    namespace: &mut Option<Name>,
    script: &mut Script,
    mistakes: &mut Mistakes,
) -> Result<()> {
    if !line.eat("@") {
        let error = line.expected("a header");
        return Err(error.with_hint("each definition starts like '@manual Subject'"));
    }
    let header = line.name("a tier")?;
    match header.text.to_lowercase().as_str() {
        "schema" => *namespace = read_namespace(&mut line)?,
        "view" => script.views.push(read_view(line, body, namespace.as_ref())?),
        _ => {
            let mut draft = read_header(&mut line, tier(&header)?, namespace.clone())?;
            for line in body {
                let read = read_line(&mut draft, line);
                draft.is_complete &= mistakes.check(read).is_some();
            }
            script.tables.push(draft);
        }
    }
    Ok(())
}

fn line_spans(text: &str) -> impl Iterator<Item = Range<usize>> {
    text.split('\n').scan(0, |start, line| {
        let span = *start..*start + line.len();
        *start = span.end + 1;
        Some(span)
    })
}

/// The lines up to the next header.
fn body<'a>(
    lines: &mut Peekable<impl Iterator<Item = Cursor<'a>>>,
) -> impl Iterator<Item = Cursor<'a>> {
    std::iter::from_fn(|| lines.next_if(|line| !line.clone().eat("@")))
}

fn tier(header: &Word) -> Result<Tier> {
    let named = |tier: &Tier| tier.keyword().eq_ignore_ascii_case(&header.text);
    Tier::ALL.into_iter().find(named).ok_or_else(|| {
        let known = Tier::ALL.map(Tier::keyword).into_iter().chain(["view", "schema"]);
        Error::unknown("tier", &header.text, known).at(&header.place)
    })
}

/// `@schema` alone goes back to no namespace.
fn read_namespace(line: &mut Cursor<'_>) -> Result<Option<Name>> {
    let name = if line.is_done() { None } else { Some(read_segment(line, "a namespace")?.text) };
    line.finish()?;
    Ok(name)
}

fn read_segment(line: &mut Cursor<'_>, what: &str) -> Result<Word> {
    let segment = line.name(what)?;
    if segment.text.contains('.') {
        return Err(segment.fault("a dot cannot stand inside the backticks of a table's name"));
    }
    refuse_underscore(&segment)?;
    Ok(segment)
}

fn refuse_underscore(name: &Word) -> Result<()> {
    if name.text.starts_with('_') {
        let message = format!("'{}' starts with '_', which is kept for relata's names", name.text);
        return Err(name.fault(message));
    }
    Ok(())
}

/// `Name` or `outer.Name`, stopping before `.proj(`.
fn read_path(line: &mut Cursor<'_>) -> Result<Word> {
    let start = line.offset();
    let mut path = read_segment(line, TABLE_NAME)?.text.to_string();
    while !eat_proj(&mut line.clone()) && line.eat(".") {
        path.push('.');
        path.push_str(&read_segment(line, TABLE_NAME)?.text);
    }
    Ok(Word { text: path.into(), place: line.place_from(start) })
}

fn eat_proj(line: &mut Cursor<'_>) -> bool {
    line.eat(".") && line.eat_keyword("proj") && line.eat("(")
}

/// Qualifies a name. One with exactly `segments` segments is put in `namespace`; one with a segment
/// more already names its own namespace.
fn full_name(mut name: Word, segments: usize, namespace: Option<&Name>) -> Result<Word> {
    match (name.text.split('.').count().checked_sub(segments), namespace) {
        (Some(0), Some(namespace)) => name.text = format!("{namespace}.{}", name.text).into(),
        (Some(0 | 1), _) => {}
        (Some(_), _) => return Err(name.fault(format!("'{}' has too many dots", name.text))),
        (None, _) => {
            let error = name.fault(format!("the part '{}' does not name its master", name.text));
            return Err(error.with_hint(format!("write '@part Master.{}'", name.text)));
        }
    }
    Ok(name)
}

fn read_view<'a>(
    mut line: Cursor<'a>,
    body: impl Iterator<Item = Cursor<'a>>,
    namespace: Option<&Name>,
) -> Result<DraftView> {
    let name = full_name(read_path(&mut line)?, 1, namespace)?;
    line.require("=")?;
    let mut lines: Vec<Cursor<'_>> = std::iter::once(line).chain(body).collect();
    // Comments after the query introduce whatever follows it.
    while lines.pop_if(|last| last.clone().is_done()).is_some() {}
    if lines.is_empty() {
        return Err(name.fault(format!("the view '{}' has no query", name.text)));
    }
    let text = comments::escaped_in_query(lines[0].through(&lines[lines.len() - 1]).trim());
    let view = View { name: name.text.clone(), text };
    Ok(DraftView { name, view })
}

fn read_header(line: &mut Cursor<'_>, tier: Tier, namespace: Option<Name>) -> Result<Draft> {
    let segments = if tier == Tier::Part { 2 } else { 1 };
    let name = full_name(read_path(line)?, segments, namespace.as_ref())?;
    let comment = line.finish()?;
    Ok(Draft {
        name,
        namespace,
        tier,
        comment,
        key: Vec::new(),
        secondary: None,
        rows: Vec::new(),
        is_complete: true,
    })
}

fn read_line(draft: &mut Draft, mut line: Cursor<'_>) -> Result<()> {
    if line.is_done() {
        if draft.comment.is_empty() && draft.key.is_empty() {
            draft.comment = line.finish()?;
        }
    } else if line.eat("---") || line.eat("___") {
        draft.secondary.get_or_insert_default();
        line.take_while(|next| matches!(next, '-' | '_' | ' '));
        line.finish()?;
    } else if line.rest().starts_with('{') {
        if draft.tier != Tier::Lookup {
            let hint = "only a @lookup can have rows in its definition";
            return Err(line.expected("an attribute, a reference or dashes").with_hint(hint));
        }
        line.take(1);
        draft.rows.push(WrittenRow::read(&mut line)?);
    } else {
        let entry = read_entry(&mut line, draft.master())?;
        draft.secondary.as_mut().unwrap_or(&mut draft.key).push(entry);
    }
    Ok(())
}

fn read_entry(line: &mut Cursor<'_>, master: Option<&str>) -> Result<Entry> {
    if line.rest().starts_with("->") || line.rest().starts_with('(') {
        return read_reference(line, master).map(Entry::Reference);
    }
    // An attribute may be called `index` or `unique`; only the bracket tells.
    let mut index = line.clone();
    let unique = index.eat_keyword("unique");
    if index.eat_keyword("index") && index.eat("(") {
        let attributes = read_names(&mut index)?;
        index.finish()?;
        return Ok(Entry::Index { attributes, unique });
    }
    read_attribute(line).map(Entry::Attribute)
}

fn read_names(line: &mut Cursor<'_>) -> Result<Vec<Word>> {
    line.list(")", |line| line.name_or_string(ATTRIBUTE_NAME))
}

fn read_attribute(line: &mut Cursor<'_>) -> Result<OwnAttribute> {
    let name = line.name("an attribute, a reference or dashes")?;
    refuse_underscore(&name)?;
    let written = if line.eat("=") { Some(WrittenDefault::read(line)?) } else { None };
    let form = |error: Error| error.with_hint("write 'name : type' or 'name = default : type'");
    line.require(":").map_err(form)?;
    let ty = read_type(line).map_err(|error| match error.kind() {
        ErrorKind::Syntax => error,
        _ => error.context(format!("attribute '{}'", name.text)),
    })?;
    let mut default = written.map(|written| written.meaning(&name.text, &ty)).transpose()?;
    if line.eat_keyword("auto_increment") {
        if default.is_some() || !ty.is_integer() {
            return Err(name.fault("auto_increment needs an integer with no other default"));
        }
        default = Some(DefaultValue::AutoIncrement);
    }
    let comment = line.finish().map_err(form)?;
    Ok(OwnAttribute { name, ty, column: Column { default, comment } })
}

fn read_reference(line: &mut Cursor<'_>, master: Option<&str>) -> Result<Reference> {
    let new_names = if line.eat("(") { Some(read_names(line)?) } else { None };
    line.require("->")?;
    let options = if line.eat("[") { line.list("]", read_option)? } else { Vec::new() };
    let master = master.filter(|_| !line.rest().starts_with('`'));
    let parent = spell_out_master(read_path(line)?, master);
    let renames = match new_names {
        Some(new_names) => read_old_renames(line, new_names)?,
        None => Renames::Pairs(read_renames(line)?),
    };
    line.finish()?;
    let (nullable, unique) = (options.contains(&"nullable"), options.contains(&"unique"));
    Ok(Reference { parent, nullable, unique, renames })
}

fn read_option(line: &mut Cursor<'_>) -> Result<&'static str> {
    let option = ["nullable", "unique"].into_iter().find(|option| line.eat_keyword(option));
    option.ok_or_else(|| line.expected("'nullable' or 'unique'"))
}

/// In a part, `master` is its master and `master.Other` is a sibling, unless in backticks.
fn spell_out_master(mut parent: Word, master: Option<&str>) -> Word {
    if let (Some(master), Some(rest)) = (master, parent.text.strip_prefix("master"))
        && (rest.is_empty() || rest.starts_with('.'))
    {
        parent.text = format!("{master}{rest}").into();
    }
    parent
}

/// An optional `.proj(new='old', 'kept')`. A name that stands alone is renamed to itself.
fn read_renames(line: &mut Cursor<'_>) -> Result<Vec<(Word, Word)>> {
    if !eat_proj(line) || line.eat(")") {
        return Ok(Vec::new());
    }
    line.list(")", |line| {
        if line.rest().starts_with(['\'', '"']) {
            return line.name_or_string(ATTRIBUTE_NAME).map(|kept| (kept.clone(), kept));
        }
        let new = line.name(ATTRIBUTE_NAME)?;
        refuse_underscore(&new)?;
        line.require("=")?;
        Ok((new, line.name_or_string(ATTRIBUTE_NAME)?))
    })
}

/// Reads what follows the parent's name in `(new) -> Parent` or `(new) -> Parent(old)`.
fn read_old_renames(line: &mut Cursor<'_>, new_names: Vec<Word>) -> Result<Renames> {
    new_names.iter().try_for_each(refuse_underscore)?;
    if !line.eat("(") {
        return Ok(Renames::NewOnly(new_names));
    }
    let old_names = read_names(line)?;
    if old_names.len() != new_names.len() {
        return Err(
            new_names[0].fault("the two sides of the arrow list different numbers of names")
        );
    }
    Ok(Renames::Pairs(new_names.into_iter().zip(old_names).collect()))
}
