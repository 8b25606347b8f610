//! What is said of a faulty step.

use super::*;

fn lines(errors: impl IntoIterator<Item = relata::Error>) -> String {
    let line = |error: relata::Error| match error.hint() {
        Some(hint) => format!("{}\n  {hint}\n", error.message()),
        None => format!("{}\n", error.message()),
    };
    errors.into_iter().map(line).collect()
}

#[test]
fn a_faulty_step_is_refused_before_anything_runs() {
    let db = lab();
    let more = "
        @manual Rig\nrig : int32
        @manual Setup\n-> Subject\n---\n-> Rig
        @variable Gain\n-> Subject\n-> Rig\n---\nvalue : float64
        @variable Smooth\n-> Trial\nwidth : int32\n---\nvalue : float64
    ";
    db.declare(more).unwrap();
    let step = || Trial.for_each("s");
    let steps = [
        step(),
        step().output(Trial),
        step().output(Out).output(Out),
        step().output(Mean),
        step().output(Expr::table("Smooth")),
        step().output(Other).constant("gain", 1.5),
        Subject.for_each("s").output(Out),
        Subject.for_each("s").output(Mean).where_(Speed.gt(1)),
        Trial.for_each("").output(Out),
        copying().constant("x", 1),
        copying().input("y", Expr::table("Sped")),
        copying().input("y", Expr::table("Rig")),
        copying().input("y", StepInput::new(Mass).at(key! {session: "BL"})),
        copying().input("y", Mass.proj(attrs![trial = "value"])),
        Expr::table("Setup").for_each("s").input("y", Expr::table("Gain")).output(Mean),
        copying().path("p", "{trail}"),
        copying().path("p", "{trial"),
        copying().path("p", "{trial:x}"),
        Out.populate(),
    ];
    let errors = steps.map(|step| step.run(&db, |_| Ok(0)).unwrap_err());
    assert!(errors.iter().all(|error| error.place().unwrap().file().unwrap().contains("tests")));
    assert_eq!(Out.count(&db).unwrap(), 0);
    insta::assert_snapshot!(lines(errors), @r#"
    step 's': it has no output
      name a variable with `output`
    step 's': 'Trial' cannot be an output here
      a step fills variables, or one computed or imported table and then its parts
    step 's': 'Out' is an output twice
    step 's': the key of the output 'Mean' lacks 'session', which tells locations apart
      run the step at its level
    step 's': the parameter 'width' of the output 'Smooth' has no value
      give a constant of that name
    step 's': attribute 'gain': 1.5 is not a whole number
    step 's': the output 'Out' is finer than the locations, which lack 'session'
      run the step at its level
    step 's': Filter variable 'Speed' is stored at schema level 'trial' which is finer than target 'Subject' at level 'subject'. Filters must be at the same or coarser level than the target.
      for "any", write Subject & (Speed & "..."); for "all", Subject - (Speed - "..."); or summarise it with aggr
    step '': its name cannot be empty or hold a control character
    step 'copy': input 'x': it is given twice
    step 'copy': input 'y': unknown table 'Sped'
      did you mean 'Speed'?
    step 'copy': input 'y': it shares no attribute with the key of the locations
      join in the table that links them, or give every location all of it with `whole`
    step 'copy': input 'y': unknown attribute 'session'
      choose from 'subject', 'value'
    step 'copy': input 'y': its 'trial' is unrelated to the 'trial' of the locations
      rename it with proj
    step 's': input 'y': it depends on 'rig', which is not in the key of the locations
      join the level in, as in Level * Input
    step 'copy': input 'p': unknown attribute 'trail'
      did you mean 'trial'?
    step 'copy': input 'p': the path has an unmatched '{'
      write it twice
    step 'copy': input 'p': 'x' is no width
      {trial:03} pads with zeros to three digits
    step 'Out': 'Out' is neither computed nor imported, so it is not populated
      fill a variable with `for_each`
    "#);
}

#[test]
fn a_closure_that_misreads_or_returns_the_wrong_thing() {
    let db = lab();
    let step =
        Trial.for_each("s").input("gait", Gait).input("x", Speed).constant("k", 1).output(Out);
    let (two, rows) = (step.clone().output(Other), Trial.for_each("s").output(Gait));
    let errors = [
        step.run(&db, |at| Ok(at.value::<f64>("gate")?)),
        step.run(&db, |at| Ok(at.value::<f64>("gait")?)),
        step.run(&db, |at| Ok(at.values::<f64>("gait")?)),
        step.run(&db, |at| Ok(at.value::<String>("x")?)),
        step.run(&db, |at| Ok(at.rows::<Key>("k")?)),
        step.run(&db, |_| Ok(None::<f64>)),
        step.run(&db, |_| Ok(key! {valeu: 1})),
        step.run(&db, |_| Ok(key! {trial: 2, value: 1})),
        two.run(&db, |_| Ok(1)),
        two.run(&db, |_| Ok((1, "a", 2))),
        rows.run(&db, |_| Ok(1)),
        rows.run(&db, |_| Ok([1])),
    ];
    let said = lines(errors.map(Result::unwrap_err));
    let place = "step 's': failed at {subject: 1, session: 'BL', trial: 1}: ";
    insta::assert_snapshot!(said.replace(place, ""), @r"
    unknown input 'gate'
      choose from 'gait', 'x', 'k'
    input 'gait': it has 2 rows here, not one
      read it with `values` or `rows`
    input 'gait': it has no single value among 'subject', 'session', 'trial', 'row', 'force', 'note'
      read it with `row` or `rows`, or pick one with `columns`
    input 'x': attribute 'value': invalid type: floating point `111.0`, expected a string
    input 'k': it has no rows, so read it with `value`
    output 'Out': attribute 'value' cannot be NULL
    output 'Out': unknown attribute 'valeu'
      did you mean 'value'?
    output 'Out': a row has 2 for 'trial', which is 1 here
    the closure must return a tuple with an element for each output
    the closure must return a tuple with an element for each output
    output 'Gait': it takes a list of rows
    output 'Gait': a row must be a struct or a map with 'force', 'note', but this is 1
    ");
}

#[test]
fn only_what_a_step_can_fill_has_provenance() {
    let db = lab();
    let errors =
        [Trial.stale(), (Out & "value > 1").provenance()].map(|it| it.count(&db).unwrap_err());
    insta::assert_snapshot!(lines(errors), @r"
    no step can fill 'Trial', so it has no provenance
      steps fill variables, and computed and imported tables
    only a table itself has provenance
      ask first, and restrict afterwards: V.stale() & ...
    ");
}
