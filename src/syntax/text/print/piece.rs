//! A piece of printed text that tracks its precedence, to add brackets where they are needed. Text
//! is appended at its end, so a long chain takes linear time.

#[derive(Clone)]
pub(super) struct Piece {
    pub(super) text: String,
    /// How many brackets enclose its most deeply nested part.
    pub(super) depth: usize,
    pub(super) category: Category,
    form: Form,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Category {
    Query,
    /// A condition that `&`, `|` and `~` can combine in Python.
    Filter,
    Other,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Atom,
    Inverted,
    Infix(&'static str),
}

impl Piece {
    pub(super) fn atom(text: impl Into<String>) -> Self {
        Self { text: text.into(), depth: 0, category: Category::Other, form: Form::Atom }
    }

    pub(super) fn with_category(self, category: Category) -> Self {
        Self { category, ..self }
    }

    pub(super) fn call(function: &str, arguments: impl IntoIterator<Item = Self>) -> Self {
        Self::atom(function).enclosing(['(', ')'], arguments)
    }

    pub(super) fn list(members: impl IntoIterator<Item = Self>) -> Self {
        Self::atom("").enclosing(['[', ']'], members)
    }

    /// A list, or its member if it has just one.
    pub(super) fn one_or_list(members: Vec<Self>) -> Self {
        <[Self; 1]>::try_from(members).map_or_else(Self::list, |[only]| only)
    }

    pub(super) fn dict(entries: impl IntoIterator<Item = Self>) -> Self {
        Self::atom("").enclosing(['{', '}'], entries)
    }

    pub(super) fn after(mut self, prefix: &str) -> Self {
        self.text.insert_str(0, prefix);
        self
    }

    pub(super) fn method(self, name: &str, arguments: impl IntoIterator<Item = Self>) -> Self {
        let mut subject = self.bracketed_unless(&[]);
        subject.text.extend([".", name]);
        subject.enclosing(['(', ')'], arguments)
    }

    pub(super) fn index(self, column: Self) -> Self {
        self.bracketed_unless(&[]).enclosing(['[', ']'], [column])
    }

    pub(super) fn inverted(self) -> Self {
        let operand = self.bracketed_unless(&[Form::Inverted]).after("~");
        Self { form: Form::Inverted, depth: operand.depth + 1, ..operand }
    }

    /// Joins two pieces with `sign`. An operand with a different operator always gets brackets, so
    /// that the reader need not recall the precedence.
    pub(super) fn infix(self, sign: &'static str, right: Self) -> Self {
        let mut left = self.bracketed_unless(&[Form::Inverted, Form::Infix(sign)]);
        let right = right.bracketed_unless(&[Form::Inverted]);
        left.text.extend([" ", sign, " ", &right.text]);
        Self { form: Form::Infix(sign), depth: left.depth.max(right.depth), ..left }
    }

    fn bracketed_unless(self, bare: &[Form]) -> Self {
        if self.form == Form::Atom || bare.contains(&self.form) {
            return self;
        }
        Self::call("", [self])
    }

    fn enclosing(
        mut self,
        [open, close]: [char; 2],
        inside: impl IntoIterator<Item = Self>,
    ) -> Self {
        self.text.push(open);
        for (index, piece) in inside.into_iter().enumerate() {
            self.text.extend([if index == 0 { "" } else { ", " }, &piece.text]);
            self.depth = self.depth.max(piece.depth + 1);
        }
        self.text.push(close);
        self
    }
}
