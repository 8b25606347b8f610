//! The defaults of another tool's columns, from the SQL that the engine prints for them.

use sqlparser::ast::{self, Expr, UnaryOperator};
use sqlparser::dialect::PostgreSqlDialect;
use sqlparser::parser::Parser;
use sqlparser::tokenizer::Token;

use crate::schema::{Attribute, DefaultValue};
use crate::value::{Type, Value};

/// Parses the SQL of a default. Returns `None` if there is no default, or one that a definition
/// cannot state. In a definition, the default of a nullable attribute is always NULL.
pub(super) fn read(sql: &str, attribute: &Attribute) -> Option<DefaultValue> {
    if attribute.nullable {
        return None;
    }
    let mut parser = Parser::new(&PostgreSqlDialect {}).try_with_sql(sql).ok()?;
    let expr = parser.parse_expr().ok().filter(|_| parser.peek_token().token == Token::EOF)?;
    let ty = &attribute.ty;
    if let Expr::Function(call) = &expr {
        return match call.name.to_string().to_lowercase().as_str() {
            "current_timestamp" | "now" if *ty == Type::DateTime => {
                Some(DefaultValue::CurrentTimestamp)
            }
            "nextval" if ty.is_integer() => Some(DefaultValue::AutoIncrement),
            _ => None,
        };
    }
    // An attribute's definition is one line.
    let text = constant(&expr).filter(|text| !text.contains(['\n', '\r']))?;
    let value = match (ty, text.as_str()) {
        (Type::Bool, "t" | "f") => Value::Bool(text == "t"),
        // The engines write these literals differently from the schema language.
        (Type::Bytes | Type::List(_), _) => return None,
        _ => Value::parse(&text, ty).ok()?,
    };
    Some(DefaultValue::Value(value))
}

/// The text of a literal. The engines print most as a string with a cast.
fn constant(expr: &Expr) -> Option<String> {
    match expr {
        Expr::Value(literal) => match &literal.value {
            ast::Value::Number(text, _) | ast::Value::SingleQuotedString(text) => {
                Some(text.clone())
            }
            ast::Value::Boolean(truth) => Some(truth.to_string()),
            _ => None,
        },
        Expr::UnaryOp { op: UnaryOperator::Minus, expr } => Some(format!("-{}", constant(expr)?)),
        Expr::Cast { expr, .. } if matches!(**expr, Expr::Value(_)) => constant(expr),
        _ => None,
    }
}
