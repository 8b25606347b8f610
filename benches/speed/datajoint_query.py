"""Times DataJoint building a query and making its SQL, with the server on port `sys.argv[1]`.

Each line of input is a number of repeats, and is answered with their CPU time in nanoseconds.
"""

import sys
import time

import datajoint as dj

dj.logger.setLevel("ERROR")
dj.config["database.backend"] = "postgresql"
dj.config["database.host"] = "127.0.0.1"
dj.config["database.port"] = int(sys.argv[1])
dj.config["database.user"] = "admin"
dj.config["database.password"] = "unused"
dj.config["database.use_tls"] = False

schema = dj.Schema("aviary")


@schema
class Bird(dj.Manual):
    definition = """
    bird : int32
    ---
    sex : enum('M', 'F', 'U')
    mass : float64
    """


@schema
class Session(dj.Manual):
    definition = """
    -> Bird
    session : int32
    ---
    session_date : date
    """


@schema
class Trial(dj.Manual):
    definition = """
    -> Session
    trial : int32
    ---
    duration : float64
    """


def make_sql() -> str:
    sessions = (Bird() & {"sex": "M"}) * Session & "session_date > '2024-01-01'"
    counted = sessions.aggr(Trial, "sex", n="count(trial)")
    return str(counted.proj("sex", trials="n").make_sql())


for line in sys.stdin:
    start = time.process_time_ns()
    for _ in range(int(line)):
        make_sql()
    print(time.process_time_ns() - start, flush=True)
