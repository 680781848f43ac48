"""How near a pump came to the limits of its intake: NPSH and submergence."""

from collections.abc import Iterator
from typing import NamedTuple

from daq.analysis.content import Chapter, Finding
from daq.kinds.pump.figures import LEAST_SUBMERGENCE, NPSH_AVAILABLE, NPSH_REQUIRED, SUBMERGENCE
from daq.kinds.pump.findings.study import PumpStudy
from daq.model.figures import Figure
from daq.model.run import Run
from daq.model.text import Amount, Note


class IntakeLimit(NamedTuple):
    """`name` ends the keys of its words. A margin under `least_margin`, in m, calls for action."""

    name: str
    available: Figure
    required: Figure
    least_margin: float


LIMITS = (
    IntakeLimit("npsh", available=NPSH_AVAILABLE, required=NPSH_REQUIRED, least_margin=0.5),
    IntakeLimit("submergence", available=SUBMERGENCE, required=LEAST_SUBMERGENCE, least_margin=0.0),
)


def _finding(limit: IntakeLimit, points: list[Run]) -> Finding | None:
    """Of the run with the smallest margin."""
    margins = []
    for run in points:
        available = run.value(limit.available)
        required = run.value(limit.required)
        if available is not None and required is not None:
            margins.append((available - required, run.number))
    if not margins:
        return None
    margin, number = min(margins)
    note = Note(f"finding.{limit.name}", run=number, margin=Amount(margin, "m", decimals=2))
    if margin < limit.least_margin:
        return Finding(note, Note(f"advice.{limit.name}"), calls_for_action=True)
    return Finding(note)


def chapters(study: PumpStudy) -> Iterator[Chapter]:
    findings = []
    for limit in LIMITS:
        finding = _finding(limit, study.points)
        if finding:
            findings.append(finding)
    if findings:
        yield Chapter("", findings)
