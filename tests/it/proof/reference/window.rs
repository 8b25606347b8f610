//! Groups, and formulas that read the other rows of a row's group.

use super::Reference;
use super::algebra::{nulls_last, sort};
use super::datum::{Datum, Row, distinct, pick, same_row};
use super::query::{Group, Term, Window, WindowFunction};
use super::relation::{Column, Relation};
use super::term::{FLOAT, INT, Scope, Series, common_type, evaluate};
use super::verdict::{Refusal, Verdict, both, every, refuse_if};

impl Reference<'_> {
    /// The attributes that `per` stands for.
    pub fn grouping(&self, input: &Relation, per: &[Group]) -> Verdict<Vec<usize>> {
        let positions = every(per.iter().map(|group| match group {
            Group::Attribute(name) => input.positions(&[name]),
            Group::Table(table) => {
                let table = &self.world.tables[*table].content;
                refuse_if(
                    !input.determines(table),
                    Refusal::Operand,
                    "groups whose key is lacking",
                )?;
                every(table.key().into_iter().map(|at| {
                    let own = input.position(&table.columns[at].name)?;
                    let is_unrelated = !input.columns[own].is_related(&table.columns[at]);
                    refuse_if(is_unrelated, Refusal::Namesake, "unrelated namesakes").map(|()| own)
                }))
            }
        }));
        Ok(positions?.concat())
    }

    pub fn window(
        &self,
        input: &Relation,
        window: &Window,
        formulas: &[(String, Term)],
    ) -> Verdict<Relation> {
        let order = window.order.as_deref().unwrap_or_default();
        let is_reversed = matches!(window.frame, [Some(start), Some(end)] if start > end);
        let framed = refuse_if(is_reversed, Refusal::Value, "a frame that ends before it starts");
        let ((sorted, per), ()) =
            both(both(sort(input, Some(order)), self.grouping(input, &window.per)), framed)?;
        let named = order.iter().map(|term| {
            term.name.as_ref().map_or(Ok(input.key()), |name| input.positions(&[name]))
        });
        let ranking = if window.order.is_some() { every(named)?.concat() } else { input.key() };
        let scope = Windowed { input, groups: groups(&sorted, &per), ranking, frame: window.frame };

        let computed = every(formulas.iter().map(|(_, term)| evaluate(term, &scope)));
        let names = formulas.iter().map(|(name, _)| Column::computed(name, INT));
        let named = names.fold(input.clone(), |all, column| all.with_column(column, Vec::new()));
        let (computed, _) = both(computed, named.with_distinct_names())?;
        let add = |all: Relation, ((name, _), series): (&(String, Term), Series)| {
            all.with_column(Column::computed(name, series.ty), series.values)
        };
        Ok(formulas.iter().zip(computed).fold(input.clone(), add))
    }
}

/// The rows that agree on `per`, in the order of those attributes. Each group keeps its order.
pub fn groups(rows: &Relation, per: &[usize]) -> Vec<Vec<Row>> {
    let mut keys = distinct(rows.values(per));
    for at in (0..per.len()).rev() {
        keys.sort_by(|a, b| nulls_last(&a[at], &b[at], false));
    }
    let group = |key: &Row| {
        rows.rows.iter().filter(|row| same_row(&pick(row, per), key)).cloned().collect()
    };
    keys.iter().map(group).collect()
}

struct Windowed<'a> {
    input: &'a Relation,
    /// Each group, in order.
    groups: Vec<Vec<Row>>,
    /// The attributes on which rows that tie agree.
    ranking: Vec<usize>,
    frame: [Option<i64>; 2],
}

impl Windowed<'_> {
    /// For each row of the input, its group and its place there, from 0.
    fn places(&self) -> impl Iterator<Item = (&[Row], usize)> {
        let key = self.input.key();
        self.input.rows.iter().map(move |row| {
            let is_it = |other: &Row| same_row(&pick(row, &key), &pick(other, &key));
            self.groups
                .iter()
                .find_map(|group| Some((&group[..], group.iter().position(is_it)?)))
                .unwrap()
        })
    }

    fn frames(&self) -> impl Iterator<Item = Vec<Row>> {
        let [start, end] = self.frame;
        self.places().map(move |(group, place)| {
            let is_inside = |distance: i64| {
                start.is_none_or(|it| distance >= it) && end.is_none_or(|it| distance <= it)
            };
            let distances = (-(place as i64)..).zip(group);
            distances
                .filter(|(distance, _)| is_inside(*distance))
                .map(|(_, row)| row.clone())
                .collect()
        })
    }

    fn of_rows(&self, rows: Vec<Row>) -> Relation {
        Relation { columns: self.input.columns.clone(), rows, ..Relation::default() }
    }

    /// The number of rows that come before the first one that ties with the row at `place`.
    fn ahead(&self, group: &[Row], place: usize) -> usize {
        let own = pick(&group[place], &self.ranking);
        group.iter().position(|row| same_row(&pick(row, &self.ranking), &own)).unwrap()
    }

    fn count(&self, number: impl Fn(&[Row], usize) -> usize) -> Series {
        let values = self.places().map(|(group, place)| Datum::Int(number(group, place) as i128));
        Series { ty: INT, values: values.collect() }
    }

    /// The value of `term` in one row for each row of the input, or else that of `default`.
    fn read(&self, term: &Term, default: Option<&Term>, rows: Vec<Option<Row>>) -> Verdict<Series> {
        let default = default.map(|default| evaluate(default, self.input)).transpose();
        let (Series { ty, .. }, default) = both(evaluate(term, self.input), default)?;
        let ty = default.as_ref().map_or(Ok(ty), |default| common_type(ty, default.ty))?;
        let values = rows.into_iter().enumerate().map(|(at, row)| match row {
            Some(row) => Ok(evaluate(term, &self.of_rows(vec![row]))?.values.remove(0)),
            None => Ok(default.as_ref().map_or(Datum::Null, |default| default.values[at].clone())),
        });
        Ok(Series { ty, values: every(values)? })
    }

    fn shifted(&self, by: isize) -> Vec<Option<Row>> {
        self.places()
            .map(|(group, place)| group.get(place.checked_add_signed(by)?).cloned())
            .collect()
    }
}

impl Scope for Windowed<'_> {
    fn len(&self) -> usize {
        self.input.len()
    }

    fn attribute(&self, name: &str) -> Verdict<Series> {
        self.input.attribute(name)
    }

    fn groups(&self) -> Verdict<(&Relation, Vec<Relation>)> {
        Ok((self.input, self.frames().map(|rows| self.of_rows(rows)).collect()))
    }

    fn has_one_open_end(&self) -> bool {
        self.frame[0].is_some() != self.frame[1].is_some()
    }

    fn window(&self, function: &WindowFunction) -> Verdict<Series> {
        match function {
            WindowFunction::RowNumber => Ok(self.count(|_, place| place + 1)),
            WindowFunction::Rank => Ok(self.count(|group, place| self.ahead(group, place) + 1)),
            WindowFunction::DenseRank => Ok(self.count(|group, place| {
                distinct(group[..=place].iter().map(|row| pick(row, &self.ranking)).collect()).len()
            })),
            WindowFunction::PercentRank => {
                let share = |(group, place): (&[Row], usize)| {
                    Datum::Float(self.ahead(group, place) as f64 / (group.len() - 1).max(1) as f64)
                };
                Ok(Series { ty: FLOAT, values: self.places().map(share).collect() })
            }
            // The first buckets each take one of the rows that are left over.
            &WindowFunction::Ntile(buckets) => Ok(self.count(|group, place| {
                let size = |bucket: usize| {
                    group.len() / buckets + usize::from(bucket < group.len() % buckets)
                };
                (0..buckets).flat_map(|bucket| vec![bucket + 1; size(bucket)]).nth(place).unwrap()
            })),
            WindowFunction::Lag(term, by, default) => {
                self.read(term, default.as_ref(), self.shifted(-(*by as isize)))
            }
            WindowFunction::Lead(term, by, default) => {
                self.read(term, default.as_ref(), self.shifted(*by as isize))
            }
            WindowFunction::FirstValue(term) => {
                self.read(term, None, self.frames().map(|rows| rows.first().cloned()).collect())
            }
            WindowFunction::LastValue(term) => {
                self.read(term, None, self.frames().map(|mut rows| rows.pop()).collect())
            }
        }
    }
}
