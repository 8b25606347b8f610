"""The `relata` command."""

import signal
import sys

from . import _core


def main() -> None:
    # The command handles Ctrl-C itself.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_core.run_command(["relata", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
