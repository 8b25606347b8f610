"""Races the package against PyPI's duckdb, against Rust and against DataJoint 2.

Install a release wheel, duckdb, pandas, pyarrow, datajoint and psycopg2-binary, and run this file.
Each figure is the median of some rounds, in which the two sides take turns.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import datajoint
import duckdb
import numpy as np
import relata

PACKAGE = Path(__file__).parents[1]
sys.path.insert(0, str(PACKAGE / "tests"))

import servers

STUDY = """
@manual Trial
subject : int32
trial : int32
---
side : varchar(1)
force : float64

@variable Speed
-> Trial
---
value : float64

@variable Doubled
-> Trial
---
value : float64
"""


def timed(work: Callable[[], Any], count: int, size: Callable[[Any], int] = len) -> float:
    start = time.perf_counter()
    result = work()
    seconds = time.perf_counter() - start
    assert size(result) == count, (size(result), count)
    return seconds


def race(rounds: int, *sides: Callable[[], float]) -> list[float]:
    times = [[side() for side in sides] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def show(work: str, ours: float, theirs: float, figure: str) -> None:
    print(f"| {work} | {ours * 1e3:,.0f} ms | {theirs * 1e3:,.0f} ms | {figure} |", flush=True)


def study(file: Path, trials: int) -> Path:
    numbers = np.arange(trials)
    keys = {"subject": numbers // 100, "trial": numbers % 100}
    with relata.open(file) as db:
        db.declare(STUDY)
        db.Trial.insert({**keys, "side": np.where(numbers % 2, "L", "R"), "force": numbers / 7})
        db.Speed.save({**keys, "value": numbers / 9})
    return file


def frames(folder: Path) -> None:
    ours = study(folder / "frames.duckdb", 1_000_000)
    theirs = duckdb.connect(shutil.copy(ours, folder / "theirs.duckdb"))
    db = relata.open(ours)
    numbers = "SELECT subject, trial, force FROM trial"
    text = "SELECT subject, trial, side, force FROM trial WHERE force >= 0"
    for name, query, sql in [
        ("numbers", db.Trial.proj("force"), numbers),
        ("with text", db.Trial & "force >= 0", text),
    ]:
        for ask, by_hand in [("to_arrow", "to_arrow_table"), ("to_pandas", "df")]:
            a, b = race(
                15,
                lambda query=query, ask=ask: timed(getattr(query, ask), 1_000_000),
                lambda sql=sql, it=by_hand: timed(
                    lambda: getattr(theirs.sql(sql), it)(), 1_000_000
                ),
            )
            show(f"`{ask}`, {name}", a, b, f"{a / b:.2f}")


def steps(folder: Path) -> None:
    count = 100_000
    source, copy = study(folder / "steps.duckdb", count), folder / "copy.duckdb"

    def in_python() -> float:
        with relata.open(shutil.copy(source, copy)) as db:
            step = relata.Step(lambda x: 2 * x, {"x": db.Speed}, db.Doubled)
            return timed(step.run, count, lambda report: report.computed)

    def in_rust() -> float:
        command = ["cargo", "bench", "-q", "--bench", "step", "--", shutil.copy(source, copy)]
        computed, seconds = subprocess.check_output(command, cwd=PACKAGE).split()
        assert int(computed) == count
        return float(seconds)

    a, b = race(5, in_python, in_rust)
    show("a trivial step", a, b, f"{(a - b) / count * 1e6:.1f} µs more a location")


def lab(dj: Any) -> list[float]:
    """The seconds that one module takes to insert, to fetch in two forms, and to populate."""
    schema = dj.Schema(f"lab_{uuid.uuid4().hex}")

    @schema
    class Trial(dj.Manual):
        definition = "trial : int32\n---\nside : varchar(1)\nforce : float64"

    @schema
    class Doubled(dj.Computed):
        definition = "-> Trial\n---\ntwice : float64"

        def make(self, key: dict[str, Any]) -> None:
            self.insert1({**key, "twice": 2 * (Trial & key).fetch1("force")})

    @schema
    class Squared(dj.Computed):
        definition = "-> Trial\n---\nsquare : int64"

        def make(self, key: dict[str, Any]) -> None:
            self.insert1({**key, "square": key["trial"] ** 2})

    rows = [{"trial": n, "side": "LR"[n % 2], "force": n / 7} for n in range(100_000)]
    return [
        timed(lambda: Trial.insert(rows), len(rows), lambda _: len(Trial())),
        timed(Trial.to_dicts, len(rows)),
        timed(Trial.to_pandas, len(rows)),
        timed(lambda: Squared.populate("trial < 2000"), 2000, lambda _: len(Squared())),
        timed(lambda: Doubled.populate("trial < 2000"), 2000, lambda _: len(Doubled())),
    ]


def beside_datajoint() -> None:
    with servers.postgresql() as port:
        datajoint.config["database.backend"], datajoint.config["database.port"] = "postgresql", port
        datajoint.conn("127.0.0.1", "admin", "", use_tls=False)
        relata.conn(f"postgresql://admin@127.0.0.1:{port}/lab")
        times = np.median([[lab(relata), lab(datajoint)] for _ in range(3)], axis=0)
    works = ["insert", "`to_dicts`", "`to_pandas`", "`populate`", "`populate` with a `fetch1`"]
    for work, a, b in zip(works, *times, strict=True):
        show(f"{work}, beside DataJoint", a, b, f"{b / a:.1f} times faster")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        frames(Path(scratch))
        steps(Path(scratch))
    beside_datajoint()
