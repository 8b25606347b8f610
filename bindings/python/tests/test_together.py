"""Features that meet."""

import multiprocessing
import subprocess
import time
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import relata
import servers
from conftest import ROOT
from relata import Attachment, Database, Sweep, errors, for_each


def test_a_window_in_a_view_feeds_a_step_through_a_migration(db: Database) -> None:
    db.define_view(
        "Ranked",
        db.Speed.window(per="subject", order_by="value DESC", place="rank()").proj("place"),
    )

    def run() -> Any:
        return for_each(lambda place: place, {"place": db.Ranked}, db.Result, version=1)

    assert run().computed == 8
    schema = db.schema().partition("@view")[0].replace("Speed", "Pace").replace("subject", "person")
    schema = schema.replace("trial : int32", "trial : int64")
    db.migrate(db.plan_migration(schema, {"Speed": "Pace", "Subject.subject": "person"}))
    assert "Pace" in db.Ranked.describe() and not db.Result.stale()
    assert run().up_to_date == 8

    # The slowest trial overtakes one other, and no other rank moves.
    db.Pace.save(1.2, person=1, session="BL", trial=1)
    assert db.Result.stale().to_arrays("trial").tolist() == [1, 2]
    assert run().computed == 2
    assert (db.Result & {"person": 1}).to_arrays("value").tolist() == [3, 4, 2, 1]


def test_a_rekey_takes_stored_files_and_failures_along(db: Database, tmp_path: Path) -> None:
    db.define_store("raw", tmp_path / "raw")
    db.declare("@variable Scan\n-> Subject\n---\npixels : ndarray@raw\nlog : attach@raw")
    for subject in (1, 2):
        db.Scan.save(
            {"pixels": np.eye(subject), "log": Attachment("a.log", b"ok")}, subject=subject
        )

    def run() -> Any:
        def inverse(scan: Any) -> float:
            return 1 / (len(scan["pixels"]) - 2)

        return for_each(inverse, {"scan": db.Scan}, db.Mean, keep_going=True, skip_failed=True)

    assert (run().failed, len(db.Mean)) == (1, 1)
    (db.Subject & {"subject": 2}).rekey(subject=7)
    (db.Subject & {"subject": 1}).rekey(subject=2)
    assert db.Mean.failures().to_arrays("subject").tolist() == [7]
    assert db.Mean.to_arrays("subject").tolist() == [2] and not db.Mean.stale()
    report = run()
    assert (report.up_to_date, report.failed_before + report.failed, report.computed) == (1, 1, 0)
    assert db.clean().files == 0 and db.verify() == []
    assert (db.Scan & {"subject": 7}).fetch1("pixels").shape == (2, 2)


def test_a_subset_keeps_each_variant_of_a_sweep_fresh(db: Database, tmp_path: Path) -> None:
    def run(db: Database) -> list[int]:
        scaled = relata.Step(
            lambda x, width: x * width, {"x": db.Speed, "width": Sweep([1, 2, 3])}, db.Result
        )
        mean = relata.Step(lambda x, width: x.mean(), {"x": db.Result, "width": Sweep()}, db.Mean)
        return [it.computed for it in relata.Pipeline([scaled, mean]).run()]

    assert run(db) == [24, 6]
    db.copy_to(subject := relata.open(), only=[db.Subject & {"subject": 2}])
    assert len(subject.Mean) == 3 and not subject.Mean.stale() and run(subject) == [0, 0]

    db.write_snapshot(tmp_path / "one", only=[db.Mean & {"subject": 1, "width": 2}])
    relata.open(tmp_path / "one").copy_to(variant := relata.open())
    assert set(variant.Result.to_arrays("width")) == {2} and not variant.Mean.stale()
    assert variant.Mean.fetch1() == (db.Mean & {"subject": 1, "width": 2}).fetch1()


def work_on(url: str) -> int:
    """Runs a slow step to its end, and counts how often a migration has stopped it."""

    def slowly(key: Any) -> int:
        time.sleep(0.02)
        # The step cannot end before the migration has met it.
        while key["n"] == 199 and not db.migrations():
            time.sleep(0.02)
        return key["n"]

    db = relata.open(url)
    for stops in range(5):
        try:
            for_each(slowly, {}, db.Square)
            return stops
        except errors.Error as error:
            assert "migrat" in str(error), error
    raise AssertionError("the step never ended")


@pytest.mark.filterwarnings("ignore::relata.RelataWarning")
def test_a_server_of_format_1_is_upgraded_while_workers_run(server_url: str) -> None:
    server, name = server_url.rsplit("/", 1)
    psql = [f"{servers.postgres_programs()}/psql", "-Xq", "-v", "ON_ERROR_STOP=1"]
    subprocess.run([*psql, f"{server}/postgres", "-c", f"CREATE DATABASE {name}"], check=True)
    subprocess.run([*psql, server_url, "-f", ROOT / "tests/formats/1.postgresql.sql"], check=True)
    db = relata.open(server_url)
    db.declare("@manual N\nn : int32\n@variable Square\n-> N\n---\nvalue : int32")
    db.N.insert({"n": range(200)})
    with multiprocessing.get_context("spawn").Pool(3) as pool:
        workers = pool.map_async(work_on, [server_url] * 3)
        while len(db.Square) < 20 and not workers.ready():
            time.sleep(0.02)
        wider = db.schema().replace("\nn : int32", "\nn : int64")
        plan = db.plan_migration(wider)
        assert "format 2" in str(plan) and len(db.Square) < 200
        db.migrate(plan)
        workers.get(timeout=120)
    assert len(db.Square & "value = n") == len(db.Square.versions()) == 200
    assert not db.Square.stale() and not db.Square.failures() and not db.Peak.stale()
