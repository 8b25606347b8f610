//! The value of a SQL string or a dimension expression, for every row at once.

use super::algebra::nulls_last;
use super::datum::{Datum, Family, Row, Type};
use super::pattern;
use super::query::{Comparison, Term, WindowFunction};
use super::relation::Relation;
use super::verdict::{Reason, Refusal, Verdict, both, every, open_if, refuse_if, refused, unless};

pub const BOOL: Type = Type::spelt(Family::Bool, "bool");
pub const INT: Type = Type::spelt(Family::Int, "int64");
pub const FLOAT: Type = Type::spelt(Family::Float, "float64");

pub struct Series {
    pub ty: Type,
    pub values: Vec<Datum>,
}

/// What gives names their meaning.
pub trait Scope {
    fn len(&self) -> usize;

    fn attribute(&self, name: &str) -> Verdict<Series>;

    fn level(&self, _table: usize, _name: &str) -> Verdict<Series> {
        Err(refused(Refusal::Operand, "only a dimension expression sees levels"))
    }

    /// The rows of each group, in order of their key or of the window.
    fn groups(&self) -> Verdict<(&Relation, Vec<Relation>)> {
        Err(refused(Refusal::Operand, "an aggregate outside aggr"))
    }

    /// Whether the groups are frames that grow or shrink with each row.
    fn has_one_open_end(&self) -> bool {
        false
    }

    fn window(&self, _function: &WindowFunction) -> Verdict<Series> {
        Err(refused(Refusal::Operand, "a window function outside window"))
    }
}

impl Scope for Relation {
    fn len(&self) -> usize {
        self.rows.len()
    }

    fn attribute(&self, name: &str) -> Verdict<Series> {
        let at = self.position(name)?;
        let values = self.rows.iter().map(|row| row[at].clone()).collect();
        Ok(Series { ty: self.columns[at].ty, values })
    }
}

pub struct Grouped<'a> {
    pub groups: &'a Relation,
    pub rows: &'a Relation,
    /// For each group, its rows.
    pub members: Vec<Vec<Row>>,
}

impl Scope for Grouped<'_> {
    fn len(&self) -> usize {
        self.groups.len()
    }

    fn attribute(&self, name: &str) -> Verdict<Series> {
        self.groups.attribute(name)
    }

    fn groups(&self) -> Verdict<(&Relation, Vec<Relation>)> {
        let key = self.rows.key();
        let group = |members: &Vec<Row>| {
            let mut rows = members.clone();
            for &at in key.iter().rev() {
                rows.sort_by(|a, b| nulls_last(&a[at], &b[at], false));
            }
            Relation { columns: self.rows.columns.clone(), rows, ..Relation::default() }
        };
        Ok((self.rows, self.members.iter().map(group).collect()))
    }
}

pub fn evaluate(term: &Term, scope: &dyn Scope) -> Verdict<Series> {
    let of = |term: &Term| evaluate(term, scope);
    let pair = |[a, b]: &[Term; 2]| both(of(a), of(b));
    match term {
        Term::Attribute(name) => scope.attribute(name),
        Term::Level(table, name) => scope.level(*table, name),
        Term::Literal(value) => {
            let ty = value.own_type().ok_or(Reason::Open("the type of NULL"))?;
            Ok(Series { ty, values: vec![value.clone(); scope.len()] })
        }
        Term::Arithmetic(operator, sides) => {
            pair(sides).and_then(|(a, b)| arithmetic(*operator, a, b))
        }
        Term::Compare(how, sides) => match &sides[1] {
            Term::Literal(value) => of(&sides[0])?.compare_with(*how, value),
            _ => pair(sides).and_then(|(a, b)| a.compare(*how, &b)),
        },
        Term::IsNull(inner) => {
            let values =
                of(inner)?.values.iter().map(|value| Datum::Bool(value.is_null())).collect();
            Ok(Series { ty: BOOL, values })
        }
        Term::In(inner, members) => {
            let (inner, none) = (of(inner)?, of(&Term::Literal(Datum::Bool(false)))?);
            members.iter().try_fold(none, |found, member| {
                connect(true, found, inner.compare_with(Comparison::Eq, member)?)
            })
        }
        &Term::InRange(ref inner, [first, last, stride]) => {
            let members = (first..=last).step_by(stride as usize).map(Datum::Int);
            of(&Term::In(inner.clone(), members.collect()))
        }
        Term::Like(inner, pieces) => {
            of(inner)?.map_text(BOOL, |text| Datum::Bool(pattern::like(text, pieces, false)))
        }
        Term::Length(inner) => {
            of(inner)?.map_text(INT, |text| Datum::Int(text.chars().count() as i128))
        }
        Term::Not(inner) => of(inner)?.compare_with(Comparison::Eq, &Datum::Bool(false)),
        Term::And(sides) => pair(sides).and_then(|(a, b)| connect(false, a, b)),
        Term::Or(sides) => pair(sides).and_then(|(a, b)| connect(true, a, b)),
        Term::Coalesce(sides) => {
            let (first, second) = pair(sides)?;
            let is_set = first.values.iter().map(|value| !value.is_null()).collect();
            choose(is_set, first, second)
        }
        Term::If(parts) => {
            let (condition, (a, b)) = both(of(&parts[0]), both(of(&parts[1]), of(&parts[2])))?;
            choose(condition.truths()?, a, b)
        }
        Term::When(sides) => {
            let (condition, then) = pair(sides)?;
            let nulls = Series { ty: then.ty, values: vec![Datum::Null; scope.len()] };
            choose(condition.truths()?, then, nulls)
        }
        Term::Call(function, args) => function.apply(&every(args.iter().map(of))?, scope.len()),
        Term::Word(word) => of(&Term::Literal(Datum::Text((*word).to_owned()))),
        Term::CountRows => {
            let counts = scope.groups()?.1.into_iter().map(|group| Datum::Int(group.len() as i128));
            Ok(Series { ty: INT, values: counts.collect() })
        }
        Term::Aggregate(aggregate) => {
            let is_slow = scope.has_one_open_end() && aggregate.needs_all_values();
            let values = scope.groups().and_then(|(all, groups)| aggregate.of(all, &groups));
            Ok(both(values, refuse_if(is_slow, Refusal::Operand, "a quadratic aggregate"))?.0)
        }
        Term::Window(function) => scope.window(function),
        Term::Earlier(_, formula) => of(formula),
    }
}

impl Series {
    /// Where it is true, and neither false nor NULL.
    pub fn truths(&self) -> Verdict<Vec<bool>> {
        refuse_if(self.ty.family != Family::Bool, Refusal::Type, "not a condition")?;
        Ok(self.values.iter().map(Datum::is_true).collect())
    }

    /// The literal, once for each row, as it is compared with this series.
    pub fn literal(&self, value: &Datum) -> Self {
        let values = vec![value.beside(self.ty); self.values.len()];
        Self { ty: value.own_type().unwrap_or(self.ty), values }
    }

    pub fn require_comparable(&self, other: &Self) -> Verdict<()> {
        refuse_if(!self.ty.compares_with(other.ty), Refusal::Type, "a mix of types")?;
        open_if(!self.ty.is_scalar(), "comparing lists or JSON")
    }

    pub fn compare_with(&self, how: Comparison, value: &Datum) -> Verdict<Self> {
        self.compare(how, &self.literal(value))
    }

    pub fn compare(&self, how: Comparison, other: &Self) -> Verdict<Self> {
        self.require_comparable(other)?;
        let truth = |(a, b): (&Datum, &Datum)| {
            a.compare(b).map_or(Datum::Null, |order| Datum::Bool(how.holds(order)))
        };
        Ok(Self { ty: BOOL, values: self.values.iter().zip(&other.values).map(truth).collect() })
    }

    pub fn map_text(&self, ty: Type, function: impl Fn(&str) -> Datum) -> Verdict<Self> {
        refuse_if(self.ty.family != Family::Text, Refusal::Type, "not text")?;
        let apply = |value: &Datum| {
            if let Datum::Text(text) = value { function(text) } else { Datum::Null }
        };
        Ok(Self { ty, values: self.values.iter().map(apply).collect() })
    }
}

/// AND, which `false` decides, or OR, which `true` decides.
fn connect(decisive: bool, a: Series, b: Series) -> Verdict<Series> {
    a.truths().and(b.truths())?;
    let both = |(a, b): (Datum, Datum)| match (a, b) {
        (Datum::Bool(own), _) | (_, Datum::Bool(own)) if own == decisive => Datum::Bool(decisive),
        (Datum::Null, _) | (_, Datum::Null) => Datum::Null,
        _ => Datum::Bool(!decisive),
    };
    Ok(Series { ty: BOOL, values: a.values.into_iter().zip(b.values).map(both).collect() })
}

/// The type that two alternatives are brought to.
pub fn common_type(a: Type, b: Type) -> Verdict<Type> {
    refuse_if(!a.compares_with(b), Refusal::Type, "a mix of types")?;
    let is_special = |ty: Type| ty.is("float32") || ty.is("uint64") || !ty.is_scalar();
    let is_unclear = a.family != b.family || (a != b && (is_special(a) || is_special(b)));
    unless(is_unclear, Reason::Inexact("the common type of alternatives"))?;
    Ok(if is_special(a) { a } else { Type::some(a.family) })
}

fn choose(takes_first: Vec<bool>, a: Series, b: Series) -> Verdict<Series> {
    let ty = common_type(a.ty, b.ty)?;
    let choices = takes_first.into_iter().zip(a.values.into_iter().zip(b.values));
    Ok(Series { ty, values: choices.map(|(first, (a, b))| if first { a } else { b }).collect() })
}

/// The type of a sum.
pub fn arithmetic_type(a: Type, b: Type) -> Type {
    if a.family == Family::Float || b.family == Family::Float {
        FLOAT
    } else if [a, b].iter().any(|ty| ty.family == Family::Decimal || ty.is("uint64")) {
        Type::some(Family::Decimal)
    } else {
        INT
    }
}

fn arithmetic(operator: char, a: Series, b: Series) -> Verdict<Series> {
    refuse_if(
        !a.ty.is_number() || !b.ty.is_number(),
        Refusal::Type,
        "arithmetic on what is no number",
    )?;
    let ty = if operator == '/' { FLOAT } else { arithmetic_type(a.ty, b.ty) };
    let values = a.values.iter().zip(&b.values).map(|(a, b)| calculate(operator, ty, a, b));
    Ok(Series { ty, values: every(values)? })
}

pub fn calculate(operator: char, ty: Type, a: &Datum, b: &Datum) -> Verdict<Datum> {
    let (Some(x), Some(y)) = (a.as_float(), b.as_float()) else {
        return Ok(Datum::Null);
    };
    if "/%".contains(operator) && y == 0.0 {
        return Ok(Datum::Null);
    }
    if ty.family == Family::Float {
        let results = [x + y, x - y, x * y, x / y, x % y];
        return Ok(Datum::Float(results["+-*/%".find(operator).unwrap()]));
    }
    let (x, y) = (a.as_cents().unwrap(), b.as_cents().unwrap());
    let cents = match operator {
        '+' => Some(x + y),
        '-' => Some(x - y),
        '*' => x.checked_mul(y),
        _ => Some(x % y),
    };
    let cents = cents.ok_or(Reason::Overflow)?;
    let has_more_places = operator == '*' && cents % 100 != 0;
    unless(has_more_places, Reason::Inexact("a product of more than two places"))?;
    let cents = if operator == '*' { cents / 100 } else { cents };
    if ty.family == Family::Decimal {
        return unless(cents.abs() > 10_i128.pow(26), Reason::Overflow)
            .map(|()| Datum::Cents(cents));
    }
    unless(i64::try_from(cents / 100).is_err(), Reason::Overflow).map(|()| Datum::Int(cents / 100))
}
