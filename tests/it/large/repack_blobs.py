"""Has DataJoint unpack each blob in a folder, and pack what it found beside it."""

import sys
from pathlib import Path

from datajoint import blob

for ours in sorted(Path(sys.argv[1]).glob("*.ours")):
    ours.with_suffix(".theirs").write_bytes(blob.pack(blob.unpack(ours.read_bytes())))
