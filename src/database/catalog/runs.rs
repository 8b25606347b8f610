//! The runs that versions are saved in, and named chains of them.

use crate::database::write::check_run_name;
use crate::database::{Database, Transaction, catalog};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::{Collection, Names, Schema};
use crate::value::Name;

/// A run that versions were saved in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    name: String,
    variables: Vec<String>,
}

impl Run {
    /// The name of the run.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The variables that were saved in the run, sorted.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.variables.iter().map(String::as_str)
    }
}

impl AsRef<str> for Run {
    fn as_ref(&self) -> &str {
        &self.name
    }
}

impl Database {
    /// The runs of these names: in the order listed, or sorted for a pattern and for
    /// [`Names::all`]. The chains are in the [`schema`](Self::schema).
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// db.save_with(Age, [key! {bird: 1, value: 3}], &WriteOptions::new().run("spring"))?;
    ///
    /// let runs = db.runs(relata::Names::all())?;
    /// assert_eq!(runs[0].name(), "spring");
    /// assert!(runs[0].variables().eq(["Age"]));
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a listed name is no run's, or the pattern is faulty.
    pub fn runs(&self, names: impl Into<Names>) -> Result<Vec<Run>> {
        let pairs = catalog::runs(&mut self.session()?)?;
        let runs = pairs.chunk_by(|one, next| one.0 == next.0).map(|pairs| Run {
            name: pairs[0].0.clone(),
            variables: pairs.iter().map(|(_, variable)| variable.clone()).collect(),
        });
        names.into().select("run", runs.collect())
    }

    /// Names an ordered search through runs and other chains, which then serves in
    /// `collections` wherever a run does. It replaces a chain of the same name.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// db.save_with(Age, [key! {bird: 1, value: 3}], &WriteOptions::new().run("checked"))?;
    /// let guesses = [key! {bird: 1, value: 5}, key! {bird: 2, value: 7}];
    /// db.save_with(Age, guesses, &WriteOptions::new().run("guessed"))?;
    ///
    /// db.define_chain("best", ["checked", "guessed"])?;
    /// let best = Age.collections(["best"]) & Top::all();
    /// assert_eq!(best.column::<i32>(&db, "value")?, [3, 7]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the name is a run's, one of `steps` names an unknown run, chain or variable, or chains
    /// form a cycle.
    pub fn define_chain(
        &self,
        name: &str,
        steps: impl IntoIterator<Item: Into<Collection>>,
    ) -> Result<()> {
        self.transaction(|transaction| transaction.define_chain(name, steps))
    }

    /// Removes a chain. Its runs stay.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # db.save(Age, [key! {bird: 1, value: 3}])?;
    /// db.define_chain("best", ["default"])?;
    /// db.drop_chain("best")?;
    /// assert!(db.schema().chain("best").is_none());
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no such chain, or a view or another chain uses it. A step that read through it
    /// is no obstacle: its results become stale.
    pub fn drop_chain(&self, name: &str) -> Result<()> {
        self.transaction(|transaction| transaction.drop_chain(name))
    }
}

impl Transaction {
    /// See [`Database::define_chain`].
    pub fn define_chain(
        &self,
        name: &str,
        steps: impl IntoIterator<Item: Into<Collection>>,
    ) -> Result<()> {
        check_run_name(name)?;
        let collections: Vec<Collection> = steps.into_iter().map(Into::into).collect();
        self.with_catalog(|session| {
            let mut runs: Vec<String> =
                catalog::runs(session)?.into_iter().map(|(run, _)| run).collect();
            runs.dedup();
            if name == crate::database::write::DEFAULT_RUN || runs.iter().any(|run| run == name) {
                let message = format!("'{name}' is a run, so it cannot name a chain");
                return Err(Error::new(ErrorKind::Definition, message).about(name));
            }
            let collections = collections
                .iter()
                .map(|collection| resolved(collection.clone(), &runs, &session.schema));
            let schema = session.schema.with_chain(name, collections.collect::<Result<_>>()?)?;
            session.change(|session| catalog::write_chain(session, schema, name))
        })
    }

    /// See [`Database::drop_chain`].
    pub fn drop_chain(&self, name: &str) -> Result<()> {
        self.with_catalog(|session| {
            let schema = session.schema.without_unused_chain(name)?;
            session.change(|session| catalog::write_chain(session, schema, name))
        })
    }
}

/// Checks `collection`, and gives its variables their full names, which no later declaration can
/// make ambiguous.
fn resolved(collection: Collection, runs: &[String], schema: &Schema) -> Result<Collection> {
    let known = || runs.iter().map(String::as_str).chain(schema.chains().map(|(name, _)| name));
    if !known().any(|name| name == &*collection.name) {
        return Err(Error::unknown("run", &collection.name, known()));
    }
    let full_name =
        |name: &Name| match schema.table(name)? {
            table if table.is_variable() => Ok(table.name.clone()),
            _ => Err(Error::new(ErrorKind::Operand, format!("'{name}' is not a variable"))
                .about(&**name)),
        };
    let variables =
        collection.variables.map(|names| names.iter().map(full_name).collect::<Result<_>>());
    Ok(Collection { name: collection.name, variables: variables.transpose()? })
}
