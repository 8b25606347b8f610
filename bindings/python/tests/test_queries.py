import copy
import inspect
import pickle
import subprocess
import sys
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pytest
import relata
from conftest import fill
from relata import Database, errors


def test_expressions_are_values(gait: Database) -> None:
    left = gait.StepLength & (gait["Side"] & "value='L'")
    again = gait.query("""StepLength & (Side & "value='L'")""")
    assert left == again and not left != again and left != gait.StepLength
    assert len({left, again, gait.Side, gait.Side()}) == 2
    assert copy.deepcopy(left) is left and relata.parse(str(left)) == left
    with pytest.raises(AttributeError, match="immutable"):
        left.name = "x"
    assert (len(left), bool(left), bool(left & False)) == (4, True, False)
    assert [row["value"] for row in left] == [0, 0.5, 1, 1.5]
    assert {"subject": 2} in left and {"trial": 2} not in left


def test_a_filter_has_no_truth_and_the_hint_works(gait: Database) -> None:
    side, speed = gait.Side, gait.Speed
    for misuse in [lambda: side == "L" and speed > 1, lambda: 1 < speed < 2, lambda: not ~side]:
        with pytest.raises(TypeError, match="brackets"):
            misuse()
    assert len(gait.StepLength.where((speed > 1) & (speed < 1.3))) == 2
    assert len(gait.Trial.where(np.float64(1.3) > speed)) == 3


def test_comparing_two_variables_is_a_filter(gait: Database) -> None:
    gait.StepLength.save(1.0, subject=1, session="BL", trial=1)
    assert len(gait.Trial.where(gait.Speed == gait.StepLength)) == 1


def test_a_query_runs_on_another_database(gait: Database) -> None:
    other = fill(relata.open())
    (other.Subject & {"subject": 1}).delete()
    left = gait.Speed.where(gait.Side == "L")
    assert (len(left), len(left.on(other)), len(left.to_dicts(db=other))) == (4, 2, 2)
    assert len(gait.Speed.load_all(where=gait.Side == "L", db=other)) == 2
    with pytest.raises(errors.OperandError, match="different databases"):
        gait.Speed & other.Side
    assert len(gait.Speed & other.Side.on(gait)) == 8
    with pytest.raises(errors.OperandError, match="no database"):
        len(relata.table("Speed"))


def test_a_pickle_finds_its_database_in_another_process(location: str) -> None:
    with fill(relata.open(location)) as db:
        pickled = pickle.dumps((db.Speed & {"trial": 1}, db.Side == "L", db.Trial))
    script = "import pickle, sys; a, b, c = pickle.load(sys.stdin.buffer); print(len(a), len(c.where(b)))"
    assert subprocess.check_output([sys.executable, "-c", script], input=pickled) == b"4 4\n"


def test_a_column_is_pickled(gait: relata.Database) -> None:
    for column in gait.Speed["value"], relata.col("value").total_order():
        again = pickle.loads(pickle.dumps(column))
        assert (again > 1) == (column > 1)
        assert len(gait.Speed.where(again > 1)) == len(gait.Speed & "value > 1") > 0


def test_a_password_is_neither_shown_nor_pickled(server_url: str) -> None:
    db = fill(relata.open(server_url.replace("admin@", "admin:hunter2@")))
    assert b"hunter2" not in pickle.dumps(db.Speed) and "hunter2" not in repr(db)
    assert len(pickle.loads(pickle.dumps(db.Speed))) == 8


@pytest.mark.parametrize(
    "form",
    [
        lambda it: it.to_dicts(),
        lambda it: it.keys(),
        lambda it: it.to_pandas(),
        lambda it: it.to_pandas(index=True),
        lambda it: it.to_polars(),
        lambda it: it.to_arrow(),
        lambda it: it.to_arrays(),
        lambda it: iter(it),
    ],
)
def test_rows_in_any_form_restrict(db: Database, form: Any) -> None:
    assert len(db.Trial & form(db.Speed & "value > 1.5")) == 3
    assert len(db.Trial - form(db.Speed & "value > 9")) == 8


def test_a_typo_in_a_dict_or_a_frame_is_refused(gait: Database) -> None:
    for typo in [{"subjct": 1}, pd.DataFrame({"subjct": [1]}), pl.DataFrame({"subjct": [1]})]:
        with pytest.raises(relata.Error, match="subjct"):
            len(gait.Trial & typo)
    assert len(gait.Subject & gait.Speed.to_dicts()[0]) == 1


def test_text_stays_data(gait: Database) -> None:
    hostile = "{} _0 '\") & True #\\\n"
    gait.Subject.insert1({"subject": 3, "cohort": hostile})
    assert (gait.Subject & {"cohort": hostile}).fetch1("cohort") == hostile
    assert len(gait.Subject.where(relata.col("cohort").isin({hostile}))) == 1


def test_load_gives_records(db: Database) -> None:
    steps, left = db.StepLength, db.Side == "L"
    assert [it.data for it in steps.load_all(where=left & (db.Speed > 1.2))] == [0.5, 1, 1.5]
    assert [it.data for it in steps.load(subject=1, where=left)] == [0, 0.5]
    assert len(steps.load_all(session=["BL"], where=relata.raw_sql('"value" > 0.70'))) == 2
    here = {"subject": 1, "session": "BL", "trial": 2}
    steps.save(9, **here)
    assert steps.load(**here) == relata.Record(9, relata.Key(here))
    assert steps.load(**here, version_id=1).data == 0.25
    assert [it.metadata["version"] for it in steps.load_all(**here, version_id="all")] == [1, 2]
    assert steps.load_all(subject=7) == [] and steps.load_all(as_table=True).shape == (8, 4)
    with pytest.raises(errors.RowCountError):
        steps.load(subject=7)


def test_a_tabular_record_is_saved_and_loaded_as_columns(db: Database) -> None:
    for key in db.Trial.keys():
        db.Gait.save([], **key)
    here = {"subject": 1, "session": "BL", "trial": 1}
    db.Gait.save(pd.DataFrame({"side": ["L", "R"], "force": [5.0, 6.0]}), **here)
    assert db.Gait.load(**here).data["force"].tolist() == [5, 6]
    assert db.Speed.load(where=db.Gait["side"].isin(["R"])).metadata == here


def test_the_refusals_of_a_filter_are_value_errors(gait: Database) -> None:
    (gait.Side & {"subject": 2, "trial": 1}).delete()
    for target, where, text in [
        (gait.Speed, gait.Gait["force"] > 1, "is not registered"),
        (gait.Subject, gait.Speed > 1, "finer than"),
        (gait.Speed, relata.raw_sql("value >"), "Invalid where= SQL"),
        (gait.Speed, gait.Side == "L", "missing data at 2 schema locations"),
    ]:
        with pytest.raises(ValueError, match=text) as refusal:
            target.load_all(where=where)
    assert [key["session"] for key in refusal.value.missing_keys] == ["BL", "post"]
    assert len(gait.Speed.load_all(where=(gait.Side == "L").allow_missing())) == 2


def test_an_error_points_at_the_line_of_its_operator(gait: Database) -> None:
    line = inspect.currentframe().f_lineno + 1
    faulty = gait.Speed & "valeu > 1"
    whole = (gait.Trial & faulty).proj()
    with pytest.raises(errors.UnknownNameError) as refusal:
        whole.to_dicts()
    assert refusal.value.place == (__file__, line) and f"{__file__}:{line}" in str(refusal.value)
    assert "value" in refusal.value.hint and ".rs" not in str(refusal.value)
    assert pickle.loads(pickle.dumps(refusal.value)).hint == refusal.value.hint


def test_a_warning_is_pythons_and_strict_makes_it_an_error() -> None:
    schema = "@manual A\nside : enum('L', 'R')"
    lax, strict = relata.open(), relata.open(strict=True)
    lax.declare(schema), strict.declare(schema)
    with pytest.warns(relata.RelataWarning, match="'l'") as caught:
        len(lax.A & {"side": "l"})
    assert caught[0].filename == __file__
    with pytest.raises(errors.StrictError):
        len(strict.A & {"side": "l"})


def test_names_complete_and_unknown_ones_get_a_hint(gait: Database) -> None:
    gait.declare(
        "@schema ephys\n@manual Probe\nprobe : int\n@part Probe.Site\n-> master\nsite : int"
    )
    assert {"Speed", "ephys"} <= set(dir(gait)) and dir(gait.ephys) == ["Probe"]
    assert "Site" in dir(gait.ephys.Probe) and gait.ephys.Probe.Site == gait["ephys.Probe.Site"]
    assert gait.Subject._ipython_key_completions_() == ["subject", "cohort"]
    assert not hasattr(gait, "Sped")
    with pytest.raises(KeyError, match="Speed"):
        gait["Sped"]


def test_the_preview_marks_the_key_and_escapes_text(gait: Database) -> None:
    gait.Subject.insert((number, "<script>$x$</script>") for number in range(3, 21))
    page = gait.Subject._repr_html_()
    assert "<script>" not in page and "&lt;script&gt;" in page and "12 of 20 rows" in page
    assert 'title="primary key: their &quot;number&quot;"' in page
    assert "float64 3" in gait.Signal._repr_html_() and "8 rows" in repr(gait.Signal)
    assert "valeu" in repr(gait.Speed & "valeu > 1")
    assert "<svg" in gait._repr_html_() and "<walked>" not in gait._repr_html_()
    assert (relata.Diagram(gait.Session) - 1).tables() == ["Subject", "Session"]
    assert (relata.Diagram(gait.Subject) + 1 - relata.Diagram(gait.Mean)).tables() == [
        "Subject",
        "Session",
    ]


def test_a_text_preview_ends_with_one_count(gait: Database) -> None:
    assert gait.Speed.preview(2).splitlines()[4:] == ["(2 of 8 rows)"]
