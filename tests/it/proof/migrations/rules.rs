//! What a migration and a rekey do to the model, and when they are refused.

use relata::Value;

use super::Objection::{self, Open, Refused};
use super::model::*;

type Ruling<T = ()> = Result<T, Objection>;

fn require(holds: bool, objection: Objection) -> Ruling {
    if holds { Ok(()) } else { Err(objection) }
}

fn are_distinct<T: PartialEq>(items: impl Iterator<Item = T> + Clone) -> bool {
    distinct(items.clone()).len() == items.count()
}

impl Model {
    /// Holds every row and every version to the constraints of its table.
    pub fn check_rows(&self) -> Ruling {
        for (at, table) in self.tables.iter().enumerate() {
            let keys = table.entries.iter().map(|it| format!("{:?} {}", it.key, it.version));
            require(are_distinct(keys), Refused("a key is repeated"))?;
            let rows: Vec<Row> = table.entries.iter().flat_map(Entry::whole_rows).collect();
            for row in rows.iter().chain(table.entries.iter().map(|entry| &entry.key)) {
                let mut nulls = row.iter().filter(|(_, value)| value.is_null());
                require(nulls.all(|(it, _)| self.is_nullable(at, *it)), Refused("a NULL"))?;
                for (line, parent) in table.references() {
                    let Some(key) = self.target(row, line, parent) else { continue };
                    let mut parents = self.tables[parent].entries.iter();
                    require(parents.any(|it| is_same(&it.key, &key)), Refused("an orphan"))?;
                }
            }
            for (_, columns) in table.indexes.iter().filter(|(is_unique, _)| *is_unique) {
                let values = rows.iter().map(|row| only(row, columns));
                let values = values.filter(|it| !it.values().any(Value::is_null));
                let values = values.map(|it| format!("{it:?}"));
                require(are_distinct(values), Refused("a unique value is repeated"))?;
            }
        }
        Ok(())
    }

    /// No promise says whether a stale result is fresh again if its input comes back after a
    /// migration, so the test never lets an input come back.
    pub fn check_nothing_revives(&self, old: &Self) -> Ruling {
        for (was, step) in old.steps.iter().zip(&self.steps) {
            for (at, entry) in old.tables[step.output].latest() {
                let now = &self.tables[step.output].entries[at];
                require(!old.is_outdated(was, entry) || self.is_outdated(step, now), Open)?;
            }
        }
        Ok(())
    }

    /// Brings the data in line with the definitions, which have been edited since they were `old`.
    pub fn migrate_from(&mut self, old: &Self) -> Ruling {
        self.check_is_decided(old)?;
        let mut refusal = self.check_definitions().err();
        for (at, table) in old.tables.iter().enumerate() {
            let (key, heading) = (self.key(at), self.heading(at));
            let mut entries = table.entries.clone();
            for entry in &mut entries {
                let mut carry = |row: &Row, in_key: bool| -> Ruling<Row> {
                    let mut new = Row::new();
                    for &column in heading.iter().filter(|it| key.contains(it) == in_key) {
                        let value = match self.carried(old, at, row, column) {
                            Err(Open) => return Err(Open),
                            other => other.map_err(|why| refusal = Some(why)),
                        };
                        new.insert(column, value.unwrap_or(Value::Null));
                    }
                    Ok(new)
                };
                entry.rows =
                    entry.whole_rows().map(|it| carry(&it, false)).collect::<Ruling<_>>()?;
                entry.key = carry(&entry.key, true)?;
            }
            self.tables[at].entries = entries;
        }
        refusal.map_or_else(|| self.check_rows(), Err)?;
        for (was, step) in old.steps.iter().zip(self.steps.clone()) {
            let has_lost = was.inputs.iter().zip(&step.inputs).any(|(was, now)| {
                let held = self.held(&now.query);
                old.held(&was.query).iter().any(|it| !held.contains(it))
            });
            for (at, entry) in old.tables[step.output].entries.iter().enumerate() {
                let key = &self.tables[step.output].entries[at].key;
                require(old.seen(was, &entry.key).stamps == self.seen(&step, key).stamps, Open)?;
                let made = self.tables[step.output].entries[at].made.as_mut().unwrap();
                made.has_lost_an_attribute |= has_lost;
            }
        }
        Ok(())
    }

    /// The value that `column` gets in what was `row`.
    fn carried(&self, old: &Self, table: usize, row: &Row, column: usize) -> Ruling<Value> {
        if let Some(value) = row.get(&column) {
            return old.origin(column).ty.convert(value, &self.origin(column).ty);
        }
        // A row keeps the parents that it has, and gains none that it can do without.
        let lines = self.tables[table].lines.iter();
        let needs_it = lines.filter(|line| self.brought(line).contains(&column)).any(|line| {
            let mut before = old.tables[table].references().filter(|(it, _)| it.id == line.id);
            !line.nullable || before.any(|(it, parent)| old.target(row, it, parent).is_some())
        });
        Ok(if needs_it { self.origin(column).default.clone() } else { Value::Null })
    }

    fn check_definitions(&self) -> Ruling {
        let tables = 0..self.tables.len();
        require(are_distinct(tables.clone().map(|at| self.name(at))), Refused("a name is taken"))?;
        for table in tables {
            let heading = self.heading(table);
            let names = heading.iter().map(|&it| &self.columns[it].name);
            require(are_distinct(names), Refused("a name is taken"))?;
            for Column { default, ty, .. } in heading.iter().map(|&it| self.origin(it)) {
                let is_unfit = matches!(default, Value::Text(text) if ty.holding(text).is_err());
                require(!is_unfit, Refused("a default does not fit"))?;
            }
        }
        let is_answerable = |View { query, .. }: &View| match &query.shape {
            Shape::Picked(picked) => picked.iter().all(|it| self.heading(query.table).contains(it)),
            _ => true,
        };
        require(self.views.iter().all(is_answerable), Refused("a view would break"))
    }

    /// Leaves open what no schema file can say, and what would make a step another step.
    fn check_is_decided(&self, old: &Self) -> Ruling {
        let live: Vec<usize> = self.tables.iter().flat_map(Table::declared).collect();
        for (at, table) in self.tables.iter().enumerate() {
            let lines = table.references().map(|(line, parent)| (parent, self.brought(line)));
            require(!self.key(at).is_empty() && are_distinct(Vec::from_iter(lines).iter()), Open)?;
            let heading = self.heading(at);
            let indexed = table.indexes.iter().map(|(_, columns)| columns);
            let can_be_indexed = |it| heading.contains(it) && self.origin(*it).ty.can_be_key();
            require(indexed.clone().flatten().all(can_be_indexed) && are_distinct(indexed), Open)?;
            for (line, _) in table.references().filter(|(line, _)| !line.in_key) {
                require(self.brought(line).iter().any(|it| !self.key(at).contains(it)), Open)?;
            }
        }
        // A name tells which column is meant, so one that is dropped does not pass its name on.
        for gone in old.tables.iter().flat_map(Table::declared).filter(|it| !live.contains(it)) {
            let name = &old.columns[gone].name;
            let is_free = live.iter().all(|&it| {
                self.columns[it].name != *name
                    || old.columns.get(it).is_some_and(|it| it.name == *name)
            });
            require(is_free, Open)?;
        }
        for (was, step) in old.steps.iter().zip(&self.steps) {
            let (location, key) = (self.key(step.level), self.key(step.output));
            for (before, input) in was.inputs.iter().zip(&step.inputs) {
                let (before, now) = (old.matched(was, before), self.matched(step, input));
                let is_gained = |it: &usize| *it >= old.columns.len();
                require(now.iter().all(|it| before.contains(it) || is_gained(it)), Open)?;
                require(before.iter().all(|it| now.contains(it) || !location.contains(it)), Open)?;
                require(input.is_whole || now.iter().any(|it| before.contains(it)), Open)?;
            }
            for (&column, value) in &step.constants {
                let now = old.origin(column).ty.convert(value, &self.origin(column).ty);
                require(key.contains(&column) && now.is_ok_and(|it| it == *value), Open)?;
            }
            let parameters = key.iter().filter(|it| !location.contains(it));
            for &column in parameters.filter(|it| !step.constants.contains_key(it)) {
                let now = self.origin(column);
                let was = old.columns.get(column).unwrap_or(now);
                let default = was.ty.convert(&was.default, &now.ty);
                require(default.is_ok_and(|it| it == now.default && !it.is_null()), Open)?;
            }
        }
        Ok(())
    }

    /// Gives `column` the new `value` in the records of `root` that have the values of `chosen`.
    pub fn rekeyed(&self, root: usize, chosen: &Row, column: usize, value: &Value) -> Ruling<Self> {
        // An input that keeps only part of a reference cannot be followed, and its results go stale.
        for Query { table, shape } in
            self.steps.iter().flat_map(|step| &step.inputs).map(|it| &it.query)
        {
            let Shape::Picked(picked) = shape else { continue };
            let is_held = |it: &usize| picked.contains(it) || self.key(*table).contains(it);
            for brought in self.tables[*table].references().map(|(line, _)| self.brought(line)) {
                require(
                    brought.iter().all(is_held) || !brought.iter().any(|it| picked.contains(it)),
                    Open,
                )?;
            }
        }
        let mut new = self.clone();
        // A record with no rows is in no restriction.
        let latest = self.tables[root].latest().filter(|(_, entry)| !entry.rows.is_empty());
        let keys: Vec<&Row> = latest.map(|(_, entry)| &entry.key).collect();
        let is_chosen =
            |key: &Row| is_within(chosen, key) && keys.iter().any(|it| is_same(it, key));
        for entry in new.tables[root].entries.iter_mut().filter(|it| is_chosen(&it.key)) {
            entry.key.insert(column, value.clone());
        }
        // Passing new keys down is repeated, since a table may refer to itself.
        while new.follow_parents(self)? {}
        for (was, now) in self.tables.iter().zip(&new.tables) {
            let pairs = || was.entries.iter().zip(&now.entries);
            let is_torn = pairs().any(|(a, b)| {
                pairs().any(|(c, d)| is_same(&a.key, &c.key) && !is_same(&b.key, &d.key))
            });
            require(!is_torn, Refused("a record would be torn"))?;
        }
        new.check_rows()?;
        new.check_nothing_revives(self).map(|()| new)
    }

    /// Has each row take on the changes in the keys of the parents that it had in `old`. Returns
    /// whether any row changed.
    fn follow_parents(&mut self, old: &Self) -> Ruling<bool> {
        let mut has_changed = false;
        for (at, table) in old.tables.iter().enumerate() {
            for (line, parent) in table.references() {
                for (position, entry) in table.entries.iter().enumerate() {
                    let rows = entry.whole_rows().enumerate().map(|(it, row)| (Some(it), row));
                    for (number, row) in rows.chain([(None, entry.key.clone())]) {
                        let Some(key) = old.target(&row, line, parent) else { continue };
                        let mut parents = old.tables[parent].entries.iter();
                        let found = parents.position(|it| is_same(&it.key, &key)).unwrap();
                        let now = self.tables[parent].entries[found].key.clone();
                        for (theirs, own) in old.key(parent).into_iter().zip(old.brought(line)) {
                            if is_within(&only(&key, &[theirs]), &now) {
                                continue;
                            }
                            let entry = &mut self.tables[at].entries[position];
                            let in_key = entry.key.contains_key(&own);
                            require(!in_key || line.in_key || table.tier != Tier::Tabular, Open)?;
                            let row = match number {
                                Some(number) if !in_key => &mut entry.rows[number],
                                _ => &mut entry.key,
                            };
                            has_changed |=
                                !is_within(&Row::from([(own, now[&theirs].clone())]), row);
                            row.insert(own, now[&theirs].clone());
                        }
                    }
                }
            }
        }
        Ok(has_changed)
    }
}
