//! Interprets method calls such as `.proj(...)` and `.isin(...)`.

use super::meaning::{Operand, Reader};
use super::tree::{Argument, Call, Span, Tree, TreeKind};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Comparison, Cond, Expr, Formula, Item, Op, ValueTest, Versions};
use crate::schema::{Collection, novelty};
use crate::syntax::text::words::COMPARISONS;
use crate::value::Value;

const QUERY_METHODS: [&str; 21] = [
    "proj",
    "aggr",
    "join",
    "extend",
    "restrict",
    "where",
    "where_",
    "window",
    "gather",
    "at",
    "pivot",
    "unpivot",
    "unnest",
    "versions",
    "version",
    "history",
    "collections",
    "provenance",
    "stale",
    "failures",
    "trace",
];
const OTHER_METHODS: [&str; 10] = [
    "between",
    "isin",
    "is_null",
    "matches",
    "finds",
    "total_order",
    "field",
    "via",
    "allow_missing",
    "bind",
];

impl<'a> Reader<'a> {
    /// Applies the method `call` to `subject`, which was written at `span`.
    pub(super) fn method(
        &mut self,
        subject: Operand<'a>,
        span: &Span,
        call: &'a Call<'a>,
    ) -> Result<Operand<'a>> {
        if let Some(&(.., how)) = COMPARISONS.iter().find(|(_, name, _)| *name == call.name) {
            return self.compare(subject, span, how, self.only_argument(call, "other")?);
        }
        match call.name {
            name if QUERY_METHODS.contains(&name) => {
                let op = self.operator(self.query_of(subject, span)?, call)?;
                Ok(Operand::Query(self.node(op, &call.span)))
            }
            "between" | "isin" | "is_null" | "matches" | "finds" => {
                let test = self.value_test(call)?;
                self.test(subject, span, test)
            }
            "total_order" => match subject {
                Operand::Col(col) => {
                    self.no_arguments(call).map(|()| Operand::Col(col.total_order()))
                }
                other => Err(self.mismatch("col(...)", &other, span)),
            },
            "field" => {
                let subject = self.query_of(subject, span)?;
                Ok(Operand::Field(subject.field(self.only_string(call, "name")?)))
            }
            "via" => {
                let step = self.name(self.only_argument(call, "step")?)?;
                Ok(match self.field_of(&subject) {
                    Some(field) => Operand::Field(field.via(step)),
                    None => Operand::Cond(self.cond_of(subject, span)?.via(step)),
                })
            }
            "allow_missing" => {
                self.no_arguments(call)?;
                Ok(Operand::Cond(self.cond_of(subject, span)?.allow_missing()))
            }
            "bind" => self.bind(subject, span, call),
            _ => self.placed(Err(self.unknown_method(call)), &call.span),
        }
    }

    fn operator(&mut self, input: Expr, call: &'a Call<'a>) -> Result<Op> {
        Ok(match call.name {
            "proj" => {
                let items = call.arguments.iter().map(|argument| self.item(argument));
                Op::Project { input, items: items.collect::<Result<_>>()? }
            }
            "aggr" => self.aggregate(input, call)?,
            "join" => {
                let ([other], [check, left]) =
                    self.arguments(call, ["other"], ["semantic_check", "left"])?;
                let (right, keep_left) = (self.query(other)?, self.flag(left, false)?);
                Op::Join { left: input, right, keep_left, semantic_check: self.flag(check, true)? }
            }
            "extend" => {
                let ([other], [check, as_of]) =
                    self.arguments(call, ["other"], ["semantic_check", "asof"])?;
                let (right, semantic_check) = (self.query(other)?, self.flag(check, true)?);
                match as_of.map(|condition| self.string(condition)).transpose()? {
                    Some(condition) => {
                        Op::AsOf { left: input, right, condition: condition.into(), semantic_check }
                    }
                    None => Op::Join { left: input, right, keep_left: true, semantic_check },
                }
            }
            "restrict" => {
                let ([cond], [check]) = self.arguments(call, ["condition"], ["semantic_check"])?;
                let (cond, semantic_check) = (self.cond(cond)?, self.flag(check, true)?);
                Op::Restrict { input, cond, semantic_check }
            }
            "where" | "where_" => Op::Where { input, filter: self.filter(call)? },
            "window" => self.window(input, call)?,
            "gather" => self.gather(input, call)?,
            "at" => self.at(input, call)?,
            "pivot" => self.pivot(input, call)?,
            "unpivot" => self.unpivot(input, call)?,
            "unnest" => self.unnest(input, call)?,
            "provenance" => self.no_arguments(call).map(|()| Op::Provenance(input))?,
            "stale" => self.no_arguments(call).map(|()| Op::Stale(input))?,
            "failures" => self.no_arguments(call).map(|()| Op::Failures(input))?,
            "trace" => self.no_arguments(call).map(|()| Op::Trace(input))?,
            _ => Op::Versions { variable: input, which: self.versions(call)? },
        })
    }

    fn filter(&mut self, call: &'a Call<'a>) -> Result<Cond> {
        let filter = self.only_argument(call, "filter").map_err(|error| match error.kind() {
            ErrorKind::UnknownName => error.with_hint("write '==' to compare"),
            _ => error,
        });
        self.cond(filter?)
    }

    fn aggregate(&mut self, groups: Expr, call: &'a Call<'a>) -> Result<Op> {
        let [Argument { keyword: None, value: rows }, rest @ ..] = &*call.arguments else {
            return Err(self.lacks(call, "the query to aggregate, which comes first"));
        };
        let (rows, mut items, mut exclude_nonmatching) = (self.query(rows)?, Vec::new(), None);
        for argument in rest {
            match self.exclusion(argument)? {
                None => items.push(self.item(argument)?),
                Some(_) if exclude_nonmatching.is_some() => {
                    let message = "'exclude_nonmatching' is given twice";
                    return Err(self.input.fault(argument.value.span.clone(), message));
                }
                given => exclude_nonmatching = given,
            }
        }
        Ok(Op::Aggregate { groups, rows, items, exclude_nonmatching })
    }

    /// The value of `exclude_nonmatching`, if `argument` sets that option. If its value is a
    /// string, the keyword names an attribute instead.
    fn exclusion(&mut self, argument: &'a Argument<'a>) -> Result<Option<bool>> {
        let excludes_if = match argument.keyword.as_ref().map(|(name, _)| name.as_str()) {
            Some("exclude_nonmatching") => true,
            Some("keep_all_rows") => false,
            _ => return Ok(None),
        };
        Ok(match self.resolve_literal(&argument.value)?.kind {
            TreeKind::Literal(Value::Bool(given)) => Some(given == excludes_if),
            _ => None,
        })
    }

    pub(super) fn item(&mut self, Argument { keyword, value }: &'a Argument<'a>) -> Result<Item> {
        let Some((name, _)) = keyword else {
            return match value.kind {
                TreeKind::Ellipsis => Ok(Item::All),
                _ => self.string(value).map(Item::listed),
            };
        };
        let formula = match self.operand(value)? {
            Operand::Cond(cond) => Formula::from(cond),
            _ => Formula::from(self.string(value)?),
        };
        self.placed(formula.named(name.as_str().into()), &value.span)
    }

    fn versions(&mut self, call: &'a Call<'a>) -> Result<Versions> {
        match call.name {
            "versions" => self.no_arguments(call).map(|()| Versions::All),
            "history" => self.no_arguments(call).map(|()| Versions::History),
            "version" => self.count(self.only_argument(call, "number")?).map(Versions::Number),
            _ => {
                let mut search = Vec::new();
                for argument in self.positional(call)? {
                    for member in self.one_or_many(argument)? {
                        search.push(self.collection(member)?);
                    }
                }
                Ok(Versions::Search(search))
            }
        }
    }

    fn collection(&mut self, tree: &'a Tree<'a>) -> Result<Collection> {
        match &self.resolve_literal(tree)?.kind {
            TreeKind::Call(call) if call.name == "Collection" => {
                let ([name], [only]) = self.arguments(call, ["name"], ["only"])?;
                let collection = Collection::new(self.string(name)?);
                let Some(only) = only else {
                    return Ok(collection);
                };
                let variables = self.one_or_many(only)?.iter().map(|variable| self.name(variable));
                Ok(collection.only(variables.collect::<Result<Vec<_>>>()?))
            }
            _ => self.string(tree).map(Collection::new),
        }
    }

    /// A name, with or without quotes.
    fn name(&mut self, tree: &'a Tree<'a>) -> Result<String> {
        match self.operand(tree)? {
            Operand::Path(name, _) => Ok(name),
            Operand::Query(ref expr) if let Op::Table(name) = &expr.node().op => {
                Ok(name.to_string())
            }
            _ => self.string(tree).map(str::to_owned),
        }
    }

    fn value_test(&mut self, call: &'a Call<'a>) -> Result<ValueTest> {
        match call.name {
            "is_null" => {
                self.no_arguments(call).map(|()| ValueTest::Compare(Comparison::Eq, Value::Null))
            }
            "between" => {
                novelty::note();
                let ([low, high], []) = self.arguments(call, ["low", "high"], [])?;
                Ok(ValueTest::Between(self.value(low)?, self.value(high)?))
            }
            "isin" => {
                let members = self.list(self.only_argument(call, "values")?)?.iter();
                members.map(|member| self.value(member)).collect::<Result<_>>().map(ValueTest::In)
            }
            name => {
                let ([pattern], [case_insensitive, invert]) =
                    self.arguments(call, ["pattern"], ["case_insensitive", "invert"])?;
                Ok(ValueTest::Pattern {
                    pattern: self.string(pattern)?.to_owned(),
                    whole: name == "matches",
                    case_insensitive: self.flag(case_insensitive, false)?,
                    invert: self.flag(invert, false)?,
                })
            }
        }
    }

    fn bind(
        &mut self,
        subject: Operand<'a>,
        span: &Span,
        call: &'a Call<'a>,
    ) -> Result<Operand<'a>> {
        self.bindings(call)?.into_iter().try_fold(subject, |subject, (name, value)| {
            let value = self.value(value)?;
            if !matches!(subject, Operand::Path(..) | Operand::Query(_)) {
                return Ok(Operand::Cond(self.cond_of(subject, span)?.bind(name, value)));
            }
            let op = Op::Bind { input: self.query_of(subject, span)?, name: name.into(), value };
            Ok(Operand::Query(self.node(op, &call.span)))
        })
    }

    /// The names and values in the arguments of `bind`, which are `("low", 5)` or `(low=5,
    /// high=9)`.
    fn bindings(&mut self, call: &'a Call<'a>) -> Result<Vec<(&'a str, &'a Tree<'a>)>> {
        let keywords = call.arguments.iter().map(|Argument { keyword, value }| {
            keyword.as_ref().map(|(name, _)| (name.as_str(), value))
        });
        match keywords.collect::<Option<Vec<_>>>() {
            Some(bindings) if !bindings.is_empty() => Ok(bindings),
            _ => {
                let ([name, value], []) = self.arguments(call, ["name", "value"], [])?;
                Ok(vec![(self.string(name)?, value)])
            }
        }
    }

    fn unknown_method(&self, call: &Call) -> Error {
        let (name, known) = (call.name, QUERY_METHODS.iter().chain(&OTHER_METHODS));
        let error = Error::unknown("method", name, known);
        if !name.starts_with("fetch") && !name.starts_with("to_") {
            return error;
        }
        let [limit, order_by, offset] = ["limit", "order_by", "offset"].map(|option| {
            let is_it = |given: &&Argument| given.keyword.as_ref().is_some_and(|it| it.0 == option);
            let value = call.arguments.iter().find(is_it)?.value.span.clone();
            Some(format!("{option}={}", self.input.text.get(value)?))
        });
        if limit.is_none() && order_by.is_none() && offset.is_none() {
            return error.with_hint("leave it out: the text is the query alone");
        }
        let options = [limit.or_else(|| Some("limit=None".to_owned())), order_by, offset];
        let options: Vec<String> = options.into_iter().flatten().collect();
        error.with_hint(format!("in its place, write & Top({})", options.join(", ")))
    }
}
