//! `aggr`: summarise the rows of one operand for each row of another, or for each value of `U`.

use super::definitions::{Applied, Rule};
use super::earlier::Earlier;
use super::matching::{Purpose, lacks_key, undetermined};
use super::project::{Formula, Selection};
use super::scope::qualified_in_sql;
use super::{Bindings, Planner};
use crate::error::{Error, ErrorKind, Place, Result};
use crate::expr::{Expr, Item, Op};
use crate::plan::computed;
use crate::plan::scalar::{self, Aggregate, Reading, Scalar, Scope};
use crate::plan::{JoinKind, Pair, Pairs, Plan, Predicate};
use crate::schema::{Attribute, Derivation, Heading, Positions};
use crate::shared::index_in;
use crate::syntax;
use crate::value::{Name, Type, Value};

impl Planner<'_> {
    pub(super) fn aggregate(
        &mut self,
        groups: &Expr,
        rows: &Expr,
        items: &[Item],
        exclude_nonmatching: Option<bool>,
        place: &Place,
    ) -> Result<Plan> {
        if let Op::Universal(names) = &groups.node().op {
            if exclude_nonmatching == Some(false) {
                let message =
                    "U(...) is every possible value, so aggr cannot keep its unmatched rows";
                return Err(Error::new(ErrorKind::Operand, message).about("U"));
            }
            let rows = self.plan(rows)?;
            return self.aggregate_by_values(names, &rows, items, place);
        }
        let kind = if exclude_nonmatching == Some(true) { JoinKind::Inner } else { JoinKind::Left };
        let (groups, rows) = (self.plan(groups)?, self.plan(rows)?);
        self.aggregate_by_rows(&groups, kind, &rows, items, place)
    }

    fn aggregate_by_values(
        &mut self,
        names: &[Name],
        rows: &Plan,
        items: &[Item],
        place: &Place,
    ) -> Result<Plan> {
        let keys = universal_columns(names, rows.heading())?;
        let key =
            |&position: &usize| Attribute { in_key: true, ..rows.heading()[position].clone() };
        let groups = Heading::new(keys.iter().map(key));
        let selection = Selection::of(&groups, items)?;
        let mut summary = Summary::new(&groups, rows.heading(), keys.len(), false);
        let values = self.summarise(&selection, &mut summary, place)?;
        self.warn_if_pooled(rows, &keys, &summary.aggregates);
        let grouped = match summary.aggregates.clone() {
            none if none.is_empty() && keys.is_empty() => Plan::unit(),
            aggregates => rows.group(keys.clone(), aggregates),
        };
        Ok(selection.apply(&grouped, values, |value| {
            self.define_summary(&[rows], &keys, summary.applied(value, &grouped))
        }))
    }

    /// Groups first and joins after, so that an unmatched group has no row to count.
    fn aggregate_by_rows(
        &mut self,
        groups: &Plan,
        kind: JoinKind,
        rows: &Plan,
        items: &[Item],
        place: &Place,
    ) -> Result<Plan> {
        let on = self.match_up(groups.heading(), rows.heading(), Purpose::Combine, true)?;
        let missing = undetermined(rows.heading(), groups.heading());
        if !missing.is_empty() {
            let requirement = "the operand to aggregate must have the whole key of the groups";
            return Err(lacks_key(requirement, &missing)
                .with_hint("in A.aggr(B, ...), A is the coarser one; join B to what it lacks"));
        }
        let selection = Selection::of(groups.heading(), items)?;
        let first_result = groups.width() + on.len();
        let mut summary =
            Summary::new(groups.heading(), rows.heading(), first_result, kind == JoinKind::Left);
        let values = self.summarise(&selection, &mut summary, place)?;

        let rows = if summary.reads_groups {
            let back = on.iter().map(|pair| pair.reversed());
            rows.join(JoinKind::Inner, groups, back.collect())
        } else {
            rows.clone()
        };
        let keys: Positions = on.iter().map(|pair| pair.right).collect();
        self.warn_if_pooled(&rows, &keys, &summary.aggregates);
        let grouped = match summary.aggregates.clone() {
            aggregates if aggregates.is_empty() => rows.distinct(keys.clone()),
            aggregates if keys.is_empty() && kind == JoinKind::Inner => rows
                .group(Positions::new(), aggregates)
                .filter(Predicate::matches(&rows, Pairs::new())),
            aggregates => rows.group(keys.clone(), aggregates),
        };
        let on = on.iter().enumerate().map(|(right, pair)| Pair { right, ..*pair });
        let joined = groups.join(kind, &grouped, on.collect());
        Ok(selection.apply(&joined, values, |value| {
            self.define_summary(&[groups, &rows], &keys, summary.applied(value, &joined))
        }))
    }

    /// An aggregate that reads a parameter, as `arg_max(smoothing, value)` does, means to see all
    /// of its values.
    fn warn_if_pooled(&mut self, rows: &Plan, keys: &Positions, aggregates: &[Aggregate]) {
        if aggregates.is_empty() {
            return;
        }
        let mut apart = keys.clone();
        for aggregate in aggregates {
            let written = aggregate.args.iter().chain(&aggregate.filter);
            written.for_each(|value| value.visit_columns(&mut |position| apart.push(position)));
        }
        self.warn_of_pooling("the aggregate", rows, &apart);
    }

    fn define_summary(
        &mut self,
        operands: &[&Plan],
        keys: &Positions,
        value: Applied<Aggregate>,
    ) -> Option<Derivation> {
        let has_raw_sql = value.calls().iter().any(Aggregate::is_raw);
        (!has_raw_sql)
            .then(|| self.definitions.define(operands, Rule::Summary { keys: keys.clone(), value }))
    }

    fn summarise<'a>(
        &mut self,
        selection: &Selection<'a>,
        summary: &mut Summary<'_>,
        place: &Place,
    ) -> Result<Earlier<'a>> {
        let mut earlier = selection.earlier();
        for (_, formula) in &selection.defined {
            let value = match formula {
                Formula::Alias(position) => Scalar::column(*position, &summary.groups[*position]),
                Formula::Raw(sql) => {
                    summary.result(Aggregate::raw(self.admit_raw_sql(sql, place)?))?
                }
                Formula::Checked(sql) => {
                    let (earlier, bindings) = (&mut earlier, &mut self.bindings);
                    let mut scope = GroupScope { summary, earlier, bindings, inside: false };
                    let term = syntax::sql::parse(sql)?;
                    scalar::resolve(&term, sql, Reading::Sql, &mut scope, &mut self.warnings)?
                }
            };
            earlier.push(value);
        }
        Ok(earlier)
    }
}

/// Finds the positions of the attributes that `U(...)` names.
pub(super) fn universal_columns(names: &[Name], heading: &Heading) -> Result<Positions> {
    let mut columns = Positions::new();
    for name in names {
        let position = heading.require(name)?;
        if columns.contains(&position) {
            return Err(
                Error::new(ErrorKind::Operand, format!("U names '{name}' twice")).about(&**name)
            );
        }
        columns.push(position);
    }
    Ok(columns)
}

/// The aggregates that the formulas of one `aggr` call for.
///
/// Their arguments see the rows' columns, then the groups'. The formulas around them see the
/// groups' columns, and the aggregates from `first_result` on.
struct Summary<'a> {
    groups: &'a Heading,
    rows: &'a Heading,
    first_result: usize,
    /// Whether a group may have no rows, in which case a left join makes its results NULL.
    padded: bool,
    aggregates: Vec<Aggregate>,
    /// Whether some argument reads an attribute that only the groups have.
    reads_groups: bool,
}

impl<'a> Summary<'a> {
    fn new(groups: &'a Heading, rows: &'a Heading, first_result: usize, padded: bool) -> Self {
        Self { groups, rows, first_result, padded, aggregates: Vec::new(), reads_groups: false }
    }

    fn result(&mut self, aggregate: Aggregate) -> Result<Scalar> {
        let (ty, is_count) = (aggregate.ty().clone(), aggregate.is_count());
        let index = index_in(&mut self.aggregates, aggregate);
        let attribute = computed("", ty, self.padded || !is_count);
        let column = Scalar::column(self.first_result + index, &attribute);
        if is_count && self.padded {
            return Scalar::coalesce(vec![column, Scalar::literal(Value::Int(0))?]);
        }
        Ok(column)
    }

    fn applied(&self, value: &Scalar, plan: &Plan) -> Applied<Aggregate> {
        Applied::new(value, plan, self.first_result, &self.aggregates)
    }

    /// The column of an aggregate's argument that holds the attribute of the groups at `position`.
    fn inside(&mut self, position: usize) -> Scalar {
        let attribute = &self.groups[position];
        match self.rows.position(&attribute.name) {
            Some(own) => Scalar::column(own, &self.rows[own]),
            None => {
                self.reads_groups = true;
                Scalar::column(self.rows.len() + position, attribute)
            }
        }
    }

    fn unknown(&self, name: &str) -> Error {
        let own = self.groups.names().filter(|own| self.rows.position(own).is_none());
        Error::unknown("attribute", name, self.rows.names().chain(own))
    }
}

/// Resolves the names in a formula of `aggr`. `inside` is set within the argument of an aggregate.
struct GroupScope<'s, 'a, 'e> {
    summary: &'s mut Summary<'a>,
    earlier: &'s mut Earlier<'e>,
    bindings: &'s mut Bindings,
    inside: bool,
}

impl Scope for GroupScope<'_, '_, '_> {
    fn attribute(&mut self, name: &str) -> Result<Scalar> {
        let Summary { groups, rows, .. } = *self.summary;
        match (self.inside, rows.position(name), groups.position(name)) {
            (true, Some(position), _) => Ok(Scalar::column(position, &rows[position])),
            (true, None, Some(position)) => Ok(self.summary.inside(position)),
            (false, _, Some(position)) => Ok(Scalar::column(position, &groups[position])),
            (false, Some(_), None) => {
                let message =
                    format!("'{name}' has many values in a group, so it needs an aggregate");
                Err(Error::new(ErrorKind::Operand, message)
                    .about(name)
                    .with_hint(format!("write, for example, max({name})")))
            }
            (false, None, None) => self.earlier.value(name, self.summary.unknown(name)),
            (true, None, None) => {
                let value = self.earlier.value(name, self.summary.unknown(name))?;
                let mut holds_aggregate = false;
                value.visit_columns(&mut |position| holds_aggregate |= position >= groups.len());
                if holds_aggregate {
                    return Err(nested(
                        name,
                        "holds an aggregate, so it cannot stand inside another",
                    ));
                }
                Ok(value.map_columns(&mut |position| self.summary.inside(position)))
            }
        }
    }

    fn has(&self, name: &str) -> bool {
        self.summary.rows.position(name).or(self.summary.groups.position(name)).is_some()
    }

    fn qualified(&mut self, level: &str, name: &str) -> Result<Scalar> {
        Err(qualified_in_sql(level, name))
    }

    fn parameter(&mut self, name: &str, beside: Option<&Type>) -> Result<Scalar> {
        self.bindings.value(name, beside)
    }

    fn enter_aggregate(&mut self, function: &str) -> Result<()> {
        if std::mem::replace(&mut self.inside, true) {
            return Err(nested(function, "cannot stand inside another aggregate"));
        }
        Ok(())
    }

    fn leave_aggregate(&mut self, aggregate: Aggregate) -> Result<Scalar> {
        self.inside = false;
        self.summary.result(aggregate)
    }

    fn row_key(&mut self) -> Vec<Scalar> {
        let rows = self.summary.rows;
        rows.key().map(|position| Scalar::column(position, &rows[position])).collect()
    }
}

fn nested(name: &str, fault: &str) -> Error {
    Error::new(ErrorKind::Operand, format!("'{name}' {fault}"))
        .about(name)
        .with_hint("aggregate in two steps, with one aggr inside another")
}

#[cfg(test)]
mod tests {
    use crate::plan::testing::{heading, refusal};

    #[test]
    fn an_aggregation_has_the_key_of_its_groups() {
        assert_eq!(heading("Subject.aggr(Trial, n='count(*)')"), "subject | n");
        assert_eq!(heading("Subject.aggr(Trial, 'cohort', n='count(*)')"), "subject | cohort, n");
    }

    #[test]
    fn the_rows_must_have_the_whole_key_of_the_groups() {
        assert_eq!(
            refusal("Session.aggr(Subject, n='count(*)')"),
            "the operand to aggregate must have the whole key of the groups, \
             and it lacks 'session'"
        );
    }

    #[test]
    fn the_attributes_of_u_become_the_key() {
        assert_eq!(heading("U('score').aggr(Trial, n='count(*)')"), "score | n");
        assert_eq!(heading("U().aggr(Trial, n='count(*)')"), "| n");
        assert_eq!(heading("U('note', 'rig') & Session"), "note, rig |");
    }

    #[test]
    fn u_alone_is_infinite() {
        assert_eq!(
            refusal("U('rig') - Session"),
            "U(...) is every possible value, so it cannot be used here"
        );
    }
}
