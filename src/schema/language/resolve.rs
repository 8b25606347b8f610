//! Turns a draft into a table: inherits attributes along its references, and checks the rules.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Word;
use super::draft::{Draft, Entry, OwnAttribute, Reference, Renames};
use crate::error::{Error, Mistakes, Result, quoted_list};
use crate::limits;
use crate::schema::{
    Attribute, Column, DefaultValue, ForeignKey, Heading, Index, Lineage, Positions, Role, Table,
    Tier,
};
use crate::value::{Name, Type, Value};

/// What a reference leads to.
pub(crate) enum Parent<'a> {
    Table(&'a Table),
    /// The table that has the reference.
    Itself,
    /// A definition with a mistake, which has been reported.
    Faulty,
}

/// Builds the table of `draft`, or gives `None` if it or a table that it refers to has a mistake. A
/// mistake that may only be the consequence of another is not reported.
pub(crate) fn resolve<'a>(
    draft: &Draft,
    parent: impl Fn(&Word) -> Result<Parent<'a>>,
    mistakes: &mut Mistakes,
) -> Option<Table> {
    let mut builder = Builder::new(draft);
    let mut key: Vec<&Entry> = draft.key.iter().collect();
    if draft.tier.is_variable() {
        // The level comes before the parameters, in whatever order they were written.
        key.sort_by_key(|entry| !matches!(entry, Entry::Reference(_)));
    }
    builder.add_all(key, &parent, mistakes);
    builder.is_complete &= mistakes.check(builder.close_key()).is_some();
    builder.add_all(draft.secondary.iter().flatten(), &parent, mistakes);
    if builder.is_complete { builder.finish(mistakes) } else { None }
}

struct Builder<'a> {
    draft: &'a Draft,
    in_key: bool,
    /// Whether no entry has been left out for a mistake.
    is_complete: bool,
    attributes: Vec<Attribute>,
    columns: Vec<Column>,
    /// The positions of the attributes by lower-case name, since some engines ignore case.
    positions: FxHashMap<String, usize>,
    foreign_keys: Vec<ForeignKey>,
    /// An index may name attributes below it, so the names are looked up last.
    indexes: Vec<(Vec<Word>, bool)>,
}

impl<'a> Builder<'a> {
    fn new(draft: &'a Draft) -> Self {
        Self {
            draft,
            in_key: true,
            is_complete: draft.is_complete,
            attributes: Vec::new(),
            columns: Vec::new(),
            positions: FxHashMap::default(),
            foreign_keys: Vec::new(),
            indexes: Vec::new(),
        }
    }

    fn name(&self) -> &Name {
        &self.draft.name.text
    }

    fn add_all<'e, 'p>(
        &mut self,
        entries: impl IntoIterator<Item = &'e Entry>,
        parent: impl Fn(&Word) -> Result<Parent<'p>>,
        mistakes: &mut Mistakes,
    ) {
        for entry in entries {
            let is_added =
                !mistakes.is_full() && mistakes.check(self.add(entry, &parent)).is_some();
            self.is_complete &= is_added;
        }
    }

    fn add<'p>(
        &mut self,
        entry: &Entry,
        parent: impl Fn(&Word) -> Result<Parent<'p>>,
    ) -> Result<()> {
        match entry {
            Entry::Attribute(attribute) => self.add_own(attribute),
            Entry::Reference(reference) => {
                let names_all = matches!(reference.renames, Renames::Pairs(_));
                match parent(&reference.parent)? {
                    Parent::Table(table) if self.is_complete || names_all => {
                        self.add_reference(reference, Some(table))
                    }
                    Parent::Itself if self.is_complete => self.add_reference(reference, None),
                    // The meaning of this reference depends on an entry or a table that is missing.
                    _ => {
                        self.is_complete = false;
                        Ok(())
                    }
                }
            }
            Entry::Index { attributes, unique } => {
                self.indexes.push((attributes.clone(), *unique));
                Ok(())
            }
        }
    }

    fn add_own(&mut self, OwnAttribute { name, ty, column }: &OwnAttribute) -> Result<()> {
        let nullable = column.default == Some(DefaultValue::Value(Value::Null));
        if self.in_key && nullable {
            return Err(name.fault(format!("the key attribute '{}' cannot be null", name.text)));
        }
        if self.in_key {
            require_indexable(name, ty, "a primary key")?;
        }
        if column.default == Some(DefaultValue::AutoIncrement) {
            self.check_auto_increment(name)?;
        }
        let is_parameter = self.in_key && self.draft.tier.is_variable();
        let role = if is_parameter { Role::Parameter } else { Role::Plain };
        let attribute = Attribute { nullable, ..self.own(name.text.clone(), ty.clone(), role) };
        self.push(attribute, column.clone(), name).map(drop)
    }

    fn own(&self, name: Name, ty: Type, role: Role) -> Attribute {
        let lineage = Some(Lineage::new(self.name().clone(), name.clone(), role));
        Attribute { in_key: self.in_key, lineage, ..Attribute::new(name, ty) }
    }

    fn check_auto_increment(&self, name: &Word) -> Result<()> {
        let counts = |column: &Column| column.default == Some(DefaultValue::AutoIncrement);
        if self.draft.tier.is_variable() {
            Err(name.fault("a variable cannot have an auto_increment attribute"))
        } else if self.columns.iter().any(counts) {
            Err(name.fault("a table can have only one auto_increment attribute"))
        } else {
            Ok(())
        }
    }

    /// Appends an attribute, and returns its position. Faults point at `source`.
    fn push(&mut self, attribute: Attribute, column: Column, source: &Word) -> Result<usize> {
        let (name, table) = (&*attribute.name, self.name());
        let folded = name.to_lowercase();
        if self.draft.tier.is_variable() && Table::RESERVED.contains(&folded.as_str()) {
            let error = source.fault(format!("a variable cannot have an attribute '{name}'"));
            let hint = format!("variables keep {} for themselves", quoted_list(Table::RESERVED));
            return Err(error.about(name).with_hint(hint));
        }
        if let Some(&earlier) = self.positions.get(&folded) {
            let message = match self.attributes[earlier].name() {
                same if same == name => format!("'{table}' already has an attribute '{name}'"),
                twin => format!("the attributes '{twin}' and '{name}' differ only in case"),
            };
            return Err(source.fault(message).about(name));
        }
        let position = self.attributes.len();
        limits::ATTRIBUTES.check(position + 1).map_err(|error| error.at(&source.place))?;
        self.positions.insert(folded, position);
        self.attributes.push(attribute);
        self.columns.push(column);
        Ok(position)
    }

    fn position(&self, name: &str) -> Option<usize> {
        let position = *self.positions.get(&name.to_lowercase())?;
        (self.attributes[position].name() == name).then_some(position)
    }

    fn close_key(&mut self) -> Result<()> {
        let is_missing = self.is_complete && self.attributes.is_empty();
        if self.draft.tier == Tier::Tabular {
            self.attributes.push(self.own(Table::ROW.into(), Type::Int32, Role::Row));
            self.columns.push(Column::default());
        }
        self.in_key = false;
        if is_missing {
            let error = self.draft.name.fault(format!("'{}' has no primary key", self.name()));
            return Err(error.with_hint("put an attribute or a reference above the dashes"));
        }
        Ok(())
    }

    fn add_reference(&mut self, reference: &Reference, parent: Option<&Table>) -> Result<()> {
        let source = &reference.parent;
        self.check_reference(reference, parent)?;
        let (parent, attributes) = match parent {
            Some(parent) => (parent.name.clone(), parent.heading.attributes()),
            None => (self.name().clone(), self.attributes.as_slice()),
        };
        let key: Vec<Attribute> = attributes.iter().filter(|a| a.in_key).cloned().collect();
        let names = self.names_in_child(reference, attributes)?;
        let renamed = names.iter().zip(&key).any(|(name, theirs)| name.text != theirs.name);
        if !renamed && parent == *self.name() {
            return Err(self.bad_self_reference(source));
        }
        let inherited = names.iter().zip(key);
        let columns = inherited.map(|(name, theirs)| self.inherit(name, theirs, reference));
        let columns: Positions = columns.collect::<Result<_>>()?;
        if self.foreign_keys.iter().any(|other| other.parent == parent && other.columns == columns)
        {
            return Err(source.fault(format!("'{}' has this reference twice", self.name())));
        }
        if reference.unique {
            self.indexes.push((names, true));
        }
        let (in_key, nullable) = (self.in_key, reference.nullable);
        self.foreign_keys.push(ForeignKey { parent, columns, in_key, nullable, renamed });
        Ok(())
    }

    fn check_reference(&self, reference: &Reference, parent: Option<&Table>) -> Result<()> {
        let source = &reference.parent;
        if parent.is_none() && (self.in_key || !reference.nullable) {
            return Err(self.bad_self_reference(source));
        }
        if self.in_key && reference.nullable {
            return Err(source.fault("a reference in the primary key cannot be nullable"));
        }
        if parent.map_or(self.draft.tier, Table::tier) == Tier::Tabular {
            let error = source.fault(format!(
                "nothing can refer to the tabular variable '{}', whose rows each version replaces",
                source.text
            ));
            return Err(error.with_hint("refer to its level"));
        }
        Ok(())
    }

    fn bad_self_reference(&self, source: &Word) -> Error {
        let key = self.attributes.iter().rfind(|attribute| attribute.in_key);
        let (table, key) = (self.name(), key.map_or("id", Attribute::name));
        source
            .fault(format!("'{table}' can refer to itself only by a nullable, renamed reference"))
            .with_hint(format!(
                "below the dashes, write -> [nullable] {table}.proj(parent_{key}='{key}')"
            ))
    }

    /// The name that each key attribute among the parent's `attributes` gets in this table.
    fn names_in_child(&self, reference: &Reference, attributes: &[Attribute]) -> Result<Vec<Word>> {
        let (key, secondary) = attributes.split_at(attributes.partition_point(Attribute::is_key));
        let place = &reference.parent.place;
        let unchanged =
            |theirs: &Attribute| Word { text: theirs.name.clone(), place: place.clone() };
        let mut names: Vec<Word> = key.iter().map(unchanged).collect();
        let renames = match &reference.renames {
            Renames::Pairs(pairs) => renamed_positions(pairs, key, secondary, &reference.parent)?,
            Renames::NewOnly(new_names) => self.implied_positions(new_names, key, reference)?,
        };
        for (position, new) in renames {
            names[position] = new.clone();
        }
        let mut seen = FxHashSet::default();
        if let Some(name) = names.iter().find(|name| !seen.insert(&name.text)) {
            return Err(name.fault(format!("the reference brings '{}' twice", name.text)));
        }
        Ok(names)
    }

    /// Works out which key attributes `(new) -> Parent` renames: the parent's whole key, or else
    /// those of its attributes that this table does not have yet.
    fn implied_positions<'w>(
        &self,
        new_names: &'w [Word],
        key: &[Attribute],
        Reference { parent, .. }: &Reference,
    ) -> Result<Vec<(usize, &'w Word)>> {
        let is_renamed = |&position: &usize| {
            new_names.len() == key.len() || self.position(key[position].name()).is_none()
        };
        let positions: Vec<usize> = (0..key.len()).filter(is_renamed).collect();
        if positions.len() != new_names.len() {
            let (new, table) = (&new_names[0], &parent.text);
            let error = new.fault(format!("cannot tell what '{}' renames in '{table}'", new.text));
            let old = key.last().map_or("", Attribute::name);
            return Err(error.with_hint(format!("write -> {table}.proj({}='{old}')", new.text)));
        }
        Ok(positions.into_iter().zip(new_names).collect())
    }

    /// Adds the parent's attribute `theirs` as `name`, or shares the one that is already here.
    fn inherit(&mut self, name: &Word, theirs: Attribute, reference: &Reference) -> Result<usize> {
        let Some(position) = self.position(&name.text) else {
            let (in_key, nullable) = (self.in_key, reference.nullable);
            let attribute = Attribute { name: name.text.clone(), in_key, nullable, ..theirs };
            let default = nullable.then_some(DefaultValue::Value(Value::Null));
            return self.push(attribute, Column { default, ..Column::default() }, name);
        };
        if !self.attributes[position].is_homologous(&theirs) {
            return Err(clash(name, &self.attributes[position], &theirs, &reference.parent));
        }
        if !reference.nullable && self.attributes[position].nullable {
            self.attributes[position].nullable = false;
            self.columns[position].default = None;
        }
        Ok(position)
    }

    fn index(&self, names: &[Word], unique: bool) -> Result<Index> {
        let mut columns = Positions::new();
        for name in names {
            let position = self.position(&name.text).ok_or_else(|| {
                let known = self.attributes.iter().map(Attribute::name);
                Error::unknown("attribute", &name.text, known).at(&name.place)
            })?;
            if columns.contains(&position) {
                return Err(name.fault(format!("the index lists '{}' twice", name.text)));
            }
            if unique && self.draft.tier.is_variable() {
                return Err(name.fault("a variable cannot have a unique index"));
            }
            if unique {
                require_indexable(name, &self.attributes[position].ty, "a unique index")?;
            }
            columns.push(position);
        }
        Ok(Index { columns, unique })
    }

    fn finish(self, mistakes: &mut Mistakes) -> Option<Table> {
        let draft = self.draft;
        if draft.tier.is_variable() && self.attributes.iter().all(Attribute::is_key) {
            let error = draft.name.fault(format!("the variable '{}' holds nothing", self.name()));
            mistakes.add(error.with_hint("add dashes and an attribute such as 'value : float64'"));
            return None;
        }
        let indexes = self.indexes.iter().map(|(names, unique)| self.index(names, *unique));
        let mut indexes: Vec<Index> = indexes.filter_map(|index| mistakes.check(index)).collect();
        if indexes.len() < self.indexes.len() {
            return None;
        }
        // The order of indexes means nothing, so it must not make two definitions differ.
        indexes.sort_by(|a, b| (&a.columns, b.unique).cmp(&(&b.columns, a.unique)));
        indexes.dedup_by(|later, earlier| later.columns == earlier.columns);
        Some(Table {
            name: draft.name.text.clone(),
            tier: draft.tier,
            comment: draft.comment.clone(),
            heading: Heading::new(self.attributes),
            columns: self.columns,
            foreign_keys: self.foreign_keys,
            indexes,
            master: draft.master().map(Name::from),
            stored_as: None,
        })
    }
}

/// Each new name, with the position in the parent's key of the attribute that it renames.
fn renamed_positions<'w>(
    pairs: &'w [(Word, Word)],
    key: &[Attribute],
    secondary: &[Attribute],
    parent: &Word,
) -> Result<Vec<(usize, &'w Word)>> {
    let mut renames: Vec<(usize, &Word)> = Vec::new();
    for (new, old) in pairs {
        // As in DataJoint, a secondary attribute may be listed, but a reference brings only the key.
        if new.text == old.text && secondary.iter().any(|theirs| theirs.name == old.text) {
            continue;
        }
        let position = key.iter().position(|theirs| theirs.name == old.text).ok_or_else(|| {
            old.fault(format!("'{}' is not in the primary key of '{}'", old.text, parent.text))
                .with_hint(format!("its key is {}", quoted_list(key.iter().map(Attribute::name))))
        })?;
        if renames.iter().any(|&(earlier, _)| earlier == position) {
            return Err(old.fault(format!("'{}' is renamed twice", old.text)));
        }
        renames.push((position, new));
    }
    Ok(renames)
}

fn clash(name: &Word, ours: &Attribute, theirs: &Attribute, parent: &Word) -> Error {
    let origin = |attribute: &Attribute| match attribute.lineage() {
        Some(lineage) => lineage.to_string(),
        None => attribute.name.to_string(),
    };
    let (shared, table) = (&name.text, &parent.text);
    let prefix = parent.last_segment().to_lowercase();
    name.fault(format!(
        "the reference brings '{shared}' from {}, but the table already has one from {}",
        origin(theirs),
        origin(ours)
    ))
    .with_hint(format!("rename it: -> {table}.proj({prefix}_{shared}='{}')", theirs.name))
}

fn require_indexable(name: &Word, ty: &Type, index: &str) -> Result<()> {
    if matches!(ty, Type::Json | Type::List(_)) || ty.is_opaque() {
        return Err(name.fault(format!("'{}' is {ty}, which {index} cannot hold", name.text)));
    }
    Ok(())
}
