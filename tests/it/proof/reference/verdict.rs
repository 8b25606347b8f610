//! What the rules allow of a query for which the reference has no rows.

pub type Verdict<T> = Result<T, NoAnswer>;

/// The kind of error that the rules demand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    UnknownName,
    Ambiguous,
    Type,
    Value,
    Namesake,
    Operand,
    Level,
    NeverSaved,
    Integrity,
}

#[derive(Clone, Copy, Debug)]
pub enum Reason {
    Refused(Refusal, &'static str),
    /// The rules demand an error that names this many missing locations.
    Uncovered(usize),
    /// The engine fails if it computes the value, but it need not compute one that nothing reads.
    Overflow,
    /// The rules allow the query, but the reference cannot tell its exact rows.
    Inexact(&'static str),
    /// The rules do not say whether the query is answered or refused.
    Open(&'static str),
}

/// One reason or more. Of several mistakes, the library may name any one.
#[derive(Clone, Debug)]
pub struct NoAnswer(pub Vec<Reason>);

impl From<Reason> for NoAnswer {
    fn from(reason: Reason) -> Self {
        Self(vec![reason])
    }
}

impl NoAnswer {
    pub fn may_overflow(&self) -> bool {
        self.0.iter().any(|own| matches!(own, Reason::Overflow))
    }

    /// The first reason that rules out any answer.
    pub fn mistake(&self) -> Option<Reason> {
        let is_mistake = |own: &Reason| matches!(own, Reason::Refused(..) | Reason::Uncovered(_));
        self.0.iter().copied().find(is_mistake)
    }
}

pub fn refused(kind: Refusal, why: &'static str) -> NoAnswer {
    Reason::Refused(kind, why).into()
}

pub fn unless(applies: bool, reason: Reason) -> Verdict<()> {
    if applies { Err(reason.into()) } else { Ok(()) }
}

pub fn refuse_if(is_wrong: bool, kind: Refusal, why: &'static str) -> Verdict<()> {
    unless(is_wrong, Reason::Refused(kind, why))
}

pub fn open_if(is_open: bool, why: &'static str) -> Verdict<()> {
    unless(is_open, Reason::Open(why))
}

/// Both values, or else the reasons of both.
pub fn both<A, B>(a: Verdict<A>, b: Verdict<B>) -> Verdict<(A, B)> {
    match (a, b) {
        (Ok(a), Ok(b)) => Ok((a, b)),
        (a, b) => Err(NoAnswer(a.err().into_iter().chain(b.err()).flat_map(|own| own.0).collect())),
    }
}

/// All the values, or else the reasons of all.
pub fn every<T>(verdicts: impl IntoIterator<Item = Verdict<T>>) -> Verdict<Vec<T>> {
    let (mut values, mut reasons) = (Vec::new(), Vec::new());
    for verdict in verdicts {
        match verdict {
            Ok(value) => values.push(value),
            Err(own) => reasons.extend(own.0),
        }
    }
    if reasons.is_empty() { Ok(values) } else { Err(NoAnswer(reasons)) }
}
