//! Finds the keys, functional dependencies and references that hold in the rows of a sample.

use rustc_hash::{FxHashMap, FxHashSet};

use super::naming::{self, Role};
use super::sample::{Column, Sample};
use super::typing::{MISSING, Typed};
use crate::files::options::HeaderPlace;
use crate::files::source::Source;
use crate::value::Type;

/// How many of the likeliest columns are searched for a key.
const SEARCHED_COLUMNS: usize = 16;

/// The rows of a sample, sorted into groups that agree on some columns.
#[derive(Clone)]
struct Groups {
    of_row: Vec<u32>,
    count: usize,
}

/// Why a column may be part of a key, from the best reason down.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likelihood {
    /// Its name is that of a level.
    Named,
    Time,
    /// It holds words or dates, or whole numbers that count or that were planned.
    Category,
    /// It is the first, and has another whole number in each row.
    Leading,
    /// It holds fractions that are times, or that were planned.
    Fraction,
}

impl Groups {
    fn split_by(&self, column: &Column) -> Self {
        let mut numbers = FxHashMap::default();
        let number = |pair| {
            let next = numbers.len() as u32;
            *numbers.entry(pair).or_insert(next)
        };
        let of_row = self.of_row.iter().zip(&column.typed.codes).map(number).collect();
        Self { of_row, count: numbers.len() }
    }
}

impl Sample {
    fn groups(&self, columns: &[usize]) -> Groups {
        let whole = Groups { of_row: vec![0; self.rows], count: self.rows.min(1) };
        columns.iter().fold(whole, |groups, &column| groups.split_by(&self.columns[column]))
    }

    /// Finds columns that tell the rows apart, from the coarsest level to the finest. The labels come
    /// first, and no measurement is among them.
    pub(super) fn key(&self) -> Option<Vec<usize>> {
        let labels: Vec<usize> =
            (0..self.labels).filter(|&at| !self.columns[at].typed.nullable).collect();
        let is_unique = |own: &[usize]| self.groups(&[&labels, own].concat()).count == self.rows;
        let counts_occasions = self.columns[self.labels..]
            .iter()
            .any(|it| naming::role(&it.name) == Some(Role::Occasion));
        if !labels.is_empty()
            && !counts_occasions
            && self.rows == self.group.files.len()
            && is_unique(&[])
        {
            return Some(labels);
        }
        let mut candidates: Vec<(Likelihood, usize)> = (self.labels..self.columns.len())
            .filter_map(|position| Some((self.likelihood(position)?, position)))
            .collect();
        candidates.sort_unstable();
        candidates.truncate(SEARCHED_COLUMNS);
        let identifier = candidates
            .iter()
            .map(|&(_, at)| at)
            .find(|&at| self.is_own_identifier(at) && is_unique(&[at]));
        let own = match identifier {
            Some(identifier) => vec![identifier],
            None => self.in_levels(self.telling_apart(&labels, &candidates)?),
        };
        // With no header, the attributes must stay in the order of the columns.
        let is_in_order = own.iter().copied().eq(self.labels..self.labels + own.len());
        (self.options.header != HeaderPlace::Absent || is_in_order).then(|| [labels, own].concat())
    }

    /// Whether the labels alone tell the files apart, so that each can be a record.
    pub(super) fn files_are_records(&self) -> bool {
        let values = |file: &Source| {
            file.values
                .iter()
                .map(|(_, it)| it.trim_start_matches('0').to_owned())
                .collect::<Vec<_>>()
        };
        let distinct: FxHashSet<Vec<String>> = self.group.files.iter().map(values).collect();
        self.labels > 0
            && distinct.len() == self.group.files.len()
            && self.columns[..self.labels].iter().all(|it| !it.typed.nullable)
    }

    fn is_own_identifier(&self, position: usize) -> bool {
        let Column { name, is_row_name, .. } = &self.columns[position];
        let (is_first, is_identifier) = (position == self.labels, naming::is_identifier(name));
        let is_named =
            name == "id" || naming::table(name) == self.table || (is_first && is_identifier);
        *is_row_name || (is_named && (is_first || is_identifier))
    }

    /// How likely a column is to be part of a key. It is `None` for what seems to be measured.
    fn likelihood(&self, position: usize) -> Option<Likelihood> {
        let column = &self.columns[position];
        let (Typed { ty, nullable, is_spoilt, codes, .. }, role) =
            (&column.typed, naming::role(&column.name));
        if *nullable || matches!(ty, Type::Json | Type::List(_) | Type::Bytes | Type::Text) {
            return None;
        }
        let (is_first, is_planned) = (position == self.labels, is_balanced(&column.typed));
        let whole = column.whole_numbers().filter(|_| !column.key_type().is_float());
        let is_fraction = ty.is_number() && whole.is_none();
        let rises = |numbers: &Vec<i64>| codes.is_sorted_by_key(|&code| numbers[code as usize]);
        match role {
            _ if column.is_row_name => Some(Likelihood::Named),
            // Among many files, rows that only a time tells apart are better kept as a record each.
            Some(Role::Time) if is_fraction && (is_planned || !self.files_are_records()) => {
                Some(Likelihood::Fraction)
            }
            _ if is_fraction => is_planned.then_some(Likelihood::Fraction),
            Some(Role::Unit | Role::Occasion) => Some(Likelihood::Named),
            Some(Role::Time) if is_planned => Some(Likelihood::Named),
            Some(Role::Time) => Some(Likelihood::Time),
            None if *is_spoilt && !is_planned => None,
            None if !ty.is_number() || is_planned => Some(Likelihood::Category),
            None if whole
                .as_ref()
                .is_some_and(|it| counts_up(&column.typed, it) || (is_first && rises(it))) =>
            {
                Some(Likelihood::Category)
            }
            None => (is_first && ty.is_integer() && column.typed.dictionary.len() == self.rows)
                .then_some(Likelihood::Leading),
        }
    }

    /// Takes candidates until they tell the rows apart, and then drops those that are not needed.
    fn telling_apart(
        &self,
        labels: &[usize],
        candidates: &[(Likelihood, usize)],
    ) -> Option<Vec<usize>> {
        let (mut key, mut groups) = (Vec::new(), self.groups(labels));
        for &(likelihood, position) in candidates {
            let finer = groups.split_by(&self.columns[position]);
            // A leading column that is constant here, like the year, may vary in the next file.
            let is_leading = position == self.labels + key.len()
                && (likelihood <= Likelihood::Time || finer.count == self.rows);
            if finer.count > groups.count || is_leading {
                key.push(position);
            }
            groups = finer;
            if groups.count == self.rows && !key.is_empty() {
                break;
            }
        }
        if groups.count < self.rows || key.is_empty() {
            return None;
        }
        let role = |position: usize| naming::role(&self.columns[position].name);
        for position in key.clone().into_iter().rev() {
            let without: Vec<usize> =
                key.iter().copied().filter(|&other| other != position).collect();
            // Trials that are numbered through a whole study still lie within their subjects.
            let is_level = matches!(role(position), Some(Role::Unit | Role::Occasion))
                && without.iter().any(|&other| {
                    other > position && matches!(role(other), Some(Role::Occasion | Role::Time))
                });
            let is_leading_constant = self.columns[position].typed.dictionary.len() == 1
                && without.iter().all(|&it| it > position);
            if !(is_level || is_leading_constant || without.is_empty())
                && self.groups(&[labels, &without].concat()).count == self.rows
            {
                key = without;
            }
        }
        Some(key)
    }

    /// Orders a key from its coarsest level down. A level is what other columns depend on, and what
    /// stays the same while the finer ones are repeated within it.
    fn in_levels(&self, mut key: Vec<usize>) -> Vec<usize> {
        let others: Vec<usize> =
            (self.labels..self.columns.len()).filter(|it| !key.contains(it)).collect();
        let changes = |position: usize| {
            let Typed { codes, dictionary, .. } = &self.columns[position].typed;
            let (runs, values) = (codes.chunk_by(u32::eq).count(), dictionary.len());
            let is_in_blocks = values == 1 || 3 * runs * values <= 2 * self.rows * (values - 1);
            if is_in_blocks { runs } else { usize::MAX }
        };
        key.sort_by_cached_key(|&position| (changes(position), position));
        let role = |position: usize| naming::role(&self.columns[position].name);
        let determining: Vec<usize> = key
            .iter()
            .copied()
            .filter(|&it| !self.determined_by(&[it], &others).is_empty())
            .collect();
        let is_above = |one: usize, other: usize| match (role(one), role(other)) {
            (Some(Role::Unit), Some(Role::Occasion | Role::Time)) => {
                other > one || self.is_crossed(one, other)
            }
            (Some(Role::Occasion | Role::Time), _) | (_, Some(Role::Unit)) => false,
            _ => determining.contains(&one) && !determining.contains(&other),
        };
        for start in 1..key.len() {
            for at in (1..=start).rev() {
                if !is_above(key[at], key[at - 1]) {
                    break;
                }
                key.swap(at, at - 1);
            }
        }
        key
    }

    /// Whether most values of one column come with several of the other.
    fn is_crossed(&self, one: usize, other: usize) -> bool {
        2 * self.groups(&[one, other]).count >= 3 * self.groups(&[one]).count
    }

    /// Returns the candidate columns that vary in the sample, but never among rows that agree on
    /// `columns`.
    pub(super) fn determined_by(&self, columns: &[usize], candidates: &[usize]) -> Vec<usize> {
        let groups = self.groups(columns);
        let is_borne_out = groups.count * 3 <= self.rows * 2;
        let is_determined = |&position: &usize| {
            let column = &self.columns[position];
            is_borne_out
                && column.typed.dictionary.len() > 1
                && groups.split_by(column).count == groups.count
        };
        candidates.iter().copied().filter(is_determined).collect()
    }

    /// How many rows have values in `columns` that no row of `parent` has in `key`.
    pub(super) fn orphans(&self, columns: &[usize], parent: &Self, key: &[usize]) -> usize {
        let codes = |sample: &Self, columns: &[usize], row: usize| -> Vec<u32> {
            columns.iter().map(|&column| sample.columns[column].typed.codes[row]).collect()
        };
        let known: FxHashSet<Vec<u32>> =
            (0..parent.rows).map(|row| codes(parent, key, row)).collect();
        let translations: Vec<_> = columns
            .iter()
            .zip(key)
            .map(|(&own, &other)| translation(&self.columns[own], &parent.columns[other]))
            .collect();
        let is_orphan = |own: &Vec<u32>| {
            let translated =
                own.iter().zip(&translations).map(|(code, codes)| codes.get(code).copied());
            !own.iter().all(|&code| code == MISSING)
                && translated.collect::<Option<Vec<u32>>>().is_none_or(|key| !known.contains(&key))
        };
        (0..self.rows).map(|row| codes(self, columns, row)).filter(is_orphan).count()
    }
}

/// How often each value comes, in the order of the codes.
fn frequencies(column: &Typed) -> Vec<usize> {
    let mut counts = vec![0; column.dictionary.len()];
    column.codes.iter().for_each(|&code| counts[code as usize] += 1);
    counts
}

/// Whether each value comes several times and about equally often, as those of a design do.
fn is_balanced(column: &Typed) -> bool {
    let (rows, values) = (column.codes.len(), column.dictionary.len());
    values > 1
        && rows >= 2 * values
        && frequencies(column).into_iter().all(|count| 3 * count * values <= 5 * rows)
}

/// Whether the numbers run from 0 or 1 without a gap, and none comes more often than the one before.
fn counts_up(column: &Typed, numbers: &[i64]) -> bool {
    let mut counted: Vec<(i64, usize)> = numbers.iter().copied().zip(frequencies(column)).collect();
    counted.sort_unstable();
    matches!(counted[..], [(0 | 1, _), _, ..])
        && counted.windows(2).all(|it| it[0].0 + 1 == it[1].0 && it[0].1 >= it[1].1)
}

/// Maps the code of each value in `from` to the code of the same value in `to`, if `to` has it.
fn translation(from: &Column, to: &Column) -> FxHashMap<u32, u32> {
    let codes = from.typed.dictionary.iter();
    codes.filter_map(|(text, &code)| Some((code, *to.typed.dictionary.get(text)?))).collect()
}
