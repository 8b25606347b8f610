//! Comparing a variable, or any expression, at the target's level or above it.

use std::sync::Arc;

use super::levels::{Cell, Levels};
use super::locate::{Part, Way, combine, prefer, ways_to, ways_to_attribute};
use super::{Lowering, about_attribute, level_name};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, Op, ValueTest, Versions};
use crate::plan::origin::{Origin, origins};
use crate::plan::{Pair, Pairs, Plan, Predicate};
use crate::schema::{Attribute, Positions, Relation, Role, Schema, Table};

/// What is compared.
pub(super) struct Subject<'s> {
    pub(super) plan: Plan,
    pub(super) name: String,
    /// The variable that it is, or was made from.
    pub(super) variable: Option<&'s Arc<Table>>,
    pub(super) form: Form,
    /// The key of a location: the primary key, less parameters, `version` and `row`.
    pub(super) level: Positions,
}

pub(super) enum Form {
    /// A variable as it is.
    Latest,
    /// Some versions of a variable.
    Stored(Versions),
    Derived,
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
        let way = self.locate(&subject, &levels)?;

        let mut on = Pairs::new();
        for &position in &subject.level {
            on.extend(
                way.cell(position)
                    .map(|cell| Pair::new(self.target.reach(&levels, cell), position)),
            );
        }
        on.extend(subject.shared_parameters(self.target.operand()));
        self.require_data(&subject, &levels, &way, &on)?;
        Ok(self.target.by_record(Predicate::matches(&passing, on)))
    }

    fn subject(&mut self, expr: &Expr) -> Result<Subject<'s>> {
        let plan = self.planner.plan(expr)?;
        let name = leading_name(expr);
        let variable = match self.planner.schema.resolve(&name) {
            Ok(Relation::Table(table)) if table.is_variable() => Some(table),
            _ => None,
        };
        let form = match &expr.node().op {
            Op::Table(_) if variable.is_some() => Form::Latest,
            Op::Versions { which, .. } => Form::Stored(which.clone()),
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

    fn locate(&mut self, subject: &Subject<'_>, levels: &Levels) -> Result<Way> {
        let schema = self.planner.schema;
        let parts = cover(&subject.level, origins(&subject.plan, schema));
        let loose =
            subject.level.iter().filter(|at| parts.iter().all(|part| !part.positions.contains(at)));
        let loose = loose.map(|&position| Ok(subject.ways_to_loose(position, levels)));
        let ways = combine(parts.iter().map(|part| ways_to(part, levels, schema)).chain(loose))?;

        let mut ways = self.narrow(levels, ways);
        prefer(&mut ways, |way| subject.agrees_in_renames(way, levels));
        prefer(&mut ways, |way| is_own_level(way, levels));
        let way = self.only_way(&subject.name, levels, ways)?;
        way.ok_or_else(|| {
            subject.out_of_reach(&leading_name(self.written), self.target.operand(), schema)
        })
    }
}

impl Subject<'_> {
    /// The rows that pass the comparison.
    fn passing(&self, column: Option<&str>, test: &ValueTest) -> Result<Plan> {
        let heading = self.plan.heading();
        let mut read = |name: &str| -> Result<_> {
            let position = heading.require(name).map_err(|error| error.context(&self.name))?;
            Ok(self.plan.column(position))
        };
        let value =
            read(column.unwrap_or("value")).map_err(|error| match (column, error.hint()) {
                (None, Some(hint)) => {
                    let hint = format!("name a column, as in {}[\"...\"]; {hint}", self.name);
                    error.with_hint(hint)
                }
                _ => error,
            })?;
        let test = value.satisfies(test, false, &mut read);
        let test = test.map_err(|error| about_attribute(error, column.unwrap_or(&self.name)))?;
        Ok(self.plan.filter(Predicate::test(test)))
    }

    /// A variable that filters itself is matched on its parameters too.
    fn shared_parameters<'a>(&'a self, target: &'a Plan) -> impl Iterator<Item = Pair> + 'a {
        let heading = self.plan.heading();
        let is_parameter =
            |&at: &usize| heading[at].role() == Role::Parameter && !self.level.contains(&at);
        let parameters =
            heading.key().filter(is_parameter).filter(|_| !matches!(self.form, Form::Derived));
        let pair = |right: usize| {
            let left = target
                .heading()
                .key()
                .find(|&at| target.heading()[at].is_homologous(&heading[right]));
            left.map(|left| Pair::new(left, right))
        };
        parameters.filter_map(pair).collect::<Pairs>().into_iter()
    }

    /// The ways to a key attribute that is no table's key, as after `U`.
    fn ways_to_loose(&self, position: usize, levels: &Levels) -> Vec<Way> {
        let wanted = &self.plan.heading()[position];
        let target = levels.target();
        match target.position(&wanted.name).filter(|&own| target[own].lineage == wanted.lineage) {
            Some(own) if wanted.lineage.is_some() => {
                vec![Way { cells: vec![(position, Cell::Own(own))], levels: Vec::new() }]
            }
            _ => ways_to_attribute(position, levels, |attribute| attribute.is_homologous(wanted)),
        }
    }

    /// Whether each renamed attribute of the level, such as `tutor`, is found under that name.
    fn agrees_in_renames(&self, way: &Way, levels: &Levels) -> bool {
        way.cells.iter().all(|&(position, cell)| {
            let wanted = &self.plan.heading()[position];
            let is_renamed =
                wanted.lineage().is_some_and(|lineage| lineage.attribute() != wanted.name());
            !is_renamed || levels.attribute(cell).name == wanted.name
        })
    }

    fn out_of_reach(&self, target_name: &str, target: &Plan, schema: &Schema) -> Error {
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
            Error::new(ErrorKind::Level, message).with_hint(format!(
                "for \"any\", write {target_name} & ({name} & \"...\"); \
                 for \"all\", {target_name} - ({name} - \"...\"); or summarise it with aggr"
            ))
        } else {
            let message =
                format!("{stored} target '{target_name}' at level '{theirs}' does not determine.");
            Error::new(ErrorKind::Level, message)
                .with_hint("no foreign key leads from the target to that level; restrict with & by a table that links them")
        };
        error.about(name)
    }
}

/// The fewest tables whose keys make up as much of `level` as can be.
fn cover<'a>(level: &[usize], origins: impl IntoIterator<Item = &'a Origin>) -> Vec<Part<'a>> {
    let inside = origins.into_iter().filter(|origin| origin.key().all(|key| level.contains(&key)));
    let all: Vec<&Origin> = inside.collect();
    let mut inside = all.clone();
    inside.retain(|origin| !all.iter().any(|other| other.narrows(origin)));
    inside.sort_by_key(|origin| std::cmp::Reverse((origin.table.key_len(), origin.certain)));
    let mut parts: Vec<Part<'a>> = Vec::new();
    for origin in inside {
        if origin.key().any(|key| parts.iter().all(|part| !part.positions.contains(&key))) {
            parts.push(Part { table: &origin.table, positions: origin.key().collect() });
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

/// Whether the way is the target's own location, which needs no route.
fn is_own_level(way: &Way, levels: &Levels) -> bool {
    let target = levels.target();
    let location = target.key().filter(|&position| target[position].role() == Role::Plain);
    location.clone().count() == way.cells.len()
        && location
            .into_iter()
            .all(|position| way.cells.iter().any(|known| known.1 == Cell::Own(position)))
}

/// The table that an expression starts with, by which messages call it.
pub(crate) fn leading_name(expr: &Expr) -> String {
    let mut expr = expr.clone();
    loop {
        let inner = match &expr.node().op {
            Op::Table(name) => return name.to_string(),
            Op::Universal(names) => return format!("U({})", names.join(", ")),
            Op::Restrict { input, .. }
            | Op::Where { input, .. }
            | Op::Project { input, .. }
            | Op::Bind { input, .. }
            | Op::Join { left: input, .. }
            | Op::Union { left: input, .. }
            | Op::Aggregate { groups: input, .. }
            | Op::Provenance(input)
            | Op::Stale(input)
            | Op::Versions { variable: input, .. } => input.clone(),
        };
        expr = inner;
    }
}
