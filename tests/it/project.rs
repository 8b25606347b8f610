//! Rules of the repository itself.

use std::fs;
use std::path::{Path, PathBuf};

/// Each may import only from those before it, and from others on its own line.
const LAYERS: [&[&str]; 11] = [
    &["error", "limits", "shared", "value"],
    &["schema"],
    &["expr"],
    &["rows"],
    &["typed"],
    &["syntax"],
    &["plan"],
    &["sql"],
    &["engine"],
    &["database"],
    &["files", "generate", "pipeline"],
];

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn files_under(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files_under(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

fn layer(module: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&module))
}

#[test]
fn each_folder_imports_only_from_those_above_it() {
    let source = root().join("src");
    let mut faults = Vec::new();
    for file in files_under(&source) {
        let top = file.strip_prefix(&source).unwrap().iter().next().unwrap().to_str().unwrap();
        let own = match top.trim_end_matches(".rs") {
            "bin" | "lib" | "prelude" => continue,
            module => layer(module).unwrap_or_else(|| panic!("{module} is in no layer")),
        };
        let text = fs::read_to_string(&file).unwrap();
        let code = text
            .lines()
            .filter(|line| !line.trim_start().starts_with("//") && !line.contains("$crate"));
        for path in code.flat_map(|line| line.split("crate::").skip(1)) {
            let module = path.split(|letter: char| !letter.is_alphanumeric()).next().unwrap();
            if layer(module).is_none_or(|other| other > own) {
                faults.push(format!("{} imports crate::{module}", file.display()));
            }
        }
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn each_page_is_listed_and_its_snippets_are_tested() {
    let read = |name| fs::read_to_string(root().join(name)).unwrap();
    let (readme, library) = (read("README.md"), read("src/lib.rs"));
    for page in files_under(&root().join("docs")) {
        let name = page.file_name().unwrap().to_str().unwrap();
        assert!(readme.contains(&format!("(docs/{name})")), "the README does not link {name}");
        if fs::read_to_string(&page).unwrap().contains("```rust") {
            let entry = format!("\"docs/{}\"", name.trim_end_matches(".md"));
            assert!(library.contains(&entry), "src/lib.rs does not list {name}");
        }
    }
}

/// The numbers of the lines that rustdoc would hide in the Rust snippets of a page.
fn hidden_lines(page: &str) -> Vec<usize> {
    let (mut in_rust, mut hidden) = (false, Vec::new());
    for (line, number) in page.lines().map(str::trim).zip(1..) {
        if line.starts_with("```") {
            in_rust = line.starts_with("```rust");
        } else if in_rust && (line == "#" || line.starts_with("# ")) {
            hidden.push(number);
        }
    }
    hidden
}

/// Only rustdoc hides such lines, so a reader of the Markdown would see them and copy them.
#[test]
fn no_snippet_of_the_manual_has_a_hidden_line() {
    let sample = "# Title\n```rust,no_run\n# use a;\n#[derive(Debug)]\n  #\n```\n# Title";
    assert_eq!(hidden_lines(sample), [3, 5]);
    for page in files_under(&root().join("docs")).into_iter().chain([root().join("README.md")]) {
        let hidden = hidden_lines(&fs::read_to_string(&page).unwrap());
        assert!(hidden.is_empty(), "{} hides the lines {hidden:?}", page.display());
    }
}

#[test]
fn links_between_pages_lead_somewhere() {
    for page in files_under(&root().join("docs")).into_iter().chain([root().join("README.md")]) {
        let text = fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| target.ends_with(".md")) {
            assert!(page.with_file_name(target).exists(), "{} links {target}", page.display());
        }
    }
}
