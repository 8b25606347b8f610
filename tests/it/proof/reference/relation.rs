//! A heading with its rows.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::datum::{Datum, Row, Type, distinct, pick};
use super::query::Query;
use super::verdict::{Refusal, Verdict, refuse_if, refused};

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub ty: Type,
    pub is_key: bool,
    /// The table and attribute that declared it; `None` if it is computed.
    pub lineage: Option<(usize, String)>,
    pub role: Role,
    /// Attributes of one lineage that share this number are copies of one another.
    pub original: usize,
    pub definition: Option<Definition>,
    /// The values that `at` has fixed while this was a secondary attribute.
    pub fixed_at: BTreeMap<String, Datum>,
}

/// How an attribute was computed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    /// The query and the name that made it.
    written: Rc<str>,
    /// The values that it had then. Two definitions that are written differently can be the same
    /// formula over an equal expression only if these are equal.
    values: Rc<str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    Parameter,
    Version,
    Row,
}

impl Column {
    pub fn computed(name: &str, ty: Type) -> Self {
        Self {
            name: name.to_owned(),
            ty,
            is_key: false,
            lineage: None,
            role: Role::Plain,
            original: 0,
            definition: None,
            fixed_at: BTreeMap::new(),
        }
    }

    pub fn shares_lineage(&self, other: &Self) -> bool {
        self.lineage.is_some() && self.lineage == other.lineage
    }

    /// Whether both have the same lineage or the same definition.
    pub fn shares_source(&self, other: &Self) -> bool {
        self.shares_lineage(other)
            || (self.definition.is_some() && self.definition == other.definition)
    }

    /// Whether two namesakes are matched.
    pub fn is_related(&self, other: &Self) -> bool {
        let (ours, theirs) = (&self.fixed_at, &other.fixed_at);
        let is_same_location = ours.keys().eq(theirs.keys())
            && ours.values().zip(theirs.values()).all(|(a, b)| a.same(b));
        self.shares_source(other) && (is_same_location || self.is_key || other.is_key)
    }

    /// Whether two definitions that are written differently might yet be equal.
    pub fn may_be_twin_of(&self, other: &Self) -> bool {
        let both = self.definition.as_ref().zip(other.definition.as_ref());
        both.is_some_and(|(ours, theirs)| ours != theirs && ours.values == theirs.values)
    }

    pub fn is_copy_of(&self, other: &Self) -> bool {
        self.shares_lineage(other) && self.original == other.original
    }
}

/// A table of which each row of a relation names one row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Anchor {
    pub table: usize,
    /// The relation's name for each attribute of the table that it holds. Without the whole key
    /// among them, the anchor leads nowhere.
    pub names: BTreeMap<String, String>,
    /// False where an outer join may have added rows that the table lacks.
    pub is_certain: bool,
    /// Whether the relation reads the table itself, and does not merely refer to it.
    pub is_read: bool,
}

impl Anchor {
    pub fn padded(&self) -> Self {
        Self { is_certain: false, ..self.clone() }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Relation {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub anchors: Vec<Anchor>,
    /// The table, if these are some of its rows as they are stored.
    pub table: Option<usize>,
    /// The variable, if this is one, bare or at some versions.
    pub variable: Option<usize>,
    /// Whether the order of the rows is part of the answer.
    pub is_ordered: bool,
    /// Whether it is `U(..) & A` itself, with nothing done to it since.
    pub is_universal: bool,
}

impl Relation {
    pub fn find(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name == name)
    }

    /// The namesake of `wanted`, if it is related.
    pub fn find_related(&self, wanted: &Column) -> Option<usize> {
        self.find(&wanted.name).filter(|&at| self.columns[at].is_related(wanted))
    }

    pub fn position(&self, name: &str) -> Verdict<usize> {
        self.find(name).ok_or_else(|| refused(Refusal::UnknownName, "no such attribute"))
    }

    pub fn positions<S: AsRef<str>>(&self, names: &[S]) -> Verdict<Vec<usize>> {
        names.iter().map(|name| self.position(name.as_ref())).collect()
    }

    pub fn those(&self, wanted: impl Fn(&Column) -> bool) -> Vec<usize> {
        (0..self.columns.len()).filter(|&at| wanted(&self.columns[at])).collect()
    }

    pub fn key(&self) -> Vec<usize> {
        self.those(|column| column.is_key)
    }

    /// The key without parameters, `version` and `row`.
    pub fn level(&self) -> Vec<usize> {
        self.those(|column| column.is_key && column.role == Role::Plain)
    }

    pub fn values(&self, positions: &[usize]) -> Vec<Row> {
        self.rows.iter().map(|row| pick(row, positions)).collect()
    }

    /// Whether it has every attribute of `other`'s key.
    pub fn determines(&self, other: &Self) -> bool {
        other.key().iter().all(|&at| self.find(&other.columns[at].name).is_some())
    }

    /// Whether every engine must give these very values.
    pub fn is_exact(&self) -> bool {
        !self.rows.iter().flatten().any(|value| matches!(value, Datum::Near(_)))
    }

    /// Notes that `query` made the attributes `names`.
    pub fn defining<'a>(mut self, query: &Query, names: impl IntoIterator<Item = &'a str>) -> Self {
        for name in names {
            let at = self.find(name).unwrap();
            let values = format!("{:?}", distinct(self.values(&[at]))).into();
            self.columns[at].definition =
                Some(Definition { written: format!("{name} of {query:?}").into(), values });
        }
        self
    }

    pub fn with_column(mut self, column: Column, values: Vec<Datum>) -> Self {
        self.columns.push(column);
        self.rows.iter_mut().zip(values).for_each(|(row, value)| row.push(value));
        Self { table: None, variable: None, is_universal: false, ..self }
    }

    pub fn with_distinct_names(self) -> Verdict<Self> {
        let is_repeated =
            self.columns.iter().enumerate().any(|(at, own)| self.find(&own.name) != Some(at));
        refuse_if(is_repeated, Refusal::Operand, "two attributes of one name").map(|()| self)
    }

    pub fn keeping(&self, passes: &[bool]) -> Self {
        let rows = self.rows.iter().zip(passes).filter(|(_, passes)| **passes);
        let rows = rows.map(|(row, _)| row.clone()).collect();
        Self { rows, variable: None, is_ordered: false, is_universal: false, ..self.clone() }
    }
}
