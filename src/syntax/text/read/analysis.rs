//! Interprets the arguments of `window`, `gather`, `at`, `pivot`, `unpivot` and `unnest`.

use std::collections::HashSet;

use super::meaning::{Operand, Reader};
use super::tree::{Argument, Call, Tree, TreeKind};
use crate::error::Result;
use crate::expr::{Expr, Frame, Op, Per, Window};
use crate::value::{Key, Name, Value};

impl<'a> Reader<'a> {
    pub(super) fn window(&mut self, input: Expr, call: &'a Call<'a>) -> Result<Op> {
        self.refuse_repeated_keywords(call)?;
        let (mut window, mut formulas) = (Window::new(), Vec::new());
        for argument @ Argument { keyword, value } in &call.arguments {
            match keyword.as_ref().map(|(name, _)| name.as_str()) {
                Some(option) if Window::OPTIONS.contains(&option) && self.is_none(value)? => {}
                Some("per") => window.per = self.per(value)?,
                Some("order_by") => window = window.order_by(self.strings(value)?),
                Some("rows") => window.frame = self.frame(value)?,
                Some(_) => {
                    let formula = self.item(argument)?.into_window_formula();
                    formulas.push(self.placed(formula, &value.span)?);
                }
                None => {
                    let error =
                        self.input.fault(value.span.clone(), "window() takes only keywords");
                    return Err(error.with_hint("write per=Table, and then name='formula'"));
                }
            }
        }
        Ok(Op::Window { input, window, formulas })
    }

    /// A table, an attribute in quotes, a list of those, or `None`.
    pub(super) fn per(&mut self, tree: &'a Tree<'a>) -> Result<Per> {
        if self.is_none(tree)? {
            return Ok(Per::default());
        }
        let members = self.one_or_many(tree)?.iter().map(|member| match self.operand(member)? {
            Operand::Data(_) => self.string(member).map(Per::from),
            table => self.query_of(table, &member.span).map(Per::from),
        });
        let per = Per::from(members.collect::<Result<Vec<_>>>()?);
        self.placed(per.check(), &tree.span).map(|()| per)
    }

    fn frame(&mut self, tree: &'a Tree<'a>) -> Result<Frame> {
        let [start, end] = self.one_or_many(tree)? else {
            let error = self.input.fault(tree.span.clone(), "rows takes a first and a last row");
            return Err(error.about("rows").with_hint(
                "write rows=(-1, 1) or rows=(None, 0); a new attribute cannot be called 'rows'",
            ));
        };
        Ok(Frame { start: self.bound(start)?, end: self.bound(end)? })
    }

    fn bound(&mut self, tree: &'a Tree<'a>) -> Result<Option<i64>> {
        match self.resolve_literal(tree)?.kind {
            TreeKind::Literal(Value::Null) => Ok(None),
            TreeKind::Literal(Value::Int(row)) => i64::try_from(row)
                .map(Some)
                .map_err(|_| self.input.fault(tree.span.clone(), "this number is too large")),
            _ => Err(self.unexpected("a whole number or None", tree)),
        }
    }

    pub(super) fn gather(&mut self, input: Expr, call: &'a Call<'a>) -> Result<Op> {
        let fields = call.arguments.iter().map(|Argument { keyword, value }| {
            let operand = self.operand(value)?;
            let field = self.field_of(&operand).ok_or_else(|| {
                self.mismatch("a variable or a column", &operand, &value.span)
                    .with_hint("write a variable without quotes, and a column as Table['name']")
            })?;
            Ok((keyword.as_ref().map(|(name, _)| name.as_str().into()), field))
        });
        Ok(Op::Gather { input, fields: fields.collect::<Result<_>>()? })
    }

    /// `at(trial=1)` or `at({'trial': 1})`.
    pub(super) fn at(&mut self, input: Expr, call: &'a Call<'a>) -> Result<Op> {
        let key = match &*call.arguments {
            [Argument { keyword: None, value }] => self.key(value)?,
            _ => self.names_and_values::<0>(call, "")?.1,
        };
        Ok(Op::At { input, key })
    }

    pub(super) fn pivot(&mut self, input: Expr, call: &'a Call<'a>) -> Result<Op> {
        let ([attribute], names) = self.names_and_values(call, "the key attribute to pivot on")?;
        Ok(Op::Pivot { input, attribute, names })
    }

    pub(super) fn unpivot(&mut self, input: Expr, call: &'a Call<'a>) -> Result<Op> {
        let wanted = "names for the new key attribute and the new value";
        let ([key, value], labels) = self.names_and_values(call, wanted)?;
        Ok(Op::Unpivot { input, key, value, labels })
    }

    pub(super) fn unnest(&mut self, input: Expr, call: &'a Call<'a>) -> Result<Op> {
        let ([list, index], []) = self.arguments(call, ["list", "index"], [])?;
        Ok(Op::Unnest { input, list: self.string(list)?.into(), index: self.string(index)?.into() })
    }

    /// Reads `N` strings, which a message calls `wanted`, and then values with keywords.
    fn names_and_values<const N: usize>(
        &mut self,
        call: &'a Call<'a>,
        wanted: &str,
    ) -> Result<([Name; N], Key)> {
        self.refuse_repeated_keywords(call)?;
        let (mut names, mut values) = (Vec::new(), Vec::new());
        for Argument { keyword, value } in &call.arguments {
            match keyword {
                Some((name, _)) => values.push((name, self.value(value)?)),
                None if names.len() < N => names.push(Name::from(self.string(value)?)),
                None => return Err(self.lacks(call, "a keyword for each value")),
            }
        }
        let names = names.try_into().map_err(|_| self.lacks(call, wanted))?;
        Ok((names, values.into_iter().collect()))
    }

    fn refuse_repeated_keywords(&self, call: &Call) -> Result<()> {
        let mut seen = HashSet::new();
        let mut keywords = call.arguments.iter().filter_map(|argument| argument.keyword.as_ref());
        match keywords.find(|(name, _)| !seen.insert(name)) {
            Some((name, span)) => {
                Err(self.input.fault(span.clone(), format!("'{name}' is given twice")).about(name))
            }
            None => Ok(()),
        }
    }
}
