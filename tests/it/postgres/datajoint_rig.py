"""Makes a DataJoint schema with defaults, empty keys, and a value outside its declared type."""

import datajoint as dj
from datajoint_connection import connect

connect()
rig = dj.Schema("rig")


@rig
class Amplifier(dj.Manual):
    definition = """
    # one for each headstage
    amplifier : int8
    ---
    gain = -1 : int8
    label = "none" : varchar(8)  # as printed
    side = 'L' : enum('L', 'R')
    rate = 1.5 : float64
    is_on = 1 : bool
    bought = "2024-02-03" : date
    entered = CURRENT_TIMESTAMP : datetime
    """


@rig
class Site(dj.Manual):
    definition = """
    ---
    room : varchar(8)
    """


@rig
class Supply(dj.Manual):
    definition = """
    ---
    volts : int32
    """


Amplifier.insert1({"amplifier": 1, "gain": 130})
Site.insert1({"room": "B12"})
Supply.insert1({"volts": 230})
