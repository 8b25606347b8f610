//! The model as a user would write it: a schema file, renames and queries.

use relata::Value;

use super::model::*;
use super::types::Type;
use crate::proof::random::Dice;

/// The arguments of a migration.
#[derive(Debug)]
pub struct File {
    pub text: String,
    pub renames: Vec<(String, String)>,
    pub left_out: Vec<String>,
}

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

pub fn spelling(ty: &Type) -> String {
    match ty {
        Type::Int(bits) => format!("int{bits}"),
        Type::Unsigned(bits) => format!("uint{bits}"),
        Type::Float(bits) => format!("float{bits}"),
        Type::Enum(members) => {
            format!("enum({})", Vec::from_iter(members.iter().map(|it| quoted(it))).join(","))
        }
        Type::List(element) => format!("{}[]", spelling(element)),
        other => format!("{other:?}").to_lowercase().replace(' ', ""),
    }
}

/// How a definition spells `value` as a default, if it can.
pub fn literal(value: &Value) -> Option<String> {
    let is_int = |it: &Value| matches!(it, Value::Int(_));
    Some(match value {
        Value::Bool(own) => own.to_string(),
        Value::Int(own) => own.to_string(),
        Value::Float(own) if own.is_finite() => format!("{own:?}"),
        Value::Decimal(own) => own.to_string(),
        Value::Text(own) if !own.contains('\n') => quoted(own),
        Value::Date(own) => quoted(&own.to_string()),
        Value::Time(own) => quoted(&own.to_string()),
        Value::DateTime(own) => quoted(&own.to_string()),
        Value::Uuid(own) => quoted(&own.to_string()),
        Value::Json(own) => quoted(&own.to_string()),
        Value::List(all) if all.iter().all(is_int) => quoted(&value.to_string()),
        _ => return None,
    })
}

impl Model {
    pub fn query_text(&self, Query { table, shape }: &Query) -> String {
        let stamp = |table: usize| &self.columns[self.tables[table].stamp.unwrap()].name;
        let name = self.name(*table);
        match shape {
            Shape::Whole => name,
            Shape::Picked(picked) => {
                let names = picked.iter().map(|&it| format!("\"{}\"", self.columns[it].name));
                format!("{name}.proj({})", Vec::from_iter(names).join(", "))
            }
            Shape::Filtered => format!("{name} & \"{} % 3 <> 0\"", stamp(*table)),
            Shape::Joined(it) => format!("{name} * {}.proj('{}')", self.name(*it), stamp(*it)),
        }
    }

    fn line(&self, line: &Line) -> String {
        match &line.item {
            Item::Own(column) => {
                let Column { name, ty, default, comment, .. } = &self.columns[*column];
                let default = if line.nullable { Some("null".into()) } else { literal(default) };
                let default = default.map(|it| format!(" = {it}")).unwrap_or_default();
                format!("{name}{default} : {} {comment}\n", spelling(ty))
            }
            Item::Reference(parent, roles) => {
                let name = |column: &usize| &self.columns[*column].name;
                let roles = roles.iter().map(|(it, role)| format!("{}='{}'", name(role), name(it)));
                let roles = Vec::from_iter(roles).join(", ");
                let roles = if roles.is_empty() { roles } else { format!(".proj({roles})") };
                let options = if line.nullable { "[nullable] " } else { "" };
                format!("-> {options}{}{roles}\n", self.name(*parent))
            }
        }
    }

    fn definition(&self, at: usize) -> String {
        let table = &self.tables[at];
        let tier = match table.tier {
            Tier::Manual => "manual",
            Tier::Lookup => "lookup",
            Tier::Computed => "computed",
            Tier::Part(_) => "part",
            Tier::Variable => "variable",
            Tier::Tabular => "tabular",
        };
        let [key, rest] = [true, false].map(|in_key| {
            let lines = table.lines.iter().filter(|line| line.in_key == in_key);
            lines.map(|line| self.line(line)).collect::<String>()
        });
        let indexes = table.indexes.iter().map(|(is_unique, columns)| {
            let names =
                Vec::from_iter(columns.iter().map(|&it| &*self.columns[it].name)).join(", ");
            format!("{}index ({names})\n", if *is_unique { "unique " } else { "" })
        });
        let indexes: String = indexes.collect();
        format!("@{tier} {} {}\n{key}---\n{rest}{indexes}", self.name(at), table.comment)
    }

    /// The file that turns `old` into this model. With the given `chance`, it leaves out each
    /// definition that has not been edited.
    pub fn file(&self, old: &Self, dice: &Dice, chance: usize) -> File {
        let (mut definitions, mut renames, mut left_out) = (Vec::new(), Vec::new(), Vec::new());
        for (at, table) in self.tables.iter().enumerate() {
            let is_unedited = old.tables.get(at).is_some_and(|was| {
                let kept = was.declared().into_iter().filter(|it| table.declared().contains(it));
                for column in kept.filter(|&it| old.columns[it].name != self.columns[it].name) {
                    let path = format!("{}.{}", old.name(at), old.columns[column].name);
                    renames.push((path, self.columns[column].name.clone()));
                }
                renames.extend((was.name != table.name).then(|| (old.name(at), self.name(at))));
                (&was.name, was.tier, &was.comment) == (&table.name, table.tier, &table.comment)
                    && (&was.lines, &was.indexes) == (&table.lines, &table.indexes)
                    && was.declared().iter().all(|&it| old.columns[it] == self.columns[it])
            });
            match is_unedited && dice.percent(chance) {
                true => left_out.push(self.name(at)),
                false => definitions.push(self.definition(at)),
            }
        }
        for (at, view) in self.views.iter().enumerate() {
            let renamed = old.views.get(at).filter(|was| was.name != view.name);
            renames.extend(renamed.map(|was| (was.name.clone(), view.name.clone())));
            let query = self.query_text(&view.query);
            match old.views.get(at) == Some(view) && dice.percent(chance) {
                true => left_out.push(view.name.clone()),
                false => definitions.push(format!("@view {} = {query}\n", view.name)),
            }
        }
        File {
            text: dice.shuffled(definitions).concat(),
            renames: dice.shuffled(renames),
            left_out,
        }
    }
}
