"""A lab's pipeline with every type, tier and kind of reference, for DataJoint 0.14, 2 and relata.

As a script it fills a server through DataJoint, and pickles what DataJoint then fetches.
"""

import datetime
import decimal
import os
import pickle
import sys
import uuid
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

QUERIES = [
    *(f"Session & \"day {op} '2024-03-02'\"" for op in ("=", "<", "<=", ">", ">=", "<>")),
    *(f"Subject & 'mass {op} 20.5'" for op in ("=", "<", ">")),
    *(f"Session {op} {other}" for op in "&-" for other in ("Trace", "Spikes", "Spikes.Unit")),
    *(f"Subject {op} (Session & {{'session': {n}}})" for op in "&-" for n in (1, 3)),
    *(f"Session.aggr(Spikes.Unit, x='{f}(n)') & 'x > 0'" for f in ("sum", "min", "max", "count")),
    *(f"U('{name}') & (Subject * Session)" for name in ("sex", "day", "strain")),
    *(f"U('{name}').aggr(Subject * Session, n='count(*)')" for name in ("sex", "day")),
    *(f"Subject & {{'sex': '{sex}'}}" for sex in "MFU"),
    *(f"Spikes.Unit & Top({n}, ['n DESC', 'KEY'])" for n in (1, 4)),
    "Subject & 'mass IS NULL'",
    "Subject & \"subject LIKE 'M%'\"",
    "Subject & [{'subject': 'M1'}, {'subject': 'é3'}]",
    "Subject & AndList(['mass > 1', {'sex': 'F'}])",
    "Subject & 'mass BETWEEN 18 AND 21'",
    "Session & 'session IN (1, 3)'",
    "Session & 'rig IS NULL'",
    "Subject * Strain",
    "Subject * Session",
    "Session * Spikes * Threshold",
    "Session.proj(next='session + 1')",
    "Subject.proj(animal='subject', weight='mass')",
    "Session.proj(..., '-day')",
    "Session * Person.proj('room', experimenter='person')",
    "Mating * Subject.proj('mass', dam='subject')",
    "Strain & (Subject & Session)",
    "(Subject & {'sex': 'M'}).proj() + (Subject & 'mass > 21').proj()",
    "U().aggr(Spikes.Unit, n='count(*)')",
]


def define(dj: Any, prefix: str, is_old: bool, is_mysql: bool = True) -> SimpleNamespace:
    def spelt(codec: str) -> str:
        return {"blob": "longblob"}.get(codec, codec) if is_old else f"<{codec}>"

    def exact(old: str, new: str) -> str:
        return old if is_old else new

    people, ephys = dj.Schema(f"{prefix}_people"), dj.Schema(f"{prefix}_ephys")
    native = """
    u8 = null : tinyint unsigned
    u64 = null : bigint unsigned
    medium = null : mediumint
    clock = null : time
    stamp = CURRENT_TIMESTAMP : timestamp
    year = null : year
    """

    @people
    class Strain(dj.Lookup):
        definition = "# where the mice come from\nstrain : varchar(8)  # its short name"
        contents = (("B6",), ("129",))

    @people
    class Person(dj.Manual):
        definition = f"""
        person : {"int auto_increment" if is_mysql else "int32"}
        ---
        room : char(2)
        unique index (room)
        """

    @people
    class Subject(dj.Manual):
        definition = """
        subject : varchar(8)  # the ear tag: a name
        ---
        -> Strain
        sex = 'U' : enum('M', 'F', 'U')
        mass = null : decimal(4,1)
        index (sex, mass)
        """

    @people
    class Mating(dj.Manual):
        definition = """
        -> Subject.proj(sire='subject')
        -> Subject.proj(dam='subject')
        ---
        -> [unique] Person
        """

    @ephys
    class Rig(dj.Lookup):
        # DataJoint cannot insert a UUID on PostgreSQL.
        definition = "rig : uuid" if is_mysql else "rig : int32"
        contents = ((uuid.UUID(int=7) if is_mysql else 7,),)

    @ephys
    class Threshold(dj.Lookup):
        definition = f"threshold : varchar(8)\n---\nsigmas : {exact('double', 'float64')}"
        contents = (("lax", 1.0), ("strict", 2.0))

    @ephys
    class Session(dj.Manual):
        definition = f"""
        -> Subject
        session : {exact("smallint", "int16")}
        ---
        day : date
        -> [nullable] Rig
        -> Person.proj(experimenter='person')
        """

    @ephys
    class Kinds(dj.Manual):
        definition = f"""
        kind : {exact("tinyint", "int8")}
        ---
        big = null : {exact("bigint", "int64")}
        single = null : {exact("float", "float32")}
        twice = -1.5 : {exact("double", "float64")}
        money = null : decimal(30,10)
        flag = null : bool
        quote = "it's" : varchar(40)
        moment = null : datetime(6)
        document = null : json
        packed = null : {spelt("blob")}
        note = null : {spelt("attach")}
        far = null : {spelt("blob@raw")}
        photo = null : {spelt("attach@raw")}
        video = null : {spelt("filepath@raw")}
        {exact("", "plain = null : bytes")}
        {exact("", "grid = null : <npy@raw>")}
        {exact("", "chunk = null : <hash@raw>")}
        {exact("", "thing = null : <object@raw>")}
        {native * is_mysql}
        """

    @ephys
    class Trace(dj.Imported):
        definition = f"-> Session\n---\nvoltage : {spelt('blob')}\nbackup : {spelt('blob@raw')}"

        def make(self, key: dict) -> None:
            voltage = np.random.default_rng(key["session"]).normal(size=(3, 400)).astype("float32")
            self.insert1({**key, "voltage": voltage, "backup": voltage.T})

    @ephys
    class Spikes(dj.Computed):
        definition = "-> Trace\n-> Threshold"

        class Unit(dj.Part):
            definition = (
                f"-> master\nunit : {exact('int', 'int32')}\n---\nn : {exact('int', 'int32')}"
            )

        def make(self, key: dict) -> None:
            voltage, sigmas = (Trace & key).fetch1("backup").T, (Threshold & key).fetch1("sigmas")
            counts = (voltage > sigmas).sum(axis=1)
            self.insert1(key)
            self.Unit.insert({**key, "unit": at, "n": int(n)} for at, n in enumerate(counts))

    tables = (Strain, Person, Subject, Mating, Rig, Threshold, Session, Kinds, Trace, Spikes)
    return SimpleNamespace(**{table.__name__: table for table in tables})


def fill(lab: Any, store: Path, is_old: bool, is_mysql: bool) -> None:
    lab.Person.insert({"person": n, "room": f"A{n}"} for n in (1, 2, 9))
    (lab.Person & {"person": 9}).delete_quick()
    mice = [
        ("M1", "B6", "M", 20.5),
        ("M2", "B6", "F", 22),
        ("é3", "129", "F", 18),
        ("x", "B6", "U", None),
    ]
    lab.Subject.insert(mice)
    lab.Mating.insert([("M1", "M2", 1), ("M1", "é3", 2)])
    sessions = [("M1", 1), ("M1", 2), ("M2", 1), ("é3", 3)]
    lab.Session.insert(
        (it, n, f"2024-03-0{n}", lab.Rig.contents[0][0] if n == 1 else None, 1 + n % 2)
        for it, n in sessions
    )
    (store / "videos").mkdir()
    (store / "videos/a.avi").write_bytes(b"frames" * 50_000)
    Path("a note.txt").write_bytes(b"\0some text")
    row = {
        "kind": -128,
        "big": -(2**63),
        "single": 0.25,
        "twice": 0.1 + 0.2,
        "money": decimal.Decimal("12345678901234567890.0123456789"),
        "flag": True,
        "quote": "\\ \"'; -- \n 漢",
        "moment": datetime.datetime.fromisoformat("1999-12-31 23:59:59.999999"),
        "document": {"a": [1, 2.5, None]},
        "packed": {"gain": np.arange(6).reshape(2, 3), "names": ["a", "b"], "zeros": np.zeros(999)},
        "note": "a note.txt",
        "far": np.eye(3),
        "photo": "a note.txt",
        "video": str(store / "videos/a.avi") if is_old else "videos/a.avi",
    }
    if is_mysql:
        row |= {"u8": 255, "u64": 2**64 - 1, "medium": -5, "clock": "23:59:58", "year": 2024}
    if not is_old:
        grid = np.asfortranarray(np.arange(6.0).reshape(2, 3))
        row |= {"plain": b"\xff\0", "grid": grid, "chunk": b"raw", "thing": b"bytes of a file"}
    lab.Kinds.insert1(row)
    lab.Kinds.insert1({"kind": 1})
    lab.Trace.populate(reserve_jobs=True)
    lab.Spikes.populate({"threshold": "lax"}, max_calls=3)


def comparable(name: str, value: Any, store: Path) -> Any:
    """A value in a form that pickles, with the name and the contents for a file."""
    if value is not None and name in ("note", "photo", "video", "thing"):
        path = Path(value) if isinstance(value, str | Path) else store / value.path
        return path.suffix, path.read_bytes()
    if isinstance(value, datetime.timedelta):
        return (datetime.datetime.fromisoformat("2000-01-01") + value).time()
    if isinstance(value, float) and np.isnan(value):
        return None
    return value.load() if hasattr(value, "load") else value


def rows_of(query: Any, store: Path) -> list[dict[str, Any]]:
    query = query() if isinstance(query, type) else query
    rows = query.to_dicts() if hasattr(query, "to_dicts") else query.fetch(as_dict=True)
    rows = [{name: comparable(name, it, store) for name, it in row.items()} for row in rows]
    return sorted(rows, key=lambda row: [str(row[name]) for name in sorted(row)])


def answers(dj: Any, lab: Any, store: Path) -> dict[str, Any]:
    names = {**vars(lab), "U": dj.U, "Top": dj.Top, "AndList": dj.AndList}
    return {it: rows_of(eval(it, names), store) for it in [*vars(lab), "Spikes.Unit", *QUERIES]}


def main(prefix: str, backend: str, port: str) -> None:
    os.environ |= {"DJ_SUPPORT_FILEPATH_MANAGEMENT": "TRUE", "DJ_BACKEND": backend}
    import datajoint as dj

    is_old, store = dj.__version__.startswith("0."), Path("store").absolute()
    store.mkdir()
    dj.config["database.port"] = int(port)
    dj.config["stores"] = {"raw": {"protocol": "file", "location": str(store), "stage": str(store)}}
    if not is_old:
        del dj.config["stores"]["raw"]["stage"]
    if backend == "postgresql":
        import psycopg2.extensions as driver

        # DataJoint cannot read an attachment from the view of memory that this driver gives.
        def read(text: str | None, cursor: object) -> bytes | None:
            return text and bytes.fromhex(text[2:])

        driver.register_type(driver.new_type((17,), "BYTES", read))
    dj.conn("127.0.0.1", "root" if backend == "mysql" else "admin", "", use_tls=False)
    lab = define(dj, prefix, is_old, backend == "mysql")
    fill(lab, store, is_old, backend == "mysql")
    Path("answers").write_bytes(pickle.dumps(answers(dj, lab, store)))


if __name__ == "__main__":
    main(*sys.argv[1:])
