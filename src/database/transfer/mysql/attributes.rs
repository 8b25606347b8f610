//! The attribute that a column of MySQL becomes: its type and its default.

use super::catalog::{SourceColumn, SourceTable};
use super::options::Mysql;
use super::report::CopyReport;
use crate::database::transfer::codecs;
use crate::error::Result;
use crate::schema::{Attribute, Column, DefaultValue};
use crate::value::{Type, Value};

/// The attribute for `column`, of which `report` is told whatever does not carry over.
pub(super) fn attribute(
    table: &SourceTable,
    column: &SourceColumn,
    options: &Mysql,
    report: &mut CopyReport,
) -> Result<(Attribute, Column)> {
    let subject = format!("{}.{}", table.name, column.name);
    let ty = match (options.types.get(&subject), declared_type(table, column)) {
        (Some(chosen), _) => Type::parse(chosen).map_err(|error| error.context(&subject))?,
        (None, Some(ty)) => {
            if column.mark.starts_with('<') && codecs::type_of(&column.mark).is_none() {
                report.note(
                    &subject,
                    format_args!(
                        "the type {} is the lab's own, and arrives undecoded as {ty}",
                        column.mark
                    ),
                );
            } else if ty == Type::Bytes
                && column.mark.is_empty()
                && column.sql_type.ends_with("blob")
            {
                report.note(
                    &subject,
                    "DataJoint 2 has not marked it as packed, so it arrives as bytes",
                );
            }
            ty
        }
        (None, None) => {
            let ty = lossless_type(column, &Type::Unknown);
            let fact = format_args!("relata has no type {}", column.sql_type);
            report.refuse(&subject, fact, &[("retype", &[&subject, &ty.to_string()])]);
            ty
        }
    };
    let in_key = table.key.contains(&column.name);
    let nullable = column.is_nullable || options.nulls.contains(&subject);
    let default = match &column.default {
        _ if column.extra.contains("auto_increment") && ty.is_integer() => {
            Some(DefaultValue::AutoIncrement)
        }
        None => None,
        Some(text) => {
            let default = default_value(text, column, &ty).filter(|_| !nullable);
            if default.is_none() {
                report.note(&subject, format_args!("its default, {text}, is left behind"));
            }
            default
        }
    };
    if column.extra.contains("on update") || column.extra.contains(" generated") {
        report.note(
            &subject,
            format_args!("its values arrive, but not the rule that makes them ({})", column.extra),
        );
    }
    let attribute = Attribute { in_key, nullable, ..Attribute::new(column.name.as_str(), ty) };
    Ok((attribute, Column { default, comment: column.comment.clone() }))
}

fn declared_type(table: &SourceTable, column: &SourceColumn) -> Option<Type> {
    let store =
        column.store_table.as_ref().and_then(|it| it.strip_suffix('`')?.split_once("~external_"));
    match (&*column.mark.to_lowercase(), column.sql_type.as_str(), store) {
        _ if codecs::type_of(&column.mark).is_some() => codecs::type_of(&column.mark),
        (_, _, Some((_, store))) => codecs::type_of(&format!("blob@{store}")),
        ("uuid", ..) => Some(Type::Uuid),
        ("bool", ..) | ("", "tinyint(1)", _) => Some(Type::Bool),
        (mark, sql, _) if sql.ends_with("blob") && mark != "bytes" && !table.is_marked => {
            Some(Type::Object)
        }
        // MySQL doubles the backslashes in the members of an enum.
        (_, sql, _) => Type::parse(&sql.trim_end_matches(" zerofill").replace(r"\\", r"\")).ok(),
    }
}

/// A type that holds whatever the column does, for one whose values are refused as `refused`.
pub(super) fn lossless_type(column: &SourceColumn, refused: &Type) -> Type {
    let is = |words: &[&str]| words.iter().any(|word| column.sql_type.starts_with(word));
    match refused {
        Type::Bool => Type::parse(&column.sql_type).unwrap_or(Type::Int64),
        _ if is(&["bit"]) => Type::UInt64,
        _ if refused.store().is_some() && is(&["json"]) => Type::Json,
        _ if is(&["date", "time", "enum", "set", "decimal", "json", "char(0)", "varchar(0)"]) => {
            Type::Text
        }
        _ => Type::Bytes,
    }
}

fn default_value(text: &str, column: &SourceColumn, ty: &Type) -> Option<DefaultValue> {
    if *ty == Type::DateTime && text.to_uppercase().starts_with("CURRENT_TIMESTAMP") {
        return Some(DefaultValue::CurrentTimestamp);
    }
    // An expression has no counterpart, and bytes are spelt differently. A definition is one line.
    let is_constant = !(column.extra.contains("default_generated")
        || ty.is_binary()
        || text.contains(char::is_control));
    Value::parse(text, ty).ok().filter(|_| is_constant).map(DefaultValue::Value)
}
