//! Semantic matching: decides which attributes two operands are matched on, by name and lineage.

use super::Planner;
use super::definitions::Extreme;
use crate::error::{Error, ErrorKind, Result, quoted_list};
use crate::plan::filter::level_name;
use crate::plan::scalar::comparable;
use crate::plan::{Pair, Pairs};
use crate::schema::{Attribute, Heading};

/// What becomes of the right operand's attributes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// They only restrict and are not in the result, so an unrelated namesake may be harmless.
    Restrict,
    Combine,
}

impl Planner<'_> {
    /// Pairs the namesakes of two headings.
    pub(super) fn match_up(
        &mut self,
        left: &Heading,
        right: &Heading,
        purpose: Purpose,
        semantic_check: bool,
    ) -> Result<Pairs> {
        let namesakes = left.names().enumerate().filter_map(|(position, name)| {
            right.position(name).map(|other| Pair::new(position, other))
        });
        let (mut pairs, unrelated): (Pairs, Pairs) = namesakes.partition(|pair| {
            !semantic_check || self.definitions.are_related(&left[pair.left], &right[pair.right])
        });

        let identified = holds_key(left, pairs.iter().map(|pair| pair.left))
            || holds_key(right, pairs.iter().map(|pair| pair.right));
        for pair in unrelated {
            let sides = [&left[pair.left], &right[pair.right]];
            if !(purpose == Purpose::Restrict && identified && self.is_incidental(sides)) {
                let hint = match purpose {
                    Purpose::Restrict => self.hint_of_top(sides),
                    Purpose::Combine if !left.determines(right) && !right.determines(left) => None,
                    Purpose::Combine => self
                        .hint_of_gather(sides, right.determines(left) && !left.determines(right)),
                };
                return Err(hint.into_iter().fold(clash(sides), Error::with_hint));
            }
        }
        for pair in &mut pairs {
            let sides = [&left[pair.left], &right[pair.right]];
            require_comparable(sides)?;
            pair.nulls_match = identified && sides.iter().all(|side| side.nullable && !side.in_key);
        }
        Ok(pairs)
    }

    /// Whether two unrelated namesakes cannot have been meant to match. A computed attribute was
    /// named by the user, so it may have been.
    fn is_incidental(&mut self, sides @ [left, right]: [&Attribute; 2]) -> bool {
        let has_given_name =
            |side: &&Attribute| side.lineage.is_some() || side.derivation.fixed_at.is_some();
        !left.in_key
            && !right.in_key
            && (sides.iter().all(has_given_name) || self.definitions.have_one_source(left, right))
    }

    /// A restriction by the greatest value of each group is meant to pick that group's best row.
    fn hint_of_top(&self, [left, right]: [&Attribute; 2]) -> Option<String> {
        let Extreme { is_greatest, per, .. } =
            self.definitions.as_extreme(right).filter(|extreme| extreme.of.is_homologous(left))?;
        let (end, direction) = if is_greatest { ("greatest", " DESC") } else { ("least", "") };
        let (name, per) = (&left.name, format!(", per=[{}]", quoted_list(&per)));
        let per = per.strip_suffix(", per=[]").unwrap_or(&per);
        Some(format!(
            "for the row with the {end} '{name}', restrict by Top(1, '{name}{direction}'{per})"
        ))
    }

    /// A join of two variables is meant to put them side by side.
    fn hint_of_gather(&self, sides: [&Attribute; 2], is_right_finer: bool) -> Option<String> {
        let [left, right] = sides.map(|side| {
            let table = self.schema.shared(side.lineage.as_ref()?.table());
            let is_plain = side.name() == "value" && side.derivation.fixed_at.is_none();
            (is_plain && table.is_variable()).then_some(table.name())
        });
        let (finer, coarser) = if is_right_finer { (right?, left?) } else { (left?, right?) };
        Some(format!(
            "put them side by side with {finer}.gather({coarser}), or {}",
            rename_hint(sides[1])
        ))
    }
}

/// Whether `matched` includes all of a key that is not empty.
fn holds_key(heading: &Heading, matched: impl Iterator<Item = usize>) -> bool {
    let held = matched.filter(|&position| heading[position].in_key).count();
    held > 0 && held == heading.key().count()
}

/// Lists the attributes of `other`'s key that `heading` lacks. If there are none, `heading`
/// determines `other`.
pub(super) fn undetermined<'a>(heading: &Heading, other: &'a Heading) -> Vec<&'a str> {
    other.primary_key().filter(|name| heading.position(name).is_none()).collect()
}

/// An error about the key attributes that an operand lacks.
pub(super) fn lacks_key(requirement: &str, missing: &[&str]) -> Error {
    let message = format!("{requirement}, and it lacks {}", quoted_list(missing));
    Error::new(ErrorKind::Operand, message).about(missing[0])
}

pub(super) fn clash([left, right]: [&Attribute; 2]) -> Error {
    let origin = |side: &Attribute| {
        let source =
            side.lineage.as_ref().map_or("is computed".to_owned(), |it| format!("comes from {it}"));
        let fixed = side.derivation.fixed_at.iter().flat_map(|values| values.iter());
        fixed.fold(source, |source, (name, value)| format!("{source} at {name} = {value}"))
    };
    let name = &left.name;
    let message = format!(
        "the operands have unrelated attributes named '{name}': on the left it {}, on the right it {}",
        origin(left),
        origin(right),
    );
    Error::new(ErrorKind::Namesake, message).about(&**name).with_hint(rename_hint(right))
}

fn rename_hint(Attribute { name, lineage, .. }: &Attribute) -> String {
    let prefix = level_name(lineage.as_ref().map_or("other", |lineage| lineage.table()));
    format!("rename the right one with .proj(..., {prefix}_{name}='{name}')")
}

fn require_comparable([left, right]: [&Attribute; 2]) -> Result<()> {
    if left.ty == right.ty || comparable(&left.ty, &right.ty) {
        return Ok(());
    }
    let message = format!(
        "cannot match on '{}': it is {} on the left and {} on the right",
        left.name, left.ty, right.ty
    );
    Err(Error::new(ErrorKind::Type, message).about(&*left.name))
}
