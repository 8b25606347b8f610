//! Writes scalars and aggregates as SQL.
//!
//! Operators are standard SQL and are written here. Whatever differs between engines is a
//! template, which the engine's [`QuerySyntax`](super::QuerySyntax) supplies. The public modules
//! below are the parts that the engines build their templates from.

mod aggregate;
mod connective;
pub(super) mod fingerprint;
pub(super) mod fragments;
pub(super) mod from_text;
pub(super) mod growth;
pub(super) mod like;
pub(super) mod pattern;
pub(super) mod primitives;
mod template;

pub(super) use self::aggregate::{aggregate, window};
pub(super) use self::connective::members;
use super::{Syntax, literal, parameterized};
use crate::error::Result;
use crate::plan::scalar::{Op, Scalar};
use crate::shared::deeper;
use crate::syntax::term::Arithmetic;
use crate::value::Value;

/// The SQL of one expression.
pub(crate) struct Sql {
    pub(crate) text: String,
    precedence: Precedence,
}

/// How tightly an expression's outermost operator binds, from the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Or,
    And,
    Not,
    Test,
    Sum,
    Product,
    Negation,
    Atom,
}

impl Sql {
    /// The text, in brackets unless it is safe beside any operator.
    pub(crate) fn into_atom(self) -> String {
        self.at_least(Precedence::Atom)
    }

    /// The text, in brackets unless it is safe beside `AND`.
    pub(crate) fn into_conjunct(self) -> String {
        self.at_least(Precedence::And)
    }

    fn at_least(self, precedence: Precedence) -> String {
        if self.precedence >= precedence { self.text } else { format!("({})", self.text) }
    }
}

/// The SQL of `scalar`, with exactly its type in the engine. `column` must give atoms.
pub(super) fn scalar(
    syntax: Syntax,
    scalar: &Scalar,
    column: &mut dyn FnMut(usize) -> String,
) -> Result<Sql> {
    let mut writer = Writer { syntax, column, out: String::new(), alternations: 0 };
    writer.write_typed(scalar, Precedence::Or)?;
    Ok(Sql { text: writer.out, precedence: precedence(scalar) })
}

/// Writes one expression, operator by operator.
struct Writer<'a> {
    syntax: Syntax,
    column: &'a mut dyn FnMut(usize) -> String,
    out: String,
    /// How many `AND`s and `OR`s enclose what is being written.
    alternations: usize,
}

impl Writer<'_> {
    /// Writes `scalar`, in brackets unless it binds as tightly as `least`.
    fn write(&mut self, scalar: &Scalar, least: Precedence) -> Result<()> {
        if precedence(scalar) >= least {
            return deeper(|| self.node(scalar));
        }
        self.out.push('(');
        deeper(|| self.node(scalar))?;
        self.out.push(')');
        Ok(())
    }

    /// Like [`Self::write`], but a literal is cast to its type. An engine gives a bare number the
    /// narrowest type that holds it, and computes in that type.
    fn write_typed(&mut self, scalar: &Scalar, least: Precedence) -> Result<()> {
        let value = match scalar.as_literal() {
            Some(number @ (Value::Int(_) | Value::Decimal(_))) => number,
            Some(text @ Value::Text(_)) if !self.syntax.quirks().types_strings => text,
            _ => return self.write(scalar, least),
        };
        let (bare, ty) = (self.syntax.literal(value, scalar.ty()), scalar.ty());
        self.push(&["CAST(", &bare, " AS ", &self.syntax.type_name(ty), ")"])
    }

    fn push(&mut self, pieces: &[&str]) -> Result<()> {
        pieces.iter().for_each(|piece| self.out.push_str(piece));
        Ok(())
    }

    fn node(&mut self, scalar: &Scalar) -> Result<()> {
        let (args, syntax) = (scalar.args(), self.syntax);
        if let Some(template) = syntax.operator(scalar)? {
            return self.fill(&template, scalar);
        }
        match scalar.op() {
            Op::Column(position) => {
                let atom = (self.column)(*position);
                self.push(&[&atom])
            }
            Op::Literal(value) => self.push(&[&syntax.literal(value, scalar.ty())]),
            Op::Placeholder(index) => self.push(&[&parameterized::gap(*index)]),
            Op::Raw(sql) => self.push(&[&syntax.raw(sql)?]),
            Op::And => self.connective(scalar, " AND ", Precedence::And),
            Op::Or => self.connective(scalar, " OR ", Precedence::Or),
            Op::Not => self.test(&args[0], true),
            Op::IsNull | Op::IsTrue | Op::Same | Op::In(_) | Op::Like { .. } => {
                self.test(scalar, false)
            }
            Op::Compare(comparison) => self.comparison(args, comparison.sql_symbol()),
            Op::Arithmetic(operator) => self.arithmetic(scalar, *operator),
            Op::Negate => {
                self.out.push('-');
                self.write_typed(&args[0], Precedence::Atom)
            }
            Op::Case => self.case(args),
            Op::Coalesce => {
                self.out.push_str("coalesce(");
                self.operand(&args[0], args.iter().all(is_literal), Precedence::Or)?;
                self.out.push_str(", ");
                self.joined(&args[1..], ", ", Precedence::Or)?;
                self.push(&[")"])
            }
            Op::Cast => self.fill(&syntax.cast(args[0].ty(), scalar.ty())?, scalar),
            Op::Call(function) => self.fill(&syntax.call(*function, scalar), scalar),
            Op::Json(read) => self.fill(&syntax.json(read), scalar),
        }
    }

    /// Writes an operand. If it decides the type of the result, a literal is cast to its type.
    fn operand(&mut self, scalar: &Scalar, sets_type: bool, least: Precedence) -> Result<()> {
        if sets_type { self.write_typed(scalar, least) } else { self.write(scalar, least) }
    }

    fn joined(&mut self, args: &[Scalar], separator: &str, least: Precedence) -> Result<()> {
        for (index, arg) in args.iter().enumerate() {
            self.out.push_str(if index == 0 { "" } else { separator });
            self.write(arg, least)?;
        }
        Ok(())
    }

    /// Writes a condition, or its negation in the form that SQL has for it, such as `IS NOT NULL`.
    fn test(&mut self, test: &Scalar, negated: bool) -> Result<()> {
        let (args, not) = (test.args(), if negated { " NOT" } else { "" });
        match test.op() {
            _ if negated && self.syntax.operator(test)?.is_some() => self.negation(test),
            Op::IsNull | Op::IsTrue => {
                self.write(&args[0], Precedence::Atom)?;
                self.push(&[" IS", not, if *test.op() == Op::IsNull { " NULL" } else { " TRUE" }])
            }
            Op::Same => self.comparison(
                args,
                match (args.iter().any(Scalar::is_nullable), negated) {
                    (true, false) => "IS NOT DISTINCT FROM",
                    (true, true) => "IS DISTINCT FROM",
                    (false, false) => "=",
                    (false, true) => "<>",
                },
            ),
            Op::In(members) => {
                self.write(&args[0], Precedence::Sum)?;
                let spell = |member| literal::compared(self.syntax, member, args[0].ty());
                let members: Vec<String> = members.iter().map(spell).collect();
                self.push(&[not, " IN (", &members.join(", "), ")"])
            }
            Op::Like { escape, ignore_case } => {
                self.write(&args[0], Precedence::Atom)?;
                self.push(&[not, if *ignore_case { " ILIKE " } else { " LIKE " }])?;
                self.write(&args[1], Precedence::Atom)?;
                let escape = escape.map(|escape| self.syntax.string(&escape.to_string()));
                escape.map_or(Ok(()), |escape| self.push(&[" ESCAPE ", &escape]))
            }
            _ => self.negation(test),
        }
    }

    fn negation(&mut self, test: &Scalar) -> Result<()> {
        self.out.push_str("NOT ");
        self.write(test, Precedence::Atom)
    }

    fn comparison(&mut self, sides: &[Scalar], symbol: &str) -> Result<()> {
        self.write(&sides[0], Precedence::Sum)?;
        self.push(&[" ", symbol, " "])?;
        self.beside(&sides[1], &sides[0], Precedence::Sum)
    }

    /// Writes `scalar`. A literal can be plainer if the engine will read it in the type of `other`.
    fn beside(&mut self, scalar: &Scalar, other: &Scalar, least: Precedence) -> Result<()> {
        match scalar.as_literal() {
            Some(value) if scalar.ty() == other.ty() => {
                self.push(&[&literal::compared(self.syntax, value, scalar.ty())])
            }
            _ => self.write(scalar, least),
        }
    }

    fn arithmetic(&mut self, scalar: &Scalar, operator: Arithmetic) -> Result<()> {
        let (left, right) = (&scalar.args()[0], &scalar.args()[1]);
        let own = precedence(scalar);
        let tighter =
            if own == Precedence::Sum { Precedence::Product } else { Precedence::Negation };
        self.operand(left, is_literal(right), own)?;
        self.push(&[" ", operator.symbol(), " "])?;
        self.beside(right, left, tighter)
    }

    fn case(&mut self, args: &[Scalar]) -> Result<()> {
        let mut sets_type = args.chunks(2).filter_map(<[_]>::last).all(is_literal);
        self.out.push_str("CASE");
        for branch in args.chunks(2) {
            if let [condition, _] = branch {
                self.out.push_str(" WHEN ");
                self.write(condition, Precedence::Or)?;
            }
            self.out.push_str(if branch.len() == 2 { " THEN " } else { " ELSE " });
            self.operand(
                &branch[branch.len() - 1],
                std::mem::take(&mut sets_type),
                Precedence::Or,
            )?;
        }
        self.push(&[" END"])
    }
}

pub(super) fn is_literal(scalar: &Scalar) -> bool {
    scalar.as_literal().is_some()
}

fn precedence(scalar: &Scalar) -> Precedence {
    match scalar.op() {
        Op::Or => Precedence::Or,
        Op::And => Precedence::And,
        Op::Not => Precedence::Not,
        Op::IsNull | Op::IsTrue | Op::Compare(_) | Op::Same | Op::In(_) | Op::Like { .. } => {
            Precedence::Test
        }
        Op::Arithmetic(Arithmetic::Add | Arithmetic::Subtract) => Precedence::Sum,
        Op::Arithmetic(_) => Precedence::Product,
        Op::Negate => Precedence::Negation,
        _ => Precedence::Atom,
    }
}
