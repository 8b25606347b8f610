//! What MATLAB can ask for.

use std::hash::{BuildHasher, RandomState};

use relata::bindings::Caller;
use relata::{
    Database, ErrorKind, Expr, ImportOptions, Key, OpenOptions, Tier, Top, Type, WriteOptions,
    WriteReport,
};

use crate::array::Array;
use crate::fault::{Fault, Outcome};
use crate::work::{DATABASES, Options, Work, lock};
use crate::{incoming, outgoing, steps, terms};

const PREVIEW_ROWS: u64 = 12;

pub fn serve(work: &Work, request: &[Array]) -> Outcome<Array> {
    let unknown =
        || Fault::new(ErrorKind::Operand, "the toolbox and its library are of different versions");
    let (verb, arguments) = request.split_first().ok_or_else(unknown)?;
    let database = |token| work.database(token);
    match (verb.text()?, arguments) {
        ("build", [template, operands]) => {
            terms::spelt(&terms::build(template.text()?, operands.cells()?)?)
        }
        ("parse", [text]) => terms::spelt(&Expr::parse(text.text()?)?.into()),
        ("open", [location, options]) => open(location.text()?, Options::new(options)?),
        ("close", [token]) => Ok(lock(&DATABASES).remove(token.text()?).is_some().into()),
        ("declare", [db, text]) => {
            Ok(database(db)?.declare(text.text()?).map(|()| Array::empty())?)
        }
        ("schema", [db]) => Ok(database(db)?.schema().to_string().into()),
        ("tables", [db]) => {
            let schema = database(db)?.schema();
            let names =
                schema.tables().map(|it| it.name()).chain(schema.views().map(|it| it.name()));
            Ok(Array::column(names.map(Array::from).collect()))
        }
        ("count", [db, query]) => Ok(terms::query(query)?.count(&database(db)?)?.into()),
        ("preview", [db, query]) => preview(&database(db)?, &terms::query(query)?),
        ("export", [db, query, path]) => {
            Ok(terms::query(query)?.export(&database(db)?, path.text()?)?.into())
        }
        ("delete", [db, query]) => {
            let removal = database(db)?.delete(&terms::query(query)?)?;
            Ok(Array::record([
                ("rows", removal.rows().into()),
                ("text", removal.to_string().into()),
            ]))
        }
        (verb @ ("load" | "load_all"), [db, query, columns, options]) => load(
            &database(db)?,
            terms::query(query)?,
            columns,
            Options::new(options)?,
            verb == "load",
        ),
        ("insert", [db, table, rows, options]) => {
            insert(&database(db)?, table.text()?, rows, Options::new(options)?)
        }
        ("save", [db, table, data, options]) => {
            save(&database(db)?, table.text()?, data, Options::new(options)?)
        }
        ("import", [db, table, paths, options]) => {
            import(&database(db)?, table.text()?, paths, Options::new(options)?)
        }
        ("for_each", [db, function, inputs, outputs, options]) => {
            steps::for_each(work, db, function, inputs, outputs, Options::new(options)?)
        }
        _ => Err(unknown()),
    }
}

fn open(location: &str, mut given: Options<'_>) -> Outcome<Array> {
    let options = given.switch("read_only", OpenOptions::new(), OpenOptions::read_only)?;
    let mut options = given.switch("must_exist", options, OpenOptions::must_exist)?;
    for (name, folder) in
        given.take("stores").map(Options::new).transpose()?.iter().flat_map(|it| &it.0)
    {
        options = options.store(*name, folder.text()?);
    }
    let options = given.text("schema")?.into_iter().fold(options, OpenOptions::schema);
    let is_strict = given.is_on("strict")?;
    given.finish()?;
    // A token from a saved workspace must not find another database in a later process.
    let token = format!("{:016x}", RandomState::new().hash_one(0));
    let database = Database::open_with(location, &options)?;
    lock(&DATABASES).insert(token.clone(), if is_strict { database.strict() } else { database });
    Ok(token.into())
}

fn preview(db: &Database, query: &Expr) -> Outcome<Array> {
    let (rows, count) =
        (query.restrict(Top::new(PREVIEW_ROWS).keep_order()).fetch(db)?, query.count(db)?);
    let shown = if count > PREVIEW_ROWS { format!("{PREVIEW_ROWS} of ") } else { String::new() };
    Ok(format!("{rows:#}\n({shown}{count} {})", if count == 1 { "row" } else { "rows" }).into())
}

/// With `wants_one`, no row is an error, and one row comes with its values as they are.
fn load(
    db: &Database,
    mut query: Expr,
    columns: &Array,
    mut options: Options<'_>,
    wants_one: bool,
) -> Outcome<Array> {
    let (named, is_for_table, null_as_nan) =
        (query.to_string(), options.is_on("as_table")?, options.is_on("null_as_nan")?);
    if let Some(given) = options.take("version_id") {
        query = match (given.text(), incoming::value(given, &Type::Unknown).map(u32::try_from)) {
            (Ok("latest"), _) => query,
            (Ok("all"), _) => query.versions(),
            (_, Ok(Ok(number))) => query.version(number),
            _ => return Err(given.is_not("'latest', 'all' or a number").about("version_id")),
        };
    }
    let filter = options.take("where").map(terms::condition).transpose()?;
    query = terms::location(&options.0)?.into_iter().fold(query, |rows, test| rows.restrict(test));
    query = filter.into_iter().fold(query, |rows, filter| rows.where_(filter));
    let names = columns.cells()?.iter().map(Array::text).collect::<Outcome<Vec<_>>>()?;
    if !names.is_empty() {
        query = query.proj(names.into_iter().fold(relata::Attrs::new(), relata::Attrs::keep));
    }
    let rows = query.restrict(Top::all().keep_order()).fetch(db)?;
    match rows.len() {
        0 if wants_one => {
            Err(Fault::new(ErrorKind::RowCount, format!("no record of {named} matches")))
        }
        1 if wants_one
            && !is_for_table
            && !null_as_nan
            && !db.schema().is_tabular(rows.heading()) =>
        {
            outgoing::row(&rows)
        }
        _ => outgoing::columns(&rows, null_as_nan),
    }
}

fn insert(db: &Database, table: &str, rows: &Array, mut given: Options<'_>) -> Outcome<Array> {
    let options =
        given.switch("skip_duplicates", WriteOptions::new(), WriteOptions::skip_duplicates)?;
    let options = given.switch("replace", options, WriteOptions::replace)?;
    let options = given.switch("ignore_unknown", options, WriteOptions::ignore_unknown)?;
    given.finish()?;
    let rows = incoming::rows(rows, Some(db.schema().table(table)?.heading()))?;
    Ok(written(&db.insert_with(table, &rows, &options)?))
}

/// The options that are left are a location. Without one, `data` holds rows with their keys.
fn save(db: &Database, table: &str, data: &Array, mut given: Options<'_>) -> Outcome<Array> {
    let options = given.text("in_run")?.into_iter().fold(WriteOptions::new(), WriteOptions::run);
    let schema = db.schema();
    let (heading, tier) = schema.table(table).map(|it| (it.heading(), it.tier()))?;
    let location = incoming::row(&given.0, Some(heading))?;
    let rows = match (location.is_empty(), tier) {
        (true, _) => incoming::rows(data, Some(heading))?,
        (false, Tier::Tabular) => incoming::records(data, heading)?,
        (false, _) => vec![incoming::record(data, heading)?],
    };
    if rows.is_empty() && !location.is_empty() {
        return Ok(written(&db.save_empty(table, [location], &options)?));
    }
    let placed = |row: Key| {
        location.iter().try_fold(row, |row, (name, value)| match row.get(name) {
            Some(own) if own != value => {
                Err(Fault::value(format!("it is both {own} and {value}")).about(name))
            }
            _ => Ok(row.with(name, value.clone())),
        })
    };
    let rows = rows.into_iter().map(placed).collect::<Outcome<Vec<_>>>()?;
    Ok(written(&db.save_with(table, &rows, &options)?))
}

fn written(report: &WriteReport) -> Array {
    Array::record([
        ("written", report.written().into()),
        ("skipped", report.skipped().into()),
        ("replaced", report.replaced().into()),
        ("generated", Array::column(report.generated().map(Array::from).collect())),
    ])
}

fn import(db: &Database, table: &str, paths: &Array, given: Options<'_>) -> Outcome<Array> {
    let set = |options: ImportOptions, (name, value): &(&str, &Array)| {
        Ok::<_, Fault>(options.with(name, &incoming::value(value, &Type::Unknown)?)?)
    };
    let (options, paths) = (
        given.0.iter().try_fold(ImportOptions::new().for_caller(Caller::Matlab), set)?,
        incoming::elements(paths)?,
    );
    let report = db.import_files(
        table,
        paths.iter().map(Array::text).collect::<Outcome<Vec<_>>>()?,
        &options,
    )?;
    let counts =
        [("files", report.files()), ("rows", report.rows()), ("written", report.written())];
    Ok(Array::record(counts.map(|(name, count)| (name, count.into())).into_iter().chain([
        ("notes", Array::column(report.notes().map(Array::from).collect())),
        ("text", report.to_string().into()),
    ])))
}
