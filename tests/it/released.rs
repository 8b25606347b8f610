//! Programs that were written against the first release must work, unchanged, in every later one.
//!
//! The files in `tests/released` are never edited. If one of them fails, the code has to change.

#[rustfmt::skip]
#[path = "../released/caller.rs"]
mod caller;
#[rustfmt::skip]
#[path = "../released/program.rs"]
mod program;

use crate::support::empty_database;

/// The compiler checks each use. This checks that no line of the listing is left without one.
#[test]
fn the_caller_uses_every_item_of_the_released_api() {
    let (listing, caller) =
        (include_str!("../released/api.txt"), include_str!("../released/caller.rs"));
    let uses = caller.lines().filter(|line| line.starts_with("const _"));
    assert_eq!((listing.lines().count(), uses.count()), (748, 748));
}

#[test]
fn the_released_program_runs() {
    let folder = tempfile::tempdir().unwrap();
    program::run(&empty_database(), folder.path()).unwrap();
}

#[cfg(all(unix, feature = "cli"))]
#[test]
fn the_released_script_runs() {
    use std::path::Path;
    use std::{env, process};

    let folder = tempfile::tempdir().unwrap();
    let programs = Path::new(env!("CARGO_BIN_EXE_relata")).parent().unwrap().to_owned();
    let inherited = env::var_os("PATH").unwrap();
    let path = env::join_paths([programs].into_iter().chain(env::split_paths(&inherited)));
    let ran = process::Command::new("bash")
        .arg(crate::project::root().join("tests/released/script.sh"))
        .env("PATH", path.unwrap())
        .current_dir(folder.path())
        .output()
        .unwrap();
    assert!(
        ran.status.success(),
        "{}",
        String::from_utf8_lossy(&[ran.stdout, ran.stderr].concat())
    );
}
