//! A term as a SQL string or a dimension expression.

use super::build::Builder;
use super::values::{decimal, value};
use crate::proof::reference::datum::Datum;
use crate::proof::reference::query::{Comparison, Function, Piece, Term};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Language {
    Sql,
    Dimension,
}

/// The words that SQL lets a name be without quotes.
const BARE: [&str; 8] = ["value", "x", "day", "t1", "c0", "name", "n", "subject"];

impl Builder<'_> {
    pub fn sql(&self, term: &Term) -> String {
        self.term(term, Language::Sql)
    }

    pub fn dimension_expression(&self, term: &Term) -> String {
        self.term(term, Language::Dimension)
    }

    fn term(&self, term: &Term, language: Language) -> String {
        let of = |term: &Term| self.term(term, language);
        let infix =
            |[a, b]: &[Term; 2], operator: &str| format!("({} {operator} {})", of(a), of(b));
        let is_sql = language == Language::Sql;
        match term {
            Term::Attribute(name) if is_sql && !BARE.contains(&name.as_str()) => {
                format!("`{name}`")
            }
            Term::Attribute(name) => name.clone(),
            Term::Level(table, name) => {
                format!("{}.{name}", self.world.tables[*table].snake_name())
            }
            Term::Literal(literal) => self.literal(literal, language),
            Term::Arithmetic(operator, sides) => infix(sides, &operator.to_string()),
            Term::Compare(how, sides) => infix(sides, symbol(*how)),
            Term::And(sides) => infix(sides, "AND"),
            Term::Or(sides) => infix(sides, "or"),
            Term::Not(inner) => format!("(NOT {})", of(inner)),
            Term::IsNull(inner) => {
                format!("({} {} NULL)", of(inner), if is_sql { "IS" } else { "=" })
            }
            Term::In(inner, members) => {
                let members: Vec<_> =
                    members.iter().map(|own| self.literal(own, language)).collect();
                format!("({} IN ({}))", of(inner), members.join(", "))
            }
            Term::InRange(inner, [first, last, stride]) => {
                format!("({} IN ({first}..{last}:{stride}))", of(inner))
            }
            Term::Like(inner, pattern) => {
                format!("({} LIKE {})", of(inner), quoted(&like_pattern(pattern)))
            }
            Term::Coalesce(sides) => format!("coalesce({}, {})", of(&sides[0]), of(&sides[1])),
            Term::If(parts) => {
                format!(
                    "CASE WHEN {} THEN {} ELSE {} END",
                    of(&parts[0]),
                    of(&parts[1]),
                    of(&parts[2])
                )
            }
            Term::Length(inner) => format!("length({})", of(inner)),
            Term::CountRows => "count(*)".to_owned(),
            Term::Aggregate(function, inner) => format!("{}{})", opening(*function), of(inner)),
        }
    }

    fn literal(&self, literal: &Datum, language: Language) -> String {
        match literal {
            Datum::Null => "NULL".to_owned(),
            _ if self.dice.percent(8) => self.parameter(literal),
            Datum::Bool(own) => own.to_string(),
            Datum::Int(own) => own.to_string(),
            Datum::Float(own) if own.is_finite() => format!("{own:e}"),
            Datum::Cents(own) => decimal(*own),
            Datum::Text(own) => quoted(own),
            Datum::Date(own) => format!("DATE '{own}'"),
            Datum::Time(own) => format!("TIME '{own}'"),
            Datum::DateTime(own) if language == Language::Sql => format!("TIMESTAMP '{own}'"),
            Datum::DateTime(own) => format!("T'{own}'"),
            _ => self.parameter(literal),
        }
    }

    fn parameter(&self, literal: &Datum) -> String {
        let name = format!("p{}_{}", self.operands.len(), self.bound.borrow().len());
        self.bound.borrow_mut().push((name.clone(), value(literal)));
        format!(":{name}")
    }
}

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

pub fn like_pattern(pieces: &[Piece]) -> String {
    let piece = |piece: &Piece| match piece {
        Piece::Char(char @ ('%' | '_' | '\\')) => format!("\\{char}"),
        Piece::Char(char) => char.to_string(),
        Piece::AnyOne => "_".to_owned(),
        Piece::AnyRun => "%".to_owned(),
    };
    pieces.iter().map(piece).collect()
}

fn symbol(how: Comparison) -> &'static str {
    match how {
        Comparison::Eq => "=",
        Comparison::Ne => "!=",
        Comparison::Lt => "<",
        Comparison::Le => "<=",
        Comparison::Gt => ">",
        Comparison::Ge => ">=",
    }
}

fn opening(function: Function) -> &'static str {
    match function {
        Function::Count => "count(",
        Function::CountDistinct => "count(DISTINCT ",
        Function::Min => "min(",
        Function::Max => "max(",
        Function::Sum => "sum(",
        Function::Avg => "avg(",
        Function::GroupConcat => "group_concat(",
    }
}
