import functools
import importlib
import operator
import traceback
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import pytest
import relata
from relata import Database, Fixed, Merge, PathInput, Step, StepInput, Sweep, errors, for_each


def peak(signal: Any, width: int = 1) -> float:
    return signal.max() * width


def test_only_what_is_new_or_stale_is_computed(db: Database) -> None:
    step = Step(peak, {"signal": db.Signal}, db.Result)
    assert (step.dry_run().computed, len(db.Result)) == (8, 0)
    assert step.run().computed == 8 and db.Result.to_arrays("value").tolist() == list(range(2, 10))
    db.Signal.save(np.zeros(2), subject=1, session="BL", trial=1)
    assert len(db.Result.stale()) == 1
    assert str(step.run()) == "peak: 1 computed, 7 up to date" and db.progress()[0].done == 8


def test_every_kind_of_input(db: Database, tmp_path: Path) -> None:
    for key in db.Trial.keys():
        db.Gait.save({"side": ["L", "R"], "force": [5.0, 6.0]}, **key)
    seen = {}

    def look(key: Any, **inputs: Any) -> int:
        seen.update(inputs, key=key)
        return 0

    inputs = {
        "plain": db.Speed,
        "coarse": db.Subject,
        "base": Fixed(db.Speed, session="BL"),
        "both": Merge(db.Speed, db.Side),
        "force": db.Gait["force"],
        "table": StepInput(db.Gait, columns=["side", "force"]),
        "absent": StepInput(db.Mean & {"width": 1}, optional=True),
        "everything": StepInput(db.Speed, whole=True),
        "path": PathInput("{subject}/t{trial:02}.mat", root_folder=tmp_path / "{odd}"),
        "constant": {"taps": np.arange(2)},
    }
    report = for_each(
        look, inputs, [db.Result], subject=[2], session="post", where=db.Side == "L", trial=[]
    )
    assert (report.computed, seen["key"]) == (1, {"subject": 2, "session": "post", "trial": 1})
    assert (seen["plain"], seen["base"], seen["coarse"]) == (1.75, 1.5, None)
    assert (seen["both"]["speed"], seen["both"]["side"]) == (1.75, "L")
    assert seen["force"].tolist() == seen["table"]["force"].tolist() == [5, 6]
    assert (len(seen["absent"]), len(seen["everything"])) == (0, 8)
    assert (
        seen["path"] == f"{tmp_path}/{{odd}}/2/t01.mat" and seen["constant"] is inputs["constant"]
    )


def test_a_filter_must_also_hold_where_a_fixed_input_is(gait: Database) -> None:
    gait.Side.save("R", subject=1, session="BL", trial=1)
    inputs = {"x": gait.Speed, "base": Fixed(gait.Speed, session="BL")}
    report = for_each(
        lambda a, b: a - b, inputs, gait.Result, where=gait.Side == "L", session="post"
    )
    assert (report.computed, report.lacking) == (1, 1) and gait.Result.fetch1("value") == 0.25


def test_several_outputs_and_tabular_ones(db: Database) -> None:
    def strides(signal: Any) -> tuple[Any, ...]:
        return signal.sum(), {"side": list("LRL"), "force": signal}

    assert for_each(strides, {"signal": db.Signal}, [db.Result, db.Gait]).computed == 8
    assert len(db.Gait) == 24 and db.Result.to_arrays("value")[0] == 3


def test_a_sweep_flows_through_a_pipeline(db: Database, capsys: pytest.CaptureFixture[str]) -> None:
    peaks = Step(peak, {"signal": db.Signal, "width": Sweep([1, 2])}, db.Result, progress=True)

    means = Step(lambda peaks, width: peaks.mean(), {"peaks": db.Result, "width": Sweep()}, db.Mean)
    pipeline = relata.Pipeline([means, peaks])
    assert [it.computed for it in pipeline.run(up_to=db.Result)] == [16]
    assert [it.computed for it in pipeline.run()] == [0, 4]
    assert db.Mean.to_arrays("value").tolist() == [3.5, 7, 7.5, 15]
    assert "peak [" in capsys.readouterr().err and "peak" in pipeline.diagram().to_svg()


def test_a_query_is_a_step(db: Database) -> None:
    step = Step(db.Subject.aggr(db.Speed, value="max(value)"), outputs=db.Mean)
    assert [step.run().computed, step.run().computed] == [2, 0]


def test_a_change_of_source_makes_results_stale(
    gait: Database, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    path = tmp_path / "edited.py"
    path.write_text("def f(x):\n    return x + 1\n")
    module = importlib.import_module("edited")

    def computed(source: str | None, reloads: bool = True, **options: Any) -> int:
        if source:
            path.write_text(source)
        function = (importlib.reload(module) if reloads else module).f
        return for_each(function, {"x": gait.Speed}, gait.Result, **options).computed

    assert computed(None) == 8
    assert computed('\n\ndef f(x):\n    """Adds."""\n    return (x+1)  # one\n') == 0
    assert computed("def f(x):\n    return x + 2\n") == 8
    # The old code still runs here, so its results must not pass for those of the new.
    computed("def f(x):\n    return x + 30\n", reloads=False)
    assert computed(None) == 8 and gait.Result.to_arrays("value")[0] == 31
    assert computed(None, version=1) == 8
    assert computed("def f(x):\n    return 30 + x\n", version=1) == 0


def test_an_exception_keeps_its_traceback(db: Database) -> None:
    def fussy(speed: float) -> float:
        return 1 / (speed - 1.5)

    with pytest.raises(errors.StepError, match="subject: 2") as failure:
        for_each(fussy, {"speed": db.Speed}, db.Result)
    assert isinstance(failure.value.__cause__, ZeroDivisionError)
    assert "return 1 / (speed - 1.5)" in "".join(traceback.format_exception(failure.value))
    report = for_each(fussy, {"speed": db.Speed}, db.Result, keep_going=True)
    [(key, error)] = report.failures
    assert isinstance(error, ZeroDivisionError) and len(db.Result) == 7
    assert "ZeroDivisionError" in (db.Result.failures() & key).fetch1("message")
    assert Step(fussy, {"speed": db.Speed}, db.Result, restrict=key).set_aside("flat") == 1


def test_an_exit_ends_even_a_step_that_keeps_going(db: Database) -> None:
    calls = []

    def leave(speed: float) -> None:
        calls.append(speed)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        for_each(leave, {"speed": db.Speed}, db.Result, keep_going=True)
    assert len(calls) == 1 and len(db.Result.failures()) == 0


def test_a_function_that_writes_has_a_transaction(db: Database) -> None:
    def write(key: Any, speed: float) -> None:
        db.Result.save(speed, **key)
        assert db.in_transaction and speed < 1.7

    report = for_each(write, {"speed": db.Speed}, db.Result, writes=True, keep_going=True)
    assert (report.computed, report.failed, len(db.Result)) == (6, 2, 6)


def test_a_function_that_does_not_fit_is_refused_at_once(gait: Database) -> None:
    with pytest.raises(errors.OperandError, match="sped|signal"):
        for_each(peak, {"sped": gait.Speed, "width": 2}, gait.Result)
    with pytest.raises(relata.Error, match="keep_gong"):
        for_each(peak, {"signal": gait.Signal}, gait.Result, keep_gong=True)
    assert len(gait.Result.failures()) == 0


def test_a_function_among_the_arguments_is_part_of_the_version(db: Database) -> None:
    def apply(signal: Any, reduce: Any) -> float:
        return float(reduce(signal))

    def lowest(signal: Any) -> float:
        return signal.min()

    for reduce in (lowest, peak):
        bound = functools.partial(apply, reduce=reduce)
        assert for_each(bound, {"signal": db.Signal}, db.Result).computed == 8
    for reduce, computed in [(lowest, 8), (lowest, 0), (peak, 8)]:
        inputs = {"signal": db.Signal, "reduce": reduce}
        assert for_each(apply, inputs, db.Result).computed == computed


def test_a_callable_object_needs_a_version(db: Database) -> None:
    first, inputs = operator.itemgetter(0), {"signal": db.Signal}
    with pytest.raises(errors.OperandError, match="version="):
        for_each(first, inputs, db.Result)
    assert for_each(first, inputs, db.Result, version=1).computed == 8


def test_an_option_is_not_taken_for_the_attribute_of_its_name(db: Database) -> None:
    db.declare("@manual Mouse\nname : text\n@variable Mass\n-> Mouse\n---\nvalue : int32")
    db.Mouse.insert([("a",), ("b",)])
    with pytest.raises(errors.AmbiguousError, match="where="):
        for_each(lambda: 1, {}, db.Mass, name="a")
    assert for_each(lambda: 1, {}, db.Mass, where={"name": "a"}).computed == 1


def test_a_fixed_input_meets_its_own_filter_and_the_steps(gait: Database) -> None:
    gait.Side.save([{**key, "value": "R"} for key in (gait.Trial & {"session": "BL"}).keys()])
    base = Fixed(StepInput(gait.Speed, where="value > 0"), session="BL")
    report = for_each(lambda base: base, {"base": base}, gait.Result, where=gait.Side == "L")
    assert (report.computed, report.lacking > 0) == (0, True)


def test_a_sweep_keeps_its_values_and_leaves_a_whole_input_whole(db: Database) -> None:
    db.declare("@lookup Width\nwidth : int32\n---\nweight : int32")
    db.Width.insert([(1, 10), (2, 20)])
    inputs = {"width": Sweep(it for it in (1, 2)), "weights": StepInput(db.Width, whole=True)}
    step = Step(lambda width, weights: float(weights.sum()), inputs, db.Mean)
    assert step.dry_run().computed == step.run().computed == 4
    assert set(db.Mean.to_arrays("value")) == {30.0}


def test_a_result_is_stored_as_a_save_would_store_it(db: Database) -> None:
    db.declare("@variable Fit\n-> Subject\n---\nvalue : object")
    db.declare("@tabular Peaks\n-> Subject\n---\nx = null : float64")
    frame = pandas.DataFrame({"x": [float("nan")]})
    for table, result in [(db.Fit, {"value": 7}), (db.Peaks, frame)]:
        for_each(lambda: result, {}, table, subject=1, version=1)  # noqa: B023
        table.save(result, subject=2)
    assert db.Fit.to_arrays("value").tolist() == [{"value": 7}] * 2
    assert len(db.Peaks & "x IS NULL") == 2
    assert [record.metadata for record in (db.Peaks & {"subject": 1}).load_all()] == [
        {"subject": 1}
    ]
