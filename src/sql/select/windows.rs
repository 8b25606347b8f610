//! Adds the operators that read other rows than a plain join would: windows, as-of joins, and the
//! elements of a list.

use super::build::{Builder, add_join};
use super::tree::{JoinType, Placement, Select, Slot, Stage};
use crate::error::Result;
use crate::expr::Comparison;
use crate::plan::scalar::{Scalar, WindowCall, WindowFunction};
use crate::plan::{AsOfJoins, Pair, Plan};
use crate::schema::Heading;
use crate::shared::index_in;

impl Builder {
    /// The select is nested at once, since no later clause of it could read a window function.
    pub(super) fn window(
        &mut self,
        input: &Plan,
        per: &[usize],
        calls: &[WindowCall],
        heading: &Heading,
    ) -> Result<Select> {
        let select = self.select(input)?;
        let select = self.up_to(Stage::Joined, select, input.heading())?;
        let mut select = self.ready_to_read(select, input.heading(), |read| {
            for call in calls {
                per.iter().copied().for_each(&mut *read);
                call.visit_columns(read);
            }
        })?;
        // DuckDB can fail on a column that is named twice among the groups and the order.
        let mut groups = Vec::new();
        for column in
            per.iter().map(|&at| &select.columns[at]).filter(|it| it.as_literal().is_none())
        {
            index_in(&mut groups, column.clone());
        }
        for (call, attribute) in calls.iter().zip(&heading.attributes()[input.width()..]) {
            let mut call = call.map_columns(&mut |position| select.columns[position].clone());
            if call.keeps_order {
                call.order.splice(0..0, select.order.iter().cloned());
            }
            let mut seen = groups.clone();
            call.order.retain(|(term, _)| {
                term.as_literal().is_none() && seen.len() == index_in(&mut seen, term.clone())
            });
            if let (WindowFunction::RowNumber, [(only, _)]) = (&call.function, &call.order[..])
                && self.syntax.quirks().mishandles_lone_sort_terms
            {
                call.order.push((only.is_null(), false));
            }
            select
                .columns
                .push(self.tree.slot(Slot::Window { per: groups.clone(), call }, attribute));
        }
        self.nest(select, heading, Placement::InPlace)
    }

    pub(super) fn as_of(
        &mut self,
        left: &Plan,
        right: &Plan,
        on: &[Pair],
        nearest: Pair,
        comparison: Comparison,
    ) -> Result<Select> {
        let (select, other) = (self.select(left)?, self.select(right)?);
        let select = self.with_room_for_join(select, left.heading())?;
        let read = on.iter().chain([&nearest]).map(|pair| pair.left);
        let mut select = self.with_plain(read, select, left.heading())?;
        let added = if self.syntax.quirks().abilities.as_of == AsOfJoins::Keyword {
            let other = self.joinable(other, right.heading())?;
            let other = self.up_to(Stage::FromItem, other, right.heading())?;
            let other = self.with_plain(0..right.width(), other, right.heading())?;
            let is_on_side = compare(&select, comparison, &other, nearest)?;
            let added = add_join(&mut select, JoinType::AsOf, other, on)?;
            select.joins.last_mut().into_iter().for_each(|join| join.on.push(is_on_side.clone()));
            added
        } else {
            let mut other = self.up_to(Stage::Filtered, other, right.heading())?;
            for (&pair, how) in
                on.iter().zip(std::iter::repeat(Comparison::Eq)).chain([(&nearest, comparison)])
            {
                other.filters.push(compare(&select, how, &other, pair)?);
            }
            let is_before = matches!(comparison, Comparison::Ge | Comparison::Gt);
            let order = vec![(other.columns[nearest.right].clone(), is_before)];
            let first = self.nest(
                Select { order, limit: Some(1), ..other },
                right.heading(),
                Placement::InPlace,
            )?;
            add_join(&mut select, JoinType::Lateral, first, &[])?
        };
        select.columns.extend(added);
        Ok(select)
    }

    pub(super) fn unnest(
        &mut self,
        input: &Plan,
        list: usize,
        heading: &Heading,
    ) -> Result<Select> {
        let select = self.select(input)?;
        let select = self.with_room_for_join(select, input.heading())?;
        let mut select = self.with_plain(0..input.width(), select, input.heading())?;
        let list = select.columns[list].clone();
        for slot in [Slot::Index(list.clone()), Slot::Element(list.clone())] {
            let column = self.tree.slot(slot, &heading[select.columns.len()]);
            select.columns.push(column);
        }
        let select = Select { unnested: Some(list), order: Vec::new(), ..select };
        let relation = self.relation(select, heading, Placement::InPlace);
        // It is the element that makes the rows, so it is written even if nothing reads it.
        self.tree.relations[relation.0].columns[heading.len() - 1].exposed = true;
        self.read(relation, heading.len())
    }
}

fn compare(left: &Select, how: Comparison, right: &Select, pair: Pair) -> Result<Scalar> {
    Scalar::compare(how, left.columns[pair.left].clone(), right.columns[pair.right].clone())
}
