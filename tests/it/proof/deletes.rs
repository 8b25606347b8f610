//! No delete leaves an orphan or takes a bystander.

use relata::{Database, DeleteOptions, Expr, Removal, Transaction};

use super::agreement::is_refused_for;
use super::library::load;
use super::reference::delete::{delete, require_keys_to_apply};
use super::reference::query::{Operand, Query};
use super::reference::relation::Relation;
use super::reference::verdict::Verdict;
use super::reference::world::World;
use super::trial::{self, Finding, Tally, Trial, require};

const DELETES_PER_DATABASE: usize = 12;

#[test]
fn a_delete_takes_its_rows_and_their_dependents_and_nothing_else() {
    let tally = trial::run(4, |trial, tally| {
        let db = load::database(&trial.world).unwrap();
        for _ in 0..DELETES_PER_DATABASE {
            let (expr, rows) = restriction(trial);
            if let Err(fault) = check(trial, tally, &db, &expr, &rows) {
                trial.report(tally, &expr, &fault);
            }
            if let Ok(rows) = rows {
                trial.remember(expr, rows);
            }
        }
    });
    assert!(tally.count("deletes that cascade") * 10 >= tally.count("deletes"));
    assert!(tally.total("deletes refused") > 0);
}

/// Some rows of a table, perhaps chosen by rows that the delete itself will take.
///
/// It is always a sound query, but it may be one that a delete refuses.
pub(super) fn restriction(trial: &Trial) -> (Expr, Verdict<Relation>) {
    loop {
        let input = Operand(trial.dice.below(trial.world.tables.len()));
        let (author, rows) = (trial.author(), &trial.answers[input.0]);
        let is_where = trial.dice.percent(50);
        let condition = if is_where { author.filter(rows, 1) } else { author.condition(rows, 1) };
        let allowed = require_keys_to_apply(rows, &condition);
        let query = match is_where {
            true => Query::Where(input, condition),
            false => Query::Restrict { input, condition, by_name: false },
        };
        if let Ok(answer) = trial.reference().answer(&query) {
            return (trial.builder().expr(&query), allowed.map(|()| answer));
        }
    }
}

fn check(
    trial: &Trial,
    tally: &mut Tally,
    db: &Database,
    expr: &Expr,
    rows: &Verdict<Relation>,
) -> Finding {
    let with_masters = trial.dice.percent(50);
    let options =
        if with_masters { DeleteOptions::new().with_masters() } else { DeleteOptions::new() };
    // Dropping the transaction rolls it back, so that each delete meets the same world.
    let transaction = db.begin().unwrap();
    let preview = transaction.preview_delete(expr, &options).ok();
    let outcome = transaction.delete_with(expr, &options);
    require(preview.as_ref() == outcome.as_ref().ok(), || format!("the preview was {preview:?}"))?;
    tally.add("deletes");
    match (outcome, rows.clone().and_then(|rows| delete(&trial.world, &rows, with_masters))) {
        (Ok(removal), Ok(left)) => {
            tally.add(if removal.tables().len() > 1 {
                "deletes that cascade"
            } else {
                "deletes that do not"
            });
            holds(trial, &transaction, &left)?;
            counts_are_right(&removal, &trial.world, &left)
        }
        (Ok(removal), Err(why)) => Err(format!("it should be {why:?}, but took\n{removal}")),
        (Err(error), Ok(_)) => Err(format!("it failed: {error}")),
        (Err(error), Err(why)) => {
            tally.add(format!("deletes refused: {:?}", error.kind()));
            is_refused_for(&error, &why)?;
            holds(trial, &transaction, &trial.world)
        }
    }
}

/// Whether the database holds exactly `world`, the history of its variables included.
fn holds(trial: &Trial, transaction: &Transaction, world: &World) -> Finding {
    for (index, table) in world.tables.iter().enumerate() {
        let compare = |expr: Expr, expected: &Relation| {
            let finding = trial.compare(&expr.fetch(transaction).unwrap(), expected);
            finding.map_err(|fault| format!("afterwards, {expr} has {fault}"))
        };
        compare(Expr::table(&table.name), &table.content)?;
        if let Ok(versions) = world.versions(index) {
            compare(Expr::table(&table.name).versions(), &versions)?;
        }
    }
    Ok(())
}

fn counts_are_right(removal: &Removal, before: &World, after: &World) -> Finding {
    before.tables.iter().zip(&after.tables).try_for_each(|(before, after)| {
        let entry = removal.tables().iter().find(|entry| entry.table() == before.name);
        let gone = (before.content.rows.len() - after.content.rows.len()) as u64;
        let is_right = entry.map_or(0, |entry| entry.rows()) == gone;
        require(is_right, || format!("{} lost {gone} rows, but it says\n{removal}", before.name))
    })
}
