//! [`Fragment`], through which another language builds queries in the text language's own terms.

use super::meaning::{Operand, Reader};
use super::tree::Tree;
use super::{InputText, Meaning, grammar};
use crate::error::{Place, Result};
use crate::expr::{Cond, Expr};
use crate::syntax::text::ParseOptions;
use crate::value::Value;

/// Whatever a piece of the text language can stand for: a query, a condition, a column or a value.
///
/// It is for bindings. An operator of another language becomes a text in which `_0`, `_1` and so on
/// stand for its operands, and so means exactly what it does in a query that is parsed whole.
///
/// ```
/// use relata::bindings::Fragment;
/// use relata::{Expr, Place, Value};
///
/// let here = Place::in_script("analysis.py", 7);
/// let parts = [Expr::table("Speed").into(), Value::Float(1.2).into()];
/// let fast = Fragment::parse("_0.where(_0 > _1)", &parts, &here)?;
/// assert_eq!(fast.to_expr()?, Expr::parse("Speed.where(Speed > 1.2)")?);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Fragment(Meaning);

impl Fragment {
    /// Reads `text`, in which `_0` stands for the first of `parts`. Errors in it, now or when it is
    /// checked, point at `place`.
    ///
    /// # Errors
    ///
    /// As for [`Expr::parse`].
    pub fn parse(text: &str, parts: &[Self], place: &Place) -> Result<Self> {
        read(text, parts, place, |reader, tree| {
            Ok(Self(match reader.operand(tree)? {
                Operand::Path(name, span) => Meaning::Query(reader.table(name, span)),
                Operand::Query(expr) => Meaning::Query(expr),
                Operand::Cond(cond) => Meaning::Cond(cond),
                Operand::Col(col) => Meaning::Col(col),
                Operand::Field(field) => Meaning::Field(field),
                Operand::Data(_) => Meaning::Value(reader.value(tree)?),
            }))
        })
    }

    /// Whether it is a query.
    pub fn is_query(&self) -> bool {
        matches!(self.0, Meaning::Query(_))
    }

    /// The query that it is.
    ///
    /// # Errors
    ///
    /// If it is something else.
    pub fn to_expr(&self) -> Result<Expr> {
        match &self.0 {
            Meaning::Query(expr) => Ok(expr.clone()),
            _ => read("_0", std::slice::from_ref(self), &Place::caller(), |reader, tree| {
                reader.query(tree)
            }),
        }
    }

    /// The condition that it is, or stands for after `&`.
    ///
    /// # Errors
    ///
    /// If it cannot be one.
    pub fn to_cond(&self) -> Result<Cond> {
        read("_0", std::slice::from_ref(self), &Place::caller(), |reader, tree| reader.cond(tree))
    }
}

fn read<T>(
    text: &str,
    parts: &[Fragment],
    place: &Place,
    take: impl for<'a> FnOnce(&mut Reader<'a>, &'a Tree<'a>) -> Result<T>,
) -> Result<T> {
    let input = InputText {
        parts: parts.iter().map(|part| part.0.clone()).collect(),
        place: Some(place.clone()),
        ..InputText::new(text)?
    };
    let (program, options) = (grammar::program(&input)?, ParseOptions::new());
    take(&mut Reader::new(&input, &options, &program.definitions)?, &program.result)
}

impl From<Expr> for Fragment {
    fn from(expr: Expr) -> Self {
        Self(Meaning::Query(expr))
    }
}

impl From<Cond> for Fragment {
    fn from(cond: Cond) -> Self {
        Self(Meaning::Cond(cond))
    }
}

impl From<Value> for Fragment {
    fn from(value: Value) -> Self {
        Self(Meaning::Value(value))
    }
}
