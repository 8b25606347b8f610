//! Finds the keys, functional dependencies and references that hold in the rows of a sample.

use rustc_hash::{FxHashMap, FxHashSet};

use super::naming;
use super::sample::{Column, MISSING, Sample};
use crate::value::Type;

/// A key longer than this is likely to be an accident, so its redundant columns are removed.
const USUAL_KEY_LEN: usize = 4;
/// How many columns, from the left, are searched for a key.
const SEARCHED_COLUMNS: usize = 16;

/// The rows of a sample, sorted into groups that agree on some columns.
#[derive(Clone)]
struct Groups {
    of_row: Vec<u32>,
    count: usize,
}

impl Groups {
    fn split_by(&self, column: &Column) -> Self {
        let mut numbers = FxHashMap::default();
        let number = |pair| {
            let next = numbers.len() as u32;
            *numbers.entry(pair).or_insert(next)
        };
        let of_row = self.of_row.iter().zip(&column.values.codes).map(number).collect();
        Self { of_row, count: numbers.len() }
    }
}

impl Sample {
    fn groups(&self, columns: &[usize]) -> Groups {
        let whole = Groups { of_row: vec![0; self.rows], count: self.rows.min(1) };
        columns.iter().fold(whole, |groups, &column| groups.split_by(&self.columns[column]))
    }

    /// Finds columns that tell the rows apart: one identifier, or else as few columns from the left
    /// as it takes.
    pub(super) fn key(&self) -> Option<Vec<usize>> {
        let may_identify = |&position: &usize| {
            let inferred = &self.columns[position].inferred;
            !inferred.nullable
                && !matches!(
                    inferred.ty,
                    Type::Float32
                        | Type::Float64
                        | Type::Json
                        | Type::List(_)
                        | Type::Bytes
                        | Type::Text
                )
        };
        let candidates: Vec<usize> =
            (0..self.columns.len()).filter(may_identify).take(SEARCHED_COLUMNS).collect();
        let is_own_identifier = |&&position: &&usize| {
            let Column { name, values, .. } = &self.columns[position];
            let is_named = name == "id"
                || naming::table(name) == self.table
                || (position == 0 && naming::is_identifier(name));
            is_named
                && values.dictionary.len() == self.rows
                && (position == 0 || naming::is_identifier(name))
        };
        if let Some(&identifier) = candidates.iter().find(is_own_identifier) {
            return Some(vec![identifier]);
        }
        let (mut key, mut groups) = (Vec::new(), self.groups(&[]));
        for position in candidates {
            let finer = groups.split_by(&self.columns[position]);
            // A leading column that is constant here, like the year, may vary in the next file.
            if finer.count > groups.count || groups.count <= 1 {
                key.push(position);
            }
            groups = finer;
            if groups.count == self.rows {
                return Some(self.shortened(key));
            }
        }
        None
    }

    fn shortened(&self, mut key: Vec<usize>) -> Vec<usize> {
        let is_date = |&position: &usize| {
            matches!(self.columns[position].inferred.ty, Type::Date | Type::DateTime)
        };
        let has_date = |key: &[usize]| key.iter().any(is_date);
        for index in (0..key.len()).rev() {
            let without = [&key[..index], &key[index + 1..]].concat();
            let varies = self.columns[key[index]].values.dictionary.len() > 1;
            let is_spare = (key.len() > USUAL_KEY_LEN && varies)
                || naming::is_part_of_date(&self.columns[key[index]].name) && has_date(&without);
            if is_spare && self.groups(&without).count == self.rows {
                key = without;
            }
        }
        key
    }

    /// Returns the candidate columns that vary in the sample, but never among rows that agree on
    /// `columns`.
    pub(super) fn determined_by(&self, columns: &[usize], candidates: &[usize]) -> Vec<usize> {
        let groups = self.groups(columns);
        let is_borne_out = groups.count * 3 <= self.rows * 2;
        let is_determined = |&position: &usize| {
            let column = &self.columns[position];
            is_borne_out
                && column.values.dictionary.len() > 1
                && groups.split_by(column).count == groups.count
        };
        candidates.iter().copied().filter(is_determined).collect()
    }

    /// How many rows have values in `columns` that no row of `parent` has in `key`.
    pub(super) fn orphans(&self, columns: &[usize], parent: &Self, key: &[usize]) -> usize {
        let codes = |sample: &Self, columns: &[usize], row: usize| -> Vec<u32> {
            columns.iter().map(|&column| sample.columns[column].values.codes[row]).collect()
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

/// Maps the code of each value in `from` to the code of the same value in `to`, if `to` has it.
fn translation(from: &Column, to: &Column) -> FxHashMap<u32, u32> {
    let codes = from.values.dictionary.iter();
    codes.filter_map(|(text, &code)| Some((code, *to.values.dictionary.get(text)?))).collect()
}
