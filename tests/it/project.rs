//! Rules of the repository itself.

use std::fs;
use std::path::{Path, PathBuf};

/// Each may import only from those before it, and from others on its own line.
const LAYERS: [&[&str]; 9] = [
    &["error", "limits", "shared", "value"],
    &["schema"],
    &["expr"],
    &["syntax"],
    &["plan"],
    &["sql"],
    &["engine"],
    &["database"],
    &["files", "pipeline"],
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
