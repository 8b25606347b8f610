//! Equality and hashing of expressions and conditions. Both depend only on what was written, not on
//! where it was written or on which nodes are shared.
//!
//! Each node is described by its own fields and the numbers of its operands, and is then given a
//! number itself. Equality numbers the descriptions in order of appearance; hashing digests them.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem::discriminant;

use arrow::array::RecordBatch;
use rustc_hash::FxHashMap;

use super::{Compared, Cond, Expr, Field, Op, Test, ValueTest, any};
use crate::error::Result;
use crate::shared::{NodeId, Shared, deeper};
use crate::value::{Key, Name, Type, Value, arrays};

macro_rules! identity {
    ($($subject:ty: $number:ident),*) => {$(
        impl PartialEq for $subject {
            fn eq(&self, other: &Self) -> bool {
                let mut numbering = Numbering::exact();
                numbering.$number(self) == numbering.$number(other)
            }
        }

        impl Eq for $subject {}

        impl Hash for $subject {
            fn hash<H: Hasher>(&self, state: &mut H) {
                state.write_u64(Numbering::default().$number(self));
            }
        }
    )*};
}

identity!(Expr: expr, Cond: cond);

/// The list of keys that a batch stands for, which is also how it is printed.
pub(crate) fn batch_as_keys(rows: &RecordBatch, fetched: bool) -> Cond {
    let fields = rows.schema_ref().fields().iter();
    let names: std::sync::Arc<[Name]> = fields.map(|field| field.name().as_str().into()).collect();
    let key = |row| {
        let values = rows.columns().iter();
        let values = values.map(|column| arrays::value_at(column, row, &Type::Unknown));
        Ok(Key { names: names.clone(), values: values.collect::<Result<_>>()?, fetched })
    };
    (0..rows.num_rows()).map(key).collect::<Result<Vec<Key>>>().map_or_else(Cond::invalid, any)
}

/// A hasher that keeps the bytes that `Hash` writes. Different values write different bytes, so
/// these identify a value exactly.
#[derive(Default)]
struct Description(Vec<u8>);

impl Hasher for Description {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        hasher.write(&self.0);
        hasher.finish()
    }
}

#[derive(Default)]
struct Numbering {
    /// The number given to each description so far. If this is `None`, numbers are hashes and may
    /// collide.
    descriptions: Option<HashMap<Vec<u8>, u64>>,
    visited: FxHashMap<NodeId, u64>,
}

impl Numbering {
    fn exact() -> Self {
        Self { descriptions: Some(HashMap::new()), ..Self::default() }
    }

    fn expr(&mut self, expr: &Expr) -> u64 {
        match expr.shared() {
            Some(node) => self.once(node, |this| this.op(&node.op)),
            None => self.op(&expr.node().op),
        }
    }

    fn cond(&mut self, cond: &Cond) -> u64 {
        self.once(&cond.0, |this| this.test(&cond.0))
    }

    fn once<T>(&mut self, node: &Shared<T>, visit: impl FnOnce(&mut Self) -> u64) -> u64 {
        if let Some(&number) = self.visited.get(&node.id()) {
            return number;
        }
        let number = deeper(|| visit(self));
        // Only nodes with several handles are remembered. The temporary keys made from a batch have
        // one each, so their addresses, which may be reused, are never kept.
        if node.may_recur() {
            self.visited.insert(node.id(), number);
        }
        number
    }

    fn number(&mut self, description: Description) -> u64 {
        let Some(known) = &mut self.descriptions else {
            return description.finish();
        };
        let next = known.len() as u64;
        *known.entry(description.0).or_insert(next)
    }

    fn op(&mut self, op: &Op) -> u64 {
        let mut description = Description::default();
        let out = &mut description;
        ("op", discriminant(op)).hash(out);
        match op {
            Op::Table(name) => name.hash(out),
            Op::Universal(names) => names.hash(out),
            Op::Restrict { input, cond, semantic_check } => {
                (self.expr(input), self.cond(cond), semantic_check).hash(out);
            }
            Op::Where { input, filter } => (self.expr(input), self.cond(filter)).hash(out),
            Op::Project { input, items } => (self.expr(input), items).hash(out),
            Op::Join { left, right, keep_left, semantic_check } => {
                (self.expr(left), self.expr(right), keep_left, semantic_check).hash(out);
            }
            Op::Aggregate { groups, rows, items, exclude_nonmatching } => {
                (self.expr(groups), self.expr(rows), items, exclude_nonmatching).hash(out);
            }
            Op::Union { left, right } => (self.expr(left), self.expr(right)).hash(out),
            Op::AsOf { left, right, condition, semantic_check } => {
                (self.expr(left), self.expr(right), condition, semantic_check).hash(out);
            }
            Op::Window { input, window, formulas } => {
                (self.expr(input), window, formulas).hash(out)
            }
            Op::Gather { input, fields } => {
                self.expr(input).hash(out);
                fields.iter().for_each(|(name, field)| (name, self.field(field)).hash(out));
            }
            Op::At { input, key } => (self.expr(input), Exact(key)).hash(out),
            Op::Pivot { input, attribute, names } => {
                (self.expr(input), attribute, Exact(names)).hash(out);
            }
            Op::Unpivot { input, key, value, labels } => {
                (self.expr(input), key, value, Exact(labels)).hash(out);
            }
            Op::Unnest { input, list, index } => (self.expr(input), list, index).hash(out),
            Op::Provenance(table) | Op::Stale(table) | Op::Failures(table) | Op::Trace(table) => {
                self.expr(table).hash(out)
            }
            Op::Versions { variable, which } => (self.expr(variable), which).hash(out),
            Op::Bind { input, name, value } => (self.expr(input), name, Exact(value)).hash(out),
        }
        self.number(description)
    }

    fn field<'f>(&mut self, field: &'f Field) -> impl Hash + 'f {
        (self.expr(&field.subject), &field.name, &field.via)
    }

    fn test(&mut self, test: &Test) -> u64 {
        let mut description = Description::default();
        let out = &mut description;
        ("test", discriminant(test)).hash(out);
        match test {
            Test::Constant(holds) => holds.hash(out),
            Test::String { text, language, .. } => (text, language).hash(out),
            Test::Key(key) => Exact(key).hash(out),
            Test::Object { filter, options } => (self.cond(filter), options).hash(out),
            Test::Batch { rows, fetched } => return self.cond(&batch_as_keys(rows, *fetched)),
            Test::Matches(expr) => self.expr(expr).hash(out),
            Test::Top(top) => top.hash(out),
            Test::Variable { subject, column, test } => {
                (self.expr(subject), column, Exact(test)).hash(out);
            }
            Test::Column { name, total_order, test } => (name, total_order, Exact(test)).hash(out),
            Test::Comparison(comparison, sides) => {
                comparison.hash(out);
                for side in &**sides {
                    discriminant(side).hash(out);
                    match side {
                        Compared::Column { name, total_order } => (name, total_order).hash(out),
                        Compared::Field(field) => self.field(field).hash(out),
                    }
                }
            }
            Test::Not(inner) | Test::AllowMissing(inner) => self.cond(inner).hash(out),
            Test::All(conds) | Test::Any(conds) => {
                conds.iter().for_each(|cond| self.cond(cond).hash(out));
            }
            Test::Via { inner, hop } => (self.cond(inner), hop).hash(out),
            Test::Bind { inner, name, value } => (self.cond(inner), name, Exact(value)).hash(out),
            Test::Invalid(error) => error.message().hash(out),
        }
        self.number(description)
    }
}

/// Hashes values as they are spelt: NaN equals NaN, and `1` is not `1.0`.
struct Exact<'a, T: ?Sized>(&'a T);

impl Hash for Exact<'_, Value> {
    fn hash<H: Hasher>(&self, out: &mut H) {
        match self.0 {
            // The hash of a document does not tell all documents apart, as its text does.
            Value::Json(json) => (discriminant(self.0), json.to_string()).hash(out),
            Value::List(members) => (discriminant(self.0), Exact(members.as_slice())).hash(out),
            scalar => scalar.hash_with(out, |number| number),
        }
    }
}

impl Hash for Exact<'_, [Value]> {
    fn hash<H: Hasher>(&self, out: &mut H) {
        self.0.len().hash(out);
        self.0.iter().for_each(|value| Exact(value).hash(out));
    }
}

impl Hash for Exact<'_, Key> {
    fn hash<H: Hasher>(&self, out: &mut H) {
        (&self.0.names, Exact(&*self.0.values), self.0.fetched).hash(out);
    }
}

impl Hash for Exact<'_, ValueTest> {
    fn hash<H: Hasher>(&self, out: &mut H) {
        discriminant(self.0).hash(out);
        match self.0 {
            ValueTest::Compare(comparison, value) => (comparison, Exact(value)).hash(out),
            ValueTest::CompareColumn(comparison, name) => (comparison, name).hash(out),
            ValueTest::Between(low, high) => (Exact(low), Exact(high)).hash(out),
            ValueTest::In(values) => Exact(values.as_slice()).hash(out),
            ValueTest::Pattern { pattern, whole, case_insensitive, invert } => {
                (pattern, whole, case_insensitive, invert).hash(out);
            }
        }
    }
}
