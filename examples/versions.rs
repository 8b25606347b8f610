//! A correction never overwrites: it is a new version, and the old one can still be read.
//!
//! `cargo run --example versions`

use relata::prelude::*;

tables!(Subject, Age);

const SCHEMA: &str = "
    @manual Subject
    subject : int32

    @variable Age
    -> Subject
    ---
    value : int32
";

fn main() -> relata::Result<()> {
    let db = Database::open(":memory:")?;
    db.declare(SCHEMA)?;
    db.insert(Subject, [key! {subject: 1}, key! {subject: 2}])?;
    db.save(Age, [key! {subject: 1, value: 34}, key! {subject: 2, value: 16}])?;

    // Two digits were swapped. The correction is saved in a run of its own.
    db.save_with(Age, [key! {subject: 2, value: 61}], &WriteOptions::new().run("checked"))?;

    for (title, query) in [
        ("The latest versions", Age),
        ("Every version", Age.versions()),
        ("As first entered", Age.collections(["default"])),
    ] {
        println!("{title}: {query}\n{}\n", (&query & Top::all()).fetch(&db)?);
    }
    Ok(())
}
