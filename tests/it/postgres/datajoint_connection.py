"""Points DataJoint at the tests' server."""

import sys

import datajoint as dj


def connect() -> None:
    """Chooses the database `sys.argv[2]` of the server on port `sys.argv[1]`."""
    dj.config["database.backend"] = "postgresql"
    dj.config["database.host"] = "127.0.0.1"
    dj.config["database.port"] = int(sys.argv[1])
    dj.config["database.name"] = sys.argv[2]
    dj.config["database.user"] = "admin"
    dj.config["database.password"] = "unused"
    dj.config["database.use_tls"] = False
    dj.config["jobs.add_job_metadata"] = True
