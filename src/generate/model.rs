//! Decides what a generated module holds, and what each item is called.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::identifiers::{self, NO_CONSTANT, NO_FIELD, NO_MODULE, NO_TYPE, NO_VARIANT, Scope};
use crate::error::Result;
use crate::expr::Expr;
use crate::schema::{Attribute, Heading, Schema, Table};
use crate::value::Type;

pub(super) struct Model<'s> {
    /// The namespaces by name. What is outside them all is under the empty name.
    pub(super) namespaces: BTreeMap<&'s str, Namespace<'s>>,
    pub(super) enums: Vec<Enum>,
}

#[derive(Default)]
pub(super) struct Namespace<'s> {
    pub(super) module: String,
    pub(super) relations: Vec<Relation<'s>>,
}

/// A table or a view.
pub(super) struct Relation<'s> {
    pub(super) name: &'s str,
    pub(super) table: Option<&'s Table>,
    pub(super) heading: Heading,
    pub(super) constant: String,
    pub(super) module: String,
    /// The field of each attribute.
    pub(super) fields: Vec<String>,
}

/// A Rust enum. Attributes share one if they agree in both name and members.
pub(super) struct Enum {
    pub(super) name: String,
    pub(super) members: Arc<[String]>,
    pub(super) variants: Vec<String>,
    /// The table and the attribute that first have it.
    pub(super) owner: (String, String),
    /// The name that it gets if no other enum wants that.
    wanted: String,
}

impl<'s> Model<'s> {
    pub(super) fn of(schema: &'s Schema) -> Result<Self> {
        let mut model = Self { namespaces: BTreeMap::new(), enums: Vec::new() };
        let mut tables: Vec<&Table> = schema.tables().collect();
        tables.sort_by_key(|table| table.name());
        for table in tables {
            model.add(table.name(), Some(table), table.heading().clone());
        }
        let mut views: Vec<&str> = schema.views().map(|view| view.name()).collect();
        views.sort_unstable();
        for view in views {
            model.add(view, None, Expr::table(view).heading(schema)?);
        }
        // Modules and enums are both types to Rust, so those at the top share a scope.
        let mut types = Scope::without(&format!("{NO_MODULE} {NO_TYPE}"));
        model.name_relations(&mut types);
        model.name_enums(&mut types);
        Ok(model)
    }

    /// The enum that is the type of an attribute of `relation`, or of its elements.
    pub(super) fn enum_of(&self, relation: &str, attribute: &Attribute) -> Option<&Enum> {
        let (members, wanted) = (members(&attribute.ty)?, wanted_name(&owner(relation, attribute)));
        self.enums.iter().find(|known| known.wanted == wanted && known.members == *members)
    }

    fn add(&mut self, name: &'s str, table: Option<&'s Table>, heading: Heading) {
        for attribute in heading.attributes() {
            if let (Some(members), None) = (members(&attribute.ty), self.enum_of(name, attribute)) {
                let texts: Vec<&str> = members.iter().map(String::as_str).collect();
                let variants = Scope::without(NO_VARIANT).take_all(&texts, identifiers::variant);
                let owner = owner(name, attribute);
                let (wanted, members) = (wanted_name(&owner), Arc::clone(members));
                self.enums.push(Enum { name: String::new(), members, variants, owner, wanted });
            }
        }
        let fields = heading.names().collect::<Vec<_>>();
        let fields = Scope::without(NO_FIELD).take_all(&fields, identifiers::snake);
        let outermost = table.and_then(|table| table.master.as_deref()).unwrap_or(name);
        let namespace = outermost.split_once('.').map_or("", |(namespace, _)| namespace);
        let (constant, module) = Default::default();
        let relation = Relation { name, table, heading, constant, module, fields };
        self.namespaces.entry(namespace).or_default().relations.push(relation);
    }

    fn name_relations(&mut self, outer: &mut Scope) {
        // The tables outside any namespace come last, so that a namespace keeps its name.
        for (name, namespace) in self.namespaces.iter_mut().rev() {
            let mut inner = Scope::without(NO_MODULE);
            let (modules, prefix) = if name.is_empty() {
                (&mut *outer, 0)
            } else {
                namespace.module = outer.take(&identifiers::snake(name));
                (&mut inner, name.len() + 1)
            };
            let names: Vec<&str> =
                namespace.relations.iter().map(|it| &it.name[prefix..]).collect();
            let constants = Scope::without(NO_CONSTANT).take_all(&names, identifiers::constant);
            let modules = modules.take_all(&names, identifiers::snake);
            for (relation, named) in
                namespace.relations.iter_mut().zip(constants.into_iter().zip(modules))
            {
                (relation.constant, relation.module) = named;
            }
        }
    }

    /// If several enums want one name, none gets it, so that it cannot pass from one to another.
    fn name_enums(&mut self, scope: &mut Scope) {
        let wanted: Vec<String> = self.enums.iter().map(|it| it.wanted.clone()).collect();
        for each in &mut self.enums {
            let is_contested = wanted.iter().filter(|name| **name == each.wanted).count() > 1;
            let (table, attribute) = &each.owner;
            each.name = match is_contested || scope.has(&each.wanted) {
                true => scope.take(&identifiers::camel(&format!("{table} {attribute}"))),
                false => scope.take(&each.wanted),
            };
        }
    }
}

fn members(ty: &Type) -> Option<&Arc<[String]>> {
    match ty {
        Type::Enum(members) => Some(members),
        Type::List(element) => members(element),
        _ => None,
    }
}

/// The table and the attribute that declared `attribute`, or the view that computes it.
fn owner(relation: &str, attribute: &Attribute) -> (String, String) {
    match attribute.lineage() {
        Some(lineage) => (lineage.table().to_owned(), lineage.attribute().to_owned()),
        None => (relation.to_owned(), attribute.name().to_owned()),
    }
}

/// An enum is called after its attribute, or after its table if the attribute is `value`.
fn wanted_name((table, attribute): &(String, String)) -> String {
    let bare = table.rsplit('.').next().unwrap_or(table);
    identifiers::camel(if attribute == "value" { bare } else { attribute })
}
