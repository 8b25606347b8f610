//! Generated modules, and the typed tables and attributes in them.

mod compiling;
mod lab;
mod queries;

use std::fs;

use relata::Schema;

use crate::project::root;

#[test]
fn the_modules_that_are_checked_in_are_up_to_date() {
    for name in ["tests/it/typed/lab", "examples/gait/gait", "examples/tutorial/walks"] {
        let path = root().join(name);
        let schema = Schema::parse(&fs::read_to_string(path.with_extension("rel")).unwrap());
        let module = schema.unwrap().to_rust().unwrap();
        let is_current = fs::read_to_string(path.with_extension("rs")).unwrap() == module;
        assert!(is_current, "run: relata generate {name}.rel -o {name}.rs");
    }
}

#[test]
fn the_tutorial_shows_the_example_that_is_run() {
    let read = |name| fs::read_to_string(root().join(name)).unwrap();
    assert!(read("docs/tutorial.md").contains(&read("examples/tutorial/main.rs")));
}

#[test]
fn the_page_on_rust_quotes_the_example_that_is_run() {
    let read = |name| fs::read_to_string(root().join(name)).unwrap();
    let (page, example) = (read("docs/rust.md"), read("examples/gait/main.rs"));
    let snippet = page.split_once("```rust,ignore\n").unwrap().1.split_once("    ...").unwrap().0;
    assert_eq!(snippet.lines().find(|line| !example.contains(line)), None);
}
