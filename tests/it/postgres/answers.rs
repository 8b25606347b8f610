//! Every portable function on awkward values, against what DuckDB answers.

use std::sync::LazyLock;

use relata::{Attrs, Database, ErrorKind, Expr, Key, Value, key};

use super::SERVER;

const SCHEMA: &str = "
@manual Number
id : int32
---
x = null : float64
f = null : float32
n = null : int64
u = null : uint64
d = null : decimal(12,3)

@manual Word
id : int32
---
s = null : text

@manual Moment
id : int32
---
t = null : datetime
other = null : datetime
";

const FLOATS: [f64; 16] = [
    0.0,
    -0.0,
    0.5,
    -2.5,
    0.1,
    1.005,
    8.0,
    0.499_999_999_999_999_94,
    1e-7,
    1234.5678,
    -900.0,
    1e15,
    9_007_199_254_740_992.0,
    1e19,
    f64::INFINITY,
    f64::NAN,
];
const INTEGERS: [i64; 8] = [0, 1, -1, 7, -15, 300, 25, 9_007_199_254_740_993];
const WORDS: [&str; 16] = [
    "",
    "a",
    "B",
    "ab c",
    "Ab_10",
    "é",
    "Straße",
    "İΣΑΣ",
    "ŉᾳ",
    "a\nb",
    "a\\b%",
    "٣",
    " 12 ",
    "😀z",
    "K",
    "trial_12_b",
];
const MOMENTS: [&str; 7] = [
    "2024-01-31T00:00:00",
    "2024-02-29T00:00:00",
    "2024-02-29T23:59:59.999999",
    "2023-03-31T12:00:00.25",
    "2021-01-03T01:02:03",
    "1969-12-31T23:59:59.5",
    "0900-06-15T00:00:00",
];

/// The same rows on DuckDB and on PostgreSQL.
static BOTH: LazyLock<[Database; 2]> = LazyLock::new(|| {
    [":memory:".to_owned(), SERVER.new_url()].map(|location| {
        let db = Database::open(location).unwrap();
        db.declare(SCHEMA).unwrap();
        let numbers = FLOATS.iter().zip(INTEGERS.iter().cycle()).map(|(&x, &n)| {
            let d =
                relata::Value::from(format!("{}.5", n % 1000).parse::<relata::Decimal>().unwrap());
            key! {x: x, f: x as f32, n: n, u: n as u64, d: d}
        });
        let words = WORDS.iter().map(|&s| key! {s: s});
        let moments = MOMENTS.iter().flat_map(|&t| MOMENTS.map(|other| key! {t: t, other: other}));
        db.insert("Number", numbered(numbers)).unwrap();
        db.insert("Word", numbered(words)).unwrap();
        db.insert("Moment", numbered(moments)).unwrap();
        db
    })
});

/// With a row of NULLs.
fn numbered(rows: impl Iterator<Item = Key>) -> Vec<Key> {
    rows.chain([key! {}]).zip(0..).map(|(row, id)| row.with("id", id)).collect()
}

/// Compares the attribute `v` that `query` makes of each expression. They are parted by `;`.
#[track_caller]
fn compare(expressions: &str, query: impl Fn(Attrs) -> Expr) {
    let differences = expressions.split(';').map(str::trim).filter_map(|expression| {
        let query = query(Attrs::new().define("v", expression.to_owned()));
        let answers = BOTH.each_ref().map(|db| {
            let rows = query.fetch(db).and_then(|rows| rows.rows())?;
            let values =
                rows.iter().map(|row| (row.get("id").map(Value::to_string), row.get("v").cloned()));
            let mut values: Vec<_> = values.collect();
            values.sort_by(|a, b| a.0.cmp(&b.0));
            Ok::<_, relata::Error>(values)
        });
        match answers {
            [Ok(ours), Ok(theirs)] if ours.len() != theirs.len() => {
                Some(format!("{expression}: {} rows against {}", ours.len(), theirs.len()))
            }
            [Ok(ours), Ok(theirs)] => {
                let differs =
                    ours.iter().zip(&theirs).find(|(a, b)| a.0 != b.0 || !agree(&a.1, &b.1));
                differs.map(|pair| format!("{expression}: {pair:?}"))
            }
            [Err(ours), Err(theirs)]
                if ours.kind() == ErrorKind::Engine && theirs.kind() == ours.kind() =>
            {
                None
            }
            answers => Some(format!("{expression}: {:?}", answers.map(Result::err))),
        }
    });
    let differences: Vec<String> = differences.collect();
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

/// Floats may differ in their last digits.
fn agree(ours: &Option<Value>, theirs: &Option<Value>) -> bool {
    match (ours, theirs) {
        (Some(Value::Float(a)), Some(Value::Float(b))) => {
            a == b || (a.is_nan() && b.is_nan()) || (a - b).abs() <= 1e-14 * a.abs().min(b.abs())
        }
        _ => format!("{ours:?}") == format!("{theirs:?}"),
    }
}

fn of_each(table: &'static str) -> impl Fn(Attrs) -> Expr {
    move |attrs| Expr::table(table).proj(attrs)
}

fn of_all(table: &'static str) -> impl Fn(Attrs) -> Expr {
    move |attrs| relata::U([]).aggr(Expr::table(table), attrs)
}

#[test]
#[ignore = "starts PostgreSQL"]
fn arithmetic_agrees() {
    compare(
        "x + n; x * f; n / 2; x / n; n % 4; 7 % n; x % 0.1; x % n; 1e300 % x; d % 2; d * d; d + u; -u; \
         n * n; u * u * u; abs(x); abs(d); sign(x); sign(n); sign(d); ceil(x); floor(x); ceil(d); \
         floor(n); round(x); round(f); round(x, 2); round(x, -1); round(d); round(n, -1); \
         round(d, -1); trunc(x); trunc(x, 1); trunc(d); trunc(n, -2); sqrt(x); cbrt(x); exp(x); \
         exp(-x); ln(x); log2(x); log2(x) = 3; log10(x); log(2, x); power(x, 2); power(x, n); \
         power(n, x); power(x, 0.5); sin(x); cos(x); tan(x); asin(x); acos(x); atan(x); atan2(x, n); \
         sinh(x); cosh(x); tanh(x); degrees(x); radians(x); isnan(x); isinf(f); isfinite(x); \
         greatest(x, n, 1); least(d, n); nullif(n, 7); n > x; n = x; u >= x; u > n; f = x; f = 0.1; \
         x IN (0.1, 0, 8); f IN (0.1, 0.5); x IS DISTINCT FROM f; \
         sqrt(round(round(round(x / n, 1) / n, 2) % 3, 1))",
        of_each("Number"),
    );
}

#[test]
#[ignore = "starts PostgreSQL"]
fn casts_agree() {
    compare(
        "CAST(x AS text); CAST(f AS text); CAST(d AS text); CAST(u AS text); CAST(n > 0 AS text); \
         CAST(x AS int64); CAST(least(x, 1e15) AS int64); CAST(least(x, 1e19) + 1000 AS uint64); \
         CAST(least(f, 2000) AS int16); CAST(least(x, 1e6) AS decimal(12,2)); CAST(x AS decimal(38,0)); \
         CAST(d AS int32); CAST(n AS int8); CAST(n % 100 AS int8); CAST(n % 100 AS uint32); \
         CAST(abs(n) AS uint64); CAST(u AS int64); CAST(n AS float32); CAST(x AS float32); \
         CAST(d AS float64); CAST(d AS decimal(5,0)); CAST(n AS bool); CAST(x AS bool); \
         CAST(n > 0 AS float64); CAST(n > 0 AS int8); CAST(CAST(n AS text) AS int64); \
         CAST(CAST(d AS text) AS int64); CAST(CAST(x AS text) AS float64); \
         CAST(CAST(x AS text) AS decimal(38,2)); concat(n, '/', x, '/', d)",
        of_each("Number"),
    );
}

#[test]
#[ignore = "starts PostgreSQL"]
fn text_agrees() {
    compare(
        "s < 'a'; s || 'x' >= 'B'; 'a' < 'B'; s BETWEEN 'A' AND 'b'; greatest(s, 'a'); least('a', 'B'); \
         lower(s); upper(s); lower(s) < 'z'; length(s); octet_length(s); trim(s); ltrim(s, 'aA'); \
         rtrim(s, 'b'); substring(s, 2); substring(s, -2); substring(s, 0); substring(s, 2, 2); \
         substring(s, id - 3, id); left(s, 2); left(s, id - 2); right(s, 3000000000); \
         lpad(s, 4, 'xy'); rpad(s, id, '.'); replace(s, 'a', 'bb'); replace(s, '', 'x'); \
         split_part(s, '_', 2); split_part(s, '_', -1); strpos(s, 'b'); strpos(s, ''); \
         starts_with(s, 'a'); ends_with(s, 'b'); ends_with(s, ''); contains(s, '\\'); \
         concat_ws('-', s, id); s LIKE 'a%'; s NOT LIKE '_'; s LIKE '%\\%'; s LIKE 'a\\%' ESCAPE '!'; \
         s LIKE s; s ILIKE 'É'; s NOT ILIKE 'iσασ'; s ILIKE 'k'; CAST(s AS int32); CAST(s AS date); \
         [s, 'a'][2]; [s, 'a'][id - 1]; list_contains([s, 'x'], 'a'); list_contains(['a', NULL], s); \
         list_min([s, 'a']); list_max([s, 'a']); length([s]); list_sum([id, NULL, 2]); \
         list_avg([id, 2]); [s] < ['a']",
        of_each("Word"),
    );
}

#[test]
#[ignore = "starts PostgreSQL"]
fn patterns_agree() {
    compare(
        r"s REGEXP '\d'; s REGEXP '^\w+$'; s REGEXP '\W'; s REGEXP '[\s\d]'; s REGEXP '[^\D]';
          s REGEXP 'a.b'; s REGEXP '(?s)a.b'; s REGEXP '(?m)^b$'; s REGEXP 'a$'; s REGEXP '\bc\b';
          s REGEXP 'a\B'; s REGEXP '^\pL+$'; s REGEXP '\p{Greek}'; s REGEXP '(?i)STRAßE|k';
          s REGEXP '[[:upper:]]'; s REGEXP '^.{2,600}$'; s REGEXP 'a{300,}'; s REGEXP '';
          s REGEXP '\\b%'; s REGEXP '😀'; s REGEXP '^*a'; s REGEXP '[^\x00-\x{10FFFF}]';
          regexp_full_match(s, 'a|ab c'); regexp_full_match(s, '(a*?)(.*)'); regexp_extract(s, '\d+');
          regexp_extract(s, '(.*)_(\w+)', 1); regexp_extract(s, '^(trial|Ab)_(\d+)', 2)",
        of_each("Word"),
    );
    let lazy = Expr::parse(r#"Word.proj(v="regexp_extract(s, 'a|ab')")"#).unwrap();
    assert_eq!(lazy.fetch(&BOTH[1]).unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn dates_agree() {
    let units = "microsecond millisecond second minute hour day week month quarter year";
    let in_units = units.split(' ').map(|unit| {
        format!(
            "timestampdiff({unit}, t, other); date_trunc('{unit}', t); \
             date_add(t, INTERVAL (id - 20) {unit}); date(t) - INTERVAL 1 {unit}; "
        )
    });
    let others = "year(t); quarter(t); month(date(t)); day(t); hour(time(t)); minute(t); second(t); \
         dayofyear(t); weekofyear(t); isodow(t); dayofweek(t); epoch(t); epoch(date(t)); last_day(t); \
         make_date(1900 + id * 25, id % 14, id % 5 + 27); datediff(t, other); date(t) + id; \
         date(t) < other; CAST(t AS text); CAST(date(t) AS text); CAST(time(t) AS text); \
         CAST(CAST(t AS text) || '+02:00' AS datetime); t + INTERVAL 9007199254740993 MICROSECOND; \
         year(now()); hour(now()) - hour(now())";
    compare(&(in_units.collect::<String>() + others), of_each("Moment"));
}

#[test]
#[ignore = "starts PostgreSQL"]
fn aggregates_agree() {
    compare(
        "count(x); count(DISTINCT x); sum(n); sum(u); sum(d); sum(f); sum(n > 0); avg(n); avg(d); \
         avg(DISTINCT d); avg(x) FILTER (WHERE x < 1e3); avg(x) FILTER (WHERE FALSE); min(x); max(f); \
         max(u); min(n > 0); max(n > 0); bool_and(n > 0); std(d); var_samp(d); var_pop(x); \
         stddev_samp(x) FILTER (WHERE isnan(x)); median(d); median(DISTINCT d); quantile_cont(d, 0.9); \
         corr(d, id); corr(d, 1); corr(x, id); covar_pop(d, id); covar_samp(d, id); group_concat(x); \
         group_concat(DISTINCT n); group_concat(d ORDER BY d DESC SEPARATOR '|'); array_agg(n); \
         array_agg(DISTINCT d); list_sum(array_agg(d)); list_max([count(*), 1]); \
         round(round(round(count(*) / 7, 3) / 3, 2) % 0.3, 2); group_concat(DISTINCT 'a')",
        of_all("Number"),
    );
    compare(
        "min(s); max(s); max(lower(s)); group_concat(s ORDER BY s); group_concat(DISTINCT s); \
         array_agg(DISTINCT s); array_agg(s ORDER BY s DESC); min([s]); max(x'00ff')",
        of_all("Word"),
    );
}
