//! Matches the arguments of a call with its parameters, as Python does.

use super::meaning::Reader;
use super::tree::{Argument, Call, Tree, TreeKind};
use crate::error::{Error, Result, count_of};
use crate::value::Value;

impl<'a> Reader<'a> {
    /// The argument for each parameter, whether it was given by position or by keyword.
    pub(super) fn arguments<const R: usize, const O: usize>(
        &self,
        call: &'a Call<'a>,
        required: [&str; R],
        optional: [&str; O],
    ) -> Result<([&'a Tree<'a>; R], [Option<&'a Tree<'a>>; O])> {
        let names: Vec<&str> = required.into_iter().chain(optional).collect();
        let mut given = vec![None; names.len()];
        for (position, argument) in call.arguments.iter().enumerate() {
            let index = self.parameter(call, &names, position, argument)?;
            if given[index].replace(&argument.value).is_some() {
                let message = format!("'{}' is given twice", names[index]);
                return Err(self.input.fault(argument.value.span.clone(), message));
            }
        }
        let present: Vec<&Tree> = given[..R].iter().map_while(|tree| *tree).collect();
        let present = present.try_into().map_err(|present: Vec<_>| {
            self.lacks(call, &format!("its argument '{}'", names[present.len()]))
        })?;
        Ok((present, std::array::from_fn(|index| given[R + index])))
    }

    fn parameter(
        &self,
        call: &Call,
        names: &[&str],
        position: usize,
        argument: &Argument,
    ) -> Result<usize> {
        match &argument.keyword {
            Some((keyword, span)) => {
                let unknown = || Error::unknown("argument", keyword, names);
                self.placed(names.iter().position(|name| name == keyword).ok_or_else(unknown), span)
            }
            None if position < names.len() => Ok(position),
            None => {
                let allowed = match names.len() {
                    0 => "no arguments".to_owned(),
                    count => format!("at most {}", count_of(count as u64, "argument")),
                };
                let message = format!("{}() takes {allowed}", call.name);
                Err(self.input.fault(argument.value.span.clone(), message))
            }
        }
    }

    pub(super) fn only_argument(&self, call: &'a Call<'a>, name: &str) -> Result<&'a Tree<'a>> {
        self.arguments(call, [name], []).map(|([argument], [])| argument)
    }

    pub(super) fn no_arguments(&self, call: &'a Call<'a>) -> Result<()> {
        self.arguments(call, [], []).map(|_| ())
    }

    /// Any number of arguments, none of which has a keyword.
    pub(super) fn positional(&self, call: &'a Call<'a>) -> Result<Vec<&'a Tree<'a>>> {
        let plain = |argument: &'a Argument<'a>| match &argument.keyword {
            None => Ok(&argument.value),
            Some((_, span)) => {
                Err(self.input.fault(span.clone(), format!("{}() takes no keywords", call.name)))
            }
        };
        call.arguments.iter().map(plain).collect()
    }

    pub(super) fn lacks(&self, call: &Call, what: &str) -> Error {
        self.input.fault(call.span.start..call.end, format!("{}() lacks {what}", call.name))
    }

    pub(super) fn string(&mut self, tree: &'a Tree<'a>) -> Result<&'a str> {
        match &self.resolve_literal(tree)?.kind {
            TreeKind::Literal(Value::Text(text)) => Ok(text),
            _ => Err(self.unexpected("a string", tree)),
        }
    }

    /// One string, or a list of them.
    pub(super) fn strings(&mut self, tree: &'a Tree<'a>) -> Result<Vec<&'a str>> {
        self.one_or_many(tree)?.iter().map(|member| self.string(member)).collect()
    }

    pub(super) fn one_or_many(&mut self, tree: &'a Tree<'a>) -> Result<&'a [Tree<'a>]> {
        let tree = self.resolve_literal(tree)?;
        match &tree.kind {
            TreeKind::List(members) => Ok(members),
            _ => Ok(std::slice::from_ref(tree)),
        }
    }

    pub(super) fn list(&mut self, tree: &'a Tree<'a>) -> Result<&'a [Tree<'a>]> {
        match &self.resolve_literal(tree)?.kind {
            TreeKind::List(members) => Ok(members),
            _ => Err(self.unexpected("a list", tree)),
        }
    }

    pub(super) fn flag(&mut self, tree: Option<&'a Tree<'a>>, default: bool) -> Result<bool> {
        let Some(tree) = tree else {
            return Ok(default);
        };
        match self.resolve_literal(tree)?.kind {
            TreeKind::Literal(Value::Bool(holds)) => Ok(holds),
            _ => Err(self.unexpected("True or False", tree)),
        }
    }

    pub(super) fn count<T: TryFrom<u128>>(&mut self, tree: &'a Tree<'a>) -> Result<T> {
        let TreeKind::Literal(Value::Int(number)) = self.resolve_literal(tree)?.kind else {
            return Err(self.unexpected("a whole number", tree));
        };
        let fault = |message| self.input.fault(tree.span.clone(), message);
        let number = u128::try_from(number).map_err(|_| fault("this cannot be negative"))?;
        T::try_from(number).map_err(|_| fault("this number is too large"))
    }

    pub(super) fn is_none(&mut self, tree: &'a Tree<'a>) -> Result<bool> {
        Ok(matches!(self.resolve_literal(tree)?.kind, TreeKind::Literal(Value::Null)))
    }
}
