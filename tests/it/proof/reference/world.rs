//! A schema and its data.

use super::datum::{Datum, Family, Row, Type, pick, same_row};
use super::pipeline::StepRun;
use super::query::Collection;
use super::relation::{Anchor, Column, Relation, Role};
use super::verdict::{Refusal, Verdict, both, refuse_if};

#[derive(Clone, Default)]
pub struct World {
    /// Parents first.
    pub tables: Vec<Table>,
    /// Each chain of runs, after those that it names.
    pub chains: Vec<(&'static str, Vec<Collection>)>,
    pub step_runs: Vec<StepRun>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tier {
    Manual,
    /// Its first foreign key leads to its master.
    Part,
    Variable,
    Tabular,
}

#[derive(Clone)]
pub struct Table {
    pub name: String,
    pub tier: Tier,
    /// The heading, and for a variable the latest rows.
    pub content: Relation,
    pub nullable: Vec<String>,
    pub foreign_keys: Vec<ForeignKey>,
    /// Every save that was asked of a variable, in order, whether or not it changed anything.
    pub saves: Vec<Save>,
    /// If a step fills it, each location and the rows that the step last received there.
    pub received: Vec<(Row, Vec<Row>)>,
}

#[derive(Clone)]
pub struct ForeignKey {
    pub parent: usize,
    /// The child's name for each attribute of the parent's key.
    pub names: Vec<String>,
    /// The new name of the last of them, if it is renamed.
    pub role: Option<String>,
    pub in_key: bool,
    pub nullable: bool,
}

#[derive(Clone)]
pub struct Save {
    pub run: &'static str,
    /// The rows of each record.
    pub records: Vec<Vec<Row>>,
}

struct Version<'a> {
    run: &'a str,
    rows: &'a [Row],
}

impl Table {
    pub fn is_variable(&self) -> bool {
        matches!(self.tier, Tier::Variable | Tier::Tabular)
    }

    /// Its name in filters.
    pub fn snake_name(&self) -> String {
        self.name.to_lowercase()
    }

    pub fn key_names(&self) -> Vec<String> {
        self.content.key().iter().map(|&at| self.content.columns[at].name.clone()).collect()
    }

    pub fn row_with_key(&self, key: &[Datum]) -> Option<&Row> {
        self.content.rows.iter().find(|row| same_row(&row[..key.len()], key))
    }

    /// The values that `row` holds in one of this table's foreign keys.
    pub fn reference(&self, row: &[Datum], foreign_key: &ForeignKey) -> Row {
        pick(row, &self.content.positions(&foreign_key.names).unwrap())
    }

    /// Whether all of its key comes from foreign keys.
    pub fn inherits_key(&self) -> bool {
        let is_inherited =
            |name| self.foreign_keys.iter().any(|key| key.in_key && key.names.contains(name));
        self.key_names().iter().all(is_inherited)
    }

    /// Two foreign keys that are its whole heading.
    pub fn is_link(&self) -> bool {
        let is_referring = |name| self.foreign_keys.iter().any(|key| key.names.contains(name));
        self.foreign_keys.len() == 2
            && self.content.columns.iter().all(|column| column.is_key && is_referring(&column.name))
    }

    /// How many leading attributes identify a record.
    pub fn record_width(&self) -> usize {
        self.content.key().len() - usize::from(self.tier == Tier::Tabular)
    }

    pub fn latest_rows(&self) -> Vec<Row> {
        self.histories().iter().flat_map(|history| history.last().unwrap().rows).cloned().collect()
    }

    /// The versions of each record, oldest first.
    fn histories(&self) -> Vec<Vec<Version<'_>>> {
        let width = self.record_width();
        let mut histories: Vec<Vec<Version<'_>>> = Vec::new();
        for Save { run, records } in &self.saves {
            for rows in records {
                let is_its = |history: &&mut Vec<Version<'_>>| {
                    same_row(&history[0].rows[0][..width], &rows[0][..width])
                };
                let version = Version { run, rows };
                match histories.iter_mut().find(is_its) {
                    Some(history) if version.repeats(history.last().unwrap()) => {}
                    Some(history) => history.push(version),
                    None => histories.push(vec![version]),
                }
            }
        }
        histories
    }
}

impl Version<'_> {
    fn repeats(&self, earlier: &Self) -> bool {
        self.run == earlier.run
            && self.rows.len() == earlier.rows.len()
            && self.rows.iter().zip(earlier.rows).all(|(a, b)| same_row(a, b))
    }
}

impl World {
    pub fn table(&self, index: usize) -> Relation {
        let table = &self.tables[index];
        let names = table.content.columns.iter().map(|own| (own.name.clone(), own.name.clone()));
        let mut anchors = Vec::new();
        self.add_anchors(
            Anchor { table: index, names: names.collect(), is_certain: true, is_read: true },
            &mut anchors,
        );
        let variable = table.is_variable().then_some(index);
        let mut content = table.content.clone();
        content.columns.iter_mut().enumerate().for_each(|(at, column)| column.original = at);
        Relation { anchors, table: Some(index), variable, ..content }
    }

    /// Adds `anchor`, and the tables above it whose keys it holds.
    fn add_anchors(&self, anchor: Anchor, anchors: &mut Vec<Anchor>) {
        if anchors.contains(&anchor) {
            return;
        }
        anchors.push(anchor.clone());
        for key in &self.tables[anchor.table].foreign_keys {
            let held = key.names.iter().map(|name| anchor.names.get(name).cloned());
            let theirs = self.tables[key.parent].key_names().into_iter();
            if let Some(names) = theirs.zip(held).map(|(name, held)| Some((name, held?))).collect()
            {
                self.add_anchors(
                    Anchor { table: key.parent, names, is_certain: true, is_read: false },
                    anchors,
                );
            }
        }
    }

    pub fn versions(&self, index: usize) -> Verdict<Relation> {
        let mut relation = self.choosing_versions(index, |_| None)?;
        let table = &self.tables[index];
        let at = table.record_width();
        let version = Column {
            is_key: true,
            lineage: Some((index, "version".to_owned())),
            role: Role::Version,
            ..Column::computed("version", Type::some(Family::Int))
        };
        relation.columns.insert(at, version);
        for history in table.histories() {
            for (number, version) in (1..).zip(history) {
                let numbered = |row: &Row| [&row[..at], &[Datum::Int(number)], &row[at..]].concat();
                relation.rows.extend(version.rows.iter().map(numbered));
            }
        }
        Ok(relation)
    }

    pub fn version(&self, index: usize, number: u32) -> Verdict<Relation> {
        self.choosing_versions(index, |runs| {
            Some(number as usize - 1).filter(|&at| at < runs.len())
        })
    }

    pub fn chain(&self, name: &str) -> Option<&[Collection]> {
        self.chains.iter().find(|(own, _)| *own == name).map(|(_, steps)| &steps[..])
    }

    pub fn has_run(&self, name: &str) -> bool {
        self.tables.iter().flat_map(|table| &table.saves).any(|save| save.run == name)
    }

    /// The runs that a search looks in for a variable, in order.
    fn runs_searched(&self, index: usize, search: &[Collection]) -> Vec<&'static str> {
        let serving = search.iter().filter(|step| step.only.is_none_or(|only| only == index));
        let runs = |step: &Collection| match self.chain(step.name) {
            Some(steps) => self.runs_searched(index, steps),
            None => vec![step.name],
        };
        serving.flat_map(runs).collect()
    }

    pub fn collections(&self, index: usize, search: &[Collection]) -> Verdict<Relation> {
        let is_unknown =
            search.iter().any(|step| !self.has_run(step.name) && self.chain(step.name).is_none());
        let search = self.runs_searched(index, search);
        let chosen = self.choosing_versions(index, |runs| {
            search.iter().find_map(|wanted| runs.iter().rposition(|run| run == wanted))
        });
        Ok(both(chosen, refuse_if(is_unknown, Refusal::UnknownName, "no such run"))?.0)
    }

    /// One version of each record, or none, chosen by the runs of its versions.
    fn choosing_versions(
        &self,
        index: usize,
        choose: impl Fn(&[&str]) -> Option<usize>,
    ) -> Verdict<Relation> {
        refuse_if(
            !self.tables[index].is_variable(),
            Refusal::Operand,
            "only a variable has versions",
        )?;
        let mut relation = Relation { rows: Vec::new(), table: None, ..self.table(index) };
        relation.anchors.retain(|anchor| anchor.table != index);
        for history in self.tables[index].histories() {
            let runs: Vec<&str> = history.iter().map(|version| version.run).collect();
            relation.rows.extend_from_slice(choose(&runs).map_or(&[], |at| history[at].rows));
        }
        Ok(relation)
    }
}
