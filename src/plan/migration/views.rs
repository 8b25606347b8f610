//! Has views follow the renames of a migration, and checks them afterwards.

use super::respell::Respeller;
use crate::error::{Error, ErrorKind, Result};
use crate::plan::algebra::Planner;
use crate::plan::views::{check_view, check_views};
use crate::schema::{Revision, Schema, View};

/// Respells the views of `revision`, except in `new` those that have been given another query.
pub(crate) fn carry_views(revision: &mut Revision) -> Result<()> {
    let (old, respeller) = (revision.old.without_recipes(), Respeller::new(revision));
    let (mut renamed, mut new) = (revision.renamed.clone(), revision.new.clone());
    for view in used_first(&old).into_iter().filter(|_| !revision.renaming.is_empty()) {
        let Ok(plan) = Planner::new(&old).view(view) else { continue };
        let name = revision.renaming.relation(&view.name);
        let replan = |text: &str| {
            Planner::new(&renamed).view(&View { name: name.clone(), text: text.to_owned() })
        };
        let is_kept = new.view(name).is_some_and(|it| it.text == view.text);
        match respeller.respell(&view.text, &plan, replan, |_| false) {
            Some((text, _)) => {
                renamed = renamed.with_view_text(name, &text)?;
                if is_kept {
                    new = new.with_view_text(name, &text)?;
                }
            }
            None if is_kept => {
                let message = format!("the view '{name}' cannot follow the rename by itself");
                return Err(Error::new(ErrorKind::Definition, message)
                    .about(&**name)
                    .with_hint("define it in the schema, with the new names"));
            }
            // What uses the view can then follow the query that it has been given.
            None => {
                renamed = renamed.with_view_text(name, new.view(name).map_or("", View::text))?
            }
        }
    }
    check_views(&renamed, &new)?;
    (revision.renamed, revision.new) = (renamed, new);
    Ok(())
}

/// The views of `schema`, each after those that it uses. One that cannot be planned is left out.
fn used_first(schema: &Schema) -> Vec<&View> {
    let mut waiting: Vec<_> = schema
        .views()
        .filter_map(|view| Some((view, check_view(view, schema).ok()?.relations)))
        .collect();
    let mut ordered = Vec::new();
    while let Some(next) = waiting
        .iter()
        .position(|(_, uses)| waiting.iter().all(|(other, _)| !uses.contains(&other.name)))
    {
        ordered.push(waiting.remove(next).0);
    }
    ordered
}
