"""A station file held against itself: what is allowed key by key, but cannot all be true."""

from collections.abc import Iterator

import numpy as np

from daq.checking.expectations import Expectations, expectations_of
from daq.checking.gauges import mercury_questions
from daq.checking.scales import scale_mistakes
from daq.checking.sources import source_mistakes
from daq.checking.transformers import transformer_mistakes
from daq.checking.uplinks import uplink_mistakes
from daq.model.errors import Problem
from daq.model.setup import Wired
from daq.reduction.kind import Kind

ABSURD = Problem("", "some number is too large or too small to calculate with; check the numbers and their units")


def mistakes(kind: Kind, wiring: list[Wired]) -> list[Problem]:
    """For a station that has no errors. They are warnings: each may have a reason that the file does not tell."""
    expected = expectations_of(kind)
    found = list(source_mistakes(expected, wiring))
    for check in (_own_mistakes, scale_mistakes, transformer_mistakes, mercury_questions):
        try:
            with np.errstate(all="ignore"):
                found.extend(check(expected))
        except (ArithmeticError, ValueError):
            found.append(ABSURD)
    found.extend(uplink_mistakes(kind.station))
    return list(dict.fromkeys(found))


def _own_mistakes(expected: Expectations) -> Iterator[Problem]:
    return expected.mistakes()
