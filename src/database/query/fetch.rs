//! The ways of running an expression.

use serde::de::DeserializeOwned;

use crate::database::connection::session::Session;
use crate::database::{Source, Stream};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Attrs, Expr};
use crate::plan::{Plan, Query};
use crate::rows::Rows;
use crate::typed::Attr;
use crate::value::Key;

impl Session {
    /// Plans a query that is about to run, and heeds its warnings.
    pub(in crate::database) fn plan(&mut self, expr: &Expr) -> Result<Query> {
        let query = Query::new(expr, &self.schema_for(expr)?)?;
        self.warnings.apply(&query.warnings).map(|()| query)
    }
}

impl Expr {
    /// Runs the query and returns all its rows. Only a `Top` gives them an order.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// let rows = (Bird & "mass > 15").fetch(&db)?;
    /// assert_eq!(rows.len(), 1);
    /// assert_eq!(rows.column::<f64>("mass")?, [17.0]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the expression does not suit the schema, a `where_` lacks data that it needs, or the
    /// engine fails, as on overflow. The other ways of running fail in the same cases.
    pub fn fetch(&self, source: &impl Source) -> Result<Rows> {
        source.as_source_ref().with_session(self, |session| {
            session.plan(self).and_then(|query| session.checked_rows(query))
        })
    }

    /// Fetches each row as a `T`: a struct or map by name, or a tuple by position.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// #[derive(serde::Deserialize)]
    /// struct Weighed {
    ///     bird: i32,
    ///     mass: Option<f64>,
    /// }
    ///
    /// let birds: Vec<Weighed> = (Bird & Top::all()).fetch_as(&db)?;
    /// assert_eq!((birds[2].bird, birds[2].mass), (3, None));
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`fetch`](Self::fetch), and if a row does not fit `T`.
    pub fn fetch_as<T: DeserializeOwned>(&self, source: &impl Source) -> Result<Vec<T>> {
        self.fetch(source)?.deserialize()
    }

    /// Fetches the only row.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// let bird = (Bird & key! {bird: 2}).fetch_one(&db)?;
    /// assert_eq!(bird.get("mass"), Some(&Value::from(17.0)));
    /// assert_eq!(Bird.fetch_one(&db).unwrap_err().kind(), relata::ErrorKind::RowCount);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`fetch`](Self::fetch), and [`ErrorKind::RowCount`] unless there is exactly one row.
    pub fn fetch_one(&self, source: &impl Source) -> Result<Key> {
        self.only(self.first_two(source)?.rows()?)
    }

    /// Fetches the only row as a `T`.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// let (bird, mass): (i32, f64) = (Bird & "mass > 15").fetch_one_as(&db)?;
    /// assert_eq!((bird, mass), (2, 17.0));
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`fetch_one`](Self::fetch_one), and if the row does not fit `T`.
    pub fn fetch_one_as<T: DeserializeOwned>(&self, source: &impl Source) -> Result<T> {
        self.only(self.first_two(source)?.deserialize()?)
    }

    /// Fetches the primary key of each row.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// assert_eq!((Bird & "mass > 15").keys(&db)?, [key! {bird: 2}]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`fetch`](Self::fetch).
    pub fn keys(&self, source: &impl Source) -> Result<Vec<Key>> {
        self.run(source, |session, plan| session.rows(&plan.keys()))?.keys()
    }

    /// Fetches one attribute of each row, and reads no other.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// let masses: Vec<Option<f64>> = (Bird & Top::all()).column(&db, "mass")?;
    /// assert_eq!(masses, [Some(14.5), Some(17.0), None]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`fetch`](Self::fetch), and if there is no such attribute or a value does not fit `T`.
    pub fn column<T: DeserializeOwned>(&self, source: &impl Source, name: &str) -> Result<Vec<T>> {
        let pick =
            |plan: &Plan| plan.heading().require(name).map(|position| plan.pick(&[position]));
        self.run(source, |session, plan| session.rows(&pick(plan)?))?.column(name)
    }

    /// The same as [`column`](Self::column) for a typed attribute, which also gives the type.
    ///
    /// # Errors
    ///
    /// As for `column`, and if the attribute of that name here is another table's.
    #[track_caller]
    pub fn column_of<T: DeserializeOwned>(
        &self,
        source: &impl Source,
        attribute: Attr<T>,
    ) -> Result<Vec<T>> {
        self.proj(Attrs::new().keep(attribute)).column(source, attribute.name())
    }

    /// Counts the rows.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// assert_eq!((Bird & "mass > 10").count(&db)?, 2);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`fetch`](Self::fetch).
    pub fn count(&self, source: &impl Source) -> Result<u64> {
        self.run(source, |session, plan| session.with_sql(&plan.counted(), Session::count))
    }

    /// Whether there is any row.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// assert!((Bird & "mass > 15").exists(&db)?);
    /// assert!(!(Bird & "mass > 20").exists(&db)?);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`fetch`](Self::fetch).
    pub fn exists(&self, source: &impl Source) -> Result<bool> {
        self.run(source, Session::has_rows)
    }

    /// Runs the query, and returns its rows a batch at a time, in bounded memory.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// let mut total = 0.0;
    /// for rows in (Bird & "mass IS NOT NULL").stream(&db)? {
    ///     total += rows?.column::<f64>("mass")?.iter().sum::<f64>();
    /// }
    /// assert_eq!(total, 31.5);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`fetch`](Self::fetch). A failure after the first batch is the stream's last item.
    pub fn stream(&self, source: &impl Source) -> Result<Stream> {
        let plan = |session: &mut Session| Ok((session.plan(self)?, session.schema.clone()));
        let (query, schema) = source.as_source_ref().with_session(self, plan)?;
        let (session, slot) = source.as_source_ref().take_session(self)?;
        Stream::start(query, schema, session, slot)
    }

    /// Describes the plan, with the primary key of each operator and the route of each `where_`. It
    /// runs nothing.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// let plan = Bird.where_(Age.gt(2)).explain(&db)?;
    /// assert!(plan.contains("Bird") && plan.contains("Age"));
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the expression does not suit the schema.
    pub fn explain(&self, source: &impl Source) -> Result<String> {
        let (source, schema) = (source.as_source_ref(), source.as_source_ref().schema());
        let rewriting = source.rewrites().then(|| source.syntax().quirks().grouping);
        Ok(Query::new(self, &schema)?.explain(&schema, rewriting))
    }

    pub(crate) fn run<T>(
        &self,
        source: &impl Source,
        work: impl FnOnce(&mut Session, &Plan) -> Result<T>,
    ) -> Result<T> {
        source.as_source_ref().with_session(self, |session| {
            let query = session.plan(self)?;
            session.checked(&query, |session| work(session, &query.plan))
        })
    }

    fn first_two(&self, source: &impl Source) -> Result<Rows> {
        self.run(source, |session, plan| session.rows(&plan.first(2)))
    }

    pub(crate) fn only<T>(&self, mut rows: Vec<T>) -> Result<T> {
        let found = match (rows.pop(), rows.is_empty()) {
            (Some(row), true) => return Ok(row),
            (Some(_), false) => "several",
            (None, _) => "none",
        };
        let message = format!("expected exactly one row, and found {found}");
        Err(Error::new(ErrorKind::RowCount, message).at(&self.node().place))
    }
}
