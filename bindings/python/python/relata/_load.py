"""Loads the Rust half, so that it runs on its own DuckDB and lends it to no one."""

import ctypes
import importlib
import os
import sys

if hasattr(ctypes.CDLL(None), "duckdb_library_version"):
    raise ImportError(
        "another DuckDB was loaded with RTLD_GLOBAL, and relata would run its code instead of its"
        " own: import relata first, or load the other without that flag"
    )

_flags = sys.getdlopenflags()
sys.setdlopenflags(os.RTLD_NOW | os.RTLD_LOCAL)
try:
    importlib.import_module("relata._core")
finally:
    sys.setdlopenflags(_flags)
