//! The syntax tree of the text language. Chains of operators are flat, so only brackets add depth.

use std::ops::Range;

use crate::expr::Comparison;
use crate::value::Value;

pub(super) type Span = Range<usize>;

/// `name = ...; name = ...; result`
pub(super) struct Program<'a> {
    pub(super) definitions: Vec<Tree<'a>>,
    pub(super) result: Tree<'a>,
}

pub(super) struct Tree<'a> {
    pub(super) kind: TreeKind<'a>,
    pub(super) span: Span,
}

pub(super) enum TreeKind<'a> {
    Literal(Value),
    /// `...`
    Ellipsis,
    Word(&'a str),
    /// A name that refers to the program's definition with this index.
    Defined(usize),
    /// A list, a tuple or a set.
    List(Vec<Tree<'a>>),
    Dict(Vec<(Tree<'a>, Tree<'a>)>),
    /// `~operand`
    Invert(Box<Tree<'a>>),
    /// `-operand`, unless the operand is a plain number.
    Negate(Box<Tree<'a>>),
    Compare(Comparison, Box<[Tree<'a>; 2]>),
    /// Operators of one precedence, applied from the left.
    Chain(Box<Tree<'a>>, Vec<Link<'a>>),
    Suffixed(Box<Tree<'a>>, Vec<Suffix<'a>>),
    Call(Box<Call<'a>>),
}

pub(super) struct Link<'a> {
    pub(super) operator: Operator,
    pub(super) span: Span,
    pub(super) operand: Tree<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Or,
    And,
    Plus,
    Minus,
    Times,
}

pub(super) enum Suffix<'a> {
    /// `.name`
    Member(&'a str, Span),
    /// `.name(...)`
    Method(Call<'a>),
    /// `[column]`, and where it ends.
    Index(Tree<'a>, usize),
}

pub(super) struct Call<'a> {
    pub(super) name: &'a str,
    /// The span of the function's name.
    pub(super) span: Span,
    pub(super) arguments: Vec<Argument<'a>>,
    pub(super) end: usize,
}

pub(super) struct Argument<'a> {
    pub(super) keyword: Option<(String, Span)>,
    pub(super) value: Tree<'a>,
}

impl Tree<'_> {
    pub(super) fn is_dict(&self) -> bool {
        match &self.kind {
            TreeKind::Call(call) => call.name == "dict",
            kind => matches!(kind, TreeKind::Dict(_)),
        }
    }

    /// What to call a literal in a message.
    pub(super) fn describe(&self) -> &'static str {
        match &self.kind {
            TreeKind::Literal(Value::Null) => "None",
            TreeKind::Literal(Value::Bool(true)) => "True",
            TreeKind::Literal(Value::Bool(false)) => "False",
            TreeKind::Literal(Value::Int(_) | Value::Float(_)) => "a number",
            TreeKind::Literal(Value::Text(_)) => "a string",
            TreeKind::Ellipsis => "'...'",
            TreeKind::List(_) => "a list",
            _ if self.is_dict() => "a dict",
            _ => "a value",
        }
    }
}

impl Suffix<'_> {
    pub(super) fn end(&self) -> usize {
        match self {
            Self::Member(_, span) => span.end,
            Self::Method(call) => call.end,
            Self::Index(_, end) => *end,
        }
    }
}

impl Call<'_> {
    /// Python makes an instance of a table by calling its class: `Session()`.
    pub(super) fn names_table(&self) -> bool {
        self.arguments.is_empty() && self.name.starts_with(char::is_uppercase)
    }
}
