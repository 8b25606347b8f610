//! Builds queries. MATLAB keeps a query or a filter as its text, so that it needs no handle, and
//! sends each operator as a template of the text language with its operands.

use relata::bindings::Fragment;
use relata::{Cond, ErrorKind, Expr, Place, Type, Value};

use crate::array::{Array, Data};
use crate::fault::{Fault, Outcome};
use crate::incoming;

/// What a term stands for. It is a struct with `relata_term`, which is the kind, and `text`. A
/// `column` has no text of its own, and keeps its template and its `operands`.
pub fn term(array: &Array) -> Outcome<Fragment> {
    let kind = array.field("relata_term").ok_or_else(|| array.is_not("a query or a filter"))?;
    let text = array.required("text")?.text()?;
    match kind.text()? {
        "query" => Ok(Expr::parse(text)?.into()),
        "filter" => Ok(Cond::parse(text)?.into()),
        _ => build(text, array.required("operands")?.cells()?),
    }
}

pub fn query(array: &Array) -> Outcome<Expr> {
    Ok(term(array)?.to_expr()?)
}

pub fn condition(array: &Array) -> Outcome<Cond> {
    Ok(build("cond({test})", std::slice::from_ref(array))?.to_cond()?)
}

/// The term for a query or a filter.
pub fn spelt(fragment: &Fragment) -> Outcome<Array> {
    let (kind, text) = match fragment.is_query() {
        true => ("query", fragment.to_expr()?.to_string()),
        false => ("filter", fragment.to_cond()?.to_string()),
    };
    Ok(Array::record([("relata_term", kind.into()), ("text", text.into())]))
}

/// Reads `template`, in which `{}` stands for an operand, `{test}` for a condition and `{list}` for a list. `{call}`
/// takes a cell of arguments, in which a struct holds the named ones.
pub fn build(template: &str, operands: &[Array]) -> Outcome<Fragment> {
    let (mut writer, mut operands) = (Writer::default(), operands.iter());
    let mut pieces = template.split(['{', '}']);
    while let Some(piece) = pieces.next() {
        writer.text += piece;
        match pieces.next().zip(operands.next()) {
            Some(("list", operand)) => writer.list(operand)?,
            Some(("test", operand)) if operand.class() == c"logical" => {
                let hint = "combine filters with & and |, and not with && or ||";
                return Err(Fault::new(
                    ErrorKind::Type,
                    format!("true or false is no filter\n  hint: {hint}"),
                ));
            }
            Some(("call", operand)) => writer.arguments(operand)?,
            Some((_, operand)) => writer.operand(operand)?,
            None => {}
        }
    }
    Ok(Fragment::parse(&writer.text, &writer.parts, &Place::in_script("MATLAB", 0))?)
}

/// The condition for some values of attributes, where several values mean any of them.
pub fn location(pairs: &[(&str, &Array)]) -> Outcome<Vec<Cond>> {
    let any_of = |&(name, values): &(&str, &Array)| {
        let each = incoming::elements(values).map_err(|fault| fault.about(name))?;
        condition(&Array::column(each.into_iter().map(|it| Array::record([(name, it)])).collect()))
    };
    // `[]` means every value.
    pairs.iter().filter(|(_, values)| !values.is_null()).map(any_of).collect()
}

#[derive(Default)]
struct Writer {
    text: String,
    parts: Vec<Fragment>,
}

impl Writer {
    fn part(&mut self, part: impl Into<Fragment>) {
        self.text += &format!("_{}", self.parts.len());
        self.parts.push(part.into());
    }

    fn operand(&mut self, array: &Array) -> Outcome<()> {
        match &array.data {
            Data::Struct(..) if array.field("relata_term").is_some() => self.part(term(array)?),
            Data::Struct(..) => {
                self.text += "[";
                for row in incoming::rows(array, None)? {
                    self.dict(row.iter().map(|(name, it)| (name, it.clone().into())));
                }
                self.text += "]";
            }
            Data::Cells(_) => self.list(array)?,
            Data::Numbers { .. } if array.len() != 1 && !array.is_null() => self.list(array)?,
            _ => self.part(incoming::value(array, &Type::Unknown)?),
        }
        Ok(())
    }

    fn list(&mut self, array: &Array) -> Outcome<()> {
        self.text += "[";
        for item in incoming::elements(array)? {
            self.operand(&item)?;
            self.text += ", ";
        }
        self.text += "]";
        Ok(())
    }

    fn dict<'a>(&mut self, entries: impl Iterator<Item = (&'a str, Fragment)>) {
        self.text += "{";
        for (name, item) in entries {
            self.part(Value::from(name));
            self.text += ": ";
            self.part(item);
            self.text += ", ";
        }
        self.text += "}, ";
    }

    fn arguments(&mut self, array: &Array) -> Outcome<()> {
        let is_named = |it: &&Array| it.fields().is_ok() && it.field("relata_term").is_none();
        let (named, plain): (Vec<_>, Vec<_>) = array.cells()?.iter().partition(is_named);
        for argument in plain {
            match argument.text() {
                Ok("...") => self.text += "...",
                _ => self.operand(argument)?,
            }
            self.text += ", ";
        }
        for fields in named {
            let each = fields
                .fields()?
                .into_iter()
                .map(|(name, it)| Ok::<_, Fault>((name, build("{}", std::slice::from_ref(it))?)));
            let entries = each.collect::<Outcome<Vec<_>>>()?;
            self.text += "**";
            self.dict(entries.into_iter());
        }
        Ok(())
    }
}
