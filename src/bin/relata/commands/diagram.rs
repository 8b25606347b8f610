//! `relata diagram`, which draws the tables and their foreign keys.

use std::fs;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use crate::arguments::ReadOnlyDatabase;
use crate::failure::{Failure, Outcome};
use crate::output::print;

#[derive(Args)]
#[command(after_help = "DB may also be a schema file that ends in .rel.

Examples:
  relata diagram lab.duckdb -o lab.svg
  relata diagram lab.rel --format mermaid
  relata diagram lab.duckdb --namespace ephys --without-parts -o ephys.svg
  relata diagram lab.duckdb --around Trial --steps 2 -o trial.svg")]
pub struct Diagram {
    #[command(flatten)]
    input: ReadOnlyDatabase,
    /// Draw only this table, and those above and below it
    #[arg(long, value_name = "TABLE")]
    around: Option<String>,
    /// How many foreign keys to follow from it
    #[arg(long, value_name = "N", default_value_t = 1, requires = "around")]
    steps: usize,
    /// Draw only this table and all that it depends on
    #[arg(long, value_name = "TABLE")]
    upstream: Option<String>,
    /// Draw only this table and all that depends on it
    #[arg(long, value_name = "TABLE")]
    downstream: Option<String>,
    /// Draw only the tables of this namespace, and those that they refer to
    #[arg(long, value_name = "NAME")]
    namespace: Option<String>,
    /// Leave parts out
    #[arg(long)]
    without_parts: bool,
    /// Draw each namespace as one box
    #[arg(long)]
    overview: bool,
    /// The form of the picture [default: by the ending of the output file, or else svg]
    #[arg(long, value_enum)]
    format: Option<Picture>,
    /// Write to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Picture {
    Svg,
    #[value(alias = "gv")]
    Dot,
    #[value(alias = "mmd")]
    Mermaid,
}

impl Diagram {
    pub fn run(self) -> Outcome {
        let format = self.format()?;
        let schema = self.input.schema()?;
        let diagram = match &self.around {
            Some(table) => schema.diagram_around(table, self.steps)?,
            None => schema.diagram(),
        };
        let diagram =
            self.downstream.iter().try_fold(diagram, |all, table| all.downstream_of(table))?;
        let diagram =
            self.upstream.iter().try_fold(diagram, |all, table| all.upstream_of(table))?;
        let diagram = if self.without_parts { diagram.without_parts() } else { diagram };
        let diagram = self.namespace.iter().try_fold(diagram, |all, name| all.namespace(name))?;
        let diagram = if self.overview { diagram.overview() } else { diagram };
        let picture = match format {
            Picture::Svg => diagram.to_svg(),
            Picture::Dot => diagram.to_dot(),
            Picture::Mermaid => diagram.to_mermaid(),
        };
        let Some(file) = &self.output else {
            return print(picture);
        };
        self.input.db.refuse_as_output(file)?;
        fs::write(file, picture).map_err(|error| Failure::in_file(file, error))
    }

    fn format(&self) -> Outcome<Picture> {
        let ending = self.output.as_deref().and_then(Path::extension);
        match (self.format, ending) {
            (Some(format), _) => Ok(format),
            (None, None) => Ok(Picture::Svg),
            (None, Some(ending)) => Picture::from_str(&ending.to_string_lossy(), true).map_err(|_| {
                Failure::WrongCall(format!(
                    "a diagram cannot be written as {ending:?}; use .svg, .dot, .mmd or --format"
                ))
            }),
        }
    }
}
