//! Checked scalar expressions: typed trees over the positions of a row.
//!
//! Every conversion that an operator needs is a node of the tree, and every literal already has
//! the type of what it meets, so that no engine's own rules of coercion come into play.

mod aggregate;
mod arithmetic;
mod compare;
mod convert;
mod describe;
pub(crate) mod doubts;
mod fingerprint;
mod function;
mod json;
mod library;
mod literal;
mod logic;
mod pattern;
mod resolve;
mod signature;
pub(crate) mod spelling;
mod time;
mod unit;
mod window;

use std::fmt;
use std::sync::Arc;

use smallvec::SmallVec;

pub(crate) use aggregate::{Aggregate, Reduction};
pub(crate) use convert::{always_fits, comparable, orderable_together, unify};
pub(crate) use function::Function;
pub(crate) use json::{JsonKind, JsonRead, json_filter};
pub(crate) use literal::value_as;
pub(crate) use resolve::{Reading, Scope, resolve};
pub(crate) use unit::Unit;
pub(crate) use window::{WindowCall, WindowFunction};

use crate::error::{Error, ErrorKind, Result};
use crate::expr::Comparison;
use crate::schema::Attribute;
use crate::shared::{Shared, deeper};
use crate::syntax::term::Arithmetic;
use crate::value::{Type, Value};

/// How many bytes of a literal or of raw SQL count as one node in a scalar's size.
const BYTES_PER_NODE: usize = 64;

/// The terms of an order, each with whether it is descending. NULLs come last.
pub(crate) type Terms = Vec<(Scalar, bool)>;

/// A typed expression over one row. Cheap to clone.
#[derive(Clone)]
pub(crate) struct Scalar(Shared<Node>);

struct Node {
    op: Op,
    args: SmallVec<[Scalar; 2]>,
    ty: Type,
    size: usize,
    nullable: bool,
    raw: bool,
    can_fail: bool,
    has_checked_cast: bool,
}

/// What a node does with its arguments.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Op {
    Column(usize),
    Literal(Value),
    Placeholder(usize),
    Raw(Arc<str>),
    Not,
    And,
    Or,
    IsNull,
    IsTrue,
    Compare(Comparison),
    /// Equality under which NULL equals NULL.
    Same,
    /// Membership in a list. There are at least two members, all of the argument's type and none
    /// NULL.
    In(Arc<[Value]>),
    /// `escape` is `None` if the pattern is known not to use it.
    Like {
        escape: Option<char>,
        ignore_case: bool,
    },
    /// The second argument of a division is a literal other than zero, or [`Function::NonZero`].
    Arithmetic(Arithmetic),
    Negate,
    /// A `CASE`. The arguments are conditions and results in turn, then perhaps the result for all
    /// other rows.
    Case,
    Coalesce,
    /// Casts the argument to the node's type.
    Cast,
    Call(Function),
    Json(Arc<JsonRead>),
}

impl Scalar {
    pub(crate) fn column(position: usize, attribute: &Attribute) -> Self {
        Self::leaf(Op::Column(position), attribute.ty.clone(), attribute.nullable)
    }

    /// Trusted SQL, already known to be one expression.
    pub(crate) fn raw(sql: String) -> Self {
        Self::leaf(Op::Raw(sql.into()), Type::Unknown, true)
    }

    /// The parameter `index`, from 0, of a prepared statement. It is never given NULL.
    pub(crate) fn placeholder(index: usize, ty: Type) -> Self {
        Self::leaf(Op::Placeholder(index), ty, false)
    }

    fn leaf(op: Op, ty: Type, nullable: bool) -> Self {
        let raw = matches!(op, Op::Raw(_));
        let (args, size) = (SmallVec::new(), op.weight());
        Self(Shared::new(Node {
            op,
            args,
            ty,
            size,
            nullable,
            raw,
            can_fail: raw,
            has_checked_cast: false,
        }))
    }

    fn node(op: Op, args: impl IntoIterator<Item = Self>, ty: Type) -> Self {
        let args: SmallVec<[Self; 2]> = args.into_iter().collect();
        Self(Shared::new(Node {
            size: args.iter().map(Self::size).fold(op.weight(), usize::saturating_add),
            nullable: op.is_nullable(&args),
            raw: args.iter().any(Self::is_raw),
            can_fail: op.can_fail(&args, &ty) || args.iter().any(Self::can_fail),
            has_checked_cast: (op == Op::Cast && op.can_fail(&args, &ty))
                || args.iter().any(Self::has_checked_cast),
            op,
            args,
            ty,
        }))
    }

    fn call(function: Function, args: impl IntoIterator<Item = Self>, ty: Type) -> Self {
        Self::node(Op::Call(function), args, ty)
    }

    pub(crate) fn op(&self) -> &Op {
        &self.0.op
    }

    pub(crate) fn args(&self) -> &[Self] {
        &self.0.args
    }

    pub(crate) fn ty(&self) -> &Type {
        &self.0.ty
    }

    pub(crate) fn is_nullable(&self) -> bool {
        self.0.nullable
    }

    /// Whether there is raw SQL anywhere inside.
    pub(crate) fn is_raw(&self) -> bool {
        self.0.raw
    }

    /// Whether some row could make the engine fail, by overflow or in a cast.
    pub(crate) fn can_fail(&self) -> bool {
        self.0.can_fail
    }

    /// Whether the expression has a cast that refuses some values.
    pub(crate) fn has_checked_cast(&self) -> bool {
        self.0.has_checked_cast
    }

    /// The number of nodes, a shared one counted at each use and a long literal as several.
    pub(crate) fn size(&self) -> usize {
        self.0.size
    }

    pub(crate) fn as_column(&self) -> Option<usize> {
        match self.op() {
            Op::Column(position) => Some(*position),
            _ => None,
        }
    }

    pub(crate) fn as_literal(&self) -> Option<&Value> {
        match self.op() {
            Op::Literal(value) => Some(value),
            _ => None,
        }
    }

    /// Calls `visit` once for each occurrence of a column.
    pub(crate) fn visit_columns(&self, visit: &mut dyn FnMut(usize)) {
        self.visit_leaves(&mut |leaf| leaf.as_column().into_iter().for_each(&mut *visit));
    }

    fn visit_leaves(&self, visit: &mut dyn FnMut(&Self)) {
        match self.args() {
            [] => visit(self),
            args => deeper(|| args.iter().for_each(|arg| arg.visit_leaves(visit))),
        }
    }

    /// The same expression with each column replaced by something of the same type.
    pub(crate) fn map_columns(&self, replace: &mut dyn FnMut(usize) -> Self) -> Self {
        match (self.op(), self.args()) {
            (Op::Column(position), _) => replace(*position),
            (_, []) => self.clone(),
            (op, args) => deeper(|| {
                let args = args.iter().map(|arg| arg.map_columns(replace));
                Self::node(op.clone(), args, self.ty().clone())
            }),
        }
    }
}

impl Op {
    fn is_identical(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Literal(one), Self::Literal(other)) => one.is_identical(other),
            (Self::In(one), Self::In(other)) => Value::are_identical(one, other),
            _ => self == other,
        }
    }

    fn weight(&self) -> usize {
        match self {
            Self::Literal(value) => weight(value),
            Self::In(members) => members.iter().map(weight).sum(),
            Self::Raw(sql) => 1 + sql.len() / BYTES_PER_NODE,
            _ => 1,
        }
    }

    fn is_nullable(&self, args: &[Scalar]) -> bool {
        match self {
            Self::IsNull | Self::IsTrue | Self::Same | Self::Call(Function::Fingerprint) => false,
            Self::Json(_) => true,
            Self::Coalesce => args.iter().all(Scalar::is_nullable),
            Self::Case if args.len().is_multiple_of(2) => true,
            Self::Case => args.chunks(2).filter_map(<[_]>::last).any(Scalar::is_nullable),
            Self::Call(function) if function.is_partial() => true,
            _ => args.iter().any(Scalar::is_nullable),
        }
    }

    fn can_fail(&self, args: &[Scalar], ty: &Type) -> bool {
        match self {
            Self::Arithmetic(Arithmetic::Divide) => false,
            Self::Arithmetic(Arithmetic::Remainder)
                if matches!(args[1].as_literal(), Some(Value::Int(1..))) =>
            {
                false
            }
            Self::Arithmetic(_) | Self::Negate => !ty.is_float(),
            Self::Cast => !convert::always_fits(args[0].ty(), ty),
            Self::Like { .. } => args[1].as_literal().is_none(),
            Self::Call(function) => function.can_fail(),
            _ => false,
        }
    }
}

fn weight(value: &Value) -> usize {
    1 + match value {
        Value::Text(text) => text.len() / BYTES_PER_NODE,
        Value::Bytes(bytes) => bytes.len() / BYTES_PER_NODE,
        Value::List(elements) => elements.iter().map(weight).sum(),
        _ => 0,
    }
}

impl PartialEq for Scalar {
    fn eq(&self, other: &Self) -> bool {
        self.0.id() == other.0.id()
            || (self.size() == other.size()
                && self.op().is_identical(other.op())
                && self.ty() == other.ty()
                && deeper(|| self.args() == other.args()))
    }
}

impl fmt::Debug for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.describe(&mut |position| format!("#{position}")))
    }
}

/// Refuses to order the values of a type that an engine cannot look into.
pub(crate) fn refuse_opaque(ty: &Type) -> Result<()> {
    if ty.is_opaque() { type_error(format!("{ty} has no order")) } else { Ok(()) }
}

/// Refuses the types whose values a formula cannot compare by order.
fn require_ordered(ty: &Type) -> Result<()> {
    if *ty == Type::Json { type_error("json has no order") } else { refuse_opaque(ty) }
}

fn type_error<T>(message: impl Into<String>) -> Result<T> {
    Err(Error::new(ErrorKind::Type, message))
}
