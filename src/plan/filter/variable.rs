//! Lowers the comparison of a variable, or of any expression, whose level is the target's or above
//! it.

use std::sync::Arc;

use super::levels::{Cell, Levels};
use super::routes::{KeyPart, Route, combine, prefer, routes_to, routes_to_attribute};
use super::{Lowering, about_attribute, level_name};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, Op, ValueTest, Versions};
use crate::plan::coverage::Coverage;
use crate::plan::node::origin::{Origin, origins};
use crate::plan::scalar::doubts;
use crate::plan::{Pair, Pairs, Plan, Predicate};
use crate::schema::{Attribute, Positions, Relation, Role, Schema, Table};

/// The variable or expression that a filter compares.
pub(super) struct Subject<'s> {
    pub(super) plan: Plan,
    pub(super) name: String,
    /// The variable that the subject is, or was made from.
    variable: Option<&'s Arc<Table>>,
    form: Form,
    /// The key of a location: the primary key, less parameters, `version` and `row`.
    pub(super) level: Positions,
}

/// How many rows of a subject are read for each row of the target.
#[derive(Clone, Copy)]
pub(super) enum Rows {
    One,
    Any,
}

enum Form {
    /// The latest versions of a variable.
    Latest,
    /// Some versions of a variable.
    Stored(Versions),
    /// A variable with some of its key fixed by `at`.
    Fixed,
    /// Any other expression.
    Derived,
}

impl Form {
    /// Whether the rows are a variable's records under their own key.
    fn is_stored(&self) -> bool {
        matches!(self, Self::Latest | Self::Stored(_))
    }
}

impl<'s> Lowering<'_, 's> {
    pub(super) fn variable(
        &mut self,
        subject: &Expr,
        column: Option<&str>,
        test: &ValueTest,
    ) -> Result<Predicate> {
        let subject = self.subject(subject)?;
        let passing = subject.passing(column, test)?;
        let levels = self.target.levels(self.planner.schema)?;
        let route = self.locate(&subject, &levels, Rows::Any)?;
        let mut on = self.follow(&subject, &levels, &route);
        on.extend(subject.shared_parameters(self.target.operand()));
        self.require_data(&subject, &levels, &route, &on)?;
        let tested = &subject.plan.heading()[subject.position(column)?];
        self.planner.warnings.extend(doubts::about_test(&tested.ty, test));
        let apart: Positions = on.iter().map(|pair| pair.right).collect();
        self.planner.warn_of_pooling("the filter", &passing, &apart);
        Ok(self.target.by_record(Predicate::matches(&passing, on)))
    }

    /// Joins in the tables on `route`, and pairs the target's columns with the subject's level.
    pub(super) fn follow(
        &mut self,
        subject: &Subject<'_>,
        levels: &Levels,
        route: &Route,
    ) -> Pairs {
        let pair = |&position: &usize| {
            route.cell(position).map(|cell| Pair::new(self.target.reach(levels, cell), position))
        };
        subject.level.iter().filter_map(pair).collect()
    }

    /// Requires that the subject was saved, and that it has a record wherever `on` looks for one.
    pub(super) fn require_data(
        &mut self,
        subject: &Subject<'_>,
        levels: &Levels,
        route: &Route,
        on: &Pairs,
    ) -> Result<()> {
        if let Some(variable) = subject.variable {
            self.planner.require_registered(variable, self.place)?;
        }
        let cells: Vec<Cell> =
            subject.level.iter().filter_map(|&position| route.cell(position)).collect();
        let latest = subject.variable.filter(|_| matches!(subject.form, Form::Latest));
        let is_target = |variable: &Arc<Table>| {
            let mut own = levels.iter().filter(|(_, level)| level.table.name == variable.name);
            own.any(|(_, level)| level.certain && level.key().starts_with(&cells))
        };
        let is_checked = self
            .covered
            .iter()
            .any(|(plan, known)| plan.id() == subject.plan.id() && *known == cells);
        if self.modifiers.allow_missing || latest.is_some_and(is_target) || is_checked {
            return Ok(());
        }
        let level = match (&subject.form, latest) {
            _ if on.len() != subject.level.len() => None,
            (_, Some(variable)) => certain_level(variable, levels, &cells, self.planner.schema),
            (Form::Fixed, _) => subject.level_of_key(levels, route, self.planner.schema),
            _ => None,
        };
        let coverage = Coverage {
            target: self.target.widened(),
            target_name: leading_name(self.written),
            filter: &subject.plan,
            filter_name: &subject.name,
            variable: subject.variable,
            versions: match &subject.form {
                Form::Latest => Some(&Versions::All),
                Form::Stored(which) => Some(which),
                Form::Fixed | Form::Derived => None,
            },
            on,
            location_len: subject.level.len(),
            level,
        };
        self.covered.push((subject.plan.clone(), cells));
        self.planner.require_coverage(coverage, self.place)
    }

    pub(super) fn subject(&mut self, expr: &Expr) -> Result<Subject<'s>> {
        let plan = self.planner.plan(expr)?;
        let name = leading_name(expr);
        let variable = match self.planner.schema.resolve(&name) {
            Ok(Relation::Table(table)) if table.is_variable() => Some(table),
            _ => None,
        };
        let form = match &expr.node().op {
            Op::Table(_) if variable.is_some() => Form::Latest,
            Op::Versions { which, .. } => Form::Stored(which.clone()),
            Op::At { input, .. } if input.as_name().is_some() && variable.is_some() => Form::Fixed,
            _ => Form::Derived,
        };
        // A parameter that a variable inherits from another one is part of its level.
        let is_inherited = |attribute: &Attribute| {
            let declarer = attribute.lineage().map(|lineage| lineage.table());
            !matches!(form, Form::Derived) && declarer != variable.map(|table| table.name())
        };
        let heading = plan.heading();
        let level = heading
            .key()
            .filter(|&at| heading[at].role() == Role::Plain || is_inherited(&heading[at]));
        Ok(Subject { level: level.collect(), plan, name, variable, form })
    }

    pub(super) fn locate(
        &mut self,
        subject: &Subject<'_>,
        levels: &Levels,
        rows: Rows,
    ) -> Result<Route> {
        let schema = self.planner.schema;
        let parts = cover(&subject.level, origins(&subject.plan, schema));
        let loose =
            subject.level.iter().filter(|at| parts.iter().all(|part| !part.positions.contains(at)));
        let loose = loose.map(|&position| Ok(self.routes_to_loose(subject, position, levels)));
        let routes =
            combine(parts.iter().map(|part| routes_to(part, levels, schema)).chain(loose))?;

        let mut routes = self.narrow(levels, routes);
        prefer(&mut routes, |route| subject.agrees_in_renames(route, levels));
        prefer(&mut routes, |route| is_own_level(route, levels));
        let route = self.only_route(&subject.name, levels, routes)?;
        route.ok_or_else(|| {
            subject.out_of_reach(&leading_name(self.written), self.target.operand(), rows, schema)
        })
    }

    /// Finds the routes to a key attribute that is not part of any table's key, as happens after
    /// `U` or `at`.
    fn routes_to_loose(
        &mut self,
        subject: &Subject<'_>,
        position: usize,
        levels: &Levels,
    ) -> Vec<Route> {
        let (wanted, target) = (&subject.plan.heading()[position], levels.target());
        let namesake = target.position(&wanted.name);
        match namesake.filter(|&own| self.planner.definitions.are_related(&target[own], wanted)) {
            Some(own) => {
                vec![Route { cells: vec![(position, Cell::Own(own))], levels: Vec::new() }]
            }
            None => {
                routes_to_attribute(position, levels, |attribute| attribute.is_homologous(wanted))
            }
        }
    }
}

impl Subject<'_> {
    /// The position of the column that was named, or else of `value`.
    pub(super) fn position(&self, column: Option<&str>) -> Result<usize> {
        let position = self.plan.heading().require(column.unwrap_or("value"));
        position.map_err(|error| match (column, error.hint()) {
            (None, Some(hint)) => {
                let hint = format!("name a column, as in {}[\"...\"]; {hint}", self.name);
                error.with_hint(hint).context(&self.name)
            }
            _ => error.context(&self.name),
        })
    }

    /// The rows that pass the comparison.
    fn passing(&self, column: Option<&str>, test: &ValueTest) -> Result<Plan> {
        let read = |name: Option<&str>| Ok(self.plan.column(self.position(name)?));
        let test = read(column)?.satisfies(test, false, &mut |name| read(Some(name)));
        let test = test.map_err(|error| about_attribute(error, column.unwrap_or(&self.name)))?;
        Ok(self.plan.filter(Predicate::test(test)))
    }

    /// A variable that filters itself is matched on its parameters too.
    fn shared_parameters<'a>(&'a self, target: &'a Plan) -> impl Iterator<Item = Pair> + 'a {
        let heading = self.plan.heading();
        let is_parameter =
            |&at: &usize| heading[at].role() == Role::Parameter && !self.level.contains(&at);
        let parameters = heading.key().filter(is_parameter).filter(|_| self.form.is_stored());
        let pair = |right: usize| {
            let left = target
                .heading()
                .key()
                .find(|&at| target.heading()[at].is_homologous(&heading[right]));
            left.map(|left| Pair::new(left, right))
        };
        parameters.filter_map(pair).collect::<Pairs>().into_iter()
    }

    /// Finds a table that has the subject's key, and surely has a row for each row of the subject
    /// and for each location that `route` leads to.
    fn level_of_key<'t>(
        &self,
        levels: &Levels,
        route: &Route,
        schema: &'t Schema,
    ) -> Option<&'t Arc<Table>> {
        let is_level = |origin: &&Origin| {
            let cells: Option<Vec<Cell>> = origin.key().map(|at| route.cell(at)).collect();
            origin.certain
                && origin.key().count() == self.plan.heading().key().count()
                && self.plan.is_identified_by(&Pair::zip(0.., origin.key()))
                && cells
                    .and_then(|cells| levels.find(&origin.table, &cells))
                    .is_some_and(|it| it.certain)
        };
        origins(&self.plan, schema)
            .iter()
            .find(is_level)
            .map(|origin| schema.shared(&origin.table.name))
    }

    /// Whether each renamed attribute of the level, such as `tutor`, is found under that name.
    fn agrees_in_renames(&self, route: &Route, levels: &Levels) -> bool {
        route.cells.iter().all(|&(position, cell)| {
            let wanted = &self.plan.heading()[position];
            let is_renamed =
                wanted.lineage().is_some_and(|lineage| lineage.attribute() != wanted.name());
            !is_renamed || levels.attribute(cell).name == wanted.name
        })
    }

    fn out_of_reach(&self, target_name: &str, target: &Plan, rows: Rows, schema: &Schema) -> Error {
        let (name, heading) = (&self.name, self.plan.heading());
        let target_key =
            target.heading().key().filter(|&at| target.heading()[at].role() == Role::Plain);
        let target_key: Positions = target_key.collect();
        let is_finer = target_key.iter().all(|&key| {
            self.level.iter().any(|&at| heading[at].is_homologous(&target.heading()[key]))
        });
        let own = describe_level(&self.plan, &self.level, schema);
        let theirs = describe_level(target, &target_key, schema);
        let stored = format!("Filter variable '{name}' is stored at schema level '{own}' which");
        let error = if is_finer {
            let message = format!(
                "{stored} is finer than target '{target_name}' at level '{theirs}'. \
                 Filters must be at the same or coarser level than the target."
            );
            Error::new(ErrorKind::Level, message).with_hint(match rows {
                Rows::One => {
                    "summarise it with aggr, or choose one of its rows with .at(...)".into()
                }
                Rows::Any => format!(
                    "for \"any\", write {target_name} & ({name} & \"...\"); \
                     for \"all\", {target_name} - ({name} - \"...\"); or summarise it with aggr"
                ),
            })
        } else {
            let message =
                format!("{stored} target '{target_name}' at level '{theirs}' does not determine.");
            Error::new(ErrorKind::Level, message)
                .with_hint("no foreign key leads from the target to that level; restrict with & by a table that links them")
        };
        error.about(name)
    }
}

/// Finds the single table that is the level of `variable`, provided that each key in `cells` is
/// sure to be a row of that table.
fn certain_level<'s>(
    variable: &Table,
    levels: &Levels,
    cells: &[Cell],
    schema: &'s Schema,
) -> Option<&'s Arc<Table>> {
    let mut references = variable.foreign_keys.iter().filter(|reference| reference.in_key);
    let (Some(reference), None) = (references.next(), references.next()) else {
        return None;
    };
    let table = schema.shared(&reference.parent);
    let key: Vec<Cell> = reference
        .columns
        .iter()
        .map(|&column| cells.get(column).copied())
        .collect::<Option<_>>()?;
    levels.find(table, &key)?.certain.then_some(table)
}

/// Chooses the fewest tables whose keys make up as much of `level` as possible.
fn cover<'a>(level: &[usize], origins: impl IntoIterator<Item = &'a Origin>) -> Vec<KeyPart<'a>> {
    let inside = origins.into_iter().filter(|origin| origin.key().all(|key| level.contains(&key)));
    let all: Vec<&Origin> = inside.collect();
    let mut inside = all.clone();
    inside.retain(|origin| !all.iter().any(|other| other.narrows(origin)));
    inside.sort_by_key(|origin| std::cmp::Reverse((origin.table.key_len(), origin.certain)));
    let mut parts: Vec<KeyPart<'a>> = Vec::new();
    for origin in inside {
        if origin.key().any(|key| parts.iter().all(|part| !part.positions.contains(&key))) {
            parts.push(KeyPart { table: &origin.table, positions: origin.key().collect() });
        }
    }
    parts
}

fn describe_level(plan: &Plan, level: &[usize], schema: &Schema) -> String {
    let tables = origins(plan, schema).iter().filter(|origin| !origin.table.is_variable());
    let mut names: Vec<String> =
        cover(level, tables).iter().map(|part| level_name(&part.table.name)).collect();
    if names.is_empty() {
        names = level.iter().map(|&position| plan.heading()[position].name.to_string()).collect();
    }
    names.join(", ")
}

/// Whether the route ends at the target's own location, and so follows no foreign key.
fn is_own_level(route: &Route, levels: &Levels) -> bool {
    let target = levels.target();
    let location = target.key().filter(|&position| target[position].role() == Role::Plain);
    location.clone().count() == route.cells.len()
        && location
            .into_iter()
            .all(|position| route.cells.iter().any(|known| known.1 == Cell::Own(position)))
}

/// The name of the table that an expression starts with. Messages call the expression by this name.
pub(crate) fn leading_name(expr: &Expr) -> String {
    let mut expr = expr.clone();
    loop {
        let inner = match &expr.node().op {
            Op::Table(name) => return name.to_string(),
            Op::Universal(names) => return format!("U({})", names.join(", ")),
            Op::Restrict { input, .. }
            | Op::Where { input, .. }
            | Op::Project { input, .. }
            | Op::Window { input, .. }
            | Op::Gather { input, .. }
            | Op::At { input, .. }
            | Op::Pivot { input, .. }
            | Op::Unpivot { input, .. }
            | Op::Unnest { input, .. }
            | Op::Bind { input, .. }
            | Op::AsOf { left: input, .. }
            | Op::Join { left: input, .. }
            | Op::Union { left: input, .. }
            | Op::Aggregate { groups: input, .. }
            | Op::Provenance(input)
            | Op::Stale(input)
            | Op::Failures(input)
            | Op::Trace(input)
            | Op::Versions { variable: input, .. } => input.clone(),
        };
        expr = inner;
    }
}
