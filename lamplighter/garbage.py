"""Python's cycle collector, set for a process that lives long."""

import gc


def collect_seldom() -> None:
    """Call it once all is loaded. By default, each owner's few thousand objects are walked over and over."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(30_000, 5, 5)
