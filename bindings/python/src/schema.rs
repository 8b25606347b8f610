//! What a schema can be asked, and its diagrams.

use pyo3::prelude::*;
use relata::{Dialect, Heading, Names};

use crate::calls::{exception, fault};
use crate::fragment::Fragment;

/// An attribute's name and type, whether it is in the key, whether it is nullable, and its comment.
pub type Described = (String, String, bool, bool, String);

pub fn described(heading: &Heading, schema: &relata::Schema) -> Vec<Described> {
    let describe = |attribute: &relata::Attribute| {
        let comment = attribute
            .lineage()
            .and_then(|it| schema.table(it.table()).ok()?.attribute_comment(it.attribute()));
        let (name, ty) = (attribute.name().to_owned(), attribute.data_type().to_string());
        (
            name,
            ty,
            attribute.is_key(),
            attribute.is_nullable(),
            comment.unwrap_or_default().to_owned(),
        )
    };
    heading.attributes().iter().map(describe).collect()
}

#[pyclass(frozen, module = "relata._core")]
pub struct Schema(pub relata::Schema);

#[pymethods]
impl Schema {
    fn __str__(&self) -> String {
        self.0.to_string()
    }

    /// The full names of the tables, and then of the views.
    fn names(&self) -> Vec<&str> {
        self.0
            .tables()
            .map(|table| table.name())
            .chain(self.0.views().map(|view| view.name()))
            .collect()
    }

    /// The full name and the tier of a table or a view.
    pub fn find(&self, name: &str) -> PyResult<(&str, String)> {
        match (self.0.table(name), self.0.find_views(Names::from(name)).as_deref()) {
            (Ok(table), _) => Ok((table.name(), table.tier().to_string())),
            (_, Ok([view])) => Ok((view.name(), "view".to_owned())),
            (Err(error), _) => Err(exception(error)),
        }
    }

    fn describe(&self, name: &str) -> PyResult<String> {
        self.0.describe(name).map_err(exception)
    }

    fn heading(&self, query: &Fragment) -> PyResult<Vec<Described>> {
        Ok(described(&query.expr()?.heading(&self.0).map_err(exception)?, &self.0))
    }

    fn is_tabular(&self, query: &Fragment) -> PyResult<bool> {
        Ok(self.0.is_tabular(&query.expr()?.heading(&self.0).map_err(exception)?))
    }

    fn level_of(&self, table: &str) -> PyResult<Fragment> {
        self.0.level_of(table).map(|level| Fragment(level.into())).map_err(exception)
    }

    fn sql(&self, query: &Fragment, dialect: &str) -> PyResult<String> {
        let dialect = match dialect {
            "duckdb" => Dialect::DuckDb,
            "postgres" => Dialect::Postgres,
            "spark" => Dialect::Spark,
            other => {
                return Err(fault(
                    "UnknownName",
                    format!("'{other}' is none of 'duckdb', 'postgres' and 'spark'"),
                ));
            }
        };
        query.expr()?.to_sql(&self.0, dialect).map_err(exception)
    }

    /// A diagram of these tables, or of all.
    fn diagram(&self, tables: Option<Vec<String>>) -> PyResult<Diagram> {
        let diagram = tables.map_or_else(|| Ok(self.0.diagram()), |it| self.0.diagram_of(it));
        diagram.map(Diagram).map_err(exception)
    }

    fn diagram_around(&self, table: &str, steps: usize) -> PyResult<Diagram> {
        self.0.diagram_around(table, steps).map(Diagram).map_err(exception)
    }
}

#[pyclass(frozen, module = "relata._core")]
pub struct Diagram(pub relata::Diagram);

#[pymethods]
impl Diagram {
    fn namespace(&self, name: &str) -> PyResult<Self> {
        self.0.namespace(name).map(Self).map_err(exception)
    }

    fn upstream_of(&self, table: &str) -> PyResult<Self> {
        self.0.upstream_of(table).map(Self).map_err(exception)
    }

    fn downstream_of(&self, table: &str) -> PyResult<Self> {
        self.0.downstream_of(table).map(Self).map_err(exception)
    }

    fn without_parts(&self) -> Self {
        Self(self.0.without_parts())
    }

    fn overview(&self) -> Self {
        Self(self.0.overview())
    }

    fn to_svg(&self) -> String {
        self.0.to_svg()
    }

    fn to_dot(&self) -> String {
        self.0.to_dot()
    }

    fn to_mermaid(&self) -> String {
        self.0.to_mermaid()
    }

    fn tables(&self) -> Vec<&str> {
        self.0.tables().collect()
    }
}
