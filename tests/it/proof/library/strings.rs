//! A term as a SQL string or a dimension expression.

use super::build::Builder;
use super::values::{decimal, value};
use crate::proof::reference::datum::Datum;
use crate::proof::reference::query::{
    Aggregate, Comparison, Piece, Reduction, Term, WindowFunction,
};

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
        let is_attribute = |term: &Term| matches!(term, Term::Attribute(_));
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
            Term::Compare(Comparison::Eq, sides) if is_sql && is_attribute(&sides[0]) => {
                format!("({} = {})", of(&sides[0]), as_in_mysql(&of(&sides[1])))
            }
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
            Term::When(sides) => format!("CASE WHEN {} THEN {} END", of(&sides[0]), of(&sides[1])),
            Term::Word(word) => (*word).to_owned(),
            Term::Call(function, args) => {
                call(self.dice.word(function.spellings), &args.iter().map(of).collect::<Vec<_>>())
            }
            Term::Aggregate(aggregate) => self.aggregate(aggregate),
            Term::Window(function) => self.window_function(function),
            Term::Earlier(name, _) => format!("`{name}`"),
        }
    }

    fn window_function(&self, function: &WindowFunction) -> String {
        let shift = |name, value, by: usize, default: &Option<Term>| match default {
            Some(default) => format!("{name}({}, {by}, {})", self.sql(value), self.sql(default)),
            None if by == 1 => format!("{name}({})", self.sql(value)),
            None => format!("{name}({}, {by})", self.sql(value)),
        };
        match function {
            WindowFunction::RowNumber => "row_number()".to_owned(),
            WindowFunction::Rank => "rank()".to_owned(),
            WindowFunction::DenseRank => "dense_rank()".to_owned(),
            WindowFunction::PercentRank => "percent_rank()".to_owned(),
            WindowFunction::Ntile(buckets) => format!("ntile({buckets})"),
            WindowFunction::Lag(value, by, default) => shift("lag", value, *by, default),
            WindowFunction::Lead(value, by, default) => shift("lead", value, *by, default),
            WindowFunction::FirstValue(value) => format!("first_value({})", self.sql(value)),
            WindowFunction::LastValue(value) => format!("last_value({})", self.sql(value)),
        }
    }

    fn aggregate(
        &self,
        Aggregate { reduction, args, is_distinct, filter, order }: &Aggregate,
    ) -> String {
        let (names, last_argument) = spelling(*reduction);
        let args: Vec<String> = args.iter().map(|arg| self.sql(arg)).collect();
        let distinct = if *is_distinct { "DISTINCT " } else { "" };
        let mut text =
            format!("{}({distinct}{}{last_argument}", self.dice.word(names), args.join(", "));
        if let Some((name, descending)) = order {
            text += &format!(" ORDER BY `{name}` {}", if *descending { "DESC" } else { "ASC" });
        }
        match filter {
            Some(filter) => format!("{text}) FILTER (WHERE {})", self.sql(filter)),
            None => text + ")",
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

/// Some literals have a second spelling. No attribute is called `a` or `B`.
fn as_in_mysql(literal: &str) -> &str {
    match literal {
        "true" => "1",
        "false" => "0",
        "'a'" => "\"a\"",
        "'B'" => "\"B\"",
        other => other,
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

pub fn symbol(how: Comparison) -> &'static str {
    match how {
        Comparison::Eq => "=",
        Comparison::Ne => "!=",
        Comparison::Lt => "<",
        Comparison::Le => "<=",
        Comparison::Gt => ">",
        Comparison::Ge => ">=",
    }
}

/// `spelling` is a name, or a template in which `{0}` is the first argument.
fn call(spelling: &str, args: &[String]) -> String {
    let Some((start, rest)) = spelling.split_once('{') else {
        return format!("{spelling}({})", args.join(", "));
    };
    rest.split('{').fold(start.to_owned(), |text, piece| {
        let (number, after) = piece.split_once('}').unwrap();
        text + &args[number.parse::<usize>().unwrap()] + after
    })
}

/// The names of an aggregate, and what follows its arguments.
fn spelling(reduction: Reduction) -> (&'static [&'static str], &'static str) {
    match reduction {
        Reduction::Count => (&["count"], ""),
        Reduction::Min => (&["min"], ""),
        Reduction::Max => (&["max"], ""),
        Reduction::Sum => (&["sum"], ""),
        Reduction::Avg => (&["avg", "mean"], ""),
        Reduction::BoolAnd => (&["bool_and"], ""),
        Reduction::BoolOr => (&["bool_or"], ""),
        Reduction::GroupConcat => (&["group_concat"], ""),
        Reduction::StringAgg => (&["string_agg"], ", '; '"),
        Reduction::List => (&["array_agg", "list"], ""),
        Reduction::VarPop => (&["var_pop"], ""),
        Reduction::VarSamp => (&["var_samp"], ""),
        Reduction::StddevPop => (&["stddev_pop", "std"], ""),
        Reduction::StddevSamp => (&["stddev_samp"], ""),
        Reduction::Median => (&["median"], ""),
        Reduction::UpperDecile => (&["quantile_cont"], ", 0.9"),
        Reduction::Corr => (&["corr"], ""),
        Reduction::CovarPop => (&["covar_pop"], ""),
        Reduction::CovarSamp => (&["covar_samp"], ""),
        Reduction::ArgMax => (&["arg_max"], ""),
        Reduction::ArgMin => (&["arg_min"], ""),
        Reduction::RegrSlope => (&["regr_slope"], ""),
        Reduction::RegrIntercept => (&["regr_intercept"], ""),
        Reduction::RegrR2 => (&["regr_r2"], ""),
    }
}
