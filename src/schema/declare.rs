//! Adds definitions to a schema, and takes them away.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::directory::Directory;
use super::language::{self, Draft, DraftView, Parent, Script, Word};
use super::order::parents_first;
use super::{Relation, Schema, Table, View};
use crate::error::{Advice, Error, ErrorKind, Mistakes, Result};
use crate::value::{Key, Name};

/// Rows that a definition gives to its lookup. In each, the key comes first.
pub(crate) struct LookupRows {
    pub(crate) table: Arc<Table>,
    pub(crate) rows: Vec<Key>,
}

impl Schema {
    /// This schema with the definitions in `text` added. A definition that it already has changes
    /// nothing, whatever its comments say; one that differs is refused with the difference.
    pub(crate) fn declared(&self, text: &str) -> Result<Self> {
        let mut mistakes = Mistakes::default();
        let mut script = language::read(text, &mut mistakes)?;
        let mut declaration = Declaration::new(self, &mut script, &mut mistakes);
        let drafts = declaration.in_order(&script.tables, &mut mistakes);
        for draft in drafts {
            declaration.add_table(draft, &mut mistakes);
        }
        let mut views: Vec<View> = self.views().cloned().collect();
        for draft in script.views {
            views.extend(mistakes.check(self.new_view(draft)).flatten());
        }
        mistakes.sorted_by_place().into_result()?;
        self.with_contents(declaration.order.iter().map(|n| declaration.tables[n].clone()), views)
    }

    /// The full names of the tables that `text` defines.
    pub(crate) fn tables_defined_in(text: &str) -> Result<Vec<Name>> {
        let mut mistakes = Mistakes::default();
        let script = language::read(text, &mut mistakes)?;
        mistakes.into_result()?;
        Ok(script.tables.into_iter().map(|draft| draft.name.text).collect())
    }

    /// The rows that stand in the definitions of `text`, parents first. This schema must have those
    /// definitions.
    pub(crate) fn lookup_rows(&self, text: &str) -> Result<Vec<LookupRows>> {
        let script = language::read(text, &mut Mistakes::default())?;
        let drafts: FxHashMap<&Name, &Draft> =
            script.tables.iter().map(|draft| (&draft.name.text, draft)).collect();
        let lookups = self.shared_tables().filter_map(|table| {
            let draft = drafts.get(&table.name).filter(|draft| !draft.rows.is_empty())?;
            let rows = language::resolve_rows(&draft.rows, table);
            Some(rows.map(|rows| LookupRows { table: Arc::clone(table), rows }))
        });
        lookups.collect()
    }

    /// This schema with a secondary attribute appended to `table`. `line` is the attribute's
    /// definition.
    pub(crate) fn with_attribute(&self, table: &Table, line: &str) -> Result<Self> {
        let one_attribute = || {
            Error::new(ErrorKind::Definition, "expected one attribute, as in 'note = null : text'")
        };
        if line.trim().contains(['\n', '\r']) || line.trim().starts_with(['@', '-', '(']) {
            return Err(one_attribute());
        }
        let mut text = self.definition(table);
        if !text.lines().any(|line| line == "---") {
            text += "---\n";
        }
        let mut mistakes = Mistakes::default();
        let script = language::read(&(text + line.trim()), &mut mistakes)?;
        let parent = |name: &Word| match self.table(&name.text)? {
            parent if parent.name == table.name => Ok(Parent::Itself),
            parent => Ok(Parent::Table(parent)),
        };
        let wider =
            script.tables.first().and_then(|draft| language::resolve(draft, parent, &mut mistakes));
        mistakes.into_result()?;
        let wider = wider.filter(|wider| wider.heading.len() == table.heading.len() + 1);
        let wider = Arc::new(wider.ok_or_else(one_attribute)?);
        let tables =
            self.shared_tables().map(|old| if old.name == table.name { &wider } else { old });
        self.with_contents(tables.cloned(), self.views().cloned().collect())
    }

    /// The view to add, or `None` if the schema already has the same one.
    fn new_view(&self, DraftView { name, view }: DraftView) -> Result<Option<View>> {
        match self.contents.directory.exact(&name.text).map(|number| self.numbered(number)) {
            None => Ok(Some(view)),
            Some(Relation::View(old)) if *old == view => Ok(None),
            Some(Relation::View(old)) => {
                let lines = |view: &View| view.text.lines().map(str::to_owned).collect::<Vec<_>>();
                Err(different(&name, &lines(old), &lines(&view)))
            }
            Some(Relation::Table(_)) => {
                Err(name.fault(format!("'{}' is already declared as a table", name.text)))
            }
        }
    }

    /// This schema without some tables and views. No table that stays may depend on them.
    pub(crate) fn without(&self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let directory = &self.contents.directory;
        let full_name = |name: &str| directory.find(name).map(|number| directory.name(number));
        let gone: FxHashSet<&Name> =
            names.into_iter().map(|name| full_name(name.as_ref())).collect::<Result<_>>()?;
        let staying = || self.shared_tables().filter(|table| !gone.contains(&table.name));
        for table in staying() {
            if let Some(parent) = table.dependencies().find(|parent| gone.contains(parent)) {
                let message = format!("'{}' depends on '{parent}'", table.name);
                return Err(Error::new(ErrorKind::Integrity, message).about(&**parent));
            }
        }
        let views = self.views().filter(|view| !gone.contains(&view.name));
        self.with_contents(staying().cloned(), views.cloned().collect())
    }
}

/// The state of a schema while the definitions of a script are being added to it.
struct Declaration<'a> {
    before: &'a Schema,
    /// The names of the schema before the script, and all the names that the script defines.
    directory: Directory,
    /// The tables resolved so far, by full name.
    tables: FxHashMap<Name, Arc<Table>>,
    order: Vec<Name>,
    /// The last segments of the names whose definitions have a mistake. A reference to one of these
    /// is not reported as a further mistake.
    faulty: FxHashSet<Name>,
}

impl<'a> Declaration<'a> {
    /// Registers the names that `script` defines, and removes from it the definitions whose names
    /// are taken.
    fn new(before: &'a Schema, script: &mut Script, mistakes: &mut Mistakes) -> Self {
        let mut directory = before.contents.directory.clone();
        let mut faulty: FxHashSet<Name> = script.unread.drain(..).collect();
        let mut defined: FxHashMap<Name, Word> = FxHashMap::default();
        let mut add = |name: &Word, is_part: bool| {
            if let Some(other) = defined.insert(name.text.clone(), name.clone()) {
                let (text, line) = (&name.text, other.place.line());
                return Err(name.fault(format!("'{text}' is also defined on line {line}")));
            }
            if directory.exact(&name.text).is_none() {
                let number = directory.add(&name.text).map_err(|error| error.at(&name.place))?;
                if is_part {
                    directory.mark_as_part(number);
                }
            }
            Ok(())
        };
        let mut is_added = |name: &Word, is_part: bool| {
            let is_added = !mistakes.is_full() && mistakes.check(add(name, is_part)).is_some();
            faulty.extend((!is_added).then(|| name.last_segment().into()));
            is_added
        };
        script.tables.retain(|draft| is_added(&draft.name, draft.is_part()));
        script.views.retain(|draft| is_added(&draft.name, false));
        let tables = before.shared_tables().map(|table| (table.name.clone(), table.clone()));
        let order = before.tables().map(|table| table.name.clone()).collect();
        Self { before, directory, tables: tables.collect(), order, faulty }
    }

    /// The full name of what `draft` means by `parent`. Its own namespace is searched first.
    fn full_name(&self, draft: &Draft, parent: &Word) -> Result<&Name> {
        let beside = |namespace| self.directory.exact(&format!("{namespace}.{}", parent.text));
        let number = match draft.namespace.as_ref().and_then(beside) {
            Some(number) => number,
            None => self.directory.find(&parent.text).map_err(|error| error.at(&parent.place))?,
        };
        Ok(self.directory.name(number))
    }

    /// Sorts the drafts so that each follows those that it depends on. The result is empty if they
    /// form a cycle.
    fn in_order<'d>(&self, drafts: &'d [Draft], mistakes: &mut Mistakes) -> Vec<&'d Draft> {
        let positions: FxHashMap<&str, usize> =
            drafts.iter().enumerate().map(|(at, draft)| (&*draft.name.text, at)).collect();
        let mut edges = Vec::new();
        for (child, draft) in drafts.iter().enumerate() {
            let mut parents = Vec::from_iter(draft.master());
            for parent in draft.parents() {
                if !mistakes.is_full() {
                    match self.full_name(draft, parent) {
                        Ok(name) => parents.push(name),
                        Err(_) if self.faulty.contains(parent.last_segment()) => {}
                        Err(unknown) => mistakes.add(unknown),
                    }
                }
            }
            let parents = parents.into_iter().filter_map(|parent| positions.get(parent).copied());
            edges.extend(parents.filter(|&parent| parent != child).map(|parent| (parent, child)));
        }
        let order = parents_first(drafts.len(), &edges).map_err(|cycle| {
            let error = cycle.error("these references", |draft| &drafts[draft].name.text);
            error.at(&drafts[cycle.0[0]].name.place)
        });
        mistakes.check(order).into_iter().flatten().map(|position| &drafts[position]).collect()
    }

    fn add_table(&mut self, draft: &Draft, mistakes: &mut Mistakes) {
        if mistakes.is_full() {
            return;
        }
        let has_master = mistakes.check(self.check_master(draft)).is_some();
        let table = language::resolve(draft, |parent| self.parent(draft, parent), mistakes);
        let table = table.filter(|_| has_master);
        if table.and_then(|table| mistakes.check(self.add_resolved(draft, table))).is_none() {
            self.faulty.insert(draft.name.last_segment().into());
        }
    }

    fn add_resolved(&mut self, draft: &Draft, table: Table) -> Result<()> {
        language::resolve_rows(&draft.rows, &table)?;
        if let Some(old) = self.tables.get(&table.name) {
            let lines = |table| language::significant_lines(table, |parent| &self.tables[parent]);
            let (old, new) = (lines(old), lines(&table));
            return if old == new { Ok(()) } else { Err(different(&draft.name, &old, &new)) };
        }
        if self.before.contents.directory.exact(&table.name).is_some() {
            return Err(draft
                .name
                .fault(format!("'{}' is already declared as a view", table.name)));
        }
        self.order.push(table.name.clone());
        self.tables.insert(table.name.clone(), Arc::new(table));
        Ok(())
    }

    fn parent(&self, draft: &Draft, parent: &Word) -> Result<Parent<'_>> {
        // `in_order` has reported the names that cannot be found.
        let Ok(name) = self.full_name(draft, parent) else { return Ok(Parent::Faulty) };
        match self.tables.get(name) {
            _ if *name == draft.name.text => Ok(Parent::Itself),
            Some(table) => Ok(Parent::Table(table)),
            None if self.faulty.contains(parent.last_segment()) => Ok(Parent::Faulty),
            None => Err(parent.fault(format!("'{name}' is a view, and a reference needs a table"))),
        }
    }

    fn check_master(&self, draft: &Draft) -> Result<()> {
        let Some(master) = draft.master() else {
            return Ok(());
        };
        match self.tables.get(master) {
            Some(table) if table.is_variable() || table.master.is_some() => {
                let tier = table.tier;
                Err(draft.name.fault(format!("'{master}' is a @{tier}, which cannot have parts")))
            }
            Some(_) => Ok(()),
            None if master.rsplit('.').next().is_some_and(|last| self.faulty.contains(last)) => {
                Ok(())
            }
            None => {
                let known = self.order.iter().filter(|name| self.tables[*name].master.is_none());
                Err(Error::unknown("master table", master, known).at(&draft.name.place))
            }
        }
    }
}

/// The error for a definition that differs from the declared one. It lists the lines that only one
/// of the two has.
fn different(name: &Word, old: &[String], new: &[String]) -> Error {
    let only = |sign: char, lines: &[String], others: &[String]| -> String {
        let others: FxHashSet<&String> = others.iter().collect();
        let lines = lines.iter().filter(|line| !others.contains(line));
        lines.map(|line| format!("\n{sign} {line}")).collect()
    };
    let mut difference = only('-', old, new) + &only('+', new, old);
    if difference.is_empty() {
        // Both have the same lines in different orders, so both are shown in full.
        difference = only('-', old, &[]) + &only('+', new, &[]);
    }
    name.fault(format!("'{}' is already declared differently:{difference}", name.text)).with_hint(
        Advice::new(|caller| {
            let signs =
                "lines with '-' are as declared, and lines with '+' are from this definition";
            format!("{signs}; to make that change, use {}", caller.migrating())
        }),
    )
}
