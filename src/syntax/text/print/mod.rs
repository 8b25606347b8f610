//! Prints the text language, so that it reads back equal and its size stays linear.

mod common_subexpressions;
mod conditions;
mod literals;
mod piece;
mod queries;

use rustc_hash::FxHashMap;

use crate::expr::{Cond, Expr, Op, Test};
use crate::shared::{NodeId, deeper};
use common_subexpressions::CommonSubexpressions;
use piece::Piece;

/// How deeply a part may be nested before it is given a name. This is well within what the parser
/// accepts.
const MAX_INLINE_DEPTH: usize = 24;

/// A table's name up to this length is repeated, and not given a second name.
const MAX_REPEATED_NAME: usize = 100;

pub(super) fn query(expr: &Expr) -> String {
    let mut printer = Printer::new(CommonSubexpressions::of_query(expr));
    let result = printer.query(expr);
    printer.definitions + &result.text
}

pub(super) fn condition(cond: &Cond) -> String {
    let mut printer = Printer::new(CommonSubexpressions::of_condition(cond));
    let result = printer.cond(cond);
    printer.definitions + &result.text
}

struct Printer {
    common: CommonSubexpressions,
    definitions: String,
    defined: usize,
    names: FxHashMap<NodeId, Piece>,
}

impl Printer {
    fn new(common: CommonSubexpressions) -> Self {
        Self { common, definitions: String::new(), defined: 0, names: FxHashMap::default() }
    }

    fn query(&mut self, expr: &Expr) -> Piece {
        let node = expr.node();
        let is_short = matches!(&node.op, Op::Table(name) if name.len() <= MAX_REPEATED_NAME);
        let id = expr.shared().filter(|_| !is_short).map(|shared| shared.id());
        self.once(id, 'q', |this| this.op(&node.op))
    }

    fn cond(&mut self, cond: &Cond) -> Piece {
        let has_own_text = !matches!(*cond.0, Test::Matches(_) | Test::Constant(_));
        self.once(has_own_text.then(|| cond.0.id()), 'c', |this| this.test(&cond.0))
    }

    /// Spells a node, and gives it a name if it is shared or too deep.
    fn once(
        &mut self,
        id: Option<NodeId>,
        initial: char,
        spell: impl FnOnce(&mut Self) -> Piece,
    ) -> Piece {
        let shared = id.filter(|&id| self.common.recurs(id));
        if let Some(name) = shared.and_then(|id| self.names.get(&id)) {
            return name.clone();
        }
        let piece = deeper(|| spell(self));
        if shared.is_none() && piece.depth <= MAX_INLINE_DEPTH {
            return piece;
        }
        self.defined += 1;
        let name = Piece::atom(format!("{initial}{}", self.defined)).with_category(piece.category);
        self.definitions.extend([&name.text, " = ", &piece.text, "; "]);
        self.names.extend(shared.map(|id| (id, name.clone())));
        name
    }
}

/// Whether the printer might generate this name for a part. A table of that name must be printed as
/// `table("...")`.
fn is_definition_name(word: &str) -> bool {
    let number = word.strip_prefix(['q', 'c']).unwrap_or_default();
    !number.is_empty() && number.bytes().all(|byte| byte.is_ascii_digit())
}
