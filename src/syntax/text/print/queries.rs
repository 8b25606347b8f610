//! Prints each operator of a query.

use super::literals::{flag, keyword, keywords, string, strings, value};
use super::piece::{Category, Piece};
use super::{Printer, is_definition_name};
use crate::expr::{Cond, Field, Frame, Item, Op, Per, PerMember, Test, Versions, Window};
use crate::schema::Collection;
use crate::syntax::text::words::{is_reserved, is_word};
use crate::value::Value;

impl Printer {
    pub(super) fn op(&mut self, op: &Op) -> Piece {
        let piece = match op {
            Op::Table(name) => table(name),
            Op::Universal(names) => Piece::call("U", strings(names)),
            Op::Restrict { input, cond, semantic_check } => {
                let input = self.query(input);
                self.restriction(input, cond, *semantic_check)
            }
            Op::Where { input, filter } => self.query(input).method("where", [self.cond(filter)]),
            Op::Project { input, items } => {
                self.query(input).method("proj", items.iter().map(item))
            }
            Op::Join { left, right, keep_left, semantic_check } => {
                join(self.query(left), self.query(right), *keep_left, *semantic_check)
            }
            Op::Aggregate { groups, rows, items, exclude_nonmatching } => {
                let (groups, rows) = (self.query(groups), self.query(rows));
                let option = exclude_nonmatching.map(|on| keyword("exclude_nonmatching", flag(on)));
                groups
                    .method("aggr", [rows].into_iter().chain(items.iter().map(item)).chain(option))
            }
            Op::Union { left, right } => self.query(left).infix("+", self.query(right)),
            Op::AsOf { left, right, condition, semantic_check } => {
                let (left, right) = (self.query(left), self.query(right));
                let arguments = [right, keyword("asof", string(condition))];
                left.method("extend", arguments.into_iter().chain((!semantic_check).then(by_name)))
            }
            Op::Window { input, window, formulas } => {
                let formulas = formulas.iter().map(|(name, sql)| keyword(name, string(sql)));
                self.query(input).method("window", window_options(window).chain(formulas))
            }
            Op::Gather { input, fields } => {
                let input = self.query(input);
                let fields = fields.iter().map(|(name, field)| match name {
                    Some(name) => keyword(name, self.field(field)),
                    None => self.field(field),
                });
                input.method("gather", fields)
            }
            Op::At { input, key } => self.query(input).method("at", keywords(key)),
            Op::Pivot { input, attribute, names } => self
                .query(input)
                .method("pivot", [string(attribute)].into_iter().chain(keywords(names))),
            Op::Unpivot { input, key, value, labels } => {
                let arguments = [string(key), string(value)].into_iter().chain(keywords(labels));
                self.query(input).method("unpivot", arguments)
            }
            Op::Unnest { input, list, index } => {
                self.query(input).method("unnest", [string(list), keyword("index", string(index))])
            }
            Op::Versions { variable, which } => versions(self.query(variable), which),
            Op::Provenance(table) => self.query(table).method("provenance", []),
            Op::Stale(table) => self.query(table).method("stale", []),
            Op::Failures(table) => self.query(table).method("failures", []),
            Op::Trace(records) => self.query(records).method("trace", []),
            Op::Bind { input, name, value: bound } => {
                self.query(input).method("bind", [keyword(name, value(bound))])
            }
        };
        piece.with_category(Category::Query)
    }

    pub(super) fn field(&mut self, Field { subject, name, via }: &Field) -> Piece {
        let column =
            name.as_deref().map(string).into_iter().fold(self.query(subject), Piece::index);
        strings(via).fold(column, |field, step| field.method("via", [step]))
    }

    fn restriction(&mut self, input: Piece, cond: &Cond, semantic_check: bool) -> Piece {
        match &*cond.0 {
            _ if !semantic_check => input.method("restrict", [self.cond(cond), by_name()]),
            Test::Not(inner) if !self.common.recurs(cond.0.id()) => {
                input.infix("-", self.cond(inner))
            }
            _ => input.infix("&", self.cond(cond)),
        }
    }
}

fn table(name: &str) -> Piece {
    let first = name.split('.').next().unwrap_or_default();
    if name.split('.').all(is_word) && !is_reserved(first) && !is_definition_name(first) {
        return Piece::atom(name);
    }
    Piece::call("table", [string(name)])
}

fn join(left: Piece, right: Piece, keep_left: bool, semantic_check: bool) -> Piece {
    if semantic_check && !keep_left {
        return left.infix("*", right);
    }
    let arguments = [right].into_iter().chain((!semantic_check).then(by_name));
    left.method(if keep_left { "extend" } else { "join" }, arguments)
}

/// The argument `per=...`, unless all rows are one group.
pub(super) fn per(per: &Per) -> Option<Piece> {
    let members = per.members.iter().map(|member| match member {
        PerMember::Table(name) => table(name),
        PerMember::Attribute(name) => string(name),
    });
    (!per.members.is_empty()).then(|| keyword("per", Piece::one_or_list(members.collect())))
}

fn window_options(window: &Window) -> impl Iterator<Item = Piece> {
    let order =
        window.order_by.as_deref().map(|terms| Piece::one_or_list(strings(terms).collect()));
    let Frame { start, end } = window.frame;
    let bounds = [start, end].map(|row| value(&row.map_or(Value::Null, Value::from)));
    let rows = (window.frame != Frame::WHOLE_GROUP).then(|| Piece::call("", bounds));
    let order = order.map(|order| keyword("order_by", order));
    [per(&window.per), order, rows.map(|rows| keyword("rows", rows))].into_iter().flatten()
}

fn by_name() -> Piece {
    keyword("semantic_check", flag(false))
}

fn item(item: &Item) -> Piece {
    match item {
        Item::All => Piece::atom("..."),
        Item::Keep(name) => string(name),
        Item::Exclude(name) => string(&format!("-{name}")),
        Item::Named { name, sql } => keyword(name, string(sql)),
        Item::Raw { name, sql } => keyword(name, Piece::call("raw_sql", [string(sql)])),
    }
}

fn versions(variable: Piece, which: &Versions) -> Piece {
    match which {
        Versions::All => variable.method("versions", []),
        Versions::Number(number) => variable.method("version", [Piece::atom(number.to_string())]),
        Versions::History => variable.method("history", []),
        Versions::Search(search) => variable.method("collections", search.iter().map(collection)),
    }
}

fn collection(Collection { name, variables }: &Collection) -> Piece {
    let Some(variables) = variables else {
        return string(name);
    };
    Piece::call("Collection", [string(name), keyword("only", Piece::list(strings(variables)))])
}
