//! The reference's own query tree.

use std::cmp::Ordering;

use super::datum::{Datum, Row, Type};
use super::functions::Function;

/// An earlier query, by its number. Using one twice makes a shared subexpression.
#[derive(Clone, Copy, Debug)]
pub struct Operand(pub usize);

#[derive(Clone, Debug)]
pub enum Query {
    Table(usize),
    Versions(usize),
    Version(usize, u32),
    Collections(usize, Vec<Collection>),
    Stale(usize),
    /// The view that was defined as this operand.
    View(Operand),
    Restrict {
        input: Operand,
        condition: Condition,
        by_name: bool,
    },
    Where(Operand, Condition),
    Project(Operand, Vec<Item>),
    Join {
        left: Operand,
        right: Operand,
        keep_left: bool,
        by_name: bool,
    },
    Aggregate {
        groups: Operand,
        rows: Operand,
        items: Vec<Item>,
        matched_only: bool,
    },
    Union(Operand, Operand),
    /// `U(names) & input`.
    Distinct(Vec<String>, Operand),
    /// `U(names).aggr(input, items)`.
    Group(Vec<String>, Operand, Vec<Item>),
    /// Without an `order`, it keeps that of its operand.
    Top {
        input: Operand,
        limit: Option<usize>,
        offset: usize,
        order: Option<Vec<Sort>>,
        per: Vec<Group>,
    },
    Window(Operand, Window, Vec<(String, Term)>),
    At(Operand, Vec<(String, Datum)>),
    Gather(Operand, Vec<(String, Lookup)>),
    /// `left.extend(right, asof="moments[0] comparison moments[1]")`.
    AsOf {
        left: Operand,
        right: Operand,
        moments: [String; 2],
        comparison: Comparison,
    },
    Pivot(Operand, String, Vec<(String, Datum)>),
    Unpivot {
        input: Operand,
        key: String,
        value: String,
        labels: Vec<(String, Datum)>,
    },
    Unnest {
        input: Operand,
        list: String,
        index: String,
    },
}

/// A member of `per`.
#[derive(Clone, Debug)]
pub enum Group {
    Table(usize),
    Attribute(String),
}

#[derive(Clone, Debug)]
pub struct Window {
    pub per: Vec<Group>,
    /// Without one, the order is the key.
    pub order: Option<Vec<Sort>>,
    /// The first and the last row, counted from the present one.
    pub frame: [Option<i64>; 2],
}

/// One value of a variable, or of any expression, for each row of a target.
#[derive(Clone, Debug)]
pub struct Lookup {
    pub subject: Operand,
    pub column: String,
    pub via: Option<String>,
}

/// A side of a comparison of two variables.
#[derive(Clone, Debug)]
pub enum Side {
    Own(String),
    Lookup(Lookup),
}

/// A run or a chain, in an ordered search.
#[derive(Clone, Debug)]
pub struct Collection {
    pub name: &'static str,
    /// The one variable that it serves, unless it serves all.
    pub only: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Sort {
    /// `None` is the primary key.
    pub name: Option<String>,
    pub descending: bool,
}

#[derive(Clone, Debug)]
pub enum Item {
    All,
    Keep(String),
    Exclude(String),
    Rename { new: String, old: String },
    Copy { new: String, old: String },
    Compute(String, Term),
}

#[derive(Clone, Debug)]
pub enum Condition {
    Always(bool),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Sql(Term),
    Matches(Operand),
    Column {
        name: String,
        total_order: bool,
        test: Test,
    },
    /// Under `&` only.
    Key(Vec<(String, Datum)>),
    /// Under `&` only.
    Batch(Vec<(String, Type)>, Vec<Row>),
    /// Under `where` only.
    Variable(Comparing),
    /// Under `where` only.
    Variables {
        comparison: Comparison,
        sides: [Side; 2],
        allow_missing: bool,
    },
    /// Under `where` only.
    Dimension(Term),
    /// Under `where` only. It may name the relations of the table, if there is one.
    Object(Option<usize>, Object),
}

/// `subject[column] test`, where `subject` is a variable or any expression.
#[derive(Clone, Debug)]
pub struct Comparing {
    pub subject: Operand,
    pub column: String,
    pub test: Test,
    pub via: Option<String>,
    pub allow_missing: bool,
}

#[derive(Clone, Debug)]
pub enum Test {
    Compare(Comparison, Datum),
    CompareColumn(Comparison, String),
    In(Vec<Datum>),
    /// Object filters only.
    NotIn(Vec<Datum>),
    /// Object filters only.
    Like {
        pattern: Vec<Piece>,
        ignore_case: bool,
    },
    /// Not in object filters.
    Regex {
        pattern: Vec<Piece>,
        whole: bool,
        ignore_case: bool,
        invert: bool,
    },
}

/// A piece of a pattern, which can be spelt for `LIKE` or as a regular expression.
#[derive(Clone, Copy, Debug)]
pub enum Piece {
    Char(char),
    AnyOne,
    AnyRun,
}

/// An object filter: all of its members hold.
pub type Object = Vec<Member>;

#[derive(Clone, Debug)]
pub enum Member {
    Attribute(String, Test),
    /// A test of what a JSON attribute holds under a key.
    Json(String, &'static str, Test),
    And(Vec<Object>),
    Or(Vec<Object>),
    Not(Vec<Object>),
    /// Along the table's foreign key of this number.
    Parent(usize, Object),
    Children {
        table: usize,
        foreign_key: usize,
        none: bool,
        filter: Object,
    },
    /// The rows at the other end of a link table.
    Linked {
        link: usize,
        foreign_key: usize,
        none: bool,
        filter: Object,
    },
}

/// The content of a SQL string or a dimension expression.
#[derive(Clone, Debug)]
pub enum Term {
    Attribute(String),
    /// `level.attribute`, in a dimension expression.
    Level(usize, String),
    Literal(Datum),
    Arithmetic(char, Box<[Term; 2]>),
    Compare(Comparison, Box<[Term; 2]>),
    IsNull(Box<Term>),
    In(Box<Term>, Vec<Datum>),
    /// `IN (first..last:stride)`, in a dimension expression.
    InRange(Box<Term>, [i128; 3]),
    Like(Box<Term>, Vec<Piece>),
    Not(Box<Term>),
    And(Box<[Term; 2]>),
    Or(Box<[Term; 2]>),
    Coalesce(Box<[Term; 2]>),
    If(Box<[Term; 3]>),
    /// `CASE WHEN a THEN b END`.
    When(Box<[Term; 2]>),
    Length(Box<Term>),
    Call(&'static Function, Vec<Term>),
    /// A unit of time, as an argument.
    Word(&'static str),
    CountRows,
    Aggregate(Box<Aggregate>),
    Window(Box<WindowFunction>),
    /// The name of an earlier item of the same call, and its formula.
    Earlier(String, Box<Term>),
}

#[derive(Clone, Debug)]
pub enum WindowFunction {
    RowNumber,
    Rank,
    DenseRank,
    PercentRank,
    Ntile(usize),
    Lag(Term, usize, Option<Term>),
    Lead(Term, usize, Option<Term>),
    FirstValue(Term),
    LastValue(Term),
}

impl WindowFunction {
    pub const NAMES: [&str; 9] = [
        "RowNumber",
        "Rank",
        "DenseRank",
        "PercentRank",
        "Ntile",
        "Lag",
        "Lead",
        "FirstValue",
        "LastValue",
    ];
}

#[derive(Clone, Debug)]
pub struct Aggregate {
    pub reduction: Reduction,
    pub args: Vec<Term>,
    pub is_distinct: bool,
    pub filter: Option<Term>,
    /// An attribute to sort the rows by, and whether it is descending.
    pub order: Option<(String, bool)>,
}

impl Aggregate {
    pub fn plain(reduction: Reduction, arg: Term) -> Term {
        let (args, is_distinct) = (vec![arg], false);
        Term::Aggregate(Self { reduction, args, is_distinct, filter: None, order: None }.into())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    Count,
    Min,
    Max,
    Sum,
    Avg,
    BoolAnd,
    BoolOr,
    GroupConcat,
    /// With the separator `; `.
    StringAgg,
    List,
    ArgMax,
    ArgMin,
    VarPop,
    VarSamp,
    StddevPop,
    StddevSamp,
    Median,
    UpperDecile,
    Corr,
    CovarPop,
    CovarSamp,
    RegrSlope,
    RegrIntercept,
    RegrR2,
}

impl Reduction {
    /// How many of [`Self::ALL`] come first, which have exact results.
    pub const EXACT: usize = 12;

    pub const ALL: [Self; 24] = {
        use Reduction::*;
        [
            Count,
            Min,
            Max,
            Sum,
            Avg,
            BoolAnd,
            BoolOr,
            GroupConcat,
            StringAgg,
            List,
            ArgMax,
            ArgMin,
            VarPop,
            VarSamp,
            StddevPop,
            StddevSamp,
            Median,
            UpperDecile,
            Corr,
            CovarPop,
            CovarSamp,
            RegrSlope,
            RegrIntercept,
            RegrR2,
        ]
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Comparison {
    pub const ALL: [Self; 6] = [Self::Eq, Self::Ne, Self::Lt, Self::Le, Self::Gt, Self::Ge];

    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Eq => order.is_eq(),
            Self::Ne => order.is_ne(),
            Self::Lt => order.is_lt(),
            Self::Le => order.is_le(),
            Self::Gt => order.is_gt(),
            Self::Ge => order.is_ge(),
        }
    }
}
