//! The operators of the algebra.

use std::ops::{Add, BitAnd, Mul, Sub};

use super::depth::check_depth;
use super::{AggrOptions, Attrs, Cond, Expr, JoinOptions, Op, RestrictOptions, Versions};
use crate::schema::Collection;
use crate::value::Value;

impl Expr {
    /// The rows that meet `cond`, which sees this expression's own attributes: `self & cond`.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
    /// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
    /// assert_eq!(Bird.restrict("mass > 10").column::<i32>(&db, "bird")?, [1]);
    /// assert_eq!((Bird & key! {name: "Bo"}).column::<i32>(&db, "bird")?, [2]);
    /// // `-` keeps exactly the rows that `&` leaves out, including those with NULL.
    /// assert_eq!((Bird - "mass > 10").column::<i32>(&db, "bird")?, [2]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn restrict(&self, cond: impl Into<Cond>) -> Self {
        self.restrict_with(cond, &RestrictOptions::new())
    }

    /// [`restrict`](Self::restrict), with options.
    #[track_caller]
    pub fn restrict_with(&self, cond: impl Into<Cond>, options: &RestrictOptions) -> Self {
        let semantic_check = !options.by_name;
        Self::here(Op::Restrict { input: self.clone(), cond: cond.into(), semantic_check })
    }

    /// The rows that pass `filter`, which may name variables and tables at this level or above.
    ///
    /// When it is checked or run, a variable is refused if it is finer than this expression, was
    /// never saved, or lacks some of its locations (see [`Cond::allow_missing`]).
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Song);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 1, song: 2}])?;
    /// # db.declare("@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # tables!(Age);
    /// db.save(Age, [key! {bird: 1, value: 3}, key! {bird: 2, value: 1}])?;
    /// assert_eq!(Song.where_(Age.gt(2)).count(&db)?, 2);
    /// assert_eq!(Song.where_("bird IN (2..9)").count(&db)?, 0);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn where_(&self, filter: impl Into<Cond>) -> Self {
        Self::here(Op::Where { input: self.clone(), filter: filter.into() })
    }

    /// The primary key, and the attributes that `attrs` keeps, renames or computes.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
    /// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
    /// let weights = Bird.proj(attrs![label = "name", twice = "2 * mass"]) & key! {bird: 1};
    /// assert_eq!(weights.fetch_one(&db)?, key! {bird: 1, label: "Ada", twice: 29.0});
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn proj(&self, attrs: impl Into<Attrs>) -> Self {
        let Attrs { items, claims } = attrs.into();
        match items {
            Ok(items) => Self::claiming(Op::Project { input: self.clone(), items }, claims),
            Err(error) => self.restrict(Cond::invalid(error)),
        }
    }

    /// Every pair of rows that agree on their namesakes: `self * other`.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Song);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 1, song: 2}])?;
    /// // Bird 1 has two songs, and bird 2 has none.
    /// assert_eq!(Bird.join(Song).column::<i32>(&db, "bird")?, [1, 1]);
    /// assert_eq!(Bird.join(Song), Bird * Song);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn join(&self, other: impl Into<Self>) -> Self {
        self.join_with(other, &JoinOptions::new())
    }

    /// [`join`](Self::join), with options.
    #[track_caller]
    pub fn join_with(&self, other: impl Into<Self>, options: &JoinOptions) -> Self {
        let (keep_left, semantic_check) = (options.left, !options.by_name);
        Self::here(Op::Join { left: self.clone(), right: other.into(), keep_left, semantic_check })
    }

    /// Every row, with the attributes of its match in `other`, or NULLs where it has none.
    ///
    /// This expression must hold all of `other`'s primary key.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// db.save(Age, [key! {bird: 1, value: 3}])?;
    /// let ages = Bird.extend(Age) & Top::all();
    /// assert_eq!(ages.column::<Option<i32>>(&db, "value")?, [Some(3), None]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn extend(&self, other: impl Into<Self>) -> Self {
        self.join_with(other, &JoinOptions::new().left())
    }

    /// Every row, with aggregates over the `rows` that match it.
    ///
    /// `rows` must hold all of this expression's primary key.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Song);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # db.insert(Song, [key! {bird: 1, song: 1}, key! {bird: 1, song: 2}])?;
    /// let songs = Bird.aggr(Song, attrs![n = "count(*)"]) & Top::all();
    /// assert_eq!(songs.fetch_as::<(i32, i64)>(&db)?, [(1, 2), (2, 0)]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn aggr(&self, rows: impl Into<Self>, attrs: impl Into<Attrs>) -> Self {
        self.aggr_with(rows, attrs, &AggrOptions::new())
    }

    /// [`aggr`](Self::aggr), with options.
    #[track_caller]
    pub fn aggr_with(
        &self,
        rows: impl Into<Self>,
        attrs: impl Into<Attrs>,
        options: &AggrOptions,
    ) -> Self {
        let (groups, rows) = (self.clone(), rows.into());
        let exclude_nonmatching = options.exclude_nonmatching;
        let Attrs { items, claims } = attrs.into();
        match items {
            Ok(items) => {
                Self::claiming(Op::Aggregate { groups, rows, items, exclude_nonmatching }, claims)
            }
            Err(error) => self.restrict(Cond::invalid(error)),
        }
    }

    /// Applies a function to this expression: `a.pipe(f).pipe(g)` is `g(f(a))`.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
    /// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
    /// let weighed = |birds: Expr| birds - col("mass").is_null();
    /// assert_eq!(Bird.pipe(weighed).column::<String>(&db, "name")?, ["Ada"]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn pipe<T>(&self, step: impl FnOnce(Self) -> T) -> T {
        step(self.clone())
    }

    /// Every version of a variable's records, with `version` in the key.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// db.save(Age, [key! {bird: 1, value: 3}])?;
    /// db.save(Age, [key! {bird: 1, value: 4}])?;
    /// assert_eq!(Age.column::<i32>(&db, "value")?, [4]);
    /// assert_eq!((Age.versions() & Top::all()).column::<i32>(&db, "value")?, [3, 4]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn versions(&self) -> Self {
        self.at_versions(Versions::All)
    }

    /// The records of a variable that have a version `number`, as they were then.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// db.save(Age, [key! {bird: 1, value: 3}, key! {bird: 2, value: 1}])?;
    /// db.save(Age, [key! {bird: 1, value: 4}])?;
    /// assert_eq!(Age.version(2).column::<i32>(&db, "bird")?, [1]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn version(&self, number: u32) -> Self {
        self.at_versions(Versions::Number(number))
    }

    /// A row for each version of a variable's records, with its run and when it was saved.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// db.save_with(Age, [key! {bird: 1, value: 3}], &WriteOptions::new().run("spring"))?;
    /// assert_eq!(Age.history().column::<String>(&db, "saved_in")?, ["spring"]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn history(&self) -> Self {
        self.at_versions(Versions::History)
    }

    /// Each record of a variable from the first of these runs or chains that has it.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// let run = |name| WriteOptions::new().run(name);
    /// db.save_with(Age, [key! {bird: 1, value: 3}], &run("checked"))?;
    /// db.save_with(Age, [key! {bird: 1, value: 9}, key! {bird: 2, value: 1}], &run("guessed"))?;
    /// let best = Age.collections(["checked", "guessed"]) & Top::all();
    /// assert_eq!(best.column::<i32>(&db, "value")?, [3, 1]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn collections(&self, search: impl IntoIterator<Item = impl Into<Collection>>) -> Self {
        self.at_versions(Versions::Search(search.into_iter().map(Into::into).collect()))
    }

    /// How a step computed each version of a variable's records, or each row of a populated table.
    ///
    /// Beside the key it has `step_name`, `step_version`, `constants`, `inputs` (their expressions),
    /// `input_versions` (the versions of the records that were read) and `computed_at`.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age, Months);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.declare("@variable Months\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}])?;
    /// db.save(Age, [key! {bird: 1, value: 3}])?;
    /// let step = Bird.for_each("months").input("age", Age).output(Months);
    /// step.run(&db, |at| Ok(12 * at.value::<i32>("age")?))?;
    /// assert_eq!(Months.provenance().column::<String>(&db, "step_name")?, ["months"]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn provenance(&self) -> Self {
        Self::here(Op::Provenance(self.clone()))
    }

    /// The keys of a table's computed records that are out of date: their inputs have changed or
    /// are stale themselves, or their step has since run there with another version or constants.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Age, Months);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@variable Age\n-> Bird\n---\nvalue : int32")?;
    /// # db.declare("@variable Months\n-> Bird\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}])?;
    /// db.save(Age, [key! {bird: 1, value: 3}])?;
    /// let step = Bird.for_each("months").input("age", Age).output(Months);
    /// step.run(&db, |at| Ok(12 * at.value::<i32>("age")?))?;
    /// assert_eq!(Months.stale().count(&db)?, 0);
    /// db.save(Age, [key! {bird: 1, value: 4}])?;
    /// assert_eq!(Months.stale().keys(&db)?, [key! {bird: 1}]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn stale(&self) -> Self {
        Self::here(Op::Stale(self.clone()))
    }

    /// The locations at which a step has failed to fill this table, or that were set aside.
    ///
    /// Beside the key it has `step_name`, `message`, `causes`, `host`, `failed_at` and `set_aside`,
    /// which is the reason. A success removes a failure.
    #[track_caller]
    pub fn failures(&self) -> Self {
        Self::here(Op::Failures(self.clone()))
    }

    /// The records that these records of a table were computed from, through every step.
    ///
    /// Beside the key of each traced record it has `source` (a table), `source_key` (JSON as text),
    /// `source_version`, `source_step` (which made the source) and `depth` (in steps, from 1).
    #[track_caller]
    pub fn trace(&self) -> Self {
        Self::here(Op::Trace(self.clone()))
    }

    /// Gives the parameter `:name` a value in every string of this expression.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nname : text\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, name: "Ada", mass: 14.5}, key! {bird: 2, name: "Bo"}])?;
    /// // Bird 1 is Ada, whose mass is 14.5. Bird 2 is Bo, whose mass is NULL.
    /// let named = Bird & "name = :wanted";
    /// assert_eq!(named.bind("wanted", "Bo").column::<i32>(&db, "bird")?, [2]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn bind(&self, name: impl AsRef<str>, value: impl Into<Value>) -> Self {
        let name = name.as_ref().into();
        match check_depth(value.into()) {
            Ok(value) => Self::here(Op::Bind { input: self.clone(), name, value }),
            Err(error) => self.restrict(Cond::invalid(error)),
        }
    }

    #[track_caller]
    fn at_versions(&self, which: Versions) -> Self {
        Self::here(Op::Versions { variable: self.clone(), which })
    }
}

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Self {
        expr.clone()
    }
}

macro_rules! operators {
    ($($left:ty),*) => {$(
        /// Restriction: the rows that meet the condition.
        impl<C: Into<Cond>> BitAnd<C> for $left {
            type Output = Expr;

            #[track_caller]
            fn bitand(self, cond: C) -> Expr {
                self.restrict(cond)
            }
        }

        /// Anti-restriction: exactly the rows that `&` leaves out.
        impl<C: Into<Cond>> Sub<C> for $left {
            type Output = Expr;

            #[track_caller]
            fn sub(self, cond: C) -> Expr {
                self.restrict(!cond.into())
            }
        }

        /// Join.
        impl<E: Into<Expr>> Mul<E> for $left {
            type Output = Expr;

            #[track_caller]
            fn mul(self, other: E) -> Expr {
                self.join(other)
            }
        }

        /// Union, of operands with one primary key and no secondary attribute in common.
        impl<E: Into<Expr>> Add<E> for $left {
            type Output = Expr;

            #[track_caller]
            fn add(self, other: E) -> Expr {
                Expr::here(Op::Union { left: self.into(), right: other.into() })
            }
        }
    )*};
}

operators!(Expr, &Expr);
