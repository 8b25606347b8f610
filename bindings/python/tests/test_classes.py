import os
import pickle
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import relata as dj
from relata import Database, errors


def result_of(source: str, folder: Path, port: int) -> Any:
    (folder / "pipeline.py").write_text(source)
    environment = os.environ | {"DJ_BACKEND": "postgresql", "DJ_PORT": str(port)}
    subprocess.run(
        [sys.executable, "pipeline.py", "result"], cwd=folder, env=environment, check=True
    )
    return pickle.loads((folder / "result").read_bytes())


@pytest.fixture(scope="module")
def by_datajoint(postgres_port: int, tmp_path_factory: pytest.TempPathFactory) -> Any:
    source = Path(__file__).with_name("sorting.py").read_text()
    return source, result_of(source, tmp_path_factory.mktemp("datajoint"), postgres_port)


def test_a_pipeline_is_ported_by_two_lines(
    by_datajoint: Any, location: str, tmp_path: Path
) -> None:
    source, theirs = by_datajoint
    source = re.sub(".*# the import.*", "import relata as dj", source)
    source = re.sub(".*# the connection.*", f"dj.conn({location!r})", source)
    assert list(map(len, theirs[2])) == [2, 4, 3, 6, 18, 6, 3]
    np.testing.assert_equal(result_of(source, tmp_path, 0), theirs)


@pytest.fixture
def lab(empty: Database) -> Any:
    schema = dj.Schema("my-lab", connection=empty)

    @schema
    class Number(dj.Lookup):
        definition = "n : int"
        contents = zip(range(4))

    @schema
    class Inverse(dj.Computed):
        definition = "-> Number\n---\nx : longblob"

        def make(self, key: Any) -> Any:
            yield
            self.insert1({**key, "x": 0.0})
            self.update1({**key, "x": 1 / (key["n"] - 1)})
            yield

    return schema, Number, Inverse


def test_a_failed_make_leaves_no_row(lab: Any) -> None:
    _, _, inverse = lab
    with pytest.raises(ZeroDivisionError):
        inverse.populate()
    assert inverse.fetch("n").tolist() == [0] and inverse.failures().fetch("n").tolist() == [1]
    outcome = inverse.populate(suppress_errors=True)
    assert outcome == {
        "success_count": 2,
        "error_list": [({"n": 1}, "ZeroDivisionError: division by zero")],
    }
    assert inverse.populate(reserve_jobs=True) == {"success_count": 0, "error_list": []}
    assert inverse.progress() == (1, 4) and inverse.fetch("x").tolist() == [-1, 1, 0.5]


def test_a_make_may_insert_nothing(lab: Any) -> None:
    schema, Number, _ = lab

    @schema
    class Even(dj.Computed):
        definition = "-> Number"

        def make(self, key: Any) -> None:
            if key["n"] % 2 == 0:
                self.insert1(key)

    with pytest.warns(dj.RelataWarning, match="no row for 2 of the keys"):
        assert Even.populate("n < 9", Number)["success_count"] == 2


def test_a_class_stands_for_its_table(lab: Any, monkeypatch: pytest.MonkeyPatch) -> None:
    schema, number, inverse = lab
    assert number == number and number != inverse and len({number, inverse}) == 2
    assert (len(number), number.primary_key, len(number - inverse)) == (4, ["n"], 4)
    assert len(dj.VirtualModule("lab", "my-lab", schema.connection).Number & number) == 4
    assert (
        (dj.Diagram(number) + 1).tables()
        == dj.Diagram(schema).tables()
        == ["my-lab.Number", "my-lab.Inverse"]
    )
    with pytest.raises(errors.UnknownNameError):
        len(number & {"typo": 1})
    monkeypatch.setattr("builtins.input", lambda prompt: "no")
    assert number.delete() is None and len(number) == 4

    class Undeclared(dj.Manual):
        definition = "id : int"

    with pytest.raises(errors.DefinitionError, match="not declared"):
        Undeclared()


def test_a_changed_definition_warns_and_can_be_migrated(lab: Any) -> None:
    schema = lab[0]
    with pytest.warns(dj.RelataWarning, match="plan_migration"):

        @schema
        class Number(dj.Manual):
            definition = "n : int\n---\nnote = null : text"

    schema.connection.migrate(schema.plan_migration())
    assert Number.heading.names == ["n", "note"] and len(Number) == 4


def test_classes_wait_for_activation_and_find_their_links(lab: Any) -> None:
    later = dj.Schema()

    @later
    class Side(dj.Variable):
        definition = "-> Linked\n---\nvalue : char(1)"

    later.activate("later", connection=lab[0].connection, add_objects={"Linked": lab[1]})
    Side.save({"n": range(4), "value": list("LRLL")})
    assert len(lab[1].load_all(where=Side == "L")) == 3


@pytest.mark.parametrize("habit", ["none", "counts", "logs", "orphan", "twice", "elsewhere"])
def test_quick_makes_that_commit_together_act_as_if_each_committed(lab: Any, habit: str) -> None:
    schema, Number, _ = lab
    Number.insert(zip(range(4, 60)))

    @schema
    class Log(dj.Manual):
        definition = "entry : int"

    @schema
    class Rank(dj.Computed):
        definition = "-> Number\n---\nrank : int\n-> Number.proj(other='n')"

        class Digit(dj.Part):
            definition = "-> master\ndigit : int"

        def make(self, key: Any) -> None:
            n = (Number & key).fetch1("n")
            odd = habit if n == 40 else None
            rank = len(self) if odd == "counts" else n
            self.insert1({**key, "rank": rank, "other": -1 if odd == "orphan" else 0})
            self.Digit.insert({**key, "digit": it} for it in range(2))
            if odd == "logs":
                Log.insert1([len(self.Digit)])
            if odd in ("twice", "elsewhere"):
                self.Digit.insert1(
                    {"n": n if odd == "twice" else 39, "digit": 2 * (odd != "twice")}
                )

    failed = [key["n"] for key, _ in Rank.populate(suppress_errors=True)["error_list"]]
    assert failed == ([40] if habit in ("orphan", "twice") else [])
    assert Rank.fetch("rank").tolist() == [n for n in range(60) if n not in failed]
    assert len(Rank.Digit) == 2 * len(Rank) + (habit == "elsewhere")
    assert Log.fetch("entry").tolist() == [82] * (habit == "logs")
    assert len(Rank.provenance()) == len(Rank) and not Rank.stale()


def test_the_quick_makes_before_a_failure_are_kept(lab: Any) -> None:
    schema, Number, _ = lab
    Number.insert(zip(range(4, 60)))

    @schema
    class Ratio(dj.Computed):
        definition = "-> Number\n---\nx : double"

        def make(self, key: Any) -> None:
            self.insert1({**key, "x": 1 / (40 - key["n"])})

    with pytest.raises(ZeroDivisionError):
        Ratio.populate()
    assert Ratio.fetch("n").tolist() == list(range(40))
    assert Ratio.failures().fetch("n").tolist() == [40]


def test_a_schema_that_must_exist_is_not_made() -> None:
    db = dj.open()

    def activate(**options: bool) -> None:
        schema = dj.Schema(connection=db)
        schema(type("Mouse", (dj.Manual,), {"definition": "mouse : int"}))
        schema.activate("typo", **options)

    for option in ("create_schema", "create_tables"):
        with pytest.raises(errors.DefinitionError, match=option):
            activate(**{option: False})
    assert db.tables() == []
