//! The table of results, printed as Markdown a row at a time.

use std::time::Duration;

use super::Result;
use super::race::Times;

/// Runs the benchmarks that the command line asks for, and prints their rows.
pub struct Report {
    /// A row is wanted if its section or its name holds one of these, or there are none.
    words: Vec<String>,
    section: String,
    /// Until the section has a row.
    unprinted_header: Option<String>,
}

impl Report {
    /// Takes the words after `--` in `cargo bench -- WORD...`.
    pub fn from_arguments() -> Self {
        let words = std::env::args().skip(1).filter(|word| !word.starts_with("--"));
        let words = words.map(|word| word.to_lowercase()).collect();
        Self { words, section: String::new(), unprinted_header: None }
    }

    /// Starts a table whose two measured columns have these names.
    pub fn section(&mut self, title: &str, [ours, theirs]: [&str; 2]) {
        self.section = title.to_owned();
        self.unprinted_header = Some(format!(
            "\n### {title}\n\n| work | {ours} | {theirs} | ratio | target |\n\
             | --- | ---: | ---: | ---: | --- |"
        ));
    }

    /// Whether the command line asks for this row of the present section.
    fn wants(&self, work: &str) -> bool {
        self.words.is_empty() || self.words.iter().any(|word| self.name(work).contains(word))
    }

    fn name(&self, work: &str) -> String {
        format!("{}: {work}", self.section).to_lowercase()
    }

    /// Adds the row of a race, if it is wanted. `target` is the highest ratio that will do.
    pub fn times(
        &mut self,
        work: &str,
        target: f64,
        race: impl FnOnce() -> Result<Times>,
    ) -> Result {
        self.row(work, target, || {
            let times = race()?;
            Ok(([times.ours, times.theirs].map(spelt), times.ratio()))
        })
    }

    /// Adds a row of any two figures and their ratio, if it is wanted.
    pub fn row(
        &mut self,
        work: &str,
        target: f64,
        measure: impl FnOnce() -> Result<([String; 2], f64)>,
    ) -> Result {
        if !self.wants(work) {
            return Ok(());
        }
        let name = self.name(work);
        let ([ours, theirs], ratio) = measure().map_err(|error| format!("{name}: {error}"))?;
        if let Some(header) = self.unprinted_header.take() {
            println!("{header}");
        }
        let places = if ratio < 0.1 { 4 } else { 2 };
        let verdict = if ratio <= target { "" } else { ", **missed**" };
        println!("| {work} | {ours} | {theirs} | {ratio:.places$} | {target}{verdict} |");
        Ok(())
    }
}

fn spelt(time: Duration) -> String {
    match time.as_secs_f64() * 1e3 {
        millis if millis < 1.0 => format!("{:.1} µs", millis * 1e3),
        millis if millis < 100.0 => format!("{millis:.1} ms"),
        millis => format!("{millis:.0} ms"),
    }
}
