"""Database servers for the tests and the benchmarks, on loopback and in temporary folders."""

import glob
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def wait_until(is_ready: Callable[[], bool]) -> None:
    for _ in range(1200):
        if is_ready():
            return
        time.sleep(0.1)
    raise TimeoutError("the server did not start")


def postgres_programs() -> str:
    found = [*sorted(glob.glob("/usr/lib/postgresql/*/bin/initdb")), shutil.which("initdb")]
    return os.path.dirname(next(filter(None, found)))


@contextmanager
def postgresql() -> Iterator[int]:
    """Runs a server on which `admin` needs no password, and gives its port."""
    programs = postgres_programs()
    # The server refuses to run as root.
    user: dict[str, Any] = {"user": "nobody", "cwd": "/"} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory(prefix="relata-postgres") as folder:
        if user:
            shutil.chown(folder, "nobody")
        options = ["--username=admin", "--auth=trust", "--no-sync", "-E", "UTF8", "--locale=C"]
        subprocess.run(
            [f"{programs}/initdb", *options, folder], check=True, capture_output=True, **user
        )
        port = free_port()
        listen = ["-h", "127.0.0.1", "-p", str(port)]
        command = [f"{programs}/postgres", "-D", folder, "-k", "", *listen]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, **user) as server:
            try:
                wait_until(lambda: subprocess.call([f"{programs}/pg_isready", "-q", *listen]) == 0)
                yield port
            finally:
                server.send_signal(signal.SIGQUIT)


def mysql_program(name: str) -> str:
    """A program of MySQL, in the folder that RELATA_TEST_MYSQL names or else on the path."""
    return os.path.join(os.environ.get("RELATA_TEST_MYSQL", ""), name)


@contextmanager
def mysql(*settings: str) -> Iterator[int]:
    """Runs a server on which `root` needs no password, and gives its port."""
    with tempfile.TemporaryDirectory(prefix="relata-mysql") as folder:
        program = [mysql_program("mysqld"), "--no-defaults", f"--datadir={folder}/data"]
        program += ["--user=root"] * (os.geteuid() == 0)
        subprocess.run([*program, "--initialize-insecure"], check=True, capture_output=True)
        port = free_port()
        listen = ["--bind-address=127.0.0.1", f"--port={port}", f"--socket={folder}/socket"]
        quick = ["--mysqlx=OFF", "--skip-log-bin", "--innodb-flush-log-at-trx-commit=0"]
        ping = [mysql_program("mysqladmin"), "--no-defaults", "-uroot", listen[2], "ping"]
        with subprocess.Popen(
            [*program, *listen, *quick, *settings], stderr=subprocess.DEVNULL
        ) as server:
            try:
                wait_until(
                    lambda: subprocess.run(ping, check=False, capture_output=True).returncode == 0
                )
                yield port
            finally:
                server.kill()
