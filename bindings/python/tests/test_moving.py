"""Labs that real DataJoint has made, copied into relata."""

import os
import pickle
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import old_lab
import pytest
import relata
from conftest import command


class Filled(NamedTuple):
    prefix: str
    url: str
    store: Path
    answers: dict[str, Any]


@pytest.fixture(scope="module", params=["old_mysql", "new_mysql", "new_postgresql"])
def filled(request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory) -> Filled:
    prefix, backend = request.param.split("_")
    port = request.getfixturevalue("mysql_port" if backend == "mysql" else "postgres_port")
    python = os.environ["RELATA_TEST_OLD_PYTHON"] if prefix == "old" else sys.executable
    folder, prefix = tmp_path_factory.mktemp(prefix), prefix + backend[0]
    subprocess.run([python, old_lab.__file__, prefix, backend, str(port)], cwd=folder, check=True)
    url = f"mysql://root@127.0.0.1:{port}/{prefix}_ephys"
    if backend != "mysql":
        url = f"postgresql://admin@127.0.0.1:{port}/postgres"
    return Filled(prefix, url, folder / "store", pickle.loads((folder / "answers").read_bytes()))


def copy(filled: Filled, location: str, *options: str) -> subprocess.CompletedProcess[str]:
    decode = ["--decode-blobs"] * filled.url.startswith("postgresql")
    return command(
        "copy", filled.url, location, "--store", f"raw={filled.store}", *decode, *options
    )


def test_a_lab_arrives_whole_and_goes_on(
    filled: Filled, location: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.chdir(tmp_path)
    done = copy(filled, location)
    assert done.returncode == 0, done.stderr
    is_mysql = filled.url.startswith("mysql")
    with relata.conn(location) as db, warnings.catch_warnings():
        # A class warns if its definition is not that of its table. PostgreSQL's indexes are not copied.
        warnings.simplefilter("error" if is_mysql else "ignore")
        lab = old_lab.define(relata, filled.prefix, filled.prefix.startswith("old"), is_mysql)
        ours = old_lab.answers(relata, lab, filled.store)
        assert len(old_lab.QUERIES) >= 50 and sum(not rows for rows in ours.values()) <= 1
        for query, rows in filled.answers.items():
            np.testing.assert_equal(ours[query], rows, query)
        assert "subject : varchar(8)  # the ear tag: a name" in lab.Subject.describe()
        assert lab.Strain.describe().startswith(f"@lookup {filled.prefix}_people.Strain  # where")
        assert db.verify() == []

        assert lab.Trace.populate()["success_count"] == 0
        assert lab.Spikes.populate()["success_count"] == 5
        for unit in lab.Spikes.Unit * lab.Threshold * lab.Trace:
            assert unit["n"] == (unit["voltage"][unit["unit"]] > unit["sigmas"]).sum()
        assert len(lab.Spikes.Unit) == 24

        arrays = db.schema().replace("voltage : object", "voltage : ndarray(float32, 3, ?)")
        db.migrate(db.plan_migration(arrays))
        assert len(db[lab.Trace.full_table_name] & "shape(voltage)[2] = 400") == 4
        if is_mysql:
            lab.Person.insert1({"room": "B1"})
            assert (lab.Person & {"room": "B1"}).fetch1("person") == 10
            assert "own table is left behind" in done.stdout
            line = next(it for it in done.stdout.splitlines() if "Spikes.Unit" in it).split()
            assert line[1:3] == line[3:] and line[1] == "9"


@pytest.mark.parametrize("damage", ["changed", "gone"])
def test_each_file_of_a_store_is_verified(filled: Filled, tmp_path: Path, damage: str) -> None:
    files = [it for it in filled.store.rglob("*") if it.is_file()]
    # A copy on a server keeps its own files in the same folder, under its long random name.
    files = [it for it in files if len(it.relative_to(filled.store).parts[0]) < 16]
    assert len(files) >= 6
    for file in files:
        contents = file.read_bytes()
        file.unlink() if damage == "gone" else file.write_bytes(contents[:-1])
        try:
            done = copy(filled, str(tmp_path / "lab.duckdb"))
        finally:
            file.write_bytes(contents)
        assert done.returncode == 1 and (file.name in done.stderr or file.suffix == ".npy"), file
        assert not list(tmp_path.iterdir())


def test_blobs_keep_their_bytes_and_stay_bytes_unless_asked(filled: Filled, mysql: Any) -> None:
    db = relata.open()
    if filled.url.startswith("mysql"):
        db.copy_from_mysql(filled.url, stores={"raw": filled.store})
        [(packed,)] = mysql(f"SELECT packed FROM {filled.prefix}_ephys.kinds WHERE kind < 0")
    else:
        source = relata.open(filled.url, stores={"raw": filled.store})
        source.copy_to(db, decode_blobs=True)
        source.copy_to(plain := relata.open())
        packed = (plain.Kinds & "kind < 0").fetch1("packed")
    assert packed.startswith(b"ZL123") and db.Kinds.heading["packed"].type == "object"
    assert (db.Kinds & "kind < 0").to_arrow()["packed"][0].as_py() == packed


def test_a_store_must_be_found_and_blobs_can_move_into_a_new_one(
    filled: Filled, tmp_path: Path
) -> None:
    target, is_mysql = tmp_path / "lab.duckdb", filled.url.startswith("mysql")
    refused = command("copy", filled.url, target, "--dry-run" if is_mysql else "--decode-blobs")
    assert (
        refused.returncode == 1
        and (refused.stdout + refused.stderr).count("--store raw=FOLDER") == 1
    )
    if is_mysql:
        assert refused.stdout.count("refused: ") == 1
        done = copy(
            filled, str(target), "--retype", f"{filled.prefix}_ephys.Trace.voltage=object@traces"
        )
        assert len(list(tmp_path.glob("*.stores/traces/*/*/*"))) == 3, done.stderr
