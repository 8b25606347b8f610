import os
import subprocess
import sys
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pymysql
import pytest
import relata
import servers

ROOT = Path(__file__).parents[3]
GAIT = """
@manual Subject  # people who <walked>
subject : int32  # their "number"
---
cohort = null : varchar(200)

@manual Session
-> Subject
session : varchar(8)

@manual Trial
-> Session
trial : int32

@variable Side
-> Trial
---
value : varchar(1)

@variable Speed
-> Trial
---
value : float64

@variable StepLength
-> Trial
---
value : float64

@variable Signal
-> Trial
---
value : ndarray(float64)

@tabular Gait
-> Trial
---
side : varchar(1)
force : float64

@variable Result
-> Trial
width = 1 : int32
---
value : float64

@variable Mean
-> Subject
width = 1 : int32
---
value : float64
"""


@pytest.fixture(scope="session")
def postgres_port() -> Iterator[int]:
    with servers.postgresql() as port:
        yield port


@pytest.fixture(scope="session")
def mysql_port() -> Iterator[int]:
    with servers.mysql() as port:
        yield port


@pytest.fixture
def mysql(mysql_port: int) -> Iterator[Callable[[str], Any]]:
    """Runs statements as a lax client would, and gives the rows of the last."""
    lax = "SET sql_mode = '', foreign_key_checks = 0"
    with pymysql.connect(
        host="127.0.0.1", port=mysql_port, user="root", autocommit=True, init_command=lax
    ) as connection:

        def run(script: str) -> Any:
            with connection.cursor() as cursor:
                for statement in filter(str.strip, script.split(";\n")):
                    cursor.execute(statement)
                return cursor.fetchall()

        yield run


def command(*arguments: object, **environment: str) -> subprocess.CompletedProcess[str]:
    """Runs the `relata` command that the package has installed."""
    call = [Path(sys.executable).with_name("relata"), *map(str, arguments)]
    # No option file of the real user's is to be read.
    environment = {**os.environ, "HOME": str(Path(__file__).parent), **environment}
    return subprocess.run(call, env=environment, capture_output=True, text=True, check=False)


@pytest.fixture
def server_url(postgres_port: int) -> str:
    return f"postgresql://admin@127.0.0.1:{postgres_port}/lab_{uuid.uuid4().hex}"


@pytest.fixture(params=["duckdb", "postgresql"])
def location(request: pytest.FixtureRequest, tmp_path: Path) -> str:
    if request.param == "duckdb":
        return str(tmp_path / "lab.duckdb")
    return request.getfixturevalue("server_url")


def fill(db: relata.Database) -> relata.Database:
    """Two subjects, with two sessions of two trials. The first trial of each is on the left."""
    import numpy as np

    db.declare(GAIT)
    db.Subject.insert([(1, "control"), (2, None)])
    db.Session.insert((subject, it) for subject in (1, 2) for it in ("BL", "post"))
    db.Trial.insert({**key, "trial": trial} for key in db.Session.keys() for trial in (1, 2))
    for number, key in enumerate(db.Trial.keys()):
        db.Side.save("LR"[number % 2], **key)
        db.Speed.save(1 + number / 8, **key)
        db.StepLength.save(number / 4, **key)
        db.Signal.save(np.arange(3.0) + number, **key)
    return db


@pytest.fixture
def empty(location: str) -> Iterator[relata.Database]:
    with relata.open(location) as db:
        yield db


@pytest.fixture
def db(empty: relata.Database) -> relata.Database:
    """The study on each engine."""
    return fill(empty)


@pytest.fixture
def gait() -> relata.Database:
    """The study in memory, for what does not depend on the engine."""
    return fill(relata.open())
