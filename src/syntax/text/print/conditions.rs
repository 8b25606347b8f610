//! Prints each kind of condition.

use super::Printer;
use super::literals::{flag, key, keyword, string, strings, value, values};
use super::piece::{Category, Piece};
use super::queries;
use crate::expr::{
    Compared, Comparison, Cond, Language, ObjectOptions, Test, Top, ValueTest, batch_as_keys,
};
use crate::syntax::text::words::COMPARISONS;
use crate::value::Value;

impl Printer {
    pub(super) fn test(&mut self, test: &Test) -> Piece {
        match test {
            Test::Constant(holds) => flag(*holds),
            Test::String { text, language, .. } => in_language(string(text), *language),
            Test::Key(entries) => key(entries),
            Test::Object { filter, options } => object_filter(self.cond(filter), *options),
            Test::Batch { rows, fetched } => self.test(&batch_as_keys(rows, *fetched).0),
            Test::Matches(expr) => self.query(expr),
            Test::Top(order) => top(order),
            Test::Variable { subject, column, test } => {
                let column = column.as_deref().map(string);
                value_test(column.into_iter().fold(self.query(subject), Piece::index), test)
            }
            Test::Column { name, total_order, test } => value_test(col(name, *total_order), test),
            Test::Comparison(how, sides) => {
                let [left, right] = sides.each_ref().map(|side| match side {
                    Compared::Column { name, total_order } => col(name, *total_order),
                    Compared::Field(field) => self.field(field),
                });
                left.infix(sign(*how), right).with_category(Category::Filter)
            }
            Test::Not(inner) => match self.cond(inner) {
                filter if filter.category == Category::Filter => {
                    filter.inverted().with_category(Category::Filter)
                }
                other => Piece::call("Not", [other]),
            },
            Test::All(conds) => self.connect(conds, "&", |list| Piece::call("AndList", [list])),
            Test::Any(conds) => self.connect(conds, "|", |list| list),
            Test::Via { inner, hop } => self.modified(inner, "via", Some(string(hop))),
            Test::AllowMissing(inner) => self.modified(inner, "allow_missing", None),
            Test::Bind { inner, name, value: bound } => {
                self.modified(inner, "bind", Some(keyword(name, value(bound))))
            }
            Test::Invalid(error) => Piece::call("invalid", [string(error.message())]),
        }
    }

    /// Prints two conditions with `sign` between them if the first is a filter, which can take that
    /// operator. Otherwise it prints them as a list.
    fn connect(&mut self, conds: &[Cond], sign: &'static str, listed: fn(Piece) -> Piece) -> Piece {
        let pieces: Vec<Piece> = conds.iter().map(|cond| self.cond(cond)).collect();
        match <[Piece; 2]>::try_from(pieces) {
            Ok([left, right]) if left.category == Category::Filter => {
                left.infix(sign, right).with_category(Category::Filter)
            }
            Ok(pair) => listed(Piece::list(pair)),
            Err(pieces) => listed(Piece::list(pieces)),
        }
    }

    fn modified(&mut self, inner: &Cond, method: &str, argument: Option<Piece>) -> Piece {
        // A query has a `bind` method of its own, so `cond(...)` marks that the condition's is
        // meant.
        let subject = match self.cond(inner) {
            query if query.category == Category::Query => Piece::call("cond", [query]),
            other => other,
        };
        subject.method(method, argument).with_category(Category::Filter)
    }
}

fn in_language(text: Piece, language: Language) -> Piece {
    match language {
        Language::ByContext => text,
        Language::Sql => Piece::call("sql", [text]).with_category(Category::Filter),
        Language::RawSql => Piece::call("raw_sql", [text]).with_category(Category::Filter),
    }
}

fn object_filter(filter: Piece, options: ObjectOptions) -> Piece {
    let syntax = match (options.explicit, options.suffixes) {
        (true, true) => None,
        (true, false) => Some("explicit"),
        (false, _) => Some("suffix"),
    };
    let syntax = syntax.map(|syntax| keyword("syntax", string(syntax)));
    let is_default = options.delimiter == ObjectOptions::default().delimiter;
    let delimiter = (!is_default).then(|| keyword("delimiter", string(options.delimiter)));
    Piece::call("ObjectFilter", [filter].into_iter().chain(syntax).chain(delimiter))
        .with_category(Category::Filter)
}

fn top(Top { limit, order_by, offset, per, .. }: &Top) -> Piece {
    let number = |number: u64| Piece::atom(number.to_string());
    let order = match order_by.as_deref() {
        None => Some(value(&Value::Null)),
        Some([only]) if only == "KEY" => None,
        Some(terms) => Some(Piece::one_or_list(strings(terms).collect())),
    };
    let limit = limit.map_or_else(|| value(&Value::Null), number);
    let order = order.map(|order| keyword("order_by", order));
    let offset = (*offset > 0).then(|| keyword("offset", number(*offset)));
    Piece::call("Top", [limit].into_iter().chain(order).chain(offset).chain(queries::per(per)))
}

fn col(name: &str, total_order: bool) -> Piece {
    let col = Piece::call("col", [string(name)]);
    if total_order { col.method("total_order", []) } else { col }
}

fn value_test(subject: Piece, test: &ValueTest) -> Piece {
    let filter = match test {
        ValueTest::Compare(Comparison::Eq, Value::Null) => subject.method("is_null", []),
        ValueTest::Compare(how, other) => subject.infix(sign(*how), value(other)),
        ValueTest::CompareColumn(how, other) => subject.infix(sign(*how), col(other, false)),
        ValueTest::Between(low, high) => subject.method("between", [value(low), value(high)]),
        ValueTest::In(members) => subject.method("isin", [values(members)]),
        ValueTest::Pattern { pattern, whole, case_insensitive, invert } => {
            let flags = [("case_insensitive", case_insensitive), ("invert", invert)].into_iter();
            let flags = flags.filter(|(_, on)| **on).map(|(name, _)| keyword(name, flag(true)));
            let arguments = [string(pattern)].into_iter().chain(flags);
            subject.method(if *whole { "matches" } else { "finds" }, arguments)
        }
    };
    filter.with_category(Category::Filter)
}

fn sign(comparison: Comparison) -> &'static str {
    COMPARISONS[comparison as usize].0
}
