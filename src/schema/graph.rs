//! A set of tables and views, and the graph of the foreign keys between them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use petgraph::Direction::{self, Incoming, Outgoing};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashSet;

use super::directory::Directory;
use super::order::parents_first;
use super::{Collection, Defect, ForeignKey, Table, View, language};
use crate::error::{Error, ErrorKind, Result};
use crate::value::Name;

/// Tables, views and the foreign keys between them: all that a query is checked against.
///
/// It needs no database, never changes, and is cheap to clone. `Display` prints it in the schema
/// language.
///
/// ```
/// let schema = relata::Schema::parse(
///     "@manual Subject
///      subject : int32
///
///      @manual Session
///      -> Subject
///      session : varchar(8)",
/// )?;
/// let key: Vec<&str> = schema.table("Session")?.heading().primary_key().collect();
/// assert_eq!(key, ["subject", "session"]);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Schema {
    pub(super) contents: Arc<Contents>,
    pub(super) chains: Arc<BTreeMap<Name, Vec<Collection>>>,
    /// The recipes of pipeline steps, by the full name of the table that they filled.
    pub(super) recipes: Arc<BTreeMap<Name, Vec<super::RecipeEntry>>>,
    /// Another tool's tables that cannot be queried, by their full names.
    unusable: Arc<[(Name, Defect)]>,
    /// The storage format of the catalog that the schema was read from, or 0 if it has none.
    pub(crate) format: u32,
    /// How many migrations that catalog records. SQL that was written for another count may name
    /// the wrong columns.
    pub(crate) migrations: u32,
    /// The stores that the catalog records, by name.
    pub(crate) stores: Arc<BTreeMap<Name, super::stores::StoreEntry>>,
    /// The tables that lack hidden columns for their large values, or `None` if all do.
    pub(crate) undigested: Option<Arc<BTreeSet<Name>>>,
    /// For the tables whose watched files have just been looked at, the provenance entries whose
    /// files have changed. Each row has the entry's key and the time when it was computed.
    pub(crate) changed_files: Arc<BTreeMap<Name, arrow::array::RecordBatch>>,
}

#[derive(Default)]
pub(super) struct Contents {
    /// Tables are numbered parents first. An edge leads from a parent to a child, and holds the
    /// position of the foreign key in the child.
    graph: DiGraph<Arc<Table>, usize>,
    views: Vec<View>,
    /// The names of the tables, numbered as in the graph, and then the names of the views.
    pub(super) directory: Directory,
    attribute_names: FxHashSet<Name>,
}

/// What a name in a query stands for.
#[derive(Clone, Copy)]
pub(crate) enum Relation<'a> {
    Table(&'a Arc<Table>),
    View(&'a View),
}

impl Schema {
    /// Whether a result with this heading has the rows of tabular records, which `row` tells apart.
    #[doc(hidden)]
    pub fn is_tabular(&self, heading: &super::Heading) -> bool {
        let is_of_records = |row: &super::Attribute| {
            let table = row.lineage().and_then(|lineage| self.table(lineage.table()).ok());
            row.in_key && table.is_none_or(|table| table.tier == super::Tier::Tabular)
        };
        heading.attribute(Table::ROW).is_some_and(is_of_records)
    }

    /// Whether both schemas share the same tables, views and chains in memory, as clones do.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.contents, &other.contents) && Arc::ptr_eq(&self.chains, &other.chains)
    }

    /// Parses definitions without checking the queries of their views. A stored catalog needs this,
    /// since it must open whatever its views say. So does a file that describes only some of a
    /// database's columns.
    pub(crate) fn parse_with_unchecked_views(text: &str) -> Result<Self> {
        Self::default().declared(text)
    }

    /// The table of this full name, or of this bare name if only one has it.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// let schema = Schema::parse("@manual ephys.Probe \n probe : int32")?;
    /// assert_eq!(schema.table("Probe")?.name(), "ephys.Probe");
    /// assert!(schema.table("Shank").is_err());
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the name is unknown, ambiguous, or a view's.
    pub fn table(&self, name: &str) -> Result<&Table> {
        match self.resolve(name)? {
            Relation::Table(table) => Ok(table),
            Relation::View(_) => {
                let message = format!("'{name}' is a view, not a table");
                Err(Error::new(ErrorKind::Operand, message).about(name))
            }
        }
    }

    /// Every table, parents first and otherwise in the order of their declaration.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// let schema = Schema::parse("@manual Nest \n -> Bird \n @manual Bird \n bird : int32")?;
    /// assert_eq!(Vec::from_iter(schema.tables().map(|table| table.name())), ["Bird", "Nest"]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn tables(&self) -> impl DoubleEndedIterator<Item = &Table> + ExactSizeIterator {
        self.shared_tables().map(|table| &**table)
    }

    /// Every view, in the order of their declaration.
    pub fn views(&self) -> impl DoubleEndedIterator<Item = &View> + ExactSizeIterator {
        self.contents.views.iter()
    }

    /// Whether each row of the table `child` leads along foreign keys to at most one row of
    /// `parent`, so that `where` can filter the first by the second.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// let schema =
    ///     Schema::parse("@manual Bird \n bird : int32 \n @manual Song \n -> Bird \n song : int32")?;
    /// assert!(schema.determines("Song", "Bird")?);
    /// assert!(!schema.determines("Bird", "Song")?);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If either name is not a table's.
    pub fn determines(&self, child: &str, parent: &str) -> Result<bool> {
        let (child, parent) = (self.table(child)?, self.table(parent)?);
        let mut reached = self.ancestors(child).into_iter().map(|table| &**table).chain([child]);
        Ok(reached
            .any(|table| table.name == parent.name || table.heading.determines(&parent.heading)))
    }

    /// A schema of tables that were not declared in the schema language, in any order.
    pub(crate) fn from_tables(tables: Vec<Table>) -> Result<Self> {
        let mut directory = Directory::default();
        for table in &tables {
            directory.add_table(table)?;
        }
        let mut edges = Vec::new();
        for (child, table) in tables.iter().enumerate() {
            for parent in table.dependencies() {
                edges.push((directory.find(parent)?, child));
            }
        }
        let order = parents_first(tables.len(), &edges)
            .map_err(|cycle| cycle.error("foreign keys", |table| directory.name(table)))?;
        let tables: Vec<Arc<Table>> = tables.into_iter().map(Arc::new).collect();
        Self::default().with_contents(order.iter().map(|&table| tables[table].clone()), Vec::new())
    }

    /// This schema with its tables and views replaced. `tables` must have parents before their
    /// children.
    pub(super) fn with_contents(
        &self,
        tables: impl IntoIterator<Item = Arc<Table>>,
        views: Vec<View>,
    ) -> Result<Self> {
        let mut contents = Contents::default();
        for table in tables {
            let number = contents.directory.add_table(&table)?;
            if table.master.is_some() {
                contents.directory.mark_as_part(number);
            }
            let attributes = table.heading.attributes().iter();
            contents.attribute_names.extend(attributes.map(|attribute| attribute.name.clone()));
            let child = contents.graph.add_node(table.clone());
            for (position, key) in table.foreign_keys.iter().enumerate() {
                let parent = NodeIndex::new(contents.directory.find(&key.parent)?);
                contents.graph.add_edge(parent, child, position);
            }
        }
        for view in &views {
            contents.directory.add(&view.name)?;
        }
        contents.views = views;
        let mut recipes = Arc::clone(&self.recipes);
        let is_kept = |name: &Name| contents.graph.node_weights().any(|table| table.name == *name);
        if !recipes.keys().all(is_kept) {
            Arc::make_mut(&mut recipes).retain(|name, _| is_kept(name));
        }
        Ok(Self { contents: Arc::new(contents), recipes, ..self.clone() })
    }

    pub(super) fn shared_tables(
        &self,
    ) -> impl DoubleEndedIterator<Item = &Arc<Table>> + ExactSizeIterator {
        self.contents.graph.raw_nodes().iter().map(|node| &node.weight)
    }

    /// The table or view of this full name, or of this bare name if only one has it.
    pub(crate) fn resolve(&self, name: &str) -> Result<Relation<'_>> {
        if let Some((_, defect)) = self.unusable().find(|(full_name, _)| **full_name == *name) {
            return Err(defect.error(name));
        }
        self.contents.directory.find(name).map(|number| self.numbered(number)).map_err(|error| {
            let ending = format!(".{name}");
            match self.unusable().find(|(full_name, _)| full_name.ends_with(&ending)) {
                Some((name, defect)) if error.kind() == ErrorKind::UnknownName => {
                    defect.error(name)
                }
                _ => error,
            }
        })
    }

    /// Another tool's tables that cannot be queried, each with the reason.
    pub(crate) fn unusable(&self) -> impl Iterator<Item = &(Name, Defect)> {
        self.unusable.iter()
    }

    pub(crate) fn with_unusable(self, tables: impl Iterator<Item = (Name, Defect)>) -> Self {
        Self { unusable: tables.collect(), ..self }
    }

    /// Like [`resolve`](Self::resolve), for a name in the query of `view`. A name is ambiguous if
    /// it matches both a table outside any namespace and one in the view's own namespace.
    pub(crate) fn resolve_in_view(&self, view: &str, name: &str) -> Result<Relation<'_>> {
        let is_defined = |name: &str| self.contents.directory.exact(name).is_some();
        let beside = view.split_once('.').map(|(namespace, _)| format!("{namespace}.{name}"));
        match beside.filter(|beside| beside != view && is_defined(beside) && is_defined(name)) {
            Some(beside) => {
                let message = format!("the name '{name}' is ambiguous");
                let hint = format!("write '{beside}', or define the view outside the namespace");
                Err(Error::new(ErrorKind::Ambiguous, message).about(name).with_hint(hint))
            }
            None => self.resolve(name),
        }
    }

    /// The table or view that has this number in the directory.
    pub(super) fn numbered(&self, number: usize) -> Relation<'_> {
        let Contents { graph, views, .. } = &*self.contents;
        match graph.node_weight(NodeIndex::new(number)) {
            Some(table) => Relation::Table(table),
            None => Relation::View(&views[number - graph.node_count()]),
        }
    }

    /// Looks up a full name that came from this schema, such as a foreign key's parent. It panics
    /// on any other name.
    pub(crate) fn shared(&self, full_name: &str) -> &Arc<Table> {
        &self.contents.graph[self.node(full_name)]
    }

    fn node(&self, full_name: &str) -> NodeIndex {
        let number = self.contents.directory.exact(full_name);
        NodeIndex::new(number.expect("the name came from this schema"))
    }

    /// Every foreign key that leads to `table`, with the table that has it, parents first.
    pub(crate) fn children(
        &self,
        table: &Table,
    ) -> impl Iterator<Item = (&Arc<Table>, &ForeignKey)> + use<'_> {
        let graph = &self.contents.graph;
        let edges = graph.edges_directed(self.node(&table.name), Outgoing);
        let mut keys: Vec<_> = edges.map(|edge| (edge.target(), *edge.weight())).collect();
        keys.sort_unstable();
        keys.into_iter().map(move |(child, key)| (&graph[child], &graph[child].foreign_keys[key]))
    }

    /// The tables that `table` refers to, directly or through others, with parents first.
    pub(crate) fn ancestors(&self, table: &Table) -> Vec<&Arc<Table>> {
        self.reachable(table, Incoming, usize::MAX)
    }

    /// The other tables within `hops` foreign keys of `table` in one direction, parents first.
    pub(super) fn reachable(
        &self,
        table: &Table,
        direction: Direction,
        hops: usize,
    ) -> Vec<&Arc<Table>> {
        let (graph, start) = (&self.contents.graph, self.node(&table.name));
        let mut seen = FxHashSet::from_iter([start]);
        let mut frontier = vec![start];
        for _ in 0..hops {
            let next = frontier.iter().flat_map(|&node| graph.neighbors_directed(node, direction));
            frontier = next.filter(|&node| seen.insert(node)).collect();
            if frontier.is_empty() {
                break;
            }
        }
        let mut nodes: Vec<NodeIndex> = seen.into_iter().filter(|&node| node != start).collect();
        nodes.sort_unstable();
        nodes.into_iter().map(|node| &graph[node]).collect()
    }

    /// Whether any table has an attribute of this name.
    pub(crate) fn has_attribute(&self, name: &str) -> bool {
        self.contents.attribute_names.contains(name)
    }

    /// The canonical definition of a table whose parents are in this schema.
    pub(crate) fn definition(&self, table: &Table) -> String {
        language::definition(table, |parent| {
            if parent == table.name() { table } else { self.shared(parent) }
        })
    }

    /// The definition of a table or view in the schema language, with full names and comments.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// let schema =
    ///     Schema::parse("@manual Bird \n bird : int32 \n @manual Song \n -> Bird \n song : int32")?;
    /// assert_eq!(schema.describe("Song")?, "@manual Song\n-> Bird\nsong : int32\n");
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the name is unknown or ambiguous.
    pub fn describe(&self, name: &str) -> Result<String> {
        Ok(match self.resolve(name)? {
            Relation::Table(table) => self.definition(table),
            Relation::View(view) => view.to_string(),
        })
    }
}

impl fmt::Display for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tables = self.tables().map(|table| self.definition(table));
        let definitions: Vec<String> = tables.chain(self.views().map(View::to_string)).collect();
        f.write_str(&definitions.join("\n"))
    }
}

impl fmt::Debug for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.tables().map(Table::name).chain(self.views().map(View::name));
        f.debug_tuple("Schema").field(&names.collect::<Vec<_>>()).finish()
    }
}
