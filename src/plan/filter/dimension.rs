//! Resolves the names in a dimension expression, which are attributes of the target or of the
//! levels above it.

use super::Lowering;
use super::levels::{Cell, Levels};
use super::names::{level_name, level_names};
use super::routes::{Route, distinct, routes_to_attribute};
use crate::error::{Error, ErrorKind, Result};
use crate::plan::scalar::{self, Aggregate, Reading, Scalar, Scope};
use crate::syntax;
use crate::value::Type;

impl Lowering<'_, '_> {
    pub(super) fn dimension(&mut self, text: &str) -> Result<Scalar> {
        let (term, mut warnings) = (syntax::dimension::parse(text)?, Vec::new());
        let scalar = scalar::resolve(&term, text, Reading::Dimension, self, &mut warnings);
        self.planner.warnings.extend(warnings);
        scalar
    }

    /// The one attribute of this name in the target's levels, if they have any.
    pub(super) fn attribute_above(&mut self, name: &str) -> Result<Option<Scalar>> {
        let levels = self.target.levels(self.planner.schema)?;
        let all = routes_to_attribute(0, &levels, |attribute| attribute.name() == name);
        let all = self.asked_for(&levels, all);
        let routes = distinct(&all);
        let lineage = |route: &Route| &levels.attribute(route.cells[0].1).lineage;
        if let Some(other) = routes.iter().find(|route| lineage(route) != lineage(&routes[0])) {
            let spelt = |route: &Route| {
                format!("{}.{name}", level_name(&levels[route.levels[0]].table.name))
            };
            let message = format!("'{name}' could be {} or {}", spelt(&routes[0]), spelt(other));
            return Err(Error::new(ErrorKind::Ambiguous, message)
                .about(name)
                .with_hint("write the level too"));
        }
        let route = self.only_route(name, &levels, routes)?;
        route.map(|route| self.read_along(&levels, &all, route.cells[0].1, name)).transpose()
    }

    /// Reads the attribute `name` from the levels that `routes` end in, which all have it in `cell`.
    fn read_along(
        &mut self,
        levels: &Levels,
        routes: &[Route],
        cell: Cell,
        name: &str,
    ) -> Result<Scalar> {
        // Routes that agree where they arrive may still be NULL at different rows.
        let cells = routes.iter().map(|route| {
            let level = route.levels[0];
            Ok(cell_of_row(levels, level, levels[level].table.heading.require(name)?))
        });
        let mut cells = cells.collect::<Result<Vec<Cell>>>()?;
        if cells.contains(&cell) {
            cells = vec![cell];
        }
        let mut values: Vec<Scalar> =
            cells.iter().map(|&cell| self.target.read(levels, cell)).collect();
        if values.len() == 1 { Ok(values.remove(0)) } else { Scalar::coalesce(values) }
    }

    /// Builds the error for a name that is not among the attributes that the target determines.
    pub(super) fn unknown_name(&mut self, name: &str, more: Vec<String>) -> Result<Error> {
        let levels = self.target.levels(self.planner.schema)?;
        let above = levels.iter().flat_map(|(_, level)| level.table.heading.names());
        let mut known: Vec<&str> = Vec::new();
        for other in levels.target().names().chain(more.iter().map(String::as_str)).chain(above) {
            if !known.contains(&other) {
                known.push(other);
            }
        }
        let error = Error::unknown("attribute", name, known);
        if self.planner.schema.tables().any(|table| table.is_variable() && table.name() == name) {
            let hint = format!("a variable is compared outside a string: where({name} > ...)");
            return Ok(error.with_hint(hint));
        }
        let mut tables = self.planner.schema.tables();
        Ok(match tables.find(|table| table.heading.position(name).is_some()) {
            Some(owner) => error.with_hint(out_of_reach(owner.name())),
            None => error,
        })
    }

    fn unknown_level(&self, name: &str, levels: &Levels) -> Error {
        let mut known: Vec<String> =
            levels.iter().map(|(_, level)| level_name(&level.table.name)).collect();
        known.sort_unstable();
        known.dedup();
        let error = Error::unknown("level", name, known);
        match self.planner.schema.tables().find(|table| level_names(table).any(|own| own == name)) {
            Some(table) => error.with_kind(ErrorKind::Level).with_hint(out_of_reach(table.name())),
            None => error,
        }
    }
}

/// Chooses where to read an attribute of a level's row. The target's own copy is used only if it is
/// sure to equal the value in that row.
fn cell_of_row(levels: &Levels, level: usize, column: usize) -> Cell {
    let row = &levels[level];
    let cell = row.cells[column];
    // Where the row is absent, the part of its key that the target has is NULL too.
    let may_be_absent = || levels.may_be_null(row.key().iter().copied().filter(|&it| it != cell));
    let is_true_to_row = if column < row.key().len() { !may_be_absent() } else { !row.padded };
    if is_true_to_row { cell } else { Cell::Joined { level, column } }
}

fn out_of_reach(table: &str) -> String {
    format!(
        "{table} is not above the target; for rows with some match in it, write & ({table} & \"...\")"
    )
}

impl Scope for Lowering<'_, '_> {
    fn attribute(&mut self, name: &str) -> Result<Scalar> {
        let operand = self.target.operand();
        if let Some(position) = operand.heading().position(name) {
            return Ok(operand.column(position));
        }
        match self.attribute_above(name)? {
            Some(column) => Ok(column),
            None => Err(self.unknown_name(name, Vec::new())?),
        }
    }

    fn has(&self, name: &str) -> bool {
        self.target.operand().heading().position(name).is_some()
    }

    fn qualified(&mut self, level: &str, name: &str) -> Result<Scalar> {
        let levels = self.target.levels(self.planner.schema)?;
        let named =
            levels.iter().filter(|(_, own)| level_names(&own.table).any(|own| own == level));
        let routes = named.map(|(index, own)| {
            let column =
                own.table.heading.require(name).map_err(|error| error.context(&own.table.name))?;
            Ok(Route::single(index, 0, own.cells[column]))
        });
        let routes = self.asked_for(&levels, routes.collect::<Result<_>>()?);
        let route = self.only_route(&format!("{level}.{name}"), &levels, distinct(&routes))?;
        let route = route.ok_or_else(|| self.unknown_level(level, &levels))?;
        self.read_along(&levels, &routes, route.cells[0].1, name)
    }

    fn parameter(&mut self, name: &str, beside: Option<&Type>) -> Result<Scalar> {
        self.planner.bindings.value(name, beside)
    }

    fn enter_aggregate(&mut self, _: &str) -> Result<()> {
        Err(no_aggregates())
    }

    fn leave_aggregate(&mut self, _: Aggregate) -> Result<Scalar> {
        Err(no_aggregates())
    }

    fn row_key(&mut self) -> Vec<Scalar> {
        Vec::new()
    }
}

fn no_aggregates() -> Error {
    Error::new(ErrorKind::Syntax, "a dimension expression has no aggregates")
}
