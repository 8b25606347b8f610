import datetime
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import relata
from relata import Database, errors

PLAIN = {
    "int64": 2**62 + 1,
    "uint64": 2**64 - 1,
    "int8": -3,
    "float32": 0.5,
    "float64": 0.1,
    "bool": True,
    "varchar(9)": "ぴよ🐦",
    "enum('a', 'b')": "b",
    "date": datetime.date(1600, 2, 29),
    "datetime": datetime.datetime(2024, 1, 31, 8, 30, 0, 7),
}
RICH = {
    "time": datetime.time(8, 30),
    "decimal(20,2)": relata.Decimal("123456789012345678.25"),
    "uuid": relata.UUID(int=7),
    "json": {"a": [1, None]},
    "bytes": b"\x00\xff",
    "float64[]": [1.5, 2.5],
    "object": {"a": (1, "b"), 2: {3}},
    "attach": relata.Attachment("a.txt", b"words"),
}
FORMS = {
    "dicts": lambda it: it.to_dicts(),
    "pandas": lambda it: it.to_pandas(),
    "indexed": lambda it: it.to_pandas(index=True),
    "polars": lambda it: it.to_polars(),
    "arrow": lambda it: it.to_arrow(),
    "records": lambda it: it.to_arrays(),
    "query": lambda it: it,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("values", [PLAIN, RICH], ids=["plain", "rich"])
@pytest.mark.parametrize("has_nulls", [False, True])
def test_every_type_survives_every_form(
    empty: Database, form: str, values: dict[str, Any], has_nulls: bool
) -> None:
    body = "".join(f"a{at} = null : {kind}\n" for at, kind in enumerate(values))
    empty.declare("".join(f"@manual {name}\nid : int32\n---\n{body}" for name in "AB"))
    full = {"id": 1} | {f"a{at}": value for at, value in enumerate(values.values())}
    rows = [full] + [dict.fromkeys(full) | {"id": 2}] * has_nulls
    empty.A.insert(rows)
    empty.B.insert(FORMS[form](empty.A & False))
    assert empty.B.insert(FORMS[form](empty.A)).written == len(rows)
    assert empty.B.to_dicts() == rows


@pytest.mark.parametrize(
    "array",
    [
        np.arange(6, dtype=np.float32).reshape(2, 3).T,
        np.arange(12, dtype=">i2")[::2],
        np.array([1j, 2]),
        np.array([True, False]),
        np.empty((0, 3)),
    ],
)
def test_arrays_keep_their_type_and_shape(empty: Database, array: Any) -> None:
    empty.declare("@manual A\nid : int32\n---\nx : ndarray\ny : object")
    empty.A.insert1((1, array, array))
    frame = empty.A.to_pandas()
    for back in [*empty.A.fetch1("x", "y"), frame.x[0], frame.y[0], empty.A.to_polars()["x"][0]]:
        assert back.dtype.name == array.dtype.name and back.flags.writeable
        np.testing.assert_array_equal(back, array)
        assert back.shape == array.shape


def test_objects_keep_their_structure() -> None:
    db = relata.open()
    db.declare("@manual A\nid : int32\n---\nx : object")
    values = [
        np.float32(1.5), 10**50, -(2**127), 1j, relata.Decimal("1.50"), [None, b"a", (True,)],
        np.array(["2024-01-31"], "datetime64[D]"),
        np.array([["a", 1], [None, 2.5]], object),
        np.rec.fromarrays([[1, 2], [0.5, 1.5]], names="n,x"),
    ]  # fmt: skip
    db.A.insert(enumerate(values))
    assert list(map(repr, db.A.to_arrays("x"))) == list(map(repr, values))


def test_nan_and_null_in_a_frame(empty: Database) -> None:
    empty.declare("@manual A\nid : int32\n---\nx : float64\ny = null : float64\nn = null : int32")
    empty.A.insert(pd.DataFrame({"id": [1, 2], "x": np.nan, "y": np.nan, "n": [np.nan, 4]}))
    first, second = empty.A.to_dicts()
    assert np.isnan(first["x"]) and (first["y"], first["n"], second["n"]) == (None, None, 4)
    assert str(empty.A.to_pandas().n.dtype) == "Int32"
    with pytest.raises(errors.InvalidValueError, match="4.5"):
        empty.A.insert(pd.DataFrame({"id": [3], "x": 1.0, "n": 4.5}))


def test_the_older_fetch(db: Database) -> None:
    speed = db.Speed & {"subject": 1}
    keys, values = speed.fetch("KEY", "value", order_by="value DESC", limit=2, offset=1)
    assert values.tolist() == [1.25, 1.125] and keys[0] == {
        "subject": 1,
        "session": "post",
        "trial": 1,
    }
    assert speed.fetch().dtype.names == ("subject", "session", "trial", "value")
    assert speed.fetch("value", as_dict=True, limit=1) == [{"value": 1}]
    assert speed.fetch(format="frame").index.names == ["subject", "session", "trial"]
    assert (speed & keys[0]).fetch1("KEY", "value") == (keys[0], 1.25)
    assert (speed & relata.Top(2, "value DESC")).to_arrays("value").tolist() == [1.375, 1.25]
    db.Signal.save(np.ones((1, 3)), **keys[0])
    assert (db.Signal & keys[0]).fetch("value", squeeze=True)[0].shape == (3,)
    with pytest.raises(errors.RowCountError):
        speed.fetch1()


def test_other_libraries_read_a_query(gait: Database) -> None:
    import duckdb

    left = gait.Speed.where(gait.Side == "L")
    assert pa.table(left).num_rows == pl.DataFrame(left).height == 4
    connection = duckdb.connect()
    connection.register("speeds", left)
    assert connection.sql("SELECT sum(value) FROM speeds").fetchone() == (5.5,)


def test_only_numpy_is_needed() -> None:
    script = """
import sys
sys.modules.update(pyarrow=None, polars=None, pandas=None)
import relata
db = relata.open()
db.declare('@manual A\\nid : int32\\n---\\nx = null : text')
db.A.insert({"id": [1, 2], "x": ["a", None]})
assert db.A.to_arrays("x").tolist() == ["a", None] and "2 rows" in db.A._repr_html_()
del sys.modules["pandas"]
db.A.insert(db.A.to_pandas().assign(id=[3, 4]))
assert db.A.to_arrays("x").tolist() == ["a", None] * 2
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_an_attachment_never_replaces_a_file(tmp_path: Path) -> None:
    db = relata.open()
    db.declare("@manual A\nid : int32\n---\nx : attach")
    (tmp_path / "a.txt").write_text("first")
    db.A.insert1((1, tmp_path / "a.txt"))
    (tmp_path / "a.txt").write_text("edited")
    assert Path(db.A.fetch1("x", download_path=tmp_path)).read_text() == "first"
    assert (tmp_path / "a.txt").read_text() == "edited"


def cyclic() -> list[Any]:
    loop: list[Any] = []
    loop.append(loop)
    return loop


@pytest.mark.parametrize(
    "value",
    [
        cyclic(),
        object(),
        "\ud800",
        np.ma.masked_array([1], [True]),
        np.timedelta64(1, "s"),
        np.array([1], np.longdouble),
        range(3).__iter__,
    ],
    ids=lambda it: type(it).__name__,
)
@pytest.mark.parametrize("kind", ["int32", "text", "json", "object", "ndarray", "float64[]"])
def test_a_bad_value_is_an_error_and_nothing_is_stored(kind: str, value: Any) -> None:
    db = relata.open()
    db.declare(f"@manual A\nid : int32\n---\nx = null : {kind}")
    with pytest.raises(relata.Error):
        db.A.insert([{"id": 1}, {"id": 2, "x": value}])
    assert len(db.A) == 0


def test_a_frame_is_the_same_without_pyarrow(
    gait: Database, monkeypatch: pytest.MonkeyPatch
) -> None:
    query = (gait.Subject * gait.Speed).proj(..., n="subject + 1") & relata.Top(None)
    frame = query.to_pandas()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    plain = query.to_pandas()
    monkeypatch.undo()
    assert frame.equals(plain) and frame["cohort"].isna().sum() == 4
    frame.loc[0, "value"] = 0.0
