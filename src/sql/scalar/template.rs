//! Templates: SQL with a gap `{0}`, `{1}`, ... for each argument, and `{t}` for the result's type.
//!
//! A template is an atom, and puts no value of the user's into its own text but through a gap.

use super::{Binding, Dialect, Sql, Writer, binding, duckdb, postgres, spark};
use crate::error::Result;
use crate::plan::scalar::{Op, Scalar};
use crate::value::Type;

/// The longest argument that is written out again. A longer one is computed once and named, or
/// nested calls would double the text at each level.
const REPEATABLE_BYTES: usize = 200;

impl Writer<'_> {
    pub(super) fn fill(&mut self, template: &str, scalar: &Scalar) -> Result<()> {
        let mut args = Vec::with_capacity(scalar.args().len());
        for (index, arg) in scalar.args().iter().enumerate() {
            let sets_type = arg.ty() == scalar.ty() || matches!(arg.ty(), Type::Decimal(..));
            args.push(self.apart(arg, index == 0 && sets_type)?);
        }
        args.extend(self.dialect.further_args(scalar)?.into_iter().map(atom));
        let ty = if template.contains("{t}") {
            self.dialect.type_name(scalar.ty())
        } else {
            String::new()
        };
        let is_costly = |(index, arg): (usize, &Sql)| {
            arg.text.len() > REPEATABLE_BYTES && repeats(template, index)
        };
        if !args.iter().enumerate().any(is_costly) {
            expand(&mut self.out, template, &args, &[("t", &ty)]);
            return Ok(());
        }
        let mut body = String::new();
        let names: Vec<Sql> = (0..args.len()).map(|index| self.dialect.bound_name(index)).collect();
        expand(&mut body, template, &names, &[("t", &ty)]);
        self.push(&[&self.dialect.bind(&args, &body)])
    }

    /// The SQL of `scalar`, by itself.
    pub(super) fn apart(&mut self, scalar: &Scalar, sets_type: bool) -> Result<Sql> {
        let start = self.out.len();
        self.operand(scalar, sets_type, Binding::Or)?;
        Ok(Sql { text: self.out.split_off(start), binding: binding(scalar) })
    }
}

impl Dialect {
    /// `body`, in which [`bound_name`](Self::bound_name) stands for each of `args`.
    fn bind(self, args: &[Sql], body: &str) -> String {
        match self {
            Self::DuckDb => duckdb::bind(args, body),
            Self::Postgres => postgres::bind(args, body),
            Self::Spark => spark::bind(args, body),
        }
    }

    fn bound_name(self, index: usize) -> Sql {
        atom(match self {
            Self::DuckDb => duckdb::bound_name(index),
            Self::Postgres | Self::Spark => format!("_bound.a{index}"),
        })
    }

    /// The atoms for a template's gaps after those of the arguments, such as a path in JSON.
    fn further_args(self, scalar: &Scalar) -> Result<Vec<String>> {
        Ok(match (self, scalar.op()) {
            (Self::DuckDb, Op::Json(read)) => vec![self.string(&duckdb::json_pointer(&read.path))],
            (Self::DuckDb, Op::Like { escape, .. }) => {
                let texts = [Some(super::like::token(*escape)), escape.map(String::from)];
                texts.iter().flatten().map(|text| self.string(text)).collect()
            }
            (Self::DuckDb, _) => Vec::new(),
            (Self::Postgres, _) => postgres::further_texts(scalar)?,
            (Self::Spark, _) => spark::further_texts(scalar)?,
        })
    }
}

fn atom(text: String) -> Sql {
    Sql { text, binding: Binding::Atom }
}

fn repeats(template: &str, index: usize) -> bool {
    template.matches(&format!("{{{index}}}")).count() > 1
}

/// `{*}` is all arguments with commas, and `{|}` all with `||`. `{#3}` stands for `{3}` itself,
/// as a pattern may need it. `named` fills the other gaps.
pub(super) fn expand(out: &mut String, template: &str, args: &[Sql], named: &[(&str, &str)]) {
    let mut rest = template;
    while let Some((before, after)) = rest.split_once('{')
        && let Some((gap, after)) = after.split_once('}')
    {
        out.push_str(before);
        let stands_alone = before.ends_with(['(']) || before.ends_with(", ");
        let stands_alone = stands_alone && after.starts_with([')', ',']);
        match gap.parse::<usize>() {
            Ok(index) => push(out, &args[index], stands_alone),
            Err(_) if gap == "*" || gap == "|" => {
                for (index, arg) in args.iter().enumerate() {
                    out.push_str(if index == 0 {
                        ""
                    } else if gap == "*" {
                        ", "
                    } else {
                        " || "
                    });
                    push(out, arg, gap == "*");
                }
            }
            Err(_) if gap.starts_with('#') => out.extend(["{", &gap[1..], "}"]),
            Err(_) => {
                out.extend(named.iter().filter(|(name, _)| *name == gap).map(|(_, text)| *text))
            }
        }
        rest = after;
    }
    out.push_str(rest);
}

fn push(out: &mut String, arg: &Sql, stands_alone: bool) {
    match stands_alone || arg.binding == Binding::Atom {
        true => out.push_str(&arg.text),
        false => out.extend(["(", &arg.text, ")"]),
    }
}
