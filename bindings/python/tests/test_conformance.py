"""Every conformance case, evaluated by Python itself."""

import ast
import datetime
import functools
import json
import math
import pickle
from typing import Any

import pytest
import relata
from conftest import ROOT

SUITES = ROOT / "tests" / "conformance"
CASES = [
    pytest.param(path.parent.name, case, id=f"{path.parent.name}/{case['id']}")
    for path in sorted(SUITES.glob("*/cases.jsonl"))
    for case in map(json.loads, path.read_text().splitlines())
]


@functools.cache
def database(suite: str) -> relata.Database:
    db = relata.open()
    db.declare(SUITES / suite / "schema.rel")
    for path in sorted((SUITES / suite / "data").iterdir()):
        table, _, run = path.stem.partition("_")[2].partition("@")
        db[table].import_files(path, run=run or None)
    return db


class Names(dict[str, Any]):
    def __init__(self, db: relata.Database) -> None:
        super().__init__(dj=relata, float=float, dict=dict, list=list)
        self.db = db

    def __missing__(self, name: str) -> Any:
        if name in self.db:
            return self.db[name]
        # Python would turn the refusal of `db[name]`, which is a `KeyError`, into a `NameError`.
        return getattr(relata, name) if hasattr(relata, name) else relata.table(name)


def evaluated(text: str, db: relata.Database) -> Any:
    *definitions, result = ast.parse(text).body
    names = Names(db)
    exec(compile(ast.Module(definitions, []), "case", "exec"), {}, names)
    assert isinstance(result, ast.Expr)
    return eval(compile(ast.Expression(result.value), "case", "eval"), {}, names)


def as_json(value: Any) -> Any:
    if isinstance(value, float | relata.Decimal):
        return float(value) if math.isfinite(value) else json.dumps(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, list):
        return list(map(as_json, value))
    return str(value) if isinstance(value, relata.UUID) else value


def is_same(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, list) and isinstance(theirs, list):
        return len(ours) == len(theirs) and all(map(is_same, ours, theirs))
    if isinstance(ours, float) and isinstance(theirs, int | float):
        return math.isclose(ours, theirs, rel_tol=1e-6, abs_tol=1e-12)
    return ours == theirs and isinstance(ours, bool) == isinstance(theirs, bool)


@pytest.mark.filterwarnings("ignore::relata.RelataWarning")
@pytest.mark.parametrize(("suite", "case"), CASES)
def test_a_case_gives_its_rows_or_its_refusal(suite: str, case: dict[str, Any]) -> None:
    db = database(suite)
    if "error" in case:
        with pytest.raises(relata.Error) as refusal:
            evaluated(case["expr"], db).to_dicts(db=db)
        assert [part for part in case["error"] if part not in str(refusal.value)] == []
        return
    query = evaluated(case["expr"], db).on(db)
    assert query == db.query(case["expr"])
    assert pickle.loads(pickle.dumps(query)) == query
    assert query.heading.names == case["attributes"]
    assert query.primary_key == case.get("primary_key", query.primary_key)
    rows = [as_json(list(row.values())) for row in query.to_dicts()]
    assert len(rows) == len(case["rows"])
    for expected in case["rows"]:
        candidates = rows[:1] if case.get("ordered") else rows
        match = next((at for at, row in enumerate(candidates) if is_same(row, expected)), None)
        assert match is not None, f"{expected} is not among {candidates}"
        del rows[match]
