//! The operators of an analysis: values from other rows, and other shapes of the same values.

use super::depth::check_depth;
use super::{AttrName, Attrs, Claims, Cond, Expr, Field, Fields, Item, Op, Window};
use crate::value::Key;

impl Expr {
    /// Every row, with an attribute for each of these variables or columns, named after it.
    ///
    /// Each is reached as [`where_`](Self::where_) would reach it, and is NULL where it has no row.
    /// One that could have several rows for a row of this expression is refused when it is checked.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Song, Pitch, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
    /// # db.declare("@variable Pitch\n-> Song\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # db.insert(Song, [(1, 1), (1, 2), (2, 1)].map(|(b, s)| key! {bird: b, song: s}))?;
    /// # db.save(Pitch, [(1, 1, 5), (1, 2, 8), (2, 1, 6)].map(|(b, s, v)| key! {bird: b, song: s, value: v}))?;
    /// // Bird 1 sang at the pitches 5 and 8, and bird 2 at 6.
    /// db.declare("@variable Age \n -> Bird \n --- \n value : int32")?;
    /// db.save(Age, [key! {bird: 1, value: 3}])?;
    /// let songs = Song.gather([Pitch, Age]) & key! {bird: 2};
    /// assert_eq!(songs.fetch_one(&db)?, key! {bird: 2, song: 1, Pitch: 6, Age: Value::Null});
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn gather(&self, fields: impl Into<Fields>) -> Self {
        let fields = fields.into().0.into_iter().map(|field| (None, field)).collect();
        Self::here(Op::Gather { input: self.clone(), fields })
    }

    /// [`gather`](Self::gather) under a name, which lets it take any expression with a `value`.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Song, Pitch, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
    /// # db.declare("@variable Pitch\n-> Song\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # db.insert(Song, [(1, 1), (1, 2), (2, 1)].map(|(b, s)| key! {bird: b, song: s}))?;
    /// # db.save(Pitch, [(1, 1, 5), (1, 2, 8), (2, 1, 6)].map(|(b, s, v)| key! {bird: b, song: s, value: v}))?;
    /// // Bird 1 sang at the pitches 5 and 8, and bird 2 at 6.
    /// let first = Pitch.gather_as("first", Pitch.at(key! {song: 1})) & Top::all();
    /// assert_eq!(first.column::<i32>(&db, "first")?, [5, 5, 6]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn gather_as(&self, name: impl AsRef<str>, field: impl Into<Field>) -> Self {
        let fields = vec![(Some(name.as_ref().into()), field.into())];
        Self::here(Op::Gather { input: self.clone(), fields })
    }

    /// Every row, with new attributes whose formulas can read the other rows of its group.
    ///
    /// A formula may call every aggregate, and `row_number`, `rank`, `dense_rank`, `percent_rank`,
    /// `ntile`, `lag`, `lead`, `first_value` and `last_value`. A restriction that comes after the
    /// window does not change what it saw.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Song, Pitch, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
    /// # db.declare("@variable Pitch\n-> Song\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # db.insert(Song, [(1, 1), (1, 2), (2, 1)].map(|(b, s)| key! {bird: b, song: s}))?;
    /// # db.save(Pitch, [(1, 1, 5), (1, 2, 8), (2, 1, 6)].map(|(b, s, v)| key! {bird: b, song: s, value: v}))?;
    /// // Bird 1 sang at the pitches 5 and 8, and bird 2 at 6.
    /// let rises = Pitch.window(Bird, attrs![rise = "value - lag(value)"]) & Top::all();
    /// assert_eq!(rises.column::<Option<i64>>(&db, "rise")?, [None, Some(3), None]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn window(&self, window: impl Into<Window>, attrs: impl Into<Attrs>) -> Self {
        let (window, Attrs { items, claims }) = (window.into(), attrs.into());
        let claims = claims.and(&window.claims).and(&window.per.claims);
        let items = window.per.check().and(items);
        match items.and_then(|items| items.into_iter().map(Item::into_window_formula).collect()) {
            Ok(formulas) => {
                Self::claiming(Op::Window { input: self.clone(), window, formulas }, claims)
            }
            Err(error) => self.restrict(Cond::invalid(error)),
        }
    }

    /// [`extend`](Self::extend), with the row of `other` that is nearest on one side.
    ///
    /// `condition` is `a >= b`, or the same with `>`, `<=` or `<`, where `a` is an attribute of this
    /// expression and `b` is in `other`'s key. This expression must hold the rest of that key.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Song, Microphone);
    /// # let db = Database::open(":memory:")?;
    /// db.declare("@manual Song \n song : int32 \n --- \n day : int32")?;
    /// db.declare("@manual Microphone \n since : int32 \n --- \n model : text")?;
    /// db.insert(Song, [key! {song: 1, day: 15}])?;
    /// db.insert(Microphone, [key! {since: 10, model: "A"}, key! {since: 20, model: "B"}])?;
    /// let recorded = Song.extend_asof(Microphone, "day >= since");
    /// assert_eq!(recorded.column::<String>(&db, "model")?, ["A"]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn extend_asof(&self, other: impl Into<Self>, condition: impl Into<String>) -> Self {
        let (left, right, condition) = (self.clone(), other.into(), condition.into());
        Self::here(Op::AsOf { left, right, condition, semantic_check: true })
    }

    /// The rows that have these values of key attributes, without those attributes.
    ///
    /// Its secondary attributes then describe another location, so a join no longer matches them
    /// with the attributes that they came from.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Song, Pitch, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
    /// # db.declare("@variable Pitch\n-> Song\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # db.insert(Song, [(1, 1), (1, 2), (2, 1)].map(|(b, s)| key! {bird: b, song: s}))?;
    /// # db.save(Pitch, [(1, 1, 5), (1, 2, 8), (2, 1, 6)].map(|(b, s, v)| key! {bird: b, song: s, value: v}))?;
    /// // Bird 1 sang at the pitches 5 and 8, and bird 2 at 6.
    /// let second = Pitch.at(key! {song: 2});
    /// assert_eq!(second.fetch_one(&db)?, key! {bird: 1, value: 8});
    /// assert_eq!(Song.where_(Pitch.gt(Pitch.at(key! {song: 1}))).count(&db)?, 1);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn at(&self, key: Key) -> Self {
        self.with_values(key, Claims::default(), |input, key| Op::At { input, key })
    }

    /// Turns some values of the key attribute `attribute` into attributes, each under its name in
    /// `names`. The key is the rest of this expression's.
    ///
    /// If this expression has several secondary attributes, the new ones are `name_attribute`.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird, Song, Pitch, Age);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n@manual Song\n-> Bird\nsong : int32")?;
    /// # db.declare("@variable Pitch\n-> Song\n---\nvalue : int32")?;
    /// # db.insert(Bird, [key! {bird: 1}, key! {bird: 2}])?;
    /// # db.insert(Song, [(1, 1), (1, 2), (2, 1)].map(|(b, s)| key! {bird: b, song: s}))?;
    /// # db.save(Pitch, [(1, 1, 5), (1, 2, 8), (2, 1, 6)].map(|(b, s, v)| key! {bird: b, song: s, value: v}))?;
    /// // Bird 1 sang at the pitches 5 and 8, and bird 2 at 6.
    /// let wide = Pitch.pivot("song", key! {first: 1, second: 2}) & key! {bird: 1};
    /// assert_eq!(wide.fetch_one(&db)?, key! {bird: 1, first: 5, second: 8});
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn pivot(&self, attribute: impl Into<AttrName>, names: Key) -> Self {
        let AttrName { name: attribute, claims } = attribute.into();
        self.with_values(names, claims, |input, names| Op::Pivot { input, attribute, names })
    }

    /// Makes a row of each attribute in `labels`, with its label in the new key attribute `key` and
    /// its content in `value`.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// db.declare("@manual Bird \n bird : int32 \n --- \n may : int32 \n june : int32")?;
    /// db.insert(Bird, [key! {bird: 1, may: 14, june: 16}])?;
    /// let long = Bird.unpivot("month", "mass", key! {may: 5, june: 6}) & Top::all();
    /// assert_eq!(long.fetch_as::<(i32, i64, i32)>(&db)?, [(1, 5, 14), (1, 6, 16)]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn unpivot(&self, key: impl AsRef<str>, value: impl AsRef<str>, labels: Key) -> Self {
        let (key, value) = (key.as_ref().into(), value.as_ref().into());
        self.with_values(labels, Claims::default(), |input, labels| Op::Unpivot {
            input,
            key,
            value,
            labels,
        })
    }

    /// Makes a row of each element of `list`. The new key attribute `index` counts them from 1.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Song);
    /// # let db = Database::open(":memory:")?;
    /// db.declare("@manual Song \n song : int32 \n --- \n pitch : int32[]")?;
    /// db.insert(Song, [key! {song: 1, pitch: vec![5, 8]}])?;
    /// let notes = Song.unnest("pitch", "note") & Top::all();
    /// assert_eq!(notes.fetch_as::<(i32, i64, i32)>(&db)?, [(1, 1, 5), (1, 2, 8)]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn unnest(&self, list: impl Into<AttrName>, index: impl AsRef<str>) -> Self {
        let (AttrName { name: list, claims }, index) = (list.into(), index.as_ref().into());
        Self::claiming(Op::Unnest { input: self.clone(), list, index }, claims)
    }

    #[track_caller]
    fn with_values(&self, key: Key, claims: Claims, op: impl FnOnce(Self, Key) -> Op) -> Self {
        match check_depth(key.values) {
            Ok(values) => {
                Self::claiming(op(self.clone(), Key { values, fetched: false, ..key }), claims)
            }
            Err(error) => self.restrict(Cond::invalid(error)),
        }
    }
}
