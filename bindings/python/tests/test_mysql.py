"""What MySQL allows and relata does not, and how the server is reached."""

import datetime
import re
import shlex
import socket
import subprocess
import threading
import uuid
from pathlib import Path
from typing import Any

import pymysql
import pytest
import relata
import servers
from conftest import command
from relata import errors

TREE = """
CREATE TABLE subject (subject varchar(8) PRIMARY KEY);
CREATE TABLE session (subject varchar(8), n int, PRIMARY KEY (subject, n),
    FOREIGN KEY (subject) REFERENCES subject (subject));
CREATE TABLE trial (subject varchar(8), n int, t int, PRIMARY KEY (subject, n, t),
    FOREIGN KEY (subject, n) REFERENCES session (subject, n));
INSERT INTO subject VALUES ('Mé1');
"""


@pytest.fixture
def lab(mysql: Any) -> str:
    name = f"lab{uuid.uuid4().hex[:8]}"
    mysql(f"CREATE DATABASE {name} COLLATE utf8mb4_general_ci;\nUSE {name}")
    return name


@pytest.fixture
def url(lab: str, mysql_port: int) -> str:
    return f"mysql://root@127.0.0.1:{mysql_port}/{lab}"


def remedies(text: str) -> list[list[list[str]]]:
    """For each refusal in `text`, the arguments of each way to settle it."""
    hints = re.findall(r"settle it with (.*?)(?:; a dry run.*)?$", text, re.MULTILINE)
    return [[shlex.split(way) for way in hint.split(" or ")] for hint in hints]


def test_a_reference_takes_its_parents_spelling(
    mysql: Any, url: str, empty: relata.Database
) -> None:
    mysql(TREE + "INSERT INTO session VALUES ('me1 ', 1), ('Mé1', 2);\n")
    mysql("INSERT INTO trial VALUES ('me1 ', 1, 1), ('ME1', 1, 2), ('Mé1', 1, 3), ('mé1', 2, 1)")
    report = empty.copy_from_mysql(url)
    assert empty.Trial.to_arrays("subject").tolist() == ["Mé1"] * 4
    assert (
        "1 row given the spelling" in report.notes[0] and "('me1 ') as ('Mé1')" in report.notes[0]
    )
    assert "3 rows given the spelling" in report.notes[1] and report.rows == 7


def test_orphans_are_refused_or_left_with_all_below_them(
    mysql: Any, url: str, location: str
) -> None:
    mysql(TREE + "INSERT INTO session VALUES ('gone', 1), ('Mé1', 1);\n")
    mysql("INSERT INTO trial VALUES ('GONE', 1, 1), ('gone', 1, 2), ('Mé1', 1, 1), ('Mé1', 9, 1)")
    dry = command("copy", url, location, "--dry-run")
    assert dry.returncode == 1 and "Session: 1 row with no parent" in dry.stdout
    assert "Trial: 3 rows with no parent" in dry.stdout and "subject: 'gone', n: 1" in dry.stdout
    refused = command("copy", url, location)
    assert refused.returncode == 1 and not Path(location).exists()
    [[drop, skip]] = remedies(refused.stderr)
    done = command("copy", url, location, *drop)
    assert "left behind: 3 rows" in done.stdout, done.stderr
    assert relata.open(location).Trial.keys() == [{"subject": "Mé1", "n": 1, "t": 1}]
    kept = command("copy", url, ":memory:", *drop, *skip)
    assert "left behind: 1 row " in kept.stdout, kept.stderr


@pytest.mark.parametrize(
    ("column", "stored", "outcomes"),
    [
        ("date NOT NULL DEFAULT '0000-00-00'", "DEFAULT", ["0000-00-00", None]),
        ("date NOT NULL", "'2020-00-15'", ["2020-00-15", None]),
        ("datetime NOT NULL", "0", ["0000-00-00 00:00:00", None]),
        ("timestamp NULL", "0", ["0000-00-00 00:00:00", None]),
        ("time(1) NOT NULL", "'-30:00:01.5'", ["-30:00:01.500000", None]),
        ("tinyint(1) NOT NULL", "2", [2, None]),
        ("tinyint NOT NULL COMMENT ':bool:'", "-3", [-3, None]),
        ("enum('a', 'b') NOT NULL", "'c'", ["", None]),
        ("longblob NOT NULL", "'not packed'", [b"not packed", None]),
        ("varchar(9) NOT NULL", "'a\\0b'", [b"a\0b", None]),
        ("varchar(9) CHARACTER SET latin1", "X'C3A9'", ["é", "Ã©"]),
        ("decimal(65,1)", "1.5", ["1.5"]),
        ("set('a', 'b')", "'a,b'", ["a,b"]),
        ("bit(9)", "257", [257]),
    ],
)
def test_each_way_to_settle_a_lax_value(
    mysql: Any, url: str, tmp_path: Path, column: str, stored: str, outcomes: list[Any]
) -> None:
    mysql(
        f"CREATE TABLE thing (id int PRIMARY KEY, x {column});\nINSERT INTO thing VALUES (7, {stored})"
    )
    target = tmp_path / "lab.duckdb"
    [ways] = remedies(command("copy", url, target, "--dry-run").stdout)
    assert remedies(command("copy", url, target).stderr) == [ways] and not target.exists()
    for way, outcome in zip(ways, outcomes, strict=True):
        done = command("copy", url, target, *way)
        assert done.returncode == 0, done.stderr
        with relata.open(target) as db:
            assert db.Thing.fetch1("x") == outcome
        assert outcome is not None or "made NULL: 1 row" in done.stdout and "{id: 7}" in done.stdout
        target.unlink()


def test_a_zero_date_in_a_key_is_settled_where_it_was_declared(
    mysql: Any, url: str, lab: str
) -> None:
    mysql("""CREATE TABLE day (day date PRIMARY KEY);
    CREATE TABLE walk (day date PRIMARY KEY, FOREIGN KEY (day) REFERENCES day (day));
    INSERT INTO day VALUES (0), ('2024-01-02');
    INSERT INTO walk SELECT * FROM day""")
    db = relata.open()
    refusals = db.copy_from_mysql(url, dry_run=True).refusals
    assert [it.splitlines()[1] for it in refusals] == [
        f'  settle it with retype={{"{lab}.Day.day": "text"}}'
    ] * 2
    for options in ({"null": f"{lab}.Day.day"}, {"retype": {f"{lab}.Walk.day": "text"}}):
        with pytest.raises(errors.DefinitionError, match="in the key or comes from a parent"):
            db.copy_from_mysql(url, **options)
    with pytest.raises(errors.UnknownNameError, match="did you mean"):
        db.copy_from_mysql(url, null=f"{lab}.Day.dya")
    db.copy_from_mysql(url, retype={f"{lab}.Day.day": "text"})
    assert db.Walk.to_arrays("day").tolist() == ["0000-00-00", "2024-01-02"]


def test_what_has_no_counterpart_is_named(mysql: Any, url: str, lab: str, tmp_path: Path) -> None:
    mysql("""CREATE TABLE heap (x int);
    CREATE TABLE a (id int PRIMARY KEY, code int UNIQUE, boss int, other int, _made int,
        FOREIGN KEY (boss) REFERENCES a (id), FOREIGN KEY (other) REFERENCES b (id));
    CREATE TABLE b (id int, n int, PRIMARY KEY (id), FOREIGN KEY (id) REFERENCES a (id));
    CREATE TABLE pair (p int, q int, PRIMARY KEY (p, q));
    CREATE TABLE `Odd ``name` (q int, `x y` int, p int, code int, PRIMARY KEY (q, `x y`, p),
        FOREIGN KEY (p, q) REFERENCES pair (p, q), FOREIGN KEY (code) REFERENCES a (code));
    CREATE TABLE old (id int PRIMARY KEY, f float, t varchar(4) CHARACTER SET latin1, e varchar(4),
        k enum('it''s', 'a\\\\b'), changed timestamp DEFAULT NOW() ON UPDATE NOW()) ENGINE MyISAM;
    CREATE VIEW seen AS SELECT * FROM a;
    INSERT INTO a VALUES (1, 5, 2, NULL, 0), (2, 6, NULL, NULL, 0);
    INSERT INTO pair VALUES (1, 3);
    INSERT INTO `Odd ``name` VALUES (3, 2, 1, 5);
    INSERT INTO old VALUES (1, 1.2345678, 'é€', '🐭', 2, '2024-07-01 12:00')""")
    target = tmp_path / "lab.duckdb"
    ways = remedies(command("copy", url, target, "--dry-run").stdout)
    assert sorted(way[0][1] for way in ways) == [
        f"{lab}.A->{lab}.B",
        f"{lab}.Heap",
        f"{lab}.Odd `name->{lab}.A",
    ]
    done = command("copy", url, target, *(word for way in ways for word in way[0]))
    for remark in (
        "hidden attribute _made",
        "view is left",
        "MyISAM",
        "on update",
        "from a latin1",
    ):
        assert remark in done.stdout, done.stderr
    db = relata.open(target)
    assert db["Odd `name"].fetch1() == {"p": 1, "q": 3, "x y": 2, "code": 5}
    assert f"-> [nullable] {lab}.A.proj(boss='id')" in db.A.describe()
    assert db.Old.fetch1("f", "t", "e", "k") == (pytest.approx(1.2345678, 1e-7), "é€", "🐭", "a\\b")
    assert isinstance(db.Old.fetch1("changed"), datetime.datetime)
    skipped = relata.open().copy_from_mysql(url, dry_run=True, skip=f"{lab}.Pair")
    assert f"{lab}.Odd `name: the table is left behind with {lab}.Pair" in skipped.notes


def test_schemas_by_list_and_pattern(mysql: Any, url: str, lab: str) -> None:
    for name in (f"{lab}_a", f"{lab}_b", f"{lab}xa"):
        mysql(f"CREATE DATABASE {name};\nCREATE TABLE {name}.t (id int PRIMARY KEY)")
    for ending, expected in [("_*", ["_a", "_b"]), (f"_a,{lab}xa", ["_a", "xa"])]:
        (db := relata.open()).copy_from_mysql(url + ending)
        assert db.tables() == [f"{lab}{it}.T" for it in expected]
    with pytest.raises(errors.UnknownNameError, match="unknown schema"):
        relata.open().copy_from_mysql(url + "_c")
    with pytest.raises(errors.DefinitionError, match="already has tables"):
        db.copy_from_mysql(url)


class Relay:
    """Passes one connection on to the server, and calls `midway` after a megabyte of its answers."""

    def __init__(self, port: int, midway: Any) -> None:
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        threading.Thread(target=self.serve, args=(port, midway), daemon=True).start()

    def serve(self, port: int, midway: Any) -> None:
        with (
            self.listener,
            self.listener.accept()[0] as client,
            socket.create_connection(("127.0.0.1", port)) as server,
        ):

            def ask() -> None:
                while data := client.recv(1 << 16):
                    server.sendall(data)

            threading.Thread(target=ask, daemon=True).start()
            passed = 0
            while data := server.recv(1 << 16):
                if passed < 1 << 20 <= passed + len(data) and midway() == "cut":
                    client.shutdown(socket.SHUT_RDWR)
                    return
                passed += len(data)
                client.sendall(data)


@pytest.fixture
def large(mysql: Any, lab: str) -> None:
    mysql("""CREATE TABLE a (id int PRIMARY KEY);
    CREATE TABLE b (id int PRIMARY KEY, x varchar(4000), FOREIGN KEY (id) REFERENCES a (id));
    CREATE TABLE c (id int PRIMARY KEY, FOREIGN KEY (id) REFERENCES b (id));
    INSERT INTO a WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 900) SELECT i FROM n;
    INSERT INTO b SELECT id, REPEAT('x', 4000) FROM a;
    INSERT INTO c SELECT id FROM a""")


@pytest.mark.usefixtures("large")
def test_a_lost_connection_leaves_the_target_as_it_was(
    url: str, mysql_port: int, empty: relata.Database
) -> None:
    relay = Relay(mysql_port, lambda: "cut")
    with pytest.raises(errors.EngineError, match="connection"):
        empty.copy_from_mysql(url.replace(str(mysql_port), str(relay.port), 1))
    assert empty.tables() == [] and empty.copy_from_mysql(url).rows == 2700


@pytest.mark.usefixtures("large")
def test_the_copy_is_of_one_moment(mysql: Any, url: str, mysql_port: int) -> None:
    relay = Relay(mysql_port, lambda: mysql("DELETE FROM c"))
    (db := relata.open()).copy_from_mysql(url.replace(str(mysql_port), str(relay.port), 1))
    assert len(db.C) == 900 and not mysql("SELECT * FROM c")


def test_passwords_have_three_sources_and_are_never_shown(
    mysql: Any, url: str, lab: str, tmp_path: Path
) -> None:
    secret = "s3cr@t/#x"
    mysql(f"CREATE USER {lab} IDENTIFIED BY '{secret}';\nGRANT SELECT ON {lab}.* TO {lab}")
    mysql(TREE)
    (tmp_path / ".my.cnf").write_text(
        f'[mysqld]\npassword=no\n[client]\nno-beep\npassword = "{secret}" # mine\n'
    )

    def copy(password: str = "", ending: str = "", **environment: str) -> int:
        done = command(
            "copy", url.replace("root", lab + password) + ending, ":memory:", **environment
        )
        assert "s3cr" not in done.stdout + done.stderr and "t/#x" not in done.stderr
        return done.returncode

    assert copy(":s3cr%40t%2F%23x") == copy(MYSQL_PWD=secret) == copy(HOME=str(tmp_path)) == 0
    assert copy(ending=f"?defaults-file={tmp_path}/.my.cnf", MYSQL_PWD="s3cr") == 0
    assert copy() == copy(":s3cr") == copy(f":{secret}") == copy(":1/s3cr") == 1
    assert copy(ending="?password=s3cr") == 1
    other = command("query", url.replace("root", "root:s3cr"), "Subject")
    assert "relata copy" in other.stderr and "s3cr" not in other.stderr


def test_tls_can_be_required_and_verified(tmp_path: Path) -> None:
    def certificate(name: str) -> list[str]:
        files = [f"{tmp_path}/{name}.pem", f"{tmp_path}/{name}.key"]
        subject = ["-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1"]
        new = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", *subject]
        leaf = ["-addext", "basicConstraints=CA:FALSE"]
        subprocess.run(
            [*new, *leaf, "-out", files[0], "-keyout", files[1]], check=True, capture_output=True
        )
        return files

    (own, key), (other, _) = certificate("own"), certificate("other")
    with servers.mysql(
        f"--ssl-cert={own}", f"--ssl-key={key}", "--default-time-zone=+02:00"
    ) as port:
        cursor = pymysql.connect(host="127.0.0.1", port=port, user="root").cursor()
        cursor.execute("CREATE DATABASE lab")
        cursor.execute(
            "CREATE TABLE lab.t (t timestamp PRIMARY KEY) SELECT '2024-01-01 12:00' AS t"
        )

        def works(query: str, host: str = "127.0.0.1") -> bool:
            return (
                command("copy", f"mysql://root@{host}:{port}/lab?{query}", ":memory:").returncode
                == 0
            )

        assert works("ssl-mode=REQUIRED") and works("ssl-mode=DISABLED") and works(f"ssl-ca={own}")
        assert not works(f"ssl-ca={other}") and not works("ssl-mode=VERIFY_IDENTITY")
        assert works("", "localhost") and not works(f"ssl-ca={own}", "localhost")
        cursor.execute("SET GLOBAL tls_version = ''")
        cursor.execute("ALTER INSTANCE RELOAD TLS NO ROLLBACK ON ERROR")
        assert works("") and not works("ssl-mode=REQUIRED")

        report = (db := relata.open()).copy_from_mysql(f"mysql://root@127.0.0.1:{port}/lab")
        assert db.T.fetch1("t").hour == 10 and "time zone is not UTC" in report.notes[0]
