//! The public API is a promise, so `tests/api.txt` lists it and no change goes unnoticed.
//!
//! The listing is read from the sources, since only nightly Rust can print a crate's API.

use std::collections::BTreeSet;
use std::{env, fs, mem};

use syn::{Attribute, Fields, ImplItem, Item, ItemImpl, ItemMacro, Type, UseTree, Visibility};

use crate::project::{files_under, root};

/// The attributes that a caller can depend on.
const PROMISING: [&str; 4] = ["derive", "non_exhaustive", "must_use", "cfg"];

#[test]
fn the_listing_is_up_to_date() {
    let (path, actual) = (root().join("tests/api.txt"), listing());
    if env::var_os("RELATA_ACCEPT_API").is_some() {
        let text: String = actual.iter().flat_map(|line| [line, "\n"]).collect();
        fs::write(&path, text).unwrap();
    }
    let listed = fs::read_to_string(path).unwrap().lines().map(str::to_owned).collect();
    let removed = BTreeSet::difference(&listed, &actual).map(|line| format!("- {line}\n"));
    let added = actual.difference(&listed).map(|line| format!("+ {line}\n"));
    let changes: String = removed.chain(added).collect();
    assert!(
        changes.is_empty(),
        "the public API has changed:\n{changes}A line that goes may break its users. \
         To accept all this, run\n    RELATA_ACCEPT_API=1 cargo test --test it api::"
    );
}

/// The listing cannot show these, and a private field can take them away.
#[test]
fn public_types_can_be_shared_between_threads() {
    use relata::*;

    fn sent<T: Send + 'static>() {}
    fn shared<T: Send + Sync + 'static>() {}
    macro_rules! shared {
        ($($subject:ty)*) => { $(shared::<$subject>();)* };
    }

    shared! {
        AggrOptions Attribute Attrs CancelToken Col Collection Comparand Cond Database Decimal
        DeleteOptions Diagram Error ExportOptions Expr Field Formula Heading ImportOptions
        ImportProgress ImportReport JoinOptions Key Lineage Names ObjectFilter OpenOptions
        ParseOptions Per Place Prepared Removal Removed RestrictOptions Rows Run Schema Step StepFailure
        StepInput StepReport Table TextPattern Top Transaction Type Value View Window WriteOptions
        WriteReport AttrName Fields SortTerm Warning
    }
    sent::<Stream>();
}

/// A line for each item, method, variant and trait implementation, after the name of its owner.
fn listing() -> BTreeSet<String> {
    let source = root().join("src");
    let read = |name| fs::read_to_string(source.join(name)).unwrap();
    let (mut exported, typed) = (reexports(&read("lib.rs")), reexports(&read("typed/mod.rs")));
    let mut lines = BTreeSet::new();
    lines.extend(exported.iter().map(|name| format!("crate: {name}")));
    lines.extend(typed.iter().map(|name| format!("typed: {name}")));
    exported.extend(typed.into_iter().chain(["Json", "table"].map(String::from)));
    lines.extend(reexports(&read("prelude.rs")).iter().map(|name| format!("prelude: {name}")));
    for path in files_under(&source).iter().filter(|path| !path.starts_with(source.join("bin"))) {
        let text = fs::read_to_string(path).unwrap();
        let parsed = syn::parse_file(&text);
        let items = parsed.unwrap_or_else(|error| panic!("{}: {error}", path.display())).items;
        let private = items.iter().filter_map(private_name).collect();
        let file = File { text: &text, exported: &exported - &private, private };
        lines.extend(items.into_iter().flat_map(|item| file.lines(item)));
    }
    lines
}

fn reexports(text: &str) -> BTreeSet<String> {
    fn names(tree: &UseTree) -> Vec<String> {
        match tree {
            UseTree::Path(path) => names(&path.tree),
            UseTree::Group(group) => group.items.iter().flat_map(names).collect(),
            UseTree::Name(name) => vec![name.ident.to_string()],
            UseTree::Glob(_) | UseTree::Rename(_) => panic!("re-export each item by its own name"),
        }
    }
    let items = syn::parse_file(text).unwrap().items;
    let lists = items.iter().map(|item| match item {
        Item::Use(item) if is_public(&item.vis) => names(&item.tree),
        Item::Mod(item) if is_public(&item.vis) && !is_hidden(&item.attrs) => {
            vec![item.ident.to_string()]
        }
        _ => Vec::new(),
    });
    lists.flatten().collect()
}

fn private_name(item: &Item) -> Option<String> {
    match item {
        Item::Struct(item) if !is_public(&item.vis) => Some(item.ident.to_string()),
        Item::Enum(item) if !is_public(&item.vis) => Some(item.ident.to_string()),
        Item::Trait(item) if !is_public(&item.vis) => Some(item.ident.to_string()),
        _ => None,
    }
}

struct File<'a> {
    text: &'a str,
    /// The types and traits that it keeps to the crate.
    private: BTreeSet<String>,
    /// Less their private namesakes.
    exported: BTreeSet<String>,
}

impl File<'_> {
    fn lines(&self, item: Item) -> Vec<String> {
        match item {
            Item::Impl(block) => self.implementation(block),
            Item::Macro(item) => self.macro_lines(&item),
            other => self.declaration(other),
        }
    }

    fn declaration(&self, mut item: Item) -> Vec<String> {
        let mut members = Vec::new();
        let (visibility, name, attributes) = match &mut item {
            Item::Fn(item) => {
                item.block.stmts.clear();
                (&item.vis, &item.sig.ident, &mut item.attrs)
            }
            Item::Struct(item) => {
                let is_open = item.fields.iter().any(|field| is_public(&field.vis));
                assert!(!(is_open && is_public(&item.vis)), "{} has a public field", item.ident);
                item.fields = Fields::Unit;
                (&item.vis, &item.ident, &mut item.attrs)
            }
            Item::Enum(item) => {
                members.extend(mem::take(&mut item.variants).into_iter().map(variant));
                (&item.vis, &item.ident, &mut item.attrs)
            }
            Item::Trait(item) => (&item.vis, &item.ident, &mut item.attrs),
            Item::Type(item) => (&item.vis, &item.ident, &mut item.attrs),
            Item::Const(item) => (&item.vis, &item.ident, &mut item.attrs),
            _ => return Vec::new(),
        };
        let name = name.to_string();
        if !is_public(visibility) || !self.exported.contains(&name) {
            return Vec::new();
        }
        keep_promising(attributes);
        members.push(spelt(item));
        members.iter().map(|member| format!("{name}: {member}")).collect()
    }

    fn implementation(&self, mut block: ItemImpl) -> Vec<String> {
        let members = mem::take(&mut block.items).into_iter();
        let Some(owner) = self.owner(&block) else { return Vec::new() };
        if block.trait_.is_none() {
            let members = members.filter_map(public_member);
            return members.map(|member| format!("{owner}: {member}")).collect();
        }
        keep_promising(&mut block.attrs);
        block.items.extend(members.filter(|member| matches!(member, ImplItem::Type(_))));
        vec![format!("{owner}: {}", spelt(Item::Impl(block)))]
    }

    /// The exported trait or type that `block` adds to.
    fn owner(&self, block: &ItemImpl) -> Option<String> {
        let segments = block.trait_.iter().flat_map(|(_, path, _)| &path.segments);
        let path: Vec<String> = segments.map(|segment| segment.ident.to_string()).collect();
        let subject = type_name(&block.self_ty);
        match &path[..] {
            _ if subject.as_ref().is_some_and(|name| self.private.contains(name)) => None,
            [name] if self.private.contains(name) => None,
            [name] if self.exported.contains(name) => Some(name.clone()),
            [module, name] if module == "sealed" => Some(name.clone()),
            _ => subject.filter(|name| self.exported.contains(name)),
        }
    }

    /// An exported macro by its name. Of any other, each call with the headers that it expands to.
    fn macro_lines(&self, item: &ItemMacro) -> Vec<String> {
        if let Some(name) = &item.ident {
            let is_exported = item.attrs.iter().any(|it| it.path().is_ident("macro_export"));
            return Vec::from_iter(is_exported.then(|| format!("crate: {name}!")));
        }
        let name = &item.mac.path.segments[0].ident;
        let Some((_, body)) = self.text.split_once(&format!("macro_rules! {name} {{")) else {
            return Vec::new();
        };
        let body = body.lines().take_while(|line| *line != "}").map(str::trim);
        let is_trait = |line: &str| line.starts_with("impl") && line.contains(" for ");
        let headers = body.filter(|line| is_trait(line) || line.starts_with("pub "));
        let arguments = item.mac.tokens.to_string();
        // A closure among the arguments is no part of a signature.
        let arguments = arguments.split(" , |").next().unwrap().replace(' ', "");
        let line = |header: &str| {
            let subject = header.split_once(" for ").unwrap_or_default().1;
            let likeliest = [subject, &arguments, header].into_iter();
            let mut words = likeliest.flat_map(|text| text.split(is_not_in_word));
            let owner = words.find(|word| self.exported.contains(*word))?;
            let header = header.trim_end_matches([' ', '{', '}']);
            Some(format!("{owner}: {name}!({}) {header}", arguments.replace(',', ", ")))
        };
        headers.filter_map(line).collect()
    }
}

fn public_member(mut member: ImplItem) -> Option<String> {
    match &mut member {
        ImplItem::Fn(method) if is_public(&method.vis) && !is_hidden(&method.attrs) => {
            keep_promising(&mut method.attrs);
            method.block.stmts.clear();
        }
        ImplItem::Const(constant) if is_public(&constant.vis) => constant.attrs.clear(),
        _ => return None,
    }
    let mut block: ItemImpl = syn::parse_str("impl Owner {}").unwrap();
    block.items.push(member);
    Some(inside_braces(Item::Impl(block)).replace("(mut self", "(self"))
}

/// What the documentation hides is not promised.
fn is_hidden(attributes: &[Attribute]) -> bool {
    let says_hidden = |it: &Attribute| it.parse_args::<syn::Ident>().is_ok_and(|it| it == "hidden");
    attributes.iter().any(|it| it.path().is_ident("doc") && says_hidden(it))
}

fn variant(mut variant: syn::Variant) -> String {
    keep_promising(&mut variant.attrs);
    let mut owner: syn::ItemEnum = syn::parse_str("enum Owner {}").unwrap();
    owner.variants.push(variant);
    format!("variant {}", inside_braces(Item::Enum(owner)))
}

fn inside_braces(item: Item) -> String {
    let text = spelt(item);
    let inside = text.split_once("{ ").unwrap().1.strip_suffix(" }").unwrap();
    inside.trim_end_matches(" {}").to_owned()
}

/// On one line, however long.
fn spelt(item: Item) -> String {
    let file = syn::File { shebang: None, attrs: Vec::new(), items: vec![item] };
    let text = prettyplease::unparse(&file).split_whitespace().collect::<Vec<_>>().join(" ");
    let joints = [("( ", "("), (", )", ")"), ("< ", "<"), (", >", ">"), (", }", " }")];
    let text = joints.iter().fold(text, |text, (broken, whole)| text.replace(broken, whole));
    text.trim_end_matches(" {}").trim_end_matches(';').to_owned()
}

fn keep_promising(attributes: &mut Vec<Attribute>) {
    attributes.retain(|attribute| PROMISING.iter().any(|name| attribute.path().is_ident(name)));
}

fn type_name(ty: &Type) -> Option<String> {
    match ty {
        Type::Path(ty) => Some(ty.path.segments.last()?.ident.to_string()),
        Type::Reference(reference) => type_name(&reference.elem),
        _ => None,
    }
}

fn is_public(visibility: &Visibility) -> bool {
    matches!(visibility, Visibility::Public(_))
}

fn is_not_in_word(character: char) -> bool {
    !character.is_alphanumeric() && character != '_'
}
