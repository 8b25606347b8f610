//! Plans one input of a step: the rows that each location receives, their number and their
//! fingerprint.

use std::sync::Arc;

use arrow::array::RecordBatch;

use super::by_name;
use super::records::with_latest_version;
use crate::error::Result;
use crate::expr::Comparison;
use crate::plan::node::origin::origins;
use crate::plan::scalar::{Aggregate, Scalar};
use crate::plan::{JoinKind, Order, Pair, Plan, Predicate, Sort};
use crate::schema::{AddedColumn, Heading, Layout, Positions, RecipeInput, Schema, Table};
use crate::value::{Type, Value};

/// An input of a recipe, with its expressions planned.
pub(crate) struct InputPlan {
    pub(crate) name: String,
    pub(crate) rows: Plan,
    pub(crate) on: Vec<String>,
    pub(crate) records: Option<Plan>,
    pub(crate) optional: bool,
    pub(crate) layout: Option<Layout>,
    pub(super) digested: Digested,
}

/// The rows of an input with what stands for their large values, none of which need then be read.
pub(super) struct Digested {
    /// The rows, followed by the hidden columns of their tables.
    pub(super) rows: Plan,
    /// What each attribute enters a fingerprint as.
    values: Vec<Scalar>,
    /// The bytes of each large value, where they are known.
    sizes: Vec<Scalar>,
}

impl Digested {
    fn new(plain: &Plan, digests_lists: bool, schema: &Schema) -> Self {
        let (mut rows, mut values, mut sizes) = (plain.clone(), Vec::new(), Vec::new());
        for (at, attribute) in plain.heading().attributes().iter().enumerate() {
            let (ty, mut value) = (&attribute.ty, plain.column(at));
            let is_digested = ty.is_binary() || (digests_lists && ty.is_list_of_numbers());
            if let Some(wide) = ty.has_digest().then(|| rows.with_digest_of(at, schema)).flatten() {
                value = if is_digested { wide.column(rows.width()) } else { value };
                sizes.push(wide.last_column());
                rows = wide;
            } else if matches!(ty, Type::Stored(..)) {
                sizes.push(value.clone().stored_size());
            }
            values.push(if is_digested { value.digest() } else { value });
        }
        Self { rows, values, sizes }
    }
}

/// The columns of loaded rows that say which version of a variable's record each row comes from.
pub(crate) struct VersionColumns {
    pub(crate) variable: Arc<Table>,
    pub(crate) record: Vec<usize>,
    pub(crate) version: usize,
}

/// Locations, with added columns that summarise the rows that each receives from the inputs.
pub(super) struct InputTotals {
    pub(super) plan: Plan,
    /// For each input, whether the location has the data that it needs.
    pub(super) met: Vec<Scalar>,
    /// For each input, how many rows the location receives.
    pub(super) rows: Vec<Scalar>,
    pub(super) fingerprint: Scalar,
    /// For each input that has large values, their bytes.
    pub(super) sizes: Vec<Scalar>,
}

impl InputTotals {
    pub(super) fn new(locations: &Plan, feeds: &[InputPlan]) -> Result<Self> {
        let zero = Scalar::integer(0);
        let (plan, fingerprint) = (locations.clone(), zero.clone());
        let mut totaled =
            Self { plan, met: Vec::new(), rows: Vec::new(), fingerprint, sizes: Vec::new() };
        for feed in feeds {
            let totals = feed.totals(locations)?;
            let on = by_name(locations, &totals, &feed.on)?;
            totaled.plan = totaled.plan.join(JoinKind::Left, &totals, on);
            let total = |from_end: usize| {
                let column = totaled.plan.column(totaled.plan.width() - from_end);
                Scalar::coalesce(vec![column, zero.clone()])
            };
            let (rows, fingerprint) = (total(2)?, total(1)?);
            totaled.sizes.extend((!feed.digested.sizes.is_empty()).then(|| total(3)).transpose()?);
            let met = match &feed.records {
                _ if feed.optional => Scalar::constant(true),
                Some(records) => {
                    let on = by_name(locations, records, &feed.on)?;
                    totaled.plan = totaled.plan.mark(Predicate::matches(records, on));
                    totaled.plan.column(totaled.plan.width() - 1)
                }
                None => Scalar::compare(Comparison::Gt, rows.clone(), zero.clone())?,
            };
            totaled.met.push(met);
            totaled.rows.push(rows);
            totaled.fingerprint = totaled.fingerprint.combined_with(fingerprint);
        }
        Ok(totaled)
    }
}

impl InputPlan {
    /// `rows` and `records` are the plans of the texts in `input`.
    pub(crate) fn new(
        name: &str,
        input: &RecipeInput,
        rows: Plan,
        records: Option<Plan>,
        schema: &Schema,
    ) -> Self {
        let RecipeInput { on, optional, layout, .. } = input.clone();
        let digested = Digested::new(&rows, input.digests, schema);
        Self { name: name.to_owned(), rows, on, records, optional, layout, digested }
    }

    /// Plans the rows to load for `locations`, whose columns are the attributes `on` and then a
    /// number. Each row is followed by its fingerprint, the number of its location, and the
    /// versions of its variables. The rows are sorted by location, then by key.
    ///
    /// Without `with_values`, the rows of each record are summed up in one, which has only its key.
    pub(crate) fn load(
        &self,
        heading: Heading,
        locations: RecordBatch,
        with_values: bool,
        schema: &Schema,
    ) -> Result<(Plan, Vec<VersionColumns>)> {
        let (locations, width) = (Plan::values(heading, locations), self.rows.width());
        let joined = self.digested.rows.join(
            JoinKind::Inner,
            &locations,
            by_name(&self.rows, &locations, &self.on)?,
        );
        let mut plan = joined.widened(width, [self.fingerprint()?, joined.last_column()]);
        let mut versions = Vec::new();
        for (variable, record) in self.variables(schema) {
            let in_record = |name: &String| {
                let position = self.rows.heading().position(name)?;
                let left = record.iter().position(|&column| column == position)?;
                Some(Pair::new(left, locations.heading().position(name)?))
            };
            let wanted =
                Predicate::matches(&locations, self.on.iter().filter_map(in_record).collect());
            let version = plan.width();
            plan = with_latest_version(&plan, &record, &variable, wanted)?;
            versions.push(VersionColumns { variable, record, version });
        }
        if !with_values {
            plan = summed_up(&plan, width, &versions);
        }
        let heading = self.rows.heading();
        let varies = |key: &usize| self.on.iter().all(|name| name != heading[*key].name());
        let order = [width + 1].into_iter().chain(heading.key().filter(varies));
        let order = order.map(|column| Sort { column, descending: false });
        Ok((plan.top(Order::By(order.collect()), None, 0), versions))
    }

    /// Lists the variables that contribute one record to each row, with the columns of that
    /// record's key.
    pub(super) fn variables(&self, schema: &Schema) -> Vec<(Arc<Table>, Vec<usize>)> {
        let read = origins(&self.rows, schema).iter();
        let read =
            read.filter(|origin| origin.scanned && origin.certain && origin.table.is_variable());
        read.map(|origin| {
            let record = origin.key().take(origin.table.record_key_len());
            (Arc::clone(&origin.table), record.collect())
        })
        .collect()
    }

    /// Summarises the input for each location. The columns are the attributes `on`, the bytes of
    /// its large values if it has any, the number of rows, and their fingerprint.
    fn totals(&self, locations: &Plan) -> Result<Plan> {
        let on = by_name(&self.rows, locations, &self.on)?;
        let keys: Positions = on.iter().map(|pair| pair.left).collect();
        let wanted = self.digested.rows.filter(Predicate::matches(locations, on));
        let sizes = self.digested.sizes.clone();
        let size = (!sizes.is_empty()).then(|| Scalar::total(sizes)).transpose()?;
        if wanted.heading().key().all(|key| keys.contains(&key)) {
            let totals = wanted.widened(
                wanted.width(),
                size.into_iter().chain([Scalar::integer(1), self.fingerprint()?]),
            );
            let columns = keys.into_iter().chain(wanted.width()..totals.width());
            return Ok(totals.pick(&columns.collect::<Vec<_>>()));
        }
        let totals = [Aggregate::count_rows(), Aggregate::combined(self.fingerprint()?)];
        Ok(wanted.group(keys, size.map(Aggregate::total).into_iter().chain(totals).collect()))
    }

    /// The fingerprint of one of the [`Digested::rows`].
    pub(super) fn fingerprint(&self) -> Result<Scalar> {
        let heading = self.rows.heading();
        let layout = self.layout.clone().filter(|layout| layout.suits(heading));
        let Layout { title, columns, added } =
            layout.unwrap_or_else(|| Layout::plain(&self.name, heading));
        let column =
            |name: &String| heading.require(name).map(|at| self.digested.values[at].clone());
        let mut values = vec![Scalar::literal(title.into())?];
        values.extend(columns.iter().map(column).collect::<Result<Vec<_>>>()?);
        let plain = Scalar::fingerprint(values.clone());
        // A value that is still the one it was given adds nothing, so a row keeps its fingerprint
        // through any number of additions.
        let (mut untouched, mut changes) = (Vec::new(), Vec::new());
        for (added, number) in added.iter().zip(1..) {
            let value = column(&added.name)?;
            let is_untouched =
                holds_its_fill(&self.rows.column(heading.require(&added.name)?), &value, added)?;
            let changed = Scalar::fingerprint([Scalar::integer(number), value]);
            changes
                .push(Scalar::case(vec![is_untouched.clone()], vec![Scalar::integer(0), changed])?);
            untouched.push(is_untouched);
        }
        let Some(changes) = changes.into_iter().reduce(Scalar::combined_with) else {
            return Ok(plain);
        };
        values.push(changes);
        Scalar::case(vec![Scalar::all(untouched)], vec![plain, Scalar::fingerprint(values)])
    }
}

/// Combines the loaded rows that agree on their location and versions. `fingerprint` is the position
/// of their fingerprints. The values that are lost become NULL.
fn summed_up(rows: &Plan, fingerprint: usize, versions: &[VersionColumns]) -> Plan {
    let is_kept =
        |at: &usize| *at > fingerprint || versions.iter().any(|it| it.record.contains(at));
    let kept: Positions = (0..rows.width()).filter(is_kept).collect();
    let groups = rows.group(kept.clone(), vec![Aggregate::combined(rows.column(fingerprint))]);
    let columns = (0..rows.width()).map(|at| match kept.iter().position(|&own| own == at) {
        Some(key) => groups.column(key),
        None if at == fingerprint => groups.last_column(),
        None => Scalar::typed(Value::Null, Type::Bool),
    });
    groups.widened(0, columns)
}

/// `digest` is what stands for `value` in a fingerprint.
fn holds_its_fill(
    value: &Scalar,
    digest: &Scalar,
    AddedColumn { fill, or_null, .. }: &AddedColumn,
) -> Result<Scalar> {
    let mut ways = Vec::from_iter(or_null.then(|| digest.is_null()));
    // A type that has been narrowed since may no longer have the value.
    if let Some(fill) = fill.as_ref().and_then(|fill| Value::parse(fill, value.ty()).ok()) {
        ways.push(Scalar::same(value.clone(), Scalar::typed(fill, value.ty().clone()))?);
    }
    Ok(Scalar::any(ways))
}

/// Whether the attribute `name` is a secondary one of a table that `rows` reads, and so has only
/// the value that goes with that table's key.
pub(crate) fn is_looked_up(rows: &Plan, name: &str, schema: &Schema) -> bool {
    let column = rows.heading().position(name);
    let mut read = origins(rows, schema).iter().filter(|origin| origin.scanned);
    column.is_some()
        && read.any(|origin| origin.columns[origin.table.key_len()..].contains(&column))
}
