//! `for_each`, with a function that MATLAB calls.

use std::path;

use relata::bindings::Given;
use relata::{
    Cond, ErrorKind, Expr, Key, Location, Step, StepError, StepInput, StepReport, Table, Tier, Type,
};
use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::array::Array;
use crate::fault::{Fault, Outcome};
use crate::work::{Options, Work};
use crate::{incoming, outgoing, terms};

/// What the function gave, in the shapes that a Rust closure would.
#[derive(Serialize)]
#[serde(untagged)]
enum Returned {
    Row(Key),
    Rows(Vec<Key>),
    Outputs(Vec<Returned>),
}

/// `function` has the `name` of the user's function, and its `source`.
pub fn for_each(
    work: &Work,
    db: &Array,
    function: &Array,
    inputs: &Array,
    outputs: &Array,
    mut options: Options<'_>,
) -> Outcome<Array> {
    let (db, inputs) =
        (work.database(db)?, inputs.fields().map_err(|fault| fault.about("inputs"))?);
    let schema = db.schema();
    let outputs = outputs
        .cells()?
        .iter()
        .map(|it| Ok(schema.table(it.text()?)?))
        .collect::<Outcome<Vec<_>>>()?;
    let first = outputs.first().ok_or_else(|| Fault::value("a step needs an output"))?.name();
    let is_key = |name: &&str| outputs[0].heading().attribute(name).is_some_and(|it| it.is_key());
    let given = options.0.iter().map(|(name, _)| *name);
    if let Some(name) = given.filter(|name| ["level", "name", "limit"].contains(name)).find(is_key)
    {
        let hint = format!("\n  hint: pick locations with 'where', struct('{name}', ...)");
        let message = format!("it is both an option and an attribute of the key{hint}");
        return Err(Fault::new(ErrorKind::Ambiguous, message).about(name));
    }
    let level = options.take("level").map_or_else(|| Ok(schema.level_of(first)?), terms::query)?;
    let name = options.text("name")?.unwrap_or(function.required("name")?.text()?);
    let mut step = level.for_each(if name.is_empty() { first } else { name });
    let filter = options.take("where").map(terms::condition).transpose()?;
    for (name, given) in &inputs {
        step = with_input(step, name, given, filter.as_ref()).map_err(|fault| fault.about(name))?;
    }
    step = outputs
        .iter()
        .fold(filter.into_iter().fold(step, Step::where_), |step, it| step.output(it.name()));
    let step = step.version(version(options.take("version"), function.required("source")?)?);
    let step = options.text("in_run")?.into_iter().fold(step, Step::in_run);
    let step = options.switch("recompute", step, Step::recompute)?;
    let step = options.switch("keep_going", step, Step::keep_going)?;
    let step = options.switch("skip_failed", step, Step::skip_failed)?;
    let limit = options.take("limit").map(|given| {
        let number = incoming::value(given, &Type::Unknown).ok().and_then(|it| it.try_into().ok());
        number.ok_or_else(|| given.is_not("a number of locations").about("limit"))
    });
    let step = limit.transpose()?.into_iter().fold(step, Step::limit);
    // Inputs always load in bulk, and MATLAB calls its functions on one thread.
    options.is_on("preload").and(options.is_on("parallel"))?;
    let is_dry = options.is_on("dry_run")?;
    let step = terms::location(&options.0)?.into_iter().fold(step, Step::restrict);
    let compute = |at: &Location<'_>| -> Result<Returned, StepError> {
        let arguments = inputs.iter().map(|(name, given)| {
            if is_constant(given) { Ok(Array::empty()) } else { argument(at.given(name)?) }
        });
        let results = work.call(arguments.collect::<Outcome<_>>()?)?;
        let each = results.cells()?.iter().zip(&outputs).map(|(it, table)| returned(it, table));
        let mut all = each.collect::<Outcome<Vec<_>>>()?;
        Ok(if all.len() == 1 { all.remove(0) } else { Returned::Outputs(all) })
    };
    report(&if is_dry { step.dry_run(&db) } else { step.run(&db, compute) }?)
}

fn version(chosen: Option<&Array>, source: &Array) -> Outcome<String> {
    Ok(match chosen {
        Some(own) => own
            .text()
            .map(str::to_owned)
            .or_else(|_| incoming::value(own, &Type::Unknown).map(|it| it.to_string()))?,
        None => {
            let hint =
                "\n  hint: the function has captured it; give the step a 'version' of your own";
            let source = incoming::value(source, &Type::Object)
                .map_err(|fault| Fault { message: fault.message + hint, ..fault })?;
            let encoded = relata::Object::from(source).to_blob()?;
            Sha256::digest(encoded)[..8].iter().map(|byte| format!("{byte:02x}")).collect()
        }
    })
}

/// MATLAB hands a constant to the function itself, so that it keeps its class.
fn is_constant(given: &Array) -> bool {
    given.field("relata_input").is_none()
}

fn with_input(step: Step, name: &str, given: &Array, filter: Option<&Cond>) -> Outcome<Step> {
    if is_constant(given) {
        return Ok(step.constant(name, incoming::value(given, &Type::Unknown)?));
    }
    let mut options = Options::new(given.required("options")?)?;
    let members = given.required("members")?.cells()?;
    let input = match (given.required("relata_input")?.text()?, members) {
        ("path", [template]) => {
            let root = options.text("root_folder")?.unwrap_or(".");
            let root = path::Path::new(given.required("folder")?.text()?)
                .join(root)
                .components()
                .collect::<path::PathBuf>();
            let root = root.to_string_lossy().replace('{', "{{").replace('}', "}}");
            let template =
                path::Path::new(&root).join(template.text()?).to_string_lossy().into_owned();
            let step = if options.is_on("watched")? {
                step.watched_path(name, template)
            } else {
                step.path(name, template)
            };
            return options.finish().map(|()| step);
        }
        ("rows", [only]) => {
            let names = given
                .required("columns")?
                .cells()?
                .iter()
                .map(Array::text)
                .collect::<Outcome<Vec<_>>>()?;
            let input = StepInput::new(terms::query(only)?);
            if names.is_empty() { input } else { input.columns(names) }
        }
        _ => StepInput::merge(members.iter().map(terms::query).collect::<Outcome<Vec<Expr>>>()?),
    };
    if options.0.is_empty() {
        return Ok(step.input(name, input));
    }
    // The step's filter must hold at the fixed location too.
    let input = filter.into_iter().fold(input, |input, filter| input.where_(filter.clone()));
    Ok(step.input(name, input.at(incoming::row(&options.0, None)?)))
}

fn argument(given: Given) -> Outcome<Array> {
    match given {
        Given::Value(value, ty) => outgoing::argument(&value, &ty),
        Given::Row(rows) => outgoing::row(&rows),
        Given::Column(rows) => outgoing::column(&rows, 0, false),
        Given::Rows(rows) => outgoing::columns(&rows, false),
    }
}

fn returned(result: &Array, table: &Table) -> Outcome<Returned> {
    let converted = match table.tier() {
        Tier::Tabular | Tier::Part => {
            incoming::records(result, table.heading()).map(Returned::Rows)
        }
        _ => incoming::record(result, table.heading()).map(Returned::Row),
    };
    converted.map_err(|fault| fault.about(table.name()))
}

fn report(it: &StepReport) -> Outcome<Array> {
    let counts = [
        ("total", it.total()),
        ("done", it.done()),
        ("computed", it.computed()),
        ("up_to_date", it.up_to_date()),
        ("filtered_out", it.filtered_out()),
        ("lacking", it.lacking()),
        ("failed", it.failed()),
        ("failed_before", it.failed_before()),
        ("set_aside", it.set_aside()),
        ("waiting", it.waiting()),
        ("held_stale", it.held_stale()),
    ];
    let failure = |it: &relata::StepFailure| {
        Ok(Array::record([
            ("key", outgoing::key(it.key())?),
            ("message", it.cause().to_string().into()),
        ]))
    };
    let details = [
        ("step", it.step().into()),
        (
            "lacking_inputs",
            Array::record(it.lacking_inputs().map(|(name, count)| (name, count.into()))),
        ),
        ("failures", Array::column(it.failures().iter().map(failure).collect::<Outcome<_>>()?)),
        ("text", it.to_string().into()),
    ];
    Ok(Array::record(counts.map(|(name, count)| (name, count.into())).into_iter().chain(details)))
}
