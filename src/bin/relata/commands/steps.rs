//! `relata progress` and `failures`, which tell how the steps of a pipeline stand.

use clap::Args;
use relata::{Database, Expr, Key, StepProgress, Top};
use serde_json::{Value as Json, json};

use super::inspect::Listing;
use crate::arguments::ReadOnlyDatabase;
use crate::failure::Outcome;
use crate::output::{note, print};
use crate::text::columns;

#[derive(Args)]
pub struct Steps {
    #[command(flatten)]
    input: ReadOnlyDatabase,
    /// The form of the listing
    #[arg(long, value_enum, default_value = "table")]
    format: Listing,
}

impl Steps {
    pub fn progress(self) -> Outcome {
        let steps = self.input.open()?.progress()?;
        let header = [
            "step",
            "output",
            "done",
            "stale",
            "waiting",
            "lacking",
            "failed",
            "set aside",
            "running",
            "workers",
        ];
        self.show(
            json!(steps),
            header,
            steps.iter().map(progress_line).collect(),
            "no step has run",
        )
    }

    pub fn failures(self) -> Outcome {
        let failures = failures(&self.input.open()?)?;
        let header = ["step", "output", "location", "host", "time", "message"];
        let lines = failures.iter().map(Failure::line).collect();
        self.show(
            failures.iter().map(Failure::json).collect(),
            header,
            lines,
            "nothing has failed or is set aside",
        )
    }

    fn show<const N: usize>(
        &self,
        json: Json,
        header: [&str; N],
        lines: Vec<[String; N]>,
        if_none: &str,
    ) -> Outcome {
        match self.format {
            Listing::Json => print(json),
            Listing::Table if lines.is_empty() => {
                note(if_none);
                Ok(())
            }
            Listing::Table => print(columns([header.map(Into::into)].into_iter().chain(lines))),
        }
    }
}

fn progress_line(step: &StepProgress) -> [String; 10] {
    let parameters = if step.parameters().is_empty() {
        String::new()
    } else {
        format!(" {}", step.parameters())
    };
    let workers: Vec<String> =
        step.workers().map(|(worker, count)| format!("{worker} ({count})")).collect();
    let counts = [
        step.done(),
        step.stale(),
        step.waiting(),
        step.lacking(),
        step.failed(),
        step.set_aside(),
        step.running(),
    ];
    let [done, stale, waiting, lacking, failed, set_aside, running] =
        counts.map(|count| count.to_string());
    let outputs = step.outputs().collect::<Vec<_>>().join(", ") + &parameters;
    [
        step.step().into(),
        outputs,
        done,
        stale,
        waiting,
        lacking,
        failed,
        set_aside,
        running,
        workers.join(", "),
    ]
}

/// A row of `failures()`.
struct Failure {
    output: String,
    key: Key,
    step: String,
    message: Option<String>,
    causes: Vec<String>,
    host: String,
    time: String,
    reason: Option<String>,
}

fn failures(database: &Database) -> Outcome<Vec<Failure>> {
    let (schema, mut failures) = (database.schema(), Vec::new());
    for table in schema.tables() {
        let query = Expr::table(table.name()).failures();
        // No step can fill some tables.
        let Ok(heading) = query.heading(&schema) else { continue };
        let (width, names) = (heading.primary_key().count(), Vec::from_iter(heading.names()));
        for row in (query & Top::all()).fetch(database)?.rows()? {
            let name = |at: usize| names[width + at];
            failures.push(Failure {
                output: table.name().to_owned(),
                key: row.iter().take(width).filter(|(_, value)| !value.is_null()).collect(),
                step: row.get_as(name(0))?,
                message: row.get_as(name(1))?,
                causes: row.get_as(name(2))?,
                host: row.get_as(name(3))?,
                time: row.get_as(name(4))?,
                reason: row.get_as(name(5))?,
            });
        }
    }
    Ok(failures)
}

impl Failure {
    fn line(&self) -> [String; 6] {
        let message =
            self.message.iter().chain(&self.causes).cloned().collect::<Vec<_>>().join(": ");
        let message = self
            .reason
            .iter()
            .fold(message, |message, reason| format!("(set aside: {reason}) {message}"));
        let time = self.time.split('.').next().unwrap_or_default().to_owned();
        [
            self.step.clone(),
            self.output.clone(),
            self.key.to_string(),
            self.host.clone(),
            time,
            message,
        ]
    }

    fn json(&self) -> Json {
        let Self { output, key, step, message, causes, host, time, reason } = self;
        json!({
            "step_name": step, "output": output, "key": key, "message": message, "causes": causes,
            "host": host, "failed_at": time, "set_aside": reason,
        })
    }
}
