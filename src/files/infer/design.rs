//! Designs the tables for some sampled files: one for each file, and one for each level that their
//! keys imply.

use super::naming;
use super::sample::{Column, Sample};
use crate::error::count_of;
use crate::files::options::HeaderPlace;
use crate::schema::Table;
use crate::value::Type;

/// A key of more columns than this is not split into levels.
const MAX_LEVELS: usize = 4;
/// A text column needs this many distinct values to be taken for a reference by its values alone.
const MIN_REFERENCE_VALUES: usize = 3;

/// A proposed table. All positions are those of columns in its sample.
pub(super) struct Proposal<'a> {
    pub(super) name: String,
    pub(super) sample: &'a Sample,
    /// The primary key. It is empty if no columns tell the rows apart.
    pub(super) key: Vec<usize>,
    pub(super) secondary: Vec<usize>,
    pub(super) references: Vec<Reference>,
    /// Whether the table was split off from another table's key, and so has no file of its own.
    pub(super) is_level: bool,
    /// Whether the table's file needs a wide import, which fills its levels too.
    pub(super) is_wide: bool,
    /// Whether each file is a record of a tabular variable, whose key is that of the file.
    pub(super) is_tabular: bool,
    pub(super) remarks: Vec<String>,
}

pub(super) struct Reference {
    /// The index of the parent among the proposals.
    pub(super) parent: usize,
    /// The referring columns, one for each attribute of the parent's key.
    pub(super) columns: Vec<usize>,
}

/// Proposes the tables for `samples`, with parents before their children.
pub(super) fn tables(samples: &[Sample]) -> Vec<Proposal<'_>> {
    let mut waiting: Vec<Proposal<'_>> = samples.iter().map(Proposal::new).collect();
    waiting.sort_by_key(|proposal| proposal.key.len());
    let mut done: Vec<Proposal<'_>> = Vec::new();
    while !waiting.is_empty() {
        // Two tables can seem to refer to each other. Then only references that have no orphan rows
        // count.
        let is_ready = |child: &Proposal<'_>, max_orphans: usize| {
            let mut others = waiting.iter().filter(|other| !std::ptr::eq(*other, child));
            !others.any(|parent| {
                child
                    .links(parent)
                    .iter()
                    .any(|columns| child.orphans(columns, parent) <= max_orphans)
            })
        };
        let ready = |max_orphans| waiting.iter().position(|child| is_ready(child, max_orphans));
        let mut next = waiting.remove(ready(usize::MAX).or_else(|| ready(0)).unwrap_or(0));
        next.refer_to(&done);
        next.split_off_levels(&mut done, &waiting);
        next.name = naming::unused(next.name, |name| {
            done.iter().any(|other| other.name.eq_ignore_ascii_case(name))
        });
        done.push(next);
    }
    done
}

impl<'a> Proposal<'a> {
    fn new(sample: &'a Sample) -> Self {
        let may_be_variable =
            sample.columns.iter().all(|it| !Table::RESERVED.contains(&it.name.as_str()));
        let key = sample.key();
        let is_tabular = key.is_none()
            && may_be_variable
            && sample.files_are_records()
            && sample.columns.len() > sample.labels;
        let key = key
            .unwrap_or_else(|| if is_tabular { (0..sample.labels).collect() } else { Vec::new() });
        let secondary =
            (0..sample.columns.len()).filter(|position| !key.contains(position)).collect();
        let (name, references, remarks) = (sample.table.clone(), Vec::new(), Vec::new());
        Self {
            name,
            sample,
            key,
            secondary,
            references,
            is_level: false,
            is_wide: false,
            is_tabular,
            remarks,
        }
    }

    pub(super) fn column(&self, position: usize) -> &'a Column {
        &self.sample.columns[position]
    }

    fn is_referring(&self, position: usize) -> bool {
        self.references.iter().any(|reference| reference.columns.contains(&position))
    }

    /// The sets of this table's columns that, by their names or their values, may refer to
    /// `parent`.
    fn links(&self, parent: &Self) -> Vec<Vec<usize>> {
        let is_alike = |own: usize, other: usize| {
            let (own, other) = (self.column(own).key_type(), parent.column(other).key_type());
            own == other
                || (own.is_text() && other.is_text())
                || (own.is_integer() && other.is_integer())
        };
        let namesake = |&other: &usize| {
            let name = &parent.column(other).name;
            self.sample.position(name).filter(|&own| name != "id" && is_alike(own, other))
        };
        let by_name = parent
            .key
            .iter()
            .map(namesake)
            .collect::<Option<Vec<_>>>()
            .filter(|columns| !columns.is_empty());
        if parent.is_tabular {
            return Vec::new();
        }
        let &[only] = &parent.key[..] else { return Vec::from_iter(by_name) };
        let is_renamed = |&own: &usize| {
            let Column { name, typed, .. } = self.column(own);
            let mut texts = typed.dictionary.keys();
            let shares_values = typed.ty.is_text()
                && texts.len() >= MIN_REFERENCE_VALUES
                && texts.all(|text| parent.column(only).typed.dictionary.contains_key(text));
            namesake(&only) != Some(own)
                && is_alike(own, only)
                && (shares_values || naming::table(name) == parent.name)
        };
        by_name
            .into_iter()
            .chain((0..self.sample.columns.len()).filter(is_renamed).map(|own| vec![own]))
            .collect()
    }

    fn orphans(&self, columns: &[usize], parent: &Self) -> usize {
        self.sample.orphans(columns, parent.sample, &parent.key)
    }

    /// Whether a wide import can add rows to this table when it knows only their keys.
    fn is_open(&self, all: &[Self]) -> bool {
        self.is_level
            && self.secondary.is_empty()
            && self.references.iter().all(|reference| all[reference.parent].is_open(all))
    }

    /// Adds the references that the sampled rows support, trying the parents with the longest keys
    /// first.
    fn refer_to(&mut self, parents: &[Self]) {
        let mut order: Vec<usize> = (0..parents.len()).collect();
        order.sort_by_key(|&parent| std::cmp::Reverse(parents[parent].key.len()));
        for (index, parent) in order.into_iter().map(|index| (index, &parents[index])) {
            for columns in self.links(parent) {
                let in_key = columns.iter().filter(|column| self.key.contains(column)).count();
                if columns.iter().any(|&column| self.is_referring(column))
                    || (1..columns.len()).contains(&in_key)
                {
                    continue;
                }
                let orphans = self.orphans(&columns, parent);
                let is_namesake = |(&own, &other): (&usize, &usize)| {
                    let (own, other) = (self.column(own), parent.column(other));
                    own.name == other.name && holds(&other.key_type(), &own.key_type())
                };
                if orphans == 0
                    || (in_key > 0
                        && parent.is_open(parents)
                        && columns.iter().zip(&parent.key).all(is_namesake))
                {
                    self.is_wide |= orphans > 0;
                    self.references.push(Reference { parent: index, columns });
                } else {
                    let rows = count_of(orphans as u64, "row");
                    self.remarks.push(format!(
                        "It does not refer to {}, which has no match for {rows}.",
                        parent.name
                    ));
                }
            }
        }
    }

    /// Makes a table for each prefix of the key that has none yet, and moves into it the columns
    /// that depend on that prefix alone.
    fn split_off_levels(&mut self, done: &mut Vec<Self>, waiting: &[Self]) {
        let is_calendar = |&position: &usize| naming::is_part_of_date(&self.column(position).name);
        if self.key.len() > MAX_LEVELS
            || self.key[..self.key.len().saturating_sub(1)].iter().any(is_calendar)
        {
            return;
        }
        // With no header, the attributes must stay in the order of the columns.
        let keeps_columns = self.is_tabular || self.sample.options.header == HeaderPlace::Absent;
        for length in 1..self.key.len() + usize::from(self.is_tabular) {
            let (key, last) = (self.key[..length].to_vec(), self.key[length - 1]);
            let name = naming::table(&self.column(last).name);
            let is_within =
                |reference: &Reference| reference.columns.iter().all(|column| key.contains(column));
            let straddles = |reference: &Reference| {
                !is_within(reference) && reference.columns.iter().any(|column| key.contains(column))
            };
            let is_taken = done
                .iter()
                .chain(waiting)
                .chain([&*self])
                .any(|other| other.name.eq_ignore_ascii_case(&name));
            if self.is_referring(last) || is_taken || self.references.iter().any(straddles) {
                continue;
            }
            let free: Vec<usize> = self
                .secondary
                .iter()
                .copied()
                .filter(|&column| !self.is_referring(column) && !keeps_columns)
                .collect();
            let secondary = self.sample.determined_by(&key, &free);
            self.secondary.retain(|column| !secondary.contains(column));
            let references =
                self.references.extract_if(.., |reference| is_within(reference)).collect();
            self.references.push(Reference { parent: done.len(), columns: key.clone() });
            self.is_wide = true;
            let (sample, remarks) = (self.sample, Vec::new());
            done.push(Self {
                name,
                sample,
                key,
                secondary,
                references,
                is_level: true,
                is_wide: false,
                is_tabular: false,
                remarks,
            });
        }
    }
}

/// Whether every value of the type `narrow` is one of the type `wide`.
fn holds(wide: &Type, narrow: &Type) -> bool {
    match (wide, narrow) {
        (Type::Varchar(room), Type::Varchar(need)) => room >= need,
        _ => wide == narrow || (*wide == Type::Int64 && *narrow == Type::Int32),
    }
}
