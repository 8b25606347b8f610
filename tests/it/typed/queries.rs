//! Typed tables and attributes mean what their plain spellings do, and never a namesake.

use relata::prelude::*;
use relata::{ErrorKind, Window};
use serde_json::json;

use super::lab::{self, *};
use crate::support::{answer, empty_database};

/// Subject 1 is a control, and subject 2 a patient. Each has two trials.
fn study() -> Database {
    let db = empty_database();
    db.declare(lab::SCHEMA).unwrap();
    let control = subject::Row { subject: 1, cohort: Cohort::Control, blood: Some(Blood::AMinus) };
    let patient = subject::Row { subject: 2, cohort: Cohort::Patient, blood: None };
    db.insert(Subject, [control, patient]).unwrap();
    for (subject, trial, value) in [(1, 1, 1.0), (1, 2, 1.5), (2, 1, 1.25), (2, 2, 0.75)] {
        db.insert(Trial, [trial::Key { subject, trial }]).unwrap();
        db.save(Speed, [speed::Row { subject, trial, value }]).unwrap();
        db.save(StepLength, [step_length::Row { subject, trial, value: value / 2.0 }]).unwrap();
        let cadence = |(smoothing, value)| cadence::Row { subject, trial, smoothing, value };
        db.save(Cadence, [(0, 90.0), (5, 110.0)].map(cadence)).unwrap();
    }
    db
}

#[test]
fn typed_queries_equal_the_same_queries_in_text() {
    let by_speed = Window::new().per(Subject).order_by([Speed.value]);
    let pairs = [
        (Speed * Subject + Speed, "Speed * Subject + Speed"),
        (&Speed & Subject, "Speed & Subject"),
        (Trial - trial::Key { subject: 1, trial: 2 }, "Trial - {'subject': 1, 'trial': 2}"),
        (Trial.where_(Speed.gt(StepLength)), "Trial.where(Speed > StepLength)"),
        (Trial.where_(Speed.between(1, 2)), "Trial.where(Speed.between(1, 2))"),
        (
            Trial.where_(Subject.cohort.ne(Cohort::Patient)),
            "Trial.where(Subject['cohort'] != 'patient')",
        ),
        (
            Subject.proj(attrs![.., -Subject.blood, group = Subject.cohort]),
            "Subject.proj(..., '-blood', group='cohort')",
        ),
        (
            Subject
                .aggr(Speed, attrs![Subject.cohort, range = Speed.value.max() - Speed.value.min()]),
            "Subject.aggr(Speed, 'cohort', range='max(value) - min(value)')",
        ),
        (
            Speed
                & Top::new(1).order_by([Speed.value.desc(), Speed.trial.asc()]).per(Speed.subject),
            "Speed & Top(1, ['value DESC', 'trial'], per='subject')",
        ),
        (
            Speed.window(by_speed, attrs![off = Speed.value - Speed.value.avg()]),
            "Speed.window(per=Subject, order_by='value', off='value - avg(value)')",
        ),
        (
            Trial.gather((Speed, MeanSpeed, Subject.cohort)),
            "Trial.gather(Speed, MeanSpeed, Subject['cohort'])",
        ),
        (Speed.pivot(Speed.trial, key! {first: 1}), "Speed.pivot('trial', first=1)"),
    ];
    for (typed, text) in pairs {
        assert_eq!(typed, Expr::parse(text).unwrap());
    }
}

#[test]
fn rows_come_back_as_their_structs() {
    let db = study();
    let brisk = StepLength.where_(Speed.gt(1.2) & Subject.cohort.eq(Cohort::Patient));
    let rows: Vec<step_length::Row> = brisk.fetch_as(&db).unwrap();
    assert_eq!(rows, [step_length::Row { subject: 2, trial: 1, value: 0.625 }]);
    assert_eq!(brisk.fetch_one_as::<trial::Key>(&db).unwrap(), trial::Key { subject: 2, trial: 1 });
    let ordered = Subject & Top::all();
    assert_eq!(ordered.column_of(&db, Subject.blood).unwrap(), [Some(Blood::AMinus), None]);
    assert_eq!(Cohort::ALL.map(Cohort::as_str), ["control", "patient"]);
}

#[test]
fn every_type_and_odd_name_survives_writing_reading_and_comparing() {
    use stock::{Sample, SampleSlice, sample, sample_slice};

    let (db, made) = (study(), "2024-01-31T12:30:00.000001".parse().unwrap());
    let row = sample::Row {
        tag: vec![0, 255],
        id: "0f8fad5b-d9cb-469f-a165-70867728950e".parse().unwrap(),
        r#type: Type::Self_,
        mass_g: 0.1,
        x: u64::MAX,
        order: -3,
        price: "123456789012345678.90".parse().unwrap(),
        made,
        day: made.date(),
        at: made.time(),
        fresh: true,
        note: Some("it's".into()),
        settings: json!({"gain": [1, 2]}),
        trace: vec![0.5, -1.0],
        sides: vec![Sides::R, Sides::L],
    };
    db.insert(Sample, [&row]).unwrap();
    db.insert(SampleSlice, [sample_slice::Row { tag: row.tag.clone(), id: row.id, slice: 1 }])
        .unwrap();
    let key = sample::Key { tag: row.tag.clone(), id: row.id };
    let tests = [
        key.into(),
        Sample.tag.eq(&row.tag[..]),
        Sample.id.eq(row.id),
        Sample.r#type.isin([Type::Self_]),
        Sample.mass_g.eq(row.mass_g),
        Sample.x.eq(row.x),
        Sample.price.ge(row.price),
        Sample.made.gt(Sample.day),
        Sample.at.eq(row.at),
        Sample.fresh.eq(true),
        Sample.note.matches("it.*"),
        Sample.trace.eq(row.trace.clone()),
        (Sample.order * Sample.mass_g).between(-1, 0),
    ];
    let found = Sample
        & all(tests)
        & SampleSlice
        & Top::all().order_by([Sample.mass_g.desc(), Sample.x.asc()]);
    assert_eq!(found.fetch_as::<sample::Row>(&db).unwrap(), [row]);
    assert_eq!(found.column_of(&db, Sample.x).unwrap(), [u64::MAX]);
    let renamed = found.proj(attrs![mass = Sample.mass_g]);
    assert_eq!(renamed.column::<f32>(&db, "mass").unwrap(), [0.1]);
}

#[test]
fn arithmetic_keeps_the_order_that_rust_gave_it() {
    let (db, v) = (study(), Speed.value);
    let formulas = [
        ((v + 1) * 2, 5.0),
        (6 - (v - 1), 5.5),
        (3.0 / (v * 2), 1.0),
        (v - -1, 2.5),
        (-(-v), 1.5),
        (Speed.subject / Speed.trial, 0.5),
        (v * f64::NEG_INFINITY, f64::NEG_INFINITY),
        ((v * -6).abs().sqrt(), 3.0),
    ];
    for (formula, expected) in formulas {
        let computed = (Speed & v.eq(1.5)).proj(attrs![x = formula.clone()]);
        assert_eq!(computed.column::<f64>(&db, "x").unwrap(), [expected], "{formula}");
    }
}

#[test]
fn a_typed_attribute_never_reads_its_namesake() {
    let (db, speed) = (study(), Speed.value);
    let wrong = [
        StepLength.proj(attrs![speed]),
        StepLength.proj(attrs![x = speed * 2]),
        StepLength.proj(attrs![.., -speed]),
        Subject.aggr(StepLength, attrs![mean = speed.avg()]),
        U([]).aggr(MeanSpeed, attrs![mean = speed.avg()]),
        Speed.proj(attrs![x = MeanSpeed.value]),
        StepLength & (speed * 2).gt(1),
        StepLength.where_((speed * 2).gt(1)),
        StepLength & Top::new(1).order_by([speed.desc()]),
        StepLength & Top::new(1).per(speed),
        StepLength.window(Subject, attrs![total = speed.sum()]),
        StepLength.window(Window::new().order_by([speed]), attrs![n = "rank()"]),
        Speed.proj(attrs![value = "value * 2"]).proj(attrs![speed]),
    ];
    for query in wrong {
        assert_eq!(query.count(&db).unwrap_err().kind(), ErrorKind::Namesake, "{query}");
        assert_eq!(db.define_view("Wrong", &query).unwrap_err().kind(), ErrorKind::Namesake);
    }
    assert_eq!(StepLength.column_of(&db, speed).unwrap_err().kind(), ErrorKind::Namesake);
    let input = StepInput::new(StepLength).columns([speed]);
    let step = Trial.for_each("copy").input("x", input).output(Speed);
    assert_eq!(step.dry_run(&db).unwrap_err().kind(), ErrorKind::Namesake);
}

#[test]
fn a_filter_tests_the_operand_only_if_that_has_the_attribute_and_else_points_to_where() {
    let db = study();
    let count = |query: Expr| query.count(&db);
    assert_eq!(count(Speed & Speed.gt(1.2)).unwrap(), 2);
    assert_eq!(count(Speed * Subject - Subject.cohort.eq(Cohort::Patient)).unwrap(), 2);
    assert_eq!(count(MeanSpeed & MeanSpeed.gt(1.2)).unwrap(), 1);
    assert_eq!(count(Speed & Speed.value.gt(Speed.trial)).unwrap(), 1);
    for filter in [Speed.value.gt(1.2), Speed.gt(1.2)] {
        assert!(count(StepLength & &filter).unwrap_err().hint().unwrap().contains("where"));
        assert_eq!(count(StepLength.where_(filter)).unwrap(), 2);
    }
}

#[test]
fn the_hint_about_a_namesake_leads_to_the_answer() {
    let db = study();
    let refusal =
        StepLength.proj(attrs![steps = Speed.value / StepLength.value]).count(&db).unwrap_err();
    assert!(refusal.hint().unwrap().starts_with("gather Speed.value first"));
    let steps = StepLength.gather([Speed]).proj(attrs![steps = "Speed / value"]);
    assert_eq!(steps.column::<f64>(&db, "steps").unwrap(), [2.0; 4]);
}

#[test]
fn between_asks_for_one_row_that_meets_both_bounds() {
    let db = study();
    assert_eq!(Trial.where_(Cadence.ge(95) & Cadence.le(105)).count(&db).unwrap(), 4);
    assert_eq!(Trial.where_(Cadence.between(95, 105)).count(&db).unwrap(), 0);
    assert_eq!(Trial.where_(Cadence.between(110, 120)).count(&db).unwrap(), 4);
    assert_eq!(answer(&db, "Speed & col('value').between(1, 1.25)"), ["1 1 1.0", "2 1 1.25"]);
}

#[test]
fn a_step_takes_typed_inputs_and_is_up_to_date_with_its_plain_twin() {
    let db = study();
    let typed = Trial.for_each("length").input("speed", Speed).input("cohort", Subject.cohort);
    let report = typed.output(StepLength).run(&db, |at| match at.value("cohort")? {
        Cohort::Control => Ok(0.0),
        Cohort::Patient => Ok(at.value::<f64>("speed")?),
    });
    assert_eq!(report.unwrap().computed(), 4);
    assert_eq!(answer(&db, "StepLength & 'value > 0'"), ["2 1 1.25", "2 2 0.75"]);

    let cohort = StepInput::new(Expr::table("Subject")).columns(["cohort"]);
    let plain = Trial.for_each("length").input("speed", Speed.expr()).input("cohort", cohort);
    assert_eq!(plain.output("StepLength").dry_run(&db).unwrap().up_to_date(), 4);
}

#[test]
fn a_constant_serves_for_writing_too() {
    let db = study();
    db.save(StepLength, Speed).unwrap();
    assert_eq!(answer(&db, "StepLength"), answer(&db, "Speed"));
    db.delete(&Speed).unwrap();
    assert!(!Speed.exists(&db).unwrap());
}
