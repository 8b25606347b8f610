"""Races `relata copy` from MySQL against mysqldump plus a bulk insert of the same rows.

It needs what `run.py` does, and MySQL's programs as the tests do.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pymysql
import relata
from run import race, servers, show, timed

TABLES = {
    "rows": """
        CREATE TABLE subject (subject varchar(8) PRIMARY KEY);
        CREATE TABLE trial (subject varchar(8), trial int, side enum('L', 'R') NOT NULL,
            day date NOT NULL, peak double NOT NULL, PRIMARY KEY (subject, trial),
            FOREIGN KEY (subject) REFERENCES subject (subject));
        INSERT INTO subject SELECT CONCAT('S', n) FROM bench.n;
        INSERT INTO trial SELECT subject, n + 1000 * k, 1 + n % 2, '2024-01-01' + INTERVAL n DAY,
            RAND(1) FROM subject, bench.n, (SELECT n - 1 AS k FROM bench.n WHERE n <= {scale}) AS k
            ORDER BY 1, 2""",
    "blobs": """
        CREATE TABLE trial (trial int PRIMARY KEY, signal_ longblob NOT NULL);
        INSERT INTO trial SELECT a.n + 1000 * b.n, CONCAT(LEFT(@blob, LENGTH(@blob) - 8),
            LPAD(a.n + 1000 * b.n, 8, '1')) FROM bench.n AS a, bench.n AS b WHERE b.n <= 2 * {scale}""",
}
TABLES["stored"] = TABLES["blobs"]


def measure(port: int, kind: str, scale: int, folder: Path) -> None:
    name, file = f"{kind}{scale}", folder / "lab.duckdb"
    cursor = pymysql.connect(host="127.0.0.1", port=port, user="root", autocommit=True).cursor()
    (scratch := relata.open()).declare("@manual T\nid : int\n---\nx : object")
    scratch.T.insert1({"id": 1, "x": np.frombuffer(os.urandom(100_000), "uint8")})
    cursor.execute("SET @blob = CAST(%s AS BINARY)", (scratch.T.to_arrow()["x"][0].as_py(),))
    for statement in f"CREATE DATABASE {name}; USE {name}; {TABLES[kind]}".split(";"):
        cursor.execute(statement.format(scale=scale))
    peaks = []

    def copy() -> float:
        file.unlink(missing_ok=True)
        shutil.rmtree(f"{file}.stores", ignore_errors=True)
        url = f"mysql://root@127.0.0.1:{port}/{name}"
        command = [
            Path(sys.executable).with_name("relata"),
            "copy",
            url,
            file,
            "--memory-limit=1024",
        ]
        command += [f"--retype={name}.Trial.signal_=object@signals"] * (kind == "stored")
        measured = ["/usr/bin/time", "-f", "%e %M", *command]
        seconds, peak = subprocess.run(measured, check=True, capture_output=True).stderr.split()
        peaks.append(int(peak) // 1024)
        return float(seconds)

    def dump() -> float:
        server = ["--no-defaults", "-h127.0.0.1", f"-P{port}", "-uroot", "--single-transaction"]
        command = [servers.mysql_program("mysqldump"), *server, "-r", folder / "dump", name]
        return timed(lambda: subprocess.call(command), 0, int)

    def insert() -> float:
        with relata.open(file) as db:
            schema, frames = db.schema(), {it: db[it].to_arrow() for it in db.tables()}
        file.unlink()
        shutil.rmtree(f"{file}.stores", ignore_errors=True)

        def work() -> list[object]:
            with relata.open(file) as db:
                db.declare(schema)
                return [db[table].insert(frame) for table, frame in frames.items()]

        return timed(work, len(frames))

    ours, *parts = race(3, copy, dump, insert)
    show(f"{kind}, {scale} times", ours, sum(parts), f"{ours / sum(parts):.2f} | {max(peaks)} MiB")


if __name__ == "__main__":
    with (
        servers.mysql("--innodb-buffer-pool-size=2G") as server,
        tempfile.TemporaryDirectory() as folder,
    ):
        with pymysql.connect(host="127.0.0.1", port=server, user="root", autocommit=True) as setup:
            setup.query("CREATE DATABASE bench")
            numbers = (
                "WITH RECURSIVE s (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s WHERE n < 1000)"
            )
            setup.query(f"CREATE TABLE bench.n {numbers} SELECT n FROM s")
        for kind in TABLES:
            for scale in (1, 4):
                measure(server, kind, scale, Path(folder))
