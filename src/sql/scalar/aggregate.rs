//! Writes aggregates and window functions as SQL.
//!
//! Their templates have more gaps: `{d}` for `DISTINCT`, `{o}` for the order, `{f}` for the
//! filter, and `{k}` for a filter that also skips NULLs. In a window, the `OVER` clause follows
//! each filter.

use super::template::expand;
use super::{Precedence, Sql, Writer};
use crate::error::Result;
use crate::plan::scalar::{Aggregate, Scalar, WindowFunction};
use crate::sql::Syntax;

/// The SQL of `aggregate`, with exactly its type in the engine. `column` must give atoms.
pub(crate) fn aggregate(
    syntax: Syntax,
    aggregate: &Aggregate,
    column: &mut dyn FnMut(usize) -> String,
) -> Result<Sql> {
    aggregate_over(syntax, aggregate, "", column)
}

/// The SQL of a window function, with exactly its type. `over` is its clause, after a space.
pub(crate) fn window(
    syntax: Syntax,
    function: &WindowFunction,
    over: &str,
    column: &mut dyn FnMut(usize) -> String,
) -> Result<Sql> {
    let is_narrow = match function {
        WindowFunction::Aggregate(aggregate) => {
            return aggregate_over(syntax, aggregate, over, column);
        }
        WindowFunction::Ntile(_) => true,
        WindowFunction::RowNumber | WindowFunction::Rank | WindowFunction::DenseRank => {
            syntax.quirks().ranks_in_32_bits
        }
        _ => false,
    };
    let mut writer = Writer { syntax, column, out: String::new(), alternations: 0 };
    let args = function.values().into_iter().map(|value| Ok(writer.render(value, true)?.text));
    let mut args = args.collect::<Result<Vec<_>>>()?;
    let (name, count) = function.name_and_count();
    if let Some(count) = count {
        args.insert(args.len().min(1), count.to_string());
    }
    let call = format!("{name}({}){over}", args.join(", "));
    let text = if is_narrow {
        format!("CAST({call} AS {})", syntax.type_name(&function.ty()))
    } else {
        call
    };
    Ok(Sql { text, precedence: Precedence::Atom })
}

fn aggregate_over(
    syntax: Syntax,
    aggregate: &Aggregate,
    over: &str,
    column: &mut dyn FnMut(usize) -> String,
) -> Result<Sql> {
    let mut writer = Writer { syntax, column, out: String::new(), alternations: 0 };
    let template = syntax.aggregate(aggregate, !over.is_empty())?;
    let args = aggregate.args.iter().chain(aggregate.order.iter().map(|(key, _)| key));
    let args = args.map(|arg| writer.render(arg, true));
    let args = args.collect::<Result<Vec<_>>>()?;
    let mut conditions: Vec<Scalar> = aggregate.filter.iter().cloned().collect();
    // Not every engine has filters in a window, where only lists without NULLs are made.
    if template.contains("{k}") && over.is_empty() {
        conditions.push(aggregate.args[0].is_null().not());
    }
    let filter = writer.filter(&Scalar::all(conditions))? + over;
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
