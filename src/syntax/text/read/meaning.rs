//! Interprets a syntax tree as a query or a condition: its names, operators and comparisons.

use std::borrow::Cow;

use super::tree::{Link, Operator, Span, Suffix, Tree, TreeKind};
use super::{InputText, Meaning};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Col, Comparand, Comparison, Cond, Expr, Field, Op, ValueTest, any};
use crate::limits;
use crate::schema::novelty;
use crate::shared::deeper;
use crate::syntax::text::ParseOptions;
use crate::value::Value;

/// What a tree stands for, before its context decides whether a query, a condition or a value is
/// needed.
#[derive(Clone)]
pub(super) enum Operand<'a> {
    /// A table's name, which a dot may still extend.
    Path(String, Span),
    Query(Expr),
    Cond(Cond),
    Col(Col),
    Field(Field),
    /// A literal, which is a condition in one context and a value in another.
    Data(&'a Tree<'a>),
}

struct Definition<'a> {
    operand: Operand<'a>,
    /// The definition as a condition. It is built once, so that all the uses of a list or a dict
    /// share it.
    as_cond: Result<Cond>,
}

pub(super) struct Reader<'a> {
    pub(super) input: &'a InputText,
    pub(super) options: &'a ParseOptions,
    definitions: Vec<Definition<'a>>,
    copied_bytes: usize,
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        input: &'a InputText,
        options: &'a ParseOptions,
        definitions: &'a [Tree<'a>],
    ) -> Result<Self> {
        let mut reader = Self { input, options, definitions: Vec::new(), copied_bytes: 0 };
        for tree in definitions {
            let operand = reader.operand(tree)?;
            let as_cond = reader.cond_of(operand.clone(), &tree.span);
            let operand = match operand {
                Operand::Path(name, span) => Operand::Query(reader.table(name, span)),
                Operand::Data(tree) => Operand::Data(reader.definition_of(tree)),
                other => other,
            };
            reader.definitions.push(Definition { operand, as_cond });
        }
        Ok(reader)
    }

    pub(super) fn query(&mut self, tree: &'a Tree<'a>) -> Result<Expr> {
        let operand = self.operand(tree)?;
        self.query_of(operand, &tree.span)
    }

    pub(super) fn cond(&mut self, tree: &'a Tree<'a>) -> Result<Cond> {
        let operand = self.operand(tree)?;
        self.cond_of(operand, &tree.span)
    }

    pub(super) fn conds(&mut self, trees: &'a [Tree<'a>]) -> Result<Vec<Cond>> {
        trees.iter().map(|tree| self.cond(tree)).collect()
    }

    pub(super) fn operand(&mut self, tree: &'a Tree<'a>) -> Result<Operand<'a>> {
        deeper(|| match &tree.kind {
            TreeKind::Word(name) => Ok(match self.input.part(name).cloned() {
                Some(Meaning::Query(expr)) => Operand::Query(expr),
                Some(Meaning::Cond(cond)) => Operand::Cond(cond),
                Some(Meaning::Col(col)) => Operand::Col(col),
                Some(Meaning::Field(field)) => Operand::Field(field),
                _ => Operand::Path((*name).to_owned(), tree.span.clone()),
            }),
            TreeKind::Defined(index) => Ok(match &self.definitions[*index].operand {
                Operand::Data(_) => Operand::Data(tree),
                other => other.clone(),
            }),
            TreeKind::Invert(inner) => Ok(Operand::Cond(!self.cond(inner)?)),
            TreeKind::Compare(comparison, sides) => self.comparison(*comparison, sides),
            TreeKind::Chain(first, links) => self.chain(first, links),
            TreeKind::Suffixed(subject, suffixes) => self.suffixed(subject, suffixes),
            TreeKind::Call(call) => self.function(call, tree),
            TreeKind::Literal(_)
            | TreeKind::Ellipsis
            | TreeKind::List(_)
            | TreeKind::Dict(_)
            | TreeKind::Negate(_) => Ok(Operand::Data(tree)),
        })
    }

    pub(super) fn query_of(&self, operand: Operand<'a>, span: &Span) -> Result<Expr> {
        match operand {
            Operand::Path(name, span) => Ok(self.table(name, span)),
            Operand::Query(expr) => Ok(expr),
            Operand::Cond(_) => Err(self.mismatch("a query", &operand, span).with_hint(
                "a condition follows '&' or stands in .where(...), and takes brackets if it holds \
                 operators: A & (a | b)",
            )),
            other => Err(self.mismatch("a query", &other, span)),
        }
    }

    pub(super) fn cond_of(&mut self, operand: Operand<'a>, span: &Span) -> Result<Cond> {
        match &operand {
            Operand::Path(..) | Operand::Query(_) => self.query_of(operand, span).map(Cond::from),
            Operand::Cond(cond) => Ok(cond.clone()),
            Operand::Field(field) if field.name.is_none() => {
                Ok(field.routed(field.subject.clone().into()))
            }
            Operand::Col(_) | Operand::Field(_) => Err(self
                .mismatch("a condition", &operand, span)
                .with_hint("compare it with a value, as in `== True`")),
            Operand::Data(tree) => match &tree.kind {
                TreeKind::Defined(index) => self.definitions[*index].as_cond.clone(),
                TreeKind::Literal(Value::Bool(holds)) => Ok((*holds).into()),
                TreeKind::Literal(Value::Text(text)) => Ok(text.into()),
                TreeKind::List(members) => self.conds(members).map(any),
                _ if tree.is_dict() => self.key(tree).map(Cond::from),
                _ => Err(self.mismatch("a condition", &operand, span)),
            },
        }
    }

    /// The field that `operand` is, if it is a query or a column of one.
    pub(super) fn field_of(&self, operand: &Operand<'a>) -> Option<Field> {
        match operand {
            Operand::Path(name, span) => Some(self.table(name.clone(), span.clone()).into()),
            Operand::Query(expr) => Some(expr.into()),
            Operand::Field(field) => Some(field.clone()),
            Operand::Cond(_) | Operand::Col(_) | Operand::Data(_) => None,
        }
    }

    /// The literal that `tree` is, or that it names. Each definition could double a value by using
    /// the one before twice, so the bytes that names copy are limited.
    pub(super) fn resolve_literal(&mut self, tree: &'a Tree<'a>) -> Result<&'a Tree<'a>> {
        let literal = self.definition_of(tree);
        if !std::ptr::eq(literal, tree) {
            self.copied_bytes += literal.span.len();
            self.placed(limits::COPIED_BYTES.check(self.copied_bytes), &tree.span)?;
        }
        Ok(literal)
    }

    fn definition_of(&self, tree: &'a Tree<'a>) -> &'a Tree<'a> {
        match tree.kind {
            TreeKind::Defined(index) => match self.definitions[index].operand {
                Operand::Data(literal) => literal,
                _ => tree,
            },
            _ => tree,
        }
    }

    pub(super) fn table(&self, name: String, span: Span) -> Expr {
        self.node(Op::Table(Cow::Owned(name)), &span)
    }

    pub(super) fn node(&self, op: Op, span: &Span) -> Expr {
        Expr::new(op, self.input.place(span.clone()))
    }

    fn chain(&mut self, first: &'a Tree<'a>, links: &'a [Link<'a>]) -> Result<Operand<'a>> {
        let mut left = self.operand(first)?;
        let mut span = first.span.clone();
        for link in links {
            left = self.link(left, &span, link)?;
            span.end = link.operand.span.end;
        }
        Ok(left)
    }

    fn link(&mut self, left: Operand<'a>, span: &Span, link: &'a Link<'a>) -> Result<Operand<'a>> {
        let right = &link.operand;
        let is_query = matches!(left, Operand::Path(..) | Operand::Query(_));
        let op = match link.operator {
            Operator::Or => {
                return Ok(Operand::Cond(self.cond_of(left, span)? | self.cond(right)?));
            }
            Operator::And if !is_query => {
                return Ok(Operand::Cond(self.cond_of(left, span)? & self.cond(right)?));
            }
            Operator::Minus if !is_query => {
                let hint = "'-' binds more tightly than '&': write (A & a) - b";
                return Err(self.mismatch("a query", &left, span).with_hint(hint));
            }
            Operator::And | Operator::Minus => {
                let (input, cond) = (self.query_of(left, span)?, self.cond(right)?);
                let cond = if link.operator == Operator::Minus { !cond } else { cond };
                Op::Restrict { input, cond, semantic_check: true }
            }
            Operator::Plus => {
                Op::Union { left: self.query_of(left, span)?, right: self.query(right)? }
            }
            Operator::Times => {
                let (left, right) = (self.query_of(left, span)?, self.query(right)?);
                Op::Join { left, right, keep_left: false, semantic_check: true }
            }
        };
        Ok(Operand::Query(self.node(op, &link.span)))
    }

    fn comparison(&mut self, how: Comparison, sides: &'a [Tree<'a>; 2]) -> Result<Operand<'a>> {
        let [left, right] = sides;
        // `A & Speed > 1` is `(A & Speed) > 1`, and `a > 1 & b` is `a > (1 & b)`.
        let is_bare_chain = |side: &&Tree| {
            matches!(&side.kind, TreeKind::Chain(first, links) if first.span.start == side.span.start
                && links.iter().any(|link| matches!(link.operator, Operator::And | Operator::Or)))
        };
        if let Some(side) = sides.iter().find(is_bare_chain) {
            let message = "'&' and '|' bind more tightly than a comparison";
            let hint = "add brackets: a & (b > 1), or (a & b) > 1";
            return Err(self.input.fault(side.span.clone(), message).with_hint(hint));
        }
        match self.operand(left)? {
            Operand::Data(_) => {
                let subject = self.operand(right)?;
                self.compare(subject, &right.span, how.mirrored(), left)
            }
            subject => self.compare(subject, &left.span, how, right),
        }
    }

    pub(super) fn compare(
        &mut self,
        subject: Operand<'a>,
        span: &Span,
        how: Comparison,
        other: &'a Tree<'a>,
    ) -> Result<Operand<'a>> {
        let comparand = match self.operand(other)? {
            Operand::Col(col) => Comparand::from(col),
            operand => match self.field_of(&operand) {
                Some(field) => field.into(),
                None => {
                    let value = self.value(other)?;
                    return self.test(subject, span, ValueTest::Compare(how, value));
                }
            },
        };
        match (self.field_of(&subject), &subject) {
            (Some(field), _) => Ok(Operand::Cond(field.compare(how, comparand))),
            (None, Operand::Col(col)) => Ok(Operand::Cond(col.compare(how, comparand))),
            (None, other) => Err(self.mismatch("a variable or a column", other, span)),
        }
    }

    pub(super) fn test(
        &self,
        subject: Operand<'a>,
        span: &Span,
        test: ValueTest,
    ) -> Result<Operand<'a>> {
        Ok(Operand::Cond(match subject {
            Operand::Col(col) => col.test(test),
            Operand::Field(field) => {
                novelty::note_if(!field.via.is_empty());
                field.test(test)
            }
            Operand::Path(..) | Operand::Query(_) => self.query_of(subject, span)?.test(test),
            other => return Err(self.mismatch("a variable or a column", &other, span)),
        }))
    }

    fn suffixed(&mut self, first: &'a Tree<'a>, suffixes: &'a [Suffix<'a>]) -> Result<Operand<'a>> {
        let mut subject = self.operand(first)?;
        let mut span = first.span.clone();
        for suffix in suffixes {
            subject = match (subject, suffix) {
                (Operand::Path(path, whole), Suffix::Member(name, end)) => {
                    Operand::Path(path + "." + name, whole.start..end.end)
                }
                (Operand::Path(path, whole), Suffix::Method(call)) if call.names_table() => {
                    Operand::Path(path + "." + call.name, whole.start..call.span.end)
                }
                (_, Suffix::Member(name, span)) => {
                    let error = self.input.fault(span.clone(), format!("'{name}' is not called"));
                    let hint = format!("write .{name}() for a method, [\"{name}\"] for a column");
                    return Err(error.with_hint(hint));
                }
                (subject, Suffix::Method(call)) => self.method(subject, &span, call)?,
                (subject, Suffix::Index(column, _)) => {
                    Operand::Field(self.query_of(subject, &span)?.field(self.string(column)?))
                }
            };
            span.end = suffix.end();
        }
        Ok(subject)
    }

    pub(super) fn mismatch(&self, expected: &str, found: &Operand<'a>, span: &Span) -> Error {
        let found = match found {
            Operand::Path(..) => "a name",
            Operand::Query(_) => "a query",
            Operand::Cond(_) => "a condition",
            Operand::Col(_) | Operand::Field(_) => "a column",
            Operand::Data(tree) => self.definition_of(tree).describe(),
        };
        let message = format!("expected {expected}, found {found}");
        self.input.fault(span.clone(), message).with_kind(ErrorKind::Type)
    }

    /// The error for a `tree` that is not what its context needs.
    pub(super) fn unexpected(&mut self, expected: &str, tree: &'a Tree<'a>) -> Error {
        match self.operand(tree) {
            Ok(Operand::Path(name, span)) => self
                .mismatch(expected, &Operand::Path(name.clone(), span), &tree.span)
                .with_hint(format!("text takes quotes: \"{name}\"")),
            Ok(found) => self.mismatch(expected, &found, &tree.span),
            Err(error) => error,
        }
    }

    pub(super) fn placed<T>(&self, result: Result<T>, span: &Span) -> Result<T> {
        result.map_err(|error| error.at(&self.input.place(span.clone())))
    }
}
