//! The operand of a restriction, widened by the columns that its condition turns out to need.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::level_name;
use super::levels::{Cell, Levels};
use crate::error::Result;
use crate::plan::node::origin::keep_origins;
use crate::plan::scalar::Scalar;
use crate::plan::{JoinKind, Pair, Pairs, Plan, Predicate};
use crate::schema::{Attribute, Positions, Role, Schema};

pub(super) struct Target {
    operand: Plan,
    /// The operand's rows, one for one, with more columns after its own.
    widened: Plan,
    levels: Option<Rc<Levels>>,
    /// Where the columns of each level that is joined in start.
    joined: FxHashMap<usize, usize>,
    /// The other plans that are joined in, each with its pairs, and where their columns start.
    looked_up: Vec<((Plan, Pairs), usize)>,
    /// For a tabular operand whose records are to stay whole, the key of a record.
    record: Option<Positions>,
    /// If `record` is set, the added columns that have one value for all the rows of a record.
    per_record: Vec<usize>,
}

impl Target {
    pub(super) fn new(operand: Plan, keep_records_whole: bool) -> Self {
        let heading = operand.heading();
        let is_row = |position: &usize| heading[*position].role() == Role::Row;
        let record = (keep_records_whole && heading.key().any(|key| is_row(&key)))
            .then(|| heading.key().filter(|key| !is_row(key)).collect());
        let (joined, looked_up, per_record) = Default::default();
        Self {
            widened: operand.clone(),
            operand,
            levels: None,
            joined,
            looked_up,
            record,
            per_record,
        }
    }

    pub(super) fn operand(&self) -> &Plan {
        &self.operand
    }

    pub(super) fn widened(&self) -> &Plan {
        &self.widened
    }

    pub(super) fn has_records(&self) -> bool {
        self.record.is_some()
    }

    pub(super) fn levels(&mut self, schema: &Schema) -> Result<Rc<Levels>> {
        let levels = match self.levels.take() {
            Some(levels) => levels,
            None => Rc::new(Levels::above(&self.operand, schema)?),
        };
        Ok(Rc::clone(self.levels.insert(levels)))
    }

    /// The column that holds `cell`, once the tables on the way to it are joined in.
    pub(super) fn reach(&mut self, levels: &Levels, cell: Cell) -> usize {
        let (index, column) = match cell {
            Cell::Own(position) => return position,
            Cell::Joined { level, column } => (level, column),
        };
        if let Some(start) = self.joined.get(&index) {
            return start + column;
        }
        let level = &levels[index];
        let key: Positions = level
            .key()
            .iter()
            .map(|&cell| crate::shared::deeper(|| self.reach(levels, cell)))
            .collect();
        let always_there =
            level.certain && key.iter().all(|&at| !self.widened.heading()[at].nullable);
        let kind = if always_there { JoinKind::Inner } else { JoinKind::Left };
        let (table, prefix) = (Plan::scan(&level.table), level_name(&level.table.name));
        let start = self.join(kind, &table, &prefix, Pair::zip(key, 0..));
        self.joined.insert(index, start);
        start + column
    }

    /// A column of the one row of `records` that each row matches, or NULL if there is none.
    pub(super) fn look_up(
        &mut self,
        records: &Plan,
        name: &str,
        on: Pairs,
        column: usize,
    ) -> Scalar {
        let lookup = (records.clone(), on);
        let known = self.looked_up.iter().find(|(known, _)| *known == lookup);
        let start = known.map(|&(_, start)| start).unwrap_or_else(|| {
            let start = self.join(JoinKind::Left, records, name, lookup.1.clone());
            self.looked_up.push((lookup, start));
            start
        });
        self.widened.column(start + column)
    }

    /// Joins in a plan of which each row matches at most one row, and says where its columns start.
    fn join(&mut self, kind: JoinKind, other: &Plan, prefix: &str, on: Pairs) -> usize {
        // The columns get qualified names, so that no `raw_sql` can mistake them for the operand's
        // own.
        let other =
            other.project(other.heading().attributes().iter().enumerate().map(|(at, own)| {
                let name = format!("{prefix}.{}", own.name).into();
                (Attribute { name, ..own.clone() }, other.column(at))
            }));
        let start = self.widened.width();
        if on.iter().all(|pair| self.is_per_record(pair.left)) {
            self.per_record.extend(start..start + other.width());
        }
        self.widened = self.widened.join(kind, &other, on);
        start
    }

    pub(super) fn read(&mut self, levels: &Levels, cell: Cell) -> Scalar {
        let position = self.reach(levels, cell);
        self.widened.column(position)
    }

    pub(super) fn raw(&mut self, sql: &str) -> Scalar {
        self.widened = self.widened.raw(sql);
        self.widened.last_column()
    }

    /// Computes `predicate` as a column, and returns a short predicate that tests that column.
    pub(super) fn marked(&mut self, predicate: Predicate) -> Predicate {
        self.widened = self.widened.mark(predicate);
        Predicate::test(self.widened.last_column())
    }

    pub(super) fn test(&self, scalar: Scalar) -> Predicate {
        self.by_record(Predicate::test(scalar))
    }

    /// If tabular records are to stay whole, makes `predicate` hold for all the rows of a record
    /// when it holds for any.
    pub(super) fn by_record(&self, predicate: Predicate) -> Predicate {
        let Some(record) = &self.record else {
            return predicate;
        };
        let mut per_record = true;
        predicate.visit_columns(&mut |position| per_record &= self.is_per_record(position));
        if per_record {
            return predicate;
        }
        // After `U`, a key may hold NULL.
        let same = |&at: &usize| Pair::same(at, self.operand.heading());
        Predicate::matches(&self.widened.filter(predicate), record.iter().map(same).collect())
    }

    pub(super) fn restricted(&self, predicate: Predicate, schema: &Schema) -> Plan {
        let own: Positions = (0..self.operand.width()).collect();
        let restricted = self.widened.filter(predicate).pick(&own);
        if !self.joined.is_empty() || !self.looked_up.is_empty() {
            keep_origins(&restricted, &self.operand, schema);
        }
        restricted
    }

    fn is_per_record(&self, position: usize) -> bool {
        self.record
            .as_ref()
            .is_some_and(|record| record.contains(&position) || self.per_record.contains(&position))
    }
}
