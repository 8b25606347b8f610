"""Makes two DataJoint schemas, with every tier."""

from typing import Any, ClassVar

import datajoint as dj
from datajoint_connection import connect

connect()
colony = dj.Schema("colony")
ephys = dj.Schema("ephys")


@colony
class CageType(dj.Lookup):
    definition = """
    cage_type : varchar(8)
    """
    contents: ClassVar = [("small",), ("Large",)]


@colony
class Mouse(dj.Manual):
    definition = """
    mouse_id : int16
    ---
    -> CageType
    sex : enum('M', 'F')  # as recorded: at birth
    weight = null : decimal(4,1)
    notes = null : json
    """


@ephys
class Recording(dj.Imported):
    definition = """
    -> Mouse
    take : int8
    ---
    -> [nullable] Mouse.proj(companion='mouse_id')
    started : datetime
    trace : <blob>
    """


@ephys
class SpikeSorting(dj.Computed):
    definition = """
    -> Recording
    ---
    quality : float32
    """

    class GoodUnit(dj.Part):
        definition = """
        -> master
        unit : int32
        ---
        rate : float64
        """

    def make(self, key: dict[str, Any]) -> None:
        self.insert1({**key, "quality": 0.5})
        self.GoodUnit.insert([{**key, "unit": unit, "rate": 1.5 * unit} for unit in (1, 2)])


Mouse.insert([(1, "small", "M", 20.5, {"ear": "left"}), (2, "Large", "F", None, None)])
recording = {"mouse_id": 1, "take": 1, "companion": 2, "started": "2024-05-01 10:00:00"}
Recording.insert1({**recording, "trace": [1, 2]}, allow_direct_insert=True)
SpikeSorting.populate(reserve_jobs=True)
