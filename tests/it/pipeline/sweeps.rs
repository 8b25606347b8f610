//! Sweeps, and pipelines as values.

use relata::{ErrorKind, Pipeline};

use super::*;
use crate::support::answer;

tables!(Smooth, Peak, Best);

fn swept_lab() -> Database {
    let db = lab();
    let variable =
        |name, level, key| format!("@variable {name}\n-> {level}\n{key}\n---\nvalue : float64\n");
    let [smooth, peak] =
        ["Smooth", "Peak"].map(|name| variable(name, "Trial", "width = 1 : float64"));
    db.declare(
        &[smooth, peak, variable("Best", "Subject", "width : float64\ngain = 1 : int32")].concat(),
    )
    .unwrap();
    db
}

fn smoothing(widths: &[i32]) -> Step {
    Trial.for_each("smooth").input("x", Speed).sweep("width", widths).output(Smooth)
}

fn scaled(at: &relata::Location<'_>) -> Result<f64, relata::StepError> {
    Ok(at.value::<f64>("x")? * at.value::<f64>("width")?)
}

fn pipeline(widths: &[i32]) -> Pipeline<'static> {
    let by_width = U(["subject", "width"]).aggr(Peak, attrs![value = "max(value) * :gain"]);
    Pipeline::new()
        .query_step(
            Subject
                .for_each("best")
                .query(by_width)
                .sweep("width", widths)
                .constant("gain", 1)
                .output(Best),
        )
        .parallel_step(
            Trial.for_each("peak").input("x", Smooth).sweep_existing("width").output(Peak),
            scaled,
        )
        .step(smoothing(widths), scaled)
        .step(copying(), |at| Ok(at.value::<f64>("x")?))
}

#[test]
fn each_variant_reads_the_records_of_its_own_parameters() {
    let db = swept_lab();
    let report = pipeline(&[2, 3, 2]).run(&db).unwrap();
    assert_eq!(
        report.to_string(),
        "smooth: 16 computed\npeak: 16 computed\nbest: 4 computed\ncopy: 8 computed"
    );
    assert_eq!(answer(&db, "Best & 'subject = 1'"), ["1 2.0 1 488.0", "1 3.0 1 1098.0"]);

    db.save(Smooth, [trial(1, "BL", 1).with("width", 3).with("value", 1000)]).unwrap();
    assert_eq!(answer(&db, "Best.stale()"), ["1 3.0 1"]);
    let wider = pipeline(&[2, 3, 4]).run(&db).unwrap();
    assert_eq!(wider.steps().iter().map(StepReport::computed).collect::<Vec<_>>(), [9, 8, 2, 0]);
    assert_eq!(
        db.progress().unwrap().iter().filter(|it| it.step() == "peak" && it.done() == 8).count(),
        3
    );
}

#[test]
fn a_plain_constant_still_leaves_the_inputs_whole() {
    let db = swept_lab();
    smoothing(&[2, 3]).run(&db, scaled).unwrap();
    let step = Trial.for_each("count").input("x", Smooth).constant("width", 2).output(Peak);
    step.run(&db, |at| Ok(at.values::<f64>("x")?.len())).unwrap();
    assert_eq!(answer(&db, "U('value') & Peak"), ["2.0"]);
}

#[test]
fn sweeps_combine_and_a_failure_names_its_variant() {
    let db = swept_lab();
    let step = Subject
        .for_each("grid")
        .sweep("width", [1, 2])
        .sweep("gain", 1..=3)
        .output(Best)
        .keep_going();
    let report = step
        .run(&db, |at| if at.value::<i32>("gain")? == 2 { Err("no".into()) } else { Ok(0) })
        .unwrap();
    assert_eq!((report.computed(), report.failed()), (8, 4));
    assert_eq!(*report.failures()[0].key(), key! {subject: 1, width: 1.0, gain: 2});
    assert_eq!(answer(&db, "U('width', 'gain') & Best.failures()"), ["1.0 2", "2.0 2"]);
    assert_eq!(
        step.limit(3).run(&db, |_| Ok(0)).unwrap().to_string(),
        "grid: 3 computed, 8 up to date, 1 waiting"
    );
}

#[test]
fn a_sweep_that_cannot_work_is_refused_before_anything_runs() {
    let db = swept_lab();
    for (step, words) in [
        (copying().sweep("width", [1, 2]), "each value would overwrite the last"),
        (copying().sweep("trial", [1, 2]), "cannot be swept"),
        (Trial.for_each("s").sweep("width", ["wide"]).output(Peak), "'wide'"),
        (Trial.for_each("s").sweep_existing("width").output(Peak), "no input has that parameter"),
        (Trial.for_each("s").sweep("width", 0..20_000).output(Peak), "variants in one sweep"),
    ] {
        let error = step.run(&db, |_| Ok(0)).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    assert_eq!(smoothing(&[]).run(&db, scaled).unwrap().to_string(), "smooth: 0 computed");
    let faulty = pipeline(&[2]).step(
        Trial.for_each("late").input("x", Best).input("y", Expr::table("Nothing")).output(Other),
        |_| Ok(""),
    );
    assert_eq!(faulty.run(&db).unwrap_err().kind(), ErrorKind::UnknownName);
    assert_eq!(Smooth.count(&db).unwrap(), 0);
}

#[test]
fn only_what_one_output_needs_is_run() {
    let db = swept_lab();
    assert_eq!(
        pipeline(&[2]).up_to(Peak).run(&db).unwrap().to_string(),
        "smooth: 8 computed\npeak: 8 computed"
    );
    assert!(
        pipeline(&[2])
            .up_to(Mass)
            .run(&db)
            .unwrap_err()
            .message()
            .contains("no step of the pipeline fills 'Mass'")
    );
}

#[test]
fn a_cycle_is_refused() {
    let (db, back) = (lab(), Trial.for_each("back").input("x", Out).output(Speed));
    let error =
        Pipeline::new().step(copying(), |_| Ok(0)).step(back, |_| Ok(0)).run(&db).unwrap_err();
    assert_eq!(error.message(), "the steps form a cycle: copy -> back -> copy");
}

#[test]
fn a_dry_run_and_a_diagram_see_what_earlier_steps_would_change() {
    let db = lab();
    let steps = |version| {
        let mean = Subject.for_each("mean").input("x", Out).output(Mean);
        let refuse_2 = |at: &relata::Location<'_>| {
            if at.key()?["subject"] == 2.into() { Err("no".into()) } else { Ok(0) }
        };
        Pipeline::new()
            .step(mean, refuse_2)
            .step(copying().version(version), |_| Ok(1))
            .keep_going()
    };
    assert_eq!(
        steps(1).dry_run(&db).unwrap().to_string(),
        "copy: 8 would be computed\nmean: 0 would be computed, 2 waiting"
    );
    steps(1).run(&db).unwrap();
    assert_eq!(
        steps(2).dry_run(&db).unwrap().to_string(),
        "copy: 8 would be computed\nmean: 1 would be computed, 1 waiting"
    );
    let dot = steps(2).diagram(&db).unwrap().to_dot();
    for edge in
        [r#""Speed" -> "copy: 0 done, 8 stale""#, r#""mean: 0 done, 1 stale, 1 failed" -> "Mean""#]
    {
        assert!(dot.contains(edge), "{dot}");
    }
    assert!(steps(1).diagram(&db).unwrap().to_svg().contains(">copy: 8 done<"));
    assert_eq!(Out.stale().count(&db).unwrap(), 0);
}
