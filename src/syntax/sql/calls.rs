//! Lowers function calls, and constructs such as `CASE` and `CAST`, from `sqlparser`'s tree to a
//! [`Term`].

use sqlparser::ast::{self, AccessExpr, CastKind, DataType, DuplicateTreatment, Expr, Subscript};
use sqlparser::ast::{ArrayElemTypeDef, OrderByExpr, OrderBySort, TrimWhereField};
use sqlparser::ast::{FunctionArg, FunctionArgExpr, FunctionArgumentClause, FunctionArguments};

use super::lower::{Lowering, number};
use super::tokens;
use crate::error::Result;
use crate::limits::NESTING;
use crate::syntax::term::{Call, Term, TermKind};
use crate::value::{Type, Value};

impl Lowering<'_> {
    pub(super) fn call_like(&mut self, expression: Expr) -> Result<TermKind> {
        match expression {
            Expr::Function(function) => self.function(function),
            Expr::Case { case_token, end_token, operand, conditions, else_result } => {
                self.cover(tokens::bytes(case_token.0.span.union(&end_token.0.span)));
                let subject = operand.map(|subject| self.boxed(*subject)).transpose()?;
                let branches = conditions
                    .into_iter()
                    .map(|branch| Ok((self.term(branch.condition)?, self.term(branch.result)?)));
                let branches = branches.collect::<Result<_>>()?;
                let otherwise = else_result.map(|result| self.boxed(*result)).transpose()?;
                Ok(TermKind::Case { subject, branches, otherwise })
            }
            Expr::Cast {
                kind: CastKind::Cast | CastKind::DoubleColon,
                expr,
                data_type,
                format: None,
            } => Ok(TermKind::Cast(self.boxed(*expr)?, self.data_type(&data_type)?)),
            Expr::TypedString(typed) => {
                let text = self.boxed(Expr::Value(typed.value))?;
                Ok(TermKind::Cast(text, self.data_type(&typed.data_type)?))
            }
            Expr::Interval(interval) => self.interval(interval),
            Expr::Extract { field, expr, .. } => self.extract(&field, *expr),
            Expr::Position { expr, r#in } => self.call("position", [*expr, *r#in]),
            Expr::Substring { expr, substring_from, substring_for, .. } => {
                let first = || Expr::value(ast::Value::Number("1".to_owned(), false));
                let start = substring_from.map_or_else(first, |start| *start);
                self.call("substring", [*expr, start].into_iter().chain(substring_for.map(|n| *n)))
            }
            Expr::Trim { trim_where, trim_what, expr, trim_characters } => {
                let name = match trim_where {
                    Some(TrimWhereField::Leading) => "ltrim",
                    Some(TrimWhereField::Trailing) => "rtrim",
                    Some(TrimWhereField::Both) | None => "trim",
                };
                let characters = trim_characters.into_iter().flatten();
                let characters = characters.chain(trim_what.map(|characters| *characters));
                self.call(name, std::iter::once(*expr).chain(characters))
            }
            Expr::Array(array) => self.call("list_value", array.elem),
            Expr::CompoundFieldAccess { root, access_chain } => self.elements(*root, access_chain),
            Expr::Tuple(_) => Err(self.not_portable("a row of values")),
            Expr::AnyOp { .. } | Expr::AllOp { .. } => Err(self.not_portable("ANY or ALL")),
            Expr::Collate { .. } => Err(self.not_portable("COLLATE")),
            Expr::SimilarTo { .. } => Err(self.not_portable("SIMILAR TO")),
            Expr::AtTimeZone { .. } => Err(self.not_portable("AT TIME ZONE")),
            _ => Err(self.not_portable("this")),
        }
    }

    pub(super) fn call(
        &mut self,
        name: &str,
        args: impl IntoIterator<Item = Expr>,
    ) -> Result<TermKind> {
        Ok(plain_call(name, self.terms(args)?))
    }

    fn function(&mut self, function: ast::Function) -> Result<TermKind> {
        let parts = function.name.0.iter().filter_map(|part| part.as_ident());
        parts.for_each(|part| self.cover(tokens::bytes(part.span)));
        let mut name = function.name.to_string();
        name.make_ascii_lowercase();
        if function.over.is_some() {
            let error = self.refuse(format!("{name} with OVER is a window function")).about(name);
            return Err(error.with_hint(
                "leave OVER out, and write the call in A.window(per=..., order_by=..., name='...')",
            ));
        }
        let (FunctionArguments::List(list), FunctionArguments::None, None, []) =
            (function.args, function.parameters, function.null_treatment, &*function.within_group)
        else {
            return Err(self.not_portable(&format!("this form of {name}")));
        };
        let distinct = list.duplicate_treatment == Some(DuplicateTreatment::Distinct);
        let args = self.arguments(&name, list.args)?;
        let mut call = Call { name, args, distinct, ..Call::default() };
        for clause in list.clauses {
            match clause {
                FunctionArgumentClause::OrderBy(keys) => call.order = self.order(keys)?,
                FunctionArgumentClause::Separator(text) => {
                    call.args.push(self.term(Expr::Value(text))?);
                }
                _ => return Err(self.not_portable(&format!("this form of {}", call.name))),
            }
        }
        call.filter = function.filter.map(|filter| self.term(*filter)).transpose()?;
        self.cover_to(')');
        Ok(TermKind::Call(Box::new(call)))
    }

    fn arguments(&mut self, name: &str, args: Vec<FunctionArg>) -> Result<Vec<Term>> {
        if name == "count" && matches!(*args, [FunctionArg::Unnamed(FunctionArgExpr::Wildcard)]) {
            return Ok(Vec::new());
        }
        let terms = args.into_iter().map(|arg| match arg {
            FunctionArg::Unnamed(FunctionArgExpr::Expr(value)) => self.term(value),
            _ => Err(self.refuse(format!("{name} takes only expressions, without * or names"))),
        });
        terms.collect()
    }

    fn order(&mut self, keys: Vec<OrderByExpr>) -> Result<Vec<(Term, bool)>> {
        let keys = keys.into_iter().map(|key| match (key.options.sort, key.options.nulls_first) {
            (Some(OrderBySort::Using(_)), _) | (_, Some(true)) => {
                Err(self.not_portable("an order other than ASC or DESC, with NULLs last,"))
            }
            (sort, _) => Ok((self.term(key.expr)?, sort == Some(OrderBySort::Desc))),
        });
        keys.collect()
    }

    fn extract(&mut self, field: &ast::DateTimeField, instant: Expr) -> Result<TermKind> {
        let field = field.to_string().to_lowercase();
        match field.as_str() {
            "week" => self.call("weekofyear", [instant]),
            "year" | "quarter" | "month" | "day" | "hour" | "minute" | "second" | "dow" | "doy"
            | "isodow" | "epoch" => self.call(&field, [instant]),
            _ => Err(self.not_portable(&format!("extracting the {field}"))),
        }
    }

    fn elements(&mut self, list: Expr, accesses: Vec<AccessExpr>) -> Result<TermKind> {
        // Each subscript puts the list one level deeper.
        let levels = accesses.len();
        self.depth += levels;
        let mut term = self.term(list)?;
        for access in accesses {
            let call = match access {
                AccessExpr::Subscript(Subscript::Index { index }) => {
                    plain_call("list_extract", vec![term, self.term(index)?])
                }
                AccessExpr::Subscript(Subscript::Slice {
                    lower_bound,
                    upper_bound,
                    stride: None,
                }) => {
                    let first = self.bound(lower_bound, 1)?;
                    plain_call("list_slice", vec![term, first, self.bound(upper_bound, i32::MAX)?])
                }
                _ => return Err(self.not_portable("a stride or a field")),
            };
            self.cover_to(']');
            term = self.here(call);
        }
        self.depth -= levels;
        Ok(term.kind)
    }

    fn bound(&mut self, written: Option<Expr>, omitted: i32) -> Result<Term> {
        match written {
            Some(bound) => self.term(bound),
            None => Ok(self.here(TermKind::Literal(omitted.into()))),
        }
    }

    /// `INTERVAL n DAY`, `INTERVAL '3' DAY` or `INTERVAL '3 days'`.
    fn interval(&mut self, interval: ast::Interval) -> Result<TermKind> {
        let mut count = self.boxed(*interval.value)?;
        let mut unit = interval.leading_field.map(|unit| unit.to_string());
        let malformed = || self.refuse("an interval is one number and one unit: INTERVAL 3 DAY");
        if let TermKind::Literal(Value::Text(text)) = &count.kind {
            let mut words = text.split_whitespace().map(str::to_owned);
            let amount = words.next().and_then(number).ok_or_else(malformed)?;
            unit = unit.or_else(|| words.next());
            if words.next().is_some() {
                return Err(malformed());
            }
            count.kind = TermKind::Literal(amount);
        }
        match (unit, interval.last_field) {
            (Some(unit), None) => Ok(TermKind::Interval(count, unit.to_lowercase())),
            _ => Err(malformed()),
        }
    }

    fn data_type(&self, mut written: &DataType) -> Result<Type> {
        let mut depth = 0;
        while let DataType::Array(ArrayElemTypeDef::SquareBracket(element, None)) = written {
            (written, depth) = (element, depth + 1);
        }
        NESTING.check(depth)?;
        Ok((0..depth).fold(self.element_type(written)?, |ty, _| Type::List(ty.into())))
    }

    /// The types of the schema language, and SQL's other names for them.
    fn element_type(&self, written: &DataType) -> Result<Type> {
        use DataType::{Array, LowCardinality, Map, Nested, Nullable, Struct, Table, Tuple, Union};
        // These types contain other types, and may be nested so deeply that printing them would
        // overflow the stack.
        if matches!(written, Array(_) | Map(..) | Struct(..) | Tuple(_) | Union(_) | Nested(_))
            || matches!(
                written,
                Nullable(_) | LowCardinality(_) | Table(_) | DataType::NamedTable { .. }
            )
        {
            return Err(self.not_portable("this type"));
        }
        let name = written.to_string().to_lowercase();
        let ty = match name.as_str() {
            "signed" | "signed integer" => Type::Int64,
            "unsigned" | "unsigned integer" => Type::UInt64,
            "char" | "varchar" | "string" => Type::Text,
            "decimal" | "numeric" => {
                return Err(self.refuse("a decimal needs its digits, as in decimal(10,2)"));
            }
            _ => Type::parse(&name).map_err(|error| self.refuse(error.message()))?,
        };
        match ty {
            Type::Char(_) | Type::Varchar(_) | Type::Enum(_) => Err(self
                .refuse(format!("cannot cast to {ty}"))
                .with_hint("cast to text; left(text, n) cuts it short")),
            ty => Ok(ty),
        }
    }
}

fn plain_call(name: &str, args: Vec<Term>) -> TermKind {
    TermKind::Call(Box::new(Call { name: name.to_owned(), args, ..Call::default() }))
}
