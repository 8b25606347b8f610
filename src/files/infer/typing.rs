//! Gives all columns of a table their types, and finds the options that import needs to read them so.

use rustc_hash::FxHashMap;

use super::group::Group;
use super::guess::{Guess, is_code_with_e, is_padded_number, is_placeholder, text_type};
use super::raw::{Distinct, RawColumn};
use crate::error::{Advice, Argument, Error, Result};
use crate::files::cell::common_mark;
use crate::files::read::{Kind, Origin};
use crate::files::{DateOrder, DecimalMark, ImportOptions};
use crate::value::{Type, Value, iso};

/// The code of a missing value.
pub(super) const MISSING: u32 = u32::MAX;
/// A year of two digits is guessed to be in the hundred years from this one.
const FIRST_YEAR: u16 = 1950;

/// A column with its type. Fields that are the same value have the same code.
pub(super) struct Typed {
    pub(super) ty: Type,
    pub(super) nullable: bool,
    /// For each row, the code of its value.
    pub(super) codes: Vec<u32>,
    pub(super) dictionary: FxHashMap<String, u32>,
    /// Whether it is text only because of a few fields among numbers or dates.
    pub(super) is_spoilt: bool,
    pub(super) remarks: Vec<Advice>,
}

/// Types the columns, and adds to `options` until import would read every one of them without doubt.
pub(super) fn typed(
    columns: &[RawColumn],
    group: &Group,
    options: &mut ImportOptions,
) -> Result<Vec<Typed>> {
    let mut remarks: Vec<Vec<Advice>> = vec![Vec::new(); columns.len()];
    for (column, remarks) in columns.iter().zip(&mut remarks) {
        for failure in column.fields.iter().filter(|it| {
            it.kind == Kind::Failure && !is_placeholder(it.field(), &ImportOptions::new())
        }) {
            remarks.push(
                format!(
                    "the error {} on {} is read as missing",
                    failure.text,
                    place(failure, group)
                )
                .into(),
            );
            if !options.missing.iter().any(|it| **it == *failure.text) {
                options.missing.push(failure.text.to_string());
            }
        }
    }
    loop {
        let current = options.clone();
        let guesses = columns.iter().map(|column| {
            Guess::of(column, &current)
                .map_err(|(field, error)| unreadable(column, field, group, error))
        });
        let mut guesses = guesses.collect::<Result<Vec<_>>>()?;
        match need(columns, &mut guesses, &current, group.files.len() > 1) {
            Some((more, position, remark)) => {
                *options = more;
                remarks[position].extend(remark);
            }
            None => {
                let all = columns.iter().zip(guesses).zip(remarks);
                return Ok(all
                    .map(|((column, guess), remarks)| {
                        conclude(column, guess, remarks, group, options)
                    })
                    .collect());
            }
        }
    }
}

/// The options with one more that some column needs, that column, and a remark if it is a guess.
fn need(
    columns: &[RawColumn],
    guesses: &mut [Guess<'_>],
    options: &ImportOptions,
    are_many: bool,
) -> Option<(ImportOptions, usize, Option<Advice>)> {
    let mark = common_mark(guesses.iter().map(|guess| guess.reader.decimal_mark()));
    let order = guesses.iter().find_map(|guess| guess.reader.date_order());
    let with_century = options.clone().first_year(FIRST_YEAR);
    for (position, (column, guess)) in
        columns.iter().zip(guesses).enumerate().filter(|(_, it)| it.0.declared.is_none())
    {
        if options.first_year.is_none()
            && guess.ty.is_text()
            && Guess::of(column, &with_century).is_ok_and(|it| !it.ty.is_text())
        {
            let words = "guessed: its years of two digits are from";
            let remark =
                Advice::to_set(words, "first_year", &[Argument::Number(FIRST_YEAR.into())]);
            return Some((with_century, position, Some(remark)));
        }
        let doubt =
            guess.reader.conclude(mark).err().and_then(|(_, error)| error.advice().cloned());
        let guessed = |what: &str| {
            doubt.as_ref().map(|doubt| {
                Advice::new(|caller| format!("guessed: {what}; {}", doubt.for_caller(caller)))
            })
        };
        // Each of many files is read on its own, and may lack the value that settles the others.
        let has_comma = column.origin == Origin::Semicolons
            || column.fields.iter().any(|it| it.text.contains(','));
        if guess.ty.is_float()
            && options.decimal_mark.is_none()
            && (doubt.is_some() || (are_many && has_comma))
        {
            let usual = if column.origin == Origin::Semicolons {
                DecimalMark::Comma
            } else {
                DecimalMark::Point
            };
            let mark = mark.unwrap_or(usual);
            let what =
                if mark == DecimalMark::Comma { "a decimal comma" } else { "a decimal point" };
            return Some((options.clone().decimal_mark(mark), position, guessed(what)));
        }
        if options.date_order.is_none()
            && (doubt.is_some() || (are_many && guess.reader.date_order().is_some()))
        {
            let order = order.unwrap_or_else(|| closest_order(column, options));
            let what = if order == DateOrder::DayFirst {
                "the day comes first"
            } else {
                "the month comes first"
            };
            return Some((options.clone().date_order(order), position, guessed(what)));
        }
    }
    None
}

/// The order under which the dates lie closest together, as the days of a study do.
fn closest_order(column: &RawColumn, options: &ImportOptions) -> DateOrder {
    let span = |order: DateOrder| {
        let options = options.clone().date_order(order);
        let mut guess = Guess::of(column, &options).ok()?;
        let instants: Vec<_> =
            guess.values().filter_map(|it| iso::date_time(&it.plain().to_string())).collect();
        Some(*instants.iter().max()? - *instants.iter().min()?)
    };
    if span(DateOrder::MonthFirst) < span(DateOrder::DayFirst) {
        DateOrder::MonthFirst
    } else {
        DateOrder::DayFirst
    }
}

fn conclude(
    column: &RawColumn,
    mut guess: Guess<'_>,
    mut remarks: Vec<Advice>,
    group: &Group,
    options: &ImportOptions,
) -> Typed {
    let spelt = |value: Value| match value {
        Value::Null => None,
        // A whole float is spelt as the integer that it may refer to.
        Value::Float(number) => Some((number + 0.0).to_string()),
        value => Some(value.plain().to_string()),
    };
    let as_written =
        |it: &Distinct| (it.kind != Kind::Null && &*it.text != "NaN").then(|| it.text.to_string());
    let values: Vec<Option<String>> = match column.declared {
        Some(Type::Text) => column
            .fields
            .iter()
            .map(|it| (it.kind != Kind::Null).then(|| it.text.to_string()))
            .collect(),
        Some(_) => column.fields.iter().map(as_written).collect(),
        None => guess.values().map(spelt).collect(),
    };
    let longest = values.iter().flatten().map(|text| text.chars().count()).max().unwrap_or(0);
    let ty = column.declared.clone().unwrap_or(guess.ty.clone());
    let ty = if ty == Type::Text { text_type(longest) } else { ty };
    let mut dictionary = FxHashMap::default();
    let mut code = |text: String| {
        let next = dictionary.len() as u32;
        *dictionary.entry(text).or_insert(next)
    };
    let codes: Vec<u32> = values.into_iter().map(|text| text.map_or(MISSING, &mut code)).collect();
    let is_spoilt = column.declared.is_none() && guess.spoiler.is_some();
    if column.declared.is_none() {
        remarks.extend(surprise(column, &guess, group, options).map(Advice::from));
        remarks.extend(
            guess
                .reader
                .seen
                .notes(&column.title)
                .into_iter()
                .filter(|_| guess.reader.seen.padded.is_none()),
        );
    } else if options.round_times && matches!(ty, Type::DateTime | Type::Time) {
        remarks.push("rounded to microseconds".into());
    }
    let nullable = codes.contains(&MISSING);
    Typed {
        ty,
        nullable,
        codes: column.rows.iter().map(|&at| codes[at as usize]).collect(),
        dictionary,
        is_spoilt,
        remarks,
    }
}

/// What a person who has seen the column might not expect of its type.
fn surprise(
    column: &RawColumn,
    guess: &Guess<'_>,
    group: &Group,
    options: &ImportOptions,
) -> Option<String> {
    let values = || column.fields.iter().filter(|it| !is_placeholder(it.field(), options));
    let example = |is: &dyn Fn(&str) -> bool| values().find(|it| is(it.text.trim()));
    let shown = |it: &Distinct| Value::from(&*it.text).brief();
    let Some(first) = values().next() else {
        return column
            .fields
            .iter()
            .all(|it| it.text.len() < 4)
            .then(|| "guessed: it has no values".to_owned());
    };
    let is_list = |text: &str| {
        let items: Option<Vec<u32>> = text.split(',').map(|it| iso::digits(it, 2)).collect();
        items.is_some_and(|items| {
            items.len() > 1 && (items.len() > 2 || items.is_sorted_by(|one, next| one < next))
        })
    };
    let has_lists = values().all(|it| is_list(&it.text) || iso::digits(&it.text, 2).is_some());
    let is_date = |text: &str| {
        text.len() == 8
            && text.starts_with(['1', '2'])
            && iso::date(&format!("{}-{}-{}", &text[..4], &text[4..6], &text[6..])).is_some()
    };
    if guess.ty.is_text() {
        return if example(&is_padded_number).is_some()
            && values().all(|it| it.text.bytes().all(|byte| byte.is_ascii_digit()))
        {
            Some("text, to keep its leading zeros".to_owned())
        } else if values().all(|it| is_code_with_e(it.field())) {
            Some(format!(
                "text, since {} looks like a code, though it could be a number",
                shown(first)
            ))
        } else if let Some(list) = example(&is_list).filter(|_| has_lists) {
            Some(format!("text, since {} looks like a list", shown(list)))
        } else {
            guess
                .spoiler
                .map(|it| format!("text, because of {} on {}", shown(it), place(it, group)))
        };
    }
    if guess.ty.is_integer() && values().all(|it| is_date(it.text.trim())) {
        return Some(format!("{} is read as a number, but may be a date", shown(first)));
    }
    if !guess.ty.is_float() {
        return None;
    }
    let has_decimal_comma = guess.reader.decimal_mark() == Some(DecimalMark::Comma);
    let may_be_list = has_lists || (has_decimal_comma && column.origin != Origin::Semicolons);
    let as_comma = example(&|text| text.contains(',')).filter(|_| may_be_list);
    let as_code = values().find(|it| is_code_with_e(it.field()));
    let is_also_shorter = |text: &str| {
        let shorter =
            text.strip_suffix('0').filter(|it| it.contains('.') && !it.ends_with(['.', '0']));
        shorter.is_some_and(|shorter| column.has(shorter))
    };
    as_comma
        .map(|it| format!("{} is read as a number, but may be a list", shown(it)))
        .or(as_code.map(|it| format!("{} is read as a number, but may be a code", shown(it))))
        .or(example(&is_also_shorter).map(|it| {
            format!(
                "{} is the same number with and without its last 0, but may be a code",
                shown(it)
            )
        }))
}

fn place(field: &Distinct, group: &Group) -> String {
    match (group.files.len(), field.line) {
        (_, 0) => format!("the path {}", group.files[field.file].name()),
        (1, line) => format!("line {line}"),
        (_, line) => format!("line {line} of {}", group.files[field.file].name()),
    }
}

fn unreadable(column: &RawColumn, field: &Distinct, group: &Group, error: Error) -> Error {
    let file = group.files[field.file].name();
    error
        .context(format_args!("cannot read {file}: line {}, column '{}'", field.line, column.title))
}
