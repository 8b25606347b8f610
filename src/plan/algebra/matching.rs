//! Semantic matching: decides which attributes two operands are matched on, by name and lineage.

use crate::error::{Error, ErrorKind, Result, quoted_list};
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

/// Pairs the namesakes of two headings.
pub(super) fn match_up(
    left: &Heading,
    right: &Heading,
    purpose: Purpose,
    semantic_check: bool,
) -> Result<Pairs> {
    let namesakes = left.names().enumerate().filter_map(|(position, name)| {
        right.position(name).map(|other| Pair::new(position, other))
    });
    let (mut pairs, unrelated): (Pairs, Pairs) = namesakes
        .partition(|pair| !semantic_check || left[pair.left].is_homologous(&right[pair.right]));

    let identified = holds_key(left, pairs.iter().map(|pair| pair.left))
        || holds_key(right, pairs.iter().map(|pair| pair.right));
    for pair in unrelated {
        let sides = [&left[pair.left], &right[pair.right]];
        let incidental = sides.iter().all(|side| !side.in_key && side.lineage.is_some());
        if !(purpose == Purpose::Restrict && identified && incidental) {
            return Err(clash(sides));
        }
    }
    for pair in &mut pairs {
        let sides = [&left[pair.left], &right[pair.right]];
        require_comparable(sides)?;
        pair.nulls_match = identified && sides.iter().all(|side| side.nullable && !side.in_key);
    }
    Ok(pairs)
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
    let origin = |side: &Attribute| match &side.lineage {
        Some(lineage) => format!("comes from {lineage}"),
        None => "is computed".to_owned(),
    };
    let name = &left.name;
    let message = format!(
        "the operands have unrelated attributes named '{name}': on the left it {}, on the right it {}",
        origin(left),
        origin(right),
    );
    let table = right.lineage.as_ref().map_or("other", |lineage| lineage.table());
    let prefix = crate::plan::filter::level_name(table);
    Error::new(ErrorKind::Namesake, message)
        .about(&**name)
        .with_hint(format!("rename the right one with .proj(..., {prefix}_{name}='{name}')"))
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
