"""A DataJoint pipeline that detects spikes. The tests port it by changing the two marked lines."""

import pickle
import sys

import datajoint as dj  # the import
import numpy as np

dj.conn("127.0.0.1", "admin", "", use_tls=False)  # the connection
dj.config["safemode"] = False
schema = dj.Schema("sorting")


@schema
class Threshold(dj.Lookup):
    definition = """
    # how far a spike stands out
    threshold : varchar(8)
    ---
    sigmas : float64
    """
    contents = (("lax", 1.5), ("strict", 2.5))


@schema
class Recording(dj.Manual):
    definition = """
    recording : int32
    ---
    day : date
    quality = 'good' : enum('good', 'bad')
    note = null : varchar(40)  # free text: blob or not
    """


@schema
class Trace(dj.Imported):
    definition = """
    -> Recording
    ---
    voltage : <blob>  # channels by samples
    settings : <blob>
    """

    @property
    def key_source(self) -> object:
        return Recording & {"quality": "good"}

    def make(self, key: dict) -> None:
        voltage = np.random.default_rng(key["recording"]).normal(size=(3, 200)).astype("float32")
        self.insert1(dict(key, voltage=voltage, settings={"rate": 3e4, "band": (300, 6000)}))


@schema
class Spikes(dj.Computed):
    definition = """
    -> Trace
    -> Threshold
    ---
    total : int32
    """

    class Channel(dj.Part):
        definition = """
        -> master
        channel : int16
        ---
        times : <blob>
        n : int32
        """

    def make(self, key: dict) -> None:
        voltage, settings = (Trace & key).fetch1("voltage", "settings")
        sigmas = (Threshold & dict(key)).fetch1("sigmas")
        times = [np.flatnonzero(row > sigmas) / settings["rate"] for row in voltage]
        self.insert1({**key, "total": sum(map(len, times)), "spare": 1}, ignore_extra_fields=True)
        self.Channel.insert(dict(key, channel=c, times=t, n=len(t)) for c, t in enumerate(times))


@schema
class Busiest(dj.Computed):
    definition = """
    -> Spikes
    ---
    -> Spikes.Channel.proj(busiest='channel')
    """

    def make_fetch(self, key: dict) -> tuple:
        return (Spikes.Channel & key).to_arrays("channel", "n", order_by="channel")

    def make_compute(self, key: dict, channels: np.ndarray, counts: np.ndarray) -> tuple:
        return (channels[counts.argmax()],)

    def make_insert(self, key: dict, channel: int) -> None:
        self.insert1({**key, "busiest": channel})


Recording.insert((n, f"2024-03-0{n}", "bad" if n == 2 else "good", None) for n in range(1, 6))
Recording.update1({"recording": 1, "note": "the first"})
Trace.populate()
first = (
    Spikes.populate({"threshold": "lax"}, max_calls=3)["success_count"],
    Spikes().progress(display=False),
)
Spikes.populate()
Busiest.populate()
(Recording & "recording = 5").delete()

tables = [Threshold, Recording, Trace, Spikes, Spikes.Channel, Busiest]
tables.append(Recording.aggr(Spikes.Channel, spikes="sum(n)") & "spikes > 0")
found = [[dict(row) for row in table.to_dicts(order_by="KEY")] for table in tables]
with open(sys.argv[1], "wb") as file:
    pickle.dump([first, Spikes.to_pandas().index.names[:], found], file)
