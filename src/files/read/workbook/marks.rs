//! Reads from a sheet's XML what `calamine` does not give beside the values: hidden rows, merged
//! cells and formulas that have no result.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use calamine::Dimensions;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use rustc_hash::{FxHashMap, FxHashSet};
use zip::ZipArchive;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The row and the column of a cell, from 0.
pub(super) type Position = (u32, u32);

/// No sheet has more rows, though an empty row may say that it is repeated more often.
const MAX_ROWS: u32 = 1 << 20;

#[derive(Default)]
pub(super) struct Marks {
    /// The last row of each region that is merged down a column, by the position of its top cell.
    pub(super) merged: FxHashMap<Position, u32>,
    /// The hidden rows that hold a value, in order.
    pub(super) hidden: Vec<u32>,
    pub(super) uncalculated: FxHashSet<Position>,
}

impl Marks {
    pub(super) fn of_merged(regions: &[Dimensions]) -> Self {
        let tall = regions.iter().filter(|region| region.end.0 > region.start.0);
        Self {
            merged: tall.map(|region| (region.start, region.end.0)).collect(),
            ..Self::default()
        }
    }

    pub(super) fn of_xlsx(path: &Path, sheet: &str) -> Result<Self> {
        let mut archive = ZipArchive::new(BufReader::new(File::open(path)?))?;
        let (part, awaits_calculation) = part_of(&mut archive, sheet)?;
        let (mut marks, mut cell) = (Self::default(), XlsxCell::default());
        let (mut next_row, mut is_hidden, mut zeros) = (0, false, Some(Vec::new()));
        each_event(&mut archive, &part, |event| match event {
            Event::Start(element) => match element.local_name().as_ref() {
                "row" => {
                    let row = number(element, "r").map_or(next_row, |row| row.saturating_sub(1));
                    (next_row, is_hidden) = (row.saturating_add(1), is_set(element, "hidden"));
                    cell.at = (row, u32::MAX);
                }
                "c" => {
                    let next = (cell.at.0, cell.at.1.wrapping_add(1));
                    let at = attribute(element, "r").and_then(|it| position(&it)).unwrap_or(next);
                    cell = XlsxCell {
                        at,
                        is_text: attribute(element, "t").is_some_and(|it| it == "str"),
                        ..XlsxCell::default()
                    };
                }
                "f" => cell.is_formula = true,
                "v" | "is" => cell.value = Some(String::new()),
                "mergeCell" => {
                    let region = attribute(element, "ref").unwrap_or_default();
                    let corners = region
                        .split_once(':')
                        .and_then(|(top, end)| position(top).zip(position(end)));
                    marks.merged.extend(
                        corners.filter(|(top, end)| end.0 > top.0).map(|(top, end)| (top, end.0)),
                    );
                }
                _ => {}
            },
            Event::Text(text) if cell.is_formula => {
                cell.value.iter_mut().for_each(|it| it.push_str(text.trim()))
            }
            Event::End(element) if element.local_name().as_ref() == "c" => {
                if is_hidden && cell.value.is_some() && marks.hidden.last() != Some(&cell.at.0) {
                    marks.hidden.push(cell.at.0);
                }
                match cell.value.as_deref() {
                    _ if !cell.is_formula => {}
                    Some("") if cell.is_text => {}
                    None | Some("") => _ = marks.uncalculated.insert(cell.at),
                    Some("0") => zeros.iter_mut().for_each(|zeros| zeros.push(cell.at)),
                    Some(_) => zeros = None,
                }
            }
            _ => {}
        })?;
        // Some libraries write 0 as the result of every formula, and ask for a calculation.
        marks.uncalculated.extend(zeros.filter(|_| awaits_calculation).unwrap_or_default());
        Ok(marks)
    }

    pub(super) fn of_ods(path: &Path, sheet: &str) -> Result<Self> {
        let mut archive = ZipArchive::new(BufReader::new(File::open(path)?))?;
        let (mut marks, mut is_inside, mut is_hidden) = (Self::default(), false, false);
        let (mut rows, mut column) = (0..0_u32, 0_u32);
        each_event(&mut archive, "content.xml", |event| {
            let Event::Start(element) = event else { return };
            match element.local_name().as_ref() {
                "table" => {
                    (is_inside, rows) =
                        (attribute(element, "name").is_some_and(|it| it == sheet), 0..0)
                }
                "table-row" if is_inside => {
                    let count = number(element, "number-rows-repeated").unwrap_or(1);
                    (rows, column) = (rows.end..rows.end.saturating_add(count).min(MAX_ROWS), 0);
                    is_hidden = attribute(element, "visibility").is_some_and(|it| it != "visible");
                }
                "table-cell" | "covered-table-cell" if is_inside => {
                    let (at, has_value) =
                        ((rows.start, column), attribute(element, "value-type").is_some());
                    if has_value && std::mem::take(&mut is_hidden) {
                        marks.hidden.extend(rows.clone());
                    }
                    if !has_value && attribute(element, "formula").is_some() {
                        marks.uncalculated.insert(at);
                    }
                    let span = number(element, "number-rows-spanned").filter(|&span| span > 1);
                    marks.merged.extend(span.map(|span| (at, at.0.saturating_add(span - 1))));
                    column = column
                        .saturating_add(number(element, "number-columns-repeated").unwrap_or(1));
                }
                _ => {}
            }
        })?;
        Ok(marks)
    }
}

#[derive(Default)]
struct XlsxCell {
    at: Position,
    is_formula: bool,
    is_text: bool,
    /// It is empty unless the cell is a formula, since no other value is needed here.
    value: Option<String>,
}

type Archive = ZipArchive<BufReader<File>>;

/// The name of the part that holds a sheet, and whether the workbook asks to be calculated when it
/// is opened.
fn part_of(archive: &mut Archive, sheet: &str) -> Result<(String, bool)> {
    let book = target(archive, "", "_rels/.rels", |link| {
        attribute(link, "Type").is_some_and(|it| it.ends_with("/officeDocument"))
    });
    let book = book.unwrap_or_else(|_| "xl/workbook.xml".to_owned());
    let (mut id, mut awaits_calculation) = (None, false);
    each_event(archive, &book, |event| {
        let Event::Start(element) = event else { return };
        match element.local_name().as_ref() {
            "sheet" if attribute(element, "name").is_some_and(|it| it == sheet) => {
                id = attribute(element, "id")
            }
            "calcPr" => awaits_calculation = is_set(element, "fullCalcOnLoad"),
            _ => {}
        }
    })?;
    let (folder, name) = book.split_at(book.rfind('/').map_or(0, |slash| slash + 1));
    let links = format!("{folder}_rels/{name}.rels");
    Ok((target(archive, folder, &links, |link| attribute(link, "Id") == id)?, awaits_calculation))
}

/// The part that the wanted one of some links leads to.
fn target(
    archive: &mut Archive,
    folder: &str,
    links: &str,
    is_wanted: impl Fn(&BytesStart<'_>) -> bool,
) -> Result<String> {
    let mut found = None;
    each_event(archive, links, |event| match event {
        Event::Start(link) if is_wanted(link) => found = attribute(link, "Target").or(found.take()),
        _ => {}
    })?;
    let found = found.ok_or("a sheet is missing")?;
    Ok(found.strip_prefix('/').map_or_else(|| format!("{folder}{found}"), str::to_owned))
}

fn each_event(archive: &mut Archive, part: &str, mut visit: impl FnMut(&Event<'_>)) -> Result<()> {
    let is_wanted = |name: &str| name.replace('\\', "/").eq_ignore_ascii_case(part);
    let index = archive
        .file_names()
        .position(|name| name.is_ok_and(|it| is_wanted(&it)))
        .ok_or("a part is missing")?;
    let mut reader = Reader::from_reader(BufReader::new(archive.by_index(index)?));
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().check_end_names = false;
    let mut buffer = Vec::new();
    loop {
        match reader.read_event_into(&mut buffer)? {
            Event::Eof => return Ok(()),
            event => visit(&event),
        }
        buffer.clear();
    }
}

fn attribute(element: &BytesStart<'_>, name: &str) -> Option<String> {
    let found = element
        .attributes()
        .with_checks(false)
        .flatten()
        .find(|it| it.key.local_name().as_ref() == name)?;
    Some(quick_xml::escape::unescape(&found.value).ok()?.into_owned())
}

fn number(element: &BytesStart<'_>, name: &str) -> Option<u32> {
    attribute(element, name)?.parse().ok()
}

fn is_set(element: &BytesStart<'_>, name: &str) -> bool {
    attribute(element, name).is_some_and(|value| value == "1" || value == "true")
}

/// The position of a cell like `B7`.
fn position(reference: &str) -> Option<Position> {
    let (letters, row) = reference.split_at(reference.find(|it: char| it.is_ascii_digit())?);
    let column = letters.chars().try_fold(0_u32, |sum, letter| {
        sum.checked_mul(26)?.checked_add(letter.to_digit(36)? - 9)
    })?;
    Some((row.parse::<u32>().ok()?.checked_sub(1)?, column.checked_sub(1)?))
}
