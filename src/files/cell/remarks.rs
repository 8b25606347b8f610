//! What a column held that the user should hear of, although it could be read.

use crate::error::{Advice, Argument};
use crate::value::Value;

#[derive(Default)]
pub(in crate::files) struct Seen {
    /// If some date was a spreadsheet's count of days, the year that it counts from.
    pub(in crate::files) serial_epoch: Option<u32>,
    /// Whether some float was NaN, which many programs write for a missing value.
    pub(super) nan: bool,
    /// The first number that got leading zeros from its format.
    pub(in crate::files) padded: Option<String>,
    /// The first duration that was read as a number: as a clock shows it, and in days.
    pub(super) duration: Option<(String, String)>,
    /// The first text that lost the spaces around it, and the first that kept them.
    pub(super) trimmed: Option<String>,
    pub(super) untrimmed: Option<String>,
    /// Whether a workbook had a date whose day could be a month, and whether it had a date as text.
    pub(super) swappable_date: bool,
    pub(super) text_date: bool,
}

impl Seen {
    /// The notes on the column `name`.
    pub(in crate::files) fn notes(&self, name: &str) -> Vec<Advice> {
        let shown = |text: &String| Value::from(&**text).brief();
        let plain = [
            self.serial_epoch.map(|year| format!("read the numbers in '{name}' as a spreadsheet's days since {year}")),
            self.padded.as_ref().map(|text| format!("kept the leading zeros that the cells of '{name}' show, as in {}", shown(text))),
            self.duration.as_ref().map(|(clock, days)| format!("read the durations in '{name}' in days, so {clock} is {days}")),
            self.trimmed.as_ref().map(|text| format!("dropped the spaces around text in '{name}', as in {}", shown(text))),
            self.untrimmed.as_ref().map(|text| {
                format!("kept the spaces around text in '{name}', as in {}, since its cells are formatted as text", shown(text))
            }),
            (self.swappable_date && self.text_date).then(|| {
                format!("'{name}' mixes real dates with dates as text; if the spreadsheet expected the other order, it swapped the day and the month of the real ones")
            }),
        ];
        let nan = self.nan.then(|| {
            Advice::new(|caller| {
                let option = caller.option("missing", &[Argument::Text("NaN")]);
                format!("kept NaN in '{name}' as a float; {option} reads it as missing")
            })
        });
        plain.into_iter().flatten().map(Advice::from).chain(nan).collect()
    }
}
