//! Templates: SQL with a gap `{0}`, `{1}`, ... for each argument, and `{t}` for the result's type.
//!
//! A template is an atom, and puts no value of the user's into its own text but through a gap.

use super::{Precedence, Sql, Writer, precedence};
use crate::error::Result;
use crate::plan::scalar::Scalar;
use crate::value::Type;

/// The longest argument that is written out again. A longer one is computed once and named, or
/// nested calls would double the text at each level.
const MAX_REPEATED_BYTES: usize = 200;

impl Writer<'_> {
    /// Writes `template` with the arguments of `scalar` in its gaps.
    pub(super) fn fill(&mut self, template: &str, scalar: &Scalar) -> Result<()> {
        let mut args = Vec::with_capacity(scalar.args().len());
        for (index, arg) in scalar.args().iter().enumerate() {
            let sets_type = arg.ty() == scalar.ty() || matches!(arg.ty(), Type::Decimal(..));
            args.push(self.render(arg, index == 0 && sets_type)?);
        }
        args.extend(self.syntax.extra_args(scalar)?.into_iter().map(atom));
        let ty = if template.contains("{t}") {
            self.syntax.type_name(scalar.ty())
        } else {
            String::new()
        };
        let is_costly = |(index, arg): (usize, &Sql)| {
            arg.text.len() > MAX_REPEATED_BYTES && repeats(template, index)
        };
        if !args.iter().enumerate().any(is_costly) {
            expand(&mut self.out, template, &args, &[("t", &ty)]);
            return Ok(());
        }
        let mut body = String::new();
        let names: Vec<Sql> =
            (0..args.len()).map(|index| atom(self.syntax.bound_name(index))).collect();
        expand(&mut body, template, &names, &[("t", &ty)]);
        let args: Vec<&str> = args.iter().map(|arg| arg.text.as_str()).collect();
        self.push(&[&self.syntax.bind(&args, &body)])
    }

    /// Returns the SQL of `scalar` instead of appending it to the output.
    pub(super) fn render(&mut self, scalar: &Scalar, sets_type: bool) -> Result<Sql> {
        let start = self.out.len();
        self.operand(scalar, sets_type, Precedence::Or)?;
        Ok(Sql { text: self.out.split_off(start), precedence: precedence(scalar) })
    }
}

fn atom(text: String) -> Sql {
    Sql { text, precedence: Precedence::Atom }
}

fn repeats(template: &str, index: usize) -> bool {
    template.matches(&format!("{{{index}}}")).count() > 1
}

/// Appends `template` with its gaps filled. `{*}` is all arguments with commas, and `{|}` all with
/// `||`. `{#3}` stands for `{3}` itself, which a pattern may need. `named` fills the other gaps.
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
                let separator = if gap == "*" { ", " } else { " || " };
                for (index, arg) in args.iter().enumerate() {
                    out.push_str(if index == 0 { "" } else { separator });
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
    match stands_alone || arg.precedence == Precedence::Atom {
        true => out.push_str(&arg.text),
        false => out.extend(["(", &arg.text, ")"]),
    }
}
