//! Notices an operator that takes the parameter sets of a variable together.

use super::Planner;
use crate::error::{Warning, WarningKind};
use crate::plan::{Operator, Plan};
use crate::schema::Role;

impl Planner<'_> {
    /// Warns of each parameter in the key of `rows` that nothing has chosen among, unless `what`
    /// keeps its values `apart`.
    pub(in crate::plan) fn warn_of_pooling(&mut self, what: &str, rows: &Plan, apart: &[usize]) {
        let heading = rows.heading();
        for position in heading.key() {
            let attribute = &heading[position];
            if attribute.role() == Role::Parameter
                && !apart.contains(&position)
                && !is_chosen_among(rows, position)
                && let Some(lineage) = attribute.lineage()
            {
                let (variable, name) = (lineage.table(), attribute.name());
                let message = format!("{what} pools every '{name}' of '{variable}'");
                let hint = format!(
                    "choose one with .at({name}=...), or restrict '{name}' to the values that are meant"
                );
                let warning = Warning::new(WarningKind::PooledParameters, message);
                self.warnings.push(warning.with(|it| it.about(name).with_hint(hint)));
            }
        }
    }
}

/// Whether a restriction, a join or a `Top` has had a say in which values a column holds.
fn is_chosen_among(mut plan: &Plan, mut column: usize) -> bool {
    loop {
        plan = match plan.operator() {
            Operator::Scan(_) | Operator::History(_) | Operator::Provenance(_) => return false,
            Operator::Filter { input, predicate } => {
                let mut is_tested = matches!(input.operator(), Operator::Window { .. });
                predicate.visit_columns(&mut |position| is_tested |= position == column);
                if is_tested {
                    return true;
                }
                input
            }
            Operator::Project { input, columns }
                if let Some(from) = columns[column].as_column() =>
            {
                column = from;
                input
            }
            Operator::Group { input, keys, .. } if column < keys.len() => {
                column = keys[column];
                input
            }
            Operator::Mark { input, .. }
            | Operator::Raw { input, .. }
            | Operator::Window { input, .. }
            | Operator::Unnest { input, .. }
            | Operator::Top { input, limit: None, .. }
                if column < input.width() =>
            {
                input
            }
            Operator::Join { left, right, on, .. } | Operator::AsOf { left, right, on, .. } => {
                match column.checked_sub(left.width()) {
                    None if on.iter().any(|pair| pair.left == column) => return true,
                    None => left,
                    Some(own) => {
                        column = own;
                        right
                    }
                }
            }
            _ => return true,
        };
    }
}
