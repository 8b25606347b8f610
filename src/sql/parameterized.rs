//! The text of a prepared query, with gaps for the values of its placeholders.

use super::Syntax;
use crate::value::{Type, Value};

/// The character that delimits a gap. No name, literal or raw SQL can hold it, so nothing that a
/// user wrote can pass for a gap.
const MARK: char = '\0';

/// How the placeholder `index` is printed until [`Parameterized::new`] reads it.
pub(super) fn gap(index: usize) -> String {
    format!("{MARK}{index}{MARK}")
}

/// The text of a query, to be run with a value for each placeholder of its plan.
pub(crate) struct Parameterized {
    syntax: Syntax,
    /// The text between the gaps. There is one more piece than there are gaps.
    pieces: Vec<String>,
    /// Which of `arguments` fills each gap.
    gaps: Vec<usize>,
    /// The index and type of each placeholder that was printed. Some may not have been, and engines
    /// refuse an argument that the query does not use.
    arguments: Vec<(usize, Type)>,
    numbered: String,
}

impl Parameterized {
    /// `types` are those of the placeholders in the plan that `text` was printed from.
    pub(crate) fn new(text: &str, types: &[&Type], syntax: Syntax) -> Self {
        let pieces = text.split(MARK).step_by(2).map(str::to_owned).collect();
        let mut arguments: Vec<(usize, Type)> = Vec::new();
        let indexes = text.split(MARK).skip(1).step_by(2).filter_map(|index| index.parse().ok());
        let argument = |index: usize| {
            arguments.iter().position(|(known, _)| *known == index).unwrap_or_else(|| {
                arguments.push((index, types[index].clone()));
                arguments.len() - 1
            })
        };
        let gaps = indexes.map(argument).collect();
        let mut query = Self { syntax, pieces, gaps, arguments, numbered: String::new() };
        query.numbered = query.filled(|argument, (_, ty)| {
            format!("CAST(${} AS {})", argument + 1, syntax.type_name(ty))
        });
        query
    }

    /// The query with `$1`, `$2`, ... in the gaps.
    pub(crate) fn numbered(&self) -> &str {
        &self.numbered
    }

    /// The arguments for `$1`, `$2`, ..., picked from `values`, which has one for each placeholder.
    /// No argument is NULL or a list.
    pub(crate) fn arguments<'a>(&'a self, values: &'a [Value]) -> impl Iterator<Item = &'a Value> {
        self.arguments.iter().map(|(index, _)| &values[*index])
    }

    /// The query with `values` written into the gaps as literals.
    pub(crate) fn with_literals(&self, values: &[Value]) -> String {
        self.filled(|_, (index, ty)| self.syntax.literal(&values[*index], ty))
    }

    fn filled(&self, fill: impl Fn(usize, &(usize, Type)) -> String) -> String {
        let mut text = self.pieces[0].clone();
        for (&argument, piece) in self.gaps.iter().zip(&self.pieces[1..]) {
            text += &fill(argument, &self.arguments[argument]);
            text += piece;
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_placeholders_that_were_printed_are_numbered() {
        let text = format!("a = {0} AND b = '$1' AND c < {1} AND d = {0}", gap(2), gap(0));
        let types = [&Type::Int32, &Type::Bool, &Type::Text];
        let query = Parameterized::new(&text, &types, &crate::sql::duckdb::DuckDb);
        assert_eq!(
            query.numbered(),
            "a = CAST($1 AS VARCHAR) AND b = '$1' AND c < CAST($2 AS INTEGER) \
             AND d = CAST($1 AS VARCHAR)"
        );
        assert_eq!(
            query.with_literals(&[Value::from(-1), true.into(), "it's".into()]),
            "a = 'it''s' AND b = '$1' AND c < (-1) AND d = 'it''s'"
        );
    }
}
