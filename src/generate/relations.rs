//! Writes the constant of a table or a view, and the module of its types.

use super::model::{Model, Relation};
use super::source::Source;
use super::{IMPORTS, SERDE};
use crate::schema::Attribute;
use crate::value::Type;

pub(super) struct RelationWriter<'a> {
    pub(super) model: &'a Model<'a>,
    pub(super) relation: &'a Relation<'a>,
    /// The path from the relation's constant to the enums.
    pub(super) root: &'a str,
}

impl RelationWriter<'_> {
    pub(super) fn write(&self, out: &mut Source) {
        let Relation { name, module, heading, .. } = self.relation;
        out.gap();
        self.write_constant(out);
        out.gap();
        out.doc(&format!("The types of {name}."));
        out.block(&format!("pub mod {module} {{"), "}", |out| {
            out.lines(IMPORTS);
            self.write_attributes(out);
            self.write_struct(out, "Row", "A whole row.", |_| true);
            if heading.key().next().is_some() {
                self.write_struct(out, "Key", "The primary key of a row.", Attribute::is_key);
                self.write_key_conversions(out);
            }
        });
    }

    fn write_constant(&self, out: &mut Source) {
        let Relation { name, table, constant, module, heading, .. } = self.relation;
        match table {
            Some(table) if !table.comment().trim().is_empty() => out.doc(table.comment()),
            Some(table) if table.is_variable() => out.doc(&format!("The variable {name}.")),
            Some(_) => out.doc(&format!("The table {name}.")),
            None => out.doc(&format!("The view {name}.")),
        }
        let value = heading.attribute("value").map(|value| self.rust_type(value, self.root));
        let value = value.map(|ty| format!(", {ty}")).unwrap_or_default();
        out.lines(&format!("pub const {constant}: typed::Relation<{module}::Attributes{value}> ="));
        out.indented(|out| {
            out.block(&format!("typed::Relation::new({module}::Attributes {{"), "});", |out| {
                for (attribute, field) in self.fields() {
                    out.lines(&format!(
                        "{field}: typed::Attr::new({name:?}, {:?}),",
                        attribute.name()
                    ));
                }
            });
        });
    }

    fn write_attributes(&self, out: &mut Source) {
        out.lines("\n/// The attributes, which are the fields of the constant.");
        out.lines("#[derive(Clone, Copy, Debug)]");
        out.block("pub struct Attributes {", "}", |out| {
            for (attribute, field) in self.fields() {
                self.document(out, attribute);
                out.lines(&format!("pub {field}: typed::Attr<{}>,", self.field_type(attribute)));
            }
        });
        out.lines(&format!(
            "
impl std::ops::Deref for Attributes {{
    type Target = relata::Expr;

    fn deref(&self) -> &relata::Expr {{
        static TABLE: relata::Expr = typed::table({:?});
        &TABLE
    }}
}}",
            self.relation.name
        ));
    }

    fn write_struct(&self, out: &mut Source, name: &str, doc: &str, has: fn(&Attribute) -> bool) {
        let fields = || self.fields().filter(|(attribute, _)| has(attribute));
        let is_hashable = fields().all(|(attribute, _)| is_hashable(&attribute.ty));
        let hash = if is_hashable { ", Eq, Hash" } else { "" };
        out.lines(&format!("\n/// {doc}\n#[derive(Clone, Debug, PartialEq{hash})]\n{SERDE}"));
        out.block(&format!("pub struct {name} {{"), "}", |out| {
            for (attribute, field) in fields() {
                self.document(out, attribute);
                if field.trim_start_matches("r#") != attribute.name() {
                    out.lines(&format!("#[serde(rename = {:?})]", attribute.name()));
                }
                out.lines(&format!("pub {field}: {},", self.field_type(attribute)));
            }
        });
    }

    fn write_key_conversions(&self, out: &mut Source) {
        out.gap();
        out.block("impl From<Key> for relata::Key {", "}", |out| {
            out.block("fn from(key: Key) -> Self {", "}", |out| {
                out.lines("Self::new()");
                for (attribute, field) in self.fields().filter(|(attribute, _)| attribute.in_key) {
                    let value = key_value(attribute, field);
                    out.lines(&format!("    .with({:?}, {value})", attribute.name()));
                }
            });
        });
        out.lines(
            "
impl From<Key> for relata::Cond {
    fn from(key: Key) -> Self {
        relata::Key::from(key).into()
    }
}",
        );
    }

    fn fields(&self) -> impl Iterator<Item = (&Attribute, &String)> {
        self.relation.heading.attributes().iter().zip(&self.relation.fields)
    }

    /// Gives an attribute its comment, or else its definition.
    fn document(&self, out: &mut Source, attribute: &Attribute) {
        let comment =
            self.relation.table.and_then(|table| table.attribute_comment(attribute.name()));
        match comment.filter(|comment| !comment.trim().is_empty()) {
            Some(comment) => out.doc(comment),
            None => out.doc(&format!("{} : {}", attribute.name(), attribute.ty)),
        }
    }

    fn field_type(&self, attribute: &Attribute) -> String {
        self.rust_type(attribute, &format!("super::{}", self.root))
    }

    /// The Rust type of an attribute, in a place from which the path `root` leads to the enums.
    fn rust_type(&self, attribute: &Attribute, root: &str) -> String {
        let own_enum = self.model.enum_of(self.relation.name, attribute);
        let own_enum = own_enum.map(|it| format!("{root}{}", it.name)).unwrap_or_default();
        let ty = rust_type(&attribute.ty, &own_enum);
        if attribute.nullable && attribute.ty != Type::Unknown {
            format!("Option<{ty}>")
        } else {
            ty
        }
    }
}

fn rust_type(ty: &Type, own_enum: &str) -> String {
    let name = match ty {
        Type::Int8 => "i8",
        Type::Int16 => "i16",
        Type::Int32 => "i32",
        Type::Int64 => "i64",
        Type::UInt8 => "u8",
        Type::UInt16 => "u16",
        Type::UInt32 => "u32",
        Type::UInt64 => "u64",
        Type::Float32 => "f32",
        Type::Float64 => "f64",
        Type::Decimal(..) => "relata::Decimal",
        Type::Bool => "bool",
        Type::Char(_) | Type::Varchar(_) | Type::Text => "String",
        Type::Enum(_) => own_enum,
        Type::Date => "typed::NaiveDate",
        Type::Time => "typed::NaiveTime",
        Type::DateTime => "typed::NaiveDateTime",
        Type::Uuid => "typed::Uuid",
        Type::Json => "typed::Json",
        Type::Bytes => "Vec<u8>",
        Type::NdArray(_) => "relata::NdArray",
        Type::Object => "relata::Object",
        Type::Attach => "relata::Attachment",
        Type::FilePath(_) | Type::Stored(..) => return rust_type(ty.content(), own_enum),
        Type::Unknown => "relata::Value",
        Type::List(element) => return format!("Vec<{}>", rust_type(element, own_enum)),
    };
    name.to_owned()
}

fn is_hashable(ty: &Type) -> bool {
    let innermost = ty.content().innermost();
    !innermost.is_float() && !matches!(innermost, Type::Unknown | Type::Object)
}

/// The code that gives the field of a key as a value. A `Vec<u8>` would be a list of numbers.
fn key_value(attribute: &Attribute, field: &str) -> String {
    match (&attribute.ty, attribute.nullable) {
        (Type::Bytes, false) => format!("key.{field}.as_slice()"),
        (Type::Bytes, true) => format!("key.{field}.as_deref()"),
        _ => format!("key.{field}"),
    }
}
