//! Rules on what the files of the library may know of each other.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use syn::{Item, UseTree};

use crate::project::{files_under, root};

/// A module, or an item in one, by its path from the crate's root.
type Path = Vec<String>;

/// For each file, as a module, the paths that it imports and the name that it gives to each.
struct Imports(BTreeMap<Path, Vec<(Path, String)>>);

impl Imports {
    fn read() -> Self {
        let source = root().join("src");
        let files = files_under(&source).into_iter().map(|file| {
            let relative = file.strip_prefix(&source).unwrap().with_extension("");
            let mut module: Path =
                relative.iter().map(|part| part.to_str().unwrap().into()).collect();
            module.pop_if(|last| ["mod", "lib", "main"].contains(&last.as_str()));
            let mut imported = Vec::new();
            for item in syn::parse_file(&fs::read_to_string(file).unwrap()).unwrap().items {
                if let Item::Use(item) = item {
                    flatten(&item.tree, Vec::new(), &mut imported);
                }
            }
            (module, imported)
        });
        Self(files.collect())
    }

    /// The file that defines what `path` names in `module`, unless that is another crate's.
    fn definer(&self, module: &[String], path: &[String]) -> Option<Path> {
        let child = |module: &[String], name: &String| {
            Some([module, std::slice::from_ref(name)].concat()).filter(|it| self.0.contains_key(it))
        };
        let (mut at, rest) = match path[0].as_str() {
            "crate" if module.first().is_some_and(|top| top == "bin") => {
                (module[..2].to_vec(), &path[1..])
            }
            "crate" => (Vec::new(), &path[1..]),
            "self" => (module.to_vec(), &path[1..]),
            "super" => (module.to_vec(), path),
            _ => (child(module, &path[0])?, &path[1..]),
        };
        for (position, name) in rest.iter().enumerate() {
            if name == "super" {
                at.pop();
            } else if let Some(inner) = child(&at, name) {
                at = inner;
            } else {
                return match self.0[&at].iter().find(|(_, alias)| alias == name) {
                    Some((source, _)) => {
                        self.definer(&at, &[source, &rest[position + 1..]].concat())
                    }
                    None => Some(at),
                };
            }
        }
        Some(at)
    }

    /// The files that each file imports from, but for its ancestors and its descendants.
    fn graph(&self) -> BTreeMap<Path, BTreeSet<Path>> {
        let edges = self.0.iter().map(|(module, imported)| {
            let files = imported.iter().filter_map(|(path, _)| self.definer(module, path));
            let is_kin = |other: &Path| other.starts_with(module) || module.starts_with(other);
            (module.clone(), files.filter(|other| !is_kin(other)).collect())
        });
        edges.collect()
    }
}

fn flatten(tree: &UseTree, mut path: Path, imported: &mut Vec<(Path, String)>) {
    let (name, alias) = match tree {
        UseTree::Path(inner) => {
            path.push(inner.ident.to_string());
            return flatten(&inner.tree, path, imported);
        }
        UseTree::Group(group) => {
            return group.items.iter().for_each(|item| flatten(item, path.clone(), imported));
        }
        UseTree::Name(name) => (name.ident.to_string(), None),
        UseTree::Rename(rename) => (rename.ident.to_string(), Some(rename.rename.to_string())),
        UseTree::Glob(_) => return imported.push((path, "*".into())),
    };
    path.extend((name != "self").then_some(name));
    let alias = alias.unwrap_or_else(|| path.last().unwrap().clone());
    imported.push((path, alias));
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let graph = Imports::read().graph();
    let session = ["database", "connection", "session"].map(String::from).to_vec();
    assert!(graph[&session].contains(&["sql", "query_syntax"].map(String::from)[..]));

    let reaches_itself = |start: &&Path| {
        let (mut seen, mut pending) = (BTreeSet::new(), Vec::from_iter(&graph[*start]));
        while let Some(next) = pending.pop() {
            if seen.insert(next) {
                pending.extend(&graph[next]);
            }
        }
        seen.contains(start)
    };
    let in_circles: Vec<String> =
        graph.keys().filter(reaches_itself).map(|it| it.join("::")).collect();
    assert_eq!(in_circles, [""; 0]);
}

/// An engine names its own dialect, and everything else goes through the traits.
#[test]
fn only_the_list_of_engines_chooses_between_them() {
    let source = root().join("src");
    let mut naming = Vec::new();
    for file in files_under(&source) {
        let text = fs::read_to_string(&file).unwrap();
        let mut code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
        if code.any(|line| line.contains("Dialect::") || line.contains("impl Dialect {")) {
            naming.push(file.strip_prefix(&source).unwrap().to_owned());
        }
    }
    naming.sort();
    let expected =
        ["engine/duckdb/mod.rs", "engine/postgres/mod.rs", "engine/spark/mod.rs", "sql/dialect.rs"];
    assert_eq!(naming, expected.map(std::path::PathBuf::from));
}
