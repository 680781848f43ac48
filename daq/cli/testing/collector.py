"""Python's garbage collector, set for a daemon that starts quickly and then polls on time."""

import gc

USUAL_THRESHOLDS = gc.get_threshold()
STARTING_THRESHOLD = 20_000  # new objects between two collections


def collect_seldom() -> None:
    """For the start, in which nearly all that is made stays."""
    gc.set_threshold(STARTING_THRESHOLD)


def collect_only_new_objects() -> None:
    """The station's objects stay for good, and looking them over would delay a poll."""
    gc.freeze()
    gc.set_threshold(*USUAL_THRESHOLDS)
