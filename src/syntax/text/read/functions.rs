//! Interprets function calls such as `Top(3)` and `col("x")`.

use super::meaning::{Operand, Reader};
use super::tree::{Call, Tree};
use super::values::VALUE_FUNCTIONS;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Cond, ObjectFilter, Op, Top, all, col, raw_sql, sql};
use crate::schema::novelty;
use crate::value::Key;

const FUNCTIONS: [&str; 12] = [
    "U",
    "Top",
    "AndList",
    "Not",
    "col",
    "sql",
    "raw_sql",
    "table",
    "cond",
    "fetched",
    "ObjectFilter",
    "invalid",
];

impl<'a> Reader<'a> {
    pub(super) fn function(
        &mut self,
        call: &'a Call<'a>,
        whole: &'a Tree<'a>,
    ) -> Result<Operand<'a>> {
        let span = whole.span.clone();
        Ok(match call.name {
            "U" => {
                let names = self.positional(call)?.into_iter();
                let names = names.map(|name| self.string(name).map(Into::into));
                let names = names.collect::<Result<_>>()?;
                Operand::Query(self.node(Op::Universal(names), &span))
            }
            "table" => {
                let name = self.only_string(call, "name")?;
                Operand::Query(self.table(name.to_owned(), span))
            }
            "col" => Operand::Col(col(self.only_string(call, "name")?)),
            name if name == "Collection" || VALUE_FUNCTIONS.contains(&name) => Operand::Data(whole),
            name if call.names_table() && !FUNCTIONS.contains(&name) => {
                Operand::Path(name.to_owned(), call.span.clone())
            }
            _ => Operand::Cond(self.cond_function(call)?),
        })
    }

    fn cond_function(&mut self, call: &'a Call<'a>) -> Result<Cond> {
        match call.name {
            "Top" => self.top(call).map(Cond::from),
            "AndList" => {
                let ([], [list]) = self.arguments(call, [], ["conditions"])?;
                let members = list.map(|list| self.list(list)).transpose()?;
                self.conds(members.unwrap_or_default()).map(all)
            }
            "Not" => Ok(!self.cond(self.only_argument(call, "condition")?)?),
            "cond" => self.cond(self.only_argument(call, "condition")?),
            "sql" => self.only_string(call, "text").map(sql),
            "raw_sql" if self.options.forbids_raw_sql => {
                let error = self.input.fault(call.span.clone(), "raw_sql is not allowed here");
                let hint = "a plain string or sql(...) takes the portable functions";
                Err(error.with_kind(ErrorKind::RawSql).with_hint(hint))
            }
            "raw_sql" => self.only_string(call, "text").map(raw_sql),
            "fetched" => {
                let key = self.key(self.only_argument(call, "key")?)?;
                Ok(Key { fetched: true, ..key }.into())
            }
            "ObjectFilter" => self.object_filter(call).map(Cond::from),
            "invalid" => {
                let message = self.only_string(call, "message")?;
                Ok(Cond::invalid(Error::new(ErrorKind::Value, message)))
            }
            name => {
                let known = FUNCTIONS.iter().chain(&VALUE_FUNCTIONS);
                self.placed(Err(Error::unknown("function", name, known)), &call.span)
            }
        }
    }

    pub(super) fn only_string(&mut self, call: &'a Call<'a>, name: &str) -> Result<&'a str> {
        self.string(self.only_argument(call, name)?)
    }

    fn top(&mut self, call: &'a Call<'a>) -> Result<Top> {
        let ([], [limit, order, offset, per]) =
            self.arguments(call, [], ["limit", "order_by", "offset", "per"])?;
        let top = match limit {
            None => Top::new(1),
            Some(limit) if self.is_none(limit)? => Top::all(),
            Some(limit) => Top::new(self.count(limit)?),
        };
        let top = match order {
            None => top,
            Some(order) if self.is_none(order)? => top.keep_order(),
            Some(order) => top.order_by(self.strings(order)?),
        };
        novelty::note_if(per.is_some());
        let top = top.per(per.map(|per| self.per(per)).transpose()?.unwrap_or_default());
        Ok(top.offset(offset.map_or(Ok(0), |offset| self.count(offset))?))
    }

    fn object_filter(&mut self, call: &'a Call<'a>) -> Result<ObjectFilter> {
        let ([filter], [syntax, delimiter]) =
            self.arguments(call, ["filter"], ["syntax", "delimiter"])?;
        let filter = ObjectFilter::new(self.cond(filter)?);
        let filter = match self.choice(syntax, "syntax", &["both", "explicit", "suffix"])? {
            "explicit" => filter.explicit_only(),
            "suffix" => filter.suffixes_only(),
            _ => filter,
        };
        let is_double = self.choice(delimiter, "delimiter", &["_", "__"])? == "__";
        Ok(if is_double { filter.double_underscore() } else { filter })
    }

    /// One of `choices`, of which the first is the default.
    fn choice(
        &mut self,
        tree: Option<&'a Tree<'a>>,
        what: &str,
        choices: &[&'a str],
    ) -> Result<&'a str> {
        let Some(tree) = tree else {
            return Ok(choices[0]);
        };
        match self.string(tree)? {
            choice if choices.contains(&choice) => Ok(choice),
            other => self.placed(Err(Error::unknown(what, other, choices)), &tree.span),
        }
    }
}
