//! Prints each operator of a query.

use super::literals::{flag, keyword, string, strings, value};
use super::piece::{Category, Piece};
use super::{Printer, is_definition_name};
use crate::expr::{Cond, Item, Op, Test, Versions};
use crate::schema::Collection;
use crate::syntax::text::words::{is_reserved, is_word};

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
            Op::Versions { variable, which } => versions(self.query(variable), which),
            Op::Provenance(table) => self.query(table).method("provenance", []),
            Op::Stale(table) => self.query(table).method("stale", []),
            Op::Bind { input, name, value: bound } => {
                self.query(input).method("bind", [keyword(name, value(bound))])
            }
        };
        piece.with_category(Category::Query)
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
