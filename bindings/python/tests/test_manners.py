"""Signals, threads, forks and other copies of DuckDB. Each script runs in a process of its own."""

import subprocess
import sys
from pathlib import Path

import pytest

PRELUDE = """
import os, signal, sys, threading, time
import pytest, relata
from relata import errors
location = sys.argv[1]
# A job in the background starts with this signal ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)

def numbers():
    db = relata.open(location)
    db.declare("@manual N\\nn : int32")
    db.N.insert({"n": range(3000)}, skip_duplicates=True)
    return db

def endless(db):
    cube = db.N * db.N.proj(a="n") * db.N.proj(b="n") * db.N.proj(c="n")
    return relata.U().aggr(cube, total="sum(sin(n + a + b + c))")

def in_child(work):
    if (child := os.fork()) == 0:
        try:
            work()
            os._exit(0)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0
"""


def run(script: str, location: object) -> None:
    subprocess.run([sys.executable, "-c", PRELUDE + script, str(location)], check=True, timeout=120)


def test_ctrl_c_stops_a_query_while_other_threads_run(location: str) -> None:
    script = """
db = numbers()
for _ in range(2):
    # This thread can only send the signal if the query has let go of the GIL.
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        endless(db).fetch1()
    assert len(db.N) == 3000
with pytest.raises(errors.CancelledError):
    endless(db).fetch1(db=relata.open(location, time_limit=0.2))
"""
    run(script, location)


def test_a_forked_process_connects_anew_to_a_server(server_url: str) -> None:
    script = """
db = numbers()
table = db.N
with db.transaction():
    table.insert1((-1,))
    in_child(lambda: 1 / (len(table) == 3000))
in_child(lambda: table.insert1((-2,)))
assert len(table) == 3002
"""
    run(script, server_url)


def test_a_forked_process_is_refused_a_file(tmp_path: Path) -> None:
    script = """
db = numbers()
table = db.N
in_child(lambda: pytest.raises(errors.BusyError, len, table).match("fork"))
in_child(lambda: pytest.raises(errors.BusyError, relata.open, location).match("fork"))
in_child(lambda: relata.open().declare("@manual A\\na : int"))
in_child(db.close)
table.insert1((-1,))
"""
    run(script, tmp_path / "lab.duckdb")


def test_two_copies_of_duckdb_never_write_one_file(tmp_path: Path) -> None:
    script = """
import duckdb, subprocess
db, second = numbers(), relata.open(location)
with pytest.raises(duckdb.IOException, match="lock"):
    duckdb.connect(location)
second.close()
other = [sys.executable, "-m", "relata", "insert", location, "N", "n=-5"]
assert subprocess.run(other, capture_output=True).returncode == 1
db.N.insert1((-1,))
db.close()

theirs = duckdb.connect(location)
with pytest.raises(errors.BusyError, match="another copy of DuckDB"):
    relata.open(location)
assert subprocess.run(other, capture_output=True).returncode == 1
theirs.close()
assert len(relata.open(location).N) == 3001

theirs = duckdb.connect(location, read_only=True)
assert len(relata.open(location, read_only=True).N) == 3001
"""
    run(script, tmp_path / "lab.duckdb")


def test_a_duckdb_that_was_loaded_globally_is_refused() -> None:
    loads = "import os, sys; sys.setdlopenflags(os.RTLD_NOW | os.RTLD_GLOBAL); import "
    refused = subprocess.run(
        [sys.executable, "-c", loads + "duckdb, relata"], capture_output=True, check=False
    )
    assert b"import relata first" in refused.stderr
    works = "relata, duckdb; relata.open().declare('@manual A\\na : int'); duckdb.sql('SELECT 1').fetchall()"
    subprocess.run([sys.executable, "-c", loads + works], check=True)


def test_huge_expressions_are_refused_or_answered_on_any_thread(tmp_path: Path) -> None:
    script = """
db = numbers()
def deep():
    query = db.N
    for _ in range(50_000):
        query = query & "n > 1"
    hash(query), str(query)
    assert len(query) == 2998
    for _ in range(50_000):
        query = query * db.N
    pytest.raises(errors.LimitError, len, query)
    done.append(True)
done = []
threading.stack_size(512 * 1024)
thread = threading.Thread(target=deep)
thread.start(), thread.join()
assert done
"""
    run(script, tmp_path / "lab.duckdb")


def test_a_set_means_the_same_in_every_process(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    script = """
db = relata.open(location)
db.declare("@lookup W\\nw : text\\n{w: 'a'}\\n@variable Out\\n-> W\\n---\\nvalue : object")
words, is_first = set("abcdefgh"), not db.Out
inputs = {"row": db.W & {f"w = '{it}'" for it in words}, "words": words}
assert relata.for_each(lambda row, words: words, inputs, db.Out, version=1).computed == is_first
assert db.Out.save(words, w="a").written == 0
"""
    for seed in "123":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        run(script, tmp_path / "lab.duckdb")
