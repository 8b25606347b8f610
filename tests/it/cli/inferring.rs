//! The commands that `infer` prints import whatever it was shown.

use proptest::prelude::*;

use super::{DB, Lab};

impl Lab {
    /// Infers a schema, declares it and runs its commands. Returns the schema, and for each command
    /// its table.
    #[track_caller]
    pub(super) fn follow(&self, files: &[&str]) -> (String, Vec<String>) {
        let schema = self.ok(&[&["infer"], files].concat());
        self.feed(&["init", DB, "-"], &schema).succeeded();
        let run = |command: &str| {
            let words = shlex::split(command).unwrap();
            let arguments: Vec<&str> =
                ["import", DB].into_iter().chain(words.iter().map(String::as_str)).collect();
            let ran = self.run(&arguments);
            assert_eq!(ran.status, Some(0), "{}{schema}", ran.err);
            words[0].clone()
        };
        let tables = schema
            .lines()
            .filter_map(|line| line.strip_prefix("# relata import DB "))
            .map(run)
            .collect();
        (schema, tables)
    }
}

const NAMES: [&str; 22] = [
    "subject",
    "Subject",
    "trial",
    "time",
    "id",
    "x",
    "x",
    "",
    "CD4+",
    "CD4-",
    "Mass (kg)",
    "2nd",
    "it's",
    "a=b",
    "größe",
    "row",
    "two\nlines",
    "-dash",
    "row_id",
    "index",
    "数量",
    "Trial.x",
];

const KINDS: [&[&str]; 16] = [
    &["1", "2", "3", "4", "5", "6", "7", "8"],
    &["1", "2"],
    &["1.0", "2.0", "3.0", "1", "2.00"],
    &["0.5", "1.25", "NA", "", "NaN", "1e-3", "1.234"],
    &["0,5", "1,25", "1,234", "12"],
    &["1,234", "2,345", "7"],
    &["a", "b", "A", " b", "NA", "none", "'=1", "it's \"so\""],
    &["007", "7", "010"],
    &["3/4/2024", "5/6/2024", "25/3/2024"],
    &["3/4/24", "3/25/24", "1/1/99"],
    &["2024-03-25", "2024-03-26 10:00", "2024-03-25T10:00:00.123456789"],
    &["9.5", "<0.5", "10", "-"],
    &["1E2", "2E1", "3000000000", "12345678901234567890"],
    &["yes", "no", "TRUE", ""],
    &["[1, 2]", "[]", "[0.5]", "{\"a\": 1}", "none"],
    &["10:00", "10:00:00", "2:30 PM"],
];

#[derive(Clone, Debug)]
struct Shape {
    /// For each column, its name and the kind of its values.
    columns: Vec<(&'static str, &'static [&'static str])>,
    separator: &'static str,
    quotes_all: bool,
    /// Whether there are a title, a header, units and a note.
    parts: [bool; 4],
}

impl Shape {
    fn text(&self, rows: &[Vec<usize>]) -> String {
        let field = |text: &str| match self.quotes_all || text.contains([',', ';', '"', '\n']) {
            true => format!("\"{}\"", text.replace('"', "\"\"")),
            false => text.to_owned(),
        };
        let line = |fields: Vec<&str>| {
            fields.into_iter().map(field).collect::<Vec<_>>().join(self.separator) + "\n"
        };
        let row = |picks: &Vec<usize>| {
            line(
                self.columns
                    .iter()
                    .zip(picks)
                    .map(|((_, kind), pick)| kind[pick % kind.len()])
                    .collect(),
            )
        };
        let [title, header, units, note] = self.parts;
        let when = |is_there: bool, text: String| if is_there { text } else { String::new() };
        when(title, "Exported on Monday\n\n".to_owned())
            + &when(header, line(self.columns.iter().map(|(name, _)| *name).collect()))
            + &when(
                header && units,
                line(["m/s", "kg", "%", "s", "N"][..self.columns.len()].to_vec()),
            )
            + &rows.iter().map(row).collect::<String>()
            + &when(note, "\n* measured by the night shift\n".to_owned())
    }
}

fn shape() -> impl Strategy<Value = Shape> {
    let column = (prop::sample::select(&NAMES[..]), prop::sample::select(&KINDS[..]));
    let parts = [0.2, 0.9, 0.2, 0.2].map(prop::bool::weighted);
    (
        prop::collection::vec(column, 1..=5),
        prop::sample::select(&[",", ";", "\t"][..]),
        prop::bool::weighted(0.2),
        parts,
    )
        .prop_map(|(columns, separator, quotes_all, parts)| Shape {
            columns,
            separator,
            quotes_all,
            parts,
        })
}

#[test]
fn the_commands_of_a_schema_import_its_files() {
    let rows = || prop::collection::vec(prop::collection::vec(0..8_usize, 5), 0..9);
    let ways: [&[&str]; 4] = [
        &["trials.csv"],
        &["trials.csv", "subjects.csv"],
        &["sub-01/trials.csv", "sub-02/trials.csv", "subjects.csv"],
        &["sub-{subject}/trials.csv", "subjects.csv"],
    ];
    let (cases, followed) = (
        std::env::var("PROPTEST_CASES").map_or(60, |it| it.parse().unwrap()),
        std::cell::Cell::new(0),
    );
    proptest!(ProptestConfig::with_cases(cases), |(own in shape(), other in shape(), rows in [rows(), rows(), rows()], files in prop::sample::select(ways.to_vec()))| {
        let lab = Lab::empty();
        lab.write("trials.csv", &own.text(&rows[0]));
        lab.write("sub-01/trials.csv", &own.text(&rows[0]));
        lab.write("sub-02/trials.csv", &own.text(&rows[1]));
        lab.write("subjects.csv", &other.text(&rows[2]));
        let inferred = lab.run(&[&["infer"], files].concat());
        if inferred.status == Some(0) {
            prop_assert!(!lab.follow(files).1.is_empty());
            followed.set(followed.get() + 1);
        } else {
            prop_assert!(inferred.err.starts_with("error: cannot read '"), "{}", inferred.err);
        }
    });
    assert!(followed.get() > cases * 2 / 3, "only {} of {cases} had a schema", followed.get());
}

#[test]
fn numbered_files_beside_others_get_a_command_each() {
    let lab = Lab::empty();
    for name in ["run1.csv", "run2.csv", "run3.csv"] {
        lab.write(name, "trial,x\n1,0.5\n2,0.25\n");
    }
    let (schema, tables) = lab.follow(&["run1.csv", "run2.csv"]);
    assert!(schema.contains("# relata import DB Data 'run2.csv' --set run=2 --wide\n"), "{schema}");
    assert_eq!(tables, ["Data"; 2]);
    assert_eq!(lab.ok(&["query", DB, "Data", "--count"]), "4\n");
}

#[test]
fn files_with_no_key_of_their_own_are_records() {
    let lab = Lab::empty();
    lab.write("sub-1/ses-a/x_events.tsv", "onset\tkind\n0.5\tgo\n1.25\tgo\n");
    lab.write("sub-2/ses-a/y_events.tsv", "onset\tkind\n0.75\tgo\n");
    let (schema, _) = lab.follow(&["sub-{subject}/ses-{session}/*_events.tsv"]);
    assert!(schema.contains("@tabular Event\n-> Session\n---\nonset : float64"), "{schema}");
    assert_eq!(
        lab.csv("Event & 'subject = 1' & Top(limit=None)"),
        "subject,session,row,onset,kind\n1,a,0,0.5,go\n1,a,1,1.25,go\n"
    );
}
