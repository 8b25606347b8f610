//! Resolves the function calls in a SQL string or a dimension expression.

use super::{Resolver, aggregates, syntax_error};
use crate::error::{Error, ErrorKind, Result, nearest};
use crate::plan::scalar::signature::{check_count, exactly};
use crate::plan::scalar::{Scalar, Unit, WindowFunction, library, type_error};
use crate::syntax::term::{Arithmetic, Call, Term, TermKind};
use crate::value::Value;

/// The functions that take a unit or an interval. Those arguments are not values, so they are read
/// specially.
const WITH_UNITS: [&str; 4] = ["date_add", "date_sub", "date_trunc", "timestampdiff"];

/// Names that mean different things in different kinds of SQL, and what to write instead.
const AMBIGUOUS_NAMES: [(&str, &str); 4] = [
    ("stddev", "write stddev_samp for a sample, or stddev_pop for a population"),
    ("variance", "write var_samp for a sample, or var_pop for a population"),
    ("week", "write weekofyear for the ISO week"),
    ("date_diff", "write datediff(end, start) or timestampdiff(unit, start, end)"),
];

impl Resolver<'_> {
    pub(super) fn call(&mut self, call: &Call) -> Result<Scalar> {
        let (name, args) = (call.name.as_str(), call.args.as_slice());
        if aggregates::names().any(|known| known == name) {
            return self.aggregate(call);
        }
        if !other_names().any(|known| known == name) {
            return Err(unknown_function(name));
        }
        if call.distinct || call.filter.is_some() || !call.order.is_empty() {
            let message =
                format!("{name} is no aggregate, so it takes no DISTINCT, FILTER or order");
            return Err(syntax_error(message).about(name));
        }
        match name {
            "date_add" => self.add_interval(name, Arithmetic::Add, args),
            "date_sub" => self.add_interval(name, Arithmetic::Subtract, args),
            "date_trunc" => {
                check_count(name, args.len(), 2..=2)?;
                let unit = self.unit(&args[0])?;
                self.apply(&args[1..], |values| values[0].clone().start_of(name, unit))
            }
            "timestampdiff" => {
                check_count(name, args.len(), 3..=3)?;
                let unit = self.unit(&args[0])?;
                self.apply(&args[1..], |ends| {
                    Scalar::units_between(name, unit, exactly(name, ends)?)
                })
            }
            _ if WindowFunction::NAMES.contains(&name) => self.window_function(name, args),
            _ => self.apply(args, |values| library::call(name, values)),
        }
    }

    fn window_function(&mut self, name: &str, args: &[Term]) -> Result<Scalar> {
        self.scope.enter_window(name)?;
        // Only the default of `lag` and `lead` can be text: nobody means to shift a constant.
        let args = args.iter().enumerate().map(|(position, arg)| match position {
            0 => self.term(arg),
            _ => self.value(arg),
        });
        let function = WindowFunction::new(name, args.collect::<Result<_>>()?)?;
        self.scope.leave_window(function)
    }

    fn add_interval(&mut self, name: &str, operator: Arithmetic, args: &[Term]) -> Result<Scalar> {
        match args {
            [instant, interval @ Term { kind: TermKind::Interval(..), .. }] => {
                self.arithmetic(operator, instant, interval)
            }
            _ => type_error(format!("{name} takes a date and an interval, such as INTERVAL 1 DAY")),
        }
    }

    fn unit(&self, term: &Term) -> Result<Unit> {
        let unit = match &term.kind {
            TermKind::Name(name)
            | TermKind::DoubleQuoted(name)
            | TermKind::Literal(Value::Text(name)) => Unit::named(name),
            _ => type_error("expected a unit of time, such as 'day'"),
        };
        self.blame(term, unit)
    }
}

/// The names of the functions that are no aggregates.
fn other_names() -> impl Iterator<Item = &'static str> {
    library::names().chain(WITH_UNITS).chain(WindowFunction::NAMES)
}

fn unknown_function(name: &str) -> Error {
    if let Some((_, hint)) = AMBIGUOUS_NAMES.iter().find(|(unsettled, _)| *unsettled == name) {
        let message = format!("{name} means different things in different kinds of SQL");
        return Error::new(ErrorKind::Ambiguous, message).about(name).with_hint(*hint);
    }
    let known: Vec<&str> = other_names().chain(aggregates::names()).collect();
    let hint = match nearest(name, &known) {
        Some(near) => format!("did you mean '{near}'?"),
        None if name == "unnest" => {
            "a string gives one value: write A.unnest('xs', index='i')".into()
        }
        None => {
            "a string may call only portable functions; raw_sql reaches the engine's own".into()
        }
    };
    Error::new(ErrorKind::UnknownName, format!("unknown function '{name}'"))
        .about(name)
        .with_hint(hint)
}
