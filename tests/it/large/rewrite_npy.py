"""Writes each of relata's arrays in a folder again: as it is, and in the other two orders."""

import sys
from pathlib import Path

import numpy as np

for ours in sorted(Path(sys.argv[1]).glob("*.ours.npy")):
    array = np.load(ours)
    turned = array.astype(array.dtype.newbyteorder(">"), order="F")
    for kind, copy in [("plain", array), ("turned", turned)]:
        np.save(ours.with_name(ours.name.replace("ours", kind)), copy)
