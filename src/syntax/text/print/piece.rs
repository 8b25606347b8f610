//! Text that knows when it needs brackets. It grows at its end, so a long chain costs linear time.

#[derive(Clone)]
pub(super) struct Piece {
    pub(super) text: String,
    /// Brackets around its innermost part.
    pub(super) depth: usize,
    pub(super) sort: Sort,
    form: Form,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Query,
    /// What Python would let `&`, `|` and `~` combine.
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
        Self { text: text.into(), depth: 0, sort: Sort::Other, form: Form::Atom }
    }

    pub(super) fn of_sort(self, sort: Sort) -> Self {
        Self { sort, ..self }
    }

    pub(super) fn call(function: &str, arguments: impl IntoIterator<Item = Self>) -> Self {
        Self::atom(function).enclosing(['(', ')'], arguments)
    }

    pub(super) fn list(members: impl IntoIterator<Item = Self>) -> Self {
        Self::atom("").enclosing(['[', ']'], members)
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

    /// Unlike operators always get brackets, so that nobody need recall their precedence.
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
