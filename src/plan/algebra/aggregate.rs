//! `aggr`: summarise the rows of one operand for each row of another, or for each value of `U`.

use super::matching::{Purpose, lacks_key, match_up, undetermined};
use super::project::{Formula, Selection};
use super::scope::qualified_in_sql;
use super::{Bindings, Planner};
use crate::error::{Error, ErrorKind, Place, Result};
use crate::expr::{Expr, Item, Op};
use crate::plan::computed;
use crate::plan::scalar::{self, Aggregate, Reading, Scalar, Scope};
use crate::plan::{JoinKind, Pair, Pairs, Plan};
use crate::schema::{Attribute, Heading, Positions};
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
        let grouped = match summary.aggregates {
            none if none.is_empty() && keys.is_empty() => Plan::unit(),
            aggregates => rows.group(keys, aggregates),
        };
        Ok(selection.apply(&grouped, values))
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
        let on = match_up(groups.heading(), rows.heading(), Purpose::Combine, true)?;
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
        let grouped = match summary.aggregates {
            aggregates if aggregates.is_empty() => rows.distinct(keys),
            aggregates if keys.is_empty() && kind == JoinKind::Inner => rows
                .group(keys, aggregates)
                .filter(crate::plan::Predicate::matches(&rows, Pairs::new())),
            aggregates => rows.group(keys, aggregates),
        };
        let on = on.iter().enumerate().map(|(right, pair)| Pair { right, ..*pair });
        Ok(selection.apply(&groups.join(kind, &grouped, on.collect()), values))
    }

    fn summarise(
        &mut self,
        selection: &Selection<'_>,
        summary: &mut Summary<'_>,
        place: &Place,
    ) -> Result<Vec<Scalar>> {
        let formulas = selection.computed.iter().map(|(_, formula)| match formula {
            Formula::Raw(sql) => summary.result(Aggregate::raw(self.admit_raw_sql(sql, place)?)),
            Formula::Checked(sql) => {
                let mut scope = GroupScope { summary, bindings: &mut self.bindings, inside: false };
                scalar::resolve(&syntax::sql::parse(sql)?, sql, Reading::Sql, &mut scope)
            }
        });
        formulas.collect()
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
        let index =
            self.aggregates.iter().position(|known| *known == aggregate).unwrap_or_else(|| {
                self.aggregates.push(aggregate);
                self.aggregates.len() - 1
            });
        let attribute = computed("", ty, self.padded || !is_count);
        let column = Scalar::column(self.first_result + index, &attribute);
        if is_count && self.padded {
            return Scalar::coalesce(vec![column, Scalar::literal(Value::Int(0))?]);
        }
        Ok(column)
    }

    fn unknown(&self, name: &str) -> Error {
        let own = self.groups.names().filter(|own| self.rows.position(own).is_none());
        Error::unknown("attribute", name, self.rows.names().chain(own))
    }
}

/// Resolves the names in a formula of `aggr`. `inside` is set within the argument of an aggregate.
struct GroupScope<'s, 'a> {
    summary: &'s mut Summary<'a>,
    bindings: &'s mut Bindings,
    inside: bool,
}

impl Scope for GroupScope<'_, '_> {
    fn attribute(&mut self, name: &str) -> Result<Scalar> {
        let Summary { groups, rows, .. } = *self.summary;
        match (self.inside, rows.position(name), groups.position(name)) {
            (true, Some(position), _) => Ok(Scalar::column(position, &rows[position])),
            (true, None, Some(position)) => {
                self.summary.reads_groups = true;
                Ok(Scalar::column(rows.len() + position, &groups[position]))
            }
            (false, _, Some(position)) => Ok(Scalar::column(position, &groups[position])),
            (false, Some(_), None) => {
                let message =
                    format!("'{name}' has many values in a group, so it needs an aggregate");
                Err(Error::new(ErrorKind::Operand, message)
                    .about(name)
                    .with_hint(format!("write, for example, max({name})")))
            }
            (_, None, None) => Err(self.summary.unknown(name)),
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
            let message = format!("'{function}' cannot stand inside another aggregate");
            return Err(Error::new(ErrorKind::Operand, message)
                .about(function)
                .with_hint("aggregate in two steps, with one aggr inside another"));
        }
        Ok(())
    }

    fn leave_aggregate(&mut self, aggregate: Aggregate) -> Result<Scalar> {
        self.inside = false;
        self.summary.result(aggregate)
    }

    fn row_order(&mut self) -> Vec<Scalar> {
        let rows = self.summary.rows;
        rows.key().map(|position| Scalar::column(position, &rows[position])).collect()
    }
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
