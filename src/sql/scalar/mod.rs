//! Scalars and aggregates as SQL.
//!
//! Operators are standard SQL and are written here. Whatever differs between engines is a
//! template, which each dialect supplies from a file of its own.

mod aggregate;
mod connective;
mod duckdb;
mod fingerprint;
mod from_text;
mod growth;
mod like;
mod pattern;
mod postgres;
mod primitives;
mod recipes;
mod rewriter;
mod spark;
mod template;

use std::borrow::Cow;

use super::Dialect;
use crate::error::Result;
use crate::plan::scalar::{Op, Scalar};
use crate::shared::deeper;
use crate::syntax::sql::{Lexer, read_raw};
use crate::syntax::term::Arithmetic;
use crate::value::{Type, Value};

/// The SQL of one expression.
pub(crate) struct Sql {
    pub(crate) text: String,
    binding: Binding,
}

/// How tightly an expression holds together, from the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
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
    /// Safe beside any operator.
    pub(crate) fn into_atom(self) -> String {
        self.at_least(Binding::Atom)
    }

    /// Safe beside `AND`.
    pub(crate) fn into_conjunct(self) -> String {
        self.at_least(Binding::And)
    }

    fn at_least(self, binding: Binding) -> String {
        if self.binding >= binding { self.text } else { format!("({})", self.text) }
    }
}

impl Dialect {
    /// `scalar`, with exactly its type in the engine. `column` must give atoms.
    pub(crate) fn scalar(
        self,
        scalar: &Scalar,
        column: &mut dyn FnMut(usize) -> String,
    ) -> Result<Sql> {
        let mut writer = Writer { dialect: self, column, out: String::new(), alternations: 0 };
        writer.exactly(scalar, Binding::Or)?;
        Ok(Sql { text: writer.out, binding: binding(scalar) })
    }

    /// One term of an `ORDER BY`: NULLs last, and text by code point.
    pub(crate) fn ordered(self, atom: &str, ty: &Type, descending: bool) -> String {
        let key = match self {
            Self::DuckDb => atom.to_owned(),
            Self::Postgres => format!("{atom}{}", super::postgres::collation(ty)),
            Self::Spark => super::spark::sort_key(atom, ty),
        };
        directed(&key, descending)
    }

    /// Trusted SQL as an atom, once it is known to be one expression to this engine.
    fn raw(self, text: &str) -> Result<String> {
        Ok(match self {
            Self::DuckDb => format!("({})", read_raw(text, Lexer::DuckDb)?),
            // Inside CASE the server refuses every set-returning function, a user's own too.
            Self::Postgres => {
                format!("CASE WHEN TRUE THEN ({}) END", read_raw(text, Lexer::Postgres)?)
            }
            Self::Spark => format!("({})", read_raw(text, Lexer::Spark)?),
        })
    }

    /// The template of a cast, a call or a read from JSON.
    fn template(self, scalar: &Scalar) -> Result<Cow<'static, str>> {
        Ok(match self {
            Self::DuckDb => duckdb::template(scalar),
            Self::Postgres => postgres::template(scalar),
            Self::Spark => spark::template(scalar)?,
        })
    }

    /// The template of an operator, where the standard one would mean something else.
    fn operator_template(self, scalar: &Scalar) -> Result<Option<String>> {
        Ok(match self {
            Self::DuckDb => duckdb::like_template(scalar)
                .or_else(|| rewriter::safe_template(scalar).map(str::to_owned)),
            Self::Postgres => {
                super::postgres::check_type(scalar.ty())?;
                postgres::operator_template(scalar)
            }
            Self::Spark => spark::operator_template(scalar),
        })
    }
}

/// A term of an `ORDER BY`.
pub(super) fn directed(key: &str, descending: bool) -> String {
    format!("{key}{} NULLS LAST", if descending { " DESC" } else { "" })
}

struct Writer<'a> {
    dialect: Dialect,
    column: &'a mut dyn FnMut(usize) -> String,
    out: String,
    /// The `AND`s and `OR`s around what is being written.
    alternations: usize,
}

impl Writer<'_> {
    /// Writes `scalar`, in brackets unless it binds as tightly as `least`.
    fn write(&mut self, scalar: &Scalar, least: Binding) -> Result<()> {
        if binding(scalar) >= least {
            return deeper(|| self.node(scalar));
        }
        self.out.push('(');
        deeper(|| self.node(scalar))?;
        self.out.push(')');
        Ok(())
    }

    /// An engine gives a bare number the narrowest type that holds it, and computes in that.
    fn exactly(&mut self, scalar: &Scalar, least: Binding) -> Result<()> {
        let value = match scalar.as_literal() {
            Some(number @ (Value::Int(_) | Value::Decimal(_))) => number,
            Some(text @ Value::Text(_)) if !self.dialect.types_strings() => text,
            _ => return self.write(scalar, least),
        };
        let (bare, ty) = (self.dialect.literal(value, scalar.ty()), scalar.ty());
        self.push(&["CAST(", &bare, " AS ", &self.dialect.type_name(ty), ")"])
    }

    fn push(&mut self, pieces: &[&str]) -> Result<()> {
        pieces.iter().for_each(|piece| self.out.push_str(piece));
        Ok(())
    }

    fn node(&mut self, scalar: &Scalar) -> Result<()> {
        let (args, dialect) = (scalar.args(), self.dialect);
        if let Some(template) = dialect.operator_template(scalar)? {
            return self.fill(&template, scalar);
        }
        match scalar.op() {
            Op::Column(position) => {
                let atom = (self.column)(*position);
                self.push(&[&atom])
            }
            Op::Literal(value) => self.push(&[&dialect.literal(value, scalar.ty())]),
            Op::Placeholder(index) => self.push(&[&super::template::gap(*index)]),
            Op::Raw(sql) => self.push(&[&dialect.raw(sql)?]),
            Op::And => self.connective(scalar, " AND ", Binding::And),
            Op::Or => self.connective(scalar, " OR ", Binding::Or),
            Op::Not => self.test(&args[0], true),
            Op::IsNull | Op::IsTrue | Op::Same | Op::In(_) | Op::Like { .. } => {
                self.test(scalar, false)
            }
            Op::Compare(comparison) => self.comparison(args, comparison.sql_symbol()),
            Op::Arithmetic(operator) => self.arithmetic(scalar, *operator),
            Op::Negate => {
                self.out.push('-');
                self.exactly(&args[0], Binding::Atom)
            }
            Op::Case => self.case(args),
            Op::Coalesce => {
                self.out.push_str("coalesce(");
                self.operand(&args[0], args.iter().all(is_literal), Binding::Or)?;
                self.out.push_str(", ");
                self.joined(&args[1..], ", ", Binding::Or)?;
                self.push(&[")"])
            }
            Op::Cast | Op::Call(_) | Op::Json(_) => self.fill(&dialect.template(scalar)?, scalar),
        }
    }

    fn operand(&mut self, scalar: &Scalar, sets_type: bool, least: Binding) -> Result<()> {
        if sets_type { self.exactly(scalar, least) } else { self.write(scalar, least) }
    }

    fn joined(&mut self, args: &[Scalar], separator: &str, least: Binding) -> Result<()> {
        for (index, arg) in args.iter().enumerate() {
            self.out.push_str(if index == 0 { "" } else { separator });
            self.write(arg, least)?;
        }
        Ok(())
    }

    /// A condition, or its negation in the form that SQL has for it.
    fn test(&mut self, test: &Scalar, negated: bool) -> Result<()> {
        let (args, not) = (test.args(), if negated { " NOT" } else { "" });
        match test.op() {
            _ if negated && self.dialect.operator_template(test)?.is_some() => self.negation(test),
            Op::IsNull | Op::IsTrue => {
                self.write(&args[0], Binding::Atom)?;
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
                self.write(&args[0], Binding::Sum)?;
                let literal = |member| self.dialect.compared_literal(member, args[0].ty());
                let members: Vec<String> = members.iter().map(literal).collect();
                self.push(&[not, " IN (", &members.join(", "), ")"])
            }
            Op::Like { escape, ignore_case } => {
                self.write(&args[0], Binding::Atom)?;
                self.push(&[not, if *ignore_case { " ILIKE " } else { " LIKE " }])?;
                self.write(&args[1], Binding::Atom)?;
                let escape = escape.map(|escape| self.dialect.string(&escape.to_string()));
                escape.map_or(Ok(()), |escape| self.push(&[" ESCAPE ", &escape]))
            }
            _ => self.negation(test),
        }
    }

    fn negation(&mut self, test: &Scalar) -> Result<()> {
        self.out.push_str("NOT ");
        self.write(test, Binding::Atom)
    }

    fn comparison(&mut self, sides: &[Scalar], symbol: &str) -> Result<()> {
        self.write(&sides[0], Binding::Sum)?;
        self.push(&[" ", symbol, " "])?;
        self.beside(&sides[1], &sides[0], Binding::Sum)
    }

    /// Writes `scalar`. A literal can be plainer if the engine will read it in the type of `other`.
    fn beside(&mut self, scalar: &Scalar, other: &Scalar, least: Binding) -> Result<()> {
        match scalar.as_literal() {
            Some(value) if scalar.ty() == other.ty() => {
                self.push(&[&self.dialect.compared_literal(value, scalar.ty())])
            }
            _ => self.write(scalar, least),
        }
    }

    fn arithmetic(&mut self, scalar: &Scalar, operator: Arithmetic) -> Result<()> {
        let (left, right) = (&scalar.args()[0], &scalar.args()[1]);
        let own = binding(scalar);
        let tighter = if own == Binding::Sum { Binding::Product } else { Binding::Negation };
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
                self.write(condition, Binding::Or)?;
            }
            self.out.push_str(if branch.len() == 2 { " THEN " } else { " ELSE " });
            self.operand(&branch[branch.len() - 1], std::mem::take(&mut sets_type), Binding::Or)?;
        }
        self.push(&[" END"])
    }
}

fn is_literal(scalar: &Scalar) -> bool {
    scalar.as_literal().is_some()
}

fn binding(scalar: &Scalar) -> Binding {
    match scalar.op() {
        Op::Or => Binding::Or,
        Op::And => Binding::And,
        Op::Not => Binding::Not,
        Op::IsNull | Op::IsTrue | Op::Compare(_) | Op::Same | Op::In(_) | Op::Like { .. } => {
            Binding::Test
        }
        Op::Arithmetic(Arithmetic::Add | Arithmetic::Subtract) => Binding::Sum,
        Op::Arithmetic(_) => Binding::Product,
        Op::Negate => Binding::Negation,
        _ => Binding::Atom,
    }
}
