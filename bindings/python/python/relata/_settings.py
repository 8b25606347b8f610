"""The settings that DataJoint-style code expects to find."""

from typing import Any

config: dict[str, Any] = {"safemode": True, "stores": {}, "custom": {}}
"""`safemode` makes DataJoint-style classes ask before a delete or a drop. `stores` gives `conn`
the `location` of each store. Any other entry is kept for its owner, and has no effect."""


def confirmed(preview: object) -> bool:
    print(preview)
    return input("Proceed? [y/N] ").strip().lower() in ("y", "yes")
