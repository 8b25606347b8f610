//! The operators of an analysis, on top of earlier queries.

use super::calls::unused_name;
use super::query::{combine, namesakes};
use super::{Author, eventually};
use crate::proof::reference::datum::{Datum, Family, Type};
use crate::proof::reference::query::{
    Comparison, Condition, Item, Lookup, Operand, Query, Side, Term,
};
use crate::proof::reference::relation::{Column, Relation, Role};
use crate::proof::reference::route::Levels;

impl Author<'_> {
    /// The last query is the analysis, and any before it is its operand.
    pub fn analysis(&self) -> Vec<Query> {
        // The kind is kept for some attempts, so that those which need rare operands get their share.
        eventually(|| {
            let kind = self.dice.below(100);
            (0..5).find_map(|_| {
                let input = self.operand(|_| true)?;
                let query = match kind {
                    0..30 => Some(self.window(input)),
                    30..42 => Some(self.top(input, self.groups(self.reference.operand(input)))),
                    42..52 => self.at(input),
                    52..62 => self.gather(input),
                    62..72 => self.compare_variables(input),
                    72..82 => self.as_of(input),
                    82..89 => self.pivot(),
                    89..95 => self.unpivot(input),
                    _ => return self.unnest().or_else(|| self.unnest_of_made_list(input)),
                };
                Some(vec![query?])
            })
        })
    }

    fn at(&self, input: Operand) -> Option<Query> {
        let (dice, rows) = (self.dice, self.reference.operand(input));
        let (row, errs) = (dice.one_of(&rows.rows)?, self.errs());
        let fixed = dice.shuffled(rows.those(|own| own.ty.is_scalar() && (own.is_key || errs)));
        let values = fixed.into_iter().take(*dice.pick(&[1, 1, 1, 2])).map(|at| {
            let Column { name, ty, .. } = &rows.columns[at];
            (
                name.clone(),
                if dice.percent(90) { row[at].clone() } else { self.literal(*ty, Datum::Null) },
            )
        });
        Some(Query::At(input, values.collect()))
    }

    /// Mostly of a subject that has no open parameter.
    fn one_value(
        &self,
        target: &Relation,
        suits: impl Fn(Type) -> bool,
    ) -> Option<(Lookup, Column)> {
        let is_closed = |subject: &Relation| {
            let mut open =
                subject.columns.iter().filter(|own| own.is_key && own.role != Role::Plain);
            open.all(|own| target.find_related(own).is_some())
        };
        self.lookup(&Levels::of(target, self.reference.world), is_closed, suits)
    }

    fn gather(&self, input: Operand) -> Option<Query> {
        let rows = self.reference.operand(input);
        let lookups = (0..*self.dice.pick(&[1, 1, 2, 3]))
            .map(|number| Some((unused_name(rows, number), self.one_value(rows, |_| true)?.0)));
        Some(Query::Gather(input, lookups.collect::<Option<_>>()?))
    }

    fn compare_variables(&self, input: Operand) -> Option<Query> {
        let (dice, rows) = (self.dice, self.reference.operand(input));
        let (first, Column { ty, .. }) = self.one_value(rows, Type::is_scalar)?;
        let second = match dice.percent(20) {
            true => Side::Own(self.column(rows, |own| own.ty.compares_with(ty))?.name),
            false => Side::Lookup(self.one_value(rows, |own| own.compares_with(ty))?.0),
        };
        let sides = if dice.percent(50) {
            [Side::Lookup(first), second]
        } else {
            [second, Side::Lookup(first)]
        };
        let (comparison, allow_missing) = (*dice.pick(&Comparison::ALL), dice.percent(70));
        let compared = Condition::Variables { comparison, sides, allow_missing };
        Some(Query::Where(
            input,
            match dice.below(10) {
                0 | 1 => Condition::Not(compared.into()),
                2 => Condition::Any(vec![compared, self.filter(rows, 0)]),
                3 => Condition::All(vec![self.filter(rows, 0), compared]),
                _ => compared,
            },
        ))
    }

    fn as_of(&self, left: Operand) -> Option<Query> {
        let (dice, ours, may_cross) =
            (self.dice, self.reference.operand(left), self.dice.percent(30));
        let unmatched =
            |theirs: &Relation| theirs.those(|own| own.is_key && ours.find(&own.name).is_none());
        let is_comparable = |ty: Type| ours.columns.iter().any(|own| own.ty.compares_with(ty));
        let right = self.operand(|theirs| {
            combine(ours, theirs)
                && matches!(unmatched(theirs)[..], [at] if is_comparable(theirs.columns[at].ty))
                && (may_cross || namesakes(ours, theirs).next().is_some())
        })?;
        let theirs = self.reference.operand(right);
        let moment = &theirs.columns[*unmatched(theirs).first()?];
        let own = self.column(ours, |own| own.ty.compares_with(moment.ty))?;
        let comparison = *dice.pick(&Comparison::ALL[2..]);
        Some(Query::AsOf { left, right, moments: [own.name, moment.name.clone()], comparison })
    }

    fn pivot(&self) -> Option<Query> {
        let input = self.operand(|rows| rows.columns.len() > rows.key().len())?;
        let rows = self.reference.operand(input);
        let column = self.column(rows, |own| own.is_key)?;
        let mut values: Vec<Datum> = Vec::new();
        for _ in 0..=self.dice.below(3) {
            let value = match self.sample(rows, &column) {
                sample if self.dice.percent(85) => sample,
                _ => self.dice.value(Type::some(column.ty.family)),
            };
            if self.errs() || !(value.is_null() || values.iter().any(|known| known.same(&value))) {
                values.push(value);
            }
        }
        values.first()?;
        let names = values
            .into_iter()
            .enumerate()
            .map(|(number, value)| (unused_name(rows, number), value));
        Some(Query::Pivot(input, column.name, names.collect()))
    }

    fn unpivot(&self, input: Operand) -> Option<Query> {
        let (dice, rows) = (self.dice, self.reference.operand(input));
        let ty = self.dice.one_of(rows.columns.iter().filter(|own| !own.is_key))?.ty;
        let is_plain = |ty: Type| ty.is_scalar() && !ty.is("float32") && !ty.is("uint64");
        let is_alike = |own: Type| {
            (own == ty && ty.spelling.is_some())
                || (own.family == ty.family && is_plain(own) && is_plain(ty))
        };
        let columns =
            dice.shuffled(rows.columns.iter().filter(|own| !own.is_key && is_alike(own.ty)));
        let family = *dice.pick(&[Family::Int, Family::Text, Family::Text, Family::Date]);
        let mut labels: Vec<(String, Datum)> = Vec::new();
        for column in columns {
            let label = dice.value(Type::some(family));
            let is_wide = matches!(label, Datum::Int(number) if i64::try_from(number).is_err());
            if !is_wide && (self.errs() || labels.iter().all(|(_, known)| !known.same(&label))) {
                labels.push((column.name.clone(), label));
            }
        }
        let value = labels
            .first()
            .map(|(name, _)| if dice.percent(30) { name.clone() } else { unused_name(rows, 1) })?;
        Some(Query::Unpivot { input, key: unused_name(rows, 0), value, labels })
    }

    fn unnest(&self) -> Option<Vec<Query>> {
        let is_list = |own: &Column| own.ty.family == Family::List && own.ty.spelling.is_some();
        let input = self.operand(|rows| rows.columns.iter().any(is_list))?;
        let rows = self.reference.operand(input);
        let (list, index) = (self.column(rows, is_list)?.name, unused_name(rows, 0));
        Some(vec![Query::Unnest { input, list, index }])
    }

    fn unnest_of_made_list(&self, input: Operand) -> Option<Vec<Query>> {
        let rows = self.reference.operand(input);
        let (list, index) = (unused_name(rows, 0), unused_name(rows, 1));
        let made = match self.list_of(Family::Text, rows, &self.stock(rows)) {
            // As a whole formula, a bare name would be a rename.
            Term::Attribute(list) => return Some(vec![Query::Unnest { input, list, index }]),
            term => Item::Compute(list.clone(), term),
        };
        let projection = Query::Project(input, vec![Item::All, made]);
        let unnest = Query::Unnest { input: Operand(self.reference.answers.len()), list, index };
        (!rows.rows.is_empty()).then(|| vec![projection, unnest])
    }
}
