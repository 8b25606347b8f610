//! Writes aggregates as SQL.
//!
//! Their templates have more gaps: `{d}` for `DISTINCT`, `{o}` for the order, `{f}` for the
//! filter, and `{k}` for a filter that also skips NULLs.

use super::template::expand;
use super::{Precedence, Sql, Writer};
use crate::error::Result;
use crate::plan::scalar::{Aggregate, Scalar};
use crate::sql::Syntax;

/// The SQL of `aggregate`, with exactly its type in the engine. `column` must give atoms.
pub(crate) fn aggregate(
    syntax: Syntax,
    aggregate: &Aggregate,
    column: &mut dyn FnMut(usize) -> String,
) -> Result<Sql> {
    let mut writer = Writer { syntax, column, out: String::new(), alternations: 0 };
    let template = syntax.aggregate(aggregate)?;
    let args = aggregate.args.iter().chain(aggregate.order.iter().map(|(key, _)| key));
    let args = args.map(|arg| writer.render(arg, true));
    let args = args.collect::<Result<Vec<_>>>()?;
    let mut conditions: Vec<Scalar> = aggregate.filter.iter().cloned().collect();
    if template.contains("{k}") {
        conditions.push(aggregate.args[0].is_null().not());
    }
    let filter = writer.filter(&Scalar::all(conditions))?;
    let order = writer.order(&aggregate.order)?;
    let distinct = if aggregate.distinct { "DISTINCT " } else { "" };
    let ty = syntax.type_name(aggregate.ty());
    let named = [("d", distinct), ("o", &order), ("f", &filter), ("k", &filter), ("t", &ty)];
    let mut text = String::new();
    expand(&mut text, &template, &args, &named);
    Ok(Sql { text, precedence: Precedence::Atom })
}

impl Writer<'_> {
    fn filter(&mut self, condition: &Scalar) -> Result<String> {
        Ok(match condition.as_constant() {
            Some(true) => String::new(),
            _ => format!(" FILTER (WHERE {})", self.render(condition, false)?.text),
        })
    }

    fn order(&mut self, keys: &[(Scalar, bool)]) -> Result<String> {
        let mut clause = String::new();
        for (key, descending) in keys.iter().filter(|(key, _)| key.as_literal().is_none()) {
            let atom = self.render(key, false)?.into_atom();
            clause.push_str(if clause.is_empty() { " ORDER BY " } else { ", " });
            clause.push_str(&self.syntax.ordered(&atom, key.ty(), *descending));
        }
        Ok(clause)
    }
}
