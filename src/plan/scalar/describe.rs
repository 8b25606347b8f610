//! Prints scalars and aggregates for `explain`.

use super::{Aggregate, Function, Op, Reduction, Scalar, Terms, WindowCall, WindowFunction};
use crate::expr::Frame;
use crate::shared::deeper;
use crate::value::Value;

/// How many members of an `IN` list are shown.
const MAX_SHOWN: usize = 10;

type Namer<'a> = dyn FnMut(usize) -> String + 'a;

impl Scalar {
    /// Describes the scalar for `explain`. `name` gives the name of a column.
    pub(crate) fn describe(&self, name: &mut Namer<'_>) -> String {
        deeper(|| self.describe_node(name))
    }

    fn describe_node(&self, name: &mut Namer<'_>) -> String {
        let args = self.args();
        let mut infix = |symbol: &str| {
            let operands: Vec<String> = args.iter().map(|arg| arg.operand(self, name)).collect();
            operands.join(&format!(" {symbol} "))
        };
        match self.op() {
            Op::Column(position) => name(*position),
            Op::Literal(value) => value.to_string(),
            Op::Placeholder(index) => format!("${}", index + 1),
            Op::Raw(sql) => format!("raw_sql({sql:?})"),
            Op::Not => format!("not {}", infix("")),
            Op::And => infix("and"),
            Op::Or => infix("or"),
            Op::IsNull => infix("") + " is null",
            Op::IsTrue => infix("") + " is true",
            Op::Compare(comparison) | Op::Call(Function::CompareWithFloat(comparison)) => {
                infix(comparison.sql_symbol())
            }
            Op::Same => infix("is not distinct from"),
            Op::In(members) => format!("{} in ({})", infix(""), some_of(members)),
            Op::Like { ignore_case, .. } => infix(if *ignore_case { "ilike" } else { "like" }),
            Op::Arithmetic(operator) => infix(operator.symbol()),
            Op::Negate => format!("-{}", infix("")),
            Op::Call(Function::NonZero) => infix(""),
            Op::Cast => format!("{}({})", self.ty(), listed(args, name)),
            Op::Call(function) => format!("{}({})", lower(function), listed(args, name)),
            Op::Json(read) => format!("{}.{}", infix(""), read.path.join(".")),
            op @ (Op::Case | Op::Coalesce) => format!("{}({})", lower(op), listed(args, name)),
        }
    }

    fn operand(&self, parent: &Self, name: &mut Namer<'_>) -> String {
        let text = self.describe(name);
        let is_plain = match self.op() {
            Op::And | Op::Or => false,
            _ if matches!(parent.op(), Op::And | Op::Or) => true,
            Op::Call(function) => !matches!(function, Function::CompareWithFloat(_)),
            Op::Case | Op::Coalesce | Op::Cast | Op::Json(_) => true,
            _ => self.args().is_empty(),
        };
        if is_plain { text } else { format!("({text})") }
    }
}

impl Aggregate {
    /// Describes the aggregate for `explain`. `name` gives the name of a column.
    pub(crate) fn describe(&self, name: &mut Namer<'_>) -> String {
        let args = if self.args.is_empty() { "*".to_owned() } else { listed(&self.args, name) };
        let distinct = if self.distinct { "distinct " } else { "" };
        let mut call = format!("{}({distinct}{args})", lower(&self.reduction));
        if self.reduction == Reduction::Nth {
            call += &sorted_by(&self.order, name);
        }
        match &self.filter {
            Some(filter) => format!("{call} where {}", filter.describe(name)),
            None => call,
        }
    }
}

impl WindowCall {
    /// Describes the call for `explain`. `name` gives the name of a column.
    pub(crate) fn describe(&self, name: &mut Namer<'_>) -> String {
        let mut text = match &self.function {
            WindowFunction::Aggregate(aggregate) => aggregate.describe(name),
            function => {
                let (function_name, count) = function.name_and_count();
                let mut args: Vec<_> =
                    function.values().iter().map(|it| it.describe(name)).collect();
                if let Some(count) = count {
                    args.insert(args.len().min(1), count.to_string());
                }
                format!("{function_name}({})", args.join(", "))
            }
        };
        text += &if self.keeps_order {
            " in its order".to_owned()
        } else {
            sorted_by(&self.order, name)
        };
        if self.frame != Frame::WHOLE_GROUP {
            let bound =
                |row: Option<i64>, open: &str| row.map_or(open.to_owned(), |it| it.to_string());
            let (start, end) =
                (bound(self.frame.start, "the first"), bound(self.frame.end, "the last"));
            text += &format!(" in rows {start} to {end}");
        }
        text
    }
}

fn sorted_by(order: &Terms, name: &mut Namer<'_>) -> String {
    let terms =
        order.iter().map(|(term, down)| term.describe(name) + if *down { " desc" } else { "" });
    let terms: Vec<String> = terms.collect();
    if terms.is_empty() { String::new() } else { format!(" by ({})", terms.join(", ")) }
}

fn listed(args: &[Scalar], name: &mut Namer<'_>) -> String {
    args.iter().map(|arg| arg.describe(name)).collect::<Vec<_>>().join(", ")
}

fn some_of(members: &[Value]) -> String {
    let shown: Vec<String> = members.iter().take(MAX_SHOWN).map(Value::to_string).collect();
    match members.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

fn lower(variant: &impl std::fmt::Debug) -> String {
    format!("{variant:?}").to_lowercase()
}
