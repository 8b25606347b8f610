//! Imports files into tables, exports the rows of queries to files, and infers schemas from files.

mod cell;
mod export;
mod format;
mod guard;
mod import;
mod infer;
mod named_options;
mod options;
mod parquet;
mod read;
mod serial_date;
mod source;
mod spelling;
mod survey;

pub use export::ExportOptions;
pub use format::Format;
pub use import::ImportReport;
pub use infer::{infer, infer_with};
pub use options::{DateOrder, DecimalMark, ImportOptions, ImportProgress};
