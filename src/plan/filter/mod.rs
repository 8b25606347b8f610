//! Lowers every kind of condition to one [`Predicate`] on a target.
//!
//! `where` is built from the same parts as `&`. It joins in the tables that its filter names,
//! restricts as `&` does, and projects back to the target's own columns.

mod dimension;
mod keys;
mod levels;
mod lookup;
mod names;
mod object;
mod relations;
mod routes;
mod suffix;
mod target;
mod variable;

use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use self::keys::equals;
use self::levels::Cell;
pub(crate) use self::names::level_name;
pub(super) use self::names::snake_case;
use self::target::Target;
pub(crate) use self::variable::leading_name;
use super::algebra::{self, Planner};
use super::scalar::{Scalar, doubts};
use super::{Plan, Predicate};
use crate::error::{Advice, Caller, Error, ErrorKind, Place, Result};
use crate::expr::{Cond, Expr, Language, ObjectOptions, Test, ValueTest};
use crate::schema::novelty;
use crate::shared::{NodeId, deeper};
use crate::value::Name;

/// A condition that occurs more than once and is larger than this is computed once, as a column.
const MAX_REPEATED_SIZE: usize = 48;

/// What a condition may name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// `&` and `-`: the operand's own attributes.
    Operand { semantic_check: bool },
    /// `where`: whatever the operand determines.
    Graph,
}

/// The work of turning one restriction's condition into a predicate.
pub(super) struct Lowering<'p, 's> {
    planner: &'p mut Planner<'s>,
    /// The operand as the user wrote it, for messages.
    written: &'p Expr,
    target: Target,
    reach: Reach,
    place: &'p Place,
    modifiers: Modifiers,
    /// The parts that occur more than once in the condition.
    repeated: FxHashSet<NodeId>,
    /// The predicates of the repeated parts, by part, scope of modifiers and scope of bindings.
    lowered: FxHashMap<(NodeId, usize, usize), Predicate>,
    /// The subjects whose coverage is already checked, and the locations that it is checked at.
    covered: Vec<(Plan, Vec<Cell>)>,
    /// The keys of an object filter that lead to the entry being lowered, or to the one that failed.
    object_path: Vec<String>,
}

/// What the enclosing `via`, `allow_missing` and object options ask for.
#[derive(Default)]
struct Modifiers {
    via: Vec<Via>,
    allow_missing: bool,
    options: ObjectOptions,
    /// Identifies the present set of modifiers within one lowering.
    scope: usize,
    /// How many scopes have been numbered.
    scopes: usize,
}

/// One enclosing `via`. Its hop is a table or a foreign-key attribute that a route must pass.
struct Via {
    hop: Name,
    used: bool,
}

impl<'p, 's> Lowering<'p, 's> {
    pub(super) fn new(
        planner: &'p mut Planner<'s>,
        written: &'p Expr,
        operand: Plan,
        reach: Reach,
        place: &'p Place,
    ) -> Self {
        let target = Target::new(operand, reach == Reach::Graph);
        let (modifiers, repeated, lowered, covered, object_path) = Default::default();
        Self {
            planner,
            written,
            target,
            reach,
            place,
            modifiers,
            repeated,
            lowered,
            covered,
            object_path,
        }
    }

    pub(super) fn apply(mut self, cond: &Cond) -> Result<Plan> {
        self.repeated = repeated(cond);
        let predicate = self.lower(cond)?;
        Ok(self.target.restricted(predicate, self.planner.schema))
    }

    fn lower(&mut self, cond: &Cond) -> Result<Predicate> {
        self.planner.count_node()?;
        if !self.repeated.contains(&cond.0.id()) {
            return deeper(|| self.test(&cond.0));
        }
        let memo = (cond.0.id(), self.modifiers.scope, self.planner.bindings.scope());
        if let Some(known) = self.lowered.get(&memo) {
            return Ok(known.clone());
        }
        let mut predicate = deeper(|| self.test(&cond.0))?;
        if predicate.size() > MAX_REPEATED_SIZE {
            predicate = self.target.marked(predicate);
        }
        self.lowered.insert(memo, predicate.clone());
        Ok(predicate)
    }

    fn test(&mut self, test: &Test) -> Result<Predicate> {
        match test {
            Test::Constant(holds) => Ok(Predicate::constant(*holds)),
            Test::String { text, language, claims } => {
                self.planner.check_claims(&[self.target.operand().heading()], claims)?;
                self.string(text, *language)
            }
            Test::Key(key) if self.reach == Reach::Graph && !key.fetched => self.object(key),
            Test::Key(key) => self.key(key),
            Test::Batch { rows, fetched } => self.batch(rows, *fetched),
            Test::Matches(other) => self.matches(other),
            Test::Column { name, total_order, test } => self.column(name, *total_order, test),
            Test::Variable { subject, column, test } => {
                if let Some(own) = self.own_column(subject, column.as_deref()) {
                    novelty::note();
                    return self.column(own, false, test);
                }
                self.require_where("a comparison of a variable")?;
                self.variable(subject, column.as_deref(), test)
            }
            Test::Comparison(comparison, sides) => {
                novelty::note();
                self.comparison(*comparison, sides)
            }
            Test::Not(inner) => Ok(self.lower(inner)?.not()),
            Test::All(members) => {
                let members = distinct(members).map(|member| self.lower(member));
                Ok(Predicate::all(members.collect::<Result<Vec<_>>>()?))
            }
            Test::Any(members) => self.any(members),
            Test::Object { filter, options } => {
                self.require_where("an object filter")?;
                let outer = std::mem::replace(&mut self.modifiers.options, *options);
                self.modified(filter, |modifiers| modifiers.options = outer)
            }
            Test::AllowMissing(inner) => {
                let outer = std::mem::replace(&mut self.modifiers.allow_missing, true);
                self.modified(inner, |modifiers| modifiers.allow_missing = outer)
            }
            Test::Via { inner, hop } => {
                self.require_where("via")?;
                self.via(std::slice::from_ref(hop), |this| this.modified(inner, |_| ()))
            }
            Test::Bind { inner, name, value } => {
                self.planner.bindings.bind(name, value);
                let predicate = self.lower(inner);
                self.planner.bindings.unbind(predicate)
            }
            Test::Top(_) => Err(algebra::misplaced_top()),
            Test::Invalid(error) => Err(error.clone()),
        }
    }

    /// Lowers `inner` under modifiers that were just changed, then has `restore` change them back.
    fn modified(
        &mut self,
        inner: &Cond,
        restore: impl FnOnce(&mut Modifiers),
    ) -> Result<Predicate> {
        self.modifiers.scopes += 1;
        let outer = std::mem::replace(&mut self.modifiers.scope, self.modifiers.scopes);
        let predicate = self.lower(inner);
        self.modifiers.scope = outer;
        restore(&mut self.modifiers);
        predicate
    }

    /// Does `work` with routes that pass each of `hops`, and requires that some route does.
    fn via<T>(&mut self, hops: &[Name], work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.modifiers.via.len();
        self.modifiers
            .via
            .extend(hops.iter().rev().map(|hop| Via { hop: hop.clone(), used: false }));
        let outcome = work(self);
        let unused = self.modifiers.via.drain(outer..).find(|via| !via.used);
        let (Ok(_), Some(Via { hop, .. })) = (&outcome, unused) else { return outcome };
        let message = format!("no route of this filter leads through '{hop}'");
        Err(Error::new(ErrorKind::Level, message).about(&*hop).with_hint(
            "via takes a table or a foreign-key attribute between the target and the filter",
        ))
    }

    fn require_where(&self, what: &str) -> Result<()> {
        if self.reach == Reach::Graph {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::Operand,
            format!("{what} needs the schema graph, which & and - do not see"),
        )
        .with_hint(Advice::new(|caller| match caller {
            Caller::Rust => "use where(...), which is where_ in Rust".to_owned(),
            _ => "use where(...)".to_owned(),
        })))
    }

    /// Under `&` and `-`, the name of the operand's own attribute that a filter on a table means.
    fn own_column<'n>(&mut self, table: &Expr, column: Option<&'n str>) -> Option<&'n str> {
        let table = table.as_name().filter(|_| self.reach != Reach::Graph)?;
        let column = column.unwrap_or("value");
        let own = self.planner.own_attribute(self.target.operand().heading(), table, column);
        own.ok().flatten().map(|_| column)
    }

    fn string(&mut self, text: &str, language: Language) -> Result<Predicate> {
        let scalar = match language {
            Language::RawSql => self.target.raw(&self.planner.admit_raw_sql(text, self.place)?),
            Language::ByContext if self.reach == Reach::Graph => self.dimension(text)?,
            Language::ByContext | Language::Sql => {
                self.planner.row_scalar(self.target.operand(), text)?
            }
        };
        let condition =
            scalar.into_condition().map_err(|error| error.underline(text, 0..text.len()))?;
        Ok(self.target.test(condition))
    }

    fn column(&mut self, name: &str, total_order: bool, test: &ValueTest) -> Result<Predicate> {
        let operand = self.target.operand();
        let mut column = |name: &str| Ok(operand.column(operand.heading().require(name)?));
        let tested: Scalar = column(name)?;
        self.planner.warnings.extend(doubts::about_test(tested.ty(), test));
        if let ValueTest::CompareColumn(comparison, other) = test
            && comparison.is_equality()
        {
            self.planner.warnings.extend(doubts::about_sides(&tested, &column(other)?));
        }
        let scalar = tested.satisfies(test, total_order, &mut column);
        Ok(self.target.test(scalar.map_err(|error| about_attribute(error, name))?))
    }

    fn matches(&mut self, other: &Expr) -> Result<Predicate> {
        let other = self.planner.plan(other)?;
        let semantic_check = self.reach != Reach::Operand { semantic_check: false };
        let predicate = self.planner.matches(self.target.operand(), &other, semantic_check)?;
        Ok(self.target.by_record(predicate))
    }
}

fn repeated(root: &Cond) -> FxHashSet<NodeId> {
    let (mut seen, mut repeated) = (FxHashSet::default(), FxHashSet::default());
    let mut pending: Vec<&Cond> = parts(root).iter().collect();
    while let Some(cond) = pending.pop() {
        if cond.0.may_recur() && !seen.insert(cond.0.id()) {
            repeated.insert(cond.0.id());
        } else {
            pending.extend(parts(cond));
        }
    }
    repeated
}

fn parts(cond: &Cond) -> &[Cond] {
    match &*cond.0 {
        Test::All(members) | Test::Any(members) => members,
        Test::Not(inner)
        | Test::AllowMissing(inner)
        | Test::Via { inner, .. }
        | Test::Bind { inner, .. }
        | Test::Object { filter: inner, .. } => std::slice::from_ref(inner),
        _ => &[],
    }
}

/// Leaves out the members that are the very same condition as an earlier one.
fn distinct<'a>(members: impl IntoIterator<Item = &'a Cond>) -> impl Iterator<Item = &'a Cond> {
    let mut seen = FxHashSet::default();
    members.into_iter().filter(move |member| !member.0.may_recur() || seen.insert(member.0.id()))
}

/// Names the attribute in an error about a value that was compared with it.
pub(super) fn about_attribute(error: Error, name: &str) -> Error {
    match error.kind() {
        ErrorKind::UnknownName => error,
        _ => error.context(format!("'{name}'")).about(name),
    }
}
