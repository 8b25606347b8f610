//! One value of a variable for each row of a target: `gather`, and comparing two variables.

use super::Reference;
use super::condition::Passes;
use super::datum::{Datum, Row, distinct, pick, same_row};
use super::query::{Comparison, Lookup, Side};
use super::relation::{Column, Relation, Role};
use super::route::{Levels, Source};
use super::term::{Scope, Series};
use super::variable::locate;
use super::verdict::{Reason, Refusal, Verdict, both, every, open_if, refuse_if, unless};

impl Reference<'_> {
    pub fn gather(&self, target: &Relation, lookups: &[(String, Lookup)]) -> Verdict<Relation> {
        let found = every(lookups.iter().map(|(_, lookup)| self.look_up(target, lookup)));
        let mut gathered = target.clone();
        for ((name, _), (series, _)) in lookups.iter().zip(found?) {
            gathered = gathered.with_column(Column::computed(name, series.ty), series.values);
        }
        gathered.with_distinct_names()
    }

    pub fn compare_variables(
        &self,
        target: &Relation,
        how: Comparison,
        sides: &[Side; 2],
        allow_missing: bool,
    ) -> Verdict<Passes> {
        let [left, right] = sides.each_ref().map(|side| match side {
            Side::Own(name) => Ok((target.attribute(name)?, Ok(()))),
            Side::Lookup(lookup) => {
                let (series, coverage) = self.look_up(target, lookup)?;
                let saved = self.require_saved(self.operand(lookup.subject));
                Ok((series, saved.and(if allow_missing { Ok(()) } else { coverage })))
            }
        });
        let ((left, left_data), (right, right_data)) = both(left, right)?;
        let passes = left.compare(how, &right)?.truths()?;
        both(left_data, right_data).map(|_| passes)
    }

    /// The values, NULL where there is no record, and whether every location has one.
    fn look_up(&self, target: &Relation, lookup: &Lookup) -> Verdict<(Series, Verdict<()>)> {
        let (subject, levels) = (self.operand(lookup.subject), Levels::of(target, self.world));
        let located =
            both(locate(subject, &levels, lookup.via.as_deref()), rest_of_key(subject, target));
        let (column, (level, rest)) = both(subject.position(&lookup.column), located)?;
        let has_parameters = rest.iter().any(|&(at, _)| subject.columns[at].role != Role::Row);
        let level_width = level.len();
        let (theirs, sources): (Vec<usize>, Vec<Source>) = level.into_iter().chain(rest).unzip();

        let locations: Vec<Row> =
            target.rows.iter().map(|row| levels.read_all(&sources, row)).collect();
        let record = |location: &[Datum]| {
            let is_there = |row: &&Row| same_row(&pick(row, &theirs[..location.len()]), location);
            subject.rows.iter().filter(|_| !location.iter().any(Datum::is_null)).find(is_there)
        };
        let values =
            locations.iter().map(|own| record(own).map_or(Datum::Null, |row| row[column].clone()));
        let series = Series { ty: subject.columns[column].ty, values: values.collect() };

        let checked =
            locations.iter().map(|own| if has_parameters { own } else { &own[..level_width] });
        let missing =
            checked.filter(|own| !own.iter().any(Datum::is_null) && record(own).is_none());
        let missing = distinct(missing.map(<[Datum]>::to_vec).collect()).len();
        let coverage = open_if(missing > 0 && has_parameters, "coverage of parameters")
            .and(unless(missing > 0, Reason::Uncovered(missing)));
        Ok((series, coverage))
    }
}

/// The subject's parameters, `version` and `row`, which the target must have too.
fn rest_of_key(subject: &Relation, target: &Relation) -> Verdict<Vec<(usize, Source)>> {
    every(subject.those(|own| own.is_key && own.role != Role::Plain).into_iter().map(|at| {
        let wanted = &subject.columns[at];
        let own = match target.find_related(wanted) {
            Some(namesake) => vec![namesake],
            None => target.those(|own| own.shares_lineage(wanted)),
        };
        refuse_if(own.len() != 1, Refusal::Level, "an open parameter")?;
        Ok((at, Source::Own(own[0])))
    }))
}
