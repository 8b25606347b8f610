//! `window`: new attributes whose formulas read the other rows of a group.

use super::definitions::{Applied, Rule};
use super::earlier::Earlier;
use super::naming::{new_column, project_distinct, valid};
use super::scope::qualified_in_sql;
use super::top::{sorts, with_ties_broken, within};
use super::{Bindings, Planner};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, Frame, Window};
use crate::limits;
use crate::plan::scalar::{
    self, Aggregate, Reading, Scalar, Scope, Terms, WindowCall, WindowFunction,
};
use crate::plan::{Plan, computed};
use crate::shared::index_in;
use crate::syntax;
use crate::value::{Name, Type};

impl Planner<'_> {
    pub(super) fn window(
        &mut self,
        input: &Expr,
        window: &Window,
        formulas: &[(Name, String)],
    ) -> Result<Plan> {
        let input = self.plan(input)?;
        let per = self.groups(input.heading(), &window.per)?;
        let written = match &window.order_by {
            Some(terms) => sorts(input.heading(), terms)?,
            None => with_ties_broken(Vec::new(), input.heading()),
        };
        let ranked = within(&per, &written);
        let mut scope = WindowScope {
            input: &input,
            ranking: input.terms(&ranked),
            order: input.terms(&within(&per, &with_ties_broken(written, input.heading()))),
            frame: checked(window.frame)?,
            calls: Vec::new(),
            earlier: Earlier::of(formulas.iter().map(|(name, _)| name)),
            bindings: &mut self.bindings,
            inside: None,
        };
        for (name, sql) in formulas {
            valid(name)?;
            let term = syntax::sql::parse(sql)?;
            let value = scalar::resolve(&term, sql, Reading::Sql, &mut scope, &mut self.warnings)?;
            scope.earlier.push(value);
        }
        let WindowScope { calls, earlier, .. } = scope;
        let values = earlier.into_values();
        if !calls.is_empty() {
            let mut apart = per.clone();
            let values = calls.iter().flat_map(|call| call.function.values());
            values.for_each(|value| value.visit_columns(&mut |position| apart.push(position)));
            // Ordering by a parameter is a deliberate step from one of its values to the next.
            apart.extend(window.order_by.iter().flat_map(|_| &ranked).map(|sort| sort.column));
            self.warn_of_pooling("the window", &input, &apart);
        }
        let windowed = input.window(per.clone(), calls.clone());
        let added = formulas.iter().zip(values).map(|((name, _), value)| {
            let rule = match Applied::new(&value, &windowed, input.width(), &calls) {
                of_row if of_row.calls().is_empty() => Rule::Row(value.clone()),
                value => Rule::Window { per: per.clone(), value },
            };
            new_column(name, value, self.definitions.define(&[&input], rule))
        });
        project_distinct(&windowed, (0..input.width()).map(|at| input.kept(at)).chain(added))
    }
}

fn checked(frame: Frame) -> Result<Frame> {
    for row in [frame.start, frame.end].into_iter().flatten() {
        limits::WINDOW_REACH.check(row.unsigned_abs().try_into().unwrap_or(usize::MAX))?;
    }
    match frame {
        Frame { start: Some(start), end: Some(end) } if start > end => {
            let message = format!("the rows of a window cannot start at {start} and end at {end}");
            Err(Error::new(ErrorKind::Value, message)
                .about("rows")
                .with_hint("earlier rows have negative numbers: the last three are rows=(-2, 0)"))
        }
        _ => Ok(frame),
    }
}

/// Resolves the names in the formulas of one window. The results of its calls come after the
/// input's columns.
struct WindowScope<'a> {
    input: &'a Plan,
    /// The order that the user asked for, in which rows can tie.
    ranking: Terms,
    /// The same with its ties broken.
    order: Terms,
    frame: Frame,
    calls: Vec<WindowCall>,
    earlier: Earlier<'a>,
    bindings: &'a mut Bindings,
    /// The function whose arguments are being read.
    inside: Option<String>,
}

impl Scope for WindowScope<'_> {
    fn attribute(&mut self, name: &str) -> Result<Scalar> {
        let column = self.input.heading().require(name).map(|at| self.input.column(at));
        let value = column.or_else(|unknown| self.earlier.value(name, unknown))?;
        let mut reads_other_rows = false;
        value.visit_columns(&mut |position| reads_other_rows |= position >= self.input.width());
        match &self.inside {
            Some(outer) if reads_other_rows => Err(nested(name, outer)),
            _ => Ok(value),
        }
    }

    fn has(&self, name: &str) -> bool {
        self.input.heading().position(name).is_some()
    }

    fn qualified(&mut self, level: &str, name: &str) -> Result<Scalar> {
        Err(qualified_in_sql(level, name))
    }

    fn parameter(&mut self, name: &str, beside: Option<&Type>) -> Result<Scalar> {
        self.bindings.value(name, beside)
    }

    fn enter_aggregate(&mut self, function: &str) -> Result<()> {
        self.enter_window(function)
    }

    fn leave_aggregate(&mut self, aggregate: Aggregate) -> Result<Scalar> {
        if aggregate.is_holistic() && self.frame.has_one_open_end() {
            let name = self.inside.take().unwrap_or_default();
            let call =
                if aggregate.distinct { format!("{name} with DISTINCT") } else { name.clone() };
            let message = format!("{call} would take quadratic time over rows with one open end");
            return Err(Error::new(ErrorKind::Operand, message).about(name).with_hint(
                "bound both ends, as in rows=(-9, 0), or leave rows out for the whole group",
            ));
        }
        self.leave_window(WindowFunction::Aggregate(aggregate))
    }

    fn row_key(&mut self) -> Vec<Scalar> {
        self.input.heading().key().map(|position| self.input.column(position)).collect()
    }

    fn row_order(&mut self) -> Terms {
        self.order.clone()
    }

    fn enter_window(&mut self, function: &str) -> Result<()> {
        self.inside
            .replace(function.to_owned())
            .map_or(Ok(()), |outer| Err(nested(function, &outer)))
    }

    fn leave_window(&mut self, function: WindowFunction) -> Result<Scalar> {
        self.inside = None;
        let frame = if function.reads_frame() { self.frame } else { Frame::WHOLE_GROUP };
        let order = match &function {
            WindowFunction::Shift { value, by: 0, .. } => return Ok(value.clone()),
            WindowFunction::Aggregate(_) if frame == Frame::WHOLE_GROUP => Vec::new(),
            ranks if ranks.has_ties() => self.ranking.clone(),
            _ => self.order.clone(),
        };
        let call = WindowCall::new(function, order, frame);
        let result = computed("", call.function.ty(), call.is_nullable());
        Ok(Scalar::column(self.input.width() + index_in(&mut self.calls, call), &result))
    }
}

fn nested(inner: &str, outer: &str) -> Error {
    let message = format!("'{inner}' reads other rows, so it cannot stand inside '{outer}'");
    Error::new(ErrorKind::Operand, message)
        .about(inner)
        .with_hint("compute it in one window, and use it in a second: A.window(...).window(...)")
}

#[cfg(test)]
mod tests {
    use crate::plan::testing::{heading, refusal};

    #[test]
    fn a_window_keeps_the_key_and_adds_its_attributes_last() {
        assert_eq!(
            heading("Trial.window(per=Session, n='rank()')"),
            "subject, session, trial | score, n"
        );
    }

    #[test]
    fn one_window_function_cannot_stand_inside_another() {
        assert_eq!(
            refusal("Trial.window(step='score - lag(score)', total='sum(step)')"),
            "'step' reads other rows, so it cannot stand inside 'sum'"
        );
    }
}
