//! The values of `:name` parameters.

use crate::error::{Advice, Argument, Error, ErrorKind, Result, nearest};
use crate::plan::Parameters;
use crate::plan::scalar::Scalar;
use crate::value::{Name, Type, Value};

/// The parameters that have a value at this point of an expression, innermost last.
#[derive(Default)]
pub(in crate::plan) struct Bindings {
    in_force: Vec<Binding>,
    made: usize,
    /// Collects the parameters that have no value, if the query is being prepared.
    pub(in crate::plan) open: Option<Parameters>,
}

pub(super) struct Binding {
    name: Name,
    value: Value,
    used: bool,
    /// Identifies the binding. Numbers start from 1 and are never reused.
    number: usize,
}

impl Bindings {
    /// A number that is equal at two points of an expression only if the same bindings are in force
    /// at both.
    pub(in crate::plan) fn scope(&self) -> usize {
        self.in_force.last().map_or(0, |binding| binding.number)
    }

    pub(in crate::plan) fn bind(&mut self, name: &Name, value: &Value) {
        self.made += 1;
        let (name, value) = (name.clone(), value.clone());
        self.in_force.push(Binding { name, value, used: false, number: self.made });
    }

    /// Ends the innermost binding. It is an error if the work that gave `result` never asked for it.
    pub(in crate::plan) fn unbind<T>(&mut self, result: Result<T>) -> Result<T> {
        match self.in_force.pop() {
            Some(Binding { name, used: false, .. }) if result.is_ok() => {
                let message = format!("there is no open parameter ':{name}' to bind");
                Err(Error::new(ErrorKind::Parameter, message).about(&*name))
            }
            _ => result,
        }
    }

    pub(in crate::plan) fn value(&mut self, name: &str, beside: Option<&Type>) -> Result<Scalar> {
        match self.in_force.iter_mut().rev().find(|binding| *binding.name == *name) {
            Some(binding) => {
                binding.used = true;
                let value = Scalar::literal(binding.value.clone());
                value.map_err(|error| error.context(format!("parameter ':{name}'")))
            }
            None => match &mut self.open {
                Some(open) => Ok(open.placeholder(name, beside)),
                None => Err(self.unbound(name)),
            },
        }
    }

    fn unbound(&self, name: &str) -> Error {
        let bound: Vec<&Name> = self.in_force.iter().map(|binding| &binding.name).collect();
        let hint = match nearest(name, &bound) {
            Some(near) => format!("':{near}' has one; is that a slip?").into(),
            None => Advice::new(|caller| {
                let bind =
                    caller.option("bind", &[Argument::Text(name), Argument::Placeholder("VALUE")]);
                format!("give it one with {bind}, or in the text language with .bind({name}=VALUE)")
            }),
        };
        Error::new(ErrorKind::Parameter, format!("parameter ':{name}' has no value"))
            .about(name)
            .with_hint(hint)
    }

    pub(super) fn suspend(&mut self) -> Vec<Binding> {
        std::mem::take(&mut self.in_force)
    }

    pub(super) fn resume(&mut self, suspended: Vec<Binding>) {
        self.in_force = suspended;
    }
}
